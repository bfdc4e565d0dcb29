//! Follows rays along chains of specular bounces, with how each would move if it started a little differently
//! (Igehy 1999, "Tracing Ray Differentials").

use glam::Vec3 as Vector;

use super::request::{Anchor, Random, Request};
use crate::base::simd::{Float, Group, Int, LANES, Mask, Record, Simd, Vec3, Vec3Pair, kernel, record};
use crate::engine::accel::Rays;
use crate::engine::material::{Bsdf, Encounter, SpecularEvent, normal_gradient};
use crate::engine::medium::media::Media;
use crate::engine::wavefront::paths::{OnePath, Path};
use crate::engine::wavefront::sort::Interaction;
use crate::engine::wavefront::stages::Wavefront;
use crate::engine::wavefront::vertex::Vertex;
use crate::engine::world::state::RayKind;

/// Chains draw their alpha from steps of the sampler that no camera path reaches.
const FIRST_STEP: u32 = 1 << 20;

#[derive(Clone, Copy, PartialEq)]
enum Event {
    Reflect,
    Transmit,
    ReflectOffLayer,
}

const EVENTS: [Event; 3] = [Event::Reflect, Event::Transmit, Event::ReflectOffLayer];

/// What happens at each surface of a chain, in two bits each.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Chain {
    events: u64,
    length: u32,
}

impl Chain {
    const LONGEST: u32 = u64::BITS / 2;

    fn then(self, event: Event) -> Chain {
        Chain { events: self.events | (event as u64) << (2 * self.length), length: self.length + 1 }
    }

    fn event(self, index: u32) -> Event {
        EVENTS[(self.events >> (2 * index) & 3) as usize]
    }
}

#[derive(Clone, Copy)]
pub(super) enum Route {
    /// Reflect or transmit by chance, and stop where the light may be next.
    Random(Random),
    Given(Chain),
}

pub(super) struct Walk {
    pub request: usize,
    pub direction: Vector,
    pub route: Route,
}

/// How a ray moves and turns, for each radian that the first ray of its chain turns by.
#[derive(Clone, Copy, Default)]
pub(super) struct Differential {
    pub origin: Vector,
    pub direction: Vector,
}

/// The ray that leaves a chain.
#[derive(Clone, Copy, Default)]
pub(super) struct Exit {
    pub chain: Chain,
    pub origin: Vector,
    pub direction: Vector,
    /// For turns about each of `any_orthonormal_pair` of the first direction.
    pub differentials: [Differential; 2],
    /// What the chain multiplies radiance by.
    pub throughput: Vector,
    pub length: f32,
    pub media: Media,
}

struct Progress {
    route: Route,
    light: usize,
    /// The ray that is being cast.
    ray: Exit,
    /// The result, if the walk ends now.
    exit: Option<Exit>,
}

pub(super) struct Walker<'a> {
    pub wave: Wavefront<'a>,
    /// By slot.
    progress: Vec<Progress>,
}

impl<'a> Walker<'a> {
    pub fn new(wave: Wavefront<'a>) -> Self {
        Walker { wave, progress: Vec::new() }
    }

    /// For each walk, how it ended. `None` if it met no specular surface, or could not follow the route it was given.
    pub fn walk<S: Simd>(&mut self, s: S, requests: &[Request], walks: &[Walk]) -> impl Iterator<Item = Option<Exit>> {
        self.start(s, requests, walks);
        while let Some(cast) = self.wave.cast(s) {
            for interaction in cast.interactions() {
                match interaction {
                    Interaction::Escape(_) => {}
                    Interaction::Surface(group) => self.bounce(s, &group),
                }
            }
            self.wave.advance(cast);
        }
        self.progress.iter().map(|progress| progress.exit)
    }

    #[inline(never)]
    fn start<S: Simd>(&mut self, s: S, requests: &[Request], walks: &[Walk]) {
        kernel!(s, {
            self.wave.begin(walks.len(), RayKind::Scattered, Media::default());
            self.wave.step = FIRST_STEP;
            self.progress.clear();
            for some in walks.chunks(LANES) {
                let first = self.progress.len();
                let mut starts = [OnePath::default(); LANES];
                let mut valid = 0;
                for (lane, walk) in some.iter().enumerate() {
                    let request = &requests[walk.request];
                    let start = request.start(walk.direction);
                    let (origin, media) = start.unwrap_or_default();
                    let turns = <[Vector; 2]>::from(walk.direction.any_orthonormal_pair());
                    let differentials = turns.map(|direction| Differential { origin: Vector::ZERO, direction });
                    let ray = Exit { origin, direction: walk.direction, differentials, ..Exit::default() };
                    self.progress.push(Progress { route: walk.route, light: request.light, ray, exit: None });
                    self.wave.media.get_mut(first + lane).into_iter().for_each(|own| *own = media);
                    let Anchor { sampler, bounces, .. } = request.anchor;
                    starts[lane] = OnePath { origin, direction: walk.direction, sampler, bounces, ..starts[lane] };
                    valid |= u32::from(start.is_some()) << lane;
                }
                let Path { origin, direction, sampler, bounces, .. } = Path::from_fn(s, |lane| starts[lane]);
                let slot = Int::lane_numbers(s) + first as u32;
                let path = Path::start(Mask::from_bits(s, valid), Rays::new(origin, direction), slot, sampler);
                self.wave.paths.push(&Path { bounces, ..path }, None);
            }
        })
    }

