//! Settings from their names and their text: the one reader behind the command line's flags and a suite's keys.

use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;
use std::time::Duration;

use crate::base::error::{Error, Result};
use crate::base::io::Budget;
use crate::base::typography::{is_keyword, locate, plain};
use crate::image::layer::Layer;
use crate::image::output::{Display, Exposure};
use crate::scene::asset::{Asset, LoadOptions};
use crate::scene::environment::EnvironmentMap;
use crate::scene::pose::{Animations, Pose, Selector};
use crate::settings::{Background, Camera, Environment, Settings};

/// Everything that flags can say about a job.
///
/// ```
/// let options = gltf_trace::Options::parse([("size", "64x48"), ("orbit", "30,70"), ("time", "1.5")], ".")?;
/// assert_eq!((options.settings.height, options.pose.time), (Some(48), Some(1.5)));
/// # Ok::<(), gltf_trace::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// How far the file is trusted.
    pub load: LoadOptions,
    /// Which scene, at what moment.
    pub pose: Pose,
    /// How it is rendered.
    pub settings: Settings,
    /// How it is turned into 8 bits.
    pub display: Display,
    /// An environment map that [`Options::open`] is to read.
    pub environment_file: Option<PathBuf>,
}

/// The flags that together make a camera.
#[derive(Default)]
struct CameraFlags {
    from: Option<[f64; 3]>,
    at: Option<[f64; 3]>,
    orbit: Option<Vec<f64>>,
}

