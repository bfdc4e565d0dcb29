//! Settings from their names and their text: the one reader behind the command line's flags and a suite's keys.

use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::time::Duration;

use crate::asset::{Asset, LoadOptions};
use crate::error::{Error, Result};
use crate::input::Budget;
use crate::lights::EnvironmentMap;
use crate::output::{Display, Exposure};
use crate::pose::{Animations, Pose};
use crate::render::{Background, Camera, Environment, Layer, Settings};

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
        let (mut options, mut camera) = (Options::default(), CameraFlags::default());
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
        Ok(options)
    }

    /// Loads a scene, and at the same time the environment map, which goes into the settings.
    pub fn open(&mut self, scene: impl AsRef<Path>) -> Result<Asset> {
        let (scene, budget) = (scene.as_ref(), Budget::new(self.load.memory_limit));
        let map = || self.environment_file.as_ref().map(|path| EnvironmentMap::load_within(path, &budget));
        let (asset, map) = rayon::join(|| Asset::load_with(scene, &self.load), map);
        let asset = asset?;
        if let Some(map) = map.transpose().map_err(|error| error.at("--env"))? {
            self.settings.environment = Environment::Map(map);
        }
        Ok(asset)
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
            "loop" => pose.looped = value(text, "true or false")?,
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
            "size" => {
                let sides =
                    text.split(['x', 'X', '×']).map(|side| side.trim().parse()).collect::<Result<Vec<u32>, _>>();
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
                (settings.environment, *environment_file) = match (text, color(text)) {
                    ("none", _) => (Environment::None, None),
                    ("studio", _) => (Environment::Studio, None),
                    (_, Ok(color)) => (Environment::Constant(color), None),
                    (_, Err(error)) if text.split(',').all(|part| number(part).is_ok()) => return Err(error),
                    _ => (Environment::Auto, Some(folder.join(text))),
                }
            }
            "env-intensity" => settings.environment_intensity = number(text)? as f32,
            "env-rotation" => settings.environment_rotation = number(text)?,
            "background" => {
                settings.background = match text {
                    "env" => Background::Environment,
                    "transparent" => Background::Transparent,
                    _ => Background::Color(array(text, "env, transparent or R,G,B")?),
                }
            }
            "filter" => settings.filter = text.parse()?,
            "brdf" => settings.brdf = text.parse()?,
            "backfaces" => settings.backfaces = text.parse()?,
            "transport" => settings.transport = text.parse()?,
            "aov" => {
                for name in text.split(',').map(str::trim) {
                    settings.layers.extend(if name == "all" {
                        Layer::all()
                    } else {
                        vec![name.replace('-', "_").parse()?]
                    });
                }
            }
            "target-error" => settings.target_error = Some(number(text)?),
            "time-limit" => {
                let limit = Duration::try_from_secs_f64(number(text)?).ok().filter(|limit| !limit.is_zero());
                settings.time_limit = Some(limit.ok_or_else(|| malformed(text, "a number of seconds above 0"))?);
            }
            "crop" => settings.crop = Some(array(text, "X,Y,W,H in pixels")?),
            "shard" => {
                let (index, count) = text.split_once('/').ok_or_else(|| malformed(text, "I/N"))?;
                settings.shard = Some((whole(index)?, whole(count)?));
            }
            "exposure" if text == "auto" => display.exposure = Exposure::Auto,
            "exposure" => display.exposure = Exposure::Stops(number(text)?.clamp(-120.0, 120.0) as f32),
            "tonemap" => display.tonemap = text.parse()?,
            "strict" => load.strict = value(text, "true or false")?,
            "root" => load.root = Some(folder.join(text)),
            "memory-limit" => load.memory_limit = bytes(text)?,
            _ => return Err(Error::usage("there is no such setting; `trace --help` lists them")),
        }
        Ok(())
    }
}

fn malformed(text: &str, form: &str) -> Error {
    Error::usage(format!("'{text}' is not {form}"))
}

fn value<T: FromStr>(text: &str, form: &str) -> Result<T> {
    text.trim().parse().map_err(|_| malformed(text, form))
}

pub(crate) fn whole<T: FromStr>(text: &str) -> Result<T> {
    value(text, "a whole number, zero or more")
}

pub(crate) fn number(text: &str) -> Result<f64> {
    value(text, "a number")
        .and_then(|number: f64| if number.is_finite() { Ok(number) } else { Err(malformed(text, "finite")) })
}

fn array<T: FromStr, const N: usize>(text: &str, form: &str) -> Result<[T; N]> {
    let values: Option<Vec<T>> = text.split(',').map(|part| part.trim().parse().ok()).collect();
    values.and_then(|values| values.try_into().ok()).ok_or_else(|| malformed(text, form))
}

fn color(text: &str) -> Result<[f32; 3]> {
    array(text, "R,G,B").or_else(|error| text.trim().parse().map(|grey| [grey; 3]).map_err(|_| error))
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
