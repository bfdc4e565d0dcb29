//! Nodes and leaves as they lie in memory.

use glam::Vec3;

/// Children in a node, and triangles in a leaf.
pub(crate) const WIDTH: usize = 8;

/// A link is an index, with its kind in the top two bits.
pub(crate) mod link {
    pub const NODE: u32 = 0;
    pub const LEAF: u32 = 1 << 30;
    pub const INSTANCE: u32 = 2 << 30;
    /// On a ray's stack, under the nodes of an instance.
    pub const LEAVE_INSTANCE: u32 = 3 << 30;
    /// At the bottom of a ray's stack.
    pub const DONE: u32 = u32::MAX;
    pub const INDEX: u32 = LEAF - 1;
}

/// Four cache lines. An unused child has an empty box.
#[derive(Clone, Debug)]
#[repr(C, align(64))]
pub(crate) struct Node {
    /// The low and high side on X, then on Y, then on Z.
    pub sides: [[f32; WIDTH]; 6],
    pub children: [u32; WIDTH],
    /// For each octant of ray directions, the children from farthest to nearest, four bits each.
    pub orders: [u32; 8],
}

/// Five cache lines. An unused place has NaN corners, which no ray hits.
#[derive(Clone, Debug)]
#[repr(C, align(64))]
pub(crate) struct Leaf {
    /// By axis, then by corner.
    pub corners: [[[f32; WIDTH]; 3]; 3],
    /// Each triangle's number and flags.
    pub tags: [u32; WIDTH],
}

impl Leaf {
    #[inline]
    pub fn triangle(&self, place: usize) -> [Vec3; 3] {
        let corner =
            |c: usize| Vec3::new(self.corners[0][c][place], self.corners[1][c][place], self.corners[2][c][place]);
        [corner(0), corner(1), corner(2)]
    }
}
