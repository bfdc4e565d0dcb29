//! Gathers the meshes of a scene's nodes into one [`Geometry`].

use std::collections::HashMap;

use glam::{DAffine3, DVec3};
use rayon::prelude::*;

use super::builder::Builder;
use super::limits::{charge_deformation, charge_instances, charge_tangents, charge_triangles};
use super::morph::Morphed;
use super::origin::choose_origin;
use super::transform::{Motion, PosedPrimitive, is_mirror, place};
use super::usage::{Placement, Usage, find_usages};
use super::velocity::Later;
use crate::base::error::{Error, Result};
use crate::base::io::Budget;
use crate::base::sorting;
use crate::scene::asset::{Document, Primitive, Repairs};
use crate::scene::pose::animation::animate::State;
use crate::scene::pose::animation::choices::Choices;
use crate::scene::pose::geometry::{Geometry, Instance};

/// Rays are fastest through one flat BVH. Meshes are shared only when copies would add more triangles than this.
const MOST_COPIED_TRIANGLES: u64 = 1 << 21;

pub(crate) struct Assembled {
    pub geometry: Geometry,
    /// The point that it is measured from.
    pub origin: DVec3,
}

/// Which meshes become shapes that instances share.
#[derive(Clone, Copy)]
pub(crate) enum Sharing<'a> {
    /// Repeated ones, if their copies would be too many.
    WhenLarge,
    /// Those, and the meshes of the nodes that are marked here.
    Also(&'a [bool]),
    Never,
}

pub(crate) struct Assembly<'a> {
    pub document: &'a Document,
    pub state: &'a State,
    pub variant: Option<usize>,
    pub sharing: Sharing<'a>,
    /// `None` chooses one.
    pub origin: Option<DVec3>,
    /// With this, the vertices get velocities.
    pub later: Option<&'a Later<'a>>,
    pub budget: &'a Budget,
    pub repairs: &'a Repairs,
}

impl<'a> Assembly<'a> {
    /// For a still picture.
    pub fn new(
        document: &'a Document,
        choices: &Choices,
        state: &'a State,
        budget: &'a Budget,
        repairs: &'a Repairs,
    ) -> Self {
        let variant = choices.variant;
        Assembly { document, state, variant, sharing: Sharing::WhenLarge, origin: None, later: None, budget, repairs }
    }
}

/// The geometry of `nodes`.
pub(crate) fn assemble(assembly: &Assembly, nodes: &[usize]) -> Result<Assembled> {
    let Assembly { document, state, variant, sharing, later, budget, repairs, .. } = *assembly;
    let reuse = &budget.for_reuse();
    let usages = find_usages(document, state, nodes, budget, reuse)?;
    let skins = state.joint_matrices(document);
    let origin = assembly.origin.unwrap_or_else(|| choose_origin(&usages, &skins));

    // Decide which placements are instances of a shared shape, and which get triangles of their own.
    let copied = |usage: &Usage| usage.triangles() as u64 * (usage.placements.len() as u64 - 1);
    let share = usages.iter().filter(|usage| usage.can_be_shared()).map(copied).sum::<u64>() > MOST_COPIED_TRIANGLES;
    let mut geometry = Geometry::default();
    let mut shared = Vec::new();
    let mut flattened = Vec::new();
    for (index, usage) in usages.iter().enumerate() {
        let is_repeated = share && usage.can_be_shared();
        for placement in &usage.placements {
            let share = match sharing {
                Sharing::WhenLarge => is_repeated,
                Sharing::Also(marked) => is_repeated || marked[placement.node],
                Sharing::Never => false,
            };
            if !(share && placement.can_be_instance()) {
                flattened.push((index, *placement));
                continue;
            }
            if shared.last() != Some(&index) {
                shared.push(index);
            }
            let to_world = DAffine3::from_translation(-origin) * placement.matrix;
            let shape = shared.len() as u32 - 1;
            let mirrored = is_mirror(&to_world.matrix3);
            geometry.instances.push(Instance { shape, node: placement.node as u32, to_world, mirrored });
        }
    }
    // Of two surfaces in one place the later shows, as in a rasteriser, so triangles are numbered in drawing order.
    let mut rank = vec![0; document.nodes.len()];
    nodes.iter().enumerate().for_each(|(i, &node)| rank[node] = i);
    sorting::sort_by_key(&mut flattened, |(_, placement)| rank[placement.node]);

    let stored = || shared.iter().copied().chain(flattened.iter().map(|(usage, _)| *usage));
    charge_instances(geometry.instances.len(), budget)?;
    charge_triangles(stored().map(|usage| &usages[usage]), budget)?;
    usages.iter().try_for_each(|usage| charge_deformation(usage, budget, reuse))?;
    let needs_tangents =
        |primitive: &Primitive| state.properties.materials[primitive.material_in(variant)].needs_tangents();
    charge_tangents(&usages, needs_tangents, budget)?;
    let morphed: Vec<Vec<Morphed>> = usages.par_iter().map(|usage| morph(usage, state, variant)).collect();
    let rows: usize = stored().flat_map(|usage| &morphed[usage]).map(|m| m.vertex_count() * m.look.rows()).sum();
    if rows > u32::MAX as usize {
        return Err(Error::limit("the scene's vertices pass the limit of 128 GiB"));
    }
    budget.charge(rows, if later.is_some() { 44 } else { 32 }, "the posed vertices")?;

    let place_all = |usage: usize, placement: Option<&Placement>| -> Vec<PosedPrimitive> {
        let Usage { weights, ref placements, .. } = usages[usage];
        let one = |m: &Morphed| match placement {
            Some(placement) => {
                let motion = placement.motion(m.primitive, &skins);
                let velocities = later.map_or(Vec::new(), |later| later.in_world(m, weights, placement, motion));
                PosedPrimitive { velocities, ..place(m, motion, origin) }
            }
            None => {
                let velocities = later.map_or(Vec::new(), |later| later.in_own_space(m, weights, placements[0].node));
                PosedPrimitive { velocities, ..place(m, Motion::Rigid(DAffine3::IDENTITY), DVec3::ZERO) }
            }
        };
        morphed[usage].par_iter().map(one).collect()
    };
    let mut builder = Builder { geometry, looks: HashMap::new(), rows, repairs };
    for &usage in &shared {
        builder.add_shape(&morphed[usage], place_all(usage, None));
    }
    // A few at a time, so that the parts and the whole are not both in memory.
    for some in flattened.chunks(256) {
        let posed: Vec<_> = some.par_iter().map(|(usage, placement)| place_all(*usage, Some(placement))).collect();
        for ((usage, placement), posed) in some.iter().zip(posed) {
            builder.geometry.owners.push((builder.geometry.triangles.len(), placement.node as u32));
            builder.add(&morphed[*usage], posed, placement.node);
        }
    }
    Ok(Assembled { geometry: builder.finish(), origin })
}

fn morph<'a>(usage: &Usage<'a>, state: &State, variant: Option<usize>) -> Vec<Morphed<'a>> {
    let one = |&primitive: &&'a Primitive| {
        let material = primitive.material_in(variant);
        Morphed::new(primitive, usage.weights, material, &state.properties.materials[material])
    };
    usage.primitives.par_iter().map(one).collect()
}
