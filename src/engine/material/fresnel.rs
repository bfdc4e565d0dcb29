//! How a microfacet divides light between its reflection and what lies beneath.
//!
//! This is Appendix B's `conductor_fresnel` and `fresnel_mix`, for any index of refraction and from either side.

use super::core_inputs::CoreInputs;
use crate::base::simd::{Float, Mask, Simd, Vec3};

/// Schlick's `(1 - |cos|)^5`.
#[inline(always)]
pub(super) fn schlick_weight<S: Simd>(cosine: Float<S>) -> Float<S> {
    let m = (1.0 - cosine.abs()).max(0.0);
    m.squared().squared() * m
}

#[inline(always)]
fn schlick<S: Simd>(f0: Vec3<S>, weight: Float<S>) -> Vec3<S> {
    f0 + (1.0 - f0) * weight
}

/// The reflectance straight on, between two indices of refraction.
#[inline(always)]
pub(super) fn f0_between<S: Simd>(a: Float<S>, b: Float<S>) -> Float<S> {
    ((a - b) / (a + b)).squared()
}

/// Light on the far side of an interface.
pub(super) struct Refracted<S: Simd> {
    pub cosine: Float<S>,
    /// The lanes where there is none: total internal reflection.
    pub is_total: Mask<S>,
}

/// Snell's law. `eta` is the far index over the near one.
#[inline(always)]
pub(super) fn snell<S: Simd>(cosine: Float<S>, eta: Float<S>) -> Refracted<S> {
    let squared = 1.0 - (1.0 - cosine.squared()) / eta.squared();
    Refracted { cosine: squared.sqrt(), is_total: squared.le(0.0) }
}

/// Something on the microfacets whose reflectance takes the place of Schlick's.
pub(super) trait Coating<S: Simd> {
    /// How much of the surface it covers.
    fn weight(&self) -> Float<S>;

    fn reflectance(&self, base_f0: Vec3<S>, cosine: Float<S>) -> Vec3<S>;
}

#[derive(Clone, Copy)]
pub(super) struct Fresnel<'a, S: Simd> {
    /// The metal's reflectance straight on: the base colour.
    pub metal_f0: Vec3<S>,
    /// The dielectric's, before `specular` scales it.
    pub dielectric_f0: Vec3<S>,
    pub specular: Float<S>,
    pub coating: Option<&'a dyn Coating<S>>,
    metallic: Float<S>,
}

/// The reflectance of each kind of microfacet, at one angle.
#[derive(Clone, Copy)]
pub(super) struct Reflectance<S: Simd> {
    pub metal: Vec3<S>,
    pub dielectric: Vec3<S>,
}

impl<S: Simd> Reflectance<S> {
    /// What the dielectric lets through to its base. It is grey, so that no inverse colour appears.
    #[inline(always)]
    pub fn entering(&self) -> Float<S> {
        (1.0 - self.dielectric.max_element()).max(0.0)
    }

    #[inline(always)]
    pub fn mixed(&self, metallic: Float<S>) -> Vec3<S> {
        self.dielectric.mix(self.metal, metallic)
    }
}

impl<'a, S: Simd> Fresnel<'a, S> {
    /// `eta` is the material's index over that of what surrounds it, or the inverse.
    #[inline(always)]
    pub fn new(inputs: &CoreInputs<S>, eta: Float<S>, coating: Option<&'a dyn Coating<S>>) -> Self {
        let dielectric_f0 = (inputs.specular_color * f0_between(eta, Float::splat(eta.token(), 1.0))).min(1.0);
        Fresnel {
            metal_f0: inputs.base_color,
            dielectric_f0,
            specular: inputs.specular,
            coating,
            metallic: inputs.metallic,
        }
    }

    #[inline(always)]
    pub fn uncoated(&self) -> Self {
        Fresnel { coating: None, ..*self }
    }

    /// At the cosine `V·H`, on a wall that does not refract.
    #[inline(always)]
    pub fn at(&self, cosine: Float<S>) -> Reflectance<S> {
        self.at_cosines(cosine, cosine)
    }

    /// At the boundary of a volume. Schlick's formula takes the angle on the side of the lower index, and a total
    /// reflection is total whatever `specular` says. Where `eta` is 1 or more, this is [`Self::at`].
    #[inline(always)]
    pub fn at_interface(&self, cosine: Float<S>, eta: Float<S>) -> Reflectance<S> {
        let beyond = snell(cosine, eta);
        let leaving = eta.lt(1.0);
        let mut reflectance = self.at_cosines(cosine, leaving.select(beyond.cosine, cosine));
        (leaving & beyond.is_total).set(&mut reflectance.dielectric, 1.0);
        reflectance
    }

    #[inline(always)]
    fn at_cosines(&self, on_metal: Float<S>, on_dielectric: Float<S>) -> Reflectance<S> {
        let mut metal = schlick(self.metal_f0, schlick_weight(on_metal));
        let mut dielectric = schlick(self.dielectric_f0, schlick_weight(on_dielectric)) * self.specular;
        if let Some(coating) = self.coating {
            let weight = coating.weight();
            // A coating is costly, and most surfaces are all metal or all dielectric.
            let has_metal = weight.gt(0.0) & self.metallic.gt(0.0);
            if has_metal.any() {
                let coated = metal.mix(coating.reflectance(self.metal_f0, on_metal.abs()), weight);
                has_metal.set(&mut metal, coated);
            }
            let has_dielectric = weight.gt(0.0) & self.metallic.lt(1.0);
            if has_dielectric.any() {
                let f0 = self.dielectric_f0 * self.specular;
                let coated = dielectric.mix(coating.reflectance(f0, on_dielectric.abs()), weight);
                has_dielectric.set(&mut dielectric, coated);
            }
        }
        Reflectance { metal, dielectric }
    }
}
