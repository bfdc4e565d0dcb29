//! From a cube map to a panorama, with the energy of every texel kept.
//!
//! Half a column of the panorama is a thin wedge from a pole to the equator. The cube's grid cuts it into segments, each
//! of a known solid angle and mean radiance. These are poured, in order, into the column's texels, each of which holds
//! the solid angle that its bilinear filter covers. Nothing is sampled at a point, so a sun is neither missed nor counted
//! twice, and an even map stays even.

use std::f64::consts::{PI, TAU};

use glam::{DVec3, Vec3};
use rayon::prelude::*;

use super::cube::Cube;
use super::panorama::Panorama;

/// About two texels of the panorama to each of the cube, so that resampling blurs little. It is a multiple of 8.
fn width(cube: &Cube) -> usize {
    (8 * cube.size()).clamp(512, 4096)
}

/// The memory that [`to_panorama`] takes, in bytes.
pub(super) fn footprint(cube: &Cube) -> usize {
    width(cube) * width(cube) / 2 * (21 + size_of::<Vec3>())
}

pub(super) fn to_panorama(cube: &Cube) -> Panorama {
    let width = width(cube);
    let height = width / 2;
    // The grid has a line through each face's centre, and is at least as fine as the panorama.
    let steps = cube.steps() * (width / 4).div_ceil(cube.steps());
    let cells = if steps.is_multiple_of(2) { steps / 2 } else { steps };
    let floors = row_floors(height);
    let mut columns = vec![Vec3::ZERO; width * height];
    columns.par_chunks_mut(height).enumerate().for_each(|(x, column)| {
        let wedge = Wedge::new(x, width, cells);
        let (upper, lower) = column.split_at_mut(height / 2);
        pour(wedge.segments(cube, Vec3::Y), &floors, upper.iter_mut());
        pour(wedge.segments(cube, Vec3::NEG_Y), &floors, lower.iter_mut().rev());
    });
    Panorama::new(width, height, |x, y| columns[x * height + y].into())
}

/// For each row above the equator, the cos θ at which its share of the sphere ends: one less the integral of sin θ under
/// the filters of all the rows down to it.
fn row_floors(height: usize) -> Vec<f64> {
    let step = PI / height as f64;
    let sine = |row: usize| libm::sin((row as f64 + 0.5) * step);
    (1..height / 2).map(|row| (sine(row) - sine(row - 1)) / step).chain([0.0]).collect()
}

/// A stretch of a wedge. It begins where the last one ended, and its solid angle is in proportion to the fall in cos θ.
struct Segment {
    /// The cos θ at which it ends.
    floor: f64,
    radiance: DVec3,
}

fn pour<'a>(mut segments: impl Iterator<Item = Segment>, floors: &[f64], texels: impl Iterator<Item = &'a mut Vec3>) {
    let mut level = 1.0;
    let mut segment = Segment { floor: level, radiance: DVec3::ZERO };
    for (texel, &floor) in texels.zip(floors) {
        let capacity = level - floor;
        let mut sum = DVec3::ZERO;
        while segment.floor > floor {
            sum += segment.radiance * (level - segment.floor);
            level = segment.floor;
            let Some(next) = segments.next() else { break };
            segment = next;
        }
        sum += segment.radiance * (level - floor);
        level = floor;
        *texel = (sum / capacity).as_vec3();
    }
}

/// A column of the panorama. It lies within 45° to one side of a horizontal axis.
struct Wedge {
    axis: Vec3,
    side: Vec3,
    /// The tangents of its two edges' angles from the axis, the lesser first.
    tangents: [f64; 2],
    /// The cells of the grid from a face's centre to its edge.
    cells: usize,
}

impl Wedge {
    fn new(column: usize, width: usize, cells: usize) -> Wedge {
        const AROUND: [Vec3; 4] = [Vec3::NEG_X, Vec3::NEG_Z, Vec3::X, Vec3::Z];
        let eighth = width / 8;
        let octant = column / eighth;
        let is_past_axis = octant.is_multiple_of(2);
        let from_axis = if is_past_axis { column % eighth } else { eighth - 1 - column % eighth };
        let nearest = octant.div_ceil(2);
        Wedge {
            axis: AROUND[nearest % 4],
            side: AROUND[(nearest + if is_past_axis { 1 } else { 3 }) % 4],
            tangents: [from_axis, from_axis + 1].map(|edge| libm::tan(edge as f64 / width as f64 * TAU)),
            cells,
        }
    }

    /// Outward over the face at the pole, and then along a side face to the equator.
    fn segments(&self, cube: &Cube, pole: Vec3) -> impl Iterator<Item = Segment> {
        let [near, far] = self.tangents;
        let step = 1.0 / self.cells as f64;
        let secant_squared = 1.0 + (near + far) * (near + far) / 4.0;
        let on_cap = (0..self.cells).map(move |strip| {
            let [start, end] = [strip as f64 * step, (strip + 1) as f64 * step];
            // The area of the strip that lies under both a line from the pole and a line along the axis.
            let under = |tangent: f64, limit: f64| {
                let knee = if limit >= tangent * end { end } else { (limit / tangent).max(start) };
                tangent * (knee * knee - start * start) / 2.0 + limit * (end - knee)
            };
            let centre = pole + self.axis * ((start + end) / 2.0) as f32;
            let area = |limit| under(far, limit) - under(near, limit);
            let radiance = self.mean(cube, centre, [start * near, end * far], area);
            Segment { floor: 1.0 / (1.0 + end * end * secant_squared).sqrt(), radiance }
        });
        let on_side = (0..self.cells).rev().map(move |row| {
            let bottom = row as f64 * step;
            let centre = self.axis + pole * (bottom + step / 2.0) as f32;
            let radiance = self.mean(cube, centre, self.tangents, |limit| limit.clamp(near, far));
            Segment { floor: bottom / (secant_squared + bottom * bottom).sqrt(), radiance }
        });
        on_cap.chain(on_side)
    }

    /// The mean over the cells of a segment, which spans a range of distances from `centre` toward the side.
    /// `area` is how much of the segment lies within a distance.
    fn mean(&self, cube: &Cube, centre: Vec3, span: [f64; 2], area: impl Fn(f64) -> f64) -> DVec3 {
        let step = 1.0 / self.cells as f64;
        let cell_at = |distance: f64| ((distance * self.cells as f64) as usize).min(self.cells - 1);
        let first = cell_at(span[0]);
        let last = cell_at(span[1]);
        let radiance = |cell: usize| cube.radiance(centre + self.side * ((cell as f64 + 0.5) * step) as f32).as_dvec3();
        if first == last {
            return radiance(first);
        }
        let before = area(first as f64 * step);
        let mut covered = before;
        let mut sum = DVec3::ZERO;
        for cell in first..=last {
            let next = area((cell + 1) as f64 * step).max(covered);
            sum += radiance(cell) * (next - covered);
            covered = next;
        }
        sum / (covered - before)
    }
}
