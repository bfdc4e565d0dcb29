//! How the rays that leave the lights are distributed, for the paths that start there.

use std::collections::HashMap;

use super::aim::{Aim, Departure, Sphere, Target};
use super::kind::{EmissionQuery, LightRay, OneSourceFacts, SourceFacts};
use super::lamps::{LampName, Lamps};
use super::selection::Lights;
use super::sky;
use crate::base::simd::cdf::Cdfs;
use crate::base::simd::{Float, Int, Mask, Simd, Table, Vec3, kernel};
use crate::engine::accel::NOTHING;
use crate::engine::shape::Meshes;

pub(crate) struct Emission {
    sources: Table<OneSourceFacts>,
    choice: Cdfs,
    /// The first stands for no aim. A light in the scene then shines as it would, and a distant one on the whole
    /// scene, which that sphere holds.
    pub targets: Vec<Target>,
    is_sky_sampled: bool,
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
        let facts = lamps.sources(chances);
        let mut choice = Cdfs::new(facts.len());
        choice.push(&facts.iter().map(|source| source.chance).collect::<Vec<_>>());
        let mut sources = Table::default();
        for (index, source) in facts.into_iter().enumerate() {
            let [start, end] = choice.span(0, index);
            sources.push_one(OneSourceFacts { chance: end - start, ..source });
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
        hasher.update(bytemuck::cast_slice(self.sources.first_rows()));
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

    /// The first pair of numbers chooses a light and a point on it, and the second where the ray goes.
    #[inline(never)]
    pub(crate) fn emit<S: Simd>(
        &self,
        s: S,
        lights: &Lights,
        meshes: &Meshes,
        [[u, v], toward]: [[Float<S>; 2]; 2],
    ) -> LightRay<S> {
        kernel!(s, {
            let (source, u) = self.choice.sample(Int::splat(s, 0), u);
            let facts: SourceFacts<S> = self.sources.load(s, &source.to_array());
            let is_distant = facts.is_distant;
            let query =
                EmissionQuery { meshes, source, random: [u, v], aim: Aim::choose(&self.targets, is_distant, toward) };
            let mut ray = LightRay {
                origin: Vec3::zero(s),
                direction: Vec3::splat(s, [0.0, 0.0, 1.0]),
                flux: Vec3::zero(s),
                source,
                facts,
                sky_pdf: Float::splat(s, 0.0),
                own_density: Float::splat(s, 0.0),
                triangle: Int::splat(s, NOTHING),
                instance: Int::splat(s, NOTHING),
            };
            let mut waiting = Mask::splat(s, true);
            while let Some((light, lanes)) = lights.next_light(source, &mut waiting) {
                light.emit(&query, lanes, &mut ray);
            }

            if is_distant.any() {
                is_distant.set(&mut ray.origin, query.aim.point_across(ray.direction));
            }
            let departure = Departure { position: ray.origin, direction: ray.direction, is_distant };
            let density = self.ray_density(&departure, ray.own_density, query.aim.index) * facts.chance;
            ray.flux = density.gt(0.0).select(ray.flux / density, 0.0);
            // A distant light's ray starts outside the scene.
            let scene = self.scene();
            let depth = (ray.origin - scene.centre).dot(ray.direction) + 1.01 * scene.radius;
            ray.origin = is_distant.select(ray.origin - ray.direction * depth, ray.origin);
            ray
        })
    }

    /// The density of a ray over all the targets. `own` is that of a light's unaimed rays, and `aim` the index of the
    /// target that the ray is known to be aimed at.
    #[inline(never)]
    fn ray_density<S: Simd>(&self, ray: &Departure<S>, own: Float<S>, aim: Int<S>) -> Float<S> {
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
            let SourceFacts { chance, inverse_area, own_density, is_distant, is_delta, is_environment, .. } =
                self.sources.load(s, &end.source.to_array());
            let position = is_distant.select(end.surface, end.light);
            let ray = Departure { position, direction: -end.to_light, is_distant };
            let squared_distance = (!is_distant).select((end.light - end.surface).length_squared(), 1.0);
            // Rays per unit of area at the surface, from one point of the light.
            let rays = self.ray_density(&ray, own_density, Int::splat(s, u32::MAX)) / squared_distance;
            // That point's density per steradian, as the surface sees it. A light sample is taken to have the same.
            let of_sky = sky::emission_density(self.is_sky_sampled, end.sky_pdf);
            let light_pdf = chance * is_environment.select(of_sky, inverse_area * squared_distance);
            let advantage = is_delta.select(rays * chance, rays) / (1.0 / light_pdf + 1.0 / end.bsdf_pdf);
            advantage.max(0.0)
        })
    }
}
