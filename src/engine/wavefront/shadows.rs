//! Light that has been sampled, and waits to learn what stands in its way.

use super::sink::{Contribution, OneContribution};
use crate::base::simd::{Float, Mask, Record, Simd, Table, Vec3, kernel, record};
use crate::engine::accel::{Crossings, Hit, Intersector, NOTHING, Ray, Rays};
use crate::engine::light::LightSample;
use crate::engine::material::{Bsdf, Encounter, Inputs};
use crate::engine::medium::media::Media;
use crate::engine::medium::panes::{self, Pane};
use crate::engine::shape::{ROUNDING, RayStart, Surface};
use crate::engine::world::stack::presence;
use crate::engine::world::state::{RayKind, World};
use crate::settings::{Brdf, GlassShadows};

#[derive(Default)]
pub(crate) struct Shadows {
    rays: Table<Ray>,
    /// What each ray brings if nothing is in the way.
    light: Table<OneContribution>,
    /// The media that each ray starts in. Empty in a scene without volumes.
    pub media: Vec<Media>,
    panes: Vec<Pane>,
    hits: Vec<Hit>,
    /// Whether any light has gone straight through glass that would have bent it.
    pub went_straight: bool,
}

record! {
    /// A surface that a shadow ray crosses.
    struct Filters {
        transmittance: Vec3,
        /// That of a volume's boundary, if it turns out to have the same index on both sides.
        transmittance_if_equal: Vec3,
        distance: Float,
        coverage: Float,
    }
    one Filter;
}

/// The ray from a surface to just short of a light.
#[inline(always)]
pub(crate) fn ray_to<S: Simd>(start: &RayStart<S>, light: &LightSample<S>) -> Rays<S> {
    let to_target = light.target - start.origin;
    // A lamp that is set exactly into a wall still shines.
    let short = light.is_delta.select(light.target.abs().max_element() * (4.0 * ROUNDING), 0.0);
    let reach = (!light.is_distant).select(to_target.length() * (1.0 - 4.0 * ROUNDING) - short, f32::INFINITY);
    let direction = light.is_distant.select(light.direction, to_target.normalized());
    Rays { origin: start.origin, direction, reach: reach.max(0.0), skip: start.skip }
}

impl Shadows {
    #[inline]
    pub fn len(&self) -> usize {
        self.rays.len()
    }

    #[inline(always)]
    pub fn push<S: Simd>(&mut self, lanes: Mask<S>, rays: Rays<S>, light: Contribution<S>) {
        self.rays.push(lanes, rays);
        self.light.push(lanes, light);
    }

    /// Whether refracting glass does not stop it.
    #[inline]
    fn goes_straight(&self, world: &World, ray: usize) -> bool {
        world.settings.glass_shadows == GlassShadows::Straight && self.light.get(ray).is_delta
    }

    pub fn block(&mut self, ray: usize) {
        self.light.update(ray, |light| light.tint(glam::Vec3::ZERO));
    }

    /// Casts the rays. [`Self::each_arrival`] then gives their light.
    pub fn cast<S: Simd>(&mut self, s: S, world: &World, intersector: &mut Intersector, kind: RayKind) {
        let table = std::mem::take(&mut self.rays);
        let rays: &[Ray] = bytemuck::cast_slice(table.first_rows());
        let mut hits = std::mem::take(&mut self.hits);
        hits.resize(rays.len(), Hit::MISS);
        if !rays.is_empty() {
            let mut cross = |crossings: &Crossings| self.cross(s, world, kind, rays, crossings);
            intersector.any(s, rays, world.query(kind), &mut cross, &mut hits);
        }
        if !(self.panes.is_empty() && self.media.is_empty()) {
            self.pass_glass(world, rays, &hits, kind);
        }
        self.rays = table;
        self.hits = hits;
    }

    /// Each ray that arrived, with what is left of its light.
    #[inline(always)]
    pub fn each_arrival(&self) -> impl Iterator<Item = OneContribution> {
        (0..self.len()).filter(|&ray| self.hits[ray].triangle == NOTHING).map(
            #[inline(always)]
            |ray| self.light.get(ray),
        )
    }

    pub fn clear(&mut self) {
        self.rays.clear();
        self.light.clear();
        self.media.clear();
    }

