//! Lights: KHR_lights_punctual and its draft KHR_lights, EXT_lights_ies and EXT_lights_image_based.

use std::f32::consts::{FRAC_PI_2, FRAC_PI_4};
use std::sync::Arc;

use glam::{DQuat, Vec3};

use super::ies::Profile;
use super::transform::unit_quaternion;
use crate::base::error::Result;
use crate::scene::asset::factors::{POSITIVE, UNIT};
use crate::scene::asset::file::Json;
use crate::scene::asset::image::{ImageFile, ImageReader};
use crate::scene::asset::repairs::Repairs;

#[derive(Clone, Debug)]
pub(crate) enum LightKind {
    Directional,
    Point,
    /// The angles of the cones, in radians.
    Spot {
        inner: f32,
        outer: f32,
    },
    Measured(Arc<Profile>),
    /// From the drafts: the same radiance from everywhere.
    Ambient,
}

#[derive(Clone, Debug)]
pub(crate) struct Light {
    pub name: Option<String>,
    pub kind: LightKind,
    /// Colour times intensity: candela, or lux for a directional light.
    pub intensity: Vec3,
    /// May be infinite.
    pub range: f32,
}

/// The sharpest level of a cube map: +X, -X, +Y, -Y, +Z, -Z.
pub(crate) type CubeFaces = [Arc<ImageFile>; 6];

#[derive(Clone, Debug)]
pub(crate) struct ImageLight {
    pub faces: CubeFaces,
    pub rotation: DQuat,
    pub intensity: f32,
}

/// What lights keep in files of their own. Animation changes none of it.
#[derive(Debug, Default)]
pub(crate) struct LightFiles {
    pub profiles: Vec<Arc<Profile>>,
    /// `None` where an image is missing.
    pub cubes: Vec<Option<CubeFaces>>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Lights {
    /// In the order of the nodes.
    pub on_nodes: Vec<NodeLight>,
    /// One for each scene.
    pub on_scenes: Vec<SceneLights>,
}

#[derive(Clone, Debug)]
pub(crate) struct NodeLight {
    pub node: usize,
    pub light: Light,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct SceneLights {
    pub ambient: Option<Light>,
    pub image: Option<ImageLight>,
}

const DRAFT: &str = "KHR_lights";
const PUNCTUAL: [&str; 2] = ["KHR_lights_punctual", DRAFT];

/// Reads each of the `lights` of an extension at the root.
pub(crate) fn defined<T>(root: &Json, extension: &str, read: impl FnMut(Json) -> Result<T>) -> Result<Vec<T>> {
    root.extension(extension)?.map_or(Ok(Vec::new()), |json| json.objects("lights", read))
}

pub(crate) fn read_cube(json: &Json, images: &ImageReader) -> Result<Option<CubeFaces>> {
    let levels = json.get("specularImages");
    let faces = levels.items()?.next().map_or(Ok(Vec::new()), |level| level.list(|index| images.image(&index)))?;
    if faces.len() != 6 {
        return Err(levels.invalid("the first level must list six images"));
    }
    faces.iter().flatten().try_for_each(|face| face.footprint.clone().map(drop))?;
    Ok(faces.into_iter().flatten().collect::<Vec<_>>().try_into().ok())
}

pub(crate) fn read(root: &Json, files: &LightFiles, repairs: &Repairs) -> Result<Lights> {
    let punctual = PUNCTUAL.map(|extension| defined(root, extension, |json| read_punctual(&json, extension, repairs)));
    let punctual = punctual.into_iter().collect::<Result<Vec<_>>>()?;
    let attached = |owner: &Json| {
        let mut found = Vec::new();
        for (extension, lights) in PUNCTUAL.iter().zip(&punctual) {
            if let Some(json) = owner.extension(extension)? {
                found.push(lights[json.get("light").index(lights.len(), "lights")?].clone());
            }
        }
        Ok(found)
    };
    let mut lights = Lights::default();
    for (node, json) in root.get("nodes").items()?.enumerate() {
        lights.on_nodes.extend(attached(&json)?.into_iter().map(|light| NodeLight { node, light }));
        if let Some(json) = json.extension("EXT_lights_ies")? {
            let profile = files.profiles[json.get("light").index(files.profiles.len(), "light profiles")?].clone();
            let color = Vec3::from(repairs.factors(json.get("color"), 1.0, UNIT)?);
            let intensity = color * repairs.factor(json.get("multiplier"), 1.0, POSITIVE)?;
            let name = profile.name.clone();
            let kind = LightKind::Measured(profile);
            let light = Light { name, kind, intensity, range: f32::INFINITY };
            lights.on_nodes.push(NodeLight { node, light });
        }
    }
    let cubes = defined(root, "EXT_lights_image_based", |json| {
        let rotation = unit_quaternion(json.get("rotation").numbers_or([0.0, 0.0, 0.0, 1.0])?);
        Ok((rotation, repairs.factor(json.get("intensity"), 1.0, POSITIVE)?))
    })?;
    lights.on_scenes = root.objects("scenes", |scene| {
        let ambient = attached(&scene)?.into_iter().find(|light| matches!(light.kind, LightKind::Ambient));
        let index =
            scene.extension("EXT_lights_image_based")?.map(|json| json.get("light").index(cubes.len(), "lights"));
        let image = index.transpose()?.and_then(|index| {
            let (rotation, intensity) = cubes[index];
            Some(ImageLight { faces: files.cubes[index].clone()?, rotation, intensity })
        });
        Ok(SceneLights { ambient, image })
    })?;
    Ok(lights)
}

fn read_punctual(json: &Json, extension: &str, repairs: &Repairs) -> Result<Light> {
    let draft = extension == DRAFT;
    let names = ["directional", "point", "spot", "ambient"].map(|name| (name, name));
    let kind = match json.get("type").choice(None, &names[..if draft { 4 } else { 3 }])? {
        "directional" => LightKind::Directional,
        "point" => LightKind::Point,
        "spot" => {
            // The drafts moved the cone about, and changed its name.
            let cone = json.object("spot")?.present().unwrap_or(json.clone());
            let mut outer =
                ["outerConeAngle", "fallOffAngle", "falloffAngle"].iter().filter_map(|key| cone.get(key).present());
            let outer = outer.next().map_or(Ok(FRAC_PI_4), |angle| repairs.factor(angle, 0.0, 0.0..=FRAC_PI_2))?;
            LightKind::Spot { inner: repairs.factor(cone.get("innerConeAngle"), 0.0, 0.0..=outer)?, outer }
        }
        _ => LightKind::Ambient,
    };
    let color = match json.count("color") {
        4 if draft => glam::Vec4::from(repairs.factors(json.get("color"), 1.0, POSITIVE)?).truncate(),
        _ => Vec3::from(repairs.factors(json.get("color"), 1.0, POSITIVE)?),
    };
    let intensity = color * repairs.factor(json.get("intensity"), 1.0, POSITIVE)?;
    // Exporters write a range of 0 for "none".
    let range = Some(repairs.factor(json.get("range"), 0.0, 0.0..=f32::MAX)?).filter(|&range| range > 0.0);
    Ok(Light { name: json.name(), kind, intensity, range: range.unwrap_or(f32::INFINITY) })
}
