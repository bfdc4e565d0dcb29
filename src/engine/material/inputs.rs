//! A material's factors and textures, evaluated at a hit.
//!
//! Lanes may hold different materials. Each distinct one is visited in turn and fills in its own lanes; paths are
//! sorted by material, so there is usually only one.

use super::core_inputs::CoreInputs;
use super::extensions::extension::Extension;
use super::extensions::transmission::Transmission;
use super::extensions::{ExtensionInputs, specular};
use super::textures::maps::{ALPHA, Maps, RED};
use super::textures::texture::Read;
use crate::base::simd::{Float, Mask, Simd, Vec3, kernel};
use crate::engine::accel::Crossings;
use crate::engine::shape::{MeshPoint, Meshes, Surface};
use crate::scene::asset::material::{AlphaMode, Material};
use crate::scene::pose::{Style, vertex};

#[derive(Clone)]
pub(crate) struct Inputs<S: Simd> {
    pub core: CoreInputs<S>,
    pub(super) extensions: ExtensionInputs<S>,
    /// Toward the viewer.
    pub emission: Vec3<S>,
    /// These lanes show their emission, and scatter nothing.
    pub unlit: Mask<S>,
    /// The lanes that have a normal map, on the base or on a coat.
    pub(super) is_bumpy: Mask<S>,
}

impl<S: Simd> Inputs<S> {
    /// A rough, black dielectric with no extension.
    #[inline(always)]
    pub(super) fn plain(normal: Vec3<S>) -> Self {
        Inputs {
            core: CoreInputs::plain(normal),
            extensions: ExtensionInputs::NONE,
            emission: Vec3::zero(normal.token()),
            unlit: Mask::splat(normal.token(), false),
            is_bumpy: Mask::splat(normal.token(), false),
        }
    }

    #[inline(never)]
    pub(crate) fn new(s: S, meshes: &Meshes, surface: &Surface<S>, mut lanes: Mask<S>) -> Self {
        kernel!(s, {
            let mut inputs = Inputs::plain(surface.smooth);
            while let Some((look, group)) = surface.point.look.next_group(&mut lanes) {
                inputs.read(meshes, surface, look as u32, group);
            }
            if let Some(coat) = &inputs.extensions.clearcoat {
                inputs.emission *= coat.emitted_share(surface.view);
            }
            inputs
        })
    }

    /// Fills in the `lanes`, which all have one look.
    #[inline(always)]
    fn read(&mut self, meshes: &Meshes, surface: &Surface<S>, look: u32, lanes: Mask<S>) {
        let material = meshes.material(look);
        let look = meshes.look(look);
        let geometry = meshes.geometry;
        let mut maps = Maps { geometry, point: &surface.point, uv: surface.uv, tangents: None, lanes };

        let mut base_color = maps.color(&material.base_color);
        if look.has_color || look.has_tangents {
            let extras = surface.point.interpolate(lanes.token(), geometry, vertex::EXTRAS, lanes);
            let [x, y, z, handedness, r, g, b, _] = extras;
            if look.has_color {
                base_color *= Vec3::new(r, g, b);
            }
            if look.has_tangents {
                maps.tangents = Some(surface.tangent_frame(Vec3::new(x, y, z), handedness));
            }
        }
        lanes.set(&mut self.core.base_color, base_color);
        if material.emits() {
            let facing = lanes & (surface.is_front | material.emits_from_back());
            facing.set(&mut self.emission, maps.color(&material.emissive));
        }
        if material.unlit || look.style == Style::UnlitLine {
            self.unlit |= lanes;
            self.emission += lanes.select(base_color, 0.0);
            return;
        }
        let [_, roughness, metallic, _] = maps.texel(material.metallic_roughness.as_ref(), Read::GREEN_AND_BLUE);
        lanes.set(&mut self.core.roughness, roughness * material.roughness);
        lanes.set(&mut self.core.metallic, metallic * material.metallic);
        lanes.set(&mut self.core.normal, maps.normal(&material.normal, surface.smooth));
        self.is_bumpy |= lanes & material.has_normal_map();
        if specular::is_in(material) || ExtensionInputs::<S>::are_in(material) {
            self.read_extensions(material, &maps, surface.smooth);
        }
    }

    #[inline(never)]
    fn read_extensions(&mut self, material: &Material, maps: &Maps<S>, normal: Vec3<S>) {
        kernel!(normal.token(), {
            specular::read(&mut self.core, material, maps);
            self.extensions.read(material, maps, normal);
        })
    }

    /// The lanes where light may go through the microfacets.
    #[inline(always)]
    pub(crate) fn is_glass(&self) -> Mask<S> {
        match &self.extensions.transmission {
            Some(transmission) => transmission.weight.gt(0.0),
            None => self.unlit & false,
        }
    }

