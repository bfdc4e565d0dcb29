//! The shape of a surface where a ray hit it, and where the next rays start.

use super::inputs::Materials;
use super::locus::{Locus, Transform};
use crate::accel::NOTHING;
use crate::simd::LANES;
use crate::simd::{Float, Int, Mask, Row, Simd, Vec3, kernel, load_rows};

/// Rays start this far off a surface, relative to its coordinates: a few units in their last place.
/// No length in the renderer is absolute, so millimetres and kilometres work alike.
pub(crate) const ROUNDING: f32 = 4.0 * f32::EPSILON;

/// Tells reflection from transmission by the geometry, since a shading normal can be wrong about that.
/// A direction is on the viewer's side if it is above either of these planes.
#[derive(Clone, Copy)]
pub(crate) struct Sides<S: Simd>(pub [Vec3<S>; 2]);

impl<S: Simd> Sides<S> {
    #[inline(always)]
    pub(crate) fn is_above(&self, l: Vec3<S>) -> Mask<S> {
        self.0[0].dot(l).gt(0.0) | self.0[1].dot(l).gt(0.0)
    }
}

/// A hit, in each lane. The normals are of unit length, and on the viewer's side.
pub(crate) struct Surface<S: Simd> {
    pub locus: Locus<S>,
    pub position: Vec3<S>,
    /// Toward where the ray came from.
    pub view: Vec3<S>,
    /// Of the triangle's plane.
    pub geometric: Vec3<S>,
    /// Interpolated from the vertices.
    pub smooth: Vec3<S>,
    pub is_front: Mask<S>,
    /// The first UV slot.
    pub uv: [Float<S>; 2],
    /// See [`crate::accel::Hit::twin`].
    pub twin: Int<S>,
    pub(super) transform: Option<Transform<S>>,
    /// How far off the plane a ray must start.
    clearance: Float<S>,
    /// How far above the flat triangle the curved surface is that its normals imply. Zero where it is hollow.
    bulge: Float<S>,
}

impl<S: Simd> Surface<S> {
    /// `hits` are rows of [`crate::accel::Hit`], none of them a miss.
    #[inline(never)]
    pub(crate) fn new(s: S, materials: &Materials, hits: [&Row; LANES], direction: Vec3<S>) -> Self {
        kernel!(s, {
            let [x, y, z, b, c, triangle, instance, twin] = load_rows(s, hits);
            let locus = Locus::new(materials.geometry, triangle.to_bits(), instance.to_bits(), [b, c]);
            let (rows, transform) = (locus.basics(materials.geometry), materials.transforms.of(locus.instance));
            let (mut p, mut n) = ([direction; 3], [direction; 3]);
            for (corner, row) in rows.iter().enumerate() {
                (p[corner], n[corner]) = (Vec3::new(row[0], row[1], row[2]), Vec3::new(row[3], row[4], row[5]));
            }
            // Edges are taken before an instance is moved, while their ends are still exact.
            let (mut first, mut second) = (p[1] - p[0], p[2] - p[0]);
            if let Some(transform) = &transform {
                (first, second) = (transform.vector(first), transform.vector(second));
                for corner in 0..3 {
                    (p[corner], n[corner]) = (transform.point(p[corner]), transform.normal(n[corner]));
                }
            }
            let size = first.abs().max(second.abs()).max_element();
            let mut geometric = (first * (1.0 / size)).cross(second * (1.0 / size)).normalized();
            if let Some(transform) = &transform {
                geometric = transform.mirrored.select(-geometric, geometric);
            }
            let view = -direction;
            // A sliver's normal can be lost to rounding.
            (!geometric.length_squared().gt(0.5)).set(&mut geometric, view);

            let [w0, w1, w2] = locus.weights;
            let blended = n[0] * w0 + n[1] * w1 + n[2] * w2;
            let has_normals = blended.length_squared().gt(1e-12);
            let is_front = geometric.dot(view).ge(0.0);
            let side = is_front.select(Float::splat(s, 1.0), -1.0);
            let (mut geometric, mut smooth) =
                (geometric * side, has_normals.select(blended.normalized(), geometric) * side);
            if materials.has_lines {
                // A line has no plane of its own, and its triangles always face the camera.
                materials.is_line(locus.look).set(&mut geometric, smooth);
            }
            (!smooth.is_finite()).set(&mut smooth, geometric);

            // On a sphere, half this sum is the exact height above the triangle. The other half is margin.
            let (turn_first, turn_second) = (n[1] - n[0], n[2] - n[0]);
            let bulge = w0 * w1 * (turn_first.dot(first) * side).max(0.0)
                + w0 * w2 * (turn_second.dot(second) * side).max(0.0)
                + w1 * w2 * ((turn_second - turn_first).dot(second - first) * side).max(0.0);
            let extent = p[0].abs().max(p[1].abs()).max(p[2].abs());
            let clearance = geometric.abs().dot(extent) * ROUNDING + extent.max_element() * 1e-10;
            let uv = [locus.blend(rows[0][6], rows[1][6], rows[2][6]), locus.blend(rows[0][7], rows[1][7], rows[2][7])];
            let (position, twin) = (Vec3::new(x, y, z), twin.to_bits());
            Surface { locus, position, view, geometric, smooth, is_front, uv, twin, transform, clearance, bulge }
        })
    }

    /// The normal of the plane that light must come from above: the curved surface's where rays can follow that.
    #[inline(always)]
    pub(crate) fn horizon(&self) -> Vec3<S> {
        (self.bulge.gt(0.0) & self.smooth.dot(self.view).gt(0.0)).select(self.smooth, self.geometric)
    }

    #[inline(always)]
    pub(crate) fn sides(&self) -> Sides<S> {
        Sides([self.geometric, self.bulge.gt(0.0).select(self.smooth, self.geometric)])
    }

    /// Where a ray toward `l` starts, which is `above` the surface or below it.
    ///
    /// Near the terminator of a coarse mesh, light that the shading normal still faces is behind the triangle, which
    /// would show as facets. Those rays alone start from the curved surface that the normals imply (after Hanika 2021,
    /// "Hacking the Shadow Terminator"), so every other shadow stays where the triangles put it.
    #[inline(always)]
    pub(crate) fn spawn(&self, l: Vec3<S>, above: Mask<S>) -> Start<S> {
        // The way that the ray came is known to be free, so a step back along it keeps the start out of the other wall
        // of a corner.
        let back = above.select(self.position.abs().max_element() * ROUNDING, 0.0);
        let foot = self.position + (self.geometric * above.select(self.clearance, -self.clearance) + self.view * back);
        let lifted = above & !self.geometric.dot(l).gt(0.0);
        let skip = (self.locus.instance.eq(NOTHING) & !lifted).select(self.locus.triangle, NOTHING);
        Start { origin: lifted.select(foot + self.geometric * self.bulge, foot), foot, lifted, skip }
    }
}

/// Where a ray leaves a surface.
pub(crate) struct Start<S: Simd> {
    pub origin: Vec3<S>,
    /// The lanes where that is above the `foot`, and the way up has yet to be shown free.
    pub lifted: Mask<S>,
    /// Just off the triangle.
    pub foot: Vec3<S>,
    /// A triangle that the ray need not test.
    pub skip: Int<S>,
}
