//! What a light path carries beside its ray and its throughput.

use super::far_side::Way;
use crate::base::simd::{Float, Int, Mask, Row, Simd, Vec3, rows_at, to_rows};
use crate::engine::light::range_window;

pub(crate) struct LightState<S: Simd> {
    pub source: Int<S>,
    pub origin: Vec3<S>,
    pub sky_pdf: Float<S>,
    /// What the path's throughput is a share of.
    pub power: Float<S>,
    /// A punctual light's `range`, until the path has scattered roughly, and how far it has come.
    pub range: Float<S>,
    pub travelled: Float<S>,
    /// See [`crate::engine::light::Emission::advantage`]. It is known once the path has scattered.
    pub advantage: Float<S>,
    /// Among how many branches its light was shared before this vertex, and is to be shared here.
    pub branches_so_far: Float<S>,
    pub branches_here: Float<S>,
    /// It has split off at this vertex, which the path that it came from joins to the camera.
    pub is_branch: Mask<S>,
    pub is_punctual: Mask<S>,
    /// From a punctual light, and scattered so far by specular lobes alone.
    pub is_caustic: Mask<S>,
    pub has_tunnelled: Mask<S>,
    /// At two surfaces that lie back to back, it may go only one way.
    pub must_go_back: Mask<S>,
    pub must_go_through: Mask<S>,
    /// The density of the medium that a punctual light is in, until a surface has received it. Otherwise 1.
    pub source_density: Float<S>,
}

impl<S: Simd> LightState<S> {
    /// The flux that a throughput of 1 stands for, here.
    #[inline(always)]
    pub fn flux(&self) -> Float<S> {
        self.power * range_window(self.travelled.squared(), self.range) / self.branches_so_far
    }

    /// At its first rough bounce, a punctual light's range has done its work. Gives what it has left.
    #[inline(always)]
    pub fn leave_chain(&mut self, lanes: Mask<S>) -> Float<S> {
        let window = range_window(self.travelled.squared(), self.range);
        lanes.set(&mut self.range, f32::INFINITY);
        self.is_caustic &= !lanes;
        window
    }

    /// The lanes that may go on to a side of their vertex.
    #[inline(always)]
    pub fn may_go(&self, beyond: Mask<S>) -> Mask<S> {
        !((beyond & self.must_go_back) | (!beyond & self.must_go_through))
    }

    /// Shares the light among this vertex's branches, and gives the lanes that go on. Branches that scattered sharply
    /// would all land on one pixel, so such directions are left to the path that they came from.
    #[inline(always)]
    pub fn share_among_branches(&mut self, is_sharp: Mask<S>) -> Mask<S> {
        let goes_on = !(self.is_branch & is_sharp);
        self.branches_so_far *= (!is_sharp).select(self.branches_here, 1.0);
        self.branches_here = Float::splat(is_sharp.token(), 1.0);
        self.is_branch &= false;
        goes_on
    }
}

const PUNCTUAL: u32 = 1;
const CAUSTIC: u32 = 2;
const TUNNELLED: u32 = 4;
const BRANCH: u32 = 8;
const BACK: u32 = 16;
const THROUGH: u32 = 32;

/// A place in a state's first row.
const POWER: usize = 5;

/// Places in a state's second row.
const FLAGS: usize = 1;
const BRANCHES_SO_FAR: usize = 2;
const BRANCHES_HERE: usize = 3;

/// The states of a batch, by slot.
#[derive(Default)]
pub(crate) struct LightStates {
    rows: Vec<[Row; 2]>,
    /// The slot of the path that left the light, which each is or has split off from.
    trunks: Vec<u32>,
}

impl LightStates {
    pub fn begin(&mut self, paths: usize) {
        self.rows.resize(paths, [[0.0; 8]; 2]);
        self.trunks.clear();
        self.trunks.extend(0..paths as u32);
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    #[inline]
    pub fn trunk(&self, slot: usize) -> u32 {
        self.trunks[slot]
    }

    #[inline]
    pub fn branches_so_far(&self, slot: usize) -> u32 {
        self.rows[slot][1][BRANCHES_SO_FAR] as u32
    }

    /// Holds a path to one way from its next vertex, which was chosen with this `chance`.
    pub fn hold_to(&mut self, slot: usize, way: Way, chance: f32) {
        let [first, second] = &mut self.rows[slot];
        first[POWER] /= chance;
        second[FLAGS] = f32::from_bits(second[FLAGS].to_bits() | if way == Way::Back { BACK } else { THROUGH });
    }

    /// Makes `count` paths of one. The new ones take the next slots.
    pub fn split(&mut self, slot: usize, count: u32) {
        self.rows[slot][1][BRANCHES_HERE] = count as f32;
        let mut branch = self.rows[slot];
        branch[1][FLAGS] = f32::from_bits(branch[1][FLAGS].to_bits() | BRANCH);
        self.rows.extend(std::iter::repeat_n(branch, count as usize - 1));
        self.trunks.resize(self.rows.len(), self.trunks[slot]);
    }

    #[inline(always)]
    pub fn store<S: Simd>(&mut self, slot: Int<S>, lanes: Mask<S>, state: &LightState<S>) {
        let s = lanes.token();
        let flags = state.is_punctual.select(Int::splat(s, PUNCTUAL), 0)
            | state.is_caustic.select(Int::splat(s, CAUSTIC), 0)
            | state.has_tunnelled.select(Int::splat(s, TUNNELLED), 0);
        let Vec3 { x, y, z } = state.origin;
        let source = state.source.bits_as_float();
        let first = to_rows([x, y, z, source, state.sky_pdf, state.power, state.range, state.travelled]);
        let flags = flags.bits_as_float();
        let second = to_rows([
            state.advantage,
            flags,
            state.branches_so_far,
            state.branches_here,
            state.source_density,
            x,
            x,
            x,
        ]);
        let slots = slot.to_array();
        for lane in lanes.lanes() {
            self.rows[slots[lane] as usize] = [first[lane], second[lane]];
        }
    }

    #[inline(always)]
    pub fn load<S: Simd>(&self, slot: Int<S>) -> LightState<S> {
        let rows = self.rows.as_flattened();
        let [x, y, z, source, sky_pdf, power, range, travelled] = rows_at(rows, slot << 1);
        let [advantage, flags, branches_so_far, branches_here, source_density, ..] = rows_at(rows, (slot << 1) + 1);
        let flags = flags.to_bits();
        LightState {
            source: source.to_bits(),
            origin: Vec3::new(x, y, z),
            sky_pdf,
            power,
            range,
            travelled,
            advantage,
            branches_so_far,
            branches_here,
            is_branch: flags.has(BRANCH),
            is_punctual: flags.has(PUNCTUAL),
            is_caustic: flags.has(CAUSTIC),
            has_tunnelled: flags.has(TUNNELLED),
            must_go_back: flags.has(BACK),
            must_go_through: flags.has(THROUGH),
            source_density,
        }
    }
}
