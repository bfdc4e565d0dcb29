//! Finds the triangles that lie in the same place as a triangle, or that a point lies in.

use glam::{DAffine3, DVec3, Vec3};

use super::hierarchy::bvh::Bvh;
use super::hierarchy::layout::{Leaf, Node, WIDTH, link};
use super::hierarchy::split::Bounds;
use super::order::Rank;
use super::ray::{NOTHING, flag};

/// Twice what a ray allows, so that nothing is missed which a ray would take for one place.
const ROUNDING: f64 = 4.0 * f32::EPSILON as f64;

/// Triangles that share less than this much of the smaller one only meet at an edge.
const LEAST_SHARED_AREA: f64 = 1e-4;

/// A triangle in world space.
#[derive(Clone, Copy)]
pub(crate) struct Facet {
    /// Its number and its flags.
    pub tag: u32,
    pub instance: u32,
    /// Counter-clockwise from the front.
    corners: [DVec3; 3],
}

impl Facet {
    pub(crate) fn triangle(&self) -> u32 {
        self.tag & flag::NUMBER
    }

    pub(crate) fn rank(&self, is_front: bool) -> Rank {
        Rank::new(self.tag, self.instance, is_front)
    }

    pub(crate) fn is_opposed_to(&self, other: &Facet) -> bool {
        area_vector(&self.corners).dot(area_vector(&other.corners)) < 0.0
    }

    /// Whether the two have some of their area in common.
    pub(crate) fn overlaps(&self, other: &Facet) -> bool {
        let [own_area, other_area] = [self, other].map(|facet| area_vector(&facet.corners));
        let normal = own_area.normalize_or_zero();
        if normal.cross(other_area).length() > 1e-3 * other_area.length() {
            return false;
        }
        let mut shared = self.corners.to_vec();
        for (corner, inward) in other.sides() {
            shared = clipped(&shared, corner, inward);
        }
        if area_vector(&shared).length() <= LEAST_SHARED_AREA * own_area.length().min(other_area.length()) {
            return false;
        }
        let middle = shared.iter().sum::<DVec3>() / shared.len() as f64;
        other.height_of(middle).abs() <= self.thickness().max(other.thickness())
    }

    /// How far a point is in front of its plane.
    pub(crate) fn height_of(&self, point: DVec3) -> f64 {
        area_vector(&self.corners).normalize_or_zero().dot(point - self.corners[0])
    }

    /// Whether a point lies in it, within rounding.
    pub(crate) fn holds(&self, point: DVec3) -> bool {
        let is_within = |(corner, inward): (DVec3, DVec3)| inward.dot(point - corner) >= 0.0;
        self.height_of(point).abs() <= self.thickness() && self.sides().into_iter().all(is_within)
    }

    /// For each edge, a corner on it and a direction from there into the triangle.
    fn sides(&self) -> [(DVec3, DVec3); 3] {
        let normal = area_vector(&self.corners);
        [0, 1, 2].map(|from| (self.corners[from], normal.cross(self.corners[(from + 1) % 3] - self.corners[from])))
    }

    /// How far its plane may be from where the file meant it.
    fn thickness(&self) -> f64 {
        let size = self.corners.iter().fold(DVec3::ZERO, |size, corner| size.max(corner.abs()));
        area_vector(&self.corners).normalize_or_zero().abs().dot(size) * ROUNDING
    }
}

/// A polygon's normal, times twice its area.
fn area_vector(polygon: &[DVec3]) -> DVec3 {
    polygon.windows(2).skip(1).map(|edge| (edge[0] - polygon[0]).cross(edge[1] - polygon[0])).sum()
}

/// The part of a convex polygon on the `inward` side of a plane (Sutherland and Hodgman 1974).
fn clipped(polygon: &[DVec3], on_plane: DVec3, inward: DVec3) -> Vec<DVec3> {
    let mut kept = Vec::with_capacity(polygon.len() + 1);
    for (&from, &to) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
        let [before, after] = [from, to].map(|point| inward.dot(point - on_plane));
        if before >= 0.0 {
            kept.push(from);
        }
        if (before >= 0.0) != (after >= 0.0) {
            kept.push(from.lerp(to, before / (before - after)));
        }
    }
    kept
}

impl Bvh {
    /// A triangle of an instance, or of none. The `corners` are in its own space.
    pub(crate) fn facet(&self, tag: u32, instance: u32, corners: [Vec3; 3]) -> Facet {
        let mut corners = corners.map(|corner| corner.as_dvec3());
        if let Some(node) = self.instances.get(instance as usize) {
            corners = corners.map(|corner| node.to_world.transform_point3(corner));
            if node.mirrored {
                corners.swap(1, 2);
            }
        }
        Facet { tag, instance, corners }
    }

    /// Hands `visit` each other triangle whose box meets this one's.
    pub(crate) fn facets_beside(&self, facet: &Facet, mut visit: impl FnMut(&Facet)) {
        let mut visit_other = |other: &Facet| {
            if (other.triangle(), other.instance) != (facet.triangle(), facet.instance) {
                visit(other);
            }
        };
        self.facets_near(&facet.corners, &mut visit_other);
    }

    /// Hands `visit` each triangle whose box meets the box of these points.
    pub(crate) fn facets_near(&self, points: &[DVec3], visit: &mut dyn FnMut(&Facet)) {
        self.search(self.root(), NOTHING, points, &padded_bounds(points, &DAffine3::IDENTITY), visit);
    }

    /// `bounds` are those of the `points`, in the space of the `instance`.
    fn search(&self, child: u32, instance: u32, points: &[DVec3], bounds: &Bounds, visit: &mut dyn FnMut(&Facet)) {
        let index = child & link::INDEX;
        match child & !link::INDEX {
            link::NODE => {
                let node = &self.nodes[index as usize];
                for place in (0..WIDTH).filter(|&place| child_meets(node, place, bounds)) {
                    self.search(node.children[place], instance, points, bounds, visit);
                }
            }
            link::LEAF => {
                let leaf = &self.leaves[index as usize];
                for place in (0..WIDTH).filter(|&place| triangle_meets(leaf, place, bounds)) {
                    visit(&self.facet(leaf.tags[place], instance, leaf.triangle(place)));
                }
            }
            _ => {
                let entered = &self.instances[index as usize];
                self.search(entered.root, index, points, &padded_bounds(points, &entered.to_local), visit);
            }
        }
    }
}

fn padded_bounds(points: &[DVec3], to_local: &DAffine3) -> Bounds {
    let mut low = DVec3::INFINITY;
    let mut high = DVec3::NEG_INFINITY;
    for &point in points {
        let local = to_local.transform_point3(point);
        let margin = to_local.matrix3.abs() * DVec3::splat(point.abs().max_element() * 2.0 * ROUNDING);
        low = low.min(local - margin);
        high = high.max(local + margin);
    }
    Bounds::around([low.as_vec3(), high.as_vec3()])
}

fn child_meets(node: &Node, place: usize, bounds: &Bounds) -> bool {
    let meets = |axis: usize| {
        node.sides[2 * axis][place] <= bounds.high[axis] && node.sides[2 * axis + 1][place] >= bounds.low[axis]
    };
    (0..3).all(meets)
}

fn triangle_meets(leaf: &Leaf, place: usize, bounds: &Bounds) -> bool {
    let own = Bounds::around(leaf.triangle(place));
    leaf.tags[place] != NOTHING && own.low.cmple(bounds.high).all() && own.high.cmpge(bounds.low).all()
}
