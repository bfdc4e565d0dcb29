//! A material's factors and textures, evaluated at a hit.
//!
//! Lanes may hold different materials. Each distinct one is visited in turn and fills in its own lanes; paths are
//! sorted by material, so there is usually only one.

use super::lobes::clearcoat;
use super::locus::{Locus, Transforms};
use super::surface::Surface;
use super::texture::{self, Read};
use crate::asset::material::{AlphaMode, Input, Map, Material};
use crate::pose::{Geometry, Look, Style, vertex};
use crate::simd::{Float, Frame, Int, Mask, Simd, Vec3, kernel};

/// All that shading reads of a scene. The materials' images are decoded.
pub(crate) struct Materials<'a> {
    pub geometry: &'a Geometry,
    pub materials: &'a [Material],
    pub transforms: &'a Transforms,
    pub has_lines: bool,
}

/// An extension's field is `None` if no lane has it, and neutral in the lanes that do not.
#[derive(Clone)]
pub(crate) struct Inputs<S: Simd> {
    pub base_color: Vec3<S>,
    pub metallic: Float<S>,
    pub roughness: Float<S>,
    /// With the normal map applied, on the viewer's side.
    pub normal: Vec3<S>,
    /// Toward the viewer.
    pub emission: Vec3<S>,
    /// These lanes show their emission, and scatter nothing.
    pub unlit: Mask<S>,
    pub ior: Float<S>,
    pub specular: Float<S>,
    pub specular_color: Vec3<S>,
    pub clearcoat: Option<Clearcoat<S>>,
    pub sheen: Option<Sheen<S>>,
    pub anisotropy: Option<Anisotropy<S>>,
    pub iridescence: Option<Iridescence<S>>,
    pub transmission: Option<Float<S>>,
    pub diffuse_transmission: Option<DiffuseTransmission<S>>,
    /// The lanes whose surface bounds a volume.
    pub solid: Mask<S>,
}

#[derive(Clone, Copy)]
pub(crate) struct Clearcoat<S: Simd> {
    pub weight: Float<S>,
    pub roughness: Float<S>,
    pub normal: Vec3<S>,
}

#[derive(Clone, Copy)]
pub(crate) struct Sheen<S: Simd> {
    pub color: Vec3<S>,
    pub roughness: Float<S>,
}

#[derive(Clone, Copy)]
pub(crate) struct Anisotropy<S: Simd> {
    pub strength: Float<S>,
    /// In world space: the way that highlights stretch.
    pub direction: Vec3<S>,
}

#[derive(Clone, Copy)]
pub(crate) struct Iridescence<S: Simd> {
    pub weight: Float<S>,
    pub ior: Float<S>,
    /// In nanometres.
    pub thickness: Float<S>,
}

#[derive(Clone, Copy)]
pub(crate) struct DiffuseTransmission<S: Simd> {
    pub weight: Float<S>,
    pub color: Vec3<S>,
}

const RED: usize = 0;
const GREEN: usize = 1;
const ALPHA: usize = 3;

impl<S: Simd> Inputs<S> {
    /// A black dielectric with no extension.
    #[inline(always)]
    pub(crate) fn plain(normal: Vec3<S>) -> Self {
        let s = normal.token();
        let (zero, one, no) = (Float::splat(s, 0.0), Float::splat(s, 1.0), Mask::splat(s, false));
        Inputs {
            base_color: Vec3::zero(s),
            metallic: zero,
            roughness: one,
            normal,
            emission: Vec3::zero(s),
            unlit: no,
            ior: Float::splat(s, 1.5),
            specular: one,
            specular_color: Vec3::grey(one),
            clearcoat: None,
            sheen: None,
            anisotropy: None,
            iridescence: None,
            transmission: None,
            diffuse_transmission: None,
            solid: no,
        }
    }

    /// Makes the `lanes` a boundary between equal indices, which neither reflects nor bends light, however rough it is.
    /// That is a thin wall with an index of 1 and no specular layer. Its colour and its other layers remain.
    #[inline(always)]
    pub(crate) fn match_indices(&mut self, lanes: Mask<S>) {
        lanes.set(&mut self.ior, 1.0);
        lanes.set(&mut self.specular, 0.0);
        self.solid &= !lanes;
    }

