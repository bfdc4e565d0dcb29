//! The material under its layers: Appendix B, with transmission in place of some of the diffuse lobe.
//!
//! ```text
//! mix(dielectric, metal, metallic)
//!
//! metal      = F specular
//! dielectric = F specular + (1 - F) mix(mix(diffuse, diffuse transmission), transmission)
//! ```

use super::encounter::Encounter;
use super::extensions::diffuse_transmission;
use super::extensions::transmission::{self, Glass, Microsurface};
use super::fresnel::{Coating, Fresnel, Reflectance};
use super::ggx::Ggx;
use super::inputs::Inputs;
use super::lobes::{Draw, diffuse, specular};
use super::physical::{self, Energy, FilmBalance};
use crate::base::simd::{Float, Frame, Mask, Simd, Vec3};
use crate::settings::Brdf;

/// One number for each way to choose a direction. One microfacet serves both reflection and transmission.
#[derive(Clone, Copy)]
pub(super) struct PerLobe<T> {
    pub diffuse: T,
    pub microfacet: T,
    pub diffuse_transmission: T,
}

/// The base toward one light.
pub(super) struct BaseValue<S: Simd> {
    /// The BSDF times the cosine, if the light is on the viewer's side, and if it is beyond the surface.
    pub reflected: Vec3<S>,
    pub transmitted: Vec3<S>,
    pub pdfs: PerLobe<Float<S>>,
    /// `N·L`, with the microsurface's normal.
    pub cosine: Float<S>,
}

/// A direction that a microfacet chose.
pub(super) struct FacetSample<S: Simd> {
    /// In world space. Zero where the microsurface masks it.
    pub direction: Vec3<S>,
    /// `N·L`.
    pub cosine: Float<S>,
    pub h: Vec3<S>,
    pub is_transmitted: Mask<S>,
    /// Of reflecting or transmitting, whichever it did.
    pub chance: Float<S>,
    /// The lanes where the lobe has no other direction.
    pub is_specular: Mask<S>,
    /// Straight through a thin wall.
    pub passed: Mask<S>,
}

/// The colours of the light that bounces several times on the microsurface.
struct MultipleScattering<S: Simd> {
    reflected: Vec3<S>,
    transmitted: Vec3<S>,
}

pub(super) struct Base<'a, S: Simd> {
    /// The frame of the microsurface.
    pub frame: Frame<S>,
    pub is_bent: Mask<S>,
    surface: Microsurface<'a, S>,
    alpha: Float<S>,
    diffuse_normal: Vec3<S>,
    /// The colours of the two diffuse lobes, times their shares of the material.
    diffuse: Vec3<S>,
    diffuse_transmission: Option<Vec3<S>>,
    glass: Option<Glass<S>>,
}

