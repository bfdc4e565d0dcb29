//! The last step from a film to its image: denoising, if the job asks for that.

use glam::{Vec3, Vec4};

use super::job::{Job, Shard};
use super::sums::Film;
use crate::base::error::{Error, Result};
use crate::base::io::Budget;
use crate::image::Image;
use crate::image::denoise::{Frame, LocalRanges, denoiser, least_memory, straighten};
use crate::image::layer::Layer;
use crate::settings::Settings;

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
        let mut frame = Frame {
            width: image.width as usize,
            color: image.pixels.iter().map(|&[r, g, b, _]| [r, g, b]).collect(),
            albedo: self.guide(Layer::Albedo),
            normal: self.guide(Layer::Normal),
        };
        let is_opaque = image.pixels.iter().all(|pixel| pixel[3] == 1.0);
        if !is_opaque {
            take_out_coverage(&mut frame, image);
        }
        let ranges = (!is_opaque).then(|| LocalRanges::of(frame.width, &frame.color));
        let version = denoiser()?.denoise(&mut frame, rayon::current_num_threads(), self.spare_memory);
        let version = version.map_err(|cause| Error::limit(format!("Open Image Denoise failed: {cause}")))?;
        ranges.inspect(|ranges| ranges.clamp(&mut frame.color));
        image.add_denoised(&frame.color, format!("Open Image Denoise {version}"));
        Ok(())
    }

    fn guide(&self, layer: Layer) -> Vec<[f32; 3]> {
        let [x, y, z] = [0, 1, 2].map(|channel| self.plane(layer, channel));
        (0..x.len()).map(|pixel| [x[pixel], y[pixel], z[pixel]]).collect()
    }
}

/// Makes the colour and the guides of an `image`'s frame straight.
fn take_out_coverage(frame: &mut Frame, image: &Image) {
    // A clear pixel keeps its own light, so its neighbours must not get that too.
    let color = image.pixels.iter().map(|&pixel| if pixel[3] > 0.0 { pixel.into() } else { Vec4::ZERO });
    frame.color = straighten(frame.width, color.collect());
    // A pane covers a pixel and has little alpha. The length of the mean normal tells how much it covers.
    let covered = |(&normal, pixel): (&[f32; 3], &[f32; 4])| Vec3::from(normal).length().max(pixel[3]).min(1.0);
    let coverages: Vec<f32> = frame.normal.iter().zip(&image.pixels).map(covered).collect();
    for guide in [&mut frame.albedo, &mut frame.normal] {
        let values = guide.iter().zip(&coverages).map(|(&value, &coverage)| Vec3::from(value).extend(coverage));
        *guide = straighten(frame.width, values.collect());
    }
}