    #[inline(never)]
    fn bounce<S: Simd>(&mut self, s: S, group: &Group) {
        kernel!(s, {
            let vertex = self.wave.vertex(s, group);
            let surface = &vertex.surface;
            // As everywhere, a punctual light gets the formula on the shading normal as it is.
            let encounter = Encounter { keeps_normal: vertex.path.lanes, ..vertex.encounter };
            let bsdf = Bsdf::new(s, &vertex.inputs, &encounter, self.wave.world.settings.brdf);
            let lobes = bsdf.specular_lobes(s);
            let is_thin = !vertex.inputs.is_solid();
            let odds = [
                vertex.may_scatter.select(lobes.reflected.mean(), 0.0),
                (vertex.may_scatter | (vertex.may_go_on & is_thin)).select(lobes.transmitted.mean(), 0.0),
                vertex.may_scatter.select(lobes.off_layer.mean(), 0.0),
            ];
            let event = self.choose(&vertex, odds, is_thin);
            if !event.lanes.any() {
                return;
            }

            let passes = event.is_transmitted & is_thin;
            let normal = vertex.inputs.specular_normal(&event);
            let eta = encounter.dispersed_eta;
            let direction = passes.select(-surface.view, vertex.inputs.specular_direction(&event, surface.view, eta));
            let on_its_side = event
                .is_transmitted
                .select(!encounter.sides.is_above(direction), surface.geometric.dot(direction).gt(0.0));
            let is_possible =
                passes | (on_its_side & normal.dot(surface.view).gt(0.0) & direction.length_squared().gt(0.5));
            let weight = passes.select(bsdf.straight_transmittance(), lobes.of(&event));
            let start = surface.spawn(direction, !event.is_transmitted);
            let mut path = Path {
                lanes: event.lanes & is_possible,
                origin: start.foot,
                skip: start.skip,
                direction,
                throughput: vertex.weigh_crossing(event.is_transmitted, vertex.path.throughput * weight),
                bounces: passes.select(vertex.path.bounces, vertex.path.bounces + 1),
                ..vertex.path
            };
            self.wave.cross(&vertex, &path, event.is_transmitted);
            path.lanes = self.record(&vertex, &path, &event, passes);
            self.wave.next.push(&path, None);
        })
    }

    /// What each walk does at this vertex, from how much light each event would carry.
    #[inline(always)]
    fn choose<S: Simd>(&mut self, vertex: &Vertex<S>, odds: [Float<S>; 3], is_thin: Mask<S>) -> SpecularEvent<S> {
        let s = is_thin.token();
        let places = [vertex.surface.position, Vec3::new(odds[0], odds[1], odds[2])].spill(s);
        let slots = vertex.path.slot.to_array();
        let mut chosen = [0; 3];
        for lane in vertex.path.lanes.lanes() {
            let progress = &mut self.progress[slots[lane] as usize];
            let [position, odds] = places.lane(lane);
            let odds = odds.to_array();
            let event = match &mut progress.route {
                Route::Given(chain) => {
                    Some(chain.event(progress.ray.chain.length)).filter(|&event| odds[event as usize] > 0.0)
                }
                Route::Random(random) => {
                    let stop_chance = progress.exit.map_or(0.0, |exit| {
                        let to_light = self.wave.world.lights.punctual[progress.light].direction_from(exit.origin).1;
                        let is_past_light = exit.origin.distance(position) > to_light;
                        // Within a volume, its far side is still to come.
                        let lets_shadow_ray_through = is_thin.has(lane) && odds[1] > 0.0 && exit.media.is_air();
                        if is_past_light || lets_shadow_ray_through { 0.85 } else { 0.03 }
                    });
                    let goes_on = random.next() >= stop_chance && progress.ray.chain.length < Chain::LONGEST;
                    choose_event(odds, random.next()).filter(|_| goes_on)
                }
            };
            event.into_iter().for_each(|event| chosen[event as usize] |= 1 << lane);
        }
        SpecularEvent {
            lanes: Mask::from_bits(s, chosen[0] | chosen[1] | chosen[2]),
            is_transmitted: Mask::from_bits(s, chosen[Event::Transmit as usize]),
            is_off_layer: Mask::from_bits(s, chosen[Event::ReflectOffLayer as usize]),
        }
    }

