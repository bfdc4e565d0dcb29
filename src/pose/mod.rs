//! From an [`Asset`] and a time to a [`Scene`]: animate, morph, skin, and flatten to world-space triangles.

mod animate;
mod assemble;
mod geometry;
mod info;
mod interpolate;
mod morph;
mod select;
mod tangents;
mod transform;
mod volumes;

use std::sync::Arc;

use glam::{DAffine3, DVec3};

pub(crate) use geometry::{Geometry, Look, NO_INSTANCE, Style, Triangle, vertex};
pub use info::{AnimationInfo, CameraInfo, Info, LightInfo};
pub use select::Selector;
pub(crate) use select::label;
pub(crate) use transform::{normal_matrix, rotation_of};

use crate::asset::{Asset, Document, ImageLight, Light, Properties, Repairs, descendants};
use crate::error::{Error, Result, Warning, tolerate};
use crate::io::Budget;

/// Which animations play.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Animations {
    /// Every animation that targets nothing that an earlier one targets.
    #[default]
    Compatible,
    /// All of them. Where two move the same thing, the later wins.
    All,
    /// These, in this order.
    Only(Vec<Selector>),
}

/// Which scene of a file to draw, and at what moment. The default is the file's own scene at rest.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Pose {
    /// Seconds, clamped to each sampler's range. `None` is the rest pose.
    pub time: Option<f64>,
    /// Which animations play.
    pub animations: Animations,
    /// Wraps the time at the end of those animations.
    pub looped: bool,
    /// `None` is the file's `scene`, or else its first.
    pub scene: Option<Selector>,
    /// A variant of KHR_materials_variants.
    pub variant: Option<Selector>,
}

impl Pose {
    /// The default scene and animations, at `seconds`.
    pub fn at(seconds: f64) -> Pose {
        Pose { time: Some(seconds), ..Pose::default() }
    }
}

/// A node's camera or light, and where the node stands relative to the scene's origin.
#[derive(Clone, Debug)]
pub(crate) struct Placed<T> {
    pub what: T,
    pub node: usize,
    pub transform: DAffine3,
}

/// An asset at one moment: triangles, lights and cameras in world space.
pub struct Scene {
    pub(crate) asset: Asset,
    pub(crate) properties: Arc<Properties>,
    /// Everything else here is measured from this point, so that a scene far from the origin keeps its precision.
    pub(crate) origin: DVec3,
    pub(crate) geometry: Geometry,
    /// Indices of lenses, in the order of a walk through the scene's nodes.
    pub(crate) cameras: Vec<Placed<usize>>,
    pub(crate) lights: Vec<Placed<Light>>,
    pub(crate) ambient_light: Option<Light>,
    pub(crate) image_light: Option<ImageLight>,
    /// Whether the scene has lights at all, hidden ones too, so that hiding one does not bring in the studio.
    pub(crate) is_lit: bool,
    pub(crate) choices: Choices,
    pub(crate) budget: Budget,
    /// What this scene has that release 71f1aa9 drew wrongly, each as a short phrase.
    pub(crate) corrections: Vec<&'static str>,
    warnings: Vec<Warning>,
}

/// A [`Pose`] with its names and defaults resolved.
#[derive(Clone, Debug)]
pub(crate) struct Choices {
    pub scene: usize,
    pub variant: Option<usize>,
    pub animations: Vec<usize>,
    pub time: Option<f32>,
}

impl Asset {
    /// Poses the asset. The result depends on nothing but the asset and the pose.
    pub fn pose(&self, pose: &Pose) -> Result<Scene> {
        let repairs = Repairs::default();
        let scene = self.pose_with(pose, &repairs).map_err(|error| error.at(&self.0.name))?;
        Ok(Scene { warnings: tolerate(repairs.into_warnings(&self.0.name), self.0.strict)?, ..scene })
    }

    /// The length in seconds of the animations that `pose` plays.
    pub fn duration(&self, pose: &Pose) -> Result<f64> {
        let chosen = select::animations(self.document(), &pose.animations).map_err(|error| error.at(&self.0.name))?;
        Ok(chosen.iter().map(|&index| self.document().animations[index].duration()).fold(0.0, f64::max))
    }

    fn choose(&self, pose: &Pose) -> Result<Choices> {
        let document = self.document();
        let animations = select::animations(document, &pose.animations)?;
        let time = match (pose.time, self.duration(pose)?) {
            (Some(time), _) if !time.is_finite() => return Err(Error::usage(format!("the time {time} is not finite"))),
            (Some(time), duration) if pose.looped && duration > 0.0 => Some(time.rem_euclid(duration)),
            (time, _) => time,
        };
        // Key times are `f32`, so a time that rounds to a key, such as 0.1, is that key.
        let time = time.map(|time| (time as f32).clamp(f32::MIN, f32::MAX));
        let scene =
            pose.scene.as_ref().map(|wanted| wanted.find("scene", document.scenes.iter().map(|scene| &scene.name)));
        let variant = pose.variant.as_ref().map(|wanted| wanted.find("variant", &document.variants));
        let scene = scene.transpose()?.unwrap_or(document.default_scene);
        Ok(Choices { scene, variant: variant.transpose()?, animations, time })
    }

