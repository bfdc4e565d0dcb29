//! Animations: key frames, and what each run of them moves.

use std::cell::RefCell;
use std::collections::HashSet;
use std::sync::Arc;

use super::node::Node;
use super::transform::{QUATERNION_REPAIR, is_unit};
use crate::base::error::Result;
use crate::scene::asset::buffers::{Accessors, Data};
use crate::scene::asset::file::Json;
use crate::scene::asset::mesh::Mesh;
use crate::scene::asset::repairs::Repairs;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Interpolation {
    Step,
    Linear,
    /// Each key holds an in-tangent, a value and an out-tangent.
    CubicSpline,
    /// From glTF 2.0's drafts. The first and last outputs are the tangents at the ends.
    CatmullRom,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Target {
    Translation(usize),
    Rotation(usize),
    Scale(usize),
    Weights(usize),
    /// One morph weight of a node.
    Weight(usize, usize),
    Visible(usize),
    /// The JSON pointer of a property of a material, a camera or a light.
    Property(String),
}

impl Target {
    pub(crate) fn is_rotation(&self) -> bool {
        match self {
            Target::Property(pointer) => pointer.starts_with("/extensions/") && pointer.ends_with("/rotation"),
            other => matches!(other, Target::Rotation(_)),
        }
    }
}

#[derive(Debug)]
pub(crate) struct Track {
    pub target: Target,
    pub interpolation: Interpolation,
    /// At least one, never falling.
    pub times: Data,
    pub values: Data,
    /// The numbers in one value of the target.
    pub width: usize,
}

#[derive(Debug)]
pub(crate) struct Animation {
    pub name: Option<String>,
    pub tracks: Vec<Track>,
}

impl Animation {
    /// The time of the last key, in seconds.
    pub(crate) fn duration(&self) -> f64 {
        self.tracks.iter().filter_map(|track| track.times.values.last()).fold(0.0, |end, &time| end.max(time.into()))
    }
}

pub(crate) struct AnimationReader<'a> {
    pub root: &'a Json<'a>,
    pub accessors: &'a Accessors<'a>,
    pub nodes: &'a [Node],
    pub meshes: &'a [Mesh],
    pub repairs: &'a Repairs,
    pub checked: RefCell<HashSet<(usize, &'static str)>>,
}

impl AnimationReader<'_> {
    pub fn read(&self, json: &Json) -> Result<Animation> {
        let samplers = json.objects("samplers", Ok)?;
        let tracks = json.objects("channels", |channel| {
            let sampler = &samplers[channel.get("sampler").index(samplers.len(), "samplers")?];
            self.target(&channel.object("target")?)?.map(|target| self.track(target, sampler)).transpose()
        })?;
        Ok(Animation { name: json.name(), tracks: tracks.into_iter().flatten().collect() })
    }

    /// Many channels may share one long accessor, which is checked only once for each use.
    fn is_new(&self, data: &Data, usage: &'static str) -> bool {
        self.checked.borrow_mut().insert((Arc::as_ptr(&data.values).addr(), usage))
    }

    fn morph_targets(&self, node: usize) -> usize {
        self.nodes[node].mesh.map_or(0, |mesh| self.meshes[mesh].weights.len())
    }

    fn target(&self, json: &Json) -> Result<Option<Target>> {
        let path = json.get("path").text()?;
        let pointer = match (json.extension("KHR_animation_pointer")?, json.get("node").present()) {
            (Some(extension), _) if path == "pointer" => extension.get("pointer").text()?.to_owned(),
            (_, Some(node)) => format!("/nodes/{}/{path}", node.index(self.nodes.len(), "nodes")?),
            // The specification has a channel with no node ignored.
            (_, None) => return Ok(None),
        };
        // What a pointer into `extras` means is up to each application.
        if pointer.contains("/extras/") {
            return Ok(None);
        }
        let target = self.resolve(&pointer);
        if target.is_none() {
            let place = format!("{} ({pointer})", json.path);
            self.repairs.note(&place, "the target is nothing that can be animated here; the channel is ignored");
        }
        Ok(target)
    }

    fn resolve(&self, pointer: &str) -> Option<Target> {
        let parts: Vec<&str> = pointer.split('/').collect();
        let node = |index: &str| index.parse().ok().filter(|&node| node < self.nodes.len());
        match parts[..] {
            ["", "nodes", n, "translation"] => node(n).map(Target::Translation),
            ["", "nodes", n, "rotation"] => node(n).map(Target::Rotation),
            ["", "nodes", n, "scale"] => node(n).map(Target::Scale),
            ["", "nodes", n, "weights"] => node(n).filter(|&n| self.morph_targets(n) > 0).map(Target::Weights),
            ["", "nodes", n, "weights", i] => {
                let node = node(n)?;
                let weight = i.parse().ok()?;
                (weight < self.morph_targets(node)).then_some(Target::Weight(node, weight))
            }
            ["", "nodes", n, "extensions", "KHR_node_visibility", "visible"] => node(n).map(Target::Visible),
            ["", "nodes", _, "extensions", "EXT_lights_ies", _]
            | ["", "materials" | "cameras" | "extensions", _, _, ..] => {
                let (owner, name) = pointer.rsplit_once('/')?;
                let fixed = ["index", "texCoord", "light"].contains(&name);
                (self.root.value.pointer(owner)?.is_object() && !fixed).then(|| Target::Property(pointer.to_owned()))
            }
            _ => None,
        }
    }

    fn track(&self, target: Target, sampler: &Json) -> Result<Track> {
        use Interpolation::*;
        let modes =
            [("LINEAR", Linear), ("STEP", Step), ("CUBICSPLINE", CubicSpline), ("CATMULLROMSPLINE", CatmullRom)];
        let interpolation = sampler.get("interpolation").choice(Some(Linear), &modes)?;
        let input = sampler.get("input");
        let output = sampler.get("output");
        let times = self.accessors.finite_floats(&input, &[1])?;
        if self.is_new(&times, "times") {
            if times.len() == 0 || !times.values.is_sorted() {
                return Err(input.invalid("there must be at least one key time, and the times must rise"));
            }
            if times.values.windows(2).any(|pair| pair[0] == pair[1]) {
                self.repairs.note(&input.path, "a key time is repeated; the value jumps there");
            }
        }
        let widths: &[usize] = match &target {
            Target::Translation(_) | Target::Scale(_) => &[3],
            target if target.is_rotation() => &[4],
            Target::Property(_) => &[1, 2, 3, 4],
            _ => &[1],
        };
        let values = self.accessors.finite_floats(&output, widths)?;
        let width = if let Target::Weights(node) = target { self.morph_targets(node) } else { values.width };
        let keys = times.len();
        let needed = match interpolation {
            CubicSpline => 3 * keys,
            CatmullRom => keys + 2,
            Step | Linear => keys,
        } * (width / values.width);
        if values.len() != needed {
            return Err(output.invalid(format!("{keys} key times need a count of {needed}, not {}", values.len())));
        }
        if target.is_rotation()
            && matches!(interpolation, Step | Linear)
            && self.is_new(&values, "rotations")
            && (0..keys).any(|key| !is_unit(values.get(key).map(f64::from)))
        {
            self.repairs.note(&output.path, QUATERNION_REPAIR);
        }
        Ok(Track { target, interpolation, times, values, width })
    }
}
