//! Learns where to send light paths, from the ones that reached the camera.
//!
//! Their first hits are gathered into spheres, and each sphere's share of the rays is then fitted by expectation
//! maximisation.

use std::f32::consts::{PI, TAU};

use glam::Vec3;

use crate::base::sorting;
use crate::engine::integrator::light::tracer::Start;
use crate::engine::light::{Lamps, Sphere, Target};

const MOST_SPHERES: usize = 12;

/// This share of the rays is never aimed, and of the lamps never learned, in case the pilot missed something.
const DEFENSIVE: f64 = 0.15;

const ROUNDS_OF_FITTING: usize = 12;

/// Fitting looks at no more examples than this.
const MOST_EXAMPLES: usize = 4096;

/// A light path, and how much it brought to the picture.
#[derive(Clone, Copy)]
pub(super) struct Example {
    pub start: Start,
    pub importance: f64,
}

/// Before anything is learned: a distant light's rays go mostly to what is in view, and some of all rays to `casters`.
pub(super) fn first_targets(scene: Sphere, in_view: Option<Sphere>, casters: &[Sphere]) -> Vec<Target> {
    let mut targets = vec![Target { sphere: scene, local_share: 1.0, distant_share: 0.25 }];
    if let Some(view) = in_view {
        // What shades or lights the view is around it.
        for scale in [1.0, 4.0].into_iter().filter(|scale| view.radius * scale < 0.7 * scene.radius) {
            let sphere = Sphere { radius: view.radius * scale, ..view };
            targets.push(Target { sphere, local_share: 0.15, distant_share: 0.5 });
        }
    }
    let share = 0.5 / casters.len() as f32;
    targets.extend(casters.iter().map(|&sphere| Target { sphere, local_share: share, distant_share: share }));
    let local: f32 = targets.iter().map(|target| target.local_share).sum();
    let distant: f32 = targets.iter().map(|target| target.distant_share).sum();
    for target in &mut targets {
        target.local_share /= local;
        target.distant_share /= distant;
    }
    targets
}

pub(super) fn lamp_chances(lamps: &Lamps, examples: &[Example]) -> Vec<f64> {
    let mut chances: Vec<f64> = lamps.prior().iter().map(|chance| chance * DEFENSIVE).collect();
    let total: f64 = examples.iter().map(|example| example.importance).sum();
    for example in examples {
        chances[lamps.lamp_of[example.start.source as usize] as usize] +=
            (1.0 - DEFENSIVE) * example.importance / total;
    }
    chances
}

/// `first` are the targets from before anything was learned. The largest of them stay, as a defence.
pub(super) fn targets(lamps: &Lamps, first: &[Target], examples: &[Example]) -> Vec<Target> {
    let examples = resample(examples);
    let mut kept = first.to_vec();
    kept.truncate(3);
    let spheres: Vec<Sphere> = kept.iter().map(|target| target.sphere).chain(clusters(&examples)).collect();
    let (distant, local): (Vec<Example>, Vec<Example>) =
        examples.iter().partition(|example| lamps.is_distant(example.start.source));

    let local_density =
        |start: &Start, index: usize| if index == 0 { start.own_density } else { cone_density(start, &spheres[index]) };
    let local = shares(&local, spheres.len(), local_density);
    let distant = shares(&distant, spheres.len(), |start, index| disc_density(start, &spheres[index]));

    let defence = |index: usize, share: fn(&Target) -> f32| {
        let total: f32 = kept.iter().map(share).sum();
        kept.get(index).map_or(0.0, |target| f64::from(share(target) / total))
    };
    let mixed = |learned: &Option<Vec<f64>>, index: usize, share: fn(&Target) -> f32| match learned {
        Some(learned) => (learned[index] * (1.0 - DEFENSIVE) + defence(index, share) * DEFENSIVE) as f32,
        None => defence(index, share) as f32,
    };
    let target = |(index, &sphere)| Target {
        sphere,
        local_share: mixed(&local, index, |target| target.local_share),
        distant_share: mixed(&distant, index, |target| target.distant_share),
    };
    spheres.iter().enumerate().map(target).filter(|target| target.local_share + target.distant_share > 0.0).collect()
}

