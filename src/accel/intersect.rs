//! One ray against eight boxes, against eight triangles, and exactly against one triangle.

use fearless_simd::{f32x8, mask32x8, prelude::*};
use glam::{DVec3, Vec3, Vec3A};

use super::layout::{Leaf, Node};

/// The far end of a box is moved out by its rounding error (Ize 2013, "Robust BVH Ray Traversal").
pub(super) const ROUNDING: f32 = 1.0 + 4.0 * f32::EPSILON;

/// A ray in the space of the tree that it is in, with what the tests need worked out.
#[derive(Clone, Copy, Default)]
pub(super) struct Probe {
    origin: [f32; 3],
    inverse: [f32; 3],
    /// On each axis, the index of the side of a box that the ray meets first.
    near_sides: [u8; 3],
    /// A bit for each axis that the ray goes down.
    pub octant: u8,
    /// The axes, with the one that the ray most nearly follows last.
    axes: [u8; 3],
    /// The origin on those axes.
    start: [f32; 3],
    /// How far the ray moves on the first two of them, for each step on the last.
    shear: [f32; 2],
}

impl Probe {
    #[inline(always)]
    pub fn new(origin: &[f32; 3], direction: &[f32; 3]) -> Probe {
        let vector = Vec3A::from(*direction);
        let (size, octant) = (vector.abs(), vector.is_negative_bitmask() as u8);
        let (x_leads, y_leads) = (size.x >= size.y.max(size.z), size.y >= size.z);
        let z = usize::from(!x_leads) * (2 - usize::from(y_leads));
        let (x, y, steepness) = ((z + 1) % 3, (z + 2) % 3, 1.0 / direction[z]);
        Probe {
            origin: *origin,
            inverse: vector.recip().to_array(),
            near_sides: [octant & 1, 2 + (octant >> 1 & 1), 4 + (octant >> 2 & 1)],
            octant,
            axes: [x as u8, y as u8, z as u8],
            start: [origin[x], origin[y], origin[z]],
            shear: [direction[x] * steepness, direction[y] * steepness],
        }
    }

    /// Where the ray enters and leaves each box, within `0..reach`. It misses those that it would leave first.
    #[inline(always)]
    pub fn boxes<S: Simd>(&self, s: S, node: &Node, reach: f32) -> (f32x8<S>, f32x8<S>) {
        let (mut enter, mut leave) = (f32x8::splat(s, 0.0), f32x8::splat(s, reach));
        for axis in 0..3 {
            let near = 2 * axis + usize::from(self.near_sides[axis] & 1);
            let (origin, inverse) = (self.origin[axis], self.inverse[axis]);
            enter = ((f32x8::load_array_ref(s, &node.sides[near]) - origin) * inverse).max(enter);
            leave = ((f32x8::load_array_ref(s, &node.sides[near ^ 1]) - origin) * inverse).min(leave);
        }
        (enter, leave * ROUNDING)
    }

    /// Which triangles the ray's line passes through, edges included.
    ///
    /// The corners are sheared so that the ray is the Z axis. Two triangles that share an edge then compute the same
    /// number for it, with opposite signs (Woop, Benthin and Wald 2013, "Watertight Ray/Triangle Intersection").
    #[inline(always)]
    pub fn triangles<S: Simd>(&self, s: S, leaf: &Leaf) -> mask32x8<S> {
        let [xs, ys, zs] = self.axes;
        let (xs, ys, zs) =
            (&leaf.corners[usize::from(xs)], &leaf.corners[usize::from(ys)], &leaf.corners[usize::from(zs)]);
        let (mut x, mut y) = ([f32x8::splat(s, 0.0); 3], [f32x8::splat(s, 0.0); 3]);
        for corner in 0..3 {
            let z = f32x8::load_array_ref(s, &zs[corner]) - self.start[2];
            x[corner] = f32x8::load_array_ref(s, &xs[corner]) - self.start[0] - z * self.shear[0];
            y[corner] = f32x8::load_array_ref(s, &ys[corner]) - self.start[1] - z * self.shear[1];
        }
        let [u, v, w] = [x[1] * y[2] - y[1] * x[2], x[2] * y[0] - y[2] * x[0], x[0] * y[1] - y[0] * x[1]];
        (u.simd_ge(0.0) & v.simd_ge(0.0) & w.simd_ge(0.0)) | (u.simd_le(0.0) & v.simd_le(0.0) & w.simd_le(0.0))
    }

    /// The same test with exact signs, where an edge belongs to only one of its triangles, as in a rasteriser.
    /// A ray along the diagonal of a half-transparent square must be dimmed once.
    pub fn passes_strictly_through(&self, corners: [Vec3; 3]) -> bool {
        let [x, y, z] = self.axes.map(usize::from);
        let flat = corners.map(|corner| {
            let depth = corner[z] - self.start[2];
            glam::vec2(
                corner[x] - self.start[0] - depth * self.shear[0],
                corner[y] - self.start[1] - depth * self.shear[1],
            )
        });
        let side = |from: usize, to: usize| {
            let (a, b) = (flat[from].as_dvec2(), flat[to].as_dvec2());
            if a.perp_dot(b) == 0.0 { (a.x, a.y) < (b.x, b.y) } else { a.perp_dot(b) > 0.0 }
        };
        side(0, 1) == side(1, 2) && side(1, 2) == side(2, 0)
    }
}

/// Where a ray meets a triangle's plane.
pub(super) struct Measure {
    pub distance: f64,
    pub is_front: bool,
    from_corner: DVec3,
    edges: [DVec3; 2],
    normal: DVec3,
    /// One over the dot product of the normal and the ray.
    inverse: f64,
}

impl Measure {
    #[inline(always)]
    pub fn new(origin: DVec3, direction: DVec3, [a, b, c]: [DVec3; 3]) -> Measure {
        let (edges, from_corner) = ([b - a, c - a], origin - a);
        let normal = edges[0].cross(edges[1]);
        let inverse = 1.0 / normal.dot(direction);
        Measure {
            distance: -normal.dot(from_corner) * inverse,
            is_front: inverse < 0.0,
            from_corner,
            edges,
            normal,
            inverse,
        }
    }

    /// The weights of the second and third corners (Möller and Trumbore 1997).
    #[inline(always)]
    pub fn weights(&self, direction: DVec3) -> [f32; 2] {
        let across = self.from_corner.cross(direction) * self.inverse;
        let u = (-self.edges[1].dot(across) as f32).clamp(0.0, 1.0);
        [u, (self.edges[0].dot(across) as f32).max(0.0).min(1.0 - u)]
    }

    /// How far along the ray the plane may be from where the file meant it, since its corners were rounded to `f32`.
    #[inline(always)]
    pub fn doubt(&self, [a, b, c]: [DVec3; 3]) -> f64 {
        let size = a.abs().max(b.abs()).max(c.abs());
        let across = self.normal.abs().dot(size) * (2.0 * f64::from(f32::EPSILON));
        (across * self.inverse.abs()).min(self.distance / 1024.0) + self.distance * 1e-12
    }
}
