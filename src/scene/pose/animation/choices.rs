//! Resolves a pose against a file: which scene, variant and animations, and at what time.

use std::collections::HashSet;

use crate::base::error::{Error, Result};
use crate::scene::asset::{Document, Target, Track};
use crate::scene::pose::options::{Animations, Pose};

/// A [`Pose`] with its names and defaults resolved.
#[derive(Clone, Debug)]
pub(crate) struct Choices {
    pub scene: usize,
    pub variant: Option<usize>,
    pub animations: Vec<usize>,
    pub time: Option<f32>,
    /// The seconds after which the animations start again, if they loop.
    pub period: Option<f64>,
}

impl Choices {
    pub(crate) fn new(document: &Document, pose: &Pose) -> Result<Choices> {
        let animations = choose_animations(document, &pose.animations)?;
        let period = Some(duration_of(document, &animations)).filter(|&duration| pose.looped && duration > 0.0);
        let time = match (pose.time, period) {
            (Some(time), _) if !time.is_finite() => return Err(Error::usage(format!("the time {time} is not finite"))),
            (Some(time), Some(period)) => Some(time.rem_euclid(period)),
            (time, _) => time,
        };
        // Key times are `f32`, so a time that rounds to a key, such as 0.1, is that key.
        let time = time.map(|time| (time as f32).clamp(f32::MIN, f32::MAX));
        let scene =
            pose.scene.as_ref().map(|wanted| wanted.find("scene", document.scenes.iter().map(|scene| &scene.name)));
        let variant = pose.variant.as_ref().map(|wanted| wanted.find("variant", &document.variants));
        let scene = scene.transpose()?.unwrap_or(document.default_scene);
        Ok(Choices { scene, variant: variant.transpose()?, animations, time, period })
    }

    /// The time in the animations, so many seconds after the pose's own. `None` in the rest pose.
    pub(crate) fn time_after(&self, delay: f64) -> Option<f64> {
        let time = f64::from(self.time?) + delay;
        Some(self.period.filter(|&period| time > period).map_or(time, |period| time.rem_euclid(period)))
    }

    /// Those that play.
    pub(crate) fn tracks<'a>(&'a self, document: &'a Document) -> impl Iterator<Item = &'a Track> + Clone {
        self.animations.iter().flat_map(|&animation| &document.animations[animation].tracks)
    }
}

/// In seconds: that of the longest of the `animations`.
pub(crate) fn duration_of(document: &Document, animations: &[usize]) -> f64 {
    animations.iter().map(|&index| document.animations[index].duration()).fold(0.0, f64::max)
}

pub(crate) fn choose_animations(document: &Document, wanted: &Animations) -> Result<Vec<usize>> {
    let all = &document.animations;
    match wanted {
        Animations::All => Ok((0..all.len()).collect()),
        Animations::Only(list) => list.iter().map(|one| one.find("animation", all.iter().map(|a| &a.name))).collect(),
        Animations::Compatible => {
            // Clips such as "Walk" and "Run" move the same joints, and are alternatives: the first of them plays.
            let mut taken = HashSet::new();
            let whole = |target: &Target| {
                if let Target::Weight(node, _) = target { Target::Weights(*node) } else { target.clone() }
            };
            let is_first = |&index: &usize| {
                let targets: HashSet<Target> = all[index].tracks.iter().map(|track| whole(&track.target)).collect();
                let free = targets.is_disjoint(&taken);
                taken.extend(targets);
                free
            };
            Ok((0..all.len()).filter(is_first).collect())
        }
    }
}
