//! Light that has been sampled, and waits to learn what stands in its way.

use super::media::Media;
use super::paths::{Members, Rows};
use super::samples::{Samples, column};
use super::world::World;
use crate::accel::{Caster, Crossings, Hit, NOTHING, Ray};
use crate::lights::LightSample;
use crate::shading::{Brdf, Bsdf, Encounter, Materials, ROUNDING, Start, Surface};
use crate::simd::{Float, Int, Mask, Row, Simd, Vec3, kernel, load_rows, to_rows};

/// Glass that a shadow ray has gone straight through.
struct Pane {
    ray: usize,
    distance: f32,
    through: glam::Vec3,
    /// What a volume's boundary lets through if it turns out to have the same index on both sides.
    through_if_matched: glam::Vec3,
    material: usize,
    is_front: bool,
}

#[derive(Default)]
pub(super) struct Shadows {
    rays: Rows,
    /// What each ray adds to its sample if nothing is in the way.
    light: Rows,
    /// Each ray's sample. The top bit says that its light is punctual.
    slots: Vec<u32>,
    /// The media that each ray starts in. Empty in a scene without volumes.
    pub media: Vec<Media>,
    panes: Vec<Pane>,
    hits: Vec<Hit>,
    /// Whether any light has gone straight through glass that would have bent it.
    pub went_straight: bool,
}

const PUNCTUAL: u32 = 1 << 31;

impl Shadows {
    pub fn len(&self) -> usize {
        self.slots.len()
    }

    /// Queues a ray to `light` in each of the `lanes`. `columns` is a row of light.
    #[inline(always)]
    pub fn push<S: Simd>(
        &mut self,
        lanes: Mask<S>,
        start: &Start<S>,
        light: &LightSample<S>,
        slot: Int<S>,
        columns: [Float<S>; 8],
    ) {
        let (to_target, punctual) = (light.target - start.origin, !light.pdf.is_finite());
        // A lamp that is set exactly into a wall still shines.
        let short = punctual.select(light.target.abs().max_element() * (4.0 * ROUNDING), 0.0);
        let reach = (!light.distant).select(to_target.length() * (1.0 - 4.0 * ROUNDING) - short, f32::INFINITY);
        let direction = light.distant.select(light.direction, to_target.normalized());
        self.rays.push_rays(lanes, start.origin, direction, reach.max(0.0), start.skip);
        self.light.push(lanes, columns);
        punctual.select(slot | PUNCTUAL, slot).append_to(lanes, &mut self.slots);
    }

    pub fn block(&mut self, ray: usize) {
        self.light.all_mut()[ray] = [0.0; 8];
    }

    /// Casts the rays, adds the light of those that arrive, and says how many there were.
    #[inline(never)]
    pub fn resolve<S: Simd>(&mut self, s: S, world: &World, caster: &mut Caster, samples: &mut Samples) -> usize {
        kernel!(s, {
            let (mut hits, rays) = (std::mem::take(&mut self.hits), std::mem::take(&mut self.rays));
            hits.resize(self.len(), Hit::MISS);
            if !world.is_raster() {
                let materials = world.materials();
                caster.any(
                    s,
                    rays.rays(),
                    world.shadow_query(),
                    &mut |crossings| self.cross(s, world, &materials, &rays, crossings),
                    &mut hits,
                );
                self.pass_glass(world, rays.rays(), &hits);
            }
            for ((hit, row), slot) in hits.iter().zip(self.light.all()).zip(&self.slots) {
                let arrives = f32::from(hit.triangle == NOTHING);
                samples.add_row(slot & !PUNCTUAL, &row.map(|value| value * arrives));
            }
            let count = if world.is_raster() { 0 } else { self.len() };
            (self.hits, self.rays) = (hits, rays);
            self.rays.clear();
            self.light.clear();
            self.slots.clear();
            self.media.clear();
            count
        })
    }

