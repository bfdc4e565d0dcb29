//! What to render, and how.

mod brdf;

use std::time::Duration;

use crate::base::error::{Error, Result, Warning};
use crate::base::keyword::keywords;
use crate::base::simd::SimdLevel;
use crate::image::layer::Layer;
use crate::scene::environment::EnvironmentMap;
use crate::scene::pose::Selector;
pub use brdf::Brdf;

/// Where the picture is taken from.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Camera {
    /// The scene's first camera, or else [`Camera::Auto`].
    #[default]
    First,
    /// A view that frames the posed scene.
    Auto,
    /// One of the file's cameras, by its index, its name or its node's name.
    File(Selector),
    /// A free camera, with +Y up.
    LookAt {
        /// The eye.
        from: [f64; 3],
        /// `None` is the centre of the scene.
        at: Option<[f64; 3]>,
    },
    /// A camera on a sphere, looking at its centre.
    Orbit {
        /// Degrees from +Z toward +X.
        theta: f64,
        /// Degrees down from +Y.
        phi: f64,
        /// `None` is as near as shows the whole scene.
        radius: Option<f64>,
        /// `None` is the centre of the scene.
        around: Option<[f64; 3]>,
    },
}

/// The light that comes from far away.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub enum Environment {
    /// [`Environment::None`] if the scene has punctual or image-based lights, and else [`Environment::Studio`].
    #[default]
    Auto,
    /// Only the scene's own lights, an image-based one included.
    None,
    /// A built-in photographer's studio.
    Studio,
    /// The same radiance from every direction.
    Constant([f32; 3]),
    /// An equirectangular image.
    Map(EnvironmentMap),
}

/// What a camera ray sees when it hits nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Background {
    /// The environment.
    #[default]
    Environment,
    /// Nothing: alpha is 0 there.
    Transparent,
    /// A linear colour.
    Color([f32; 3]),
}

keywords! {
    /// How a pixel weighs the picture around its centre.
    pub enum Filter {
        /// Exactly the pixel's own square.
        #[default]
        Box = "box",
        /// A Gaussian with a deviation of half a pixel, cut off at two pixels.
        Gaussian = "gaussian",
        /// Only the centre, as a rasteriser without anti-aliasing.
        Point = "point",
    }
}

keywords! {
    /// Which rays pass through the back of a single-sided surface.
    pub enum Backfaces {
        /// Camera rays, as in a rasteriser. Backs still cast shadows and show in mirrors.
        #[default]
        Camera = "camera",
        /// Every ray.
        All = "all",
        /// No ray.
        None = "none",
    }
}

keywords! {
    /// Which light is counted.
    pub enum Transport {
        /// All of it.
        #[default]
        Full = "full",
        /// What a rasteriser aims at: no shadows and no bounce light, with occlusion maps applied.
        Raster = "raster",
    }
}

keywords! {
    /// What refracting glass does to the light of a punctual lamp.
    pub enum GlassShadows {
        /// It bends the light, as mirrors do, and both cast true caustics.
        #[default]
        Refracted = "refracted",
        /// The light goes straight through, tinted, as in a rasteriser that has coloured shadows. Nothing casts a caustic.
        Straight = "straight",
    }
}

/// For tests: each technique alone must reach the same answer as their mix.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(not(test), allow(dead_code))]
pub(crate) enum Estimator {
    /// Whatever the pilot render finds best.
    #[default]
    Best,
    /// Camera paths that sample only the lights, or only the BSDF, or both.
    Lights,
    Bsdf,
    Camera,
    /// Camera paths that resample their direct light, though that may not be worth its time.
    Resampled,
    /// Light paths too, though they may not be worth their time.
    WithLightPaths,
    /// Light paths for all that they can find.
    LightPathsAlone,
}

/// The samples per pixel when nothing says how long to go on.
const DEFAULT_SAMPLES: u32 = 64;

/// The most samples per pixel: all that the sampler can tell apart.
pub(crate) const MOST_SAMPLES: u32 = 1 << 31;

/// The longest time that a shutter stays open, in seconds.
const LONGEST_SHUTTER: f64 = 3600.0;

/// Everything about a render but the scene. Start from `Settings::default()`, and set what differs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// In pixels. The default is 1024.
    pub width: u32,
    /// `None` follows the camera's aspect ratio, or is the width if it has none.
    pub height: Option<u32>,
    /// Samples per pixel. `None` is 64, or no limit if `target_error` or `time_limit` is set.
    pub samples: Option<u32>,
    /// Scattering events per path: 0 is emission only, and 1 direct light. `None` leaves it to Russian roulette.
    pub bounces: Option<u32>,
    /// Renders with different seeds have independent noise.
    pub seed: u64,
    /// `None` uses the current rayon pool, which by default has all cores. The pixels do not depend on it.
    pub threads: Option<usize>,
    /// The pixels do not depend on it.
    pub simd: SimdLevel,
    /// Where the picture is taken from.
    pub camera: Camera,
    /// The vertical field of view in degrees. `None` is a file camera's own, or else 45.
    pub fov: Option<f64>,
    /// The diameter of a thin lens, in the scene's units. The default, 0, is a pinhole.
    pub aperture: f64,
    /// The depth along the view axis at which that lens is sharp. `None` focuses on what is in the centre.
    pub focus: Option<f64>,
    /// The seconds that the shutter stays open, from the scene's time on. Nothing moves in a scene's rest pose.
    pub shutter: f64,
    /// The light that comes from far away.
    pub environment: Environment,
    /// Multiplies the environment.
    pub environment_intensity: f32,
    /// Turns the environment by so many degrees, right-handed about +Y.
    pub environment_rotation: f64,
    /// What a camera ray sees when it hits nothing.
    pub background: Background,
    /// How a pixel weighs the picture around its centre.
    pub filter: Filter,
    /// The reflectance model.
    pub brdf: Brdf,
    /// Which rays pass through the back of a single-sided surface.
    pub backfaces: Backfaces,
    /// Which light is counted.
    pub transport: Transport,
    /// What refracting glass does to the light of a punctual lamp.
    pub glass_shadows: GlassShadows,
    /// Extra layers to keep.
    pub layers: Vec<Layer>,
    /// Adds the layer `denoised`, which every format but EXR then shows. It needs the library Open Image Denoise.
    pub denoise: bool,
    /// Stops once the estimated relative error of the whole image is below this.
    pub target_error: Option<f64>,
    /// Stops at the last sample count that fits this time.
    pub time_limit: Option<Duration>,
    /// Left, top, width and height of the only part to render. Its pixels equal those of the whole.
    pub crop: Option<[u32; 4]>,
    /// Part `.0` of `.1`, from 0. [`Film::merge`](crate::Film::merge) joins the parts.
    pub shard: Option<(u32, u32)>,
    pub(crate) estimator: Estimator,
}

