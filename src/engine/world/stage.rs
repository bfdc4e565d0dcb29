//! The world at any moment while a shutter is open. What stands still is built once, and kept from moment to moment.

use std::borrow::Cow;
use std::sync::Arc;

use super::build::{Parts, decode_images, flags_of_looks, sources_of};
use super::state::{World, bytes_with_lines};
use crate::base::error::Result;
use crate::engine::accel::Bvh;
use crate::engine::light::{Lights, Sky};
use crate::engine::sensor::Sensor;
use crate::engine::shape::{Meshes, Transforms};
use crate::scene::pose::{Scene, Timeline, Triangle};

/// It shows one moment at a time. A moment's world does not depend on which were shown before.
pub(crate) struct Stage {
    scene: Scene,
    bvh: Arc<Bvh>,
    /// Those that the still triangles now have, by look.
    still_flags: Vec<u32>,
    /// Those of the first moment, if its emitters serve for all.
    lights: Option<Lights>,
}

/// What all the moments of a render share.
#[derive(Clone, Copy)]
pub(crate) struct Production<'a> {
    pub timeline: &'a Timeline,
    /// The world as the shutter opens.
    pub opening: &'a World<'a>,
    pub sky_of: &'a (dyn Fn(&Scene) -> Result<Sky> + Sync),
}

impl Stage {
    /// `still` is the timeline's own scene.
    pub fn new(still: Scene, production: Production) -> Result<Stage> {
        let bvh = Arc::new(Bvh::within(&still.geometry, &still.budget)?);
        let mut stage = Stage { scene: still, bvh, still_flags: Vec::new(), lights: None };
        let lights = stage.world_at(production, 0.0)?.lights;
        stage.lights = Some(lights).filter(|_| !production.timeline.emitters_change);
        Ok(stage)
    }

    /// Another, for another thread.
    pub fn duplicate(&self) -> Stage {
        let Stage { scene, bvh, still_flags, lights } = self;
        Stage { scene: scene.duplicate(), bvh: bvh.clone(), still_flags: still_flags.clone(), lights: lights.clone() }
    }

    /// About what a duplicate takes, with the work of building a moment like the first.
    pub fn bytes(&self) -> usize {
        let shared = self.lights.as_ref().map_or(0, Lights::bytes);
        self.bvh.bytes() + self.scene.geometry.bytes() + self.scene.budget.peak().saturating_sub(shared)
    }

    /// The most triangles, instances and nodes that are worked through for each moment.
    ///
    /// The number of moments goes by this, and with that the picture's bits. So it does not ask which material changes:
    /// with any, all volumes and emitters count.
    pub fn work_per_moment(&self, timeline: &Timeline) -> usize {
        let geometry = &self.scene.geometry;
        let emitters =
            if timeline.emitters_change || timeline.materials_change { geometry.triangles.len() / 16 } else { 0 };
        let has_volume = |triangle: &&Triangle| {
            self.scene.properties.materials[geometry.looks[triangle.look as usize].material].volume.is_some()
        };
        let still = &geometry.triangles[..timeline.still.triangles];
        let volumes = if timeline.materials_change { still.iter().filter(has_volume).count() } else { 0 };
        let nodes = self.scene.asset.document().nodes.len();
        geometry.triangles.len() - still.len() + geometry.instances.len() + nodes + emitters + volumes
    }

    /// So many seconds after the shutter opened.
    pub fn world_at(&mut self, production: Production, delay: f64) -> Result<World<'_>> {
        let Production { timeline, opening, sky_of } = production;
        let settings = &opening.settings;
        timeline.seek(&mut self.scene, delay).map_err(|error| error.at(&opening.scene.asset.0.name))?;
        let view = opening.view.following(&self.scene, settings)?;
        if !self.scene.geometry.lines.is_empty() {
            self.scene.budget.charge(bytes_with_lines(&self.scene.geometry), 1, "the points and lines")?;
            Sensor::new(&view, self.scene.origin, settings.filter, None).draw_lines(&mut self.scene.geometry);
        }

        let scene = &self.scene;
        let geometry = &scene.geometry;
        let transforms = Transforms::new(geometry);
        let meshes = Meshes { geometry, materials: &scene.properties.materials, transforms: &transforms };
        decode_images(scene, &meshes, settings.transport).map_err(|error| error.at(&scene.asset.0.name))?;
        let flags = flags_of_looks(&meshes);
        let bvh = Arc::make_mut(&mut self.bvh);
        bvh.set_moving(geometry, &timeline.still, &flags);
        if flags[..timeline.still.looks] != self.still_flags {
            bvh.set_flags(geometry, &flags);
            self.still_flags = flags[..timeline.still.looks].to_vec();
        }
        let overlaps = opening.overlaps.with_moving(&meshes, bvh, &flags, &timeline.still);

        let sources = sources_of(settings.transport);
        let lights = match &self.lights {
            Some(lights) => lights.with_punctual_of(scene, sources),
            None => Lights::new(scene, &meshes, sources)?,
        };
        let mut lights = lights.under(sky_of(scene)?);
        let is_shared = |share: f32| share > 0.0 && share < 1.0;
        if is_shared(lights.tree_share) && is_shared(opening.lights.tree_share) {
            lights.tree_share = opening.lights.tree_share;
        }

        let bvh = self.bvh.clone();
        let parts =
            Parts { geometry: Cow::Borrowed(geometry), transforms, bvh, overlaps, lights, view, lens: opening.lens };
        Ok(World::assemble(scene, settings, opening.engine, parts))
    }
}
