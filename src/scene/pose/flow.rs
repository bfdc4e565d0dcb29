//! How everything in a scene is moving at its time.

use glam::DAffine3;

use super::animation::animate::State;
use super::geometry::Geometry;
use super::meshes::assemble::Assembly;
use super::meshes::velocity::Later;
use super::posing::{pose_meshes, without_meshes};
use super::scene::Scene;
use crate::base::error::Result;
use crate::base::io::Budget;
use crate::scene::asset::{Repairs, descendants};

pub(crate) struct Flow {
    /// The scene's own geometry, row for row, with velocities.
    pub geometry: Geometry,
    /// The length of an instant, in seconds.
    pub instant: f64,
    /// For each node, what that instant does to the points that it carries.
    pub steps: Vec<DAffine3>,
    /// The scene after that instant, with no meshes.
    pub later: Scene,
}

impl Flow {
    pub fn of(scene: &Scene, budget: &Budget) -> Result<Flow> {
        let Scene { asset, choices, origin_among_nodes: origin, .. } = scene;
        let document = asset.document();
        let state = State::new(document, choices, 0.0)?;
        let later = Later::new(document, choices)?;
        let nodes = descendants(&document.nodes, &document.scenes[choices.scene].nodes);
        let repairs = &Repairs::default();
        let assembly = Assembly::new(document, choices, &state, budget, repairs);
        let assembly = Assembly { origin: Some(*origin), later: Some(&later), ..assembly };
        let geometry = pose_meshes(&assembly, &nodes, &mut state.properties.clone())?.geometry;

        let from_origin = |world: &DAffine3| DAffine3::from_translation(-*origin) * *world;
        let step = |(now, later): (&DAffine3, &DAffine3)| match now == later {
            true => DAffine3::IDENTITY,
            false => from_origin(later) * from_origin(now).inverse(),
        };
        Ok(Flow {
            geometry,
            instant: later.seconds,
            steps: state.world.iter().zip(&later.state.world).map(step).collect(),
            later: without_meshes(asset, choices, &later.state, &nodes, *origin),
        })
    }
}