    /// Turns the `lanes` into a boundary that light crosses unchanged, if the index is the same on both sides.
    #[inline(always)]
    pub(crate) fn clear(&mut self, lanes: Mask<S>) {
        let zero = Float::splat(self.ior.token(), 0.0);
        lanes.set(&mut self.base_color, 1.0);
        lanes.set(&mut self.metallic, 0.0);
        lanes.set(&mut self.roughness, 0.0);
        lanes.set(&mut self.specular, 0.0);
        lanes.set(self.transmission.get_or_insert(zero), 1.0);
        if let Some(coat) = &mut self.clearcoat {
            lanes.set(&mut coat.weight, 0.0);
        }
        if let Some(sheen) = &mut self.sheen {
            lanes.set(&mut sheen.color, 0.0);
        }
        if let Some(film) = &mut self.iridescence {
            lanes.set(&mut film.weight, 0.0);
        }
    }
}

impl<'a> Materials<'a> {
    pub(crate) fn new(geometry: &'a Geometry, materials: &'a [Material], transforms: &'a Transforms) -> Self {
        Materials { geometry, materials, transforms, has_lines: !geometry.lines.is_empty() }
    }

    #[inline(always)]
    pub(crate) fn of(&self, look: usize) -> (&Look, &Material) {
        let look = &self.geometry.looks[look];
        (look, &self.materials[look.material])
    }

    #[inline(always)]
    pub(super) fn is_line<S: Simd>(&self, looks: Int<S>) -> Mask<S> {
        let is_line = |look: &u32| self.geometry.looks[*look as usize].style != Style::Surface;
        Mask::from_bits(
            looks.token(),
            looks.to_array().iter().rev().fold(0, |bits, look| bits << 1 | u32::from(is_line(look))),
        )
    }

    #[inline(never)]
    pub(crate) fn inputs<S: Simd>(&self, s: S, surface: &Surface<S>, mut lanes: Mask<S>) -> Inputs<S> {
        kernel!(s, {
            let mut inputs = Inputs::plain(surface.smooth);
            while let Some((look, group)) = surface.locus.look.next_group(&mut lanes) {
                let (look, material) = self.of(look);
                let reader = Reader { geometry: self.geometry, locus: &surface.locus, uv: surface.uv, group };
                let mut base_color = reader.color(&material.base_color);
                let mut tangents = None;
                if look.has_color || look.has_tangents {
                    let [x, y, z, handedness, r, g, b, _] =
                        surface.locus.interpolate(s, self.geometry, vertex::EXTRAS, group);
                    if look.has_color {
                        base_color *= Vec3::new(r, g, b);
                    }
                    if look.has_tangents {
                        tangents = Some(tangent_frame(surface, Vec3::new(x, y, z), handedness));
                    }
                }
                group.set(&mut inputs.base_color, base_color);
                if material.emits() {
                    let facing = group & (surface.is_front | material.emits_from_back());
                    facing.set(&mut inputs.emission, reader.color(&material.emissive));
                }
                if material.unlit || look.style == Style::UnlitLine {
                    inputs.unlit |= group;
                    inputs.emission += group.select(base_color, 0.0);
                    continue;
                }
                let [_, roughness, metallic, _] =
                    reader.texel(material.metallic_roughness.as_ref(), Read::GREEN_AND_BLUE);
                group.set(&mut inputs.roughness, roughness * material.roughness);
                group.set(&mut inputs.metallic, metallic * material.metallic);
                group.set(&mut inputs.normal, reader.normal(&material.normal, tangents.as_ref(), surface.smooth));
                if material.has_extensions() {
                    reader.extensions(s, material, tangents.as_ref(), surface, &mut inputs);
                }
            }
            if let Some(coat) = &inputs.clearcoat {
                inputs.emission *= 1.0 - coat.weight * clearcoat::reflectance(coat.normal.dot(surface.view));
            }
            inputs
        })
    }

