//! Reads a mesh, and unrolls its strips, fans and loops.

use std::collections::BTreeMap;

use super::primitive::{Attributes, Mesh, Primitive, Semantic, Topology};
use super::repair::repair_primitive;
use crate::base::correction;
use crate::base::error::Result;
use crate::base::io::Budget;
use crate::scene::asset::buffers::{Accessors, Data, Draco, Views};
use crate::scene::asset::file::Json;
use crate::scene::asset::repairs::Repairs;

pub(in crate::scene::asset) struct MeshReader<'a> {
    pub accessors: &'a Accessors<'a>,
    pub views: &'a Views,
    pub materials: usize,
    pub variants: usize,
    pub budget: &'a Budget,
    pub reuse: Budget,
    pub repairs: &'a Repairs,
}

struct Attribute<'a> {
    semantic: Semantic,
    data: Data,
    /// The index of its accessor.
    index: Json<'a>,
}

/// What a primitive or a morph target takes beside its data, which is mostly the map of its attributes.
const ATTRIBUTES_BYTES: usize = 800;

impl MeshReader<'_> {
    pub fn read(&self, json: &Json) -> Result<Mesh> {
        let primitives: Vec<_> =
            json.objects("primitives", |json| self.primitive(&json))?.into_iter().flatten().collect();
        let targets = json.get("primitives").items()?.map(|primitive| primitive.count("targets")).max().unwrap_or(0);
        let weights = read_weights(&json.get("weights"), targets, self.repairs)?;
        let most_jointed = (0..primitives.len()).max_by_key(|&index| primitives[index].joints_used);
        Ok(Mesh { primitives, most_jointed, weights: weights.unwrap_or_else(|| vec![0.0; targets]) })
    }

    fn primitive(&self, json: &Json) -> Result<Option<Primitive>> {
        let material = json.get("material").optional_index(self.materials, "materials")?.unwrap_or(self.materials);
        let names = json.object("attributes")?;
        // The specification has a primitive with no positions skipped.
        let Some(position) = names.get("POSITION").present() else {
            self.repairs.note(&json.path, "a primitive has no POSITION; it is not drawn");
            return Ok(None);
        };
        self.budget.charge(1 + json.count("targets"), ATTRIBUTES_BYTES, "the primitives")?;
        self.note_unused_colors(&names);
        let draco = json.extension("KHR_draco_mesh_compression")?.map(|extension| {
            let indices = json.get("indices").optional(|indices| Ok(self.accessors.get(indices, &[1])?.count))?;
            let vertices = self.accessors.get(&position, &[3])?.count;
            Draco::decode(&extension, self.views, indices.unwrap_or(0) / 3, vertices, self.budget)
        });
        let draco = draco.transpose()?;

        let attributes = self.attributes(&names, draco.as_ref(), None)?;
        let count = attributes[&Semantic::Position].len();
        let targets = json.objects("targets", |target| self.attributes(&target, None, Some(count)))?;
        let (topology, indices) = match &draco {
            Some(draco) if draco.is_point_cloud => {
                self.budget.charge(count, 4, "the indices").map_err(|error| error.at(&json.path))?;
                self.repairs.corrected(correction::DRACO_POINTS);
                (Topology::Points, (0..count as u32).collect())
            }
            Some(draco) => (Topology::Triangles, draco.indices()),
            None => self.shapes(json, count)?,
        };
        if let Some(index) = indices.iter().find(|&&index| index as usize >= count) {
            return Err(json
                .get("indices")
                .invalid(format!("index {index} is out of range: the number of vertices is {count}")));
        }
        let variants = self.variants(json)?;
        let place = json.path.clone();
        let mut primitive =
            Primitive { place, topology, indices, attributes, targets, joints_used: 0, material, variants };
        repair_primitive(&mut primitive, self.budget, &self.reuse, self.repairs)
            .map_err(|error| error.at(&json.path))?;
        Ok(Some(primitive))
    }

    /// glTF 2.1 lets the sets start at any number. Only the first has a meaning in 2.0.
    fn note_unused_colors(&self, attributes: &Json) {
        let other_set = attributes.members().find(|(name, _)| name.starts_with("COLOR_"));
        if let Some((_, index)) = other_set.filter(|_| !attributes.get("COLOR_0").exists()) {
            self.repairs.note(&index.path, "the primitive has colours, but no COLOR_0; they are not drawn");
        }
    }

    /// `base_count` is given for a morph target.
    fn attributes(&self, json: &Json, draco: Option<&Draco>, base_count: Option<usize>) -> Result<Attributes> {
        let mut found = Vec::new();
        for (name, index) in json.members() {
            let Some((semantic, widths)) = Semantic::parse(name) else { continue };
            if base_count.is_some() && matches!(semantic, Semantic::Joints(_) | Semantic::Weights(_)) {
                continue;
            }
            let accessor = self.accessors.get(&index, widths)?;
            let decoded = draco.map(|draco| draco.attribute(name, accessor, self.budget)).transpose()?.flatten();
            let mut data = decoded.map_or_else(|| self.accessors.floats(&index, widths), Ok)?;
            let note = |what| self.repairs.note(&index.path, what);
            match (semantic, data.width, accessor.unscaled_one()) {
                (Semantic::Tangent, 3, _) if base_count.is_none() => {
                    note("the tangents have no handedness; they were computed afresh");
                    continue;
                }
                (Semantic::TexCoord(_), 3, _) => note("the texture coordinates have a third number; it is ignored"),
                (Semantic::Color, width, Some(one)) => {
                    note("the colours are integers that are not marked as normalized; they were normalized");
                    self.budget.charge(data.values.len(), 4, "the colours")?;
                    data = Data::new(data.values.iter().map(|value| value / one).collect(), width);
                }
                _ => {}
            }
            found.push(Attribute { semantic, data, index });
        }
        let count = base_count
            .or(found.iter().find(|found| found.semantic == Semantic::Position).map(|found| found.data.len()));
        if let Some(Attribute { data, index, .. }) = found.iter().find(|found| Some(found.data.len()) != count) {
            return Err(index.invalid(format!(
                "its count is {}, and POSITION's is {}",
                data.len(),
                count.unwrap_or(0)
            )));
        }
        Ok(found.into_iter().map(|found| (found.semantic, found.data)).collect())
    }

    fn shapes(&self, json: &Json, vertices: usize) -> Result<(Topology, Vec<u32>)> {
        let mode = json.get("mode").choice(Some(4), &[0, 1, 2, 3, 4, 5, 6].map(|mode| (mode, mode)))?;
        let charge = |count| self.budget.charge(count, 4, "the indices").map_err(|error| error.at(&json.path));
        let mut v = match json.get("indices").present() {
            Some(indices) => self.accessors.indices(&indices)?,
            None => charge(vertices).map(|()| (0..vertices as u32).collect())?,
        };
        let n = v.len();
        let topology = [Topology::Points, Topology::Lines, Topology::Triangles][mode.min(1) + mode / 4];
        if matches!(mode, 0 | 1 | 4) {
            if n % topology as usize != 0 {
                self.repairs.note(&json.path, "the vertices do not make whole shapes; those left over are skipped");
                v.truncate(n - n % topology as usize);
            }
            return Ok((topology, v));
        }
        charge(3 * n)?;
        let accessor = json.get("indices").optional(|indices| self.accessors.get(indices, &[1]))?;
        let restart = accessor.map(|accessor| accessor.restart_index()).filter(|&index| index as usize >= vertices);
        let mut unrolled = Vec::new();
        for run in v.split(|&index| Some(index) == restart) {
            if run.len() < n {
                self.repairs.note(&json.path, "an index has all its bits set; it was read as a primitive restart");
            }
            unroll(mode, run, &mut unrolled);
        }
        Ok((topology, unrolled))
    }

    fn variants(&self, json: &Json) -> Result<BTreeMap<usize, usize>> {
        let Some(extension) = json.extension("KHR_materials_variants")? else { return Ok(BTreeMap::new()) };
        let mappings = extension.objects("mappings", |mapping| {
            let material = mapping.get("material").index(self.materials, "materials")?;
            mapping.get("variants").list(|variant| Ok((variant.index(self.variants, "variants")?, material)))
        })?;
        Ok(mappings.into_iter().flatten().collect())
    }
}

