//! FLIP: how different two images look to someone who flips between them, from 0 to 1 at each pixel.
//!
//! LDR-FLIP is from Andersson et al. 2020, "FLIP: A Difference Evaluator for Alternating Images", and HDR-FLIP from
//! Andersson et al. 2021, "Visualizing Errors in Rendered High Dynamic Range Images". Constants and defaults are those
//! of NVIDIA's `flip-evaluator` 1.7.

use std::f32::consts::{PI, SQRT_2};

use glam::{Vec3, vec3};
use rayon::prelude::*;

use super::plane::Plane;
use crate::image::srgb::{XYZ_TO_REC709, luminance};

/// A 4K monitor that is 0.7 m wide, seen from 0.7 m.
const PIXELS_PER_DEGREE: f32 = 3840.0 * PI / 180.0;

/// What the eye makes of one pixel of one image.
struct Percept {
    /// CIELAB, with the colour fading as the light does (the Hunt effect).
    color: Vec3,
    edge: f32,
    point: f32,
}

/// For linear colours from 0 to 1.
pub(super) fn ldr(reference: &[Vec3], image: &[Vec3], width: usize) -> Vec<f32> {
    let farthest = color_distance(hunt_lab(Vec3::Y), hunt_lab(Vec3::Z));
    let knee = 0.4 * farthest;
    let at_knee = 0.95;
    let error = |(a, b): (Percept, Percept)| {
        let color = match color_distance(a.color, b.color) {
            distance if distance < knee => distance * at_knee / knee,
            distance => at_knee + (distance - knee) / (farthest - knee) * (1.0 - at_knee),
        };
        let feature = ((a.edge - b.edge).abs().max((a.point - b.point).abs()) / SQRT_2).sqrt();
        color.powf(1.0 - feature)
    };
    perceive(reference, width).zip(perceive(image, width)).map(error).collect()
}

/// The worst of [`ldr`] over the exposures that show all of the reference, from its brightest pixel to its median.
pub(super) fn hdr(reference: &[Vec3], image: &[Vec3], width: usize) -> Vec<f32> {
    let mut worst = vec![0.0f32; reference.len()];
    for stops in exposures(reference).or_else(|| exposures(image)).unwrap_or_default() {
        let shown = |colors: &[Vec3]| -> Vec<Vec3> {
            colors.par_iter().map(|&color| (color * stops.exp2()).map(tone_curve)).collect()
        };
        let errors = ldr(&shown(reference), &shown(image), width);
        worst.iter_mut().zip(errors).for_each(|(worst, error)| *worst = worst.max(error));
    }
    worst
}

/// The numerator and denominator of Narkowicz's fit to ACES, highest power first, with its factor of 0.6.
const CURVE: [[f32; 3]; 2] = [[0.36 * 2.51, 0.6 * 0.03, 0.0], [0.36 * 2.43, 0.6 * 0.59, 0.14]];

fn tone_curve(value: f32) -> f32 {
    let x = value.clamp(0.0, 1e6);
    let [above, below] = CURVE.map(|[a, b, c]| (a * x + b) * x + c);
    (above / below).min(1.0)
}

/// About one to a stop. `None` if the image is black.
fn exposures(colors: &[Vec3]) -> Option<Vec<f32>> {
    // The value that the curve takes to 0.85.
    let [a, b, c] = [0, 1, 2].map(|power| CURVE[0][power] - 0.85 * CURVE[1][power]);
    let bright = (-b + (b * b - 4.0 * a * c).sqrt()) / (2.0 * a);
    let mut levels: Vec<f32> = colors.iter().map(|color| luminance(color.to_array())).collect();
    let highest = levels.iter().copied().reduce(f32::max).filter(|&highest| highest > 1e-30)?;
    let median = levels.select_nth_unstable_by(colors.len() / 2, f32::total_cmp).1.max(f32::EPSILON).min(highest);
    let first = (bright / highest).log2();
    let last = (bright / median).log2();
    let count = (last - first).ceil().max(2.0);
    Some((0..count as u32).map(|step| first + step as f32 * (last - first) / (count - 1.0)).collect())
}

