//! A dielectric's Fresnel term: its value straight on, and its curve.

use super::lobe::Cosines;
use super::specular::Specular;
use crate::judge::audit::finding::{Finding, Point, Verdict};
use crate::judge::audit::reading::{Estimate, Evidence, Skip};
use crate::judge::digits::figure;
use crate::judge::search::{least, median};

pub(super) const F0: f64 = 0.04;

/// The angle that Schlick's formula is taken at.
#[derive(Clone, Copy, PartialEq)]
enum Angle {
    Half,
    View,
    Light,
}

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Constant,
    Schlick { angle: Angle, power: i32, f90: f64 },
    SphericalGaussian,
    Exact,
}

const RIGHT: Shape = Shape::Schlick { angle: Angle::Half, power: 5, f90: 1.0 };

#[derive(Clone, Copy)]
pub(super) struct Fresnel {
    pub f0: f64,
    shape: Shape,
}

impl Fresnel {
    pub fn right(f0: f64) -> Fresnel {
        Fresnel { f0, shape: RIGHT }
    }

    pub fn at(&self, cosines: &Cosines) -> f64 {
        let f0 = self.f0;
        let c = cosines.v_h;
        match self.shape {
            Shape::Constant => f0,
            Shape::Schlick { angle, power, f90 } => {
                let cosine = match angle {
                    Angle::Half => c,
                    Angle::View => cosines.n_v,
                    Angle::Light => cosines.n_l,
                };
                f0 + (f90 - f0) * (1.0 - cosine).powi(power)
            }
            Shape::SphericalGaussian => f0 + (1.0 - f0) * ((-5.55473 * c - 6.98316) * c).exp2(),
            Shape::Exact => {
                let ior = (1.0 + f0.sqrt()) / (1.0 - f0.sqrt());
                let g = (ior * ior + c * c - 1.0).sqrt();
                0.5 * ((g - c) / (g + c)).powi(2) * (1.0 + ((c * (g + c) - 1.0) / (c * (g - c) + 1.0)).powi(2))
            }
        }
    }
}

/// The Fresnel term of one black swatch, for a lobe with a scale of 1.
pub(super) struct Reflectance {
    label: String,
    cosines: Cosines,
    is_head_on: bool,
    found: Estimate,
}

/// Each black swatch over the lobe, which its white neighbour gives where the fit does not.
pub(super) fn reflectances(evidence: &Evidence, specular: &Specular) -> Vec<Reflectance> {
    let fit = &specular.fit;
    let mut reflectances = Vec::new();
    // Compensation adds too much to a rougher lobe, and a smoother one is too narrow.
    for sample in specular.samples.iter().filter(|sample| (0.3..=0.6).contains(&sample.roughness())) {
        let Ok(black) = evidence.read(&sample.black.cell) else { continue };
        let cosines = sample.black.cosines;
        let alpha = fit.alpha(sample.level);
        let mut scale = Estimate::exact(fit.scale);
        if let Some(white) = evidence.read(&sample.white.cell).ok().filter(|_| fit.f0 == 1.0) {
            scale = white * (fit.scale / fit.predict(sample.level, &sample.white.cosines));
        }
        let single = fit.lobe.single(&cosines, alpha);
        let multiple = fit.lobe.multiple(&cosines, alpha, F0, F0 * single);
        let found = (black / scale - Estimate::exact(multiple)) * (1.0 / single);
        if fit.is_resolved(sample.level, &cosines)
            && multiple < 0.15 * F0 * single
            && found.error < 0.1 * found.value.max(F0 / 2.0)
        {
            let label = format!("{} the reflectance", sample.describe());
            reflectances.push(Reflectance {
                label,
                cosines,
                is_head_on: sample.is_head_on(),
                found: found * fit.scale,
            });
        }
    }
    reflectances
}

/// Where every angle is small.
pub(super) fn straight_on(reflectances: &[Reflectance]) -> Option<f64> {
    let chosen = reflectances.iter().filter(|own| own.is_head_on && own.cosines.n_v > 0.9);
    median(chosen.map(|own| own.found.value).collect())
}

pub(super) fn judge_f0(f0: f64) -> Verdict {
    let point = Point::relative("a dielectric's f0", Estimate::exact(f0), F0, 0.07)
        .mistake(0.0, "dielectrics reflect nothing straight on")
        .mistake(0.08, "f0 is 0.08, the top of a `specular` slider whose default is a half")
        .mistake(0.2, "(ior - 1) / (ior + 1) is not squared");
    Ok(Finding::of(vec![point], "a dielectric reflects 4% straight on")?.with_value(f0))
}

/// The curve that fits best, and the verdict on it. `scale` is that of the specular lobe.
pub(super) fn judge_curve(reflectances: &[Reflectance], scale: f64, f0: f64) -> (Fresnel, Verdict) {
    let points = |shape: Shape| -> Vec<Point> {
        let point = |own: &Reflectance| {
            let expected = Fresnel { f0, shape }.at(&own.cosines);
            let degrees = own.cosines.v_h.min(1.0).acos().to_degrees();
            Point::new(&own.label, own.found * (1.0 / scale), expected, 0.06 * expected + 0.001).at(degrees)
        };
        reflectances.iter().map(point).collect()
    };
    if reflectances.iter().all(|own| own.is_head_on) {
        return (Fresnel::right(f0), Err(Skip("no swatch under a low sun could be read".to_owned())));
    }
    let allowed = [
        (RIGHT, "Fresnel is Schlick's, at V·H"),
        (Shape::SphericalGaussian, "Fresnel is the spherical Gaussian approximation of Schlick's"),
        (Shape::Exact, "Fresnel is exact, which Schlick's approximates"),
        (
            Shape::Schlick { angle: Angle::Half, power: 5, f90: f0 / F0 },
            "Fresnel is Schlick's, all of it scaled as f0 is",
        ),
    ];
    for (shape, message) in allowed.into_iter().filter(|&(shape, _)| shape == RIGHT || f0 > 0.005) {
        if !points(shape).iter().any(Point::is_wrong) {
            return (Fresnel { f0, shape }, Finding::of(points(shape), message));
        }
    }

    let mut shapes = vec![Shape::Constant];
    for angle in [Angle::Half, Angle::View, Angle::Light] {
        for power in [5, 4, 3, 2, 1, 6, 8] {
            shapes.extend([1.0, 0.75, 0.5, 0.25].map(|f90| Shape::Schlick { angle, power, f90 }));
        }
    }
    let off = |point: &Point| (point.found.value - point.expected).abs() / (point.expected + point.found.value);
    let shape = least(shapes, |&shape| points(shape).iter().map(off).sum()).unwrap_or(RIGHT);
    let mistake = match shape {
        _ if points(shape).iter().any(Point::is_wrong) => "the Fresnel curve is not Schlick's".to_owned(),
        Shape::Schlick { angle: Angle::View, .. } => "Fresnel is taken at N·V, not at V·H".to_owned(),
        Shape::Schlick { angle: Angle::Light, .. } => "Fresnel is taken at N·L, not at V·H".to_owned(),
        Shape::Schlick { power: 5, f90, .. } => {
            format!("the reflectance rises to about {} at grazing angles, not to 1", figure(f90))
        }
        Shape::Schlick { power, .. } => format!("Schlick's exponent is {power}, not 5"),
        _ => "there is no Fresnel term: the reflectance stays at f0".to_owned(),
    };
    (Fresnel { f0, shape }, Finding::of(points(RIGHT), "").map(|finding| finding.blaming(mistake)))
}
