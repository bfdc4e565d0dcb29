//! What a light path carries beside its ray and its throughput.

use crate::base::simd::{Float, Int, Mask, Simd, Vec3, record};
use crate::engine::light::range_window;

record! {
    pub(crate) struct LightState {
        source: Int,
        origin: Vec3,
        sky_pdf: Float,
        /// What the path's throughput is a share of.
        power: Float,
        /// A punctual light's `range`, until the path has scattered roughly, and how far it has come.
        range: Float,
        travelled: Float,
        /// The index of refraction of the medium that a punctual light is in, until a surface has received it. Otherwise 1.
        source_ior: Float,
        /// See [`crate::engine::light::Emission::advantage`]. It is known once the path has scattered.
        advantage: Float,
        /// The slot of the path that left the light, which this one is or has split off from.
        trunk: Int,
        /// Among how many branches its light was shared before this vertex, and is to be shared here.
        branches_so_far: Float,
        branches_here: Float,
        /// It has split off at this vertex, which the path that it came from joins to the camera.
        is_branch: Mask,
        /// Its light has no size.
        is_delta: Mask,
        /// It is from such a light, and has been scattered so far by specular lobes alone.
        is_caustic: Mask,
        has_tunnelled: Mask,
        /// At two surfaces that lie back to back, it may go only one way.
        must_go_back: Mask,
        must_go_through: Mask,
    }
    one OneLightState;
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
