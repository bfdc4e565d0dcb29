//! The specification's formulas in `f64`, written from its text and sharing nothing with the renderer.
//! The normal is +Z and the tangent +X.

use std::f64::consts::PI;

use glam::DVec3;

use crate::support::*;

/// A unit vector from its angle to the normal and its angle about it, in degrees.
pub fn direction(theta: f64, phi: f64) -> DVec3 {
    let (theta, phi) = (theta.to_radians(), phi.to_radians());
    DVec3::new(theta.sin() * phi.cos(), theta.sin() * phi.sin(), theta.cos())
}

/// Pairs of a view and a light: straight on, in a highlight, near one, at grazing angles, and backward.
pub fn geometries() -> Vec<(DVec3, DVec3)> {
    let angles = [
        (0.0, 10.0, 0.0),
        (40.0, 40.0, 180.0),
        (35.0, 50.0, 160.0),
        (75.0, 80.0, 175.0),
        (60.0, 25.0, 70.0),
        (70.0, 65.0, 10.0),
    ];
    angles.map(|(view, light, apart)| (direction(view, 20.0), direction(light, 20.0 + apart))).to_vec()
}

/// What the renderer gives for the centre of the scene, seen from `v` under a sun of 1 lux from `l`.
pub fn measure(scene: &Gltf, v: DVec3, l: DVec3, flags: &str) -> Rgb {
    let mut scene = scene.clone();
    sun(&mut scene, l.into(), 1.0);
    let DVec3 { x, y, z } = v * 3.0;
    mean(&render(&scene, &format!("size=1 look-from={x},{y},{z} look-at=0,0,0 {flags}")))
}

pub fn schlick(f0: DVec3, cosine: f64) -> DVec3 {
    f0 + (1.0 - f0) * (1.0 - cosine.abs()).powi(5)
}

pub fn distribution(alpha: f64, n_dot_h: f64) -> f64 {
    alpha * alpha / (PI * (n_dot_h * n_dot_h * (alpha * alpha - 1.0) + 1.0).powi(2))
}

pub fn visibility(alpha: f64, n_dot_v: f64, n_dot_l: f64, separable: bool) -> f64 {
    let (v, l) = (n_dot_v.abs(), n_dot_l.abs());
    let root = |cosine: f64| (alpha * alpha + (1.0 - alpha * alpha) * cosine * cosine).sqrt();
    if separable { 1.0 / ((l + root(l)) * (v + root(v))) } else { 0.5 / (v * root(l) + l * root(v)) }
}

pub fn specular(roughness: f64, n: DVec3, v: DVec3, l: DVec3, separable: bool) -> f64 {
    let alpha = roughness * roughness;
    distribution(alpha, n.dot((v + l).normalize())) * visibility(alpha, n.dot(v), n.dot(l), separable)
}

#[derive(Clone, Copy)]
pub struct Core {
    pub color: DVec3,
    pub metallic: f64,
    pub roughness: f64,
    pub normal: DVec3,
    pub separable: bool,
}

impl Core {
    pub fn new(color: Rgb, metallic: f64, roughness: f64) -> Core {
        Core { color: color.into(), metallic, roughness, normal: DVec3::Z, separable: false }
    }

    pub fn material(&self) -> Value {
        pbr(self.color.into(), self.metallic, self.roughness)
    }

    /// With the given microfacet term, and the Fresnel terms of the dielectric and the metal.
    pub fn mixed(&self, microfacets: f64, dielectric: DVec3, metal: DVec3) -> DVec3 {
        let dielectric = self.color / PI * (1.0 - dielectric.max_element()) + dielectric * microfacets;
        dielectric.lerp(metal * microfacets, self.metallic)
    }

    pub fn microfacets(&self, v: DVec3, l: DVec3) -> f64 {
        specular(self.roughness, self.normal, v, l, self.separable)
    }

    /// Appendix B.
    pub fn brdf(&self, v: DVec3, l: DVec3) -> DVec3 {
        let v_dot_h = v.dot((v + l).normalize());
        self.mixed(self.microfacets(v, l), schlick(DVec3::splat(0.04), v_dot_h), schlick(self.color, v_dot_h))
    }

