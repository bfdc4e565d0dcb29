//! From the vertices that ask for caustics to the light that they get.

use glam::Vec3 as Vector;

use super::newton::{Solution, Trial, solve};
use super::request::{Anchors, Request};
use super::walk::Walker;
use crate::base::simd::{Float, Group, Int, LANES, Mask, Record, Simd, Vec3, kernel, record};
use crate::engine::accel::{Hit, NOTHING};
use crate::engine::integrator::strategy::Chains;
use crate::engine::light::LightSample;
use crate::engine::material::Bsdf;
use crate::engine::medium::media::Media;
use crate::engine::shape::RayStart;
use crate::engine::wavefront::paths::{Path, Paths};
use crate::engine::wavefront::sampler::Purpose;
use crate::engine::wavefront::shadows::{Shadows, ray_to};
use crate::engine::wavefront::sink::{Contribution, Sink};
use crate::engine::wavefront::stages::Wavefront;
use crate::engine::wavefront::vertex::Vertex;
use crate::engine::world::state::{RayKind, World};

/// Each request makes this many trials, and keeps every distinct solution. A solution then counts as many times as
/// it takes sets of this size to find it again, which on average is one over its chance of being kept.
const TRIALS_IN_A_SET: u32 = 4;

/// A solution that so many trials do not find again counts as if the next would have. That loses some of its light.
const MOST_TRIALS: u32 = 2048;

/// With more lights than this, one is chosen without a look at each.
const MOST_WEIGHED_LIGHTS: usize = 64;

/// A solution that brings light.
struct Found {
    request: usize,
    solution: Solution,
    radiance: Vector,
    /// The diffuse part of that, if light is being split.
    diffuse: Vector,
    /// The sets of trials that it took to find it again.
    sets: Option<u32>,
}

record! {
    /// What a solution's light is worked out from.
    struct Ends {
        /// Where the chain starts toward, and where it is left.
        direction: Vec3,
        exit: Vec3,
        length: Float,
        /// What it multiplies the light's illuminance at the exit by.
        gain: Vec3,
        light: Int,
    }
    one End;
}

record! {
    /// Light that chains bring to camera paths.
    struct Caustics {
        slot: Int,
        radiance: Vec3,
        diffuse: Vec3,
        is_on_first_surface: Mask,
    }
    one Caustic;
}

pub(crate) struct ChainSolver<'a> {
    plan: &'a Chains,
    walker: Walker<'a>,
    shadows: Shadows,
    requests: Vec<Request>,
    /// For each request, what its vertex is made again from.
    paths: Paths,
    hits: Vec<Hit>,
    media: Vec<Media>,
    /// The brightness of what the last batch found, by slot.
    pub found: Vec<(u32, f32)>,
}

impl<'a> ChainSolver<'a> {
    pub fn new(world: &'a World<'a>, plan: &'a Chains) -> Self {
        ChainSolver {
            plan,
            walker: Walker::new(Wavefront::new(world)),
            shadows: Shadows::default(),
            requests: Vec::new(),
            paths: Paths::default(),
            hits: Vec::new(),
            media: Vec::new(),
            found: Vec::new(),
        }
    }

    pub fn rays(&self) -> u64 {
        self.walker.wave.rays
    }

