//! The last step from a film to its image: denoising, if the job asks for that.

use glam::{Vec3, Vec4};

use super::job::{Job, Shard};
use super::sums::Film;
use crate::denoise::{Frame, denoiser, least_memory, straighten};
use crate::error::{Error, Result};
use crate::imaging::Image;
use crate::io::Budget;
use crate::settings::{Layer, Settings};

impl Settings {
    /// Fails, and says how to install the denoiser, if a render with these settings would need it and not find it.
    /// A shard needs none, since it is denoised once it has been merged.
    pub fn check_denoiser(&self) -> Result<()> {
        if self.denoise && self.shard.is_none() { denoiser().map(drop) } else { Ok(()) }
    }
}

fn needs_denoiser(job: &Job, shard: Shard) -> bool {
    job.is_denoised() && shard.count == 1
}

impl Film {
    /// Counts the least memory that the denoiser can work in, if the job needs it.
    pub(crate) fn charge_denoiser(job: &Job, shard: Shard, budget: &Budget) -> Result<()> {
        let [.., width, height] = job.region;
        let bytes = if needs_denoiser(job, shard) { least_memory(width as usize, height as usize) } else { 0 };
        budget.charge(bytes, 1, format!("denoising an image of {width}x{height}"))
    }

    /// As [`Film::develop`], with the layer `denoised` if the film's settings ask for it. A shard's has none.
    ///
    /// If the first sample is not whole, one of the image's [warnings](Image::warnings) says what it lacks.
    pub fn finish(&self) -> Result<Image> {
        let mut image = self.develop();
        if image.is_unfinished() {
            image.source.remarks.note(self.what_is_lacking());
        }
        if needs_denoiser(&self.job, self.shard) {
            self.denoise(&mut image)?;
        }
        Ok(image)
    }

    fn what_is_lacking(&self) -> String {
        let lacking = match self.pixels.iter().filter(|pixel| pixel.count == 0).count() {
            0 => "some paths from the lights are missing".to_owned(),
            count => format!("{count} of {} pixels have no sample, and are transparent black", self.pixels.len()),
        };
        format!(
            "the render stopped within its first sample: {lacking}, and the error is unknown; \
             raise --time-limit, or lower --size"
        )
    }

    fn denoise(&self, image: &mut Image) -> Result<()> {
        let mut frame = self.frame_for_denoiser(image);
        let version = denoiser()?.denoise(&mut frame, rayon::current_num_threads(), self.spare_memory);
        let version = version.map_err(|cause| Error::limit(format!("Open Image Denoise failed: {cause}")))?;
        image.add_denoised(&frame.color, format!("Open Image Denoise {version}"));
        Ok(())
    }

    /// With straight colours and guides.
    fn frame_for_denoiser(&self, image: &Image) -> Frame {
        let width = image.width as usize;
        let guide = |layer: Layer| -> Vec<[f32; 3]> {
            let [x, y, z] = [0, 1, 2].map(|channel| self.plane(layer, channel));
            (0..x.len()).map(|pixel| [x[pixel], y[pixel], z[pixel]]).collect()
        };
        let albedo = guide(Layer::Albedo);
        let normal = guide(Layer::Normal);
        if image.pixels.iter().all(|pixel| pixel[3] == 1.0) {
            return Frame {
                width,
                color: image.pixels.iter().map(|&[r, g, b, _]| [r, g, b]).collect(),
                albedo,
                normal,
            };
        }
        // A clear pixel keeps its own light, so its neighbours must not get that too.
        let color = image.pixels.iter().map(|&pixel| if pixel[3] > 0.0 { pixel.into() } else { Vec4::ZERO });
        // A pane covers a pixel and has little alpha. The length of the mean normal tells how much it covers.
        let covered = |pixel: usize| Vec3::from(normal[pixel]).length().max(image.pixels[pixel][3]).min(1.0);
        let straight_guide = |values: &[[f32; 3]]| {
            straighten(width, (0..values.len()).map(|pixel| Vec3::from(values[pixel]).extend(covered(pixel))).collect())
        };
        Frame {
            width,
            color: straighten(width, color.collect()),
            albedo: straight_guide(&albedo),
            normal: straight_guide(&normal),
        }
    }
}