impl Options {
    /// Reads flags, each a name without its dashes and a value as the command line takes it. A switch takes `true` or
    /// `false`. Relative paths start from `folder`.
    pub fn parse<'a>(flags: impl IntoIterator<Item = (&'a str, &'a str)>, folder: impl AsRef<Path>) -> Result<Options> {
        let mut options = Options::default();
        let mut camera = CameraFlags::default();
        for (name, value) in flags {
            options.set(name, value, folder.as_ref(), &mut camera).map_err(|error| error.at(format!("--{name}")))?;
        }
        let free = match camera {
            CameraFlags { from: Some(_), orbit: Some(_), .. } => {
                return Err(Error::usage("give --look-from or --orbit, not both"));
            }
            CameraFlags { from: Some(from), at, .. } => Some(Camera::LookAt { from, at }),
            CameraFlags { orbit: Some(orbit), at, .. } => {
                Some(Camera::Orbit { theta: orbit[0], phi: orbit[1], radius: orbit.get(2).copied(), around: at })
            }
            CameraFlags { at, .. } => {
                at.map(|at| Camera::Orbit { theta: 0.0, phi: 90.0, radius: None, around: Some(at) })
            }
        };
        if free.is_some() && matches!(options.settings.camera, Camera::File(_)) {
            return Err(Error::usage(
                "--camera chooses one of the file's cameras, so --look-from, --look-at and --orbit cannot apply",
            ));
        }
        options.settings.camera = free.unwrap_or(options.settings.camera);
        options.settings.check()?;
        if options.settings.shutter > 0.0 {
            // In the rest pose there would be nothing to blur.
            options.pose.time.get_or_insert(0.0);
        }
        Ok(options)
    }

    /// Loads a scene, and at the same time the environment map, which goes into the settings.
    pub fn open(&mut self, scene: impl AsRef<Path>) -> Result<Asset> {
        let scene = scene.as_ref();
        let budget = Budget::new(self.load.memory_limit);
        let for_map = budget.share();
        let (asset, map) =
            rayon::join(|| Asset::load_within(scene, &self.load, budget), || self.load_environment_within(&for_map));
        let mut asset = asset?;
        if let Some(map) = map? {
            for_map.release_all_but(map.panorama.bytes());
            Arc::get_mut(&mut asset.0).into_iter().for_each(|loaded| loaded.environment = Some(map.hash));
            self.settings.environment = Environment::Map(map);
        }
        self.settle_keywords(&asset);
        Ok(asset)
    }

    /// Reads [`Options::environment_file`], if there is one, within the memory limit. [`Options::open`] does this too.
    pub fn load_environment(&self) -> Result<Option<EnvironmentMap>> {
        self.load_environment_within(&Budget::new(self.load.memory_limit))
    }

    fn load_environment_within(&self, budget: &Budget) -> Result<Option<EnvironmentMap>> {
        let map = self.environment_file.as_ref().map(|path| EnvironmentMap::load_within(path, budget));
        map.transpose().map_err(|error| self.blame_environment(error))
    }

    /// A bare word that names no file is likely to be a keyword gone wrong.
    fn blame_environment(&self, error: Error) -> Error {
        let is_bare_word = |path: &PathBuf| path.extension().is_none() && !path.exists();
        match self.environment_file.as_ref().is_some_and(is_bare_word) {
            true => Error::new(error.kind(), format!("--env: {error}; give an image, R,G,B, studio or none")),
            false => error.at("--env"),
        }
    }

    /// Takes the camera `Auto` and the animation `ALL` for the keywords, unless the file has something of that very name.
    /// [`Options::open`] does this too.
    pub fn settle_keywords(&mut self, asset: &Asset) {
        let document = asset.document();
        let stands_for = |selector: &Selector, keyword: &str, names: &[Option<String>]| matches!(selector, Selector::Name(name) if is_keyword(name, keyword) && !names.contains(&Some(name.clone())));
        if let Camera::File(selector) = &self.settings.camera {
            let mut names = document.camera_names();
            names.extend(document.nodes.iter().map(|node| node.name.clone()));
            if stands_for(selector, "auto", &names) {
                self.settings.camera = Camera::Auto;
            }
        }
        if let Animations::Only(chosen) = &self.pose.animations {
            let names: Vec<_> = document.animations.iter().map(|animation| animation.name.clone()).collect();
            if chosen.iter().any(|selector| stands_for(selector, "all", &names)) {
                self.pose.animations = Animations::All;
            }
        }
    }

    fn set(&mut self, name: &str, text: &str, folder: &Path, camera: &mut CameraFlags) -> Result<()> {
        let Options { load, pose, settings, display, environment_file } = self;
        match name {
            "time" => pose.time = Some(number(text)?),
            "animation" => match &mut pose.animations {
                all if text == "all" => *all = Animations::All,
                Animations::All => {}
                Animations::Only(chosen) => chosen.push(text.into()),
                default => *default = Animations::Only(vec![text.into()]),
            },
            "loop" => pose.looped = switch(text)?,
            "scene" => pose.scene = Some(text.into()),
            "variant" => pose.variant = Some(text.into()),
            "camera" => settings.camera = if text == "auto" { Camera::Auto } else { Camera::File(text.into()) },
            "look-from" => camera.from = Some(array(text, "X,Y,Z")?),
            "look-at" => camera.at = Some(array(text, "X,Y,Z")?),
            "orbit" => {
                let form = "THETA,PHI or THETA,PHI,RADIUS";
                camera.orbit =
                    Some(array::<f64, 3>(text, form).map(Vec::from).or(array::<f64, 2>(text, form).map(Vec::from))?);
            }
            "fov" => settings.fov = Some(number(text)?),
            "aperture" => settings.aperture = number(text)?,
            "focus" => settings.focus = Some(number(text)?),
            "shutter" => settings.shutter = number(text)?,
            "size" => {
                let sides =
                    plain(text).split(['x', 'X', '×']).map(|side| side.trim().parse()).collect::<Result<Vec<u32>, _>>();
                (settings.width, settings.height) = match sides.as_deref() {
                    Ok(&[width]) => (width, None),
                    Ok(&[width, height]) => (width, Some(height)),
                    _ => return Err(malformed(text, "WxH or W, in pixels")),
                };
            }
            "spp" => settings.samples = Some(whole(text)?),
            "bounces" => settings.bounces = Some(whole(text)?),
            "seed" => settings.seed = whole(text)?,
            "threads" => settings.threads = Some(whole(text)?).filter(|&threads| threads > 0),
            "simd" => settings.simd = text.parse()?,
            "env" => {
                let means = |keyword| text == keyword || (is_keyword(text, keyword) && !folder.join(text).is_file());
                (settings.environment, *environment_file) = match color(text) {
                    _ if means("none") => (Environment::None, None),
                    _ if means("studio") => (Environment::Studio, None),
                    Ok(color) => (Environment::Constant(color), None),
                    Err(error) if text.split(',').all(|part| number(part).is_ok()) => return Err(error),
                    Err(_) => (Environment::Auto, Some(locate(folder, text))),
                }
            }
            "env-intensity" => settings.environment_intensity = number(text)? as f32,
            "env-rotation" => settings.environment_rotation = number(text)?,
            "background" => {
                settings.background = match text {
                    _ if is_keyword(text, "env") => Background::Environment,
                    _ if is_keyword(text, "transparent") => Background::Transparent,
                    _ => Background::Color(array(text, "env, transparent or R,G,B")?),
                }
            }
            "filter" => settings.filter = text.parse()?,
            "brdf" => settings.brdf = text.parse()?,
            "backfaces" => settings.backfaces = text.parse()?,
            "transport" => settings.transport = text.parse()?,
            "glass-shadows" => settings.glass_shadows = text.parse()?,
            "aov" => {
                for name in plain(text).split(',').map(str::trim) {
                    settings.layers.extend(if is_keyword(name, "all") { Layer::all() } else { vec![name.parse()?] });
                }
            }
            "denoise" => settings.denoise = switch(text)?,
            "target-error" => settings.target_error = Some(number_or_percent(text)?),
            "time-limit" => {
                let limit = Duration::try_from_secs_f64(number(text)?).ok().filter(|limit| !limit.is_zero());
                settings.time_limit = Some(limit.ok_or_else(|| malformed(text, "a number of seconds above 0"))?);
            }
            "crop" => settings.crop = Some(array(text, "X,Y,W,H in pixels")?),
            "shard" => {
                let (index, count) = text.split_once('/').ok_or_else(|| malformed(text, "I/N"))?;
                settings.shard = Some((whole(index)?, whole(count)?));
            }
            "exposure" => display.exposure = exposure(text)?,
            "tonemap" => display.tonemap = text.parse()?,
            "strict" => load.strict = switch(text)?,
            "root" => load.root = Some(folder.join(text)),
            "memory-limit" => load.memory_limit = bytes(&plain(text))?,
            _ => return Err(Error::usage("there is no such setting; `trace --help` lists them")),
        }
        Ok(())
    }
}

