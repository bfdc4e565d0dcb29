//! The triangles of a posed scene, laid out for shading on lanes.

use std::ops::Range;

use glam::{DAffine3, DVec3, Vec3};

use crate::base::simd::Row;

/// The `instance` of a triangle that stands in world space.
pub(crate) const NO_INSTANCE: u32 = u32::MAX;

/// A vertex is a run of rows, as many as its [`Look`] needs.
pub(crate) mod vertex {
    /// Position, normal and the first UV slot. The normal is zero on a flat triangle.
    pub(crate) const BASIC: u32 = 0;
    /// Tangent with its handedness, and RGBA colour.
    pub(crate) const EXTRAS: u32 = 1;

    /// The row and the first column of a UV slot.
    pub(crate) fn uv_place(slot: usize) -> (u32, usize) {
        match slot.checked_sub(1) {
            None => (BASIC, 6),
            Some(later) => (2 + later as u32 / 4, 2 * (later % 4)),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Style {
    Surface,
    /// A point or a line with normals.
    LitLine,
    UnlitLine,
}

/// All that triangles must share to be shaded together: a material, and what their vertices hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Look {
    pub material: usize,
    pub style: Style,
    pub has_tangents: bool,
    pub has_color: bool,
    /// Whether some vertex's alpha is below 1.
    pub has_alpha: bool,
    pub uv_slots: usize,
}

impl Look {
    pub(crate) fn rows(&self) -> usize {
        match self.uv_slots {
            0 | 1 => 1 + usize::from(self.has_tangents || self.has_color),
            slots => vertex::uv_place(slots - 1).0 as usize + 1,
        }
    }
}

/// Counter-clockwise from the front.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Triangle {
    /// The first row of each corner.
    pub corners: [u32; 3],
    pub look: u32,
}

/// A line, or a point if its ends are the same. It becomes triangles once the camera is known.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Line {
    pub ends: [u32; 2],
    pub look: u32,
    pub node: u32,
}

