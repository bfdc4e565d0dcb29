//! Which ways of finding light a render uses, beside the camera's paths. A pilot render decides, and it then stays so.

use super::roulette::Roulette;
use super::splitting::Splitting;
use crate::engine::light::Emission;
use crate::engine::medium::media::Media;
use crate::engine::world::casters::Casters;

#[derive(Default)]
pub(crate) struct Strategy {
    pub roulette: Roulette,
    /// Whether the first surface draws several samples of its direct light. See `resampling`.
    pub resamples: bool,
    pub light_paths: Option<LightPaths>,
    pub chains: Option<Chains>,
    /// Whether some light in view can be found only by rare paths, which the estimate of the error cannot foresee.
    pub may_lack_light: bool,
}

/// Paths from the lights, joined to the camera.
pub(crate) struct LightPaths {
    pub emission: Emission,
    /// For each source, the media that its light starts in. Empty in a scene without volumes.
    pub media: Vec<Media>,
    pub splitting: Option<Splitting>,
    /// How many go with each sample of the whole image.
    pub per_sample: u64,
    /// How many they count as when they are weighed against the camera's paths.
    pub weight: f32,
    /// The usual brightness of a pixel.
    pub brightness: f64,
}

/// Connections to punctual lights by way of mirrors and glass.
#[derive(Clone)]
pub(crate) struct Chains {
    pub casters: Casters,
    /// The chance that a vertex looks for them.
    pub rate: f32,
}
