//! A surface where a ray hit it.

use super::instances::Transform;
use super::meshes::Meshes;
use super::point::MeshPoint;
use super::ray_start::{ROUNDING, RayStart};
use crate::base::simd::{Float, Frame, Int, Mask, Simd, Vec3, kernel};
use crate::engine::accel::{Hits, NOTHING};

/// Tells reflection from transmission by the geometry, since a shading normal can be wrong about that.
/// A direction is on the viewer's side if it is above either of the planes with these normals.
#[derive(Clone, Copy)]
pub(crate) struct Sides<S: Simd>(pub [Vec3<S>; 2]);

impl<S: Simd> Sides<S> {
    #[inline(always)]
    pub(crate) fn is_above(&self, l: Vec3<S>) -> Mask<S> {
        self.0[0].dot(l).gt(0.0) | self.0[1].dot(l).gt(0.0)
    }
}

/// A hit, in each lane. The normals are of unit length, and on the viewer's side.
#[derive(Clone)]
pub(crate) struct Surface<S: Simd> {
    pub point: MeshPoint<S>,
    pub position: Vec3<S>,
    /// Toward where the ray came from.
    pub view: Vec3<S>,
    /// The normal of the triangle's plane.
    pub geometric: Vec3<S>,
    /// The normal that is interpolated from the vertices.
    pub smooth: Vec3<S>,
    pub is_front: Mask<S>,
    /// The first UV slot.
    pub uv: [Float<S>; 2],
    /// A triangle in the same place that faces the other way, or `NOTHING`.
    pub twin: Int<S>,
    transform: Option<Transform<S>>,
    /// How far off the plane a ray must start.
    clearance: Float<S>,
    /// How far above the flat triangle the curved surface is that its normals imply. Zero where it is hollow.
    bulge: Float<S>,
}

/// A triangle in world space.
struct Corners<S: Simd> {
    positions: [Vec3<S>; 3],
    normals: [Vec3<S>; 3],
    /// From the first corner to the others.
    edges: [Vec3<S>; 2],
}

impl<S: Simd> Corners<S> {
    #[inline(always)]
    fn new([a, b, c]: &[[Float<S>; 8]; 3], transform: Option<&Transform<S>>) -> Self {
        let mut positions = [Vec3::new(a[0], a[1], a[2]), Vec3::new(b[0], b[1], b[2]), Vec3::new(c[0], c[1], c[2])];
        let mut normals = [Vec3::new(a[3], a[4], a[5]), Vec3::new(b[3], b[4], b[5]), Vec3::new(c[3], c[4], c[5])];
        // Edges are taken before an instance is moved, while their ends are still exact.
        let mut edges = [positions[1] - positions[0], positions[2] - positions[0]];
        if let Some(transform) = transform {
            edges = [transform.vector(edges[0]), transform.vector(edges[1])];
            for corner in 0..3 {
                positions[corner] = transform.point(positions[corner]);
                normals[corner] = transform.normal(normals[corner]);
            }
        }
        Corners { positions, normals, edges }
    }

    #[inline(always)]
    fn plane_normal(&self) -> Vec3<S> {
        let [first, second] = self.edges;
        let scale = 1.0 / first.abs().max(second.abs()).max_element();
        (first * scale).cross(second * scale).normalized()
    }

    /// On a sphere, half this sum is the exact height above the triangle. The other half is margin.
    #[inline(always)]
    fn bulge(&self, [w0, w1, w2]: [Float<S>; 3], side: Float<S>) -> Float<S> {
        let [first, second] = self.edges;
        let turn_first = self.normals[1] - self.normals[0];
        let turn_second = self.normals[2] - self.normals[0];
        w0 * w1 * (turn_first.dot(first) * side).max(0.0)
            + w0 * w2 * (turn_second.dot(second) * side).max(0.0)
            + w1 * w2 * ((turn_second - turn_first).dot(second - first) * side).max(0.0)
    }

    #[inline(always)]
    fn clearance(&self, normal: Vec3<S>) -> Float<S> {
        let [a, b, c] = self.positions;
        let extent = a.abs().max(b.abs()).max(c.abs());
        normal.abs().dot(extent) * ROUNDING + extent.max_element() * 1e-10
    }
}