fn perceive(colors: &[Vec3], width: usize) -> impl IndexedParallelIterator<Item = Percept> + use<> {
    // Brightness, red against green, and yellow against blue. Filters are linear, so the scales of YCxCz can be left out.
    let white = XYZ_TO_REC709.inverse() * Vec3::ONE;
    let to_xyz = glam::Mat3::from_diagonal(1.0 / white) * XYZ_TO_REC709.inverse();
    let [y, cx, cz] = [Vec3::Y, vec3(1.0, -1.0, 0.0), vec3(0.0, 1.0, -1.0)].map(|axis| {
        let weights = to_xyz.transpose() * axis;
        Plane { width, values: colors.par_iter().map(|color| color.dot(weights)).collect() }
    });

    let [smooth, slope, curvature] = feature_kernels();
    let [edges, points] = [slope, curvature].map(|kernel| [y.filtered(&kernel, &smooth), y.filtered(&smooth, &kernel)]);
    let y = contrast_sensitivity(&y, &[(1.0, 0.0047)]);
    let cx = contrast_sensitivity(&cx, &[(1.0, 0.0053)]);
    let cz = contrast_sensitivity(&cz, &[(34.1, 0.04), (13.5, 0.025)]);
    (0..colors.len()).into_par_iter().with_min_len(1024).map(move |i| {
        let length = |[across, down]: &[Plane; 2]| glam::vec2(across.values[i], down.values[i]).length();
        let color = XYZ_TO_REC709 * (vec3(y[i] + cx[i], y[i], y[i] - cz[i]) * white);
        let color = to_hunt_lab(to_xyz * color.clamp(Vec3::ZERO, Vec3::ONE));
        Percept { color, edge: length(&edges), point: length(&points) }
    })
}

/// Takes out the detail that the eye cannot see. Each term `(a, b)` is the Gaussian `a √(π / b) exp(-π² r² / b)`, with
/// `r` in degrees.
fn contrast_sensitivity(plane: &Plane, terms: &[(f32, f32)]) -> Vec<f32> {
    let radius = (3.0 * (0.04 / (2.0 * PI * PI)).sqrt() * PIXELS_PER_DEGREE).ceil() as i32;
    let mut sums = vec![0.0; plane.values.len()];
    let mut total = 0.0;
    for &(a, b) in terms {
        let bell = (-radius..=radius).map(|x| (-(PI * x as f32 / PIXELS_PER_DEGREE).powi(2) / b).exp());
        let kernel: Vec<f32> = bell.filter(|&weight| weight > 1e-8).collect();
        let height = a * (PI / b).sqrt();
        total += height * kernel.iter().sum::<f32>().powi(2);
        sums.iter_mut().zip(plane.filtered(&kernel, &kernel).values).for_each(|(sum, value)| *sum += height * value);
    }
    sums.into_iter().map(|sum| sum / total).collect()
}

/// A Gaussian and its first two derivatives. In each, the positive weights add up to 1, and the negative to -1.
fn feature_kernels() -> [Vec<f32>; 3] {
    let deviation = 0.5 * 0.082 * PIXELS_PER_DEGREE;
    let radius = (3.0 * deviation).ceil() as i32;
    let factors: [fn(f32) -> f32; 3] = [|_| 1.0, |x| -x, |x| x * x - 1.0];
    factors.map(|factor| {
        let places = (-radius..=radius).map(|x| x as f32 / deviation);
        let weights: Vec<f32> = places.map(|x| factor(x) * (-0.5 * x * x).exp()).collect();
        let total = |sign: f32| weights.iter().map(|weight| (weight * sign).max(0.0)).sum::<f32>();
        weights.iter().map(|&weight| weight / total(if weight >= 0.0 { 1.0 } else { -1.0 })).collect()
    })
}

fn hunt_lab(color: Vec3) -> Vec3 {
    let to_xyz = XYZ_TO_REC709.inverse();
    to_hunt_lab(to_xyz * color / (to_xyz * Vec3::ONE))
}

/// From XYZ, with white at 1.
fn to_hunt_lab(xyz: Vec3) -> Vec3 {
    const TOE: f32 = 6.0 / 29.0;
    let f = xyz.map(|t| if t > TOE * TOE * TOE { t.cbrt() } else { t / (3.0 * TOE * TOE) + 4.0 / 29.0 });
    let lightness = 116.0 * f.y - 16.0;
    vec3(lightness, 5.0 * lightness * (f.x - f.y), 2.0 * lightness * (f.y - f.z))
}

/// HyAB, which holds for large differences too, compressed.
fn color_distance(a: Vec3, b: Vec3) -> f32 {
    let apart = a - b;
    (apart.x.abs() + glam::vec2(apart.y, apart.z).length()).powf(0.7)
}
