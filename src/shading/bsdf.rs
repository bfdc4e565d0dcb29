//! The whole material: lobes, mixed as Appendix B and the extensions say.
//!
//! ```text
//! clearcoat over sheen over mix(dielectric, metal, metallic)
//!
//! metal      = F specular
//! dielectric = F specular + (1 - F) mix(mix(diffuse, diffuse transmission), transmission or refraction)
//! ```

mod sample;

use super::energy::{Energy, sheen_albedo};
use super::fresnel::{Fresnel, Reflectance};
use super::ggx::Ggx;
use super::inputs::Inputs;
use super::lobes::clearcoat::Clearcoat;
use super::lobes::sheen::Sheen;
use super::lobes::{diffuse, diffuse_transmission, refraction, specular, transmission};
use super::surface::{Sides, Surface};
use crate::keyword::keywords;
use crate::simd::{Float, Frame, Mask, Simd, Vec3, kernel};

keywords! {
    /// The reflectance model that a material's parameters feed.
    pub enum Brdf {
        /// Appendix B of the specification to the letter, with height-correlated Smith masking.
        #[default]
        Spec = "spec",
        /// The earlier Appendix B: the same, with separable Smith masking.
        SpecSeparable = "spec-separable",
        /// The same parameters, conserving and preserving energy.
        Physical = "physical",
    }
}

/// What is done to a shading normal that would mirror the view into the surface.
#[derive(Clone, Copy)]
pub(crate) enum Bending<S: Simd> {
    Never,
    /// It is bent until the mirror direction is above the plane with this normal.
    AboveHorizon(Vec3<S>),
    /// The same, but only where the normal faces away from the viewer altogether.
    IfHidden(Vec3<S>),
}

/// How a surface is met.
#[derive(Clone, Copy)]
pub(crate) struct Encounter<S: Simd> {
    pub view: Vec3<S>,
    pub sides: Sides<S>,
    pub bending: Bending<S>,
    /// The index of refraction beyond the surface, over that on the viewer's side.
    pub eta: Float<S>,
    /// The same for the path's own wavelength. It sets the angle of refraction, and not the reflectance.
    pub dispersed_eta: Float<S>,
}

impl<S: Simd> Encounter<S> {
    /// With air on the viewer's side.
    #[inline(always)]
    pub(crate) fn from_air(surface: &Surface<S>, inputs: &Inputs<S>) -> Self {
        let (view, sides, eta) = (surface.view, surface.sides(), inputs.ior);
        Encounter { view, sides, bending: Bending::AboveHorizon(surface.horizon()), eta, dispersed_eta: eta }
    }
}

/// A direction that the BSDF chose.
pub(crate) struct Scattered<S: Simd> {
    pub direction: Vec3<S>,
    /// The value over the density. Zero ends the path.
    pub weight: Vec3<S>,
    /// Infinite for a direction that only a mirror or smooth glass could give.
    pub pdf: Float<S>,
    /// Straight through a smooth thin wall.
    pub passed: Mask<S>,
}

// The ways to choose a direction. One microfacet serves both reflection and transmission.
const DIFFUSE: usize = 0;
const MICROFACET: usize = 1;
const DIFFUSE_TRANSMISSION: usize = 2;
const SHEEN: usize = 3;
const CLEARCOAT: usize = 4;

struct Glass<S: Simd> {
    /// The share of the dielectric's base that is transmission.
    weight: Float<S>,
    tint: Vec3<S>,
    /// The lanes that refract. The others are thin walls.
    solid: Mask<S>,
    /// 1 on a thin wall.
    eta: Float<S>,
    /// The lanes where transmitted light has only one direction.
    is_sharp: Mask<S>,
    /// What `physical` multiplies both lobes of a solid by, and the transmission of a thin wall.
    scale: Float<S>,
    /// The microsurface that light is transmitted by, and the lanes where it is smoother than the one that reflects.
    ggx: Ggx<S>,
    is_smoother: Mask<S>,
    /// For `physical`, if some lane is smoother.
    energy: Option<Energy<S>>,
}

struct Cloth<S: Simd> {
    lobe: Sheen<S>,
    color: Vec3<S>,
    roughness: Float<S>,
    /// The share of the viewer's light that the sheen keeps from the material under it.
    taken: Float<S>,
}