impl<'a, S: Simd> Base<'a, S> {
    #[inline(always)]
    pub fn new(inputs: &'a Inputs<S>, encounter: &Encounter<S>, model: Brdf) -> Self {
        let Inputs { core, extensions, .. } = inputs;
        let normal = encounter.bend(core.normal);
        let mut frame = Frame::around(normal.direction);
        let alpha = core.roughness.squared();
        let mut alpha_t = alpha;
        if let Some(anisotropy) = &extensions.anisotropy {
            anisotropy.align(&mut frame);
            alpha_t = anisotropy.alpha_along_tangent(alpha);
        }
        let v = frame.to_local(encounter.view);
        let ggx = Ggx::new(alpha_t, alpha);
        let coating = extensions.iridescence.as_ref().map(|film| film as &dyn Coating<S>);
        let fresnel = Fresnel::new(core, encounter.eta, coating);
        let energy = Energy::new(model, &fresnel, v, &ggx);
        let surface = Microsurface { model, v, ggx, fresnel, metallic: core.metallic, energy };

        // The dielectric's base is shared out: transmission first, then diffuse transmission, and the rest is diffuse.
        let mut share = 1.0 - core.metallic;
        let mut glass = None;
        if let Some(transmission) = &extensions.transmission {
            glass = Some(Glass::new(transmission, core, &surface, encounter.dispersed_eta));
            share *= 1.0 - transmission.weight;
        }
        let mut diffuse_transmission = None;
        if let Some(input) = &extensions.diffuse_transmission {
            diffuse_transmission = Some(input.color * (share * input.weight));
            share *= 1.0 - input.weight;
        }
        let mut diffuse = core.base_color * share;
        if let Some(energy) = surface.energy.as_ref().filter(|_| coating.is_some() && core.metallic.lt(1.0).any()) {
            let s = v.token();
            let eta = glass.as_ref().map_or(Float::splat(s, 1.0), |glass| glass.eta);
            let balance = FilmBalance::new(s, &fresnel, &ggx, v, eta, energy);
            diffuse *= balance.diffuse;
            if let Some(color) = &mut diffuse_transmission {
                *color *= balance.diffuse;
            }
            if let Some(glass) = &mut glass {
                glass.tint *= balance.transmitted;
            }
        }
        Base {
            frame,
            is_bent: normal.is_bent,
            surface,
            alpha,
            diffuse_normal: physical::diffuse_normal(model, core.normal, normal.direction),
            diffuse,
            diffuse_transmission,
            glass,
        }
    }

    pub fn remove_diffuse(&mut self) {
        self.diffuse = Vec3::zero(self.alpha.token());
        self.diffuse_transmission = None;
    }

    /// The lanes where the microfacets blur light from the far side.
    #[inline(always)]
    pub fn has_rough_transmission(&self) -> Mask<S> {
        match &self.glass {
            Some(glass) => glass.weight.gt(0.0) & !glass.is_sharp,
            None => self.is_bent & false,
        }
    }

    #[inline(always)]
    fn reflectance(&self, cosine: Float<S>) -> Reflectance<S> {
        match &self.glass {
            Some(glass) => self.surface.fresnel.at_interface(cosine, glass.eta),
            None => self.surface.fresnel.at(cosine),
        }
    }

    /// The colour of the specular lobe, from the `reflectance` of the microfacet at `cosine`.
    #[inline(always)]
    fn specular_color(&self, mut reflectance: Reflectance<S>, cosine: Float<S>) -> Vec3<S> {
        if let (Some(glass), Some(_)) = (&self.glass, &self.surface.energy) {
            // The part of a solid that is not glass is balanced as a wall, which never reflects totally.
            let wall = self.surface.fresnel.at(cosine).dielectric;
            let balanced = wall.mix(reflectance.dielectric * glass.scale, glass.weight);
            glass.is_solid.set(&mut reflectance.dielectric, balanced);
        }
        reflectance.mixed(self.surface.metallic)
    }

    #[inline(always)]
    fn multiple_scattering(&self, energy: &Energy<S>) -> MultipleScattering<S> {
        let mut dielectric = energy.dielectric_tint;
        let mut transmitted = Vec3::zero(self.alpha.token());
        if let Some(glass) = &self.glass {
            transmitted = (!glass.is_solid).select(glass.scattered_tint * (1.0 - dielectric.max_element()), 0.0);
            dielectric *= glass.is_solid.select(1.0 - glass.weight, 1.0);
        }
        MultipleScattering { reflected: dielectric.mix(energy.metal_tint, self.surface.metallic), transmitted }
    }