    /// Dims each ray by the alpha that it crosses, notes glass for later, and stops the rays that are left with nothing.
    #[inline(never)]
    fn cross<S: Simd>(&mut self, s: S, world: &World, kind: RayKind, all: &[Ray], crossings: &Crossings) -> u32 {
        kernel!(s, {
            let meshes = world.meshes();
            let lanes = crossings.rays.lanes(s);
            let rays: Rays<S> = crossings.rays.load(s, all);
            let surface = Surface::new(s, &meshes, &crossings.hits(s), rays.direction);
            let coverage = presence(s, world, kind, all, crossings, &surface.point);
            let looks = surface.point.look.to_array();
            let ray_of = |lane: usize| crossings.rays.indices[lane] as usize;

            // Unless a ray goes straight, it crosses only boundaries that turn out to be none, which is known once all
            // of them are in order.
            let glass = (lanes & coverage.gt(0.0)).filter(|lane| meshes.material(looks[lane]).transmission.is_some());
            let straight = glass.filter(|lane| {
                meshes.material(looks[lane]).volume.is_none() || self.goes_straight(world, ray_of(lane))
            });
            let may_match = |lane| meshes.material(looks[lane]).ior == 1.0 || !self.media[ray_of(lane)].is_air();
            let glass = straight | (glass & !straight).filter(may_match);

            let mut through = Vec3::grey(1.0 - coverage);
            let mut if_equal = through;
            if glass.any() {
                let mut inputs = Inputs::new(s, &meshes, &surface, glass);
                let solid = glass & inputs.is_solid();
                if straight.any() {
                    through += straight.select(transmittance(world, &surface, &inputs) * coverage, 0.0);
                }
                if solid.any() {
                    inputs.match_indices(solid);
                    if_equal += solid.select(transmittance(world, &surface, &inputs) * coverage, 0.0);
                }
            }

            let distance = (surface.position - rays.origin).length();
            let filters =
                Filters { transmittance: through, transmittance_if_equal: if_equal, distance, coverage }.spill(s);
            for (lane, ray) in crossings.each() {
                let Filter { transmittance, transmittance_if_equal, distance, coverage } = filters.lane(lane);
                if !glass.has(lane) {
                    self.light.update(ray, |light| light.tint(transmittance));
                    continue;
                }
                self.panes.push(Pane {
                    ray,
                    distance,
                    material: meshes.look(looks[lane]).material,
                    is_front: surface.is_front.has(lane),
                    order: crossings.orders[lane],
                    coverage,
                    transmittance,
                    transmittance_if_equal,
                });
            }
            let is_dark = lanes & !through.max(if_equal).max_element().gt(0.0);
            let may_be_hidden = (is_dark & glass).filter(|lane| world.overlaps.has(meshes.look(looks[lane]).material));
            (is_dark & !may_be_hidden).bits()
        })
    }

    /// Dims each ray that arrived by its glass and its media.
    fn pass_glass(&mut self, world: &World, rays: &[Ray], hits: &[Hit], kind: RayKind) {
        let materials = world.meshes().materials;
        let mut all_panes = std::mem::take(&mut self.panes);
        all_panes.retain(|pane| hits[pane.ray].triangle == NOTHING);
        all_panes.sort_by(|a, b| a.ray.cmp(&b.ray).then(a.distance.total_cmp(&b.distance)));
        let mut rest = &mut all_panes[..];
        for (index, ray) in rays.iter().enumerate().filter(|(index, _)| hits[*index].triangle == NOTHING) {
            let count = rest.iter().take_while(|pane| pane.ray == index).count();
            let (own, later) = rest.split_at_mut(count);
            rest = later;
            let start = self.media.get(index).copied().unwrap_or_default();
            if own.is_empty() && start.is_air() {
                continue;
            }
            let passage = panes::pass(ray, start, own, materials);
            let mut light = self.light.get(index);
            let mut through = passage.transmittance;
            self.went_straight |= passage.is_bent && through != glam::Vec3::ZERO && self.goes_straight(world, index);
            if light.is_delta && world.settings.brdf != Brdf::Physical {
                // This is `punctual_scale`, times what the extension's refraction would have gained by bending the ray.
                // A distant light is in no solid, though it may be beyond an open sheet.
                let at_start = start.refracting_ior(materials);
                let at_receiver = if ray.reach.is_finite() { start.receiver_ior } else { at_start };
                through *= (passage.media.refracting_ior(materials).min(at_receiver) / at_start).powi(2);
            }
            if passage.optical_depth != glam::Vec3::ZERO {
                through *= (-passage.optical_depth).exp();
            }
            light.tint(through);
            if kind == RayKind::CameraShadow && !own.is_empty() {
                // The first surface that the camera sees is then the glass.
                light.diffuse = glam::Vec3::ZERO;
            }
            self.light.set(index, light);
        }
        all_panes.clear();
        self.panes = all_panes;
    }
}

#[inline(always)]
fn transmittance<S: Simd>(world: &World, surface: &Surface<S>, inputs: &Inputs<S>) -> Vec3<S> {
    let encounter = Encounter::from_air(surface, inputs.core.ior);
    Bsdf::new(surface.view.token(), inputs, &encounter, world.settings.brdf).straight_transmittance()
}