pub(crate) struct Bsdf<S: Simd> {
    model: Brdf,
    sides: Sides<S>,
    view: Vec3<S>,
    /// The frame of the microfacets, and the view in it.
    frame: Frame<S>,
    v: Vec3<S>,
    ggx: Ggx<S>,
    fresnel: Fresnel<S>,
    metallic: Float<S>,
    /// Diffuse lobes have no use for a bent normal.
    diffuse_normal: Vec3<S>,
    /// The colours of the two diffuse lobes, times their shares of the material.
    diffuse: Vec3<S>,
    diffuse_transmission: Option<Vec3<S>>,
    glass: Option<Glass<S>>,
    cloth: Option<Cloth<S>>,
    coat: Option<Clearcoat<S>>,
    energy: Option<Energy<S>>,
    /// The chance of each way to choose a direction.
    chances: [Float<S>; 5],
    /// The lanes where a normal had to be bent.
    pub bent: Mask<S>,
}

/// A shading normal whose mirror direction would go into the surface shows as a black rim. This turns it just enough
/// (after Keller et al. 2017, "The Iray Light Transport Simulation and Rendering System", appendix A.3).
#[inline(always)]
fn bend<S: Simd>(normal: Vec3<S>, encounter: &Encounter<S>) -> (Vec3<S>, Mask<S>) {
    let (view, hidden) = (encounter.view, normal.dot(encounter.view).le(0.0));
    let (Bending::AboveHorizon(horizon) | Bending::IfHidden(horizon)) = encounter.bending else {
        return (normal, hidden & false);
    };
    let (mirror, lowest) = (view.reflected_about(normal), (view.dot(horizon).abs() * 0.9).clamp(1e-5, 0.03));
    let bent = hidden | (mirror.dot(horizon).lt(lowest) & matches!(encounter.bending, Bending::AboveHorizon(_)));
    if !bent.any() {
        return (normal, bent);
    }
    let raised = mirror.rejected_from(horizon).normalized() * (1.0 - lowest.squared()).sqrt() + horizon * lowest;
    (bent.select((view + raised).normalized(), normal), bent)
}

impl<S: Simd> Bsdf<S> {
    #[inline(never)]
    pub(crate) fn new(s: S, inputs: &Inputs<S>, encounter: &Encounter<S>, model: Brdf) -> Self {
        kernel!(s, {
            let (view, (normal, mut bent)) = (encounter.view, bend(inputs.normal, encounter));
            let (mut frame, alpha) = (Frame::around(normal), inputs.roughness.squared());
            let mut alpha_t = alpha;
            if let Some(anisotropy) = &inputs.anisotropy {
                let tangent = anisotropy.direction.rejected_from(normal).normalized();
                let aligned = anisotropy.strength.gt(0.0) & tangent.length_squared().gt(0.5);
                aligned.set(&mut frame.tangent, tangent);
                aligned.set(&mut frame.bitangent, normal.cross(tangent));
                alpha_t = alpha.mix(1.0, anisotropy.strength.squared());
            }
            let (v, ggx, fresnel) =
                (frame.to_local(view), Ggx::new(alpha_t, alpha), Fresnel::new(inputs, encounter.eta));
            let energy = if model == Brdf::Physical { Some(Energy::new(&fresnel, v.z, ggx.roughness())) } else { None };

            // The dielectric's base is shared out: transmission first, then diffuse transmission, and the rest is diffuse.
            let (mut share, mut glass, mut diffuse_transmission) = (1.0 - inputs.metallic, None, None);
            if let Some(weight) = inputs.transmission {
                let solid = inputs.solid & weight.gt(0.0);
                let eta = solid.select(encounter.dispersed_eta, 1.0);
                let alpha_scale = solid.select(Float::splat(s, 1.0), transmission::alpha_scale(inputs.ior));
                let is_smoother = alpha_scale.lt(1.0) & !ggx.is_smooth & weight.gt(0.0);
                let own_ggx = ggx.flattened(alpha_scale);
                let is_sharp = solid.select(refraction::is_sharp(&ggx, eta), own_ggx.is_smooth);
                let mut scale = match &energy {
                    Some(energy) if solid.any() => solid.select(energy.glass_scale(v.z, eta), 1.0),
                    _ => Float::splat(s, 1.0),
                };
                let mut own_energy = None;
                if let Some(energy) = energy.as_ref().filter(|_| is_smoother.any()) {
                    let own = own_energy.insert(Energy::new(&fresnel, v.z, own_ggx.roughness()));
                    let transmitted = is_sharp.select(fresnel.at(v.z).entering(), own.entering);
                    is_smoother.set(&mut scale, energy.entering / transmitted.max(1e-4));
                }
                let tint = inputs.base_color * (share * weight);
                glass = Some(Glass {
                    weight,
                    tint,
                    solid,
                    eta,
                    is_sharp,
                    scale,
                    ggx: own_ggx,
                    is_smoother,
                    energy: own_energy,
                });
                share *= 1.0 - weight;
            }
            if let Some(input) = &inputs.diffuse_transmission {
                diffuse_transmission = Some(input.color * (share * input.weight));
                share *= 1.0 - input.weight;
            }

            let (mut cloth, mut coat) = (None, None);
            if let Some(sheen) = &inputs.sheen {
                let (albedo, mut color) = (sheen_albedo(v.z, sheen.roughness), sheen.color);
                if model == Brdf::Physical {
                    // The lobe's fitted masking lets it reflect more than it gets, at the very edge.
                    color /= albedo.max(1.0);
                }
                let taken = (color.max_element() * albedo).min(1.0);
                cloth = Some(Cloth { lobe: Sheen::new(sheen.roughness), color, roughness: sheen.roughness, taken });
            }
            if let Some(input) = &inputs.clearcoat {
                let (normal, coat_bent) = bend(input.normal, encounter);
                bent |= coat_bent & input.weight.gt(0.0);
                coat = Some(Clearcoat::new(input.weight, input.roughness, normal, view, model));
            }

            let mut bsdf = Bsdf {
                model,
                sides: encounter.sides,
                view,
                frame,
                v,
                ggx,
                fresnel,
                metallic: inputs.metallic,
                diffuse_normal: if energy.is_some() { normal } else { inputs.normal },
                diffuse: inputs.base_color * share,
                diffuse_transmission,
                glass,
                cloth,
                coat,
                energy,
                chances: [alpha; 5],
                bent,
            };
            bsdf.chances = bsdf.weigh_lobes(alpha);
            bsdf
        })
    }

