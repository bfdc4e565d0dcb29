//! An equirectangular map of radiance, and the importance sampling of it.
//!
//! `u = atan2(z, x) / 2π + 0.5`, and the top row is +Y. Radiance and density are both bilinear between texel centres,
//! so a sun of a few texels is sampled with no noise.

use std::f32::consts::{PI, TAU};

use crate::base::simd::cdf::Cdfs;
use crate::base::simd::{Float, Int, Simd, Vec3, load_rows};

/// The BSDF's samples find the dim, wide parts of a map well, so light samples leave those to them: this share of the
/// mean is taken off every weight (Karlík et al. 2019, "MIS Compensation").
const COMPENSATION: f32 = 0.9;

/// A texel that is this many times the mean is part of a sun.
const SUN: f32 = 300.0;

/// A cell is the square between four texel centres.
pub(crate) struct Panorama {
    width: usize,
    height: usize,
    /// Radiance, and the density times sin θ. The first column comes again at the right, and the first and last rows
    /// stand twice, so that every cell has its four texels.
    texels: Vec<[f32; 4]>,
    /// Over the rows of cells, and within each row. `None` if the map is too even to be worth sampling.
    cells: Option<(Cdfs, Cdfs)>,
}

impl Panorama {
    /// The texels, and the tables that sample them.
    pub(crate) fn bytes(&self) -> usize {
        self.texels.len() * (size_of::<[f32; 4]>() + if self.cells.is_some() { 5 } else { 0 })
    }

    pub(crate) fn new(width: usize, height: usize, texel: impl Fn(usize, usize) -> [f32; 3]) -> Panorama {
        let sound = |value: f32| if value.is_finite() { value.clamp(0.0, 1e30) } else { 0.0 };
        let stride = width + 1;
        let source_row = |row: usize| row.saturating_sub(1).min(height - 1);
        let sine = |row: usize| libm::sinf((source_row(row) as f32 + 0.5) / height as f32 * PI);
        let mut texels = Vec::with_capacity(stride * (height + 2));
        let mut sum = 0.0;
        let mut area = 0.0;
        for row in 0..height + 2 {
            for x in 0..width {
                let [r, g, b] = texel(x, source_row(row));
                let [r, g, b] = [sound(r), sound(g), sound(b)];
                texels.push([r, g, b, (r + g + b) / 3.0]);
            }
            texels.push(texels[row * stride]);
            sum += texels[row * stride..].iter().map(|texel| f64::from(texel[3])).sum::<f64>() * f64::from(sine(row));
            area += stride as f64 * f64::from(sine(row));
        }
        // A sun is left out of that mean, which it would raise above all the rest of the sky.
        let sun = (sum / area) as f32 * SUN;
        let without_sun = |(row, texels): (usize, &[[f32; 4]])| {
            texels.iter().map(|texel| f64::from(texel[3].min(sun))).sum::<f64>() * f64::from(sine(row))
        };
        let threshold = (texels.chunks(stride).enumerate().map(without_sun).sum::<f64>() / area) as f32 * COMPENSATION;
        let mut peak = 0.0f32;
        for (row, texels) in texels.chunks_mut(stride).enumerate() {
            let sine = sine(row);
            for texel in texels {
                peak = peak.max(texel[3]);
                texel[3] = (texel[3] - threshold).max(0.0) * sine;
            }
        }
        if f64::from(peak) <= 1.25 * sum / area {
            return Panorama { width, height, texels, cells: None };
        }

        let mut rows = Cdfs::new(height + 1);
        let mut within = Cdfs::new(width);
        let mut row_sums = Vec::new();
        for pair in texels.windows(2 * stride).step_by(stride) {
            let cell = |x: usize| (pair[x][3] + pair[x + 1][3] + pair[stride + x][3] + pair[stride + x + 1][3]) * 0.25;
            row_sums.push(within.push(&(0..width).map(cell).collect::<Vec<_>>()) as f32);
        }
        let scale = (width * height) as f64 / (rows.push(&row_sums) * f64::from(TAU * PI));
        texels.iter_mut().for_each(|texel| texel[3] = (f64::from(texel[3]) * scale) as f32);
        Panorama { width, height, texels, cells: Some((rows, within)) }
    }

