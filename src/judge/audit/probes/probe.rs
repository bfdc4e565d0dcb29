//! One picture of a sheet: its file, and its settings.

use serde_json::Value;

use super::cell::{HEIGHT, SheetId, WIDTH};
use super::gltf::Gltf;
use super::lighting::{TURNED_BY, add_light, levels, panorama};
use super::sheet::Sheet;
use crate::base::error::Result;
use crate::image::Image;
use crate::image::output::Tonemap;
use crate::options::Options;
use crate::scene::asset::Asset;
use crate::scene::environment::EnvironmentMap;
use crate::settings::Brdf;
use crate::settings::{Background, Environment, Filter, Settings, Transport};

/// The moment that the animated sheet is drawn at, in seconds.
pub(in crate::judge::audit) const POSE_TIME: f32 = 1.5;

#[derive(Clone, Copy, PartialEq)]
pub(in crate::judge::audit) enum Role {
    /// One of the sheet's levels of light.
    Usual,
    /// Under a uniform environment, for a renderer that has no punctual lights.
    WithoutLamp,
    /// Through Khronos PBR Neutral.
    ToneMapped,
    /// With the environment turned.
    Turned,
}

#[derive(Clone)]
pub(in crate::judge::audit) struct Probe {
    pub name: String,
    pub sheet: SheetId,
    pub role: Role,
    /// Of its light. A dark sheet has 1.
    pub level: f64,
    pub gltf: Gltf,
    pub options: Options,
    /// Its environment, if that needs a file.
    pub panorama: Option<Image>,
}

impl Sheet {
    pub fn probes(&self) -> Result<Vec<Probe>> {
        let name = self.id.name();
        let mut probes = Vec::new();
        match levels(self.id) {
            [] | [_] => probes.push(self.probe(name.clone(), Role::Usual, 1.0)?),
            several => {
                for (index, &level) in several.iter().enumerate() {
                    probes.push(self.probe(format!("{name}-{}", index + 1), Role::Usual, level)?);
                }
            }
        }
        probes.extend(match self.id {
            SheetId::Glow => Some(self.probe(format!("{name}-neutral"), Role::ToneMapped, 1.0)?),
            SheetId::Surfaces => Some(self.probe(format!("{name}-furnace"), Role::WithoutLamp, 0.375)?),
            SheetId::Compass => Some(self.probe(format!("{name}-turned"), Role::Turned, 0.125)?),
            _ => None,
        });
        Ok(probes)
    }

    fn probe(&self, name: String, role: Role, level: f64) -> Result<Probe> {
        let mut options = Options::default();
        options.display.tonemap = if role == Role::ToneMapped { Tonemap::Neutral } else { Tonemap::None };
        options.pose.time = (self.id == SheetId::Poses).then_some(POSE_TIME.into());
        options.pose.variant = (self.id == SheetId::Variants).then(|| "1".into());
        let is_furnace = self.id == SheetId::Furnace || role == Role::WithoutLamp;
        options.settings = Settings {
            transport: Transport::Raster,
            filter: Filter::Point,
            background: Background::Color([0.0; 3]),
            environment: if is_furnace { Environment::Constant([level as f32; 3]) } else { Environment::None },
            environment_rotation: if role == Role::Turned { TURNED_BY } else { 0.0 },
            ..Settings::new(WIDTH, HEIGHT, 16)
        };
        let mut gltf = self.gltf.clone();
        if role != Role::WithoutLamp {
            add_light(&mut gltf, self.id, level);
        }
        let panorama = panorama(self.id, level).transpose()?;
        Ok(Probe { name, sheet: self.id, role, level, gltf, options, panorama })
    }
}

impl Probe {
    /// What `trace` draws, after `alter` has had each material.
    pub fn render(&self, brdf: Brdf, alter: &dyn Fn(&mut Value)) -> Result<Image> {
        let mut gltf = self.gltf.clone();
        gltf.json["materials"].as_array_mut().into_iter().flatten().for_each(alter);
        let mut settings = Settings { brdf, ..self.options.settings.clone() };
        if let Some(panorama) = &self.panorama {
            settings.environment = Environment::Map(EnvironmentMap::new(panorama));
        }
        Asset::from_bytes(&gltf.glb())?.pose(&self.options.pose)?.render(&settings)
    }
}
