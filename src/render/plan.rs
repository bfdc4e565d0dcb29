//! Resolves a scene and settings into one definite job. This is quick: nothing is decoded or built.

use std::collections::BTreeMap;

use glam::{DMat3, Vec3};

use super::film::Job;
use crate::base::error::{Error, Result};
use crate::base::sorting;
use crate::engine::light::{Radiance, Sky};
use crate::engine::sensor::View;
use crate::scene::asset::LightKind;
use crate::scene::environment::{from_cube, studio};
use crate::scene::pose::Scene;
use crate::settings::text::list;
use crate::settings::{Environment, Resolved, SETTINGS, Settings, Stamp};

pub(crate) struct Plan {
    pub view: View,
    /// Never `Auto`.
    pub environment: Environment,
    pub job: Job,
}

impl Plan {
    pub(crate) fn new(scene: &Scene, settings: &Settings) -> Result<Plan> {
        settings.check()?;
        let view = View::new(scene, settings)?;
        let region = settings.crop.unwrap_or([0, 0, view.width, view.height]);
        let [left, top, width, height] = region.map(u64::from);
        if width == 0 || height == 0 || left + width > view.width.into() || top + height > view.height.into() {
            return Err(Error::usage(format!(
                "--crop {} must be a part of the {}x{} image",
                list(region),
                view.width,
                view.height
            )));
        }
        let environment = match &settings.environment {
            Environment::Auto if scene.is_lit => Environment::None,
            Environment::Auto => Environment::Studio,
            other => other.clone(),
        };
        let mut inputs = blake3::Hasher::new();
        inputs.update(scene.asset.0.hash.as_bytes());
        if let Environment::Map(map) = &environment {
            crate::base::error::tolerate(map.warnings().to_vec(), scene.asset.0.strict)?;
            inputs.update(map.hash.as_bytes());
        }
        let mut layers = settings.layers.clone();
        sorting::sort_by_key(&mut layers, |layer| layer.name());
        layers.dedup();
        let settings =
            Settings { width: view.width, height: Some(view.height), environment, layers, ..settings.clone() };
        let job = Job {
            version: env!("CARGO_PKG_VERSION").to_owned(),
            inputs: inputs.finalize().to_hex().to_string(),
            settings: stamp(&Resolved { settings: &settings, choices: &scene.choices, camera: describe(&view) }),
            region,
            layers: settings.layers.iter().map(ToString::to_string).collect(),
            origin: scene.origin.into(),
            corrections: Vec::new(),
            shutter: None,
        };
        Ok(Plan { view, environment: settings.environment, job })
    }

    /// `earlier` is that of another moment of the scene, whose map need not be made again.
    pub(super) fn sky(&self, scene: &Scene, settings: &Settings, earlier: Option<&Sky>) -> Result<Sky> {
        let known = earlier.map(|sky| sky.radiance.clone());
        let mut rotation = DMat3::from_rotation_y(settings.environment_rotation.to_radians());
        let mut intensity = settings.environment_intensity;
        let radiance = match (&self.environment, &scene.image_light) {
            (Environment::Studio, _) => known.unwrap_or_else(|| Radiance::Map(studio())),
            (Environment::Constant(color), _) => Radiance::Constant(Vec3::from(*color)),
            (Environment::Map(map), _) => Radiance::Map(map.panorama.clone()),
            (_, Some(light)) => {
                rotation *= DMat3::from_quat(light.rotation);
                intensity *= light.intensity;
                let made = || from_cube(light, &scene.asset.0.budget).map(Radiance::Map);
                known.map_or_else(made, Ok).map_err(|error| error.at(&scene.asset.0.name))?
            }
            (_, None) => {
                let lights = scene.lights.iter().map(|placed| &placed.what).chain(&scene.ambient_light);
                Radiance::Constant(
                    lights.filter(|light| matches!(light.kind, LightKind::Ambient)).map(|light| light.intensity).sum(),
                )
            }
        };
        Ok(Sky { radiance, intensity, rotation: rotation.as_mat3() })
    }

    /// The lighting, in words.
    pub(super) fn lighting(&self, scene: &Scene) -> String {
        let materials = &scene.properties.materials;
        let mut parts = vec![match &self.environment {
            Environment::Studio => "studio environment".to_owned(),
            Environment::Constant(color) => format!("constant environment {}", list(color)),
            Environment::Map(map) => format!("environment {}", map.name),
            _ if scene.image_light.is_some() => "the scene's image-based light".to_owned(),
            _ if scene.ambient_light.is_some() => "the scene's ambient light".to_owned(),
            _ => "no environment".to_owned(),
        }];
        parts.extend(match scene.lights.len() {
            0 => None,
            1 => Some("1 punctual light".to_owned()),
            count => Some(format!("{count} punctual lights")),
        });
        parts.extend(
            scene
                .geometry
                .looks
                .iter()
                .any(|look| materials[look.material].emits())
                .then(|| "emissive surfaces".to_owned()),
        );
        crate::base::error::printable(&parts.join(", "))
    }
}

/// Each setting that is a part of the job's identity, by the name of its flag.
fn stamp(job: &Resolved) -> BTreeMap<String, String> {
    let entries = SETTINGS.iter().filter_map(|setting| match setting.stamp {
        Stamp::Picture(print) | Stamp::Noise(print) => Some((setting.name.to_owned(), print(job)?)),
        Stamp::InCamera | Stamp::Samples | Stamp::EightBits | Stamp::NoPixel => None,
    });
    entries.collect()
}

/// The camera as it is stamped.
fn describe(view: &View) -> String {
    let projection = if view.orthographic { "orthographic" } else { "perspective" };
    let [position, forward, up] = [view.position, view.forward, view.up].map(list);
    let half_size = list(view.half_size);
    let depths = list([view.znear, view.zfar.unwrap_or(f64::INFINITY)]);
    format!("{projection}(at={position};forward={forward};up={up};half={half_size};depth={depths})")
}
