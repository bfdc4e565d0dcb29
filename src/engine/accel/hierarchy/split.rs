//! Cutting a set of boxes in two by the surface area heuristic, over bins (Wald 2007).

use glam::{Vec3, Vec4, Vec4Swizzles};
use rayon::prelude::*;

/// A box. The fourth component only makes the arithmetic one instruction.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bounds {
    pub low: Vec4,
    pub high: Vec4,
}

impl Bounds {
    pub const EMPTY: Bounds = Bounds { low: Vec4::INFINITY, high: Vec4::NEG_INFINITY };

    #[inline]
    pub fn around<const N: usize>(points: [Vec3; N]) -> Bounds {
        points.into_iter().fold(Bounds::EMPTY, |bounds, point| bounds.with(point.extend(0.0)))
    }

    #[inline]
    fn with(self, point: Vec4) -> Bounds {
        self.union(Bounds { low: point, high: point })
    }

    #[inline]
    fn union(self, other: Bounds) -> Bounds {
        Bounds { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// Twice the centre.
    #[inline]
    pub fn middle(&self) -> Vec4 {
        self.low + self.high
    }

    pub fn is_empty(&self) -> bool {
        self.low.x > self.high.x
    }

    /// Half the surface area, which is in proportion to the share of rays that enter.
    #[inline]
    pub fn area(&self) -> f32 {
        let size = self.high - self.low;
        let faces = size * size.yzxw();
        faces.x + faces.y + faces.z
    }
}

/// A box with a number, which rides in the unused component.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Item(pub Bounds);

impl Item {
    /// Makes any 28-bit number the pattern of an ordinary float, since subnormal ones are slow.
    const ORDINARY: u32 = 0x3000_0000;

    #[inline]
    pub fn new(bounds: Bounds, number: u32) -> Item {
        Item(Bounds { low: bounds.low.with_w(f32::from_bits(number | Item::ORDINARY)), high: bounds.high })
    }

    #[inline]
    pub fn number(&self) -> u32 {
        self.0.low.w.to_bits() & !Item::ORDINARY
    }
}

pub(super) fn bounds_of(items: &[Item]) -> Bounds {
    items.iter().fold(Bounds::EMPTY, |bounds, item| bounds.union(item.0))
}

/// Items were put in order: the first `at` of them, within `left`, and then the rest, within `right`.
pub(crate) struct Cut {
    pub at: usize,
    pub left: Bounds,
    pub right: Bounds,
}

/// Sets larger than this are binned on all threads.
const PARALLEL: usize = 1 << 15;

/// Cuts two or more items. A leaf tests `leaf_size` of them at once, so a side costs its area times its leaves.
pub(crate) fn cut(items: &mut [Item], leaf_size: usize) -> Cut {
    let best = match items.len() {
        0..=48 => cut_with_bins::<8>(items, leaf_size),
        49..=1024 => cut_with_bins::<16>(items, leaf_size),
        _ => cut_with_bins::<32>(items, leaf_size),
    };
    best.unwrap_or_else(|| halve(items))
}

/// A side's area times its leaves.
#[inline]
fn cost(bounds: &Bounds, count: u32, leaf_size: usize) -> f32 {
    bounds.area() * ((count + leaf_size as u32 - 1) >> leaf_size.ilog2()) as f32
}

/// Sets a few large items apart from the rest, if that costs less than `least`. No plane can do that for the walls of
/// a room, and each wall that stays among the furniture stretches the boxes of all that it is with.
fn cut_by_size(items: &mut [Item], whole: &Bounds, leaf_size: usize, least: f32) -> Option<Cut> {
    let threshold = whole.area() / 64.0;
    let is_large = |item: &Item| item.0.area() > threshold;
    let mut large = Bounds::EMPTY;
    let mut small = Bounds::EMPTY;
    let mut count = 0;
    for item in items.iter() {
        if is_large(item) {
            large = large.union(item.0);
            count += 1;
        } else {
            small = small.union(item.0);
        }
    }
    // An empty side's cost is NaN, which is never less.
    let is_better = cost(&large, count, leaf_size) + cost(&small, items.len() as u32 - count, leaf_size) < least;
    is_better.then(|| Cut { at: partition(items, is_large), left: large, right: small })
}

/// Puts the items that go left first, and counts them.
#[inline]
fn partition(items: &mut [Item], goes_left: impl Fn(&Item) -> bool) -> usize {
    // Swapping every item costs less than a branch that cannot be predicted.
    let mut at = 0;
    for i in 0..items.len() {
        let is_left = goes_left(&items[i]);
        items.swap(at, i);
        at += usize::from(is_left);
    }
    at
}

/// Cuts at the median of the longest axis, which always makes progress.
pub(super) fn halve(items: &mut [Item]) -> Cut {
    let centres = centres_of(items);
    let at = items.len() / 2;
    let axis = (centres.high - centres.low).xyz().max_position();
    items.select_nth_unstable_by(at, |a, b| a.0.middle()[axis].total_cmp(&b.0.middle()[axis]));
    Cut { at, left: bounds_of(&items[..at]), right: bounds_of(&items[at..]) }
}

fn centres_of(items: &[Item]) -> Bounds {
    let serial = |items: &[Item]| items.iter().fold(Bounds::EMPTY, |bounds, item| bounds.with(item.0.middle()));
    if items.len() < PARALLEL {
        serial(items)
    } else {
        items.par_chunks(PARALLEL / 4).map(serial).reduce(|| Bounds::EMPTY, Bounds::union)
    }
}

/// On each axis, the items whose centres fall in each of `N` slices.
struct Bins<const N: usize> {
    bounds: [[Bounds; N]; 3],
    counts: [[u32; N]; 3],
}

impl<const N: usize> Bins<N> {
    const EMPTY: Self = Bins { bounds: [[Bounds::EMPTY; N]; 3], counts: [[0; N]; 3] };

    #[inline]
    fn fill(items: &[Item], slices: &Slices) -> Self {
        let mut bins = Self::EMPTY;
        for item in items {
            for (axis, slice) in slices.of(item).into_iter().take(3).enumerate() {
                let bin = slice as usize % N;
                bins.bounds[axis][bin] = bins.bounds[axis][bin].union(item.0);
                bins.counts[axis][bin] += 1;
            }
        }
        bins
    }

    fn merge(mut self, other: Self) -> Self {
        for (axis, bin) in (0..3).flat_map(|axis| (0..N).map(move |bin| (axis, bin))) {
            self.bounds[axis][bin] = self.bounds[axis][bin].union(other.bounds[axis][bin]);
            self.counts[axis][bin] += other.counts[axis][bin];
        }
        self
    }
}

struct Slices {
    start: Vec4,
    per_unit: Vec4,
}

impl Slices {
    /// The slice on each axis, in the low bits: adding 2^23 leaves a float no room for a fraction.
    #[inline]
    fn of(&self, item: &Item) -> [u32; 4] {
        ((item.0.middle() - self.start) * self.per_unit + 8_388_608.0).to_array().map(f32::to_bits)
    }
}

fn cut_with_bins<const N: usize>(items: &mut [Item], leaf_size: usize) -> Option<Cut> {
    let centres = centres_of(items);
    let per_unit = (N as f32 - 0.6) / (centres.high - centres.low).max(Vec4::splat(1e-30));
    let slices = Slices { start: centres.low, per_unit };
    let bins = match items.len() {
        0..PARALLEL => Bins::<N>::fill(items, &slices),
        _ => items.par_chunks(PARALLEL / 4).map(|some| Bins::fill(some, &slices)).reduce(|| Bins::EMPTY, Bins::merge),
    };

    let mut least = f32::INFINITY;
    let mut best = None;
    for axis in 0..3 {
        let mut side = Bounds::EMPTY;
        let mut count = 0;
        let mut right_costs = [0.0; N];
        for bin in (1..N).rev() {
            side = side.union(bins.bounds[axis][bin]);
            count += bins.counts[axis][bin];
            right_costs[bin] = cost(&side, count, leaf_size);
        }
        side = Bounds::EMPTY;
        count = 0;
        for (bin, right_cost) in right_costs.into_iter().enumerate().skip(1) {
            side = side.union(bins.bounds[axis][bin - 1]);
            count += bins.counts[axis][bin - 1];
            // An empty side costs infinity times zero, which is NaN, and so is never less.
            let total = cost(&side, count, leaf_size) + right_cost;
            if total < least {
                least = total;
                best = Some((axis, bin));
            }
        }
    }

    let (axis, bin) = best?;
    let join = |bins: &[Bounds]| bins.iter().copied().fold(Bounds::EMPTY, Bounds::union);
    let whole = join(&bins.bounds[axis]);
    // Among small items every bin is a thin slice of the whole.
    let extent = (whole.high - whole.low)[axis];
    let has_large = items.len() > 48 && bins.bounds[axis].iter().any(|bin| (bin.high - bin.low)[axis] > extent / 4.0);
    if has_large && let Some(cut) = cut_by_size(items, &whole, leaf_size, least) {
        return Some(cut);
    }
    let at = partition(items, |item| (slices.of(item)[axis] as usize % N) < bin);
    Some(Cut { at, left: join(&bins.bounds[axis][..bin]), right: join(&bins.bounds[axis][bin..]) })
}
