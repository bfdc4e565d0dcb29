//! The frames of a job, as poses.

use std::ops::Range;

use gltf_trace::{Asset, Pose};

use crate::outcome::Outcome;

const MOST_FRAMES: f64 = 1_000_000.0;

pub struct Sequence {
    /// `None` for the whole of the chosen animations.
    span: Option<Range<f64>>,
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
            .and_then(|(start, end)| Some(number(start)?..number(end)?))
            .filter(|span| !span.is_empty());
        if span.is_none() && !frames.trim().eq_ignore_ascii_case("all") {
            return Err(format!("--frames: '{frames}' is not all, or START:END in seconds with END after START").into());
        }
        Ok(Sequence { span, fps })
    }

    pub fn poses(&self, asset: &Asset, pose: &Pose) -> Outcome<Vec<Pose>> {
        let Range { start, end } = self.span.clone().map_or_else(|| asset.duration(pose).map(|end| 0.0..end), Ok)?;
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
}
