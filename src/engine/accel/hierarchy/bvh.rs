//! The two-level hierarchy over a scene's triangles and instances.

use glam::DAffine3;
use rayon::prelude::*;

use super::build::{Tree, build};
use super::layout::{Leaf, Node, WIDTH, link};
use super::split::{Bounds, Item};
use crate::base::error::Result;
use crate::base::io::Budget;
use crate::engine::accel::ray::{NOTHING, flag};
use crate::scene::pose::{BVH_BYTES_PER_TRIANGLE, Extent, Geometry};

/// The way from the upper level into one instance's tree.
#[derive(Clone)]
pub(crate) struct InstanceNode {
    pub to_local: DAffine3,
    pub to_world: DAffine3,
    pub mirrored: bool,
    pub root: u32,
}

/// A tree that the upper level holds as one box.
#[derive(Clone, Copy)]
struct Subtree {
    root: u32,
    bounds: Bounds,
}

/// What [`Bvh::new`] made, which [`Bvh::set_moving`] builds upon.
#[derive(Clone, Copy, Default)]
struct Still {
    nodes: usize,
    leaves: usize,
    stack_size: usize,
    /// `None` if it is empty.
    tree: Option<Subtree>,
}

/// The root of everything is the last node.
#[derive(Clone, Default)]
pub(crate) struct Bvh {
    pub(crate) nodes: Vec<Node>,
    pub(crate) leaves: Vec<Leaf>,
    /// One for each of the geometry's instances.
    pub(crate) instances: Vec<InstanceNode>,
    /// The most links that a ray's stack can hold.
    pub(crate) stack_size: usize,
    /// One for each of the geometry's shapes.
    shape_roots: Vec<u32>,
    still: Still,
    /// The bytes that it took beyond what posing had counted for it.
    pub(crate) excess: usize,
}

impl Bvh {
    pub(crate) fn new(geometry: &Geometry) -> Bvh {
        Bvh::from_trees(geometry, trees_of(geometry))
    }

    /// Only once the triangles are sorted into leaves is it known what those take.
    pub(crate) fn within(geometry: &Geometry, budget: &Budget) -> Result<Bvh> {
        let trees = trees_of(geometry);
        let bytes = |(tree, items): &(Tree, Vec<Item>)| {
            size_of_val(&tree.nodes[..]) + tree.leaves.len() * size_of::<Leaf>() + size_of_val(&items[..])
        };
        let counted = geometry.triangles.len() * BVH_BYTES_PER_TRIANGLE;
        let excess = trees.iter().map(bytes).sum::<usize>().saturating_sub(counted);
        budget.charge(excess, 1, "the BVH of scattered triangles")?;
        Ok(Bvh { excess, ..Bvh::from_trees(geometry, trees) })
    }

    fn from_trees(geometry: &Geometry, trees: Vec<(Tree, Vec<Item>)>) -> Bvh {
        let mut bvh = Bvh::default();
        let deepest = trees.iter().map(|(tree, _)| tree.stack_size).max().unwrap_or(0);
        let mut subtrees: Vec<Subtree> =
            trees.into_iter().map(|(tree, items)| bvh.add_triangles(tree, &items, geometry)).collect();
        let mut whole = subtrees.pop().filter(|flattened| !flattened.bounds.is_empty());
        bvh.shape_roots = subtrees.iter().map(|shape| shape.root).collect();
        bvh.stack_size = deepest + 1;
        if !geometry.instances.is_empty() {
            whole = Some(bvh.add_upper_level(geometry, whole.as_slice()));
        }
        bvh.still = Still { nodes: bvh.nodes.len(), leaves: bvh.leaves.len(), stack_size: bvh.stack_size, tree: whole };
        bvh
    }

    /// Takes in the triangles and instances that the geometry has beyond the `still` ones, which the hierarchy was made
    /// for. They replace those of an earlier call, and the rest is not built again.
    pub(crate) fn set_moving(&mut self, geometry: &Geometry, still: &Extent, flags: &[u32]) {
        self.nodes.truncate(self.still.nodes);
        self.leaves.truncate(self.still.leaves);
        self.instances.truncate(still.instances);
        let (tree, items) = over_triangles(geometry, still.triangles..geometry.triangles.len());
        self.stack_size = self.still.stack_size.max(tree.stack_size + 1);
        let moving = Some(self.add_triangles(tree, &items, geometry)).filter(|moving| !moving.bounds.is_empty());
        set_flags(&mut self.leaves[self.still.leaves..], geometry, flags);
        let subtrees: Vec<Subtree> = self.still.tree.into_iter().chain(moving).collect();
        self.add_upper_level(geometry, &subtrees);
    }

    /// `flags` has one word for each of the geometry's looks. They depend on textures, which are decoded meanwhile.
    pub(crate) fn set_flags(&mut self, geometry: &Geometry, flags: &[u32]) {
        set_flags(&mut self.leaves, geometry, flags);
    }

