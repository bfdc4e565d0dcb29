//! Specular bounces: those of mirrors and smooth glass, where light has only one way to go.

use super::fresnel::snell;
use super::inputs::Inputs;
use super::lobes::refraction;
use super::nature::normal_maps;
use crate::base::simd::{Float, LANES, Mask, Simd, Vec3, kernel};
use crate::engine::accel::Hits;
use crate::engine::shape::{Meshes, Surface};
use crate::scene::asset::material::Map;
use crate::scene::pose::vertex;

/// Which specular lobe each lane takes. Where neither is set, it is the base's reflection.
#[derive(Clone, Copy)]
pub(crate) struct SpecularEvent<S: Simd> {
    /// The lanes that take one at all.
    pub lanes: Mask<S>,
    pub is_transmitted: Mask<S>,
    pub is_off_layer: Mask<S>,
}

/// What each specular lobe multiplies light by. It is zero where the lobe is rough, or is not there.
pub(crate) struct SpecularLobes<S: Simd> {
    pub reflected: Vec3<S>,
    pub transmitted: Vec3<S>,
    pub off_layer: Vec3<S>,
}

impl<S: Simd> SpecularLobes<S> {
    #[inline(always)]
    pub(crate) fn of(&self, event: &SpecularEvent<S>) -> Vec3<S> {
        event.is_transmitted.select(self.transmitted, event.is_off_layer.select(self.off_layer, self.reflected))
    }
}

impl<S: Simd> Inputs<S> {
    /// The shading normal of an event's lobe, not bent.
    #[inline(always)]
    pub(crate) fn specular_normal(&self, event: &SpecularEvent<S>) -> Vec3<S> {
        event.is_off_layer.select(self.outermost_normal(), self.core.normal)
    }

    /// Where that normal reflects or refracts `view` to. Zero if the refraction is a total reflection.
    #[inline(always)]
    pub(crate) fn specular_direction(&self, event: &SpecularEvent<S>, view: Vec3<S>, eta: Float<S>) -> Vec3<S> {
        let normal = self.specular_normal(event);
        let refracted = (!snell(view.dot(normal), eta).is_total).select(refraction::sample(eta, view, normal), 0.0);
        event.is_transmitted.select(refracted, view.reflected_about(normal)).normalized()
    }
}

/// How a shading normal changes along a surface. A step `d` turns it by `Σ slopes[i] (duals[i] · d)`.
pub(crate) struct NormalGradient<S: Simd> {
    /// The gradients of the weights of the triangle's second and third corners.
    pub duals: [Vec3<S>; 2],
    /// The normal's derivatives by those weights.
    pub slopes: [Vec3<S>; 2],
}

/// By finite differences on the triangle's own plane, so that vertex normals and normal maps count alike.
#[inline(never)]
pub(crate) fn normal_gradient<S: Simd>(
    s: S,
    meshes: &Meshes,
    surface: &Surface<S>,
    inputs: &Inputs<S>,
    event: &SpecularEvent<S>,
    lanes: Mask<S>,
) -> NormalGradient<S> {
    kernel!(s, {
        let normal = inputs.specular_normal(event);
        let mut gradient = NormalGradient { duals: [Vec3::zero(s); 2], slopes: [Vec3::zero(s); 2] };
        let is_curved = lanes & (normal - surface.geometric).length_squared().gt(1e-12);
        if !is_curved.any() {
            return gradient;
        }
        let [first, second] = surface.edges(meshes);
        let area = first.cross(second).dot(surface.geometric);
        gradient.duals = [second.cross(surface.geometric) / area, surface.geometric.cross(first) / area];

        let triangles = surface.point.triangle.to_array();
        let mut steps = [1.0; LANES];
        is_curved.lanes().for_each(|lane| steps[lane] = step(meshes, triangles[lane]));
        let step = Float::load(s, &steps);
        let hits = surface.hits();
        let [b, c] = hits.weights;
        for (slope, weights) in gradient.slopes.iter_mut().zip([[b + step, c], [b, c + step]]) {
            let nearby = Surface::new(s, meshes, &Hits { weights, ..hits }, -surface.view);
            let turned = Inputs::new(s, meshes, &nearby, is_curved).specular_normal(event);
            *slope = is_curved.select((turned - normal) / step, 0.0);
        }
        gradient
    })
}

/// A step in the weights of a triangle's corners: well above rounding, and well within a texel of any normal map.
fn step(meshes: &Meshes, triangle: u32) -> f32 {
    let material = meshes.material_of(triangle);
    let texels_across = |map: &Map| {
        let size =
            map.image.bitmap().map_or(glam::Vec2::ONE, |bitmap| glam::vec2(bitmap.width as f32, bitmap.height as f32));
        let (row, column) = vertex::uv_place(map.uv_slot);
        let uv = |first: u32| glam::Vec2::from_slice(&meshes.geometry.vertices[(first + row) as usize][column..]);
        let [a, b, c] = meshes.geometry.triangles[triangle as usize].corners.map(uv);
        [b - a, c - a].map(|edge| (map.transform.unwrap_or_default().transform_vector2(edge) * size).length())
    };
    (0.03 / normal_maps(material).flat_map(texels_across).fold(0.0, f32::max)).clamp(1e-5, 1.0 / 64.0)
}
