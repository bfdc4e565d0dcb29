//! Gathers the meshes of a scene's nodes into one [`Geometry`].

use std::collections::HashMap;

use glam::{DAffine3, DMat3, DVec3, Vec3};
use rayon::prelude::*;

use super::animate::State;
use super::geometry::{Geometry, Instance, Line, Look, Shape, Style, Triangle};
use super::morph::Morphed;
use super::transform::{FARTHEST, Motion, Mover, Piece, is_mirror, normal_matrix, place};
use crate::asset::{Document, Primitive, Repairs, Semantic, Topology, count_values};
use crate::error::{Error, Result};
use crate::io::Budget;

/// Rays are fastest through one flat BVH. Meshes are shared only when copies would add more triangles than this.
const MOST_COPIED_TRIANGLES: u64 = 1 << 21;

/// An instance takes about as much memory as this many triangles.
const TRIANGLES_PER_INSTANCE: usize = 4;

/// Triangle numbers have 27 bits, and each point or line becomes two triangles.
const MOST_TRIANGLES: usize = 130_000_000;

/// A mesh with one set of morph weights, and everywhere that it stands.
struct Usage<'a> {
    /// All triangles, or all points and lines.
    primitives: Vec<&'a Primitive>,
    weights: &'a [f64],
    placements: Vec<Placement<'a>>,
}

#[derive(Clone, Copy)]
struct Placement<'a> {
    node: usize,
    matrix: DAffine3,
    skin: Option<usize>,
    /// The transform of a GPU instance, unless it moves nothing. It is part of `matrix` too.
    instance: Option<&'a DAffine3>,
}

impl Usage<'_> {
    fn triangles(&self) -> usize {
        self.primitives.iter().map(|p| p.shape_count() * if p.topology == Topology::Triangles { 1 } else { 2 }).sum()
    }

    fn can_be_shared(&self) -> bool {
        self.placements.len() > 1
            && self.triangles() > TRIANGLES_PER_INSTANCE
            && self.primitives.iter().all(|primitive| primitive.topology == Topology::Triangles)
    }
}