    /// Some of the `lanes` of a vertex of `wave` ask for caustics. They are answered when their batch has ended.
    #[inline(never)]
    pub fn ask<S: Simd>(&mut self, s: S, wave: &Wavefront, vertex: &Vertex<S>, bsdf: &Bsdf<S>, lanes: Mask<S>) {
        kernel!(s, {
            let path = &vertex.path;
            let [coin, which] = path.sampler.pair(Purpose::Chain, wave.step);
            let limit = wave.world.settings.bounces.unwrap_or(u32::MAX);
            let lanes = lanes & coin.lt(self.plan.rate) & (path.bounces + 1).lt(limit) & bsdf.has_rough_lobes();
            if !lanes.any() {
                return;
            }
            let surface = &vertex.surface;
            let above = surface.spawn(-surface.geometric, lanes);
            let anchors = Anchors {
                slot: path.slot,
                sampler: path.sampler,
                bounces: path.bounces + 1,
                above: above.foot,
                raised: above.origin,
                below: surface.spawn(-surface.geometric, !lanes).origin,
                sides: vertex.encounter.sides.0,
                transmits: bsdf.transmits(),
            };
            let anchors = anchors.spill(s);
            let which = which.to_array();

            let arrived = wave.paths.load(s, &vertex.group);
            let slot = lanes.rank() + self.requests.len() as u32;
            self.paths.push(&Path { lanes, slot, ..arrived }, None);
            for lane in lanes.lanes() {
                let anchor = anchors.lane(lane);
                let (light, chance) = choose_light(wave.world, anchor.above, which[lane]);
                let mut interface = vertex.boundary.as_ref().map(|found| found.interfaces[lane]).unwrap_or_default();
                if !vertex.inputs.is_solid().has(lane) {
                    let materials = wave.world.meshes().materials;
                    interface.near = interface.near.receiving(materials);
                    interface.far = interface.far.receiving(materials);
                }
                let numbers = u64::from(anchor.sampler.key) << 32 | u64::from(anchor.sampler.reversed_index);
                self.requests.push(Request {
                    anchor,
                    light,
                    weight: 1.0 / (chance * self.plan.rate),
                    is_first: wave.step == 0,
                    seed: numbers.wrapping_add(u64::from(wave.step)),
                    interface,
                });
                self.hits.push(wave.hits[vertex.group.indices[lane] as usize]);
                self.media.extend(wave.media.get(anchor.slot as usize));
            }
        })
    }

    /// Answers the requests, and adds what each one gets to its sample.
    pub fn answer<S: Simd>(&mut self, s: S, sink: &mut Sink) {
        self.found.clear();
        if self.requests.is_empty() {
            return;
        }
        let mut found = self.distinct_solutions(s);
        self.light_up(s, &mut found, sink.splits_light());
        found.retain(|found| found.radiance != Vector::ZERO);
        self.find_again(s, &mut found);
        let weighed = |found: &Found| {
            let Request { anchor, weight, is_first, .. } = self.requests[found.request];
            let weight = weight * found.sets.unwrap_or(MOST_TRIALS / TRIALS_IN_A_SET) as f32;
            let [radiance, diffuse] = [found.radiance * weight, found.diffuse * weight];
            Caustic { slot: anchor.slot, radiance, diffuse, is_on_first_surface: is_first }
        };
        self.found.extend(found.iter().map(weighed).map(|found| (found.slot, found.radiance.element_sum() / 3.0)));
        // Requests are in the order of their steps, so those of the first surface come first.
        for some in found.chunks(LANES) {
            kernel!(s, {
                let Caustics { slot, radiance, diffuse, is_on_first_surface } = Caustics::from_each(s, some, weighed);
                let light = Contribution { radiance, diffuse, ..Contribution::new(slot, radiance, Int::splat(s, 2)) };
                sink.add_from_first_surface(Mask::first(s, some.len()) & is_on_first_surface, &light);
                sink.add(Mask::first(s, some.len()) & !is_on_first_surface, &light);
            })
        }
        self.requests.clear();
        self.paths.clear();
        self.hits.clear();
        self.media.clear();
    }

    fn distinct_solutions<S: Simd>(&mut self, s: S) -> Vec<Found> {
        let set = |request| (0..TRIALS_IN_A_SET).map(move |number| Trial { request, number });
        let trials: Vec<Trial> = (0..self.requests.len()).flat_map(set).collect();
        let solutions = solve(s, &mut self.walker, &self.plan.casters, &self.requests, &trials);
        let mut found: Vec<Found> = Vec::new();
        for (request, set) in solutions.chunks(TRIALS_IN_A_SET as usize).enumerate() {
            let first = found.len();
            for &solution in set.iter().flatten() {
                if !found[first..].iter().any(|other| other.solution.is_same_as(&solution)) {
                    found.push(Found { request, solution, radiance: Vector::ZERO, diffuse: Vector::ZERO, sets: None });
                }
            }
        }
        found
    }

