//! The last step from a film to its image: denoising, if the job asks for that.

use super::sums::Film;
use crate::denoise::{Frame, denoiser};
use crate::error::{Error, Result};
use crate::imaging::Image;
use crate::settings::{Layer, Settings};

impl Settings {
    /// Fails, and says how to install the denoiser, if a render with these settings would need it and not find it.
    /// A shard needs none, since it is denoised once it has been merged.
    pub fn check_denoiser(&self) -> Result<()> {
        if self.denoise && self.shard.is_none() { denoiser().map(drop) } else { Ok(()) }
    }
}

impl Film {
    /// As [`Film::develop`], with the layer `denoised` if the film's settings ask for it. A shard's has none.
    pub fn finish(&self) -> Result<Image> {
        let mut image = self.develop();
        if !self.job.is_denoised() || self.shard.count > 1 {
            return Ok(image);
        }
        let guide = |layer: Layer| {
            let [x, y, z] = [0, 1, 2].map(|channel| self.plane(layer, channel));
            (0..x.len()).map(|pixel| [x[pixel], y[pixel], z[pixel]]).collect()
        };
        let mut frame = Frame {
            width: image.width as usize,
            color: image.pixels.iter().map(|&[r, g, b, _]| [r, g, b]).collect(),
            albedo: guide(Layer::Albedo),
            normal: guide(Layer::Normal),
        };
        let version = denoiser()?.denoise(&mut frame, rayon::current_num_threads());
        let version = version.map_err(|cause| Error::limit(format!("Open Image Denoise failed: {cause}")))?;
        image.add_denoised(&frame.color, format!("Open Image Denoise {version}"));
        Ok(image)
    }
}