    /// The direction of a texel's centre.
    pub(crate) fn direction(x: usize, y: usize, width: usize, height: usize) -> glam::Vec3 {
        let (sin_phi, cos_phi) = libm::sincosf(((x as f32 + 0.5) / width as f32 - 0.5) * TAU);
        let (sin_theta, cos_theta) = libm::sincosf((y as f32 + 0.5) / height as f32 * PI);
        glam::vec3(sin_theta * cos_phi, cos_theta, sin_theta * sin_phi)
    }

    pub(crate) fn is_sampled(&self) -> bool {
        self.cells.is_some()
    }

    /// A cell's top and bottom texels, each as a left and a right one.
    #[inline(always)]
    fn corners<S: Simd>(&self, column: Int<S>, row: Int<S>) -> [[Float<S>; 8]; 2] {
        let s = column.token();
        let stride = self.width + 1;
        let flat = self.texels.as_flattened();
        let mut top = [&[0.0; 8]; 16];
        let mut bottom = [&[0.0; 8]; 16];
        for (lane, index) in (row * stride as u32 + column).to_array().into_iter().enumerate() {
            if let Some(both) = flat.get(4 * index as usize..4 * (index as usize + stride + 2)) {
                top[lane] = both.first_chunk().unwrap_or(top[lane]);
                bottom[lane] = both.last_chunk().unwrap_or(bottom[lane]);
            }
        }
        [load_rows(s, top), load_rows(s, bottom)]
    }

    #[inline(always)]
    fn blend<S: Simd>(
        [top, bottom]: [[Float<S>; 8]; 2],
        across: Float<S>,
        down: Float<S>,
        sine: Float<S>,
    ) -> (Vec3<S>, Float<S>) {
        let mut value = [across; 4];
        for c in 0..4 {
            let top = top[c] + (top[c + 4] - top[c]) * across;
            let bottom = bottom[c] + (bottom[c + 4] - bottom[c]) * across;
            value[c] = top + (bottom - top) * down;
        }
        (Vec3::new(value[0], value[1], value[2]), value[3] / sine.max(1e-7))
    }

    /// The radiance from a direction, and the density of [`Self::sample`] there.
    #[inline(always)]
    pub(crate) fn evaluate<S: Simd>(&self, direction: Vec3<S>) -> (Vec3<S>, Float<S>) {
        let width = self.width as f32;
        let height = self.height as f32;
        let sine = (direction.x.squared() + direction.z.squared()).sqrt();
        let x = direction.z.atan2(direction.x) * (width / TAU) + (0.5 * width - 0.5);
        let x = x.lt(0.0).select(x + width, x);
        let y = sine.atan2(direction.y) * (height / PI) + 0.5;
        let column = x.floor().clamp(0.0, width - 1.0);
        let row = y.floor().clamp(0.0, height);
        let (radiance, pdf) = Self::blend(self.corners(column.to_int(), row.to_int()), x - column, y - row, sine);
        (radiance, if self.is_sampled() { pdf } else { pdf * 0.0 })
    }

    /// A direction, its radiance and its density.
    #[inline(always)]
    pub(crate) fn sample<S: Simd>(&self, [u, v]: [Float<S>; 2]) -> Option<(Vec3<S>, Vec3<S>, Float<S>)> {
        let (rows, within) = self.cells.as_ref()?;
        let (row, v) = rows.sample(Int::splat(u.token(), 0), v);
        let (column, u) = within.sample(row, u);
        let corners @ [top, bottom] = self.corners(column, row);
        let down = sample_ramp(top[3] + top[7], bottom[3] + bottom[7], v);
        let across = sample_ramp(top[3].mix(bottom[3], down), top[7].mix(bottom[7], down), u);

        let (sin_phi, cos_phi) = ((column.to_float() + across + 0.5) * (1.0 / self.width as f32) - 0.5).sin_cos_turns();
        let (sine, cosine) = ((row.to_float() + down - 0.5) * (0.5 / self.height as f32)).sin_cos_turns();
        let (radiance, pdf) = Self::blend(corners, across, down, sine);
        // The outermost cells reach half a texel past the poles, where there is nothing.
        Some((Vec3::new(sine * cos_phi, cosine, sine * sin_phi), radiance, sine.gt(0.0).select(pdf, 0.0)))
    }
}

/// A point from 0 to 1, with a density that runs straight from `start` to `end`.
#[inline(always)]
fn sample_ramp<S: Simd>(start: Float<S>, end: Float<S>, u: Float<S>) -> Float<S> {
    let start = start / (start + end);
    (u / (start + start.squared().mix((1.0 - start).squared(), u).sqrt())).saturate()
}
