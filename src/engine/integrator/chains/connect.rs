//! From the vertices that ask for caustics to the light that they get.

use glam::Vec3 as Vector;

use super::newton::{Solution, Trial, solve};
use super::request::Request;
use super::walk::Walker;
use crate::base::simd::{Float, Int, LANES, Mask, Row, Simd, Vec3, kernel, load_rows, to_rows};
use crate::engine::accel::{Hit, NOTHING};
use crate::engine::integrator::strategy::Chains;
use crate::engine::light::LightSample;
use crate::engine::material::Bsdf;
use crate::engine::medium::media::Media;
use crate::engine::shape::RayStart;
use crate::engine::wavefront::paths::{Path, Paths};
use crate::engine::wavefront::rows::Group;
use crate::engine::wavefront::sampler::Purpose;
use crate::engine::wavefront::samples::{carry_diffuse, column, light_row};
use crate::engine::wavefront::shadows::{Shadows, ray_to};
use crate::engine::wavefront::vertex::Vertex;
use crate::engine::wavefront::wavefront::Wavefront;
use crate::engine::world::world::{RayKind, World};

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

/// Light that a chain brings to a camera path.
pub(crate) struct Caustic {
    pub slot: u32,
    pub radiance: Vector,
    /// Its diffuse part, if light is being split and this fell on the first surface.
    pub diffuse: Option<Vector>,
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
            let below = surface.spawn(-surface.geometric, !lanes).origin;
            let key = path.sampler.key.bits_as_float();
            let index = path.sampler.reversed_index.bits_as_float();
            let pair = |a: Vec3<S>, b: Vec3<S>| [a.x, a.y, a.z, b.x, b.y, b.z, key, index];
            let starts = to_rows(pair(above.foot, above.origin));
            let sides = to_rows(pair(vertex.encounter.sides.0[0], vertex.encounter.sides.0[1]));
            let belows = to_rows(pair(below, below));
            let slots = path.slot.to_array();
            let bounces = path.bounces.to_array();
            let which = which.to_array();

            let arrived = wave.paths.load(s, &vertex.group);
            let slot = lanes.rank() + self.requests.len() as u32;
            self.paths.push(&Path { lanes, slot, ..arrived }, Int::splat(s, NOTHING), None);
            for lane in lanes.lanes() {
                let sampler = [starts[lane][6], starts[lane][7]].map(f32::to_bits);
                let above = Vector::from_slice(&starts[lane]);
                let (light, chance) = choose_light(wave.world, above, which[lane]);
                let mut interface = vertex.boundary.as_ref().map(|found| found.interfaces[lane]).unwrap_or_default();
                if !vertex.inputs.is_solid().has(lane) {
                    let materials = wave.world.meshes().materials;
                    interface.near = interface.near.receiving(materials);
                    interface.far = interface.far.receiving(materials);
                }
                self.requests.push(Request {
                    slot: slots[lane],
                    light,
                    weight: 1.0 / (chance * self.plan.rate),
                    sampler,
                    bounces: bounces[lane] + 1,
                    is_first: wave.step == 0,
                    seed: (u64::from(sampler[0]) << 32 | u64::from(sampler[1])).wrapping_add(u64::from(wave.step)),
                    above,
                    raised: Vector::from_slice(&starts[lane][3..]),
                    below: Vector::from_slice(&belows[lane]),
                    sides: [Vector::from_slice(&sides[lane]), Vector::from_slice(&sides[lane][3..])],
                    transmits: bsdf.transmits().bits() >> lane & 1 == 1,
                    interface,
                });
                self.hits.push(wave.hits[vertex.group.indices[lane] as usize]);
                self.media.extend(wave.media.get(slots[lane] as usize));
            }
        })
    }

    /// Answers the requests, and hands `deliver` what each one gets.
    pub fn answer<S: Simd>(&mut self, s: S, splits_light: bool, mut deliver: impl FnMut(Caustic)) {
        self.found.clear();
        if self.requests.is_empty() {
            return;
        }
        let mut found = self.distinct_solutions(s);
        self.light_up(s, &mut found, splits_light);
        found.retain(|found| found.radiance != Vector::ZERO);
        self.find_again(s, &mut found);
        for Found { request, radiance, diffuse, sets, .. } in found {
            let request = &self.requests[request];
            let weight = request.weight * sets.unwrap_or(MOST_TRIALS / TRIALS_IN_A_SET) as f32;
            let radiance = radiance * weight;
            let diffuse = (splits_light && request.is_first).then_some(diffuse * weight);
            deliver(Caustic { slot: request.slot, radiance, diffuse });
            self.found.push((request.slot, radiance.element_sum() / 3.0));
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
                let mut rows = [[[0.0; 8]; LANES]; 2];
                let mut requests = [some[0].request as u32; LANES];
                let mut lights = [0; LANES];
                for (lane, Found { request, solution, .. }) in some.iter().enumerate() {
                    solution.direction.write_to_slice(&mut rows[0][lane]);
                    solution.exit.origin.write_to_slice(&mut rows[0][lane][3..]);
                    rows[0][lane][6] = solution.exit.length;
                    (solution.exit.throughput / solution.spread).write_to_slice(&mut rows[1][lane]);
                    requests[lane] = *request as u32;
                    lights[lane] = self.requests[*request].light as u32;
                    self.shadows.media.extend(world.has_volumes.then_some(solution.exit.media));
                }
                let [dx, dy, dz, x, y, z, length, _] = load_rows(s, rows[0].each_ref());
                let [r, g, b, ..] = load_rows(s, rows[1].each_ref());
                let direction = Vec3::new(dx, dy, dz);
                let exit = Vec3::new(x, y, z);

                let group = Group { indices: requests, count: some.len() };
                let lanes = group.lanes(s);
                let vertex = Vertex::new(s, world, &group, self.paths.load(s, &group), &self.hits, &self.media);
                let light = sample_lights(world, Int::load(s, &lights), exit, length, lanes);
                let scattered = vertex.path.throughput * vertex.bsdf().evaluate(s, direction).value;
                let radiance = vertex.across(direction, scattered * Vec3::new(r, g, b) * light.weight);

                let start =
                    RayStart { origin: exit, foot: exit, at_terminator: lanes & false, skip: Int::splat(s, NOTHING) };
                let index = Int::lane_numbers(s) + (vector * LANES) as u32;
                let mut row = light_row(radiance, Int::splat(s, 2));
                if splits_light {
                    carry_diffuse(&mut row, vertex.diffuse_share(s, direction, lanes & false));
                }
                self.shadows.push(lanes, ray_to(&start, &light), lanes, index, row);
            }
            let wave = &mut self.walker.wave;
            wave.rays += found.len() as u64;
            let deliver = |index: u32, row: &Row| {
                found[index as usize].radiance = Vector::from_slice(row);
                found[index as usize].diffuse = Vector::from_slice(&row[column::CARRIED_DIFFUSE..]);
            };
            self.shadows.resolve(s, world, &mut wave.caster, RayKind::Shadow, deliver);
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
        let own = world.lights.punctual_light(light).sample_on_the_way(s, position, further);
        sample.take(group, &own, Float::splat(s, 1.0), lights);
    }
    sample
}

/// A punctual light and its chance, which goes by the root of how bright it would be if nothing bent its light.
fn choose_light(world: &World, position: Vector, u: f32) -> (usize, f32) {
    let count = world.lights.punctual().count();
    if count == 1 || count > MOST_WEIGHED_LIGHTS {
        return (((u * count as f32) as usize).min(count - 1), 1.0 / count as f32);
    }
    let odds = world.lights.punctual().map(|light| {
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
