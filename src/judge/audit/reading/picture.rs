//! One picture that came back, as codes.

use glam::{DAffine2, DVec2, DVec3, Vec3};

use super::estimate::Estimate;
use crate::image::{Image, srgb};
use crate::judge::audit::probes::{HEIGHT, WIDTH};

pub(in crate::judge::audit) struct Picture {
    /// Over black, top row first.
    pub codes: Vec<Vec3>,
}

/// A part of a picture, in pixels.
pub(super) struct Window {
    low: DVec2,
    high: DVec2,
}

impl Window {
    /// Where `placement` takes a square. `None` if that does not lie within the picture.
    pub fn of(placement: &DAffine2, centre: DVec2, half_size: f64) -> Option<Window> {
        let size = DVec2::new(WIDTH.into(), HEIGHT.into());
        let centre = size / 2.0 + placement.transform_point2(centre) * DVec2::new(1.0, -1.0);
        let half_size = placement.transform_vector2(DVec2::splat(half_size)).abs();
        let [low, high] = [centre - half_size, centre + half_size];
        let is_outside = low.min_element() < 0.0 || (size - high).min_element() < 0.0;
        (!is_outside).then_some(Window { low, high })
    }
}

/// The mean over a window of a picture.
pub(in crate::judge::audit) struct Mean {
    pub value: DVec3,
    /// Three standard errors.
    pub noise: DVec3,
    pub highest_code: f64,
}

impl Mean {
    pub fn grey(&self) -> Estimate {
        Estimate { value: self.value.element_sum() / 3.0, error: self.noise.element_sum() / 3.0 }
    }
}

impl Picture {
    /// An error says what is wrong with the image.
    pub fn new(image: &Image) -> Result<Picture, String> {
        if (image.width, image.height) != (WIDTH, HEIGHT) {
            return Err(format!("its image is {}x{}, and must be {WIDTH}x{HEIGHT}", image.width, image.height));
        }
        if let Some(index) = image.pixels.iter().position(|pixel| pixel.iter().any(|value| value.is_nan())) {
            return Err(format!("pixel {},{} of its image is NaN", index as u32 % WIDTH, index as u32 / WIDTH));
        }
        let code = |pixel: &[f32; 4]| Vec3::from_slice(pixel).clamp(Vec3::ZERO, Vec3::ONE).map(srgb::encode);
        Ok(Picture { codes: image.pixels.iter().map(code).collect() })
    }

    /// The centre of a pixel, in pixels from the picture's centre and with Y up.
    pub fn place_of(index: usize) -> DVec2 {
        let column = (index as u32 % WIDTH) as f64;
        let row = (index as u32 / WIDTH) as f64;
        DVec2::new(column + 0.5 - f64::from(WIDTH) / 2.0, f64::from(HEIGHT) / 2.0 - row - 0.5)
    }

    /// Of `undo` of the codes, over a square that `placement` takes into this picture. Pixels count by how much of them
    /// it covers. `None` if it does not lie within the picture.
    pub fn mean(
        &self,
        placement: &DAffine2,
        centre: DVec2,
        half_size: f64,
        undo: &dyn Fn(Vec3) -> Vec3,
    ) -> Option<Mean> {
        let Window { low, high } = Window::of(placement, centre, half_size)?;
        let [left, top] = low.to_array().map(|side| side as u32);
        let [right, bottom] = high.to_array().map(|side| side.ceil() as u32);
        let mut values = Vec::new();
        let mut sum = DVec3::ZERO;
        let mut highest_code = 0.0f32;
        for y in top..bottom {
            for x in left..right {
                let corner = DVec2::new(x.into(), y.into());
                let covered = ((corner + 1.0).min(high) - corner.max(low)).element_product();
                let code = self.codes[(y * WIDTH + x) as usize];
                let value = undo(code).as_dvec3();
                highest_code = highest_code.max(code.max_element());
                sum += value * covered;
                values.push(value);
            }
        }
        let area = (high - low).element_product();
        let noise = 3.0 * deviation(&values, (right - left) as usize) / area.max(1.0).sqrt();
        Some(Mean { value: sum / area, noise, highest_code: highest_code.into() })
    }
}

/// Of one pixel's noise. The differences are taken so that an even slope adds nothing.
fn deviation(values: &[DVec3], width: usize) -> DVec3 {
    let mut squares = DVec3::ZERO;
    let mut count = 0.0f64;
    for index in (width..values.len()).filter(|index| index % width > 0) {
        let twist = (values[index] - values[index - 1] - values[index - width] + values[index - width - 1]) / 2.0;
        squares += twist * twist;
        count += 1.0;
    }
    (squares / count.max(1.0)).map(f64::sqrt)
}