    /// How much of the surface is there: its alpha, by its alpha mode.
    #[inline(never)]
    pub(crate) fn coverage<S: Simd>(&self, s: S, locus: &Locus<S>, mut lanes: Mask<S>) -> Float<S> {
        kernel!(s, {
            let mut coverage = Float::splat(s, 1.0);
            while let Some((look, group)) = locus.look.next_group(&mut lanes) {
                let (look, material) = self.of(look);
                if material.alpha_mode == AlphaMode::Opaque {
                    continue;
                }
                let mut alpha = Float::splat(s, material.alpha);
                if let Some(map) = &material.base_color.map {
                    let [.., u, v] = locus.interpolate(s, self.geometry, vertex::BASIC, group);
                    let reader = Reader { geometry: self.geometry, locus, uv: [u, v], group };
                    alpha *= reader.texel(Some(map), Read::channel(ALPHA))[ALPHA];
                }
                if look.has_alpha {
                    alpha *= locus.interpolate(s, self.geometry, vertex::EXTRAS, group)[7];
                }
                if let AlphaMode::Mask(cutoff) = material.alpha_mode {
                    alpha = alpha.ge(cutoff).select(Float::splat(s, 1.0), 0.0);
                }
                group.set(&mut coverage, alpha);
            }
            coverage
        })
    }

    /// The share of ambient light that the occlusion map lets in.
    #[inline(never)]
    pub(crate) fn occlusion<S: Simd>(&self, s: S, surface: &Surface<S>, mut lanes: Mask<S>) -> Float<S> {
        kernel!(s, {
            let mut occlusion = Float::splat(s, 1.0);
            while let Some((look, group)) = surface.locus.look.next_group(&mut lanes) {
                let input = &self.of(look).1.occlusion;
                let reader = Reader { geometry: self.geometry, locus: &surface.locus, uv: surface.uv, group };
                group.set(
                    &mut occlusion,
                    1.0 + (reader.texel(input.map.as_ref(), Read::channel(RED))[RED] - 1.0) * input.factor,
                );
            }
            occlusion
        })
    }
}

/// The frame that normal maps and anisotropy are written in. On a back face all of it is reversed.
#[inline(always)]
fn tangent_frame<S: Simd>(surface: &Surface<S>, mut tangent: Vec3<S>, mut handedness: Float<S>) -> Frame<S> {
    if let Some(transform) = &surface.transform {
        tangent = transform.moved.select(transform.vector(tangent).normalized(), tangent);
        handedness = transform.mirrored.select(-handedness, handedness);
    }
    let normal = surface.smooth;
    let mut tangent = tangent.rejected_from(normal);
    let missing = !tangent.length_squared().gt(1e-10);
    if missing.any() {
        missing.set(&mut tangent, Frame::around(normal).tangent);
    }
    let tangent = tangent.normalized();
    let bitangent = normal.cross(tangent);
    Frame {
        tangent: surface.is_front.select(tangent, -tangent),
        bitangent: handedness.lt(0.0).select(-bitangent, bitangent),
        normal,
    }
}

/// Reads the maps of one material, for the lanes that have it.
struct Reader<'a, S: Simd> {
    geometry: &'a Geometry,
    locus: &'a Locus<S>,
    uv: [Float<S>; 2],
    group: Mask<S>,
}

