//! Finds where to stand to see all of a scene.

use glam::{DMat3, DVec3};

use crate::scene::pose::Scene;

/// The share of the image's half width or height that the scene reaches to.
const FILL: f64 = 0.88;

/// A scene thinner than this share of its width is flat.
const FLAT: f64 = 0.2;

/// The right, up and back of a camera on a sphere, from its angles in degrees.
pub(super) fn orbit(theta: f64, phi: f64) -> DMat3 {
    let [(sin_theta, cos_theta), (sin_phi, cos_phi)] = [theta, phi].map(|angle| libm::sincos(angle.to_radians()));
    let back = DVec3::new(sin_phi * sin_theta, cos_phi, sin_phi * cos_theta);
    let up = DVec3::new(-cos_phi * sin_theta, sin_phi, -cos_phi * cos_theta);
    DMat3::from_cols(up.cross(back), up, back)
}

/// For a solid thing, a chart that faces +Z, something that lies on the ground, and something that is long in Z.
pub(super) fn automatic_views() -> [DMat3; 4] {
    [orbit(28.0, 72.0), DMat3::IDENTITY, orbit(20.0, 50.0), orbit(58.0, 76.0)]
}

/// How far some scenes reach toward each side of a few cameras' views.
pub(crate) struct Framing {
    views: Vec<DMat3>,
    slopes: [f64; 2],
    /// For each view, the outward normals of its right, left, top and bottom planes.
    normals: Vec<DVec3>,
    /// The farthest that any point lies along each of those.
    reaches: Vec<f64>,
    bounds: [DVec3; 2],
}

impl Framing {
    pub fn new(views: &[DMat3], half_size: [f64; 2]) -> Framing {
        let slopes @ [x, y] = half_size.map(|half| half * FILL);
        let sides =
            [DVec3::new(1.0, 0.0, x), DVec3::new(-1.0, 0.0, x), DVec3::new(0.0, 1.0, y), DVec3::new(0.0, -1.0, y)];
        let normals: Vec<DVec3> = views.iter().flat_map(|view| sides.map(|side| *view * side)).collect();
        let reaches = vec![f64::NEG_INFINITY; normals.len()];
        Framing { views: views.to_vec(), slopes, normals, reaches, bounds: [DVec3::INFINITY, DVec3::NEG_INFINITY] }
    }

    pub fn include(&mut self, scene: &Scene) {
        scene.geometry.outline().for_each(|point| self.add(point + scene.origin));
    }

    fn add(&mut self, point: DVec3) {
        self.bounds = [self.bounds[0].min(point), self.bounds[1].max(point)];
        for (reach, normal) in self.reaches.iter_mut().zip(&self.normals) {
            *reach = reach.max(normal.dot(point));
        }
    }

    /// `None` for no scene, or a single point.
    fn size(&self) -> Option<DVec3> {
        Some(self.bounds[1] - self.bounds[0]).filter(|size| size.max_element() > 0.0)
    }

    pub fn centre(&self) -> DVec3 {
        Some((self.bounds[0] + self.bounds[1]) / 2.0).filter(|centre| centre.is_finite()).unwrap_or_default()
    }

    /// How far back from `target` a view must stand.
    pub fn distance_from(&self, view: usize, target: DVec3) -> f64 {
        let needed = |side: usize| {
            (self.reaches[4 * view + side] - self.normals[4 * view + side].dot(target)) / self.slopes[side / 2]
        };
        self.size().map_or(1.0, |size| (0..4).map(needed).fold(0.0, f64::max) + size.length() * 1e-3)
    }

    /// The eye and the axes of the one of [`automatic_views`] that suits the scene's shape.
    pub fn best_view(&self) -> (DVec3, DMat3) {
        let Some(size) = self.size() else { return (self.centre() + DVec3::Z, DMat3::IDENTITY) };
        let view = match size {
            _ if size.z < FLAT * size.x.min(size.y) || size.z == 0.0 => 1,
            _ if size.y < FLAT * size.x.min(size.z) => 2,
            _ if size.z > 2.0 * size.x => 3,
            _ => 0,
        };
        // Midway between each pair of opposite planes, the scene is centred in the picture.
        let reaches = &self.reaches[4 * view..];
        let target = self.views[view] * DVec3::new(reaches[0] - reaches[1], reaches[2] - reaches[3], 0.0) / 2.0;
        let back = self.views[view].z_axis;
        let target = target + back * back.dot(self.centre());
        (target + back * self.distance_from(view, target), self.views[view])
    }
}
