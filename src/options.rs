//! Settings from their names and their text: the one reader behind the command line's flags and a suite's keys.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::base::error::{Error, Result};
use crate::base::io::Budget;
use crate::base::typography::is_keyword;
use crate::image::output::Display;
use crate::scene::asset::{Asset, LoadOptions};
use crate::scene::environment::EnvironmentMap;
use crate::scene::pose::{Animations, Pose, Selector};
use crate::settings::{Camera, Draft, Environment, Setting, Settings};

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

impl Options {
    /// Reads flags, each a name without its dashes and a value as the command line takes it. A switch takes `true` or
    /// `false`. Relative paths start from `folder`.
    pub fn parse<'a>(flags: impl IntoIterator<Item = (&'a str, &'a str)>, folder: impl AsRef<Path>) -> Result<Options> {
        Options::default().with_flags(flags, folder.as_ref())
    }

    /// [`Options::parse`], with these options in place of the defaults.
    #[doc(hidden)]
    pub fn with_flags<'a>(self, flags: impl IntoIterator<Item = (&'a str, &'a str)>, folder: &Path) -> Result<Options> {
        let Options { load, pose, settings, display, environment_file } = self;
        let mut draft =
            Draft { folder: folder.into(), load, pose, settings, display, environment_file, ..Draft::default() };
        for (name, text) in flags {
            let unknown = || Error::usage("there is no such setting; `trace --help` lists them");
            let read = Setting::named(name).ok_or_else(unknown).and_then(|setting| (setting.read)(&mut draft, text));
            read.map_err(|error| error.at(format!("--{name}")))?;
        }
        let Draft { load, mut pose, mut settings, display, environment_file, from, at, orbit, .. } = draft;
        let free = match (from, orbit) {
            (Some(_), Some(_)) => return Err(Error::usage("give --look-from or --orbit, not both")),
            (Some(from), None) => Some(Camera::LookAt { from, at }),
            (None, Some(orbit)) => {
                Some(Camera::Orbit { theta: orbit[0], phi: orbit[1], radius: orbit.get(2).copied(), around: at })
            }
            (None, None) => at.map(|at| Camera::Orbit { theta: 0.0, phi: 90.0, radius: None, around: Some(at) }),
        };
        if free.is_some() && matches!(settings.camera, Camera::File(_)) {
            return Err(Error::usage(
                "--camera chooses one of the file's cameras, so --look-from, --look-at and --orbit cannot apply",
            ));
        }
        settings.camera = free.unwrap_or(settings.camera);
        settings.check()?;
        if settings.shutter > 0.0 {
            // In the rest pose there would be nothing to blur.
            pose.time.get_or_insert(0.0);
        }
        Ok(Options { load, pose, settings, display, environment_file })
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
}
