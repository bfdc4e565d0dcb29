//! `--plan`, for a program that hands the work out: each frame as flags that render it alone, and the files it needs.

use std::path::PathBuf;

use clap::ArgMatches;
use gltf_trace::{Asset, Camera, Exposure, Film, Options, Pose, Scene};
use serde_json::json;

use super::outputs::Outputs;
use super::sequence::Sequence;
use crate::outcome::Outcome;
use crate::{console, flags};

pub struct Job<'a> {
    pub options: &'a Options,
    pub sequence: Option<&'a Sequence>,
    pub outputs: &'a Outputs,
    /// The stops that `--exposure auto` has chosen for a whole sequence.
    pub steady_exposure: Option<f32>,
}

/// Whether all of a frame's files are there, and of this very job.
pub fn is_finished(scene: &Scene, Options { settings, display, .. }: &Options, outputs: &[PathBuf]) -> Outcome<bool> {
    let is_finished = |path| match settings.shard {
        Some(_) => Film::load(path).map_or(Ok(false), |film| scene.is_exposed(&film, settings)),
        None => scene.is_rendered(path, settings, display),
    };
    Ok(outputs.iter().try_fold(true, |all, path| is_finished(path).map(|one| all && one))?)
}

/// The flags that give the very camera that a sequence has settled on.
pub fn orbit_flags(camera: &Camera) -> Option<[(&'static str, String); 2]> {
    let &Camera::Orbit { theta, phi, radius: Some(radius), around: Some([x, y, z]) } = camera else { return None };
    Some([("orbit", format!("{theta},{phi},{radius}")), ("look-at", format!("{x},{y},{z}"))])
}

impl Job<'_> {
    pub fn print(&self, matches: &ArgMatches, asset: &Asset, poses: &[Pose]) -> Outcome {
        let Options { settings, display, environment_file, .. } = self.options;
        let mut shared = flags::given(matches);
        if let Some(flags) = self.sequence.and(orbit_flags(&settings.camera)) {
            shared.retain(|(name, _)| !["camera", "look-from", "look-at", "orbit"].contains(&name.as_str()));
            shared.extend(flags.map(|(name, value)| (name.to_owned(), value)));
        }
        if let Some(stops) = self.steady_exposure {
            shared.retain(|(name, _)| name != "exposure");
            shared.push(("exposure".to_owned(), stops.to_string()));
        }
        let frame = |(index, pose): (usize, &Pose)| -> Outcome<_> {
            let outputs = &self.outputs.of_frame(index);
            let scene = asset.pose(pose)?;
            let finished = self.outputs.movies.is_empty() && is_finished(&scene, self.options, outputs)?;
            let time = pose.time.filter(|_| self.sequence.is_some());
            let job = scene.fingerprint(settings)?;
            Ok(json!({ "time": time, "outputs": texts(outputs), "job": job, "finished": finished }))
        };
        let view = asset.pose(&poses[0])?.view(settings)?;
        let [.., width, height] = settings.crop.unwrap_or([0, 0, view.width, view.height]).map(u64::from);
        let plan = json!({
            "version": env!("CARGO_PKG_VERSION"),
            "files": texts(asset.files()),
            "environment": environment_file,
            "flags": shared,
            "pixels": width * height,
            "spp": settings.sample_limit(),
            "auto_exposure": display.exposure == Exposure::Auto || self.steady_exposure.is_some(),
            "fps": self.sequence.map(|sequence| sequence.fps),
            "movies": texts(&self.outputs.movies),
            "frames": poses.iter().enumerate().map(frame).collect::<Outcome<Vec<_>>>()?,
        });
        console::result(&console::json(&plan)?)
    }
}

fn texts(paths: &[PathBuf]) -> Vec<String> {
    paths.iter().map(|path| path.to_string_lossy().into_owned()).collect()
}
