//! The frames of a job, and the names of their files. A still is a sequence of one.

use std::path::{Path, PathBuf};

use gltf_trace::{Asset, Format, Pose};

use crate::Outcome;

const MOST_FRAMES: f64 = 1_000_000.0;

pub struct Sequence {
    /// `None` for the whole of the chosen animations.
    span: Option<(f64, f64)>,
    pub fps: f64,
}

impl Sequence {
    pub fn parse(frames: &str, fps: Option<&String>) -> Outcome<Sequence> {
        let number =
            |text: &str| text.trim().replace(['−', '–'], "-").parse().ok().filter(|value: &f64| value.is_finite());
        let rate = |text: &str| text.split_once('/').map_or(number(text), |(a, b)| Some(number(a)? / number(b)?));
        let fps = fps.map_or(Some(24.0), |fps| rate(fps)).filter(|fps| fps.is_normal() && *fps > 0.0);
        let fps = fps.ok_or("--fps must be a number above 0")?;
        let span = frames
            .split_once(':')
            .and_then(|(start, end)| Some((number(start)?, number(end)?)))
            .filter(|(start, end)| start < end);
        if span.is_none() && !frames.trim().eq_ignore_ascii_case("all") {
            return Err(format!("--frames: '{frames}' is not all, or START:END in seconds with END after START").into());
        }
        Ok(Sequence { span, fps })
    }

    pub fn poses(&self, asset: &Asset, pose: &Pose) -> Outcome<Vec<Pose>> {
        let (start, end) = self.span.map_or_else(|| asset.duration(pose).map(|end| (0.0, end)), Ok)?;
        // Key times are `f32`, so an end that is a rounding error past a frame does not bring that frame in.
        let count = ((end - start) * self.fps * (1.0 - 2e-7)).ceil().max(1.0);
        if count > MOST_FRAMES {
            return Err(format!("--frames and --fps give {count} frames, and the limit is {MOST_FRAMES}").into());
        }
        let at = |frame: u32| {
            let mut pose = pose.clone();
            pose.time = Some(start + f64::from(frame) / self.fps);
            pose
        };
        Ok((0..count as u32).map(at).collect())
    }

    /// Whether an output is one animated file. Otherwise its name must have a place for the frame number.
    pub fn is_movie(output: &Path, sharded: bool) -> Outcome<bool> {
        let numbered = numbered(output, 0) != output;
        let is_printf = output
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .split('%')
            .skip(1)
            .any(|rest| rest.trim_start_matches(|c: char| c.is_ascii_digit()).starts_with('d'));
        if !numbered && is_printf {
            return Err(format!("{}: the place of the frame number is written ####, not %d", output.display()).into());
        }
        if numbered || (!sharded && matches!(Format::of(output)?, Format::Png | Format::Webp)) {
            return Ok(!numbered);
        }
        let stem = output.file_stem().unwrap_or_default().to_string_lossy();
        let pattern =
            output.with_file_name(format!("{stem}_####.{}", output.extension().unwrap_or_default().to_string_lossy()));
        let movie = if sharded { "" } else { ", or use .png or .webp for one animated file" };
        Err(format!("{} has no place for a frame number; name it {}{movie}", output.display(), pattern.display())
            .into())
    }
}

/// Puts the frame number in place of the last run of `#` in the file's name.
pub fn numbered(pattern: &Path, frame: usize) -> PathBuf {
    let name = pattern.file_name().unwrap_or_default().to_string_lossy();
    let Some(end) = name.rfind('#').map(|last| last + 1) else { return pattern.to_owned() };
    let before = name[..end].trim_end_matches('#');
    pattern.with_file_name(format!("{before}{frame:0width$}{}", &name[end..], width = end - before.len()))
}
