//! An asset at one moment.

use std::sync::Arc;

use glam::{DAffine3, DVec3};

use super::animation::choices::Choices;
use super::geometry::Geometry;
use super::select::label;
use crate::base::correction::Correction;
use crate::base::error::Warning;
use crate::base::io::Budget;
use crate::scene::asset::{Asset, ImageLight, Light, Properties};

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
    /// The same point in the space of the file's nodes, which CESIUM_RTC may move.
    pub(super) origin_among_nodes: DVec3,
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
    /// What this scene has that an earlier release drew wrongly, each as a short phrase.
    pub(crate) corrections: Vec<Correction>,
    pub(super) warnings: Vec<Warning>,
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
        let document = self.asset.document();
        let Choices { scene, variant, animations, time, .. } = &self.choices;
        let mut parts = vec![label("scene", *scene, &document.scenes[*scene].name)];
        parts.extend(variant.map(|variant| label("variant", variant, &document.variants[variant])));
        let playing = animations.iter().map(|&index| label("animation", index, &document.animations[index].name));
        let mut playing: Vec<String> = playing.take(5).collect();
        playing.extend((animations.len() > 5).then(|| format!("{} more", animations.len() - 5)));
        parts.push(match time {
            Some(time) if !playing.is_empty() => format!("{} at {time} s", playing.join(", ")),
            _ if document.animations.is_empty() => "no animation".to_owned(),
            _ => "rest pose (--time plays an animation)".to_owned(),
        });
        crate::base::error::printable(&parts.join(", "))
    }
}

impl Scene {
    /// A copy, with memory of its own.
    pub(crate) fn duplicate(&self) -> Scene {
        Scene {
            asset: self.asset.clone(),
            properties: self.properties.clone(),
            geometry: self.geometry.clone(),
            cameras: self.cameras.clone(),
            lights: self.lights.clone(),
            ambient_light: self.ambient_light.clone(),
            image_light: self.image_light.clone(),
            choices: self.choices.clone(),
            budget: self.budget.branch(),
            corrections: self.corrections.clone(),
            warnings: self.warnings.clone(),
            ..*self
        }
    }
}

impl std::fmt::Debug for Scene {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Scene").field("asset", &self.asset).field("choices", &self.choices).finish_non_exhaustive()
    }
}
