//! All that `--brdf physical` changes: it gives back the light that Appendix B loses, and takes away what it makes up.
//!
//! Light that a rough surface masks comes back as one more, nearly diffuse lobe, and the base gets exactly what the
//! reflection leaves (Kulla and Conty 2017, "Revisiting Physically Based Shading at Imageworks"). Both are reciprocal.
//! The two lobes of a refracting boundary are scaled up together (Turquin 2019, "Practical multiple scattering
//! compensation for microfacet models").
//!
//! Each function that takes a [`Brdf`] gives the specification's term under the other two.

use std::sync::LazyLock;

use super::albedo::{Integrand, Table};
use super::brdf::Brdf;
use super::fresnel::{Fresnel, schlick_weight, snell};
use super::ggx::{Ggx, Masking};
use super::lobes::{Draw, refraction, specular};
use crate::asset::material::Material;
use crate::simd::{Float, Simd, Vec3};

pub(super) static SPECULAR: LazyLock<Table> = LazyLock::new(|| Table::integrate::<Reflection>().with_means());
pub(super) static GLASS: LazyLock<Table> = LazyLock::new(Table::integrate::<Interface>);

pub(super) fn prepare_tables(material: &Material, model: Brdf) {
    if model == Brdf::Physical {
        LazyLock::force(&SPECULAR);
        if material.volume.is_some() {
            LazyLock::force(&GLASS);
        }
    }
}

/// What radiance is multiplied by as it comes from a medium that is `eta` times as dense as the viewer's.
/// KHR_materials_volume's formula leaves that out.
#[inline]
pub(crate) fn radiance_scale(model: Brdf, eta: f32) -> f32 {
    if model == Brdf::Physical { 1.0 / (eta * eta) } else { 1.0 }
}

/// A thin wall's masking must be that of its reflection, for the two to share out the light exactly.
pub(super) fn thin_wall_masking(model: Brdf) -> Masking {
    if model == Brdf::Physical { Masking::HeightCorrelated } else { Masking::Separable }
}

/// The normal of the diffuse lobes. They have no use for a bent one, but to balance the specular lobe.
#[inline(always)]
pub(super) fn diffuse_normal<S: Simd>(model: Brdf, unbent: Vec3<S>, bent: Vec3<S>) -> Vec3<S> {
    if model == Brdf::Physical { bent } else { unbent }
}

/// What a dielectric coat keeps from the material under it. The extension takes Fresnel at the coat's normal, `smooth`.
#[inline(always)]
pub(super) fn coat_albedo<S: Simd>(
    model: Brdf,
    smooth: Float<S>,
    f0: f32,
    cosine: Float<S>,
    roughness: Float<S>,
) -> Float<S> {
    if model != Brdf::Physical {
        return smooth;
    }
    let rough = Albedo::with_mean(cosine, roughness).0.with_f0(Float::splat(cosine.token(), f0));
    Ggx::isotropic(roughness).is_smooth.select(smooth, rough)
}

/// The cosine that a coat's Fresnel term is taken at: the extension's `N·V`, or physics' `V·H`.
#[inline(always)]
pub(super) fn coat_cosine<S: Simd>(model: Brdf, v: Vec3<S>, h: Vec3<S>) -> Float<S> {
    if model == Brdf::Physical { v.dot(h) } else { v.z }
}

/// The sheen lobe's fitted masking lets it reflect more than it gets, at the very edge.
#[inline(always)]
pub(super) fn sheen_color<S: Simd>(model: Brdf, color: Vec3<S>, albedo: Float<S>) -> Vec3<S> {
    if model == Brdf::Physical { color / albedo.max(1.0) } else { color }
}

/// Whether sheen dims its base by the light's direction too, as the extension says. That loses energy.
pub(super) fn sheen_dims_toward_light(model: Brdf) -> bool {
    model != Brdf::Physical
}

/// How much the specular lobe reflects after one bounce on the microsurface.
#[derive(Clone, Copy)]
struct Albedo<S: Simd> {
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
    fn with_f0(self, f0: Float<S>) -> Float<S> {
        self.grazing + (self.white - self.grazing) * f0
    }

    #[inline(always)]
    fn masked(self) -> Float<S> {
        (1.0 - self.white).max(0.0)
    }
}

/// The energy balance of a microsurface at one point, seen from one direction.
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

/// The weights of two Lambertian lobes toward one light.
pub(super) struct Compensation<S: Simd> {
    /// Of the light that bounces more than once on the microsurface.
    pub multiple_scattering: Float<S>,
    /// Of the dielectric's base.
    pub entering: Float<S>,
}

