//! What an iridescent film leaves for the base under it, colour by colour.
//!
//! The extension takes the film's strongest colour from all three, which loses the other two. No table can hold a
//! film's many parameters, so its mean over the microfacets in view is found at each hit, from a few fixed ones.

use super::energy::Energy;
use super::tables::Facet;
use crate::base::simd::{Float, Simd, Vec3, kernel};
use crate::engine::material::fresnel::Fresnel;
use crate::engine::material::ggx::Ggx;
use crate::engine::material::lobes::refraction;

const FACETS: usize = 21;

/// What the base's colours are multiplied by. Both are 1 where there is no film.
pub(in crate::engine::material) struct FilmBalance<S: Simd> {
    pub diffuse: Vec3<S>,
    pub transmitted: Vec3<S>,
}

impl<S: Simd> FilmBalance<S> {
    /// `eta` is that of a boundary that refracts, and else 1.
    #[inline(never)]
    pub fn new(s: S, fresnel: &Fresnel<S>, ggx: &Ggx<S>, v: Vec3<S>, eta: Float<S>, energy: &Energy<S>) -> Self {
        kernel!(s, {
            let zero = Float::splat(s, 0.0);
            let refracts = !refraction::is_sharp(ggx, eta);
            // Sums over the facets: of the light that they reflect; of what the film adds to that; and of what the
            // specification lets through without the film, and with it.
            let mut total = zero;
            let mut added = Vec3::zero(s);
            let mut entering_bare = zero;
            let mut entering_coated = zero;
            for index in 0..FACETS {
                let (facet, share) = Facet::of_lattice(*ggx, v, index, FACETS);
                let bare = fresnel.uncoated().at_interface(v.dot(facet.h), eta);
                let coated = fresnel.at_interface(v.dot(facet.h), eta);
                let reflected = ggx.is_smooth.select(zero + 1.0, facet.reflected.max(1e-6)) * share;
                let mut transmitted = reflected;
                if refracts.any() {
                    (refracts & bare.entering().gt(0.0)).set(&mut transmitted, facet.refracted(v, eta) * share);
                }
                total += reflected;
                added += (coated.dielectric - bare.dielectric) * reflected;
                entering_bare += bare.entering() * transmitted;
                entering_coated += coated.entering() * transmitted;
            }
            let taken = added * ((1.0 - energy.masked) / total);
            let diffuse = (1.0 - taken / energy.entering.max(1e-4)).max(0.0);
            let transmitted = (Vec3::grey(entering_bare) - added).max(0.0) / entering_coated.max(1e-4 * total);
            // Where the few facets all reflect totally, they say nothing of the others.
            let transmitted = entering_bare.gt(0.0).select(transmitted, 1.0);
            let has_film = fresnel.coating.map_or(zero, |film| film.weight()).gt(0.0);
            FilmBalance { diffuse: has_film.select(diffuse, 1.0), transmitted: has_film.select(transmitted, 1.0) }
        })
    }
}