    fn pose_with(&self, pose: &Pose, repairs: &Repairs) -> Result<Scene> {
        let (document, choices, budget) = (self.document(), self.choose(pose)?, self.0.budget.branch());
        let mut state = animate::State::new(document, &choices)?;
        let nodes = descendants(&document.nodes, &document.scenes[choices.scene].nodes);
        let (mut geometry, origin) = assemble::assemble(document, &state, &nodes, choices.variant, &budget, repairs)?;
        let volumes = volumes::repair(&mut geometry, &mut state.properties, &budget, repairs)?;
        let mut corrections = corrections(document, &state, &nodes);
        corrections.extend(volumes.has_leaks.then_some("volumes that are not well formed"));
        corrections.extend(volumes.has_equal_indices.then_some("boundaries between equal indices"));

        let transform = |node: usize| DAffine3::from_translation(-origin) * state.world[node];
        let camera =
            |&node: &usize| Some(Placed { what: document.nodes[node].camera?, node, transform: transform(node) });
        let mut in_scene = vec![false; document.nodes.len()];
        nodes.iter().for_each(|&node| in_scene[node] = true);
        let all_lights = || state.properties.lights.on_nodes.iter().filter(|(node, _)| in_scene[*node]);
        let lights = (all_lights().filter(|(node, _)| state.visible[*node] && transform(*node).is_finite()))
            .map(|(node, light)| Placed { what: light.clone(), node: *node, transform: transform(*node) });
        let (ambient_light, image_light) =
            state.properties.lights.on_scenes.get(choices.scene).cloned().unwrap_or_default();
        Ok(Scene {
            asset: self.clone(),
            origin: if document.center == DVec3::ZERO { origin } else { origin + document.center },
            geometry,
            cameras: nodes.iter().filter_map(camera).collect(),
            lights: lights.collect(),
            is_lit: all_lights().next().is_some() || ambient_light.is_some() || image_light.is_some(),
            ambient_light,
            image_light,
            corrections,
            properties: state.properties,
            choices,
            budget,
            warnings: Vec::new(),
        })
    }
}

/// Those of the file, and those of the `nodes` that are drawn.
fn corrections(document: &Document, state: &animate::State, nodes: &[usize]) -> Vec<&'static str> {
    let has_skinned_instances = |&index: &usize| {
        let node = &document.nodes[index];
        let mut primitives = node.mesh.iter().flat_map(|&mesh| &document.meshes[mesh].primitives);
        state.visible[index]
            && node.skin.is_some()
            && node.copies.iter().flatten().any(|copy| *copy != DAffine3::IDENTITY)
            && primitives.any(|primitive| primitive.joints_used > 0)
    };
    let mut corrections = document.corrections.clone();
    if nodes.iter().any(has_skinned_instances) {
        corrections.push("instances of a skinned mesh");
    }
    corrections
}

impl Scene {
    /// What had to be left out of this pose. The file's own warnings are in [`Asset::warnings`].
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The number of triangles, counting each instance.
    pub fn triangles(&self) -> u64 {
        self.geometry.triangle_count()
    }

    /// The least and the greatest corner of a box around everything, in metres. `None` for an empty scene.
    pub fn bounds(&self) -> Option<[[f64; 3]; 2]> {
        Some(self.geometry.bounds()?.map(|corner| (corner + self.origin).to_array()))
    }

    /// One line on which scene, variant, animations and time were chosen.
    pub fn describe(&self) -> String {
        let (document, Choices { scene, variant, animations, time }) = (self.asset.document(), &self.choices);
        let mut parts = vec![select::label("scene", *scene, &document.scenes[*scene].name)];
        parts.extend(variant.map(|variant| select::label("variant", variant, &document.variants[variant])));
        let playing =
            animations.iter().map(|&index| select::label("animation", index, &document.animations[index].name));
        let mut playing: Vec<String> = playing.take(5).collect();
        playing.extend((animations.len() > 5).then(|| format!("{} more", animations.len() - 5)));
        parts.push(match time {
            Some(time) if !playing.is_empty() => format!("{} at {time} s", playing.join(", ")),
            _ if document.animations.is_empty() => "no animation".to_owned(),
            _ => "rest pose (--time plays an animation)".to_owned(),
        });
        crate::error::printable(&parts.join(", "))
    }
}

impl std::fmt::Debug for Scene {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Scene").field("asset", &self.asset).field("choices", &self.choices).finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_scene_lists_what_was_once_drawn_wrongly_in_it() {
        for (file, expected) in [
            ("tests/failing/skinned-instances.gltf", &["instances of a skinned mesh"][..]),
            ("tests/failing/draft-stride.gltf", &["an accessor's own byteStride"]),
            ("tests/failing/cesium-rtc.glb", &["the centre of CESIUM_RTC"]),
            ("scenes/figure.glb", &[]),
        ] {
            let asset = Asset::load(std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join(file)).unwrap();
            assert_eq!(asset.pose(&Pose::default()).unwrap().corrections, expected);
        }
    }
}
