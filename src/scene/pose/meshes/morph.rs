//! A primitive with its morph targets applied and its tangents in place, still in its own space.

use std::borrow::Cow;

use super::tangents::{self, Tangents};
use crate::scene::asset::material::Material;
use crate::scene::asset::{Attributes, Data, Primitive, Semantic, Topology};
use crate::scene::pose::geometry::{Look, Style};

pub(crate) struct Morphed<'a> {
    pub primitive: &'a Primitive,
    pub attributes: Cow<'a, Attributes>,
    /// Computed tangents, which may split vertices.
    pub tangents: Option<Tangents>,
    /// The `TEXCOORD` set for each of the material's slots.
    pub uv_sets: Vec<usize>,
    pub look: Look,
}

impl<'a> Morphed<'a> {
    pub fn new(primitive: &'a Primitive, weights: &[f64], material_index: usize, material: &Material) -> Self {
        let attributes = apply_targets(primitive, weights);
        let has = |semantic| attributes.contains_key(&semantic);
        let uv_sets: Vec<_> =
            material.uv_slots().map(|set| if has(Semantic::TexCoord(set)) { set } else { 0 }).collect();
        let style = match primitive.topology {
            Topology::Triangles => Style::Surface,
            _ if has(Semantic::Normal) => Style::LitLine,
            _ => Style::UnlitLine,
        };
        // Points and lines have no area to compute tangents over, and go without their normal map unless given some.
        let has_tangents = material.needs_tangents() && (style == Style::Surface || has(Semantic::Tangent));
        let tangents = (has_tangents && style == Style::Surface).then(|| {
            let set = material.tangent_map().map_or(0, |map| uv_sets[map.uv_slot]);
            tangents::complete(&primitive.indices, &attributes, attributes.get(&Semantic::TexCoord(set)))
        });
        let has_color = has(Semantic::Color);
        let uv_slots = uv_sets.len();
        let has_alpha =
            attributes.get(&Semantic::Color).is_some_and(|c| c.width == 4 && c.elements().any(|c| c[3] < 1.0));
        let look = Look { material: material_index, style, has_tangents, has_color, has_alpha, uv_slots };
        Morphed { primitive, attributes, tangents: tangents.flatten(), uv_sets, look }
    }

    pub fn indices(&self) -> &[u32] {
        self.tangents.as_ref().map_or(&self.primitive.indices, |tangents| &tangents.indices)
    }

    pub fn vertex_count(&self) -> usize {
        self.tangents.as_ref().map_or(self.primitive.vertex_count(), |tangents| tangents.sources.len())
    }

    /// Where a vertex's attributes are.
    pub fn source(&self, vertex: usize) -> usize {
        self.tangents.as_ref().map_or(vertex, |tangents| tangents.sources[vertex] as usize)
    }
}

/// Each attribute plus the weighted sum of its displacements (section 3.7.2.2).
fn apply_targets<'a>(primitive: &'a Primitive, weights: &[f64]) -> Cow<'a, Attributes> {
    let active: Vec<_> = primitive.targets.iter().zip(weights).filter(|(_, weight)| **weight != 0.0).collect();
    let mut attributes = Cow::Borrowed(&primitive.attributes);
    for (semantic, base) in &primitive.attributes {
        let displacements: Vec<_> =
            active.iter().filter_map(|(target, weight)| Some((target.get(semantic)?, **weight))).collect();
        if displacements.is_empty() {
            continue;
        }
        // A colour with no alpha has an alpha of 1, which a target may move. A tangent's handedness never moves.
        let width = if *semantic == Semantic::Color { 4 } else { base.width };
        let movable = if *semantic == Semantic::Tangent { 3 } else { width };
        let mut sums: Vec<f64> =
            base.elements().flat_map(|e| (0..width).map(|i| e.get(i).map_or(1.0, |&v| v.into()))).collect();
        for (displacement, weight) in displacements {
            for (sum, delta) in sums.chunks_exact_mut(width).zip(displacement.elements()) {
                sum[..movable].iter_mut().zip(delta).for_each(|(sum, &delta)| *sum += weight * f64::from(delta));
            }
        }
        let values = sums.into_iter().map(|sum| (sum as f32).clamp(f32::MIN, f32::MAX)).collect();
        attributes.to_mut().insert(*semantic, Data::new(values, width));
    }
    attributes
}
