//! Appends posed primitives to a [`Geometry`].

use std::collections::HashMap;

use glam::{DVec3, Vec3};

use super::morph::Morphed;
use super::transform::{FARTHEST, PosedPrimitive};
use crate::scene::asset::Repairs;
use crate::scene::pose::geometry::{Geometry, Line, Look, Shape, Style, Triangle};

pub(crate) struct Builder<'a> {
    pub geometry: Geometry,
    pub looks: HashMap<Look, u32>,
    /// How many rows of vertices there will be.
    pub rows: usize,
    pub repairs: &'a Repairs,
}

impl Builder<'_> {
    pub fn add(&mut self, primitives: &[Morphed], posed: Vec<PosedPrimitive>, node: usize) {
        let geometry = &mut self.geometry;
        for (morphed, mut posed) in primitives.iter().zip(posed) {
            if posed.overflowed {
                self.repairs
                    .note(&morphed.primitive.place, "some shapes are posed too far away to draw; they are skipped");
            }
            let look = *self.looks.entry(morphed.look).or_insert_with(|| {
                geometry.looks.push(morphed.look);
                geometry.looks.len() as u32 - 1
            });
            let first = geometry.vertices.len() as u32;
            if posed.vertices.len() == self.rows {
                geometry.vertices = posed.vertices;
            } else {
                geometry.vertices.reserve_exact(self.rows - geometry.vertices.len());
                geometry.vertices.append(&mut posed.vertices);
            }
            geometry.velocities.append(&mut posed.velocities);
            let shapes = posed.shapes.iter().map(|shape| shape.map(|row| first + row));
            if morphed.look.style == Style::Surface {
                geometry.triangles.extend(shapes.map(|corners| Triangle { corners, look }));
            } else {
                geometry.lines.extend(shapes.map(|[a, b, _]| Line { ends: [a, b], look, node: node as u32 }));
            }
        }
    }

    pub fn add_shape(&mut self, primitives: &[Morphed], posed: Vec<PosedPrimitive>) {
        let first = self.geometry.triangles.len();
        self.add(primitives, posed, 0);
        let triangles = first..self.geometry.triangles.len();
        let corners = triangles.clone().flat_map(|triangle| self.geometry.corners(triangle));
        let bounds = corners.fold([Vec3::INFINITY, Vec3::NEG_INFINITY], |[low, high], p| [low.min(p), high.max(p)]);
        self.geometry.shapes.push(Shape { triangles, bounds });
    }

    /// Drops the instances of shapes that turned out empty, or that reach too far.
    pub fn finish(mut self) -> Geometry {
        let mut instances = std::mem::take(&mut self.geometry.instances);
        let near = |corner: &DVec3| corner.abs().cmplt(DVec3::splat(FARTHEST.into())).all();
        instances.retain(|instance| self.geometry.box_corners(instance).iter().all(near));
        Geometry { instances, ..self.geometry }
    }
}