    /// Whether light can come from the far side.
    #[inline(always)]
    pub(crate) fn transmits(&self) -> Mask<S> {
        let diffuse = self.chances[DIFFUSE_TRANSMISSION].gt(0.0);
        match &self.glass {
            Some(glass) => diffuse | (glass.weight.gt(0.0) & !glass.is_sharp),
            None => diffuse,
        }
    }

    #[inline(always)]
    fn reflectance(&self, cosine: Float<S>) -> Reflectance<S> {
        match &self.glass {
            Some(glass) => self.fresnel.at_interface(cosine, glass.eta),
            None => self.fresnel.at(cosine),
        }
    }

    /// The colour of the specular lobe, from the `reflectance` of the microfacet at `cosine`.
    #[inline(always)]
    fn specular_color(&self, reflectance: &Reflectance<S>, cosine: Float<S>) -> Vec3<S> {
        let mut dielectric = reflectance.dielectric;
        if let (Some(glass), Some(_)) = (&self.glass, &self.energy) {
            // The part of a solid that is not glass is balanced as a wall, which never reflects totally.
            let wall = self.fresnel.at(cosine).dielectric;
            dielectric = glass.solid.select(wall.mix(dielectric * glass.scale, glass.weight), dielectric);
        }
        dielectric.mix(reflectance.metal, self.metallic)
    }

    /// For `physical`: the colours in which masked light comes back, and in which it goes on through a thin wall.
    #[inline(always)]
    fn masked_light(&self, energy: &Energy<S>) -> (Vec3<S>, Vec3<S>) {
        let (mut dielectric, mut transmitted) = (energy.dielectric_tint, Vec3::zero(self.v.token()));
        if let Some(glass) = &self.glass {
            transmitted = glass.solid.select(transmitted, glass.tint * (1.0 - dielectric.max_element()));
            dielectric *= glass.solid.select(1.0 - glass.weight, 1.0);
        }
        (dielectric.mix(energy.metal_tint, self.metallic), transmitted)
    }

    /// What the layers over the core material let through, in both directions. `cosine` is `N·L`.
    #[inline(always)]
    fn under_layers(&self, cosine: Float<S>) -> Float<S> {
        let mut share = Float::splat(cosine.token(), 1.0);
        if let Some(cloth) = &self.cloth {
            let mut taken = cloth.taken;
            if self.energy.is_none() {
                taken = taken.max(cloth.color.max_element() * sheen_albedo(cosine, cloth.roughness)).min(1.0);
            }
            share -= taken;
        }
        match &self.coat {
            Some(coat) => share * (1.0 - coat.taken),
            None => share,
        }
    }