/// Appends the lines or triangles of a loop, a strip or a fan, by the equations of section 3.7.2.1.
fn unroll(mode: usize, v: &[u32], shapes: &mut Vec<u32>) {
    let n = v.len();
    let triangles = 0..n.saturating_sub(2);
    match mode {
        2 if n > 1 => shapes.extend((0..n).flat_map(|i| [v[i], v[(i + 1) % n]])),
        2 | 3 => shapes.extend((1..n).flat_map(|i| [v[i - 1], v[i]])),
        5 => shapes.extend(triangles.flat_map(|i| [v[i], v[i + 1 + i % 2], v[i + 2 - i % 2]])),
        _ => shapes.extend(triangles.flat_map(|i| [v[i + 1], v[i + 2], v[0]])),
    }
}

/// The morph weights of a mesh or a node, one for each of its `targets`.
pub(in crate::scene::asset) fn read_weights(
    json: &Json,
    targets: usize,
    repairs: &Repairs,
) -> Result<Option<Vec<f64>>> {
    let mut weights = json.list(|weight| weight.number())?;
    if weights.is_empty() {
        return Ok(None);
    }
    if weights.len() != targets {
        repairs
            .note(&json.path, "the weights do not number the same as the morph targets; missing ones are taken as 0");
        weights.resize(targets, 0.0);
    }
    Ok(Some(weights))
}
