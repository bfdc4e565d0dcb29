//! Light that has been sampled, and waits to learn what stands in its way.

use super::rows::{Group, Rays, Rows};
use super::samples::column;
use crate::base::simd::{Float, Int, Mask, Row, Simd, Vec3, kernel, to_rows};
use crate::engine::accel::{Caster, Crossings, Hit, NOTHING, Ray};
use crate::engine::light::LightSample;
use crate::engine::material::{Bsdf, Encounter, Inputs};
use crate::engine::medium::media::Media;
use crate::engine::medium::panes::{self, Pane};
use crate::engine::shape::{ROUNDING, RayStart, Surface};
use crate::engine::world::stack::presence;
use crate::engine::world::world::{RayKind, World};
use crate::settings::Brdf;
use crate::settings::GlassShadows;

#[derive(Default)]
pub(crate) struct Shadows {
    rays: Rows,
    /// What each ray adds to its sample if nothing is in the way.
    light: Rows,
    /// Each ray's sample, with [`IS_PUNCTUAL`].
    slots: Vec<u32>,
    /// The media that each ray starts in. Empty in a scene without volumes.
    pub media: Vec<Media>,
    panes: Vec<Pane>,
    hits: Vec<Hit>,
    /// Whether any light has gone straight through glass that would have bent it.
    pub went_straight: bool,
}

/// Marks a ray to a punctual light.
const IS_PUNCTUAL: u32 = 1 << 31;

/// The ray from a surface to just short of a light.
#[inline(always)]
pub(crate) fn ray_to<S: Simd>(start: &RayStart<S>, light: &LightSample<S>) -> Rays<S> {
    let to_target = light.target - start.origin;
    // A lamp that is set exactly into a wall still shines.
    let short = light.is_punctual().select(light.target.abs().max_element() * (4.0 * ROUNDING), 0.0);
    let reach = (!light.distant).select(to_target.length() * (1.0 - 4.0 * ROUNDING) - short, f32::INFINITY);
    let direction = light.distant.select(light.direction, to_target.normalized());
    Rays { origin: start.origin, direction, reach: reach.max(0.0), skip: start.skip }
}

impl Shadows {
    #[inline]
    pub fn len(&self) -> usize {
        self.slots.len()
    }

    /// Queues a ray in each of the `lanes`, with the row of `light` that it brings to its `slot`.
    #[inline(always)]
    pub fn push<S: Simd>(
        &mut self,
        lanes: Mask<S>,
        rays: Rays<S>,
        is_punctual: Mask<S>,
        slot: Int<S>,
        light: [Float<S>; 8],
    ) {
        self.rays.push_rays(lanes, rays);
        self.light.push(lanes, light);
        is_punctual.select(slot | IS_PUNCTUAL, slot).append_to(lanes, &mut self.slots);
    }

    #[inline]
    fn is_punctual(&self, ray: usize) -> bool {
        self.slots[ray] & IS_PUNCTUAL != 0
    }

    /// Whether refracting glass does not stop it.
    #[inline]
    fn goes_straight(&self, world: &World, ray: usize) -> bool {
        self.is_punctual(ray) && world.settings.glass_shadows == GlassShadows::Straight
    }

    pub fn block(&mut self, ray: usize) {
        self.light.all_mut()[ray] = [0.0; 8];
    }

    /// Casts the rays, hands `deliver` each one's slot and what is left of its light, and forgets them.
    #[inline(always)]
    pub fn resolve<S: Simd>(
        &mut self,
        s: S,
        world: &World,
        caster: &mut Caster,
        kind: RayKind,
        mut deliver: impl FnMut(u32, &Row),
    ) {
        if self.slots.is_empty() {
            return;
        }
        self.cast(s, world, caster, kind);
        for ((hit, row), slot) in self.hits.iter().zip(self.light.all()).zip(&self.slots) {
            // A product costs less than a branch that cannot be predicted.
            let arrives = f32::from(hit.triangle == NOTHING);
            let mut row = *row;
            row.iter_mut().for_each(|value| *value *= arrives);
            deliver(slot & !IS_PUNCTUAL, &row);
        }
        self.rays.clear();
        self.light.clear();
        self.slots.clear();
        self.media.clear();
    }

    fn cast<S: Simd>(&mut self, s: S, world: &World, caster: &mut Caster, kind: RayKind) {
        let rays = std::mem::take(&mut self.rays);
        let mut hits = std::mem::take(&mut self.hits);
        hits.resize(self.len(), Hit::MISS);
        let mut cross = |crossings: &Crossings| self.cross(s, world, kind, &rays, crossings);
        caster.any(s, rays.rays(), world.query(kind), &mut cross, &mut hits);
        if !(self.panes.is_empty() && self.media.is_empty()) {
            self.pass_glass(world, rays.rays(), &hits, kind);
        }
        self.rays = rays;
        self.hits = hits;
    }

