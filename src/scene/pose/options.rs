//! What the caller asks for: a scene, a variant, animations and a time.

use super::select::Selector;

/// Which animations play.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Animations {
    /// Every animation that targets nothing that an earlier one targets.
    #[default]
    Compatible,
    /// All of them. Where two move the same thing, the later wins.
    All,
    /// These, in this order.
    Only(Vec<Selector>),
}

/// Which scene of a file to draw, and at what moment. The default is the file's own scene at rest.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Pose {
    /// Seconds, clamped to each sampler's range. `None` is the rest pose.
    pub time: Option<f64>,
    /// Which animations play.
    pub animations: Animations,
    /// Wraps the time at the end of those animations.
    pub looped: bool,
    /// `None` is the file's `scene`, or else its first.
    pub scene: Option<Selector>,
    /// A variant of KHR_materials_variants.
    pub variant: Option<Selector>,
}

impl Pose {
    /// The default scene and animations, at `seconds`.
    pub fn at(seconds: f64) -> Pose {
        Pose { time: Some(seconds), ..Pose::default() }
    }
}