    /// Makes more trials, in ever larger rounds, until each solution has come up again.
    fn find_again<S: Simd>(&mut self, s: S, found: &mut [Found]) {
        let mut done = 0;
        while done < MOST_TRIALS {
            let round = (done / 2).clamp(1, MOST_TRIALS - done);
            let requests = found.chunk_by_mut(|a, b| a.request == b.request);
            let open: Vec<&mut [Found]> = requests.filter(|own| own.iter().any(|found| found.sets.is_none())).collect();
            if open.is_empty() {
                return;
            }
            let numbers = TRIALS_IN_A_SET + done..TRIALS_IN_A_SET + done + round;
            let of_request = |request| numbers.clone().map(move |number| Trial { request, number });
            let trials: Vec<Trial> = open.iter().flat_map(|own| of_request(own[0].request)).collect();
            let solutions = solve(s, &mut self.walker, &self.plan.casters, &self.requests, &trials);
            for (own, again) in open.into_iter().zip(solutions.chunks(round as usize)) {
                for found in own.iter_mut().filter(|found| found.sets.is_none()) {
                    let place =
                        again.iter().position(|again| again.is_some_and(|again| again.is_same_as(&found.solution)));
                    found.sets = place.map(|place| (done + place as u32) / TRIALS_IN_A_SET + 1);
                }
            }
            done += round;
        }
    }

    /// Works out what each solution brings to the camera, with a shadow ray from its exit to its light.
    #[inline(never)]
    fn light_up<S: Simd>(&mut self, s: S, found: &mut [Found], splits_light: bool) {
        kernel!(s, {
            let world = self.walker.wave.world;
            for (vector, some) in found.chunks(LANES).enumerate() {
                let Ends { direction, exit, length, gain, light } = Ends::from_each(s, some, |found| {
                    let Solution { direction, exit, spread, .. } = found.solution;
                    let light = self.requests[found.request].light as u32;
                    End { direction, exit: exit.origin, length: exit.length, gain: exit.throughput / spread, light }
                });
                self.shadows
                    .media
                    .extend(some.iter().filter(|_| world.has_volumes).map(|found| found.solution.exit.media));

                let group = Group::new(&some.iter().map(|found| found.request as u32).collect::<Vec<_>>());
                let lanes = group.lanes(s);
                let vertex = Vertex::new(s, world, &group, self.paths.load(s, &group), &self.hits, &self.media);
                let light = sample_lights(world, light, exit, length, lanes);
                let scattered = vertex.path.throughput * vertex.bsdf().evaluate(s, direction).value;
                let radiance = vertex.across(direction, scattered * gain * light.weight);

                let start =
                    RayStart { origin: exit, foot: exit, at_terminator: lanes & false, skip: Int::splat(s, NOTHING) };
                let index = Int::lane_numbers(s) + (vector * LANES) as u32;
                let mut pending =
                    Contribution { is_delta: lanes, ..Contribution::new(index, radiance, Int::splat(s, 2)) };
                if splits_light {
                    pending.set_diffuse_share(vertex.diffuse_share(s, direction, lanes & false));
                }
                self.shadows.push(lanes, ray_to(&start, &light), pending);
            }
            let wave = &mut self.walker.wave;
            wave.rays += found.len() as u64;
            self.shadows.cast(s, world, &mut wave.intersector, RayKind::Shadow);
            for light in self.shadows.each_arrival() {
                found[light.slot as usize].radiance = light.radiance;
                found[light.slot as usize].diffuse = light.diffuse;
            }
            self.shadows.clear();
        })
    }
}

/// Each lane's own light, as seen from `position`, where its light still has `further` to go.
#[inline(always)]
fn sample_lights<S: Simd>(
    world: &World,
    lights: Int<S>,
    position: Vec3<S>,
    further: Float<S>,
    mut lanes: Mask<S>,
) -> LightSample<S> {
    let s = lanes.token();
    let mut sample = LightSample::none(s);
    while let Some((light, group)) = lights.next_group(&mut lanes) {
        let own = world.lights.punctual[light].sample_on_the_way(s, position, further);
        sample.take(group, &own, Float::splat(s, 1.0), lights);
    }
    sample
}

/// A punctual light and its chance, which goes by the root of how bright it would be if nothing bent its light.
fn choose_light(world: &World, position: Vector, u: f32) -> (usize, f32) {
    let count = world.lights.punctual.len();
    if count == 1 || count > MOST_WEIGHED_LIGHTS {
        return (((u * count as f32) as usize).min(count - 1), 1.0 / count as f32);
    }
    let odds = world.lights.punctual.iter().map(|light| {
        let distance = if light.is_distant() { 1.0 } else { light.direction_from(position).1 };
        (light.brightness().sqrt() / distance).clamp(1e-18, 1e18)
    });
    let total: f32 = odds.clone().sum();
    let mut left = u * total;
    let mut chosen = (0, 1.0);
    for (light, odds) in odds.enumerate() {
        chosen = (light, odds / total);
        left -= odds;
        if left < 0.0 {
            break;
        }
    }
    chosen
}