/// One more copy of a shared shape.
#[derive(Clone, Debug)]
pub(crate) struct Instance {
    pub shape: u32,
    pub node: u32,
    /// Invertible.
    pub to_world: DAffine3,
    pub mirrored: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Shape {
    pub triangles: Range<usize>,
    pub bounds: [Vec3; 2],
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Geometry {
    pub vertices: Vec<Row>,
    /// Those of the shared shapes, in their own spaces, and then those in world space.
    pub triangles: Vec<Triangle>,
    pub looks: Vec<Look>,
    pub shapes: Vec<Shape>,
    pub instances: Vec<Instance>,
    /// Where each node's world-space triangles start, and the node.
    pub owners: Vec<(usize, u32)>,
    pub lines: Vec<Line>,
    /// Beside each row of the vertices, in units a second. It is empty unless the motion is to be measured.
    pub velocities: Vec<Vec3>,
}

/// How long a geometry's lists were at some point.
#[derive(Clone, Copy)]
pub(crate) struct Extent {
    vertices: usize,
    pub triangles: usize,
    pub looks: usize,
    pub instances: usize,
    owners: usize,
    lines: usize,
}

/// The node of a world-space triangle, from [`Geometry::owners`].
pub(super) fn owner_of(owners: &[(usize, u32)], triangle: usize) -> u32 {
    owners[owners.partition_point(|owner| owner.0 <= triangle) - 1].1
}

impl Geometry {
    #[inline]
    pub(crate) fn position(&self, row: u32) -> Vec3 {
        Vec3::from_slice(&self.vertices[row as usize])
    }

    #[inline]
    pub(super) fn normal(&self, row: u32) -> Vec3 {
        Vec3::from_slice(&self.vertices[row as usize][3..])
    }

    pub(super) fn set_position(&mut self, row: u32, position: Vec3) {
        position.write_to_slice(&mut self.vertices[row as usize]);
    }

    pub(super) fn set_normal(&mut self, row: u32, normal: Vec3) {
        normal.write_to_slice(&mut self.vertices[row as usize][3..]);
    }

    /// Gives the first row of the copy.
    pub(super) fn copy_vertex(&mut self, first: u32, look: u32) -> u32 {
        let copy = self.vertices.len() as u32;
        let rows = self.looks[look as usize].rows();
        self.vertices.extend_from_within(first as usize..first as usize + rows);
        self.extend_velocities(first);
        copy
    }

    /// A triangle's normal, times twice its area.
    #[inline]
    pub(super) fn area_vector(&self, triangle: usize) -> DVec3 {
        let [a, b, c] = self.corners(triangle).map(|corner| corner.as_dvec3());
        (b - a).cross(c - a)
    }

    /// In the triangle's own space.
    #[inline]
    pub(crate) fn corners(&self, triangle: usize) -> [Vec3; 3] {
        self.triangles[triangle].corners.map(|row| self.position(row))
    }

    /// The triangles that stand in world space.
    pub(crate) fn flattened(&self) -> Range<usize> {
        self.shapes.last().map_or(0, |shape| shape.triangles.end)..self.triangles.len()
    }

    pub(crate) fn triangle_count(&self) -> u64 {
        let copies = self.instances.iter().map(|instance| self.shapes[instance.shape as usize].triangles.len() as u64);
        self.flattened().len() as u64 + copies.sum::<u64>()
    }

    pub(crate) fn node_of(&self, triangle: u32, instance: u32) -> u32 {
        match self.instances.get(instance as usize) {
            Some(instance) => instance.node,
            None => owner_of(&self.owners, triangle as usize),
        }
    }

    /// The corners of an instance's box, in world space.
    pub(crate) fn box_corners(&self, instance: &Instance) -> [DVec3; 8] {
        let bounds = self.shapes[instance.shape as usize].bounds;
        let corner = |i: usize| Vec3::new(bounds[i & 1].x, bounds[i >> 1 & 1].y, bounds[i >> 2].z);
        std::array::from_fn(|i| instance.to_world.transform_point3(corner(i).as_dvec3()))
    }

    /// Points whose convex hull holds the whole scene.
    pub(crate) fn outline(&self) -> impl Iterator<Item = DVec3> {
        let rows = self.triangles[self.flattened()].iter().flat_map(|triangle| triangle.corners);
        let rows = rows.chain(self.lines.iter().flat_map(|line| line.ends));
        rows.map(|row| self.position(row).as_dvec3()).chain(self.instances.iter().flat_map(|i| self.box_corners(i)))
    }

    /// Gives the rows that were last added the velocity of the row that they were made from.
    pub(crate) fn extend_velocities(&mut self, source: u32) {
        if let Some(&velocity) = self.velocities.get(source as usize) {
            self.velocities.resize(self.vertices.len(), velocity);
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.vertices[..]) + size_of_val(&self.triangles[..]) + size_of_val(&self.instances[..])
    }

    pub(crate) fn extent(&self) -> Extent {
        Extent {
            vertices: self.vertices.len(),
            triangles: self.triangles.len(),
            looks: self.looks.len(),
            instances: self.instances.len(),
            owners: self.owners.len(),
            lines: self.lines.len(),
        }
    }

    /// Drops all that has been added since.
    pub(super) fn cut_back(&mut self, extent: &Extent) {
        self.vertices.truncate(extent.vertices);
        self.triangles.truncate(extent.triangles);
        self.looks.truncate(extent.looks);
        self.instances.truncate(extent.instances);
        self.owners.truncate(extent.owners);
        self.lines.truncate(extent.lines);
    }

    /// Adds a geometry that has no shared shapes.
    pub(super) fn append(&mut self, mut other: Geometry) {
        let first_row = self.vertices.len() as u32;
        let first_look = self.looks.len() as u32;
        let first_triangle = self.triangles.len();
        self.vertices.append(&mut other.vertices);
        self.looks.append(&mut other.looks);
        self.owners.extend(other.owners.iter().map(|&(first, node)| (first_triangle + first, node)));
        self.triangles.extend(other.triangles.iter().map(|triangle| Triangle {
            corners: triangle.corners.map(|row| first_row + row),
            look: first_look + triangle.look,
        }));
        self.lines.extend(other.lines.iter().map(|line| Line {
            ends: line.ends.map(|row| first_row + row),
            look: first_look + line.look,
            node: line.node,
        }));
    }

    pub(crate) fn bounds(&self) -> Option<[DVec3; 2]> {
        self.outline().map(|point| [point; 2]).reduce(|[low, high], [point, _]| [low.min(point), high.max(point)])
    }
}