    /// The corners of a box around everything. `None` if there is nothing.
    pub(crate) fn bounds(&self) -> Option<[glam::Vec3; 2]> {
        let sides = &self.nodes[self.root() as usize].sides;
        let low = glam::Vec3::from_array([0, 2, 4].map(|side| sides[side].into_iter().fold(f32::INFINITY, f32::min)));
        let high =
            glam::Vec3::from_array([1, 3, 5].map(|side| sides[side].into_iter().fold(f32::NEG_INFINITY, f32::max)));
        low.cmple(high).all().then_some([low, high])
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.nodes[..]) + size_of_val(&self.leaves[..]) + size_of_val(&self.instances[..])
    }

    pub(crate) fn root(&self) -> u32 {
        self.nodes.len() as u32 - 1
    }

    /// Appends the tree's nodes, with each of its leaves turned into a link, and returns its root.
    fn append(&mut self, mut tree: Tree, leaf: impl Fn(u32) -> u32) -> u32 {
        let first = self.nodes.len() as u32;
        for child in tree.nodes.iter_mut().flat_map(|node| &mut node.children) {
            *child = if *child < link::LEAF { first + *child } else { leaf(*child & link::INDEX) };
        }
        self.nodes.append(&mut tree.nodes);
        self.root()
    }

    fn add_triangles(&mut self, tree: Tree, items: &[Item], geometry: &Geometry) -> Subtree {
        let first = self.leaves.len() as u32;
        self.leaves.par_extend(tree.leaves.par_iter().with_min_len(512).map(|range| {
            let mut leaf = Leaf { corners: [[[f32::NAN; WIDTH]; 3]; 3], tags: [NOTHING; WIDTH] };
            for (place, item) in items[range.start as usize..range.end as usize].iter().enumerate() {
                let number = item.number();
                leaf.tags[place] = number;
                for (corner, point) in geometry.corners(number as usize).into_iter().enumerate() {
                    (0..3).for_each(|axis| leaf.corners[axis][corner][place] = point[axis]);
                }
            }
            leaf
        }));
        Subtree { bounds: tree.bounds, root: self.append(tree, |leaf| link::LEAF | (first + leaf)) }
    }

    /// Builds a tree over the instances that are not yet in one, and over the `subtrees`.
    fn add_upper_level(&mut self, geometry: &Geometry, subtrees: &[Subtree]) -> Subtree {
        let first = self.instances.len();
        let instances = &geometry.instances[first..];
        let around = |instance| Bounds::around(geometry.box_corners(instance).map(|corner| corner.as_vec3()));
        let boxes = instances.iter().map(around).chain(subtrees.iter().map(|subtree| subtree.bounds));
        let mut items: Vec<Item> = boxes.enumerate().map(|(number, bounds)| Item::new(bounds, number as u32)).collect();
        let tree = build(&mut items, 1);
        self.stack_size += tree.stack_size + 1;
        let numbers: Vec<u32> = tree.leaves.iter().map(|range| items[range.start as usize].number()).collect();
        let bounds = tree.bounds;
        let root = self.append(tree, |leaf| match numbers[leaf as usize] as usize {
            number if number < instances.len() => link::INSTANCE | (first + number) as u32,
            number => subtrees[number - instances.len()].root,
        });
        self.instances.extend(instances.iter().map(|instance| InstanceNode {
            to_local: instance.to_world.inverse(),
            to_world: instance.to_world,
            mirrored: instance.mirrored,
            root: self.shape_roots[instance.shape as usize],
        }));
        Subtree { root, bounds }
    }
}

fn set_flags(leaves: &mut [Leaf], geometry: &Geometry, flags: &[u32]) {
    leaves.par_iter_mut().with_min_len(2048).for_each(|leaf| {
        for tag in leaf.tags.iter_mut().filter(|tag| **tag != NOTHING) {
            let number = *tag & flag::NUMBER;
            *tag = number | flags[geometry.triangles[number as usize].look as usize];
        }
    });
}

/// One for each shape, and last that of the triangles in world space.
fn trees_of(geometry: &Geometry) -> Vec<(Tree, Vec<Item>)> {
    let ranges: Vec<_> =
        geometry.shapes.iter().map(|shape| shape.triangles.clone()).chain([geometry.flattened()]).collect();
    ranges.into_par_iter().map(|triangles| over_triangles(geometry, triangles)).collect()
}

fn over_triangles(geometry: &Geometry, triangles: std::ops::Range<usize>) -> (Tree, Vec<Item>) {
    let item = |triangle| Item::new(Bounds::around(geometry.corners(triangle)), triangle as u32);
    let mut items: Vec<Item> = triangles.into_par_iter().with_min_len(4096).map(item).collect();
    (build(&mut items, WIDTH), items)
}
