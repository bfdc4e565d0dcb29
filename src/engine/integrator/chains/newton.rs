//! Newton's method on the first direction of a chain, until the ray that leaves the chain points at the light.

use glam::Vec3;

use super::request::{Random, Request};
use super::walk::{Exit, Route, Walk, Walker};
use crate::base::simd::Simd;
use crate::engine::light::Punctual;
use crate::engine::world::casters::Casters;

/// A chain that misses its light by less than this many radians is a solution.
const TOLERANCE: f32 = 1e-4;

/// A direction cannot be turned by less.
const FINEST_STEP: f32 = 3e-7;
const LONGEST_STEP: f32 = 0.5;

const MOST_WALKS: u32 = 32;
const MOST_HALVINGS: u32 = 4;

/// One search for a solution. Its random numbers depend on nothing but these.
#[derive(Clone, Copy)]
pub(super) struct Trial {
    pub request: usize,
    pub number: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Solution {
    pub direction: Vec3,
    /// How far that may be from the exact one, in radians.
    doubt: f32,
    pub exit: Exit,
    /// How much wider a bundle of rays is at the light, as a solid angle seen from the exit, than it was at the start.
    pub spread: f32,
}

impl Solution {
    pub fn is_same_as(&self, other: &Solution) -> bool {
        self.exit.chain == other.exit.chain
            && self.direction.distance(other.direction) <= 2.0 * (self.doubt + other.doubt)
    }
}

/// A chain, as the straight line that Newton's method takes it for.
#[derive(Clone, Copy)]
struct Linearised {
    direction: Vec3,
    /// How far the exit points from the light.
    error: f32,
    /// The turn that would mend that.
    step: Vec3,
    determinant: f32,
}

impl Linearised {
    fn new(direction: Vec3, exit: &Exit, light: &Punctual) -> Linearised {
        let (to_light, distance) = light.direction_from(exit.origin);
        let miss = exit.direction - to_light;
        let [a, b] = exit.differentials.map(|ray| ray.direction + ray.origin / distance);
        // Cramer's rule, in the plane across the way to the light.
        let determinant = a.cross(b).dot(to_light);
        let (first, second) = direction.any_orthonormal_pair();
        let step = (first * b.cross(miss).dot(to_light) + second * miss.cross(a).dot(to_light)) / determinant;
        Linearised { direction, error: miss.length(), step, determinant }
    }

    fn is_solved(&self) -> bool {
        self.error < TOLERANCE || (self.step.length() < FINEST_STEP && self.error < 0.1)
    }
}

struct Search {
    trial: usize,
    /// The nearest that it has come, and how often the step from there has been halved.
    best: Option<Linearised>,
    halvings: u32,
}

/// For each trial, the solution that it found.
pub(super) fn solve<S: Simd>(
    s: S,
    walker: &mut Walker,
    casters: &Casters,
    requests: &[Request],
    trials: &[Trial],
) -> Vec<Option<Solution>> {
    let lights = &walker.wave.world.lights;
    let first_walk = |trial: &Trial| {
        let request = &requests[trial.request];
        let mut random = Random::new(request.seed, trial.number);
        let direction = request.guess(&lights.punctual[request.light], casters, &mut random);
        Walk { request: trial.request, direction, route: Route::Random(random) }
    };
    let mut walks: Vec<Walk> = trials.iter().map(first_walk).collect();
    let mut searches: Vec<Search> = (0..trials.len()).map(|trial| Search { trial, best: None, halvings: 0 }).collect();
    let mut solutions = vec![None; trials.len()];

    for _ in 0..MOST_WALKS {
        let mut next_walks = Vec::new();
        let mut next_searches = Vec::new();
        for ((exit, walk), mut search) in walker.walk(s, requests, &walks).zip(&walks).zip(searches) {
            let light = &lights.punctual[requests[walk.request].light];
            let found = exit.map(|exit| (exit, Linearised::new(walk.direction, &exit, light)));
            let mut route = walk.route;
            match found.filter(|(_, found)| found.step.is_finite()) {
                Some((exit, found)) if found.is_solved() => {
                    let direction = (found.direction + found.step).normalize();
                    let doubt = found.step.length() + 4.0 * FINEST_STEP + TOLERANCE * 0.1;
                    solutions[search.trial] =
                        Some(Solution { direction, doubt, exit, spread: found.determinant.abs() });
                    continue;
                }
                Some((exit, found)) if search.best.is_none_or(|best| found.error < best.error) => {
                    route = Route::Given(exit.chain);
                    search.best = Some(found);
                    search.halvings = 0;
                }
                _ => search.halvings += 1,
            }
            let Some(best) = search.best.filter(|_| search.halvings <= MOST_HALVINGS) else { continue };
            let step = best.step.clamp_length_max(LONGEST_STEP) / (1 << search.halvings) as f32;
            next_walks.push(Walk { request: walk.request, direction: (best.direction + step).normalize(), route });
            next_searches.push(search);
        }
        if next_walks.is_empty() {
            break;
        }
        walks = next_walks;
        searches = next_searches;
    }
    solutions
}