    /// Dims each ray by the alpha that it crosses, notes glass for later, and stops the rays that are left with nothing.
    #[inline(never)]
    fn cross<S: Simd>(&mut self, s: S, world: &World, kind: RayKind, queue: &Rows, crossings: &Crossings) -> u32 {
        kernel!(s, {
            let meshes = world.meshes();
            let group = Group { indices: crossings.rays, count: crossings.count };
            let rays = queue.load_rays(s, &group);
            let surface = Surface::new(s, &meshes, crossings.hits.each_ref().map(Hit::row), rays.direction);
            let coverage = presence(s, world, kind, queue.rays(), crossings, &surface.point);
            let looks = surface.point.look.to_array();

            // Unless a ray goes straight, it crosses only boundaries that turn out to be none, which is known once all
            // of them are in order.
            let mut straight = 0;
            let mut glass = 0;
            let mut may_be_hidden = 0;
            for (lane, &ray) in crossings.rays[..crossings.count].iter().enumerate() {
                let material = meshes.material(looks[lane]);
                let goes_straight = material.volume.is_none() || self.goes_straight(world, ray as usize);
                let may_pass = goes_straight || material.ior == 1.0 || !self.media[ray as usize].is_air();
                straight |= u32::from(goes_straight) << lane;
                glass |= u32::from(material.transmission.is_some() && may_pass) << lane;
                may_be_hidden |= u32::from(world.overlaps.has(meshes.look(looks[lane]).material)) << lane;
            }
            let glass = Mask::from_bits(s, glass) & coverage.gt(0.0);
            let straight = Mask::from_bits(s, straight) & glass;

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
            let rows =
                to_rows([through.x, through.y, through.z, if_equal.x, if_equal.y, if_equal.z, distance, coverage]);
            for (lane, &ray) in crossings.rays[..crossings.count].iter().enumerate() {
                let transmittance = glam::Vec3::from_slice(&rows[lane]);
                if glass.bits() >> lane & 1 == 0 {
                    tint(&mut self.light.all_mut()[ray as usize], transmittance);
                    continue;
                }
                self.panes.push(Pane {
                    ray: ray as usize,
                    distance: rows[lane][6],
                    material: meshes.look(looks[lane]).material,
                    is_front: surface.is_front.has(lane),
                    order: crossings.orders[lane],
                    coverage: rows[lane][7],
                    transmittance,
                    transmittance_if_equal: glam::Vec3::from_slice(&rows[lane][3..]),
                });
            }
            let is_dark = group.lanes(s) & !through.max(if_equal).max_element().gt(0.0);
            is_dark.bits() & !(glass.bits() & may_be_hidden)
        })
    }

    /// Dims each ray that arrived by its glass and its media.
    fn pass_glass(&mut self, world: &World, rays: &[Ray], hits: &[Hit], kind: RayKind) {
        let materials = world.meshes().materials;
        self.panes.retain(|pane| hits[pane.ray].triangle == NOTHING);
        self.panes.sort_by(|a, b| a.ray.cmp(&b.ray).then(a.distance.total_cmp(&b.distance)));
        let mut all_panes = std::mem::take(&mut self.panes);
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
            let mut through = passage.transmittance;
            let goes_straight = self.goes_straight(world, index);
            self.went_straight |= passage.is_bent && through != glam::Vec3::ZERO && goes_straight;
            if self.is_punctual(index) && world.settings.brdf != Brdf::Physical {
                // This is `punctual_scale`, times what the extension's refraction would have gained by bending the ray.
                let at_light = passage.media.density(materials).min(start.receiver_density);
                through *= (at_light / start.density(materials)).powi(2);
            }
            if passage.optical_depth != glam::Vec3::ZERO {
                through *= (-passage.optical_depth).exp();
            }
            let light = &mut self.light.all_mut()[index];
            tint(light, through);
            if kind == RayKind::CameraShadow && !own.is_empty() {
                // The first surface that the camera sees is then the glass.
                light[column::CARRIED_DIFFUSE..][..3].fill(0.0);
            }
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

#[inline]
fn tint(row: &mut Row, color: glam::Vec3) {
    for channel in 0..3 {
        row[column::COLOR + channel] *= color[channel];
        row[column::DIRECT + channel] *= color[channel];
    }
    row[column::SHARED] *= color.element_sum() / 3.0;
}