    /// The BSDF toward `light` times the cosine, and the density with which [`Self::sample`] chooses that direction.
    #[inline(never)]
    pub(crate) fn evaluate(&self, s: S, light: Vec3<S>) -> (Vec3<S>, Float<S>) {
        kernel!(s, {
            let (v, l, above) = (self.v, self.frame.to_local(light), self.sides.is_above(light));
            let (chances, zero) = (&self.chances, Vec3::zero(s));
            // Light from beyond a wall meets the microfacet that its mirror image would.
            let through = self.transmits() & l.z.lt(0.0);
            let h = (v + through.select(transmission::mirrored(l), l)).normalized();
            let reflectance = self.reflectance(v.dot(h));
            let mut entering = reflectance.entering();

            let cosine = self.diffuse_normal.dot(light);
            let (lambert, lambert_beyond) = (diffuse::evaluate(cosine), diffuse_transmission::evaluate(cosine));
            let mirror = specular::evaluate(&self.ggx, self.model == Brdf::SpecSeparable, v, l, h);
            let (mut reflected, mut transmitted) = (self.specular_color(&reflectance, v.dot(h)) * mirror.value, zero);
            let mut microfacet_pdf = mirror.pdf;

            if let Some(glass) = &self.glass {
                let chance = self.reflection_chance(glass, glass.is_smoother.select(v.z, v.dot(h)));
                let thin = transmission::evaluate(&glass.ggx, self.energy.is_none(), v, l, h);
                let (mut value, mut pdf) = (thin.value * entering * glass.scale, thin.pdf * (1.0 - chance));
                if glass.solid.any() {
                    let h = refraction::half_vector(v, l, glass.eta);
                    let lobe = refraction::evaluate(&self.ggx, glass.eta, v, l, h);
                    glass.solid.set(&mut value, lobe.value * self.reflectance(v.dot(h)).entering() * glass.scale);
                    glass.solid.set(&mut pdf, lobe.pdf * (1.0 - self.reflection_chance(glass, v.dot(h))));
                }
                transmitted = through.select(glass.tint * value, 0.0);
                microfacet_pdf = mirror.pdf * chance + through.select(pdf, 0.0);
            }
            if let Some(energy) = &self.energy {
                let ((back, on), masked) = (self.masked_light(energy), energy.toward(cosine));
                reflected += back * (lambert.value * masked.0);
                let mut masked_beyond = masked.0;
                if let Some(Glass { energy: Some(own), is_smoother, is_sharp, scale, .. }) = &self.glass {
                    is_smoother.set(&mut masked_beyond, (!*is_sharp).select(own.toward(cosine).0 * *scale, 0.0));
                }
                transmitted += on * (lambert_beyond.value * masked_beyond);
                entering = masked.1;
            }
            reflected += self.diffuse * (lambert.value * entering);
            if let Some(color) = self.diffuse_transmission {
                transmitted += color * (lambert_beyond.value * entering);
            }
            let mut value = above.select(reflected, transmitted);
            let mut pdf = chances[DIFFUSE] * lambert.pdf
                + chances[MICROFACET] * microfacet_pdf
                + chances[DIFFUSE_TRANSMISSION] * lambert_beyond.pdf;

            if self.cloth.is_some() || self.coat.is_some() {
                value *= self.under_layers(l.z);
            }
            if let Some(cloth) = &self.cloth {
                let (lobe, present) = (cloth.lobe.evaluate(s, v, l), chances[SHEEN].gt(0.0));
                let exposed = if let Some(coat) = &self.coat { lobe.value * (1.0 - coat.taken) } else { lobe.value };
                value += (above & present).select(cloth.color * exposed, 0.0);
                pdf += present.select(chances[SHEEN] * lobe.pdf, 0.0);
            }
            if let Some(coat) = &self.coat {
                let (lobe, present) = (coat.evaluate(light), chances[CLEARCOAT].gt(0.0));
                value += (above & present).select(lobe.value, 0.0);
                pdf += present.select(chances[CLEARCOAT] * lobe.pdf, 0.0);
            }
            (value, pdf)
        })
    }

    /// The light that crosses smooth glass, as if it were not bent.
    #[inline(always)]
    pub(crate) fn clear_transmittance(&self) -> Vec3<S> {
        let Some(glass) = &self.glass else { return Vec3::zero(self.v.token()) };
        let entering = self.fresnel.at(self.v.z).entering() * glass.is_smoother.select(glass.scale, 1.0);
        glass.is_sharp.select(glass.tint * (entering * self.under_layers(self.v.z)), 0.0)
    }
}
