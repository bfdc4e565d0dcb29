//! A sixteen-way tree over many lights, walked from the root by how much each branch matters to a point.
//!
//! The idea is that of Conty and Kulla 2018, "Importance Sampling of Many Lights with Adaptive Tree Splitting". Here a
//! branch is summed up by its means (of position and of normal) and not by bounds, which estimates closer and costs
//! less. The sixteen lanes hold the children of one node.

use glam::DVec3;

use crate::base::simd::{BELOW_ONE, Float, Int, LANES, Mask, Record, Simd, Vec3, kernel, record};

/// Marks a child that is a source, and not a node.
const SOURCE: u32 = 1 << 31;

record! {
    /// A point that wants light.
    pub(crate) struct Receiver {
        position: Vec3,
        /// Zero where light may come from either side.
        normal: Vec3,
    }
    one OneReceiver;
}

/// One light or many, as sums that are weighted by power.
#[derive(Clone, Copy, Default)]
pub(crate) struct Source {
    /// Radiance times area: the intensity straight on, if all of it faced one way.
    pub power: f64,
    position: DVec3,
    position_squared: f64,
    normal: DVec3,
}

impl Source {
    /// One that the tree never chooses.
    pub const UNSEEN: Source = Source { power: 0.0, position: DVec3::ZERO, position_squared: 0.0, normal: DVec3::ZERO };

    /// `spread` is the mean squared distance from `centre`. `facing` is the mean normal.
    pub fn new(power: f64, centre: DVec3, spread: f64, facing: DVec3) -> Source {
        Source {
            power,
            position: centre * power,
            position_squared: (centre.length_squared() + spread) * power,
            normal: facing * power,
        }
    }

    pub fn plus(self, other: &Source) -> Source {
        Source {
            power: self.power + other.power,
            position: self.position + other.position,
            position_squared: self.position_squared + other.position_squared,
            normal: self.normal + other.normal,
        }
    }

    pub fn centre(&self) -> DVec3 {
        self.position / self.power
    }

    pub fn spread(&self) -> f64 {
        (self.position_squared / self.power - self.centre().length_squared()).max(0.0)
    }

    pub fn facing(&self) -> DVec3 {
        self.normal / self.power
    }

    /// How wrong it is to treat all of it as one light.
    fn cost(&self) -> f64 {
        if self.power > 0.0 { self.power * self.spread() * (2.0 - self.facing().length_squared()) } else { 0.0 }
    }
}

/// Each array has one place for each child. An unused child has no power.
#[derive(Clone, Default)]
#[repr(align(64))]
struct Node {
    centre: [[f32; LANES]; 3],
    spread: [f32; LANES],
    facing: [[f32; LANES]; 3],
    /// How far the normals stray from their mean.
    disorder: [f32; LANES],
    power: [f32; LANES],
    children: [u32; LANES],
}

/// A child's node and its place there, as `node * LANES + place`.
type Slot = u32;

/// The root is the first node.
pub(crate) struct Tree {
    nodes: Vec<Node>,
    node_slots: Vec<Slot>,
    source_slots: Vec<Slot>,
}

#[derive(Clone, Copy)]
pub(crate) struct Choice<S: Simd> {
    pub source: Int<S>,
    /// Zero if nothing was chosen.
    pub chance: Float<S>,
    /// What is left of the random number, and of the random bits.
    pub rest: Float<S>,
    pub dither: Int<S>,
}

impl Tree {
    pub fn new(sources: &[Source]) -> Tree {
        let mut tree = Tree { nodes: Vec::new(), node_slots: Vec::new(), source_slots: vec![Slot::MAX; sources.len()] };
        let shining = sources.iter().zip(0..).filter(|(source, _)| source.power > 0.0 && source.power.is_finite());
        let mut lights: Vec<(Source, u32)> = shining.map(|(source, number)| (*source, number)).collect();
        if !lights.is_empty() {
            tree.add_node(&mut lights, 0, 0);
        }
        tree
    }

    pub fn is_empty(&self) -> bool {
        self.nodes.is_empty()
    }

