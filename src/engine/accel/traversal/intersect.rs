//! One ray against eight boxes, and against eight triangles.

use fearless_simd::prelude::*;
use fearless_simd::{f32x8, mask32x8};
use glam::{Vec3, Vec3A};

use super::kernels::{Interval, RaySpace};
use crate::engine::accel::hierarchy::layout::{Leaf, Node, WIDTH};

/// A ray in the space of the tree that it is in, with what the tests need worked out.
#[derive(Clone, Copy, Default)]
pub(crate) struct PreparedRay {
    origin: [f32; 3],
    inverse: [f32; 3],
    /// On each axis, where the sides that the ray meets first begin among a node's sixteen: at 0, or at `WIDTH`.
    near_sides: [u8; 3],
    /// A bit for each axis that the ray goes down.
    pub octant: u8,
    /// The axes, with the one that the ray most nearly follows last.
    axes: [u8; 3],
    space: RaySpace<f32>,
}

impl PreparedRay {
    #[inline(always)]
    pub fn new(origin: Vec3, direction: Vec3) -> PreparedRay {
        let vector = Vec3A::from(direction);
        let size = vector.abs();
        let octant = vector.is_negative_bitmask() as u8;
        let x_leads = size.x >= size.y.max(size.z);
        let y_leads = size.y >= size.z;
        let z = usize::from(!x_leads) * (2 - usize::from(y_leads));
        let x = (z + 1) % 3;
        let y = (z + 2) % 3;
        // An array is indexed with no branch, and a `Vec3` is not.
        let [origin, direction] = [origin.to_array(), direction.to_array()];
        let steepness = 1.0 / direction[z];
        PreparedRay {
            origin,
            inverse: vector.recip().to_array(),
            near_sides: [octant & 1, octant >> 1 & 1, octant >> 2 & 1].map(|goes_down| goes_down * WIDTH as u8),
            octant,
            axes: [x as u8, y as u8, z as u8],
            space: RaySpace {
                origin: [origin[x], origin[y], origin[z]],
                shear: [direction[x] * steepness, direction[y] * steepness],
            },
        }
    }

    /// Where the ray enters and leaves each box, within `0..reach`. It misses those that it would leave first.
    #[inline(always)]
    pub fn boxes<S: Simd>(&self, s: S, node: &Node, reach: f32) -> Interval<f32x8<S>> {
        let mut inside = Interval { enter: f32x8::splat(s, 0.0), leave: f32x8::splat(s, reach) };
        for axis in 0..3 {
            let sides = node.sides[2 * axis..][..2].as_flattened();
            let near_side = usize::from(self.near_sides[axis]) & WIDTH;
            let near = f32x8::from_slice(s, &sides[near_side..][..WIDTH]);
            let far = f32x8::from_slice(s, &sides[near_side ^ WIDTH..][..WIDTH]);
            inside.clip_to_slab(near, far, f32x8::splat(s, self.origin[axis]), f32x8::splat(s, self.inverse[axis]));
        }
        inside.padded()
    }

    /// Which triangles the ray's line passes through, edges included.
    #[inline(always)]
    pub fn triangles<S: Simd>(&self, s: S, leaf: &Leaf) -> mask32x8<S> {
        let RaySpace { origin: [x, y, z], shear: [shear_x, shear_y] } = self.space;
        let space = RaySpace {
            origin: [f32x8::splat(s, x), f32x8::splat(s, y), f32x8::splat(s, z)],
            shear: [f32x8::splat(s, shear_x), f32x8::splat(s, shear_y)],
        };
        space.passes_through([self.corners(s, leaf, 0), self.corners(s, leaf, 1), self.corners(s, leaf, 2)])
    }

    /// One corner of each of a leaf's triangles, on the ray's axes.
    #[inline(always)]
    fn corners<S: Simd>(&self, s: S, leaf: &Leaf, corner: usize) -> [f32x8<S>; 3] {
        let [x, y, z] = self.axes;
        [
            f32x8::load_array_ref(s, &leaf.corners[usize::from(x)][corner]),
            f32x8::load_array_ref(s, &leaf.corners[usize::from(y)][corner]),
            f32x8::load_array_ref(s, &leaf.corners[usize::from(z)][corner]),
        ]
    }

    /// The same test with exact signs, where an edge belongs to only one of its triangles, as in a rasteriser.
    /// A ray along the diagonal of a half-transparent square must be dimmed once.
    pub fn passes_strictly_through(&self, corners: [Vec3; 3]) -> bool {
        let [x, y, z] = self.axes.map(usize::from);
        let flat = corners.map(|corner| glam::Vec2::from(self.space.project([corner[x], corner[y], corner[z]])));
        let side = |from: usize, to: usize| {
            let a = flat[from].as_dvec2();
            let b = flat[to].as_dvec2();
            if a.perp_dot(b) == 0.0 { (a.x, a.y) < (b.x, b.y) } else { a.perp_dot(b) > 0.0 }
        };
        side(0, 1) == side(1, 2) && side(1, 2) == side(2, 0)
    }
}