    /// `transmits` are the lanes where light can come from the far side.
    #[inline(always)]
    pub fn evaluate(&self, light: Vec3<S>, transmits: Mask<S>) -> BaseValue<S> {
        let surface = &self.surface;
        let v = surface.v;
        let l = self.frame.to_local(light);
        // Light from beyond a wall meets the microfacet that its mirror image would.
        let through = transmits & l.z.lt(0.0);
        let h = (v + through.select(transmission::mirrored(l), l)).normalized();
        let reflectance = self.reflectance(v.dot(h));
        let mut entering = reflectance.entering();

        let mirror = specular::evaluate(&surface.ggx, surface.model.masking(), v, l, h);
        let mut reflected = self.specular_color(reflectance, v.dot(h)) * mirror.value;
        let mut transmitted = Vec3::zero(light.token());
        let mut microfacet_pdf = mirror.pdf;
        if let Some(glass) = &self.glass {
            let reflection_chance = glass.reflection_chance(surface, h);
            let lobe = glass.evaluate(surface, l, h, entering, reflection_chance);
            transmitted = through.select(glass.tint * lobe.value, 0.0);
            microfacet_pdf = mirror.pdf * reflection_chance + through.select(lobe.pdf, 0.0);
        }

        let cosine = self.diffuse_normal.dot(light);
        let lambert = diffuse::evaluate(cosine);
        let lambert_beyond = diffuse_transmission::evaluate(cosine);
        if let Some(energy) = &surface.energy {
            let colors = self.multiple_scattering(energy);
            let compensation = energy.toward(cosine);
            let beyond = match &self.glass {
                Some(glass) => glass.multiple_scattering(compensation.multiple_scattering, cosine),
                None => compensation.multiple_scattering,
            };
            reflected += colors.reflected * (lambert.value * compensation.multiple_scattering);
            transmitted += colors.transmitted * (lambert_beyond.value * beyond);
            entering = compensation.entering;
        }
        reflected += self.diffuse * (lambert.value * entering);
        if let Some(color) = self.diffuse_transmission {
            transmitted += color * (lambert_beyond.value * entering);
        }
        let pdfs =
            PerLobe { diffuse: lambert.pdf, microfacet: microfacet_pdf, diffuse_transmission: lambert_beyond.pdf };
        BaseValue { reflected, transmitted, pdfs, cosine: l.z }
    }

    /// Guesses how much light each lobe scatters. A guess may be poor, but is never zero for a lobe that is there.
    #[inline(always)]
    pub fn odds(&self) -> PerLobe<Float<S>> {
        let Microsurface { v, fresnel, metallic, .. } = &self.surface;
        // The microfacets that a grazing viewer sees on a rough surface are turned toward it.
        let reflectance = fresnel.uncoated().at(v.z.abs().mix(0.7, self.alpha));
        let entering = reflectance.entering().max(0.05);
        let diffuse = self.diffuse.mean() * entering;

        // A sharp reflection varies more than a diffuse one does, so it gets more than its share of the samples.
        let mut reflects = metallic.max(fresnel.specular);
        if let Some(coating) = fresnel.coating {
            reflects = reflects.max(coating.weight());
        }
        let least_reflected = reflects * (0.02 + diffuse * 0.2 * (1.0 - self.alpha).squared());
        let microfacet = reflectance.mixed(*metallic).mean().max(least_reflected);

        let mut odds = PerLobe { diffuse, microfacet, diffuse_transmission: Float::splat(v.token(), 0.0) };
        if let Some(color) = self.diffuse_transmission {
            odds.diffuse_transmission = color.mean() * entering;
        }
        if let Some(glass) = &self.glass {
            odds.microfacet += glass.is_solid.select(glass.tint.mean().max(0.05), glass.tint.mean() * entering);
        }
        if let Some(energy) = &self.surface.energy {
            let colors = self.multiple_scattering(energy);
            odds.microfacet *= 1.0 - energy.masked;
            odds.diffuse += colors.reflected.mean() * energy.masked;
            odds.diffuse_transmission += colors.transmitted.mean() * energy.masked;
        }
        odds
    }

    /// A direction of the diffuse lobe in the `reflected` lanes, and of the diffuse transmission in the others.
    #[inline(always)]
    pub fn sample_diffuse(&self, draw: Draw<S>, reflected: Mask<S>) -> Vec3<S> {
        let local = reflected.select(diffuse::sample(draw), diffuse_transmission::sample(draw));
        Frame::around(self.diffuse_normal).to_world(local)
    }