impl<'a> Placement<'a> {
    fn motion(&self, primitive: &Primitive, skins: &'a [Vec<DAffine3>]) -> Motion<'a> {
        match self.skin {
            Some(skin) if primitive.joints_used > 0 => {
                Motion::Skinned { joints: &skins[skin], instance: self.instance }
            }
            _ => Motion::Rigid(self.matrix),
        }
    }

    /// Rays must be able to enter the mesh's own space.
    fn can_be_instance(&self) -> bool {
        let within = |m: &DAffine3| m.to_cols_array().iter().all(|value| value.abs() < 1e12);
        self.skin.is_none() && within(&self.matrix) && within(&self.matrix.inverse())
    }
}

/// The geometry of `nodes`, and the point that it is measured from.
pub(super) fn assemble(
    document: &Document,
    state: &State,
    nodes: &[usize],
    variant: Option<usize>,
    budget: &Budget,
    repairs: &Repairs,
) -> Result<(Geometry, DVec3)> {
    let reuse = &budget.for_reuse();
    let usages = usages(document, state, nodes, budget, reuse)?;
    let joints = |skin: &crate::asset::Skin| {
        skin.joints.iter().zip(&skin.inverse_binds).map(|(&j, &bind)| state.world[j] * bind).collect()
    };
    let skins: Vec<Vec<DAffine3>> = document.skins.iter().map(joints).collect();
    let origin = choose_origin(&usages, &skins);

    // Decide which placements are instances of a shared shape, and which get triangles of their own.
    let copied = |usage: &Usage| usage.triangles() as u64 * (usage.placements.len() as u64 - 1);
    let share = usages.iter().filter(|usage| usage.can_be_shared()).map(copied).sum::<u64>() > MOST_COPIED_TRIANGLES;
    let (mut geometry, mut shared, mut flattened) = (Geometry::default(), Vec::new(), Vec::new());
    for (index, usage) in usages.iter().enumerate() {
        let share = share && usage.can_be_shared();
        for placement in &usage.placements {
            if !(share && placement.can_be_instance()) {
                flattened.push((index, *placement));
                continue;
            }
            if shared.last() != Some(&index) {
                shared.push(index);
            }
            let to_world = DAffine3::from_translation(-origin) * placement.matrix;
            let (shape, mirrored) = (shared.len() as u32 - 1, is_mirror(&to_world.matrix3));
            geometry.instances.push(Instance { shape, node: placement.node as u32, to_world, mirrored });
        }
    }
    // Of two surfaces in one place the later shows, as in a rasteriser, so triangles are numbered in drawing order.
    let mut rank = vec![0; document.nodes.len()];
    nodes.iter().enumerate().for_each(|(i, &node)| rank[node] = i);
    flattened.sort_by_key(|(_, placement)| rank[placement.node]);

    let stored = || shared.iter().copied().chain(flattened.iter().map(|(usage, _)| *usage));
    charge(stored().map(|usage| &usages[usage]), budget)?;
    usages.iter().try_for_each(|usage| charge_deformation(usage, budget, reuse))?;
    let morphed: Vec<Vec<Morphed>> = usages.par_iter().map(|usage| morph(usage, state, variant)).collect();
    let rows: usize = stored().flat_map(|usage| &morphed[usage]).map(|m| m.vertex_count() * m.look.rows()).sum();
    if rows > u32::MAX as usize {
        return Err(Error::limit("the scene's vertices pass the limit of 128 GiB"));
    }
    budget.charge(rows, 32, "the posed vertices")?;

    let place_all = |usage: usize, placement: Option<&Placement>| -> Vec<Piece> {
        let one = |m: &Morphed| match placement {
            Some(placement) => place(m, placement.motion(m.primitive, &skins), origin),
            None => place(m, Motion::Rigid(DAffine3::IDENTITY), DVec3::ZERO),
        };
        morphed[usage].par_iter().map(one).collect()
    };
    let mut builder = Builder { geometry, looks: HashMap::new(), rows, repairs };
    for &usage in &shared {
        builder.add_shape(&morphed[usage], place_all(usage, None));
    }
    // A few at a time, so that the pieces and the whole are not both in memory.
    for some in flattened.chunks(256) {
        let pieces: Vec<_> = some.par_iter().map(|(usage, placement)| place_all(*usage, Some(placement))).collect();
        for ((usage, placement), pieces) in some.iter().zip(pieces) {
            builder.geometry.owners.push((builder.geometry.triangles.len(), placement.node as u32));
            builder.add(&morphed[*usage], pieces, placement.node);
        }
    }
    Ok((builder.finish(), origin))
}

fn usages<'a>(
    document: &'a Document,
    state: &'a State,
    nodes: &[usize],
    budget: &Budget,
    reuse: &Budget,
) -> Result<Vec<Usage<'a>>> {
    let (mut usages, mut known) = (Vec::new(), HashMap::new());
    for &index in nodes.iter().filter(|&&node| state.visible[node]) {
        let node = &document.nodes[index];
        let Some(mesh) = node.mesh else { continue };
        let weights = state.weights(document, index);
        let copies = node.copies.as_deref().unwrap_or(&[DAffine3::IDENTITY]);
        let placement = |copy: &'a DAffine3| Placement {
            node: index,
            matrix: state.world[index] * *copy,
            skin: node.skin,
            instance: Some(copy).filter(|copy| **copy != DAffine3::IDENTITY),
        };
        reuse.charge(weights.len(), 8, "the morph weights, counted at each node,")?;
        let active: Vec<_> =
            weights.iter().map(|weight| weight.to_bits()).enumerate().filter(|weight| weight.1 != 0).collect();
        for triangles in [true, false] {
            let first_new = usages.len();
            let usage = *known.entry((mesh, triangles, active.clone())).or_insert_with(|| {
                let all = document.meshes[mesh].primitives.iter();
                let primitives =
                    all.filter(|primitive| (primitive.topology == Topology::Triangles) == triangles).collect();
                usages.push(Usage { primitives, weights, placements: Vec::new() });
                usages.len() - 1
            });
            if usage == first_new {
                let size = size_of::<Morphed>() + size_of::<Piece>();
                budget.charge(usages[usage].primitives.len(), size, "the primitives")?;
            }
            if !usages[usage].primitives.is_empty() {
                budget.charge(copies.len(), 2 * size_of::<Placement>() + size_of::<Instance>(), "the instances")?;
                // A scale of zero is the usual way to hide a thing.
                let has_area = |placement: &Placement| {
                    placement.skin.is_some() || normal_matrix(&placement.matrix.matrix3) != DMat3::ZERO
                };
                usages[usage]
                    .placements
                    .extend(copies.iter().map(placement).filter(|placement| !triangles || has_area(placement)));
            }
        }
    }
    usages.retain(|usage| !usage.placements.is_empty());
    Ok(usages)
}

fn charge<'a>(stored: impl Iterator<Item = &'a Usage<'a>>, budget: &Budget) -> Result<()> {
    let mut triangles = 0;
    for usage in stored {
        // An empty primitive takes time too.
        triangles += usage.triangles().max(usage.primitives.len());
        if triangles > MOST_TRIANGLES {
            return Err(Error::limit(format!(
                "the scene passes the limit of {MOST_TRIANGLES} triangles that are not instances"
            )));
        }
    }
    // The BVH is counted now, so that a scene that cannot be rendered is refused before it is posed.
    budget.charge(triangles, size_of::<Triangle>() + 112, format!("{triangles} triangles"))
}

