//! What an iridescent film leaves for the base under it, colour by colour.
//!
//! The extension takes the film's strongest colour from all three, which loses the other two. No table can hold a
//! film's many parameters, so its mean over the microfacets in view is found at each hit, from a few fixed ones.

use super::energy::Energy;
use super::tables::Facet;
use crate::material::fresnel::Fresnel;
use crate::material::ggx::Ggx;
use crate::material::lobes::Draw;
use crate::simd::{Float, Simd, Vec3, kernel};

/// A Fibonacci lattice.
const FACETS: usize = 13;
const STEP: usize = 8;

/// What the base's colours are multiplied by. Both are 1 where there is no film.
pub(in crate::material) struct FilmBalance<S: Simd> {
    pub diffuse: Vec3<S>,
    pub transmitted: Vec3<S>,
}

impl<S: Simd> FilmBalance<S> {
    /// `eta` is that of a boundary that refracts, and else 1.
    #[inline(never)]
    pub fn new(s: S, fresnel: &Fresnel<S>, ggx: &Ggx<S>, v: Vec3<S>, eta: Float<S>, energy: &Energy<S>) -> Self {
        kernel!(s, {
            let zero = Float::splat(s, 0.0);
            // Sums over the facets: of their weights; of what the film adds to the reflectance; and of what the
            // specification lets through without the film, and with it.
            let mut total = zero;
            let mut added = Vec3::zero(s);
            let mut entering_bare = zero;
            let mut entering_coated = zero;
            for facet in 0..FACETS {
                let [u, turns] = [facet, facet * STEP % FACETS].map(|step| zero + (step as f32 + 0.5) / FACETS as f32);
                let Facet { h, reflected, .. } = Facet::on(*ggx, v, Draw::new(u, turns));
                let weight = ggx.is_smooth.select(zero + 1.0, reflected.max(1e-6));
                let bare = fresnel.uncoated().at_interface(v.dot(h), eta);
                let coated = fresnel.at_interface(v.dot(h), eta);
                total += weight;
                added += (coated.dielectric - bare.dielectric) * weight;
                entering_bare += bare.entering() * weight;
                entering_coated += coated.entering() * weight;
            }
            let taken = added * ((1.0 - energy.masked) / total);
            let diffuse = (1.0 - taken / energy.entering.max(1e-4)).max(0.0);
            let transmitted = (Vec3::grey(entering_bare) - added).max(0.0) / entering_coated.max(1e-4 * total);
            let has_film = fresnel.coating.map_or(zero, |film| film.weight()).gt(0.0);
            FilmBalance { diffuse: has_film.select(diffuse, 1.0), transmitted: has_film.select(transmitted, 1.0) }
        })
    }
}