impl<S: Simd> Surface<S> {
    /// None of the `hits` is a miss. `direction` is that of the rays.
    #[inline(never)]
    pub(crate) fn new(s: S, meshes: &Meshes, hits: &Hits<S>, direction: Vec3<S>) -> Self {
        kernel!(s, {
            let point = MeshPoint::new(meshes.geometry, hits);
            let rows = point.corner_rows(meshes.geometry);
            let transform = meshes.transforms.of(point.instance);
            let corners = Corners::new(&rows, transform.as_ref());
            let view = -direction;

            let mut front = corners.plane_normal();
            if let Some(transform) = &transform {
                front = transform.mirrored.select(-front, front);
            }
            // A sliver's normal can be lost to rounding.
            (!front.length_squared().gt(0.5)).set(&mut front, view);
            let is_front = front.dot(view).ge(0.0);
            let side = is_front.select(Float::splat(s, 1.0), -1.0);
            let mut geometric = front * side;

            let [w0, w1, w2] = point.barycentric;
            let blended = corners.normals[0] * w0 + corners.normals[1] * w1 + corners.normals[2] * w2;
            let has_normals = blended.length_squared().gt(1e-12);
            let mut smooth = has_normals.select(blended.normalized(), front) * side;
            if !meshes.geometry.lines.is_empty() {
                // A line has no plane of its own, and its triangles always face the camera.
                meshes.is_line(point.look).set(&mut geometric, smooth);
            }
            (!smooth.is_finite()).set(&mut smooth, geometric);

            Surface {
                point,
                position: hits.position,
                view,
                geometric,
                smooth,
                is_front,
                uv: [point.blend(rows[0][6], rows[1][6], rows[2][6]), point.blend(rows[0][7], rows[1][7], rows[2][7])],
                twin: hits.twin,
                transform,
                clearance: corners.clearance(geometric),
                bulge: corners.bulge(point.barycentric, side),
            }
        })
    }

    #[inline(always)]
    pub(crate) fn hits(&self) -> Hits<S> {
        let MeshPoint { triangle, instance, barycentric: [_, b, c], .. } = self.point;
        Hits { position: self.position, weights: [b, c], triangle, instance, twin: self.twin }
    }

    /// The normal of the plane that light must come from above: the curved surface's where rays can follow that.
    #[inline(always)]
    pub(crate) fn horizon(&self, view: Vec3<S>) -> Vec3<S> {
        (self.is_convex() & self.smooth.dot(view).gt(0.0)).select(self.smooth, self.geometric)
    }

    /// The lanes where the normals say that the surface curves away from the viewer's side.
    #[inline(always)]
    pub(crate) fn is_convex(&self) -> Mask<S> {
        self.bulge.gt(0.0)
    }

    /// Clear of the triangle, on the viewer's side.
    #[inline(always)]
    pub(crate) fn just_above(&self) -> Vec3<S> {
        self.position + self.geometric * self.clearance
    }

    /// From the triangle's first corner to the others, in world space.
    #[inline(always)]
    pub(crate) fn edges(&self, meshes: &Meshes) -> [Vec3<S>; 2] {
        Corners::new(&self.point.corner_rows(meshes.geometry), self.transform.as_ref()).edges
    }

    #[inline(always)]
    pub(crate) fn sides(&self) -> Sides<S> {
        Sides([self.geometric, self.bulge.gt(0.0).select(self.smooth, self.geometric)])
    }

    /// The frame that normal maps and anisotropy are written in, from the interpolated `TANGENT`.
    /// On a back face all of it is reversed.
    #[inline(always)]
    pub(crate) fn tangent_frame(&self, mut tangent: Vec3<S>, mut handedness: Float<S>) -> Frame<S> {
        if let Some(transform) = &self.transform {
            tangent = transform.moved.select(transform.vector(tangent).normalized(), tangent);
            handedness = transform.mirrored.select(-handedness, handedness);
        }
        let normal = self.smooth;
        let mut tangent = tangent.rejected_from(normal);
        let missing = !tangent.length_squared().gt(1e-10);
        if missing.any() {
            missing.set(&mut tangent, Frame::around(normal).tangent);
        }
        let tangent = tangent.normalized();
        let bitangent = normal.cross(tangent);
        Frame {
            tangent: self.is_front.select(tangent, -tangent),
            bitangent: handedness.lt(0.0).select(-bitangent, bitangent),
            normal,
        }
    }

    /// Where a ray toward `l` starts, which is `above` the surface or below it.
    ///
    /// Near the shadow terminator of a coarse mesh, light that the shading normal still faces is behind the triangle,
    /// which would show as facets. Those rays alone start from the curved surface that the normals imply (after Hanika
    /// 2021, "Hacking the Shadow Terminator"), so every other shadow stays where the triangles put it.
    #[inline(always)]
    pub(crate) fn spawn(&self, l: Vec3<S>, above: Mask<S>) -> RayStart<S> {
        // The way that the ray came is known to be free, so a step back along it keeps the start out of the other wall
        // of a corner.
        let back = above.select(self.position.abs().max_element() * ROUNDING, 0.0);
        let foot = self.position + (self.geometric * above.select(self.clearance, -self.clearance) + self.view * back);
        let at_terminator = above & !self.geometric.dot(l).gt(0.0);
        RayStart {
            origin: at_terminator.select(foot + self.geometric * self.bulge, foot),
            foot,
            at_terminator,
            skip: (self.point.instance.eq(NOTHING) & !at_terminator).select(self.point.triangle, NOTHING),
        }
    }
}