    fn add_node(&mut self, lights: &mut [(Source, u32)], slot: Slot, depth: usize) -> u32 {
        let index = self.nodes.len();
        let total = sum(lights).power;
        self.nodes.push(Node::default());
        self.node_slots.push(slot);
        let mut node = Node::default();
        for (place, (summary, group)) in divide(lights, depth).into_iter().enumerate() {
            for axis in 0..3 {
                node.centre[axis][place] = summary.centre()[axis] as f32;
                node.facing[axis][place] = summary.facing()[axis] as f32;
            }
            node.spread[place] = summary.spread() as f32;
            node.disorder[place] = ((1.0 - summary.facing().length_squared()) / 4.0).max(0.0) as f32;
            node.power[place] = (summary.power / total) as f32;
            let slot = (index * LANES + place) as Slot;
            node.children[place] = match group {
                &mut [(_, source)] => {
                    self.source_slots[source as usize] = slot;
                    SOURCE | source
                }
                _ => self.add_node(group, slot, depth + 1),
            };
        }
        self.nodes[index] = node;
        index as u32
    }

    /// Walks down from the root. `dither` refills the low bits of `u`, which each choice uses up.
    #[inline(never)]
    pub fn choose<S: Simd>(
        &self,
        s: S,
        receiver: &Receiver<S>,
        mut u: Float<S>,
        mut dither: Int<S>,
        mut walking: Mask<S>,
    ) -> Choice<S> {
        kernel!(s, {
            let receivers = receiver.spill(s);
            let mut links = [0; LANES];
            let mut chance = Float::splat(s, 1.0);
            while walking.any() {
                let numbers = u.to_array();
                let [mut starts, mut ends, mut totals] = [[0.0; LANES], [1.0; LANES], [1.0; LANES]];
                for lane in walking.lanes() {
                    let node = &self.nodes[links[lane] as usize];
                    let sums = node.importances(s, receivers.lane(lane)).running_sum();
                    let values = sums.to_array();
                    let total = sums.to_array()[LANES - 1];
                    let place = sums.gt(numbers[lane] * total).bits().trailing_zeros() as usize % LANES;
                    starts[lane] = values[place.saturating_sub(1)] * f32::from(place > 0);
                    ends[lane] = values[place];
                    totals[lane] = total;
                    links[lane] = node.children[place];
                }
                let start = Float::load(s, &starts);
                let total = Float::load(s, &totals);
                let share = (Float::load(s, &ends) - start) / total;
                dither = walking.select(dither * 0x2c92_77b5 + 0xac56_4b05, dither);
                let rest = (u - start / total + (dither >> 8).to_float() * (f32::EPSILON * f32::EPSILON / 4.0)) / share;
                walking.set(&mut u, rest.clamp(0.0, BELOW_ONE));
                chance = walking.select(share.gt(0.0).select(chance * share, 0.0), chance);
                walking &= chance.gt(0.0) & !Int::load(s, &links).has(SOURCE);
            }
            Choice { source: Int::load(s, &links) & !SOURCE, chance, rest: u, dither }
        })
    }

    /// The chance that [`Self::choose`] gives `source`, found by walking up from it.
    #[inline(never)]
    pub fn chance_of<S: Simd>(&self, s: S, receiver: &Receiver<S>, source: Int<S>, lanes: Mask<S>) -> Float<S> {
        kernel!(s, {
            let receivers = receiver.spill(s);
            let sources = source.to_array();
            let mut chances = [0.0; LANES];
            for lane in lanes.lanes() {
                let mut slot = self.source_slots[sources[lane] as usize];
                chances[lane] = f32::from(slot != Slot::MAX);
                while chances[lane] > 0.0 {
                    let node = slot as usize / LANES;
                    let place = slot as usize % LANES;
                    let sums = self.nodes[node].importances(s, receivers.lane(lane)).running_sum().to_array();
                    chances[lane] *= (sums[place] - if place > 0 { sums[place - 1] } else { 0.0 }) / sums[LANES - 1];
                    if node == 0 {
                        break;
                    }
                    slot = self.node_slots[node];
                }
            }
            Float::load(s, &chances).max(0.0)
        })
    }
}

