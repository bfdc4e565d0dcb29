//! What a file holds, for `trace info`.

use std::path::PathBuf;

use super::options::Pose;
use crate::base::error::Result;
use crate::scene::asset::{Asset, LightKind, Projection, SceneLights, Topology};

/// A summary of an asset. In each list, a thing's position is its index.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Info {
    /// `asset.version`.
    pub version: String,
    /// The program that wrote the file.
    pub generator: Option<String>,
    /// `asset.copyright`.
    pub copyright: Option<String>,
    /// The properties of the XMP packets, such as `dc:creator`, each with its text.
    pub xmp: Vec<(String, String)>,
    /// The names of the scenes.
    pub scenes: Vec<Option<String>>,
    /// The scene that is drawn unless another is chosen.
    pub default_scene: usize,
    /// The cameras.
    pub cameras: Vec<CameraInfo>,
    /// The animations.
    pub animations: Vec<AnimationInfo>,
    /// The names of the material variants.
    pub variants: Vec<Option<String>>,
    /// Each light that a node or a scene holds.
    pub lights: Vec<LightInfo>,
    /// The number of nodes.
    pub nodes: usize,
    /// The number of meshes.
    pub meshes: usize,
    /// The number of materials.
    pub materials: usize,
    /// The number of images.
    pub images: usize,
    /// The number of skins.
    pub skins: usize,
    /// The triangles of the default scene, counting each instance.
    pub triangles: u64,
    /// The points and lines in all meshes.
    pub points_and_lines: usize,
    /// The least and the greatest corner of the default scene at rest.
    pub bounds: Option<[[f64; 3]; 2]>,
    /// `extensionsUsed`.
    pub extensions: Vec<String>,
    /// `extensionsRequired`.
    pub extensions_required: Vec<String>,
    /// Every file that the scene needs, its own first.
    #[serde(serialize_with = "lossy")]
    pub files: Vec<PathBuf>,
}

/// One camera.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct CameraInfo {
    /// Its own name, or else that of the first node that holds it.
    pub name: Option<String>,
    /// `perspective` or `orthographic`.
    #[serde(rename = "type")]
    pub kind: &'static str,
}

/// One animation.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct AnimationInfo {
    /// Its name.
    pub name: Option<String>,
    /// The time of its last key, in seconds.
    pub duration: f64,
    /// How many things it moves.
    pub channels: usize,
}

/// One light.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct LightInfo {
    /// Its name.
    pub name: Option<String>,
    /// `directional`, `point`, `spot`, `ies`, `ambient` or `image-based`.
    #[serde(rename = "type")]
    pub kind: &'static str,
    /// Of its brightest colour: candela, lux for a directional light, or a multiplier.
    pub intensity: f32,
}

fn lossy<S: serde::Serializer>(paths: &[PathBuf], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(paths.iter().map(|path| path.to_string_lossy()))
}

impl Asset {
    /// Summarises the file. This poses the default scene, to find its bounds.
    pub fn info(&self) -> Result<Info> {
        let document = self.document();
        let scene = self.pose(&Pose::default())?;
        let metadata = &document.metadata;
        let lights = &document.properties.lights;
        let camera = |(name, lens): (Option<String>, &crate::scene::asset::Lens)| {
            let perspective = matches!(lens.projection, Projection::Perspective { .. });
            CameraInfo { name, kind: if perspective { "perspective" } else { "orthographic" } }
        };
        let light = |light: &crate::scene::asset::Light| {
            let kind = match light.kind {
                LightKind::Directional => "directional",
                LightKind::Point => "point",
                LightKind::Spot { .. } => "spot",
                LightKind::Measured(_) => "ies",
                LightKind::Ambient => "ambient",
            };
            LightInfo { name: light.name.clone(), kind, intensity: light.intensity.max_element() }
        };
        let on_scenes = lights.on_scenes.iter().flat_map(|SceneLights { ambient, image }| {
            let image =
                image.as_ref().map(|image| LightInfo { name: None, kind: "image-based", intensity: image.intensity });
            ambient.as_ref().map(light).into_iter().chain(image)
        });
        let primitives = document.meshes.iter().flat_map(|mesh| &mesh.primitives);
        Ok(Info {
            version: metadata.version.clone(),
            generator: metadata.generator.clone(),
            copyright: metadata.copyright.clone(),
            xmp: metadata.xmp.clone(),
            scenes: document.scenes.iter().map(|scene| scene.name.clone()).collect(),
            default_scene: document.default_scene,
            cameras: document.camera_names().into_iter().zip(&document.properties.lenses).map(camera).collect(),
            animations: (document.animations.iter())
                .map(|a| AnimationInfo { name: a.name.clone(), duration: a.duration(), channels: a.tracks.len() })
                .collect(),
            variants: document.variants.clone(),
            lights: lights.on_nodes.iter().map(|on_node| light(&on_node.light)).chain(on_scenes).collect(),
            nodes: document.nodes.len(),
            meshes: document.meshes.len(),
            materials: document.properties.materials.len() - 1,
            images: metadata.images,
            skins: document.skins.len(),
            triangles: scene.triangles(),
            points_and_lines: primitives.filter(|p| p.topology != Topology::Triangles).map(|p| p.shape_count()).sum(),
            bounds: scene.bounds(),
            extensions: metadata.extensions_used.clone(),
            extensions_required: metadata.extensions_required.clone(),
            files: self.files().to_vec(),
        })
    }
}
