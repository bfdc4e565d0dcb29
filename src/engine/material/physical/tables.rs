//! How much light the microfacets scatter in one bounce, from tables.

use crate::base::io::Lazy;
use crate::base::simd::{Float, Simd, Vec3, kernel};
use crate::engine::material::albedo::{Integrand, LatticePoint, Table};
use crate::engine::material::fresnel::{schlick_weight, snell};
use crate::engine::material::ggx::{Ggx, Masking};
use crate::engine::material::lobes::{Draw, refraction, specular};
use crate::scene::asset::material::Material;
use crate::settings::Brdf;

static SPECULAR: Lazy<Table> = Lazy::new(|| Table::integrate::<Reflection>().with_means());
static ANISOTROPIC: Lazy<Table> = Lazy::new(Table::integrate::<AnisotropicReflection>);
static GLASS: Lazy<Table> = Lazy::new(Table::integrate::<Interface>);

pub(in crate::engine::material) fn prepare_tables(material: &Material, model: Brdf) {
    if model == Brdf::Physical {
        SPECULAR.force();
        if material.anisotropy.is_some() {
            ANISOTROPIC.force();
        }
        if material.volume.is_some() {
            GLASS.force();
        }
    }
}

/// How much the specular lobe reflects after one bounce on the microsurface.
#[derive(Clone, Copy)]
pub(in crate::engine::material) struct Albedo<S: Simd> {
    /// If every microfacet reflected everything.
    pub white: Float<S>,
    /// If they reflected by Schlick's formula with an `f0` of 0.
    grazing: Float<S>,
}

impl<S: Simd> Albedo<S> {
    /// From one direction, and the mean over all directions.
    #[inline(always)]
    pub fn with_mean(cosine: Float<S>, roughness: Float<S>) -> (Self, Self) {
        let [white, grazing, mean_white, mean_grazing] = SPECULAR.at(cosine.token(), cosine, &[roughness]);
        (Albedo { white, grazing }, Albedo { white: mean_white, grazing: mean_grazing })
    }

    /// The same, but that of the true microsurface in the lanes where it is anisotropic.
    #[inline(never)]
    pub fn or_anisotropic(self, s: S, v: Vec3<S>, ggx: &Ggx<S>) -> Self {
        kernel!(s, {
            let [alpha_t, alpha_b] = ggx.alphas();
            let along_tangent = v.x.squared() / (v.x.squared() + v.y.squared()).max(1e-20);
            let seen = alpha_b.squared().mix(alpha_t.squared(), along_tangent).sqrt();
            // This is `(seen - alpha_b) / (alpha_t - alpha_b)`, in a form that holds as the two alphas meet.
            let azimuth = along_tangent * (alpha_t + alpha_b) / (seen + alpha_b);
            let [white, grazing, ..] = ANISOTROPIC.at(s, v.z, &[alpha_t.sqrt(), (alpha_b / alpha_t).sqrt(), azimuth]);
            let lanes = ggx.is_anisotropic();
            Albedo { white: lanes.select(white, self.white), grazing: lanes.select(grazing, self.grazing) }
        })
    }

    #[inline(always)]
    pub fn with_f0(self, f0: Float<S>) -> Float<S> {
        self.grazing + (self.white - self.grazing) * f0
    }

    #[inline(always)]
    pub fn masked(self) -> Float<S> {
        (1.0 - self.white).max(0.0)
    }
}

/// Reflection plus refraction at a boundary, as the terms of `a + specular (b + f0 c)`.
#[inline(always)]
pub(in crate::engine::material) fn interface_albedo<S: Simd>(
    cosine: Float<S>,
    roughness: Float<S>,
    eta: Float<S>,
) -> [Float<S>; 3] {
    let [a, b, c, _] = GLASS.at(cosine.token(), cosine, &[roughness, eta_coordinate(eta)]);
    [a, b, c]
}

/// At a roughness of 0 the lobes have no density, so the tables hold their limits.
const SMOOTHEST: f32 = 0.011;

/// A microfacet that `v` sees, and the weight of the light that it reflects.
pub(super) struct Facet<S: Simd> {
    ggx: Ggx<S>,
    pub h: Vec3<S>,
    pub reflected: Float<S>,
}

impl<S: Simd> Facet<S> {
    #[inline(always)]
    fn sample(v: Vec3<S>, roughness: f32, draw: Draw<S>) -> Self {
        Facet::on(Ggx::isotropic(Float::splat(v.token(), roughness.max(SMOOTHEST))), v, draw)
    }

    #[inline(always)]
    pub fn on(ggx: Ggx<S>, v: Vec3<S>, draw: Draw<S>) -> Self {
        let h = ggx.sample(v, draw.u, draw.sin, draw.cos);
        let reflected = specular::evaluate(&ggx, Masking::HeightCorrelated, v, specular::sample(v, h), h).weight();
        Facet { ggx, h, reflected }
    }

