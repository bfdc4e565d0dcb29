//! KHR_materials_transmission and KHR_materials_volume: light that goes through the microfacets, in place of some of
//! the diffuse lobe.
//!
//! A thin wall's lobe is the specular one, mirrored in the surface. The boundary of a volume refracts.

use super::extension::{Extension, LobeFlags, Nature};
use crate::base::simd::{Float, Mask, Simd, Vec3};
use crate::engine::material::core_inputs::CoreInputs;
use crate::engine::material::fresnel::{Fresnel, snell};
use crate::engine::material::ggx::{Ggx, Masking};
use crate::engine::material::lobes::{Lobe, refraction, specular};
use crate::engine::material::physical::{self, Energy};
use crate::engine::material::textures::maps::{Maps, RED};
use crate::scene::asset::material::{Input, Material};
use crate::settings::Brdf;

#[derive(Clone, Copy)]
pub(in crate::engine::material) struct Transmission<S: Simd> {
    pub weight: Float<S>,
    /// The lanes whose surface bounds a volume.
    pub is_solid: Mask<S>,
}

impl<S: Simd> Extension<S> for Transmission<S> {
    type Parameters = Input<f32>;

    const FLAGS: LobeFlags = LobeFlags { transmits: true, is_reciprocal: false, can_be_mirror: false };

    fn nature<'a>(_: &'a Input<f32>, material: &Material) -> Nature<'a> {
        Nature {
            mirror_roughness: None,
            makes_base_reflect: material.volume.is_some(),
            normal_map: None,
            dims_emission: false,
        }
    }

    #[inline(always)]
    fn absent(normal: Vec3<S>) -> Self {
        Transmission { weight: Float::splat(normal.token(), 0.0), is_solid: Mask::splat(normal.token(), false) }
    }

    #[inline(always)]
    fn read(&mut self, factor: &Input<f32>, material: &Material, maps: &Maps<S>, _: Vec3<S>) {
        maps.lanes.set(&mut self.weight, maps.scalar(factor, RED));
        self.is_solid |= maps.lanes & material.volume.is_some();
    }

    #[inline(always)]
    fn remove(&mut self, lanes: Mask<S>) {
        lanes.set(&mut self.weight, 0.0);
    }

    #[inline(always)]
    fn lanes(&self) -> Mask<S> {
        self.weight.gt(0.0)
    }

    #[inline(always)]
    fn normal(&mut self) -> Option<&mut Vec3<S>> {
        None
    }
}

/// `L - 2 (N·L) N`.
#[inline(always)]
pub(in crate::engine::material) fn mirrored<S: Simd>(l: Vec3<S>) -> Vec3<S> {
    Vec3::new(l.x, l.y, -l.z)
}

/// What a thin wall's α is multiplied by. One with the index of air blurs nothing, and one of 1.5 or more blurs as
/// much as it reflects. This is `applyIorToRoughness` as the Khronos Sample Viewer applies it to this lobe.
#[inline(always)]
fn alpha_scale<S: Simd>(ior: Float<S>) -> Float<S> {
    (ior * 2.0 - 2.0).saturate()
}

/// The transmitting lobe at one point, seen from one direction.
pub(in crate::engine::material) struct Glass<S: Simd> {
    /// The share of the dielectric's base that is transmission.
    pub weight: Float<S>,
    /// The base colour, times the lobe's share of the whole material.
    pub tint: Vec3<S>,
    /// The same for light that bounces several times, which no film has a say in.
    pub scattered_tint: Vec3<S>,
    /// The lanes that refract. The others are thin walls.
    pub is_solid: Mask<S>,
    /// 1 on a thin wall.
    pub eta: Float<S>,
    /// The lanes where transmitted light has only one direction.
    pub is_sharp: Mask<S>,
    /// The microsurface that transmits, and the lanes where it is smoother than the one that reflects.
    pub ggx: Ggx<S>,
    pub is_smoother: Mask<S>,
    /// What balances the energy: it multiplies both lobes of a solid, and the transmission of a thin wall.
    pub scale: Float<S>,
    /// That of the smoother microsurface.
    own_energy: Option<Energy<S>>,
    masking: Masking,
}

/// The reflecting microsurface that a [`Glass`] lies under.
pub(in crate::engine::material) struct Microsurface<'a, S: Simd> {
    pub model: Brdf,
    /// The view, in the microsurface's frame.
    pub v: Vec3<S>,
    pub ggx: Ggx<S>,
    pub fresnel: Fresnel<'a, S>,
    pub metallic: Float<S>,
    pub energy: Option<Energy<S>>,
}