    pub fn radiance(&self, v: DVec3, l: DVec3) -> Rgb {
        (self.brdf(v, l) * self.normal.dot(l)).into()
    }
}

/// The integral of a function times the cosine over the hemisphere, by the midpoint rule.
pub fn over_hemisphere(steps: usize, function: impl Fn(DVec3) -> DVec3) -> DVec3 {
    let cells = (0..steps)
        .flat_map(|i| (0..2 * steps).map(move |j| ((i as f64 + 0.5) / steps as f64, (j as f64 + 0.5) / steps as f64)));
    let terms = cells.map(|(z, half_turns)| function(direction(z.acos().to_degrees(), 180.0 * half_turns)) * z);
    terms.sum::<DVec3>() * PI / (steps * steps) as f64
}

pub fn charlie(roughness: f64, v: DVec3, l: DVec3) -> f64 {
    let alpha = roughness * roughness;
    let mix = |a: f64, b: f64| a + (b - a) * (1.0 - alpha).powi(2);
    let fit = |x: f64| {
        mix(21.5473, 25.3245) / (1.0 + mix(3.82987, 3.32435) * x.powf(mix(0.19823, 0.16801)))
            + mix(-1.97760, -1.27393) * x
            + mix(-4.32054, -4.85967)
    };
    let lambda =
        |cosine: f64| if cosine < 0.5 { fit(cosine).exp() } else { (2.0 * fit(0.5) - fit(1.0 - cosine)).exp() };
    let d = (2.0 + 1.0 / alpha) * (1.0 - (v + l).normalize().z.powi(2)).powf(0.5 / alpha) / (2.0 * PI);
    d / ((1.0 + lambda(v.z) + lambda(l.z)) * 4.0 * v.z * l.z)
}

pub fn iridescent_fresnel(ior: f64, base_f0: DVec3, nanometres: f64, cosine: f64) -> DVec3 {
    let r12 = schlick(DVec3::splat(((ior - 1.0) / (ior + 1.0)).powi(2)), cosine);
    let inside = (1.0 - (1.0 - cosine * cosine) / (ior * ior)).sqrt();
    let base_ior = base_f0.map(|f0| (1.0 + (f0 + 0.0001).sqrt()) / (1.0 - (f0 + 0.0001).sqrt()));
    let r23 = schlick(base_ior.map(|base| ((base - ior) / (base + ior)).powi(2)), inside);
    let shift = base_ior.map(|base| if base < ior { 2.0 * PI } else { PI });
    let r123 = (r12 * r23).map(|value| value.clamp(1e-5, 0.9999));
    let rs = (1.0 - r12) * (1.0 - r12) * r23 / (1.0 - r123);
    let sensitivity = |path: f64, shift: DVec3| {
        let phase = 2.0 * PI * path * 1e-9;
        let term = |value: f64, position: f64, variance: f64, shift: f64| {
            value * (2.0 * PI * variance).sqrt() * (position * phase + shift).cos() * (-phase * phase * variance).exp()
                / 1.0685e-7
        };
        let x = term(5.4856e-13, 1.6810e6, 4.3278e9, shift.x) + term(9.7470e-14, 2.2399e6, 4.5282e9, shift.x);
        let (y, z) = (term(4.4201e-13, 1.7953e6, 9.3046e9, shift.y), term(5.2481e-13, 2.2084e6, 6.6121e9, shift.z));
        DVec3::new(3.2404542, -0.9692660, 0.0556434) * x
            + DVec3::new(-1.5371385, 1.8760108, -0.2040259) * y
            + DVec3::new(-0.4985314, 0.0415560, 1.0572252) * z
    };
    let order = |m: f64| {
        (rs - (1.0 - r12)) * r123.powf(m / 2.0) * 2.0 * sensitivity(m * 2.0 * ior * nanometres * inside, shift * m)
    };
    (r12 + rs + order(1.0) + order(2.0)).max(DVec3::ZERO)
}
