//! How much light the specification's specular lobe reflects in all, tabulated by plain integration.

use crate::base::io::Lazy;

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};

/// Steps along the cosine and along the roughness, and samples along each side of the unit square.
const STEPS: usize = 24;
const SAMPLES: usize = 24;

#[derive(Clone, Copy)]
pub(in crate::judge::audit::checks) struct Albedo {
    /// If every microfacet reflected everything, and if they reflected by Schlick's formula with an `f0` of 0.
    pub white: f64,
    pub grazing: f64,
}

struct Row {
    by_cosine: Vec<DVec2>,
    mean: DVec2,
}

static TABLE: Lazy<Vec<Row>> = Lazy::new(|| {
    let row = |step: usize| {
        let alpha = (step as f64 / STEPS as f64).max(0.01).powi(2);
        let by_cosine: Vec<DVec2> =
            (0..=STEPS).map(|step| integrate((step as f64 / STEPS as f64).max(0.01), alpha)).collect();
        let weighted =
            |(step, pair): (usize, &[DVec2])| (pair[0] + pair[1]) * (step as f64 + 0.5) / (STEPS * STEPS) as f64;
        Row { mean: by_cosine.windows(2).enumerate().map(weighted).sum(), by_cosine }
    };
    (0..=STEPS).map(row).collect()
});

/// By sampling the visible normals, so that each sample weighs `G2 / G1`.
fn integrate(cosine: f64, alpha: f64) -> DVec2 {
    let view = DVec3::new((1.0 - cosine * cosine).sqrt(), 0.0, cosine);
    let stretch = DVec3::new(alpha, alpha, 1.0);
    let stretched = (view * stretch).normalize();
    let root = |w: DVec3| (w * stretch).length();
    let mut sum = DVec2::ZERO;
    for row in 0..SAMPLES {
        // Samples crowd toward the steep microfacets, which are few and lose most of the light.
        let t = (row as f64 + 0.5) / SAMPLES as f64;
        let z = t * t * (1.0 + stretched.z) - stretched.z;
        for column in 0..SAMPLES {
            let around = DVec2::from_angle(TAU / 2.0 * (column as f64 + 0.5) / SAMPLES as f64) * (1.0 - z * z).sqrt();
            let half = ((around.extend(z) + stretched) * stretch).normalize();
            let light = 2.0 * view.dot(half) * half - view;
            if light.z > 0.0 {
                let weight = light.z * (view.z + root(view)) / (view.z * root(light) + light.z * root(view));
                sum += DVec2::new(1.0, (1.0 - view.dot(half)).powi(5)) * weight * 2.0 * t;
            }
        }
    }
    sum / (SAMPLES * SAMPLES) as f64
}

/// Reads between two steps of a table over 0 to 1.
fn interpolate(place: f64, entry: impl Fn(usize) -> DVec2) -> DVec2 {
    let scaled = place.clamp(0.0, 1.0) * STEPS as f64;
    let step = (scaled as usize).min(STEPS - 1);
    entry(step).lerp(entry(step + 1), scaled - step as f64)
}

impl Albedo {
    fn new(values: DVec2) -> Albedo {
        Albedo { white: values.x.min(1.0), grazing: values.y }
    }

    pub fn at(cosine: f64, alpha: f64) -> Albedo {
        Albedo::new(interpolate(alpha.sqrt(), |row| interpolate(cosine, |step| TABLE[row].by_cosine[step])))
    }

    /// Over all directions.
    pub fn mean(alpha: f64) -> Albedo {
        Albedo::new(interpolate(alpha.sqrt(), |row| TABLE[row].mean))
    }

    pub fn with_f0(self, f0: f64) -> f64 {
        self.grazing + (self.white - self.grazing) * f0
    }

    /// The share of the masked light that comes out in the end, for the mean albedo (Kulla and Conty 2017).
    pub fn tint(self, f0: f64) -> f64 {
        let fresnel = f0 + (1.0 - f0) / 21.0;
        fresnel * fresnel * self.white / (1.0 - fresnel * (1.0 - self.white))
    }
}
