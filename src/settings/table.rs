//! The table of settings. The fields of [`Settings`], the flags and their help, a suite's keys, Python's keywords and a
//! job's identity all come from it.

use std::path::PathBuf;
use std::time::Duration;

use super::kinds::{Backfaces, Background, Brdf, Camera, Environment, Estimator, Filter, GlassShadows, Transport};
use super::row::Form::{self, AnyOf, File, Folder, OneOf, Repeated, Switch, Value};
use super::row::Stamp::{self, EightBits, InCamera, NoPixel, Noise, Picture, Samples};
use super::row::{Group, set, settings};
use super::text::{self, always, list, number, number_or_percent, point, selector, switch, unless, whole};
use crate::base::error::Result;
use crate::base::simd::SimdLevel;
use crate::image::layer::Layer;
use crate::image::output::{Display, Tonemap};
use crate::scene::asset::LoadOptions;
use crate::scene::pose::{Choices, Pose};

/// One row of the table.
#[doc(hidden)]
pub struct Setting {
    /// Of its flag, without the dashes.
    pub name: &'static str,
    pub group: Group,
    pub form: Form,
    pub help: &'static str,
    pub(crate) read: fn(&mut Draft, &str) -> Result<()>,
    /// The type of its keyword, in the words of `python/gltf_trace/keywords.py`.
    pub python: &'static str,
    pub stamp: Stamp<fn(&Resolved) -> Option<String>>,
}

#[doc(hidden)]
impl Setting {
    pub fn named(name: &str) -> Option<&'static Setting> {
        SETTINGS.iter().find(|setting| setting.name == name)
    }
}

/// What the rows read into: the parts of [`Options`](crate::Options), and the flags that together make a camera.
#[derive(Default)]
pub(crate) struct Draft {
    /// Where relative paths start.
    pub folder: PathBuf,
    pub load: LoadOptions,
    pub pose: Pose,
    pub settings: Settings,
    pub display: Display,
    pub environment_file: Option<PathBuf>,
    pub from: Option<[f64; 3]>,
    pub at: Option<[f64; 3]>,
    pub orbit: Option<Vec<f64>>,
}

/// What the rows print from.
pub struct Resolved<'a> {
    /// With a height, an environment that is not `Auto`, and each layer once, in the order of their names.
    pub(crate) settings: &'a Settings,
    pub(crate) choices: &'a Choices,
    pub(crate) camera: String,
}

impl Resolved<'_> {
    /// The time, if any animation plays.
    fn playing(&self) -> Option<f32> {
        self.choices.time.filter(|_| !self.choices.animations.is_empty())
    }

    /// The shutter's seconds, if it is open while an animation plays.
    fn open_shutter(&self) -> Option<f64> {
        self.playing().and(Some(self.settings.shutter)).filter(|&seconds| seconds > 0.0)
    }
}