impl<S: Simd> Energy<S> {
    /// `None` unless the model is `physical`.
    #[inline(always)]
    pub fn new(model: Brdf, fresnel: &Fresnel<S>, cosine: Float<S>, ggx: &Ggx<S>) -> Option<Self> {
        if model != Brdf::Physical {
            return None;
        }
        let roughness = ggx.roughness();
        let (albedo, mean) = Albedo::with_mean(cosine, roughness);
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
            entering: cosine,
            entering_mean: cosine,
        };
        energy.entering = energy.left_by(albedo);
        energy.entering_mean = energy.left_by(mean).max(1e-6);
        if fresnel.coating.is_some() {
            // No table knows the coating, so its extra reflectance at the surface's own normal stands in.
            let extra = fresnel.uncoated().at(cosine).entering() - fresnel.at(cosine).entering();
            energy.entering = (energy.entering - extra * albedo.white).max(0.0);
        }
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
    pub fn interface_scale(&self, cosine: Float<S>, eta: Float<S>) -> Float<S> {
        let [a, b, c, _] = GLASS.at(cosine.token(), cosine, self.roughness, eta_coordinate(eta));
        self.roughness.gt(0.0).select(1.0 / (a + self.specular * (b + self.f0 * c)).max(0.05), 1.0)
    }
}

/// The sum over two, three and more bounces, each of which reflects `fresnel` and escapes with the chance `escape`.
#[inline(always)]
fn after_many_bounces<S: Simd>(fresnel: Vec3<S>, escape: Float<S>) -> Vec3<S> {
    fresnel * fresnel * escape / (1.0 - fresnel * (1.0 - escape))
}

/// A microfacet that `v` sees, and the weight of the light that it reflects.
struct Facet<S: Simd> {
    ggx: Ggx<S>,
    h: Vec3<S>,
    reflected: Float<S>,
}

impl<S: Simd> Facet<S> {
    #[inline(always)]
    fn sample(v: Vec3<S>, roughness: f32, draw: Draw<S>) -> Self {
        // At a roughness of 0 the lobes have no density, so the tables hold their limits.
        let ggx = Ggx::isotropic(Float::splat(v.token(), roughness.max(0.011)));
        let h = ggx.sample(v, draw.u, draw.sin, draw.cos);
        let reflected = specular::evaluate(&ggx, Masking::HeightCorrelated, v, specular::sample(v, h), h).weight();
        Facet { ggx, h, reflected }
    }
}

/// Over roughness: the specular lobe, and the same times Schlick's weight.
struct Reflection;

impl Integrand for Reflection {
    const SIZE: [usize; 3] = [64, 32, 1];
    const SAMPLES: usize = 610;

    #[inline(always)]
    fn sample<S: Simd>(v: Vec3<S>, roughness: f32, _: f32, draw: Draw<S>) -> [Float<S>; 3] {
        let Facet { h, reflected, .. } = Facet::sample(v, roughness, draw);
        [reflected, reflected * schlick_weight(v.dot(h)), Float::splat(v.token(), 0.0)]
    }
}

/// Over roughness and [`eta_coordinate`]: reflection plus refraction, as `a + specular (b + f0 c)`.
struct Interface;

/// The table covers ratios of indices from one over this to this.
const DENSEST: f32 = 4.0;

/// From 0 to 1. The square root puts more of the grid near a ratio of 1, where the albedo changes fastest.
#[inline(always)]
pub(super) fn eta_coordinate<S: Simd>(eta: Float<S>) -> Float<S> {
    let log = eta.ln() * (1.0 / libm::logf(DENSEST));
    0.5 + 0.5 * log.abs().sqrt().copysign(log)
}

impl Integrand for Interface {
    const SIZE: [usize; 3] = [32, 16, 33];
    const SAMPLES: usize = 377;

    #[inline(always)]
    fn sample<S: Simd>(v: Vec3<S>, roughness: f32, z: f32, draw: Draw<S>) -> [Float<S>; 3] {
        let log_eta = (2.0 * z - 1.0) * (2.0 * z - 1.0).abs() * libm::logf(DENSEST);
        // At a ratio of 1 too, the table holds the limit.
        let eta = Float::splat(v.token(), if log_eta == 0.0 { 1.002 } else { libm::expf(log_eta) });
        let Facet { ggx, h, reflected } = Facet::sample(v, roughness, draw);
        let refracted = refraction::evaluate(&ggx, eta, v, refraction::sample(eta, v, h), h).weight();
        let beyond = snell(v.dot(h), eta);
        let schlick = schlick_weight(eta.lt(1.0).select(beyond.cosine, v.dot(h)));
        let gain = (!beyond.is_total).select(reflected - refracted, 0.0);
        [beyond.is_total.select(reflected, refracted), gain * schlick, gain * (1.0 - schlick)]
    }
}