impl Default for Settings {
    fn default() -> Self {
        Settings {
            width: 1024,
            height: None,
            samples: None,
            bounces: None,
            seed: 0,
            threads: None,
            simd: SimdLevel::default(),
            camera: Camera::default(),
            fov: None,
            aperture: 0.0,
            focus: None,
            shutter: 0.0,
            environment: Environment::default(),
            environment_intensity: 1.0,
            environment_rotation: 0.0,
            background: Background::default(),
            filter: Filter::default(),
            brdf: Brdf::default(),
            backfaces: Backfaces::default(),
            transport: Transport::default(),
            glass_shadows: GlassShadows::default(),
            layers: Vec::new(),
            denoise: false,
            target_error: None,
            time_limit: None,
            crop: None,
            shard: None,
            estimator: Estimator::default(),
        }
    }
}

impl Settings {
    /// The defaults, at this size and with so many samples per pixel.
    pub fn new(width: u32, height: u32, samples: u32) -> Settings {
        Settings { width, height: Some(height), samples: Some(samples), ..Settings::default() }
    }

    /// The most samples per pixel that a render takes.
    pub fn sample_limit(&self) -> u32 {
        let open_ended = self.target_error.is_some() || self.time_limit.is_some();
        self.samples.unwrap_or(if open_ended { MOST_SAMPLES } else { DEFAULT_SAMPLES })
    }

    /// What ends the render, as flags, if it is not the sample count alone.
    pub(crate) fn stop_rule(&self) -> Option<String> {
        let limits = [("target-error", self.target_error), ("time-limit", self.time_limit.map(|t| t.as_secs_f64()))];
        let flags: String =
            limits.iter().filter_map(|(name, value)| Some(format!("--{name} {} ", (*value)?))).collect();
        (!flags.is_empty()).then(|| format!("{flags}--spp {}", self.sample_limit()))
    }

    pub(crate) fn check(&self) -> Result<()> {
        let is_light = |values: &[f32]| values.iter().all(|value| (0.0..=1e18).contains(value));
        let points = match &self.camera {
            Camera::LookAt { from, at } => [Some(*from), *at],
            Camera::Orbit { theta, phi, radius, around } => [Some([*theta, *phi, radius.unwrap_or(0.0)]), *around],
            _ => [None; 2],
        };
        let rules = [
            ((1..=MOST_SAMPLES).contains(&self.sample_limit()), "--spp must be from 1 to 2147483648"),
            (self.threads.is_none_or(|threads| (1..=4096).contains(&threads)), "--threads must be from 1 to 4096"),
            (self.fov.is_none_or(|fov| fov > 0.0 && fov < 180.0), "--fov must be between 0 and 180 degrees"),
            ((0.0..1e6).contains(&self.aperture), "--aperture must be a diameter from 0 to below 1e6 scene units"),
            (
                self.focus.is_none_or(|focus| (1e-9..1e12).contains(&focus)),
                "--focus must be a distance above 0 and below 1e12 scene units",
            ),
            ((0.0..=LONGEST_SHUTTER).contains(&self.shutter), "--shutter must be from 0 to 3600 seconds"),
            (points.iter().flatten().flatten().all(|value| value.abs() < 1e17), "the camera's numbers must be finite"),
            (
                !matches!(self.camera, Camera::Orbit { radius: Some(..0.0), .. }),
                "--orbit's radius must not be negative",
            ),
            (is_light(&[self.environment_intensity]), "--env-intensity must be finite, and not negative"),
            (self.environment_rotation.is_finite(), "--env-rotation must be finite"),
            (
                !matches!(&self.environment, Environment::Constant(c) if !is_light(c)),
                "--env must be finite, and not negative",
            ),
            (
                !matches!(&self.background, Background::Color(c) if !is_light(c)),
                "--background must be finite, and not negative",
            ),
            (self.target_error.is_none_or(|error| error > 0.0 && error.is_finite()), "--target-error must be above 0"),
            (self.shard.is_none_or(|(index, count)| index < count), "--shard I/N needs I from 0 to N - 1"),
            (
                self.shard.is_none() || (self.target_error.is_none() && self.time_limit.is_none()),
                "shards must all stop at the same sample count; give --spp in place of --target-error or --time-limit",
            ),
        ];
        rules.iter().find(|rule| !rule.0).map_or(Ok(()), |rule| Err(Error::usage(rule.1)))
    }

    /// The settings that are given, and do nothing.
    pub fn warnings(&self) -> Vec<Warning> {
        let idle_focus =
            || Warning::new("--focus does nothing without --aperture, since a pinhole is sharp everywhere");
        Vec::from_iter((self.focus.is_some() && self.aperture == 0.0).then(idle_focus))
    }
}
