//! `--brdf physical`: gives back the light that Appendix B loses, and takes away what it makes up.
//!
//! Light that a rough surface masks comes back as one more, nearly diffuse lobe, and the base gets exactly what the
//! reflection leaves (Kulla and Conty 2017, "Revisiting Physically Based Shading at Imageworks"). Both are reciprocal.
//! The two lobes of a refracting boundary are scaled up together (Turquin 2019, "Practical multiple scattering
//! compensation for microfacet models").

use std::sync::LazyLock;

use super::Brdf;
use super::albedo::{GLASS, SHEEN, SPECULAR, eta_coordinate, sheen_coordinate};
use super::fresnel::Fresnel;
use crate::asset::material::Material;
use crate::simd::{Float, Simd, Vec3};

/// Computes the tables that a render will read, so that no thread has to wait for them in the middle of it.
pub(crate) fn prepare_tables<'a>(materials: impl Iterator<Item = &'a Material>, model: Brdf) {
    for material in materials {
        let physical = model == Brdf::Physical;
        let needs = [
            (physical, &SPECULAR),
            (material.sheen.is_some(), &SHEEN),
            (physical && material.volume.is_some(), &GLASS),
        ];
        needs.into_iter().filter(|need| need.0).for_each(|need| _ = LazyLock::force(need.1));
    }
}

/// The sheen extension's `E`: how much a white sheen lobe reflects.
#[inline(always)]
pub(super) fn sheen_albedo<S: Simd>(cosine: Float<S>, roughness: Float<S>) -> Float<S> {
    SHEEN.at(cosine.token(), cosine, sheen_coordinate(roughness), cosine)[0]
}

/// How much the specular lobe reflects after one bounce on the microsurface.
#[derive(Clone, Copy)]
pub(super) struct Albedo<S: Simd> {
    /// If every microfacet reflected everything.
    white: Float<S>,
    /// If they reflected by Schlick's formula with an `f0` of 0.
    grazing: Float<S>,
}

impl<S: Simd> Albedo<S> {
    /// From one direction, and the mean over all directions.
    #[inline(always)]
    fn with_mean(cosine: Float<S>, roughness: Float<S>) -> (Self, Self) {
        let [white, grazing, mean_white, mean_grazing] = SPECULAR.at(cosine.token(), cosine, roughness, cosine);
        (Albedo { white, grazing }, Albedo { white: mean_white, grazing: mean_grazing })
    }

    #[inline(always)]
    pub fn at(cosine: Float<S>, roughness: Float<S>) -> Self {
        Self::with_mean(cosine, roughness).0
    }

    #[inline(always)]
    pub fn with_f0(self, f0: impl crate::simd::Spread<S, Float<S>>) -> Float<S> {
        self.grazing + (self.white - self.grazing) * f0.spread(self.white.token())
    }

    #[inline(always)]
    fn masked(self) -> Float<S> {
        (1.0 - self.white).max(0.0)
    }
}

/// The corrections at one point, seen from one direction.
pub(super) struct Energy<S: Simd> {
    roughness: Float<S>,
    f0: Float<S>,
    specular: Float<S>,
    /// The share of masked light that is reflected in the end, by the metal and by the dielectric.
    pub metal_tint: Vec3<S>,
    pub dielectric_tint: Vec3<S>,
    /// The share of the viewer's light that is masked.
    pub masked: Float<S>,
    masked_mean: Float<S>,
    /// The share of the viewer's light that reaches the dielectric's base.
    pub entering: Float<S>,
    entering_mean: Float<S>,
}

impl<S: Simd> Energy<S> {
    #[inline(always)]
    pub fn new(fresnel: &Fresnel<S>, cosine: Float<S>, roughness: Float<S>) -> Self {
        let (albedo, mean) = Albedo::with_mean(cosine, roughness);
        // Schlick's weight averages 1/21 over the hemisphere.
        let metal_tint = after_many_bounces(fresnel.metal_f0 + (1.0 - fresnel.metal_f0) / 21.0, mean.white);
        let dielectric = (fresnel.dielectric_f0 + (1.0 - fresnel.dielectric_f0) / 21.0) * fresnel.specular;
        let mut energy = Energy {
            roughness,
            f0: fresnel.dielectric_f0.max_element(),
            specular: fresnel.specular,
            metal_tint,
            dielectric_tint: after_many_bounces(dielectric, mean.white),
            masked: albedo.masked(),
            masked_mean: mean.masked().max(1e-6),
            entering: cosine,
            entering_mean: cosine,
        };
        (energy.entering, energy.entering_mean) = (energy.left_by(albedo), energy.left_by(mean).max(1e-6));
        if fresnel.film.is_some() {
            // No table knows the film, so its extra reflectance at the surface's own normal stands in.
            let extra = fresnel.without_film().at(cosine).entering() - fresnel.at(cosine).entering();
            energy.entering = (energy.entering - extra * albedo.white).max(0.0);
        }
        energy
    }

    #[inline(always)]
    fn left_by(&self, albedo: Albedo<S>) -> Float<S> {
        (1.0 - self.specular * albedo.with_f0(self.f0) - self.dielectric_tint.max_element() * albedo.masked()).max(0.0)
    }

    /// Toward a light at `cosine`: the weights of a Lambertian lobe for the masked light, and for the base.
    #[inline(always)]
    pub fn toward(&self, cosine: Float<S>) -> (Float<S>, Float<S>) {
        let albedo = Albedo::at(cosine, self.roughness);
        (self.masked * albedo.masked() / self.masked_mean, self.entering * self.left_by(albedo) / self.entering_mean)
    }

    /// What makes the reflection and the refraction at a boundary sum to 1.
    #[inline(always)]
    pub fn glass_scale(&self, cosine: Float<S>, eta: Float<S>) -> Float<S> {
        let [a, b, c, _] = GLASS.at(cosine.token(), cosine, self.roughness, eta_coordinate(eta));
        self.roughness.gt(0.0).select(1.0 / (a + self.specular * (b + self.f0 * c)).max(0.05), 1.0)
    }
}

/// The sum over two, three and more bounces, each of which reflects `fresnel` and escapes with the chance `escape`.
#[inline(always)]
fn after_many_bounces<S: Simd>(fresnel: Vec3<S>, escape: Float<S>) -> Vec3<S> {
    fresnel * fresnel * escape / (1.0 - fresnel * (1.0 - escape))
}
