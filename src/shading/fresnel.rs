//! How a microfacet divides light between its reflection and what lies beneath.
//!
//! This is Appendix B's `conductor_fresnel` and `fresnel_mix`, with what KHR_materials_ior, KHR_materials_specular,
//! KHR_materials_volume and KHR_materials_iridescence add to them.

use super::inputs::{Inputs, Iridescence};
use super::iridescence::thin_film;
use crate::simd::{Float, Mask, Simd, Vec3};

/// Schlick's `(1 - |cos|)^5`.
#[inline(always)]
pub(super) fn schlick_weight<S: Simd>(cosine: Float<S>) -> Float<S> {
    let m = (1.0 - cosine.abs()).max(0.0);
    m.squared().squared() * m
}

#[inline(always)]
pub(super) fn schlick<S: Simd>(f0: Vec3<S>, weight: Float<S>) -> Vec3<S> {
    f0 + (1.0 - f0) * weight
}

/// The reflectance straight on, between two indices of refraction.
#[inline(always)]
pub(super) fn f0_between<S: Simd>(a: Float<S>, b: Float<S>) -> Float<S> {
    ((a - b) / (a + b)).squared()
}

/// The cosine on the far side of an interface, and where there is none. `eta` is the far index over the near one.
#[inline(always)]
pub(super) fn snell<S: Simd>(cosine: Float<S>, eta: Float<S>) -> (Float<S>, Mask<S>) {
    let squared = 1.0 - (1.0 - cosine.squared()) / eta.squared();
    (squared.sqrt(), squared.le(0.0))
}

#[derive(Clone, Copy)]
pub(super) struct Fresnel<S: Simd> {
    /// The metal's reflectance straight on: the base colour.
    pub metal_f0: Vec3<S>,
    /// The dielectric's, before `specular` scales it.
    pub dielectric_f0: Vec3<S>,
    pub specular: Float<S>,
    pub film: Option<Iridescence<S>>,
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
}

impl<S: Simd> Fresnel<S> {
    /// `eta` is the material's index over that of what surrounds it, or the inverse.
    #[inline(always)]
    pub fn new(inputs: &Inputs<S>, eta: Float<S>) -> Self {
        let dielectric_f0 = (inputs.specular_color * f0_between(eta, Float::splat(eta.token(), 1.0))).min(1.0);
        Fresnel { metal_f0: inputs.base_color, dielectric_f0, specular: inputs.specular, film: inputs.iridescence }
    }

    #[inline(always)]
    pub fn without_film(&self) -> Self {
        Fresnel { film: None, ..*self }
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
        let ((beyond, total), leaving) = (snell(cosine, eta), eta.lt(1.0));
        let mut reflectance = self.at_cosines(cosine, leaving.select(beyond, cosine));
        (leaving & total).set(&mut reflectance.dielectric, 1.0);
        reflectance
    }

    #[inline(always)]
    fn at_cosines(&self, on_metal: Float<S>, on_dielectric: Float<S>) -> Reflectance<S> {
        let mut metal = schlick(self.metal_f0, schlick_weight(on_metal));
        let mut dielectric = schlick(self.dielectric_f0, schlick_weight(on_dielectric)) * self.specular;
        if let Some(film) = &self.film {
            let (s, present) = (on_metal.token(), film.weight.gt(0.0));
            let on_metal = thin_film(s, film, self.metal_f0, on_metal.abs());
            let on_dielectric = thin_film(s, film, self.dielectric_f0 * self.specular, on_dielectric.abs());
            metal = present.select(metal.mix(on_metal, film.weight), metal);
            dielectric = present.select(dielectric.mix(on_dielectric, film.weight), dielectric);
        }
        Reflectance { metal, dielectric }
    }
}
