//! How the rays that leave the lights are distributed.

use std::collections::HashMap;
use std::f32::consts::PI;

use super::lamps::{LampName, Lamps, SourceRow};
use super::targets::{Departure, Sphere, Target};
use crate::base::simd::cdf::Cdfs;
use crate::base::simd::{Float, Int, Mask, Simd, Vec3, kernel, rows_at};

/// The share of the environment's rays that come evenly from all around, if it has bright parts to prefer.
pub(super) const EVEN_SKY: f32 = 0.125;

pub(crate) struct Emission {
    pub(super) sources: Vec<SourceRow>,
    pub(super) choice: Cdfs,
    /// The first stands for no aim. A light in the scene then shines as it would, and a distant one on the whole
    /// scene, which that sphere holds.
    pub targets: Vec<Target>,
    pub(super) is_sky_sampled: bool,
    lamp_chances: Vec<(LampName, f64)>,
}

/// The last segment of a path, from a surface to a light, in each lane.
#[derive(Clone, Copy)]
pub(crate) struct LightEnd<S: Simd> {
    pub source: Int<S>,
    pub surface: Vec3<S>,
    /// Any point, for a distant light.
    pub light: Vec3<S>,
    pub to_light: Vec3<S>,
    /// For the environment: the density with which its own sampling goes that way.
    pub sky_pdf: Float<S>,
    /// The density with which the surface's BSDF goes that way.
    pub bsdf_pdf: Float<S>,
}

impl Emission {
    /// `chances` are those of the lamps.
    pub(crate) fn new(lamps: &Lamps, chances: &[f64], targets: Vec<Target>, is_sky_sampled: bool) -> Emission {
        let mut sources = lamps.rows(chances);
        let mut choice = Cdfs::new(sources.len());
        choice.push(&sources.iter().map(|source| source.chance).collect::<Vec<_>>());
        for (index, source) in sources.iter_mut().enumerate() {
            let [start, end] = choice.span(0, index);
            source.chance = end - start;
        }
        let lamp_chances = lamps.all.iter().map(|lamp| lamp.name).zip(chances.iter().copied()).collect();
        Emission { sources, choice, targets, is_sky_sampled, lamp_chances }
    }

    /// What was learned, for the `lamps` of another moment, whose `scene` that sphere holds. A lamp that was dark gets
    /// its prior chance. `None` if all are dark now.
    pub(crate) fn carried_over(&self, lamps: &Lamps, scene: Sphere, is_sky_sampled: bool) -> Option<Emission> {
        let learned: HashMap<LampName, f64> = self.lamp_chances.iter().copied().filter(|lamp| lamp.1 > 0.0).collect();
        let mut chances = lamps.prior();
        for (chance, lamp) in chances.iter_mut().zip(&lamps.all).filter(|(chance, _)| **chance > 0.0) {
            *chance = learned.get(&lamp.name).copied().unwrap_or(*chance);
        }
        let mut targets = self.targets.clone();
        targets[0].sphere = scene;
        chances.iter().any(|&chance| chance > 0.0).then(|| Emission::new(lamps, &chances, targets, is_sky_sampled))
    }

    /// A hash of all that was learned.
    pub(crate) fn fingerprint(&self) -> blake3::Hash {
        let mut hasher = blake3::Hasher::new();
        hasher.update(bytemuck::cast_slice(&self.sources));
        for Target { sphere, local_share, distant_share } in &self.targets {
            hasher.update(bytemuck::cast_slice(&sphere.centre.to_array()));
            hasher.update(bytemuck::cast_slice(&[sphere.radius, *local_share, *distant_share]));
        }
        hasher.finalize()
    }

    #[inline]
    pub(crate) fn scene(&self) -> Sphere {
        self.targets[0].sphere
    }

    /// The density of the direction of an environment's ray, from that of the map's own sampling.
    #[inline(always)]
    pub(super) fn sky_density<S: Simd>(&self, sky_pdf: Float<S>) -> Float<S> {
        let even = if self.is_sky_sampled { EVEN_SKY } else { 1.0 };
        sky_pdf * (1.0 - even) + even / (4.0 * PI)
    }

    /// The density of a ray over all the targets. `own` is that of a light's unaimed rays, and `aim` the index of the
    /// target that the ray is known to be aimed at.
    #[inline(never)]
    pub(super) fn ray_density<S: Simd>(&self, ray: &Departure<S>, own: Float<S>, aim: Int<S>) -> Float<S> {
        let s = own.token();
        kernel!(s, {
            let mut sum = Float::splat(s, 0.0);
            for (index, target) in self.targets.iter().enumerate() {
                let share = ray.is_distant.select(Float::splat(s, target.distant_share), target.local_share);
                let mut density = ray.density(&target.sphere, aim.eq(index as u32));
                if index == 0 {
                    density = ray.is_distant.select(density, own);
                }
                sum += share * density;
            }
            sum
        })
    }

    /// How much likelier a light path is to begin with this segment than a camera path is to end with it, by sampling
    /// either the BSDF or the light. It is zero if no light path can, and infinite if no camera path can.
    ///
    /// Only weights rest on this, so it may be rough. But camera paths and light paths must both get the same number.
    #[inline(never)]
    pub(crate) fn advantage<S: Simd>(&self, s: S, end: &LightEnd<S>) -> Float<S> {
        kernel!(s, {
            let [chance, inverse_area, own, is_distant, ..] = rows_at(bytemuck::cast_slice(&self.sources), end.source);
            let is_distant = is_distant.gt(0.0);
            let is_sky = end.source.eq(self.sources.len() as u32 - 1);
            let is_punctual: Mask<S> = !inverse_area.is_finite();

            let position = is_distant.select(end.surface, end.light);
            let ray = Departure { position, direction: -end.to_light, is_distant };
            let squared_distance = (!is_distant).select((end.light - end.surface).length_squared(), 1.0);
            // Rays per unit of area at the surface, from one point of the light.
            let rays = self.ray_density(&ray, own, Int::splat(s, u32::MAX)) / squared_distance;
            // That point's density per steradian, as the surface sees it. A light sample is taken to have the same.
            let light_pdf = chance * is_sky.select(self.sky_density(end.sky_pdf), inverse_area * squared_distance);
            let advantage = is_punctual.select(rays * chance, rays) / (1.0 / light_pdf + 1.0 / end.bsdf_pdf);
            advantage.max(0.0)
        })
    }
}
