//! `--exposure auto` for a sequence: one exposure, so that its frames do not flicker.
//!
//! It comes from small previews, and not from the frames themselves. So it is known before the first of those, and is the
//! same whichever are skipped, whichever shard this is, and on whichever machine.

use gltf_trace::{Asset, Image, Pose, Settings};

use crate::outcome::Outcome;

/// So many frames are previewed, evenly from the first to the last.
const PREVIEWS: usize = 8;

/// The longer side of a preview, in pixels.
const SIDE: u32 = 128;

const SAMPLES: u32 = 16;

/// In stops, to the two decimals that are reported.
pub fn steady_exposure(asset: &Asset, poses: &[Pose], settings: &Settings) -> Outcome<f32> {
    let count = poses.len().min(PREVIEWS);
    let mut pixels = Vec::new();
    let mut size = None;
    for index in 0..count {
        let scene = asset.pose(&poses[index * (poses.len() - 1) / (count - 1).max(1)])?;
        let view = scene.view(settings)?;
        let shrunk = |side: u32| side.div_ceil(view.width.max(view.height).div_ceil(SIDE));
        let [width, height] = *size.get_or_insert([view.width, view.height].map(shrunk));
        pixels.extend_from_slice(scene.render(&preview(settings, width, height))?.pixels());
    }
    let width = size.map_or(1, |[width, _]| width);
    let stops = Image::new(width, pixels.len() as u32 / width, pixels)?.auto_exposure();
    // Adding zero takes the sign off -0.
    Ok((stops * 100.0).round() / 100.0 + 0.0)
}

/// The whole frame as `settings` show it, with none of their say in how it is sampled or cut.
fn preview(settings: &Settings, width: u32, height: u32) -> Settings {
    let mut preview = settings.clone();
    preview.width = width;
    preview.height = Some(height);
    preview.samples = Some(SAMPLES);
    preview.seed = 0;
    preview.target_error = None;
    preview.time_limit = None;
    preview.crop = None;
    preview.shard = None;
    preview.layers.clear();
    preview.denoise = false;
    preview
}