impl<S: Simd> Glass<S> {
    /// `eta` is the ratio of indices at a volume's boundary.
    #[inline(always)]
    pub fn new(inputs: &Transmission<S>, core: &CoreInputs<S>, surface: &Microsurface<S>, eta: Float<S>) -> Self {
        let one = Float::splat(eta.token(), 1.0);
        let cosine = surface.v.z;
        let is_solid = inputs.is_solid & inputs.weight.gt(0.0);
        let eta = is_solid.select(eta, 1.0);
        let alpha_scale = is_solid.select(one, alpha_scale(core.ior));
        let ggx = surface.ggx.flattened(alpha_scale);
        let tint = core.base_color * ((1.0 - core.metallic) * inputs.weight);
        let mut glass = Glass {
            weight: inputs.weight,
            tint,
            scattered_tint: tint,
            is_solid,
            eta,
            is_sharp: is_solid.select(refraction::is_sharp(&surface.ggx, eta), ggx.is_smooth),
            ggx,
            is_smoother: alpha_scale.lt(1.0) & !surface.ggx.is_smooth & inputs.weight.gt(0.0),
            scale: one,
            own_energy: None,
            masking: physical::thin_wall_masking(surface.model),
        };
        let Some(energy) = &surface.energy else { return glass };
        if is_solid.any() {
            glass.scale = is_solid.select(energy.interface_scale(&surface.fresnel, &surface.ggx, surface.v, eta), 1.0);
        }
        if glass.is_smoother.any() {
            glass.own_energy = Energy::new(surface.model, &surface.fresnel, surface.v, &ggx);
        }
        if let Some(own) = &glass.own_energy {
            let transmitted = glass.is_sharp.select(surface.fresnel.uncoated().at(cosine).entering(), own.entering);
            glass.is_smoother.set(&mut glass.scale, energy.entering / transmitted.max(1e-4));
        }
        glass
    }

    /// The chance that the microfacet `h` is made to reflect, and not to transmit.
    #[inline(always)]
    pub fn reflection_chance(&self, surface: &Microsurface<S>, h: Vec3<S>) -> Float<S> {
        // Where the two lobes have microfacets of their own, the choice comes before the microfacet.
        let cosine = self.is_smoother.select(surface.v.z, surface.v.dot(h));
        let reflectance = surface.fresnel.uncoated().at_interface(cosine, self.eta);
        let reflected = reflectance.mixed(surface.metallic).mean();
        let transmitted = self.tint.mean() * reflectance.entering();
        // A faint reflection may be of something bright, so it gets more than its share. A coating may make it strong.
        let mut chance = (reflected / (reflected + transmitted)).clamp(0.0, 0.95);
        chance = chance.max((chance * 2.5).min(0.1));
        if let Some(coating) = surface.fresnel.coating {
            chance = chance.max((coating.weight() * 2.5).min(0.1));
        }
        let is_total = self.eta.lt(1.0) & snell(cosine, self.eta).is_total;
        (self.tint.mean().gt(0.0) & !is_total).select(chance, 1.0)
    }

    /// The lobe without its tint, and with the chance of transmitting in its density. `h` is the extension's `H_T`,
    /// the half vector of `v` and the mirrored `l`. `entering` and `reflection_chance` are those of that microfacet.
    #[inline(always)]
    pub fn evaluate(
        &self,
        surface: &Microsurface<S>,
        l: Vec3<S>,
        h: Vec3<S>,
        entering: Float<S>,
        reflection_chance: Float<S>,
    ) -> Lobe<S> {
        let v = surface.v;
        let thin = specular::evaluate(&self.ggx, self.masking, v, mirrored(l), h);
        let mut value = thin.value * entering * self.scale;
        let mut pdf = thin.pdf * (1.0 - reflection_chance);
        if (self.is_solid & l.z.lt(0.0)).any() {
            let h = refraction::half_vector(v, l, self.eta);
            let lobe = refraction::evaluate(&surface.ggx, self.eta, v, l, h);
            let entering = surface.fresnel.at_interface(v.dot(h), self.eta).entering();
            self.is_solid.set(&mut value, lobe.value * entering * self.scale);
            self.is_solid.set(&mut pdf, lobe.pdf * (1.0 - self.reflection_chance(surface, h)));
        }
        Lobe { value, pdf }
    }

    /// Where the microfacet `h` sends `v`.
    #[inline(always)]
    pub fn transmit(&self, v: Vec3<S>, h: Vec3<S>) -> Vec3<S> {
        self.is_solid.select(refraction::sample(self.eta, v, h), mirrored(specular::sample(v, h)))
    }

    /// The weight of light that bounces several times on a thin wall and goes on, from that of light that comes back.
    #[inline(always)]
    pub fn multiple_scattering(&self, reflected: Float<S>, cosine: Float<S>) -> Float<S> {
        let Some(own) = &self.own_energy else { return reflected };
        let smoother = (!self.is_sharp).select(own.toward(cosine).multiple_scattering * self.scale, 0.0);
        self.is_smoother.select(smoother, reflected)
    }
}