/// Counts what morphing allocates, and what it and skinning read.
fn charge_deformation(usage: &Usage, budget: &Budget, reuse: &Budget) -> Result<()> {
    let skinned = usage.placements.iter().filter(|placement| placement.skin.is_some()).count();
    for primitive in &usage.primitives {
        let (own, targets) = (count_values(&primitive.attributes), primitive.targets.iter().zip(usage.weights));
        let moved: usize = targets.filter(|(_, weight)| **weight != 0.0).map(|(target, _)| count_values(target)).sum();
        let read = moved + primitive.targets.len() + own.saturating_mul(skinned);
        (budget.charge(own.min(moved), 4, "the morphed vertices"))
            .and_then(|()| reuse.charge(read, 4, "the morph targets and skins, counted at each node,"))
            .map_err(|error| error.at(&primitive.place))?;
    }
    Ok(())
}

fn morph<'a>(usage: &Usage<'a>, state: &State, variant: Option<usize>) -> Vec<Morphed<'a>> {
    let one = |&primitive: &&'a Primitive| {
        let material = *variant.and_then(|variant| primitive.variants.get(&variant)).unwrap_or(&primitive.material);
        Morphed::new(primitive, usage.weights, material, &state.properties.materials[material])
    };
    usage.primitives.par_iter().map(one).collect()
}

/// Zero, unless most of the scene is much farther from there than it is wide. Then a round number in its midst.
fn choose_origin(usages: &[Usage], skins: &[Vec<DAffine3>]) -> DVec3 {
    let mut points = Vec::new();
    for usage in usages {
        for placement in usage.placements.iter().step_by(usage.placements.len().div_ceil(64)) {
            for primitive in usage.primitives.iter().step_by(usage.primitives.len().div_ceil(16).max(1)) {
                let mover = Mover::new(placement.motion(primitive, skins), &primitive.attributes);
                let positions = &primitive.attributes[&Semantic::Position];
                let point = |i| mover.matrix(i).transform_point3(Vec3::from(positions.get(i)).as_dvec3());
                points.extend((0..positions.len()).step_by(positions.len().div_ceil(16).max(1)).map(point));
            }
        }
    }
    points.retain(|point| point.is_finite());
    if points.is_empty() {
        return DVec3::ZERO;
    }
    let median = |value: &dyn Fn(&DVec3) -> f64| {
        *points.iter().map(value).collect::<Vec<_>>().select_nth_unstable_by(points.len() / 2, f64::total_cmp).1
    };
    let centre = DVec3::from_array([0, 1, 2].map(|axis| median(&|point| point[axis])));
    let spread = median(&|point| point.distance(centre)).max(centre.length() * 1e-12);
    if centre.length() <= 16.0 * spread {
        return DVec3::ZERO;
    }
    let step = libm::ldexp(1.0, libm::frexp(spread).1);
    (centre / step).round() * step
}

struct Builder<'a> {
    geometry: Geometry,
    looks: HashMap<Look, u32>,
    /// How many rows of vertices there will be.
    rows: usize,
    repairs: &'a Repairs,
}

impl Builder<'_> {
    fn add(&mut self, primitives: &[Morphed], pieces: Vec<Piece>, node: usize) {
        let geometry = &mut self.geometry;
        for (morphed, mut piece) in primitives.iter().zip(pieces) {
            if piece.overflowed {
                self.repairs
                    .note(&morphed.primitive.place, "some shapes are posed too far away to draw; they are skipped");
            }
            let look = *self.looks.entry(morphed.look).or_insert_with(|| {
                geometry.looks.push(morphed.look);
                geometry.looks.len() as u32 - 1
            });
            let first = geometry.vertices.len() as u32;
            if piece.vertices.len() == self.rows {
                geometry.vertices = piece.vertices;
            } else {
                geometry.vertices.reserve_exact(self.rows - geometry.vertices.len());
                geometry.vertices.append(&mut piece.vertices);
            }
            let shapes = piece.shapes.iter().map(|shape| shape.map(|row| first + row));
            if morphed.look.style == Style::Surface {
                geometry.triangles.extend(shapes.map(|corners| Triangle { corners, look }));
            } else {
                geometry.lines.extend(shapes.map(|[a, b, _]| Line { ends: [a, b], look, node: node as u32 }));
            }
        }
    }

    fn add_shape(&mut self, primitives: &[Morphed], pieces: Vec<Piece>) {
        let first = self.geometry.triangles.len();
        self.add(primitives, pieces, 0);
        let triangles = first..self.geometry.triangles.len();
        let corners = triangles.clone().flat_map(|triangle| self.geometry.corners(triangle));
        let bounds = corners.fold([Vec3::INFINITY, Vec3::NEG_INFINITY], |[low, high], p| [low.min(p), high.max(p)]);
        self.geometry.shapes.push(Shape { triangles, bounds });
    }

    /// Drops the instances of shapes that turned out empty, or that reach too far.
    fn finish(mut self) -> Geometry {
        let mut instances = std::mem::take(&mut self.geometry.instances);
        let near = |corner: &DVec3| corner.abs().cmplt(DVec3::splat(FARTHEST.into())).all();
        instances.retain(|instance| self.geometry.box_corners(instance).iter().all(near));
        Geometry { instances, ..self.geometry }
    }
}
