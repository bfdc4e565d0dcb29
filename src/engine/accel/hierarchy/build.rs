//! Builds an eight-wide tree from the top down: a node's largest child is cut in two until there are eight.

use std::ops::Range;

use glam::{Vec3, Vec4Swizzles};
use rayon::prelude::*;

use super::layout::{Node, WIDTH, link};
use super::split::{Bounds, Item, bounds_of, cut, halve};

/// Below this depth sets are simply halved, so that no arrangement of boxes can make the tree deep.
const DEEPEST_HEURISTIC: usize = 20;

/// Subtrees over more items than this are built on their own threads.
const PARALLEL: usize = 1 << 12;

/// Children come before their parents, so the root is the last node.
pub(crate) struct Tree {
    pub nodes: Vec<Node>,
    /// The items of each leaf.
    pub leaves: Vec<Range<u32>>,
    pub bounds: Bounds,
    /// The most links that a walk through the tree can have waiting.
    pub stack_size: usize,
}

/// Reorders `items` so that each leaf's are together. `leaf_size` is a power of two.
pub(crate) fn build(items: &mut [Item], leaf_size: usize) -> Tree {
    subtree(Group { bounds: bounds_of(items), items, first: 0, settled: false }, leaf_size, 0)
}

/// Items that will become one child.
struct Group<'a> {
    items: &'a mut [Item],
    /// Where they start among all items.
    first: usize,
    bounds: Bounds,
    /// Fits a leaf, and is not worth cutting.
    settled: bool,
}

fn subtree(group: Group, leaf_size: usize, depth: usize) -> Tree {
    let mut tree = Tree { nodes: Vec::new(), leaves: Vec::new(), bounds: group.bounds, stack_size: 0 };
    tree.stack_size = tree.add_node(group, leaf_size, depth).stack_size;
    tree
}

struct AddedNode {
    link: u32,
    /// The stack that a walk from it needs.
    stack_size: usize,
}

impl Tree {
    fn add_node(&mut self, group: Group, leaf_size: usize, depth: usize) -> AddedNode {
        let parallel = group.items.len() > PARALLEL;
        let groups = divide(group, leaf_size, depth);
        let mut node = node_around(&groups);
        let count = groups.len();
        let mut below = 0;
        let mut large = Vec::new();
        for (child, group) in groups.into_iter().enumerate() {
            if group.items.len() <= leaf_size {
                node.children[child] = link::LEAF | self.leaves.len() as u32;
                self.leaves.push(group.first as u32..(group.first + group.items.len()) as u32);
            } else if parallel {
                large.push((child, group));
            } else {
                let AddedNode { link, stack_size } = self.add_node(group, leaf_size, depth + 1);
                node.children[child] = link;
                below = below.max(stack_size);
            }
        }
        if parallel {
            let built: Vec<_> =
                large.into_par_iter().map(|(child, group)| (child, subtree(group, leaf_size, depth + 1))).collect();
            for (child, tree) in built {
                below = below.max(tree.stack_size);
                node.children[child] = self.graft(tree);
            }
        }
        self.nodes.push(node);
        AddedNode { link: self.nodes.len() as u32 - 1, stack_size: count + below }
    }

    fn graft(&mut self, mut other: Tree) -> u32 {
        let nodes = self.nodes.len() as u32;
        let leaves = self.leaves.len() as u32;
        for child in other.nodes.iter_mut().flat_map(|node| &mut node.children) {
            *child += if *child < link::LEAF { nodes } else { leaves };
        }
        self.nodes.append(&mut other.nodes);
        self.leaves.append(&mut other.leaves);
        self.nodes.len() as u32 - 1
    }
}

fn divide(group: Group, leaf_size: usize, depth: usize) -> Vec<Group> {
    let mut groups = Vec::with_capacity(WIDTH);
    groups.extend((!group.items.is_empty()).then_some(group));
    while groups.len() < WIDTH {
        let size =
            |group: &Group| if depth < DEEPEST_HEURISTIC { group.bounds.area() } else { group.items.len() as f32 };
        let open = groups.iter().enumerate().filter(|(_, group)| group.items.len() > 1 && !group.settled);
        let Some((index, _)) = open.max_by(|a, b| size(a.1).total_cmp(&size(b.1))) else { break };
        let Group { items, first, bounds, .. } = groups.swap_remove(index);
        let fits = items.len() <= leaf_size;
        let cut = if depth < DEEPEST_HEURISTIC { cut(items, if fits { 1 } else { leaf_size }) } else { halve(items) };
        // Two leaves cost twice what one does, so they must be entered much less often.
        if fits && cut.left.area() + cut.right.area() >= 0.7 * bounds.area() {
            groups.push(Group { items, first, bounds, settled: true });
            continue;
        }
        let (left, right) = items.split_at_mut(cut.at);
        groups.push(Group { items: left, first, bounds: cut.left, settled: false });
        groups.push(Group { items: right, first: first + cut.at, bounds: cut.right, settled: false });
    }
    groups
}

fn node_around(groups: &[Group]) -> Node {
    let sides = std::array::from_fn(|side| [if side % 2 == 0 { f32::INFINITY } else { f32::NEG_INFINITY }; WIDTH]);
    let mut node = Node { sides, children: [link::NODE; WIDTH], orders: [0; 8] };
    let mut centres = [Vec3::ZERO; WIDTH];
    for (child, group) in groups.iter().enumerate() {
        // The triangle test rounds by a part of the triangle's size, and a box must hold whatever that test accepts.
        // A flat box stays thin, so that rays which leave a floor start outside it.
        let low = group.bounds.low.xyz();
        let high = group.bounds.high.xyz();
        let size = Vec3::select(high.cmpgt(low), Vec3::splat((high - low).max_element()), Vec3::ZERO);
        let margin = (low.abs().max(high.abs()) + size) * (2.0 * f32::EPSILON) + 1e-30;
        for axis in 0..3 {
            node.sides[2 * axis][child] = low[axis] - margin[axis];
            node.sides[2 * axis + 1][child] = high[axis] + margin[axis];
        }
        centres[child] = low + high;
    }
    for octant in 0..4 {
        let direction = Vec3::from_array([0, 1, 2].map(|axis| if octant >> axis & 1 == 1 { -1.0 } else { 1.0 }));
        let depths = centres.map(|centre| centre.dot(direction));
        for child in 0..WIDTH {
            let farther = (0..WIDTH).filter(|&other| (depths[other], other) > (depths[child], child)).count();
            node.orders[octant] |= (child as u32) << (4 * farther);
            node.orders[7 - octant] |= (child as u32) << (4 * (WIDTH - 1 - farther));
        }
    }
    node
}