impl Node {
    /// About how much light each child sends to one receiver: power, times two cosines, over distance squared.
    #[inline(always)]
    fn importances<S: Simd>(&self, s: S, receiver: OneReceiver) -> Float<S> {
        let centre = Vec3::new(
            Float::load(s, &self.centre[0]),
            Float::load(s, &self.centre[1]),
            Float::load(s, &self.centre[2]),
        );
        let facing = Vec3::new(
            Float::load(s, &self.facing[0]),
            Float::load(s, &self.facing[1]),
            Float::load(s, &self.facing[2]),
        );
        let offset = centre - receiver.position;
        let spread = Float::load(s, &self.spread);
        let squared = offset.length_squared() + spread + 1e-18;
        // The cosines are still multiplied by the distance. `c + sqrt(c² + doubt)` is twice `max(c, 0)`, smoothed by
        // how much the cosine varies within the child.
        let leaving = -facing.dot(offset);
        let arriving = offset.dot(receiver.normal);
        let leaving = leaving + (leaving.squared() + Float::load(s, &self.disorder) * squared + spread * 0.25).sqrt();
        let arriving = arriving + (arriving.squared() + squared * 0.01 + spread * 0.25).sqrt();
        let inverse = 1.0 / squared;
        Float::load(s, &self.power) * (leaving * arriving * inverse) * inverse
    }
}

fn sum(lights: &[(Source, u32)]) -> Source {
    lights.iter().fold(Source::default(), |total, light| total.plus(&light.0))
}

type Group<'a> = (Source, &'a mut [(Source, u32)]);

/// Cuts the costliest group in two until there are sixteen. Deep in the tree, it halves the largest, so that it ends.
fn divide(lights: &mut [(Source, u32)], depth: usize) -> Vec<Group<'_>> {
    let (mut groups, by_count): (Vec<Group>, _) = (vec![(sum(lights), lights)], depth >= 8);
    while groups.len() < LANES {
        let need = |group: &Group| (if by_count { 0.0 } else { group.0.cost() }, group.1.len());
        let open = groups.iter().enumerate().filter(|(_, group)| group.1.len() > 1);
        let neediest = open.max_by(|a, b| need(a.1).0.total_cmp(&need(b.1).0).then(need(a.1).1.cmp(&need(b.1).1)));
        let Some((index, _)) = neediest else { break };
        let (_, lights) = groups.remove(index);
        let at = if by_count { None } else { cut(lights) };
        let (left, right) = lights.split_at_mut(at.unwrap_or(lights.len() / 2));
        // Neighbours in space stay neighbours in the node, so that stratified numbers give stratified lights.
        groups.splice(index..index, [(sum(left), left), (sum(right), right)]);
    }
    groups
}

/// Puts the lights in two runs that are of the least cost, and says where the second starts.
fn cut(lights: &mut [(Source, u32)]) -> Option<usize> {
    const BINS: usize = 12;
    let centres = lights.iter().map(|light| light.0.centre());
    let [low, high] = centres.fold([DVec3::INFINITY, DVec3::NEG_INFINITY], |[low, high], c| [low.min(c), high.max(c)]);
    let bins_of = |source: &Source| {
        ((source.centre() - low) / (high - low) * BINS as f64).to_array().map(|bin| (bin as usize).min(BINS - 1))
    };
    let mut bins = [[Source::default(); BINS]; 3];
    for (source, _) in lights.iter() {
        for (axis, bin) in bins_of(source).into_iter().enumerate() {
            bins[axis][bin] = bins[axis][bin].plus(source);
        }
    }
    let mut best = (f64::INFINITY, 0, 0);
    for (axis, bins) in bins.iter().enumerate() {
        for first_right in (1..BINS).filter(|&bin| bins[bin].power > 0.0) {
            let [left, right] = [&bins[..first_right], &bins[first_right..]]
                .map(|side| side.iter().fold(Source::default(), Source::plus));
            if left.power > 0.0 && left.cost() + right.cost() < best.0 {
                best = (left.cost() + right.cost(), axis, first_right);
            }
        }
    }
    let mut at = 0;
    for i in 0..lights.len() {
        if bins_of(&lights[i].0)[best.1] < best.2 {
            lights.swap(at, i);
            at += 1;
        }
    }
    (0 < at && at < lights.len()).then_some(at)
}