// A row starts with its field of `Settings`, unless it sets another part of the draft. `and` joins two:
//
//     /// The field's documentation.
//     field: Type = default,
//     "flag": form, "help",
//         reader, "Python type", stamp;
settings! {
    [Display]
    "exposure": Value("STOPS|auto"), "Scales 8-bit outputs by 2^STOPS, or as suits the image [default: 0]",
        set!(display.exposure = text::exposure), "Number | str", EightBits;
    "tonemap": OneOf(Tonemap::NAMES), "For 8-bit outputs [default: neutral]",
        set!(display.tonemap = str::parse), "str", EightBits;

    [Pose]
    "time": Value("S"), "Pose at S seconds [default: the rest pose]",
        set!(pose.time = Some(number)), "Number", Picture(|job| always(job.playing()?));
    "animation": Repeated("NAME|INDEX|all"),
        "May repeat [default: each that targets nothing an earlier one targets]",
        |draft, name| text::add_animation(name, &mut draft.pose.animations), "Selector | Sequence[Selector]",
        Picture(|job| job.playing().map(|_| list(&job.choices.animations)));
    "loop": Switch, "Wrap the time at the end of the chosen animations",
        set!(pose.looped = switch), "Switch",
        Picture(|job| job.open_shutter().and(job.choices.period).and(always(true)));
    "scene": Value("NAME|INDEX"), "[default: the file's own choice, else the first]",
        set!(pose.scene = Some(selector)), "Selector", Picture(|job| always(job.choices.scene));
    "variant": Value("NAME|INDEX"), "A variant of KHR_materials_variants",
        set!(pose.variant = Some(selector)), "Selector", Picture(|job| always(job.choices.variant?));

    [Camera]
    /// Where the picture is taken from.
    camera: Camera = Camera::default(),
    "camera": Value("NAME|INDEX|auto"), "[default: the scene's first, else auto, which frames the posed scene]",
        set!(settings.camera = text::camera), "Selector", Picture(|job| always(&job.camera));
    "look-from": Value("X,Y,Z"), "A free camera, with +Y up",
        set!(from = Some(point)), "Numbers", InCamera;
    "look-at": Value("X,Y,Z"), "What a free or orbit camera looks at [default: the scene's centre]",
        set!(at = Some(point)), "Numbers", InCamera;
    "orbit": Value("THETA,PHI[,RADIUS]"), "Degrees: theta from +Z toward +X, phi down from +Y",
        set!(orbit = Some(text::orbit)), "Numbers", InCamera;
    /// The vertical field of view in degrees. `None` is a file camera's own, or else 45.
    fov: Option<f64> = None,
    "fov": Value("DEG"), "Vertical field of view [default: the camera's own, else 45]",
        set!(settings.fov = Some(number)), "Number", InCamera;
    /// The diameter of a thin lens, in the scene's units. The default, 0, is a pinhole.
    aperture: f64 = 0.0,
    "aperture": Value("DIAMETER"), "Of a thin lens, in the scene's units [default: 0, a pinhole]",
        set!(settings.aperture = number), "Number", Picture(|job| unless(job.settings.aperture, 0.0));
    /// The depth along the view axis at which that lens is sharp. `None` focuses on what is in the centre.
    focus: Option<f64> = None,
    "focus": Value("DISTANCE"), "The depth at which the lens is sharp [default: that of what is in the centre]",
        set!(settings.focus = Some(number)), "Number",
        Picture(|job| always(job.settings.focus.filter(|_| job.settings.aperture > 0.0)?));
    /// The seconds that the shutter stays open, from the scene's time on. Nothing moves in a scene's rest pose.
    shutter: f64 = 0.0,
    "shutter": Value("SECONDS"), "Blur the motion from --time to this much later [default: 0]",
        set!(settings.shutter = number), "Number", Picture(|job| always(job.open_shutter()?));
    /// In pixels. The default is 1024.
    width: u32 = 1024, and
    /// `None` follows the camera's aspect ratio, or is the width if it has none.
    height: Option<u32> = None,
    "size": Value("WxH|W"), "With W alone, the height follows the camera's aspect ratio [default: 1024]",
        |Draft { settings, .. }, size| text::size(size).map(|size| (settings.width, settings.height) = size),
        "Whole | Numbers", Picture(|job| Some(format!("{}x{}", job.settings.width, job.settings.height?)));
    /// Left, top, width and height of the only part to render. Its pixels equal those of the whole.
    crop: Option<[u32; 4]> = None,
    "crop": Value("X,Y,W,H"), "Only this part of the image, with the same pixels",
        set!(settings.crop = Some(|crop| text::array(crop, "X,Y,W,H in pixels"))), "Numbers",
        Picture(|job| job.settings.crop.map(list));
    /// How a pixel weighs the picture around its centre.
    filter: Filter = Filter::default(),
    "filter": OneOf(Filter::NAMES), "How a pixel is sampled; point is its centre only [default: box]",
        set!(settings.filter = str::parse), "str", Picture(|job| always(job.settings.filter));

    [Light]
    /// The light that comes from far away.
    environment: Environment = Environment::default(),
    "env": File("FILE|R,G,B|studio|none"), "The environment [default: none if the scene has lights, else studio]",
        |Draft { settings, environment_file, folder, .. }, env| {
            text::environment(env, folder).map(|found| (settings.environment, *environment_file) = found)
        },
        "FilePath | Number | Numbers | _ImageLike",
        Picture(|job| Some(text::of_environment(&job.settings.environment)));
    /// Multiplies the environment.
    environment_intensity: f32 = 1.0,
    "env-intensity": Value("K"), "Multiplies the environment [default: 1]",
        set!(settings.environment_intensity = |factor| number(factor).map(|factor| factor as f32)), "Number",
        Picture(|job| always(job.settings.environment_intensity));
    /// Turns the environment by so many degrees, right-handed about +Y.
    environment_rotation: f64 = 0.0,
    "env-rotation": Value("DEG"), "Turns the environment, right-handed about +Y [default: 0]",
        set!(settings.environment_rotation = number), "Number",
        Picture(|job| always(job.settings.environment_rotation));
    /// What a camera ray sees when it hits nothing.
    background: Background = Background::default(),
    "background": Value("env|transparent|R,G,B"), "What camera rays see on a miss [default: env]",
        set!(settings.background = text::background), "Numbers",
        Picture(|job| Some(text::of_background(job.settings.background)));
    /// The reflectance model.
    brdf: Brdf = Brdf::default(),
    "brdf": OneOf(Brdf::NAMES),
        "Appendix B of today's or the earlier specification, or one that keeps energy [default: spec]",
        set!(settings.brdf = str::parse), "str", Picture(|job| always(job.settings.brdf));
    /// Which rays pass through the back of a single-sided surface.
    backfaces: Backfaces = Backfaces::default(),
    "backfaces": OneOf(Backfaces::NAMES),
        "Which rays pass through the back of a single-sided surface [default: camera]",
        set!(settings.backfaces = str::parse), "str", Picture(|job| always(job.settings.backfaces));
    /// Which light is counted.
    transport: Transport = Transport::default(),
    "transport": OneOf(Transport::NAMES),
        "raster has no shadows or bounce light, and applies occlusion maps [default: full]",
        set!(settings.transport = str::parse), "str", Picture(|job| always(job.settings.transport));
    /// What refracting glass does to the light of a punctual lamp.
    glass_shadows: GlassShadows = GlassShadows::default(),
    "glass-shadows": OneOf(GlassShadows::NAMES),
        "straight lets punctual light through glass unbent, and casts no caustics [default: refracted]",
        set!(settings.glass_shadows = str::parse), "str",
        Picture(|job| unless(job.settings.glass_shadows, GlassShadows::Refracted));
    /// Scattering events per path: 0 is emission only, and 1 direct light. `None` leaves it to Russian roulette.
    bounces: Option<u32> = None,
    "bounces": Value("N"), "Scattering events per path: 0 is emission only, 1 direct light [default: no limit]",
        set!(settings.bounces = Some(whole)), "Whole", Picture(|job| always(job.settings.bounces?));

    [Sampling]
    /// Samples per pixel. `None` is 64, or no limit if `target_error` or `time_limit` is set.
    samples: Option<u32> = None,
    "spp": Value("N"), "Samples per pixel [default: 64, or no limit with one of the next two]",
        set!(settings.samples = Some(whole)), "Whole", Samples;
    /// Stops once the estimated relative error of the whole image is below this.
    target_error: Option<f64> = None,
    "target-error": Value("E"), "Stop at this relative RMS error",
        set!(settings.target_error = Some(number_or_percent)), "Number | str", Samples;
    /// Stops at the last sample count that fits this time.
    time_limit: Option<Duration> = None,
    "time-limit": Value("S"), "Stop after S seconds of tracing",
        set!(settings.time_limit = Some(text::seconds)), "Number", Samples;
    /// Renders with different seeds have independent noise.
    seed: u64 = 0,
    "seed": Value("N"), "[default: 0]",
        set!(settings.seed = whole), "Whole", Noise(|job| always(job.settings.seed));
    /// `None` uses the current rayon pool, which by default has all cores. The pixels do not depend on it.
    threads: Option<usize> = None,
    "threads": Value("N"), "[default: all cores]",
        set!(settings.threads = |count| whole(count).map(|count| (count > 0).then_some(count))), "Whole", NoPixel;
    /// The pixels do not depend on it.
    simd: SimdLevel = SimdLevel::default(),
    "simd": OneOf(SimdLevel::NAMES), "The instruction set; all give the same bits [default: auto]",
        set!(settings.simd = str::parse), "str", NoPixel;

    [Safety]
    "strict": Switch, "Any repair or ignored extension is an error",
        set!(load.strict = switch), "Switch", NoPixel;
    "root": Folder, "The folder that the scene's files must lie in",
        |draft, root| { draft.load.root = Some(draft.folder.join(root)); Ok(()) }, "FilePath", NoPixel;
    "memory-limit": Value("SIZE"), "Refuse a job that would need more, such as 512M or 32G [default: 8G]",
        set!(load.memory_limit = text::bytes), "str | Number", NoPixel;

    [Layers]
    /// Extra layers to keep.
    layers: Vec<Layer> = Vec::new(),
    "aov": AnyOf(Layer::NAMES), "Extra EXR layers, comma-separated, or all",
        |draft, names| text::add_layers(names, &mut draft.settings.layers), "str | Sequence[str]",
        Noise(|job| unless(list(&job.settings.layers).as_str(), ""));
    /// Adds the layer `denoised`, which every format but EXR then shows. It needs the library Open Image Denoise.
    denoise: bool = false,
    "denoise": Switch, "Denoise the picture with Open Image Denoise; an EXR keeps its own, and gains a layer",
        set!(settings.denoise = switch), "Switch", Noise(|job| unless(job.settings.denoise, false));

    [Shard]
    /// Part `.0` of `.1`, from 0. [`Film::merge`](crate::Film::merge) joins the parts.
    shard: Option<(u32, u32)> = None,
    "shard": Value("I/N"), "Render part I (from 0) of N, for `trace merge`",
        set!(settings.shard = Some(text::shard)), "str", Samples;
}
