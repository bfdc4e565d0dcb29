//! One ray against one triangle's plane, in `f64`.

use glam::DVec3;

/// Where a ray meets a triangle's plane.
pub(crate) struct PlaneHit {
    pub distance: f64,
    pub is_front: bool,
    from_corner: DVec3,
    edges: [DVec3; 2],
    normal: DVec3,
    /// One over the dot product of the normal and the ray.
    inverse: f64,
}

impl PlaneHit {
    #[inline(always)]
    pub fn new(origin: DVec3, direction: DVec3, [a, b, c]: [DVec3; 3]) -> PlaneHit {
        let edges = [b - a, c - a];
        let from_corner = origin - a;
        let normal = edges[0].cross(edges[1]);
        let inverse = 1.0 / normal.dot(direction);
        PlaneHit {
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
    pub fn error_bound(&self, [a, b, c]: [DVec3; 3]) -> f64 {
        let size = a.abs().max(b.abs()).max(c.abs());
        let across = self.normal.abs().dot(size) * (2.0 * f64::from(f32::EPSILON));
        (across * self.inverse.abs()).min(self.distance / 1024.0) + self.distance * 1e-12
    }
}
