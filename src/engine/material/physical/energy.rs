//! The energy balance of a microsurface.
//!
//! Light that a rough surface masks comes back as one more, nearly diffuse lobe, and the base gets exactly what the
//! reflection leaves (Kulla and Conty 2017, "Revisiting Physically Based Shading at Imageworks"). Both are reciprocal
//! on an isotropic surface. On another, the view sets their energy, and an isotropic surface lends them its shape.
//! The two lobes of a refracting boundary are scaled up together (Turquin 2019, "Practical multiple scattering
//! compensation for microfacet models").

use super::tables::{Albedo, Facet, interface_albedo};
use crate::base::simd::{Float, Simd, Vec3, kernel};
use crate::engine::material::fresnel::Fresnel;
use crate::engine::material::ggx::Ggx;
use crate::engine::material::lobes::refraction;
use crate::settings::Brdf;

/// The energy balance of a microsurface at one point, seen from one direction.
pub(in crate::engine::material) struct Energy<S: Simd> {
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

/// The weights of two Lambertian lobes toward one light.
pub(in crate::engine::material) struct Compensation<S: Simd> {
    /// Of the light that bounces more than once on the microsurface.
    pub multiple_scattering: Float<S>,
    /// Of the dielectric's base.
    pub entering: Float<S>,
}

impl<S: Simd> Energy<S> {
    /// `None` unless the model is `physical`. It knows nothing of a coating.
    #[inline(always)]
    pub fn new(model: Brdf, fresnel: &Fresnel<S>, v: Vec3<S>, ggx: &Ggx<S>) -> Option<Self> {
        if model != Brdf::Physical {
            return None;
        }
        let roughness = ggx.roughness();
        let (mut albedo, mean) = Albedo::with_mean(v.z, roughness);
        if ggx.is_anisotropic().any() {
            albedo = albedo.or_anisotropic(v.token(), v, ggx);
        }
        // Schlick's weight averages 1/21 over the hemisphere.
        let metal = fresnel.metal_f0 + (1.0 - fresnel.metal_f0) / 21.0;
        let dielectric = (fresnel.dielectric_f0 + (1.0 - fresnel.dielectric_f0) / 21.0) * fresnel.specular;
        let mut energy = Energy {
            roughness,
            f0: fresnel.dielectric_f0.max_element(),
            specular: fresnel.specular,
            metal_tint: after_many_bounces(metal, mean.white),
            dielectric_tint: after_many_bounces(dielectric, mean.white),
            masked: albedo.masked(),
            masked_mean: mean.masked().max(1e-6),
            entering: v.z,
            entering_mean: v.z,
        };
        energy.entering = energy.left_by(albedo);
        energy.entering_mean = energy.left_by(mean).max(1e-6);
        Some(energy)
    }

    #[inline(always)]
    fn left_by(&self, albedo: Albedo<S>) -> Float<S> {
        (1.0 - self.specular * albedo.with_f0(self.f0) - self.dielectric_tint.max_element() * albedo.masked()).max(0.0)
    }

    /// `cosine` is `N·L`.
    #[inline(always)]
    pub fn toward(&self, cosine: Float<S>) -> Compensation<S> {
        let albedo = Albedo::with_mean(cosine, self.roughness).0;
        Compensation {
            multiple_scattering: self.masked * albedo.masked() / self.masked_mean,
            entering: self.entering * self.left_by(albedo) / self.entering_mean,
        }
    }

    /// What makes the reflection and the refraction at a boundary sum to 1.
    #[inline(always)]
    pub fn interface_scale(&self, fresnel: &Fresnel<S>, ggx: &Ggx<S>, v: Vec3<S>, eta: Float<S>) -> Float<S> {
        let [a, b, c] = interface_albedo(v.z, self.roughness, eta);
        let mut albedo = a + self.specular * (b + self.f0 * c);
        let is_anisotropic = ggx.is_anisotropic() & !refraction::is_sharp(ggx, eta);
        if is_anisotropic.any() {
            is_anisotropic.set(&mut albedo, integrate_interface(v.token(), fresnel, ggx, v, eta));
        }
        self.roughness.gt(0.0).select(1.0 / albedo.max(0.05), 1.0)
    }
}

/// Reflection plus refraction, found at the hit. A table for an anisotropic boundary would need five axes.
#[inline(never)]
fn integrate_interface<S: Simd>(s: S, fresnel: &Fresnel<S>, ggx: &Ggx<S>, v: Vec3<S>, eta: Float<S>) -> Float<S> {
    const FACETS: usize = 89;
    kernel!(s, {
        let mut albedo = Float::splat(s, 0.0);
        for index in 0..FACETS {
            let (facet, share) = Facet::of_lattice(*ggx, v, index, FACETS);
            let entering = fresnel.uncoated().at_interface(v.dot(facet.h), eta).entering();
            let refracted = entering.gt(0.0).select(facet.refracted(v, eta), 0.0);
            albedo += facet.reflected.mix(refracted, entering) * share;
        }
        albedo
    })
}

/// The sum over two, three and more bounces, each of which reflects `fresnel` and escapes with the chance `escape`.
#[inline(always)]
fn after_many_bounces<S: Simd>(fresnel: Vec3<S>, escape: Float<S>) -> Vec3<S> {
    fresnel * fresnel * escape / (1.0 - fresnel * (1.0 - escape))
}
