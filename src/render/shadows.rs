//! Light that has been sampled, and waits to learn what stands in its way.

use super::paths::{Members, Rows};
use super::samples::{Samples, column};
use super::world::World;
use crate::accel::{Caster, Crossings, Hit, NOTHING};
use crate::lights::LightSample;
use crate::shading::{Bsdf, Encounter, Materials, ROUNDING, Surface};
use crate::simd::{Float, Int, LANES, Mask, Simd, Vec3, load_rows, simd};

/// Absorption along a shadow ray. Its crossings come in no order, so each adds its own term:
/// the optical depth is `crossed + at_end * length`.
#[derive(Clone, Copy, Default)]
struct Absorption {
    crossed: glam::Vec3,
    at_end: glam::Vec3,
}

#[derive(Default)]
pub(super) struct Shadows {
    rays: Rows,
    /// What each ray adds to its sample if nothing is in the way.
    light: Rows,
    /// Each ray's sample. The top bit says that its light is punctual.
    slots: Vec<u32>,
    /// Empty in a scene without volumes.
    absorptions: Vec<Absorption>,
    hits: Vec<Hit>,
    /// Whether any light has gone straight through glass that would have bent it.
    pub went_straight: bool,
}

const PUNCTUAL: u32 = 1 << 31;

impl Shadows {
    /// Queues a ray from `surface` to `light` in each of the `lanes`. `columns` is a row of light.
    #[inline(always)]
    pub fn push<S: Simd>(
        &mut self,
        lanes: Mask<S>,
        surface: &Surface<S>,
        light: &LightSample<S>,
        slot: Int<S>,
        columns: [Float<S>; 8],
    ) {
        let (origin, skip) = surface.spawn(light.direction);
        let (to_target, punctual) = (light.target - origin, !light.pdf.is_finite());
        // A lamp that is set exactly into a wall still shines.
        let short = punctual.select(light.target.abs().max_element() * (4.0 * ROUNDING), 0.0);
        let reach = (!light.distant).select(to_target.length() * (1.0 - 4.0 * ROUNDING) - short, f32::INFINITY);
        self.rays.push_rays(
            lanes,
            origin,
            light.distant.select(light.direction, to_target.normalized()),
            reach.max(0.0),
            skip,
        );
        self.light.push(lanes, columns);
        let slots = punctual.select(slot | PUNCTUAL, slot).to_array();
        self.slots.extend(lanes.lanes().map(|lane| slots[lane]));
    }

    /// Says what medium the next ray starts in. In a scene with volumes, every ray needs this.
    pub fn start_in(&mut self, absorption: glam::Vec3) {
        self.absorptions.push(Absorption { crossed: glam::Vec3::ZERO, at_end: absorption });
    }

    /// Casts the rays, adds the light of those that arrive, and says how many there were.
    #[simd]
    pub fn resolve<S: Simd>(&mut self, s: S, world: &World, caster: &mut Caster, samples: &mut Samples) -> usize {
        let (mut hits, rays) = (std::mem::take(&mut self.hits), std::mem::take(&mut self.rays));
        let cast = if world.is_raster() { &[] } else { rays.rays() };
        hits.resize(self.slots.len(), Hit::MISS);
        let materials = world.materials();
        caster.any(
            s,
            cast,
            world.shadow_query(),
            &mut |crossings| self.cross(s, world, &materials, &rays, crossings),
            &mut hits,
        );

        for (index, absorption) in
            self.absorptions.iter().enumerate().filter(|(index, _)| hits[*index].triangle == NOTHING)
        {
            // Nothing can be said of a volume that is never left, as an open mesh makes.
            let length = Some(rays.rays()[index].reach).filter(|reach| reach.is_finite()).unwrap_or(0.0);
            let depth = (absorption.crossed + absorption.at_end.max(glam::Vec3::ZERO) * length).max(glam::Vec3::ZERO);
            if depth != glam::Vec3::ZERO {
                tint(&mut self.light.all_mut()[index], (-depth).exp());
            }
        }
        for ((hit, row), slot) in hits.iter().zip(self.light.all()).zip(&self.slots) {
            let arrives = f32::from(hit.triangle == NOTHING);
            samples.add_row(slot & !PUNCTUAL, &row.map(|value| value * arrives));
        }
        let count = cast.len();
        (self.hits, self.rays) = (hits, rays);
        self.rays.clear();
        self.light.clear();
        self.slots.clear();
        self.absorptions.clear();
        count
    }

    /// Dims each ray by a surface that it crosses, and stops those that are left with nothing.
    #[simd]
    fn cross<S: Simd>(
        &mut self,
        s: S,
        world: &World,
        materials: &Materials,
        rays: &Rows,
        crossings: &Crossings,
    ) -> u32 {
        let (members, lanes) =
            (Members { indices: crossings.rays, count: crossings.count }, Mask::first(s, crossings.count));
        let [ox, oy, oz, _, dx, dy, dz, _] = load_rows(s, members.rows(rays.all()));
        let surface = Surface::new(s, materials, crossings.hits.each_ref().map(Hit::row), Vec3::new(dx, dy, dz));
        let coverage = materials.coverage(s, &surface.locus, lanes);
        let mut through = Vec3::grey(1.0 - coverage);

        let looks = surface.locus.look.to_array();
        let material = |lane: usize| materials.of(looks[lane] as usize).1;
        let bits = |test: &dyn Fn(usize) -> bool| {
            (0..crossings.count).fold(0, |bits, lane| bits | u32::from(test(lane)) << lane)
        };
        // Paths do reach other lights through a solid, so only a punctual light's rays may go straight.
        let is_punctual = |lane: usize| self.slots[crossings.rays[lane] as usize] & PUNCTUAL != 0;
        let glass = Mask::from_bits(
            s,
            bits(&|lane| {
                material(lane).transmission.is_some() && (material(lane).volume.is_none() || is_punctual(lane))
            }),
        );
        if glass.any() {
            let inputs = materials.inputs(s, &surface, glass);
            let bsdf = Bsdf::new(s, &inputs, &Encounter::from_air(&surface, &inputs), world.settings.brdf);
            let (transmittance, solid) = bsdf.clear_transmittance();
            through += glass.select(transmittance * coverage, 0.0);
            let (distances, fronts) =
                ((surface.position - Vec3::new(ox, oy, oz)).length().to_array(), surface.is_front.bits());
            for lane in (glass & solid & transmittance.max_element().gt(0.0)).lanes() {
                let sigma = material(lane).volume.map_or(glam::Vec3::ZERO, |volume| volume.absorption);
                let (entered, absorption) = (
                    if fronts >> lane & 1 == 1 { sigma } else { -sigma },
                    &mut self.absorptions[crossings.rays[lane] as usize],
                );
                (absorption.crossed, absorption.at_end) =
                    (absorption.crossed - entered * distances[lane], absorption.at_end + entered);
                self.went_straight = true;
            }
        }
        let [r, g, b]: [[f32; LANES]; 3] = [through.x.to_array(), through.y.to_array(), through.z.to_array()];
        for lane in 0..crossings.count {
            tint(&mut self.light.all_mut()[crossings.rays[lane] as usize], glam::vec3(r[lane], g[lane], b[lane]));
        }
        (lanes & !through.max_element().gt(0.0)).bits()
    }
}

fn tint(row: &mut [f32; 8], color: glam::Vec3) {
    for channel in 0..3 {
        row[column::COLOR + channel] *= color[channel];
        row[column::DIRECT + channel] *= color[channel];
    }
    row[column::SHARED] *= color.element_sum() / 3.0;
}
