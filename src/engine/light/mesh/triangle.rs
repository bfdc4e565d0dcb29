//! Choosing a point on a triangle, as seen from somewhere.

use crate::base::simd::{Float, Mask, Simd, Vec3};

/// A triangle that fills more steradians than this is sampled by solid angle. A smaller one is nearly the same
/// distance away all over, and area does as well for less work.
const LARGE: f32 = 0.03;

pub(crate) struct Triangle<S: Simd> {
    /// From the viewer to the first corner.
    to_corner: Vec3<S>,
    edges: [Vec3<S>; 2],
    /// Of unit length.
    pub normal: Vec3<S>,
    /// The side that emits: `normal`, unless a mirror has turned the winding round.
    pub front: Vec3<S>,
    pub area: Float<S>,
    /// The lanes that are sampled by solid angle, if there are any, with the triangle on the unit sphere.
    spherical: Option<(Mask<S>, Spherical<S>)>,
}

impl<S: Simd> Triangle<S> {
    #[inline(always)]
    pub fn new(to_corner: Vec3<S>, edges: [Vec3<S>; 2], lanes: Mask<S>) -> Self {
        let size = edges[0].abs().max(edges[1].abs()).max_element();
        let across = (edges[0] * (1.0 / size)).cross(edges[1] * (1.0 / size));
        let normal = across.normalized();
        let area = across.length() * 0.5 * size * size;
        let near = lanes & area.gt((to_corner + (edges[0] + edges[1]) * (1.0 / 3.0)).length_squared() * LARGE);
        let mut spherical = None;
        if near.any() {
            let on_sphere = Spherical::new([to_corner, to_corner + edges[0], to_corner + edges[1]]);
            // Edge on, or from almost within its plane, the spherical formulas lose their precision.
            spherical = Some((near & on_sphere.solid_angle.gt(1e-3) & on_sphere.solid_angle.lt(6.2), on_sphere));
        }
        Triangle { to_corner, edges, normal, front: normal, area, spherical }
    }

    /// Forgets the viewer.
    #[inline(always)]
    pub fn sample_by_area(&mut self) {
        self.spherical = None;
    }

    /// On each axis, no corner is farther from the viewer than this.
    #[inline(always)]
    pub fn reach(&self) -> Vec3<S> {
        self.to_corner.abs() + self.edges[0].abs().max(self.edges[1].abs())
    }

    /// From the viewer to the point with these weights of the second and third corners.
    #[inline(always)]
    pub fn offset_to(&self, [b, c]: [Float<S>; 2]) -> Vec3<S> {
        self.to_corner + self.edges[0] * b + self.edges[1] * c
    }

    /// The weights of the second and third corners.
    #[inline(always)]
    pub fn sample(&self, [u, v]: [Float<S>; 2]) -> [Float<S>; 2] {
        // Heitz 2019, "A Low-Distortion Map Between Triangle and Square".
        let upper = v.gt(u);
        let mut weights = [upper.select(u * 0.5, u - v * 0.5), upper.select(v - u * 0.5, v * 0.5)];
        if let Some((lanes, spherical)) = &self.spherical {
            let direction = spherical.sample([u, v]);
            let scale = 0.5 / (self.area * self.normal.dot(direction));
            let across = direction.cross(self.to_corner) * scale;
            let b = (-self.edges[1].dot(across)).saturate();
            lanes.set(&mut weights[0], b);
            lanes.set(&mut weights[1], self.edges[0].dot(across).clamp(0.0, 1.0 - b));
        }
        weights
    }

    /// Per steradian, at the point `offset` from the viewer.
    #[inline(always)]
    pub fn pdf(&self, offset: Vec3<S>) -> Float<S> {
        let by_area = offset.length_squared() / (self.area * self.normal.dot(offset.normalized()).abs());
        match &self.spherical {
            Some((lanes, spherical)) => lanes.select(1.0 / spherical.solid_angle, by_area),
            None => by_area,
        }
    }
}

/// Arvo's method (1995, "Stratified Sampling of Spherical Triangles"), in the form of Peters 2021, "BRDF Importance
/// Sampling for Polygonal Lights", which needs no inverse cosine.
struct Spherical<S: Simd> {
    corners: [Vec3<S>; 3],
    volume: Float<S>,
    solid_angle: Float<S>,
}

impl<S: Simd> Spherical<S> {
    #[inline(always)]
    fn new([a, b, c]: [Vec3<S>; 3]) -> Self {
        let corners @ [a, b, c] = [a.normalized(), b.normalized(), c.normalized()];
        // Van Oosterom and Strackee 1983.
        let volume = a.dot((b - a).cross(c - a)).abs();
        Spherical { corners, volume, solid_angle: 2.0 * volume.atan2(1.0 + a.dot(b) + a.dot(c) + b.dot(c)) }
    }

    #[inline(always)]
    fn sample(&self, [u, v]: [Float<S>; 2]) -> Vec3<S> {
        // First a point between `a` and `c` that cuts off the share `u` of the triangle, then one between that and `b`.
        let [a, b, c] = self.corners;
        let (sin, cos) = (u * self.solid_angle * (0.5 / std::f32::consts::TAU)).sin_cos_turns();
        let halfway = a * (self.volume * cos - (a.dot(c) + b.dot(c)) * sin) + c * ((1.0 + a.dot(b)) * sin);
        let cut = a.reflected_about(halfway.normalized());
        let drop = v * (b - cut).length_squared() * 0.5;
        b * (1.0 - drop) + cut.rejected_from(b).normalized() * (drop * (2.0 - drop)).sqrt()
    }
}