/// At most [`MOST_EXAMPLES`], chosen by their importance, which is then shared out evenly.
fn resample(examples: &[Example]) -> Vec<Example> {
    let step = examples.iter().map(|example| example.importance).sum::<f64>() / MOST_EXAMPLES as f64;
    let mut sum = step / 2.0;
    let mut kept = Vec::new();
    for example in examples {
        sum += example.importance;
        let count = (sum / step).floor();
        sum -= count * step;
        kept.extend((count > 0.0).then_some(Example { importance: count, ..*example }));
    }
    kept
}

/// Spheres around the first hits. The group that wastes the most rays is cut in two, until there are enough.
fn clusters(examples: &[Example]) -> Vec<Sphere> {
    /// A smaller group says too little of its own extent.
    const FEWEST: usize = 12;
    let around = |group: &[Example]| Sphere::around(group.iter().map(|example| example.start.first_hit));
    let waste = |group: &[Example]| {
        let importance: f64 = group.iter().map(|example| example.importance).sum();
        let radius = around(group).filter(|_| group.len() >= 2 * FEWEST).map_or(0.0, |sphere| sphere.radius);
        importance * f64::from(radius).powi(2)
    };
    let mut groups = vec![(waste(examples), examples.to_vec())];
    while groups.len() < MOST_SPHERES {
        sorting::sort_by(&mut groups, |a, b| a.0.total_cmp(&b.0));
        let Some((_, mut group)) = groups.pop_if(|(waste, _)| *waste > 0.0) else { break };
        let points = || group.iter().map(|example| example.start.first_hit);
        let low = points().fold(Vec3::INFINITY, Vec3::min);
        let high = points().fold(Vec3::NEG_INFINITY, Vec3::max);
        let axis = (high - low).max_position();
        sorting::sort_by(&mut group, |a, b| a.start.first_hit[axis].total_cmp(&b.start.first_hit[axis]));
        let middle = group.partition_point(|example| example.start.first_hit[axis] < (low[axis] + high[axis]) / 2.0);
        let other = group.split_off(middle.clamp(FEWEST, group.len() - FEWEST));
        groups.extend([group, other].map(|group| (waste(&group), group)));
    }
    // The fewer the examples, the more of what matters lies beyond them.
    let grown = |group: &[Example]| {
        let sphere = around(group)?;
        Some(Sphere { radius: sphere.radius * (1.05 + 1.5 / (group.len() as f32).sqrt()), ..sphere })
    };
    groups.iter().filter(|(_, group)| group.len() > 2).filter_map(|(_, group)| grown(group)).collect()
}

fn disc_density(start: &Start, sphere: &Sphere) -> f32 {
    let is_pierced =
        (sphere.centre - start.first_hit).reject_from_normalized(start.direction).length() <= sphere.radius;
    f32::from(is_pierced) / (PI * sphere.radius * sphere.radius)
}

fn cone_density(start: &Start, sphere: &Sphere) -> f32 {
    let offset = sphere.centre - start.origin;
    let squared_sine = sphere.radius * sphere.radius / offset.length_squared();
    if squared_sine >= 1.0 {
        return 0.5 / TAU;
    }
    let is_seen = offset.dot(start.direction) > 0.0 && disc_density(start, sphere) > 0.0;
    f32::from(is_seen) * (1.0 + (1.0 - squared_sine).sqrt()) / (squared_sine * TAU)
}

/// The shares of so many spheres that make the examples likeliest. `None` without examples.
fn shares(examples: &[Example], count: usize, density: impl Fn(&Start, usize) -> f32) -> Option<Vec<f64>> {
    let of_example = |example: &Example| (0..count).map(|index| f64::from(density(&example.start, index))).collect();
    let densities: Vec<Vec<f64>> = examples.iter().map(of_example).collect();
    let mut shares = vec![1.0; count];
    for _ in 0..ROUNDS_OF_FITTING {
        let mut next = vec![0.0; count];
        for (example, densities) in examples.iter().zip(&densities) {
            let mixture: f64 = shares.iter().zip(densities).map(|(share, density)| share * density).sum();
            for index in (0..count).filter(|_| mixture > 0.0 && mixture.is_finite()) {
                next[index] += example.importance * shares[index] * densities[index] / mixture;
            }
        }
        let total: f64 = next.iter().sum();
        // A sphere with a tiny share would cost more to ask about than it gains.
        shares = next.iter().map(|&share| if share > 0.003 * total { share } else { 0.0 }).collect();
    }
    let total: f64 = shares.iter().sum();
    (total > 0.0).then(|| shares.iter().map(|share| share / total).collect())
}