    /// `coin` decides between reflection and transmission.
    #[inline(always)]
    pub fn sample_microfacet(&self, draw: Draw<S>, coin: Float<S>) -> FacetSample<S> {
        let s = coin.token();
        let v = self.surface.v;
        let mut h = self.surface.ggx.sample(v, draw.u, draw.sin, draw.cos);
        let mut l = specular::sample(v, h);
        let mut chance = Float::splat(s, 1.0);
        let mut is_specular = self.surface.ggx.is_smooth;
        let mut is_transmitted = Mask::splat(s, false);
        let mut passed = Mask::splat(s, false);
        if let Some(glass) = &self.glass {
            let reflection_chance = glass.reflection_chance(&self.surface, h);
            is_transmitted = coin.ge(reflection_chance);
            chance = is_transmitted.select(1.0 - reflection_chance, reflection_chance);
            if (is_transmitted & glass.is_smoother).any() {
                (is_transmitted & glass.is_smoother).set(&mut h, glass.ggx.sample(v, draw.u, draw.sin, draw.cos));
            }
            is_transmitted.set(&mut l, glass.transmit(v, h));
            is_transmitted.set(&mut is_specular, glass.is_sharp);
            passed = is_transmitted & is_specular & !glass.is_solid;
        }
        let is_masked = l.z.lt(0.0) ^ is_transmitted;
        let direction = (!is_masked).select(self.frame.to_world(l), 0.0);
        FacetSample { direction, cosine: l.z, h, is_transmitted, chance, is_specular, passed }
    }

    /// What the microfacet `h` reflects, or transmits.
    #[inline(always)]
    pub fn specular_weight(&self, h: Vec3<S>, is_transmitted: Mask<S>) -> Vec3<S> {
        let cosine = self.surface.v.dot(h);
        let reflectance = self.reflectance(cosine);
        let mut weight = self.specular_color(reflectance, cosine);
        if let Some(glass) = &self.glass {
            is_transmitted.set(&mut weight, glass.tint * (reflectance.entering() * glass.scale));
        }
        weight
    }

    /// The lanes where the microfacets reflect as a mirror does.
    #[inline(always)]
    pub fn is_smooth(&self) -> Mask<S> {
        self.surface.ggx.is_smooth
    }

    /// What a smooth surface reflects.
    #[inline(always)]
    pub fn mirror_weight(&self) -> Vec3<S> {
        let normal = Vec3::splat(self.alpha.token(), [0.0, 0.0, 1.0]);
        self.is_smooth().select(self.specular_weight(normal, self.is_bent & false), 0.0)
    }

    /// What smooth glass transmits, and the `N·L` that it comes from.
    #[inline(always)]
    pub fn sharp_transmission(&self) -> Option<(Vec3<S>, Float<S>)> {
        let glass = self.glass.as_ref()?;
        let normal = Vec3::splat(self.alpha.token(), [0.0, 0.0, 1.0]);
        let weight = glass.is_sharp.select(self.specular_weight(normal, glass.is_sharp), 0.0);
        Some((weight, glass.transmit(self.surface.v, normal).z))
    }

    /// The light that crosses smooth glass as if it were not bent, under layers that let `exposed` through.
    #[inline(always)]
    pub fn straight_transmittance(&self, exposed: Float<S>) -> Vec3<S> {
        let Some(glass) = &self.glass else { return Vec3::zero(exposed.token()) };
        let entering = self.surface.fresnel.at(self.cosine()).entering() * glass.is_smoother.select(glass.scale, 1.0);
        glass.is_sharp.select(glass.tint * (entering * exposed), 0.0)
    }

    /// `N·V`.
    #[inline(always)]
    pub fn cosine(&self) -> Float<S> {
        self.surface.v.z
    }
}