fn malformed(text: &str, form: &str) -> Error {
    Error::usage(format!("'{text}' is not {form}"))
}

fn value<T: FromStr>(text: &str, form: &str) -> Result<T> {
    plain(text).parse().map_err(|_| malformed(text, form))
}

fn switch(text: &str) -> Result<bool> {
    plain(text).to_ascii_lowercase().parse().map_err(|_| malformed(text, "true or false"))
}

pub(crate) fn exposure(text: &str) -> Result<Exposure> {
    if is_keyword(text, "auto") {
        return Ok(Exposure::Auto);
    }
    let stops = number(text).map_err(|_| malformed(text, "auto, or a number of stops such as -1.5"))?;
    Ok(Exposure::Stops(stops.clamp(-120.0, 120.0) as f32))
}

/// `5%` is 0.05.
pub(crate) fn number_or_percent(text: &str) -> Result<f64> {
    match plain(text).strip_suffix('%') {
        Some(percent) => Ok(number(percent)? / 100.0),
        None => number(text),
    }
}

pub(crate) fn whole<T: FromStr>(text: &str) -> Result<T> {
    value(text, "a whole number, zero or more")
}

pub(crate) fn number(text: &str) -> Result<f64> {
    value(text, if text.contains(',') { "a number; write decimals with a point, as in 0.5" } else { "a number" })
        .and_then(|number: f64| if number.is_finite() { Ok(number) } else { Err(malformed(text, "finite")) })
}

fn array<T: FromStr, const N: usize>(text: &str, form: &str) -> Result<[T; N]> {
    let values: Option<Vec<T>> = plain(text).split(',').map(|part| part.trim().parse().ok()).collect();
    values.and_then(|values| values.try_into().ok()).ok_or_else(|| malformed(text, form))
}

fn color(text: &str) -> Result<[f32; 3]> {
    array(text, "R,G,B").or_else(|error| plain(text).parse().map(|grey| [grey; 3]).map_err(|_| error))
}

/// Such as `16G`, `512MiB` or `1.5`. A bare number is in GiB.
fn bytes(text: &str) -> Result<u64> {
    let (digits, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let power = match unit.to_ascii_uppercase().trim_end_matches(['B', 'I']) {
        "K" => 10,
        "M" => 20,
        "G" => 30,
        "T" => 40,
        "" if unit.is_empty() => 30,
        _ => return Err(malformed(text, "a size such as 512M or 16G")),
    };
    let size =
        number(digits).ok().filter(|&size| size > 0.0).ok_or_else(|| malformed(text, "a size such as 512M or 16G"))?;
    Ok((size * (1u64 << power) as f64) as u64)
}
