//! Values that light cannot have, which an environment must not hold.

use rayon::prelude::*;

use super::image::Image;
use crate::base::correction;

/// The largest finite 16-bit float.
const LARGEST_HALF: f32 = 65_504.0;

impl Image {
    /// Makes NaN and negative values 0, and +inf the largest value.
    ///
    /// Infinity is nearly always a half that overflowed, even in a file of floats, whose own limit would drown all
    /// other light. So it becomes the largest half, or the largest finite value in the image if that is more.
    pub(crate) fn repair_radiance(&mut self) {
        if self.is_radiance() {
            return;
        }
        let finite = self.pixels.iter().flat_map(|pixel| &pixel[..3]).filter(|value| value.is_finite());
        let largest = finite.fold(LARGEST_HALF, |largest, &value| largest.max(value));
        if let Some(place) = self.replace(|value| value.is_nan() || value < 0.0, 0.0) {
            self.source.remarks.fault(format!("{place}: a value is NaN or negative; it is taken as 0"));
        }
        if let Some(place) = self.replace(|value| value == f32::INFINITY, largest) {
            self.source.remarks.corrected(correction::ENVIRONMENT_HEADER);
            let remedy = "which may be too dim; save the original with 32-bit floats";
            self.source.remarks.fault(format!("{place}: a value is infinite; it is taken as {largest}, {remedy}"));
        }
    }

    /// Whether every colour is finite, and none is negative.
    pub(crate) fn is_radiance(&self) -> bool {
        let is_sound = |value: f32| value >= 0.0 && value.is_finite();
        self.pixels
            .par_chunks(1 << 14)
            .all(|run| run.iter().all(|&[r, g, b, _]| is_sound(r) && is_sound(g) && is_sound(b)))
    }

    /// After a change of primaries, a negative value is no fault of the file.
    pub(crate) fn clip_to_gamut(&mut self) {
        if let Some(place) = self.replace(|value| value < 0.0, 0.0) {
            self.source.remarks.note(format!("{place}: a colour lies outside Rec. 709, and is clipped to it"));
        }
    }

    /// Says which texels were changed, if any were.
    fn replace(&mut self, is_wrong: fn(f32) -> bool, replacement: f32) -> Option<String> {
        let mut first = None;
        let mut count = 0;
        for (index, pixel) in self.pixels.iter_mut().enumerate() {
            if pixel[..3].iter().any(|&value| is_wrong(value)) {
                pixel[..3].iter_mut().filter(|value| is_wrong(**value)).for_each(|value| *value = replacement);
                first.get_or_insert(index);
                count += 1;
            }
        }
        let more = if count > 1 { format!(" (and {} more)", count - 1) } else { String::new() };
        Some(format!("texel {},{}{more}", first? % self.width as usize, first? / self.width as usize))
    }
}
