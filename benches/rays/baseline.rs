//! The `bvh` crate's binary tree, walked nearest child first.

use bvh::aabb::{Aabb, Bounded};
use bvh::bounding_hierarchy::{BHShape, BoundingHierarchy};
use bvh::bvh::{Bvh, BvhNode};

use crate::{Contender, Kind, MISS, Ray, Triangle};

struct Shape {
    corners: Triangle,
    node: usize,
}

impl Bounded<f32, 3> for Shape {
    fn aabb(&self) -> Aabb<f32, 3> {
        self.corners.iter().fold(Aabb::empty(), |bounds, &corner| bounds.grow(&corner.into()))
    }
}

impl BHShape<f32, 3> for Shape {
    fn set_bh_node_index(&mut self, node: usize) {
        self.node = node;
    }

    fn bh_node_index(&self) -> usize {
        self.node
    }
}

pub struct Baseline {
    tree: Bvh<f32, 3>,
    shapes: Vec<Shape>,
}

impl Baseline {
    pub fn new(triangles: &[Triangle]) -> Baseline {
        let mut shapes: Vec<_> = triangles.iter().map(|&corners| Shape { corners, node: 0 }).collect();
        Baseline { tree: Bvh::build_par(&mut shapes), shapes }
    }

    fn cast_one(&self, &(origin, direction, mut reach): &Ray, kind: Kind, stack: &mut Vec<(usize, f32)>) -> u32 {
        let ray = bvh::ray::Ray::new(origin.into(), direction.into());
        let mut found = MISS;
        stack.clear();
        stack.push((0, 0.0));
        while let Some((node, entry)) = stack.pop() {
            match &self.tree.nodes[node] {
                _ if entry > reach => {}
                BvhNode::Node { child_l_index, child_l_aabb, child_r_index, child_r_aabb, .. } => {
                    let enter = |bounds| ray.intersection_slice_for_aabb(bounds).map_or(f32::INFINITY, |slice| slice.0);
                    let [left, right] = [(*child_l_index, enter(child_l_aabb)), (*child_r_index, enter(child_r_aabb))];
                    let far_first = if left.1 < right.1 { [right, left] } else { [left, right] };
                    stack.extend(far_first.into_iter().filter(|child| child.1 < f32::INFINITY));
                }
                BvhNode::Leaf { shape_index, .. } => {
                    let distance = distance(origin.into(), direction.into(), self.shapes[*shape_index].corners);
                    if distance > 0.0 && distance < reach {
                        reach = distance;
                        found = *shape_index as u32;
                        if kind == Kind::Shadow {
                            break;
                        }
                    }
                }
            }
        }
        found
    }
}

/// Möller and Trumbore's test, from both sides: the crate's own passes through backs. Zero is a miss.
fn distance(origin: glam::Vec3, direction: glam::Vec3, corners: Triangle) -> f32 {
    let [a, b, c] = corners.map(glam::Vec3::from);
    let p = direction.cross(c - a);
    let q = (origin - a).cross(b - a);
    let inverse = 1.0 / p.dot(b - a);
    let u = p.dot(origin - a) * inverse;
    let v = q.dot(direction) * inverse;
    if u >= 0.0 && v >= 0.0 && u + v <= 1.0 { q.dot(c - a) * inverse } else { 0.0 }
}

impl Contender for Baseline {
    fn cast(&self, rays: &[Ray], kind: Kind) -> Vec<u32> {
        let mut stack = Vec::new();
        rays.iter().map(|ray| self.cast_one(ray, kind, &mut stack)).collect()
    }
}
