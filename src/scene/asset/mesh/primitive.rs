//! A mesh, its primitives and their attributes.

use std::collections::BTreeMap;

use crate::scene::asset::buffers::Data;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Semantic {
    Position,
    Normal,
    Tangent,
    Color,
    TexCoord(usize),
    Joints(usize),
    Weights(usize),
}

impl Semantic {
    /// The semantic, and the widths that it may have. `None` for attributes that draw nothing.
    pub(super) fn parse(name: &str) -> Option<(Semantic, &'static [usize])> {
        let (kind, set) = name.split_once('_').map_or((name, None), |(kind, set)| (kind, set.parse().ok()));
        Some(match (kind, set) {
            _ if name == "POSITION" => (Semantic::Position, &[3]),
            _ if name == "NORMAL" => (Semantic::Normal, &[3]),
            _ if name == "TANGENT" => (Semantic::Tangent, &[4, 3]),
            ("COLOR", Some(0)) => (Semantic::Color, &[3, 4]),
            ("TEXCOORD", Some(set)) => (Semantic::TexCoord(set), &[2, 3]),
            ("JOINTS", Some(set)) => (Semantic::Joints(set), &[4]),
            ("WEIGHTS", Some(set)) => (Semantic::Weights(set), &[4]),
            _ => return None,
        })
    }
}

/// All of one length.
pub(crate) type Attributes = BTreeMap<Semantic, Data>;

pub(crate) fn count_values(attributes: &Attributes) -> usize {
    attributes.values().map(|data| data.values.len()).sum()
}

/// How many indices make one shape.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Topology {
    Points = 1,
    Lines = 2,
    Triangles = 3,
}

#[derive(Debug)]
pub(crate) struct Primitive {
    /// Its JSON pointer.
    pub place: String,
    pub topology: Topology,
    /// Strips, fans and loops are unrolled.
    pub indices: Vec<u32>,
    /// Has a position.
    pub attributes: Attributes,
    pub targets: Vec<Attributes>,
    /// One more than the highest joint that has any weight.
    pub joints_used: usize,
    /// The default material comes after the file's own.
    pub material: usize,
    /// The material for each variant that has one.
    pub variants: BTreeMap<usize, usize>,
}

impl Primitive {
    pub(crate) fn material_in(&self, variant: Option<usize>) -> usize {
        *variant.and_then(|variant| self.variants.get(&variant)).unwrap_or(&self.material)
    }

    pub(crate) fn vertex_count(&self) -> usize {
        self.attributes[&Semantic::Position].len()
    }

    pub(crate) fn shape_count(&self) -> usize {
        self.indices.len() / self.topology as usize
    }
}

#[derive(Debug)]
pub(crate) struct Mesh {
    pub primitives: Vec<Primitive>,
    /// One for each morph target.
    pub weights: Vec<f64>,
    /// The primitive that uses the highest joint.
    pub most_jointed: Option<usize>,
}