    /// Dims each ray by the alpha that it crosses, notes glass for later, and stops the rays that are left with nothing.
    #[inline(never)]
    fn cross<S: Simd>(
        &mut self,
        s: S,
        world: &World,
        materials: &Materials,
        rays: &Rows,
        crossings: &Crossings,
    ) -> u32 {
        kernel!(s, {
            let (members, lanes) =
                (Members { indices: crossings.rays, count: crossings.count }, Mask::first(s, crossings.count));
            let [ox, oy, oz, _, dx, dy, dz, _] = load_rows(s, members.rows(rays.all()));
            let surface = Surface::new(s, materials, crossings.hits.each_ref().map(Hit::row), Vec3::new(dx, dy, dz));
            let coverage = materials.coverage(s, &surface.locus, lanes);
            let (looks, mut through) = (surface.locus.look.to_array(), Vec3::grey(1.0 - coverage));

            // Paths do reach other lights through a solid, so only a punctual light's rays may go straight through one.
            // The others cross only boundaries that turn out to be none, which is known once all are in order.
            let (mut straight, mut glass) = (0, 0);
            for (lane, &look) in looks.iter().enumerate().take(crossings.count) {
                let (material, ray) = (materials.of(look as usize).1, crossings.rays[lane] as usize);
                let goes_straight = material.volume.is_none() || self.slots[ray] & PUNCTUAL != 0;
                let may_pass = goes_straight || material.ior == 1.0 || !self.media[ray].is_air();
                straight |= u32::from(goes_straight) << lane;
                glass |= u32::from(material.transmission.is_some() && may_pass) << lane;
            }
            let glass = Mask::from_bits(s, glass) & coverage.gt(0.0);
            let mut if_matched = through;
            if glass.any() {
                let mut inputs = materials.inputs(s, &surface, glass);
                let (straight, solid) = (glass & Mask::from_bits(s, straight), glass & inputs.solid);
                if straight.any() {
                    let bsdf = Bsdf::new(s, &inputs, &Encounter::from_air(&surface, &inputs), world.settings.brdf);
                    through += straight.select(bsdf.clear_transmittance() * coverage, 0.0);
                }
                if solid.any() {
                    inputs.match_indices(solid);
                    let bsdf = Bsdf::new(s, &inputs, &Encounter::from_air(&surface, &inputs), world.settings.brdf);
                    if_matched += solid.select(bsdf.clear_transmittance() * coverage, 0.0);
                }
            }

            let distance = (surface.position - Vec3::new(ox, oy, oz)).length();
            let rows: [Row; crate::simd::LANES] = to_rows([
                through.x,
                through.y,
                through.z,
                distance,
                if_matched.x,
                if_matched.y,
                if_matched.z,
                distance,
            ]);
            for (lane, row) in rows.iter().enumerate().take(crossings.count) {
                let (ray, through) = (crossings.rays[lane] as usize, glam::Vec3::from_slice(row));
                if glass.bits() >> lane & 1 == 1 {
                    let (material, is_front) =
                        (materials.of(looks[lane] as usize).0.material, surface.is_front.bits() >> lane & 1 == 1);
                    let through_if_matched = glam::Vec3::from_slice(&row[4..]);
                    self.panes.push(Pane { ray, distance: row[3], through, through_if_matched, material, is_front });
                } else {
                    tint(&mut self.light.all_mut()[ray], through);
                }
            }
            (lanes & !through.max(if_matched).max_element().gt(0.0)).bits()
        })
    }

    /// Takes each ray that arrived through its glass in order, and through the media between, as a path would go.
    fn pass_glass(&mut self, world: &World, rays: &[Ray], hits: &[Hit]) {
        if self.panes.is_empty() && self.media.is_empty() {
            return;
        }
        let materials = world.materials().materials;
        self.panes.retain(|pane| hits[pane.ray].triangle == NOTHING);
        self.panes.sort_by(|a, b| a.ray.cmp(&b.ray).then(a.distance.total_cmp(&b.distance)));
        let mut rest = &self.panes[..];
        for (index, ray) in rays.iter().enumerate().filter(|(index, _)| hits[*index].triangle == NOTHING) {
            let (own, first) =
                (rest.split_off(..rest.iter().take_while(|pane| pane.ray == index).count()), self.media.get(index));
            let (mut media, mut travelled) = (first.copied().unwrap_or_default(), 0.0);
            let (mut through, mut depth) = (glam::Vec3::ONE, glam::Vec3::ZERO);
            let at = |distance: f32| glam::Vec3::from(ray.origin) + glam::Vec3::from(ray.direction) * distance;
            let mut is_bent = false;
            // Panes that lie in one place are one, as they are to a path: the front shows.
            let size = glam::Vec3::from(ray.origin).abs().max_element();
            for place in
                own.unwrap_or_default().chunk_by(|a, b| b.distance - a.distance <= (size + b.distance) * ROUNDING)
            {
                let pane = place.iter().find(|pane| pane.is_front).unwrap_or(&place[0]);
                let (twin, is_solid) =
                    (place.iter().find(|pane| !pane.is_front), materials[pane.material].volume.is_some());
                let (near, far) = media.around(pane.material, is_solid, pane.is_front, twin.map(|twin| twin.material));
                let is_matched = is_solid && near.matches(&far, materials);
                through *= match is_matched {
                    true if !pane.is_front && near.overrules(pane.material) => glam::Vec3::ONE,
                    true => pane.through_if_matched,
                    false => pane.through,
                };
                depth += near.absorption(materials, at(travelled), at(pane.distance)) * (pane.distance - travelled);
                is_bent |= is_solid && !is_matched;
                (media, travelled) = (far, pane.distance);
            }
            self.went_straight |= is_bent && through != glam::Vec3::ZERO && self.slots[index] & PUNCTUAL != 0;
            if ray.reach.is_finite() {
                depth += media.absorption(materials, at(travelled), at(ray.reach)) * (ray.reach - travelled).max(0.0);
            }
            if let Some(first) = first.filter(|_| world.settings.brdf != Brdf::Physical) {
                // The extension's refraction lets a path into a denser medium undimmed, and counts on bending it on the
                // way out to make up for that. This ray was not bent.
                through *= (media.density(materials) / first.density(materials)).min(1.0).powi(2);
            }
            tint(
                &mut self.light.all_mut()[index],
                if depth == glam::Vec3::ZERO { through } else { through * (-depth).exp() },
            );
        }
        self.panes.clear();
    }
}

fn tint(row: &mut Row, color: glam::Vec3) {
    for channel in 0..3 {
        row[column::COLOR + channel] *= color[channel];
        row[column::DIRECT + channel] *= color[channel];
    }
    row[column::SHARED] *= color.element_sum() / 3.0;
}
