//! Loads, poses and renders the scenes of cases. Cases in a row often share one, so the last is kept.

use std::path::Path;
use std::sync::Arc;

use super::case::Case;
use super::changes::Wanted;
use crate::base::error::{Error, Result};
use crate::engine::Prepared;
use crate::image::Image;
use crate::image::layer::Layer;
use crate::options::Options;
use crate::render::Renderer;
use crate::scene::asset::Asset;
use crate::scene::pose::{Pose, Scene};
use crate::settings::{Environment, Settings};

/// The picture that a case asks for.
pub(super) struct Shot {
    pub scene: Arc<Scene>,
    /// With the environment map loaded, and the layers that the comparison needs.
    pub options: Options,
}

impl Shot {
    pub fn wanted_by(&self, case: &Case) -> Wanted<'_> {
        Wanted { scene: &self.scene, options: &self.options, samples: case.reference_samples, layer: case.layer() }
    }

    /// What was repaired, ignored or assumed in its files.
    pub fn notes(&self) -> Vec<String> {
        let mut notes: Vec<_> = self.scene.asset.warnings().iter().chain(self.scene.warnings()).collect();
        if let Environment::Map(map) = &self.options.settings.environment {
            notes.extend(map.warnings().iter().chain(map.notes()));
        }
        notes.iter().map(ToString::to_string).collect()
    }
}

#[derive(Default)]
pub(super) struct Scenes {
    loaded: Option<Loaded>,
    /// The last pose of that scene, and what has been built to render it.
    posed: Option<(Pose, Arc<Scene>)>,
    prepared: Prepared,
}

struct Loaded {
    /// The files and the options that they were loaded with.
    source: String,
    asset: Asset,
    environment: Environment,
}

impl Scenes {
    /// `None` for a case with no scene.
    pub fn shot(&mut self, case: &Case) -> Result<Option<Shot>> {
        let Some(path) = &case.scene else { return Ok(None) };
        let mut options = case.options.clone();
        options.settings.layers.push(Layer::Variance);
        options.settings.layers.extend(case.layer());
        let asset = self.load(path, &mut options)?;
        Ok(Some(Shot { scene: self.pose(&asset, &options.pose)?, options }))
    }

    /// `scene` is that of the last shot.
    pub fn render(&mut self, scene: &Scene, settings: &Settings) -> Result<Image> {
        let image = Renderer::reusing(scene, settings, &mut self.prepared)?.render()?;
        if image.is_unfinished() {
            return Err(Error::limit(
                "the render stopped within its first sample; raise `time-limit`, or lower `size`",
            ));
        }
        Ok(image)
    }

    fn load(&mut self, path: &Path, options: &mut Options) -> Result<Asset> {
        let source = format!("{:?}", (path, &options.load, &options.environment_file));
        let Loaded { source, asset, environment } = match self.loaded.take().filter(|loaded| loaded.source == source) {
            Some(loaded) => loaded,
            None => {
                self.posed = None;
                self.prepared = Prepared::default();
                Loaded { source, asset: options.open(path)?, environment: options.settings.environment.clone() }
            }
        };
        if options.environment_file.is_some() {
            options.settings.environment = environment.clone();
        }
        options.settle_keywords(&asset);
        self.loaded = Some(Loaded { source, asset: asset.clone(), environment });
        Ok(asset)
    }

    fn pose(&mut self, asset: &Asset, pose: &Pose) -> Result<Arc<Scene>> {
        let scene = match self.posed.take().filter(|(last, _)| last == pose) {
            Some((_, scene)) => scene,
            None => {
                self.prepared = Prepared::default();
                Arc::new(asset.pose(pose)?)
            }
        };
        self.posed = Some((pose.clone(), scene.clone()));
        Ok(scene)
    }
}
