//! Takes the coverage out of a picture, so that its noise is not mistaken for that of the colour.
//!
//! A premultiplied colour has the very noise that its alpha has, and the two cancel when it is shown. Were only one of
//! them denoised, they would not. So the denoiser gets the straight colour. Where there is none, it gets that of the
//! surroundings, from a pyramid of ever smaller pictures.

use glam::{Vec3, Vec4, Vec4Swizzles};

/// A pixel with less than this share of the coverage around it takes some of its value from there. Dividing by so
/// little would make a firefly of any light that is added to it, as a pane's highlight is.
const LEAST_SHARE: f32 = 0.25;

/// From values that are premultiplied by a coverage, which is their fourth number, to straight ones, row by row.
pub(crate) fn straighten(width: usize, mut pixels: Vec<Vec4>) -> Vec<[f32; 3]> {
    divide(width, &mut pixels);
    pixels.iter().map(|pixel| pixel.xyz().into()).collect()
}

/// The coverage stays as it is.
fn divide(width: usize, pixels: &mut [Vec4]) {
    let coarser = (pixels.len() > 1).then(|| Level::half_of(width, pixels));
    for (index, pixel) in pixels.iter_mut().enumerate() {
        let around = coarser.as_ref().map_or(Vec4::ZERO, |coarser| coarser.around(index % width, index / width));
        let coverage = pixel.w.max(LEAST_SHARE * around.w);
        let borrowed: Vec3 = around.xyz() * (coverage - pixel.w);
        let straight = if coverage.is_normal() { (pixel.xyz() + borrowed) / coverage } else { around.xyz() };
        *pixel = straight.extend(pixel.w);
    }
}

/// Straight values with their coverage.
struct Level {
    width: usize,
    height: usize,
    pixels: Vec<Vec4>,
}

impl Level {
    fn half_of(fine_width: usize, fine: &[Vec4]) -> Level {
        let fine_height = fine.len() / fine_width;
        let [width, height] = [fine_width, fine_height].map(|side| side.div_ceil(2));
        let at = |x: usize, y: usize| fine[y.min(fine_height - 1) * fine_width + x.min(fine_width - 1)];
        let mean = |index: usize| {
            let x = 2 * (index % width);
            let y = 2 * (index / width);
            (at(x, y) + at(x + 1, y) + at(x, y + 1) + at(x + 1, y + 1)) / 4.0
        };
        let mut pixels: Vec<Vec4> = (0..width * height).map(mean).collect();
        divide(width, &mut pixels);
        Level { width, height, pixels }
    }

    /// Bilinear, at the centre of a pixel of the level below.
    fn around(&self, x: usize, y: usize) -> Vec4 {
        let nearest_two = |fine: usize, side: usize| {
            let own = fine / 2;
            [own, if fine.is_multiple_of(2) { own.saturating_sub(1) } else { (own + 1).min(side - 1) }]
        };
        let [near_x, far_x] = nearest_two(x, self.width);
        let [near_y, far_y] = nearest_two(y, self.height);
        let in_row = |y: usize| self.pixels[y * self.width + near_x].lerp(self.pixels[y * self.width + far_x], 0.25);
        in_row(near_y).lerp(in_row(far_y), 0.25)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_colour_comes_out_whatever_its_coverage_and_also_where_there_is_none() {
        let color = Vec3::new(0.3, 2.0, 0.0);
        for width in [1, 5, 35] {
            let coverage = |index: usize| if index < 20 { (index * 7 % 5) as f32 / 4.0 } else { 0.0 };
            let pixels = (0..35).map(|index| color.extend(1.0) * coverage(index)).collect();
            assert!(straighten(width, pixels).into_iter().all(|found| color.abs_diff_eq(found.into(), 1e-5)));
        }
    }

    #[test]
    fn light_that_is_added_to_almost_no_coverage_makes_no_firefly() {
        let mut pixels = vec![Vec4::splat(0.5); 16];
        pixels[5].w = 1e-6;
        assert!(straighten(4, pixels)[5][0] < 10.0);
    }
}