    /// The lanes where any light may go through.
    #[inline(always)]
    pub(crate) fn may_transmit(&self) -> Mask<S> {
        self.extensions.lanes_where(self.unlit.token(), |flags| flags.transmits)
    }

    /// The lanes where glass bounds a volume.
    #[inline(always)]
    pub(crate) fn is_solid(&self) -> Mask<S> {
        match &self.extensions.transmission {
            Some(transmission) => transmission.is_solid,
            None => self.unlit & false,
        }
    }

    /// The shading normal of the topmost layer that has one of its own.
    #[inline(always)]
    pub(crate) fn outermost_normal(&self) -> Vec3<S> {
        self.extensions.outermost_normal(self.core.normal)
    }

    /// Makes the `lanes` what they are from the other side, but for their emission.
    #[inline(always)]
    pub(crate) fn turn_over(&mut self, lanes: Mask<S>) {
        self.core.normal = lanes.select(-self.core.normal, self.core.normal);
        self.extensions.turn_over(lanes);
    }

    /// Makes the `lanes` a boundary between equal indices, which neither reflects nor bends light, however rough it is.
    /// That is a thin wall with an index of 1 and no specular layer. Its colour and its other layers remain.
    #[inline(always)]
    pub(crate) fn match_indices(&mut self, lanes: Mask<S>) {
        lanes.set(&mut self.core.ior, 1.0);
        lanes.set(&mut self.core.specular, 0.0);
        if let Some(transmission) = &mut self.extensions.transmission {
            transmission.is_solid &= !lanes;
        }
    }

    /// Makes the `lanes` a boundary that light crosses unchanged, if the index is the same on both sides.
    #[inline(always)]
    pub(crate) fn make_clear(&mut self, lanes: Mask<S>) {
        lanes.set(&mut self.core.base_color, 1.0);
        lanes.set(&mut self.core.metallic, 0.0);
        lanes.set(&mut self.core.roughness, 0.0);
        lanes.set(&mut self.core.specular, 0.0);
        self.extensions.remove(lanes);
        let transmission = self.extensions.transmission.get_or_insert(Transmission::absent(self.core.normal));
        lanes.set(&mut transmission.weight, 1.0);
        transmission.is_solid |= lanes;
    }
}

/// How much of a surface is there: its alpha, by its alpha mode.
#[inline(never)]
pub(crate) fn coverage<S: Simd>(s: S, meshes: &Meshes, point: &MeshPoint<S>, mut lanes: Mask<S>) -> Float<S> {
    kernel!(s, {
        let geometry = meshes.geometry;
        let mut coverage = Float::splat(s, 1.0);
        while let Some((look, group)) = point.look.next_group(&mut lanes) {
            let material = meshes.material(look as u32);
            if material.alpha_mode == AlphaMode::Opaque {
                continue;
            }
            let mut alpha = Float::splat(s, material.alpha);
            if let Some(map) = &material.base_color.map {
                let [.., u, v] = point.interpolate(s, geometry, vertex::BASIC, group);
                alpha *= Maps { geometry, point, uv: [u, v], tangents: None, lanes: group }.channel(Some(map), ALPHA);
            }
            if meshes.look(look as u32).has_alpha {
                let [.., vertex_alpha] = point.interpolate(s, geometry, vertex::EXTRAS, group);
                alpha *= vertex_alpha;
            }
            if let AlphaMode::Mask(cutoff) = material.alpha_mode {
                alpha = alpha.ge(cutoff).select(Float::splat(s, 1.0), 0.0);
            }
            group.set(&mut coverage, alpha);
        }
        coverage
    })
}

/// The same where rays cross surfaces.
#[inline(always)]
pub(crate) fn coverage_at<S: Simd>(s: S, meshes: &Meshes, crossings: &Crossings) -> Float<S> {
    coverage(s, meshes, &MeshPoint::new(meshes.geometry, &crossings.hits(s)), crossings.rays.lanes(s))
}

/// The share of ambient light that the occlusion map lets in.
#[inline(never)]
pub(crate) fn occlusion<S: Simd>(s: S, meshes: &Meshes, surface: &Surface<S>, mut lanes: Mask<S>) -> Float<S> {
    kernel!(s, {
        let mut occlusion = Float::splat(s, 1.0);
        while let Some((look, group)) = surface.point.look.next_group(&mut lanes) {
            let input = &meshes.material(look as u32).occlusion;
            let maps =
                Maps { geometry: meshes.geometry, point: &surface.point, uv: surface.uv, tangents: None, lanes: group };
            group.set(&mut occlusion, 1.0 + (maps.channel(input.map.as_ref(), RED) - 1.0) * input.factor);
        }
        occlusion
    })
}
