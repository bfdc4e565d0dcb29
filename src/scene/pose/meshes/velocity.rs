//! How fast vertices move, from where the nodes are an instant later.

use glam::{DAffine3, DVec3, Vec3};

use super::morph::Morphed;
use super::transform::{Motion, VertexTransform};
use super::usage::Placement;
use crate::base::error::Result;
use crate::scene::asset::{Document, Semantic};
use crate::scene::pose::animation::animate::State;
use crate::scene::pose::animation::choices::Choices;

/// In seconds: too short for any acceleration to show, and long enough for `f64` to resolve.
const INSTANT: f64 = 1e-5;

/// The nodes an instant later.
pub(crate) struct Later<'a> {
    document: &'a Document,
    pub seconds: f64,
    pub state: State,
    skins: Vec<Vec<DAffine3>>,
}

impl<'a> Later<'a> {
    /// The instant ends short of the next key, where a track may turn or jump.
    pub fn new(document: &'a Document, choices: &Choices) -> Result<Later<'a>> {
        let now = choices.time_after(0.0).unwrap_or(0.0);
        let keys = choices.tracks(document).flat_map(|track| track.times.values.iter());
        let to_next_key = keys.map(|&key| f64::from(key) - now).filter(|&wait| wait > 1e-12);
        let seconds = to_next_key.fold(INSTANT, |seconds, wait| seconds.min(wait / 2.0));
        let state = State::new(document, choices, seconds)?;
        Ok(Later { document, seconds, skins: state.joint_matrices(document), state })
    }

    /// For each row of a primitive's vertices, in world space. It stands at a `placement`, and moves by `motion` now.
    pub fn in_world(&self, morphed: &Morphed, weights: &[f64], placement: &Placement, motion: Motion) -> Vec<Vec3> {
        let matrix = self.state.world[placement.node] * *placement.instance.unwrap_or(&DAffine3::IDENTITY);
        let moved = Placement { matrix, ..*placement };
        self.between(morphed, weights, placement.node, [motion, moved.motion(morphed.primitive, &self.skins)])
    }

    /// The same in the primitive's own space, where only the morph targets of its `node` move it.
    pub fn in_own_space(&self, morphed: &Morphed, weights: &[f64], node: usize) -> Vec<Vec3> {
        self.between(morphed, weights, node, [Motion::Rigid(DAffine3::IDENTITY); 2])
    }

    fn between(&self, morphed: &Morphed, weights: &[f64], node: usize, motions: [Motion; 2]) -> Vec<Vec3> {
        let [now, later] = motions.map(|motion| VertexTransform::new(motion, &morphed.attributes));
        let positions = &morphed.attributes[&Semantic::Position];
        let gains = self.state.weights(self.document, node).iter().zip(weights).map(|(later, now)| later - now);
        let targets = morphed.primitive.targets.iter().zip(gains).filter(|(_, gain)| *gain != 0.0);
        let targets: Vec<_> =
            targets.filter_map(|(target, gain)| Some((target.get(&Semantic::Position)?, gain))).collect();

        let wide = |values: [f32; 3]| Vec3::from(values).as_dvec3();
        let velocity = |vertex: usize| {
            let source = morphed.source(vertex);
            let position = wide(positions.get(source));
            let morph: DVec3 = targets.iter().map(|(target, gain)| wide(target.get(source)) * *gain).sum();
            let step = later.matrix(source).transform_point3(position + morph);
            ((step - now.matrix(source).transform_point3(position)) / self.seconds).as_vec3()
        };
        let rows = morphed.look.rows();
        (0..morphed.vertex_count()).flat_map(|vertex| std::iter::repeat_n(velocity(vertex), rows)).collect()
    }
}