    /// One of the `count` that make up a Fibonacci lattice over all that `v` sees, and the share that it stands for.
    #[inline(always)]
    pub fn of_lattice(ggx: Ggx<S>, v: Vec3<S>, index: usize, count: usize) -> (Self, f32) {
        let LatticePoint { u, turns, weight } = LatticePoint::new(index, count);
        (Facet::on(ggx, v, Draw::new(Float::splat(v.token(), u), Float::splat(v.token(), turns))), weight)
    }

    /// The weight of the light that it refracts.
    #[inline(always)]
    pub fn refracted(&self, v: Vec3<S>, eta: Float<S>) -> Float<S> {
        refraction::evaluate(&self.ggx, eta, v, refraction::sample(eta, v, self.h), self.h).weight()
    }
}

/// Over roughness: the specular lobe, and the same times Schlick's weight.
struct Reflection;

impl Integrand for Reflection {
    const SIZE: [usize; 4] = [64, 32, 1, 1];
    const SAMPLES: usize = 610;

    #[inline(always)]
    fn sample<S: Simd>(v: Vec3<S>, [roughness, ..]: [f32; 3], draw: Draw<S>) -> [Float<S>; 3] {
        let Facet { h, reflected, .. } = Facet::sample(v, roughness, draw);
        [reflected, reflected * schlick_weight(v.dot(h)), Float::splat(v.token(), 0.0)]
    }
}

/// The same, over the roughness along the tangent; the other roughness as a share of that; and the view's azimuth, as
/// how far the α that it sees lies from the lesser one toward the greater.
struct AnisotropicReflection;

impl Integrand for AnisotropicReflection {
    const SIZE: [usize; 4] = [32, 16, 9, 5];
    const SAMPLES: usize = 144;

    #[inline(always)]
    fn sample<S: Simd>(v: Vec3<S>, [roughness, share, azimuth]: [f32; 3], draw: Draw<S>) -> [Float<S>; 3] {
        let s = v.token();
        let alpha_t = roughness.max(SMOOTHEST).powi(2);
        let alpha_b = alpha_t * share * share;
        let seen = alpha_b + (alpha_t - alpha_b) * azimuth;
        let along_tangent = (azimuth * (seen + alpha_b) / (alpha_t + alpha_b)).min(1.0);
        let v = Vec3::new(v.x * along_tangent.sqrt(), v.x * (1.0 - along_tangent).sqrt(), v.z);
        let ggx = Ggx::new(Float::splat(s, alpha_t), Float::splat(s, alpha_b));
        let mut sums = [Float::splat(s, 0.0); 3];
        for side in [1.0, -1.0] {
            let Facet { h, reflected, .. } = Facet::on(ggx, v, Draw { sin: draw.sin * side, ..draw });
            sums[0] += reflected * 0.5;
            sums[1] += reflected * 0.5 * schlick_weight(v.dot(h));
        }
        sums
    }
}

/// Over roughness and [`eta_coordinate`]: reflection plus refraction, as `a + specular (b + f0 c)`.
struct Interface;

/// The table covers ratios of indices from one over this to this.
const DENSEST: f32 = 4.0;

/// From 0 to 1. The square root puts more of the grid near a ratio of 1, where the albedo changes fastest.
#[inline(always)]
fn eta_coordinate<S: Simd>(eta: Float<S>) -> Float<S> {
    let log = eta.ln() * (1.0 / libm::logf(DENSEST));
    0.5 + 0.5 * log.abs().sqrt().copysign(log)
}

impl Integrand for Interface {
    const SIZE: [usize; 4] = [32, 16, 33, 1];
    const SAMPLES: usize = 377;

    #[inline(always)]
    fn sample<S: Simd>(v: Vec3<S>, [roughness, z, _]: [f32; 3], draw: Draw<S>) -> [Float<S>; 3] {
        let log_eta = (2.0 * z - 1.0) * (2.0 * z - 1.0).abs() * libm::logf(DENSEST);
        // At a ratio of 1 too, the table holds the limit.
        let eta = Float::splat(v.token(), if log_eta == 0.0 { 1.002 } else { libm::expf(log_eta) });
        let facet @ Facet { h, reflected, .. } = Facet::sample(v, roughness, draw);
        let refracted = facet.refracted(v, eta);
        let beyond = snell(v.dot(h), eta);
        let schlick = schlick_weight(eta.lt(1.0).select(beyond.cosine, v.dot(h)));
        let gain = (!beyond.is_total).select(reflected - refracted, 0.0);
        [beyond.is_total.select(reflected, refracted), gain * schlick, gain * (1.0 - schlick)]
    }
}