impl<S: Simd> Reader<'_, S> {
    /// All ones where there is no map.
    #[inline(always)]
    fn texel(&self, map: Option<&Map>, read: Read) -> [Float<S>; 4] {
        let s = self.uv[0].token();
        let Some((map, bitmap)) = map.and_then(|map| Some((map, map.image.bitmap()?))) else {
            return [Float::splat(s, 1.0); 4];
        };
        let mut uv = self.uv;
        if map.uv_slot > 0 {
            let (row, column) = vertex::uv_place(map.uv_slot);
            let values = self.locus.interpolate(s, self.geometry, row, self.group);
            uv = [values[column], values[column + 1]];
        }
        texture::sample(s, bitmap, map, uv, read, self.group)
    }

    #[inline(always)]
    fn color(&self, input: &Input<glam::Vec3>) -> Vec3<S> {
        let [r, g, b, _] = self.texel(input.map.as_ref(), Read::COLOR);
        Vec3::new(r, g, b) * input.factor
    }

    #[inline(always)]
    fn scalar(&self, input: &Input<f32>, channel: usize) -> Float<S> {
        self.texel(input.map.as_ref(), Read::channel(channel))[channel] * input.factor
    }

    #[inline(always)]
    fn normal(&self, input: &Input<f32>, tangents: Option<&Frame<S>>, unmapped: Vec3<S>) -> Vec3<S> {
        let (Some(map), Some(tangents)) = (&input.map, tangents) else { return unmapped };
        let [x, y, z, _] = self.texel(Some(map), Read::VECTOR);
        let local = (Vec3::new(x, y, z) * 2.0 - 1.0) * glam::vec3(input.factor, input.factor, 1.0);
        let normal = tangents.to_world(local).normalized();
        normal.length_squared().gt(0.5).select(normal, unmapped)
    }

    #[inline(never)]
    fn extensions(
        &self,
        s: S,
        material: &Material,
        tangents: Option<&Frame<S>>,
        surface: &Surface<S>,
        inputs: &mut Inputs<S>,
    ) {
        kernel!(s, {
            let (group, zero, one) = (self.group, Float::splat(s, 0.0), Float::splat(s, 1.0));
            group.set(&mut inputs.ior, material.ior);
            inputs.solid |= group & material.volume.is_some();
            if let Some(specular) = &material.specular {
                group.set(&mut inputs.specular, self.scalar(&specular.weight, ALPHA));
                group.set(&mut inputs.specular_color, self.color(&specular.color));
            }
            if let Some(glossiness) = &material.glossiness {
                group.set(&mut inputs.roughness, 1.0 - self.scalar(glossiness, ALPHA));
            }
            if let Some(coat) = &material.clearcoat {
                let to =
                    inputs.clearcoat.get_or_insert(Clearcoat { weight: zero, roughness: one, normal: surface.smooth });
                group.set(&mut to.weight, self.scalar(&coat.weight, RED));
                group.set(&mut to.roughness, self.scalar(&coat.roughness, GREEN));
                group.set(&mut to.normal, self.normal(&coat.normal, tangents, surface.smooth));
            }
            if let Some(sheen) = &material.sheen {
                let to = inputs.sheen.get_or_insert(Sheen { color: Vec3::zero(s), roughness: one });
                group.set(&mut to.color, self.color(&sheen.color));
                group.set(&mut to.roughness, self.scalar(&sheen.roughness, ALPHA));
            }
            if let (Some(anisotropy), Some(tangents)) = (&material.anisotropy, tangents) {
                let [x, y, strength, _] = match &anisotropy.strength.map {
                    Some(map) => self.texel(Some(map), Read::VECTOR),
                    None => [one, Float::splat(s, 0.5), one, one],
                };
                let ((x, y), [cos, sin]) = ((x * 2.0 - 1.0, y * 2.0 - 1.0), anisotropy.rotation.to_array());
                let to = inputs.anisotropy.get_or_insert(Anisotropy { strength: zero, direction: surface.smooth });
                group.set(&mut to.strength, strength * anisotropy.strength.factor);
                group.set(&mut to.direction, tangents.to_world(Vec3::new(x * cos - y * sin, x * sin + y * cos, zero)));
            }
            if let Some(film) = &material.iridescence {
                let to = inputs.iridescence.get_or_insert(Iridescence { weight: zero, ior: one, thickness: zero });
                let ([least, most], share) =
                    (film.thickness.factor, self.texel(film.thickness.map.as_ref(), Read::channel(GREEN)));
                group.set(&mut to.weight, self.scalar(&film.weight, RED));
                group.set(&mut to.ior, film.ior);
                group.set(&mut to.thickness, Float::splat(s, least).mix(most, share[GREEN]));
            }
            if let Some(transmission) = &material.transmission {
                group.set(inputs.transmission.get_or_insert(zero), self.scalar(transmission, RED));
            }
            if let Some(diffuse) = &material.diffuse_transmission {
                let to = inputs
                    .diffuse_transmission
                    .get_or_insert(DiffuseTransmission { weight: zero, color: Vec3::zero(s) });
                group.set(&mut to.weight, self.scalar(&diffuse.weight, ALPHA));
                group.set(&mut to.color, self.color(&diffuse.color));
            }
        })
    }
}
