//! Where light paths split.
//!
//! If few paths get through a gap into the room that the camera sees, each of those is precious. It then goes on as
//! several, which share its light (Arvo and Kirk 1990). How many is learned as a k-d tree, which is cut wherever that
//! best tells useful vertices from useless ones: usually along a wall.

use glam::Vec3;

/// No path ever becomes more than this many.
const MOST_BRANCHES: f64 = 32.0;

const DEEPEST: usize = 6;

/// A cut is tried at so many places on each axis.
const BINS: usize = 64;

/// A cut must gain this much log-likelihood, with the worth of a usual useful vertex as one event.
const LEAST_GAIN: f64 = 20.0;

/// A vertex of a light path in the pilot render.
#[derive(Clone, Copy)]
pub(crate) struct Visit {
    pub position: Vec3,
    /// What the path brought to the picture after it.
    pub worth: f64,
}

#[derive(Clone)]
pub(crate) enum Splitting {
    /// How many branches one path from the light should have become here.
    Region { branches: u32 },
    /// The first side is below the plane.
    Cut { plane: Plane, sides: Box<[Splitting; 2]> },
}

#[derive(Clone, Copy)]
pub(crate) struct Plane {
    axis: usize,
    place: f32,
}

impl Plane {
    #[inline]
    fn side_of(&self, position: Vec3) -> usize {
        usize::from(position[self.axis] >= self.place)
    }
}

/// Some visits, summed.
#[derive(Clone, Copy, Default)]
struct Tally {
    count: f64,
    worth: f64,
}

impl Tally {
    fn of(visits: &[Visit]) -> Tally {
        Tally { count: visits.len() as f64, worth: visits.iter().map(|visit| visit.worth).sum() }
    }

    fn plus(self, other: &Tally) -> Tally {
        Tally { count: self.count + other.count, worth: self.worth + other.worth }
    }

    /// If worth came as a Poisson process at one rate, but for terms that no cut changes.
    fn log_likelihood(self) -> f64 {
        if self.worth > 0.0 { self.worth * libm::log(self.worth / self.count) } else { 0.0 }
    }
}

impl Splitting {
    /// `path_worth` is that of a usual path from the light. `None` if no place is worth much more.
    pub(crate) fn learn(visits: Vec<Visit>, path_worth: f64) -> Option<Splitting> {
        let useful = visits.iter().filter(|visit| visit.worth > 0.0).count();
        let least_gain = LEAST_GAIN * Tally::of(&visits).worth / useful as f64;
        Some(Splitting::grow(visits, path_worth, least_gain, 0)).filter(Splitting::splits_anywhere)
    }

    fn grow(visits: Vec<Visit>, path_worth: f64, least_gain: f64, depth: usize) -> Splitting {
        let Some(plane) = best_plane(&visits, least_gain).filter(|_| depth < DEEPEST) else {
            // In proportion to worth, all branches would be equally bright. But they cost time, so fewer are better.
            let Tally { count, worth } = Tally::of(&visits);
            return Splitting::Region { branches: (0.5 * worth / count / path_worth).min(MOST_BRANCHES) as u32 };
        };
        let (below, above) = visits.into_iter().partition(|visit| plane.side_of(visit.position) == 0);
        let sides = [below, above].map(|side| Splitting::grow(side, path_worth, least_gain, depth + 1));
        Splitting::Cut { plane, sides: Box::new(sides) }
    }

    fn splits_anywhere(&self) -> bool {
        match self {
            Splitting::Region { branches } => *branches > 1,
            Splitting::Cut { sides, .. } => sides.iter().any(Splitting::splits_anywhere),
        }
    }

    #[inline]
    pub(super) fn branches_at(&self, position: Vec3) -> u32 {
        let mut node = self;
        loop {
            match node {
                Splitting::Region { branches } => return *branches,
                Splitting::Cut { plane, sides } => node = &sides[plane.side_of(position)],
            }
        }
    }
}

fn best_plane(visits: &[Visit], least_gain: f64) -> Option<Plane> {
    /// A smaller side says too little of its own worth.
    const FEWEST: f64 = 64.0;
    let low = visits.iter().map(|visit| visit.position).reduce(Vec3::min)?;
    let size = visits.iter().map(|visit| visit.position).reduce(Vec3::max)? - low;
    let mut most = Tally::of(visits).log_likelihood() + least_gain;
    let mut best = None;
    for axis in 0..3 {
        let mut bins = [Tally::default(); BINS];
        for visit in visits {
            let bin = (((visit.position - low)[axis] / size[axis] * BINS as f32) as usize).min(BINS - 1);
            bins[bin] = bins[bin].plus(&Tally { count: 1.0, worth: visit.worth });
        }
        for bin in 1..BINS {
            let below = bins[..bin].iter().fold(Tally::default(), Tally::plus);
            let above = bins[bin..].iter().fold(Tally::default(), Tally::plus);
            let likelihood = below.log_likelihood() + above.log_likelihood();
            if likelihood > most && below.count.min(above.count) >= FEWEST {
                most = likelihood;
                best = Some(Plane { axis, place: low[axis] + size[axis] * bin as f32 / BINS as f32 });
            }
        }
    }
    best
}