    /// Takes the differentials across the vertex, notes the ray that leaves it, and says which walks go on.
    #[inline(always)]
    fn record<S: Simd>(
        &mut self,
        vertex: &Vertex<S>,
        path: &Path<S>,
        event: &SpecularEvent<S>,
        passes: Mask<S>,
    ) -> Mask<S> {
        let s = passes.token();
        let meshes = self.wave.world.meshes();
        let surface = &vertex.surface;
        let gradient = normal_gradient(s, &meshes, surface, &vertex.inputs, event, path.lanes & !passes);
        let shapes = LocalShapes {
            distance: (surface.position - vertex.path.origin).length(),
            geometric: surface.geometric,
            normal: vertex.inputs.specular_normal(event),
            duals: gradient.duals,
            slopes: gradient.slopes,
            eta: vertex.encounter.dispersed_eta,
        };
        let shapes = shapes.spill(s);
        let paths = path.spill(s);

        let slots = path.slot.to_array();
        let mut going_on = 0;
        for lane in path.lanes.lanes() {
            let progress = &mut self.progress[slots[lane] as usize];
            let hit = shapes.lane(lane);
            let OnePath { origin, direction, throughput, .. } = paths.lane(lane);
            let bend = match (passes.has(lane), event.is_transmitted.has(lane)) {
                (true, _) => Bend::None,
                (false, true) => Bend::Refract(hit.eta),
                (false, false) => Bend::Reflect,
            };
            let own =
                EVENTS[usize::from(event.is_transmitted.has(lane)) + 2 * usize::from(event.is_off_layer.has(lane))];
            let old = progress.ray;
            progress.ray = Exit {
                chain: old.chain.then(own),
                origin,
                direction,
                differentials: old
                    .differentials
                    .map(|differential| hit.carry(differential, old.direction, direction, bend)),
                throughput,
                length: old.length + hit.distance,
                media: self.wave.media.get(slots[lane] as usize).copied().unwrap_or_default(),
            };
            // A shadow ray goes through thin walls by itself, so no chain ends with one.
            let is_done = matches!(progress.route, Route::Given(chain) if chain == progress.ray.chain);
            if !passes.has(lane) && (is_done || matches!(progress.route, Route::Random(_))) {
                progress.exit = Some(progress.ray);
            }
            going_on |= u32::from(!is_done) << lane;
        }
        Mask::from_bits(s, going_on)
    }
}

/// A faint event gets more than its share, since it may be the only one that reaches the light.
fn choose_event(odds: [f32; 3], u: f32) -> Option<Event> {
    let odds = odds.map(|odds| odds.max(0.0).sqrt());
    let mut left = u * odds.iter().sum::<f32>();
    EVENTS.into_iter().find(|&event| {
        left -= odds[event as usize];
        left < 0.0
    })
}

#[derive(Clone, Copy)]
enum Bend {
    None,
    Reflect,
    /// With the far index over the near one.
    Refract(f32),
}

record! {
    /// A surface around a hit.
    struct LocalShapes {
        /// Along the ray.
        distance: Float,
        geometric: Vec3,
        normal: Vec3,
        /// See [`normal_gradient`].
        duals: Vec3Pair,
        slopes: Vec3Pair,
        eta: Float,
    }
    one LocalShape;
}

impl LocalShape {
    /// The differential of the ray that leaves in `outgoing`, from that of the ray that came in `incoming`.
    fn carry(&self, ray: Differential, incoming: Vector, outgoing: Vector, bend: Bend) -> Differential {
        let moved = ray.origin + ray.direction * self.distance;
        let origin = moved - incoming * (moved.dot(self.geometric) / incoming.dot(self.geometric));
        let n = self.normal;
        let dn = self.slopes[0] * self.duals[0].dot(origin) + self.slopes[1] * self.duals[1].dot(origin);
        let cosine = -incoming.dot(n);
        let d_cosine = -ray.direction.dot(n) - incoming.dot(dn);
        let direction = match bend {
            Bend::None => ray.direction,
            Bend::Reflect => ray.direction + 2.0 * (n * d_cosine + dn * cosine),
            Bend::Refract(eta) => {
                let beyond = -outgoing.dot(n);
                let d_beyond = cosine * d_cosine / (eta * eta * beyond);
                (ray.direction + n * d_cosine + dn * cosine) / eta - n * d_beyond - dn * beyond
            }
        };
        Differential { origin, direction }
    }
}
