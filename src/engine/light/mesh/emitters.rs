//! Emissive triangles as lights.
//!
//! Each patch of a flattened triangle is a source in the light tree, and so is each instance of an emissive shape.

use glam::{DVec3, Vec2};

use super::instances::{ChosenPatch, Instances, Shape};
use super::patches::{Cell, Grid, Lit, lit_triangles};
use super::triangle::Triangle;
use crate::base::error::Result;
use crate::base::io::Budget;
use crate::base::simd::{Float, Int, LANES, Mask, Row, Simd, Vec3, kernel, rows_at, to_rows};
use crate::engine::accel::{Hit, NOTHING};
use crate::engine::light::sample::{LightSample, Receiver};
use crate::engine::light::tree::{Choice, Source};
use crate::engine::material::{Inputs, coverage};
use crate::engine::shape::{Meshes, ROUNDING, Surface};
use crate::scene::asset::material::AlphaMode;
use crate::scene::pose::NO_INSTANCE;

/// It emits from its back too.
const TWO_SIDED: u32 = 1;
/// Its radiance is not one colour, and has to be looked up.
const VARIES: u32 = 2;

/// A part of an emissive triangle, in that triangle's space. Two rows.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Patch {
    corner: [f32; 3],
    edges: [[f32; 3]; 2],
    /// The radiance; or if that varies, the origin and step of the patch's [`Cell`].
    detail: [f32; 3],
    triangle: u32,
    flags: u32,
    unused: [u32; 2],
}

/// A point that light leaves.
pub(crate) struct EmitterPoint<S: Simd> {
    /// As rows of [`Hit`].
    pub hits: [Row; LANES],
    pub position: Vec3<S>,
    pub front: Vec3<S>,
    pub is_two_sided: Mask<S>,
    /// Per unit of area, given its source.
    pub density: Float<S>,
}

/// A source as a whole.
pub(crate) struct Described {
    pub power: f64,
    pub area: f32,
    pub node: u32,
    /// Just in front of it. `None` if that is to be taken as air.
    pub position: Option<glam::Vec3>,
}

/// A hit on an emitter.
pub(crate) struct Located<S: Simd> {
    pub source: Int<S>,
    /// The density of [`Emitters::sample`] there.
    pub pdf: Float<S>,
    /// The lanes that hit a source at all.
    pub known: Mask<S>,
}

#[derive(Default)]
pub(crate) struct Emitters {
    /// Those of the shapes, and then the flattened ones.
    patches: Vec<Patch>,
    first_flattened: usize,
    /// They are the first sources, and flattened patches follow.
    instances: Instances,
    /// For each triangle, its grid and where its cells start in `cells`. Empty if nothing emits.
    grids: Vec<(Grid, u32)>,
    /// For each cell, its patch or `NOTHING`.
    cells: Vec<u32>,
    pub sources: Vec<Source>,
}

/// What it takes to find whether an emissive triangle is lit.
const BYTES_PER_SEARCH: usize = 170;

/// With its part of the light tree, and of what building that takes. That is most when the last level of the tree is
/// nearly empty.
const BYTES_PER_SOURCE: usize = 750;

impl Emitters {
    pub fn bytes(&self) -> usize {
        self.patches.len().max(self.sources.len()) * BYTES_PER_SOURCE + size_of_val(&self.grids[..])
    }

    pub fn new(meshes: &Meshes, budget: &Budget) -> Result<Emitters> {
        let geometry = meshes.geometry;
        let mut emitters = Emitters::default();
        let emits: Vec<bool> = meshes.used_materials().map(|material| material.emits()).collect();
        let emissive = geometry.triangles.iter().filter(|triangle| emits[triangle.look as usize]).count();
        budget.charge(emissive, BYTES_PER_SEARCH, "the emissive triangles")?;
        let lit = lit_triangles(meshes);
        if lit.is_empty() {
            return Ok(emitters);
        }
        budget.charge(lit.iter().map(|lit| lit.brightness.len()).sum(), BYTES_PER_SOURCE, "the emissive triangles")?;
        emitters.grids = vec![(Grid::default(), 0); geometry.triangles.len()];
        let patch_sources: Vec<Source> = lit.iter().flat_map(|lit| emitters.add(meshes, lit)).collect();

        let first_patch =
            |triangle: usize| emitters.patches.partition_point(|patch| (patch.triangle as usize) < triangle);
        let ranges: Vec<_> = geometry
            .shapes
            .iter()
            .map(|shape| first_patch(shape.triangles.start)..first_patch(shape.triangles.end))
            .collect();
        emitters.first_flattened = first_patch(geometry.flattened().start);
        emitters.instances = Instances {
            shapes: ranges.into_iter().map(|range| Shape::new(range, &patch_sources)).collect(),
            shape_of: geometry.instances.iter().map(|instance| instance.shape).collect(),
        };
        let placed = geometry.instances.iter().map(|instance| emitters.instances.source(instance));
        emitters.sources = placed.chain(patch_sources[emitters.first_flattened..].iter().copied()).collect();
        Ok(emitters)
    }

    fn add(&mut self, meshes: &Meshes, lit: &Lit) -> Vec<Source> {
        let material = meshes.material(meshes.look_of_triangle(lit.triangle as u32));
        let varies =
            material.emissive.map.is_some() || material.alpha_mode != AlphaMode::Opaque || material.clearcoat.is_some();
        let flags = if varies { VARIES } else { 0 } | if material.emits_from_back() { TWO_SIDED } else { 0 };
        let [a, b, c] = meshes.geometry.corners(lit.triangle).map(|corner| corner.as_dvec3());
        self.grids[lit.triangle] = (lit.grid, self.cells.len() as u32);
        let mut sources = Vec::new();
        for (number, &brightness) in lit.brightness.iter().enumerate() {
            self.cells.push(if brightness > 0.0 { self.patches.len() as u32 } else { NOTHING });
            if brightness <= 0.0 {
                continue;
            }
            let Cell { origin, step } = lit.grid.cell(number as u32);
            let corner = a + (b - a) * f64::from(origin.x) + (c - a) * f64::from(origin.y);
            let edges @ [first, second] = [b - a, c - a].map(|edge| edge * f64::from(step));
            self.patches.push(Patch {
                corner: corner.as_vec3().into(),
                edges: edges.map(|edge| edge.as_vec3().into()),
                detail: if varies { [origin.x, origin.y, step] } else { material.emissive.factor.into() },
                triangle: lit.triangle as u32,
                flags,
                unused: [0; 2],
            });
            let power = first.cross(second).length() / 2.0
                * f64::from(brightness * material.emissive.factor.element_sum() / 3.0);
            let spread = (first.length_squared() + second.length_squared() + first.distance_squared(second)) / 36.0;
            let (sides, facing) = if material.emits_from_back() {
                (2.0, DVec3::ZERO)
            } else {
                (1.0, first.cross(second).normalize_or_zero())
            };
            sources.push(Source::new(power * sides, corner + (first + second) / 3.0, spread, facing));
        }
        sources
    }

    /// The number of sources.
    #[inline]
    pub fn count(&self) -> usize {
        self.instances.count() + self.patches.len() - self.first_flattened
    }

    /// The patch as a triangle seen from `from`, and its second row.
    #[inline(always)]
    fn load<S: Simd>(
        &self,
        meshes: &Meshes,
        patch: Int<S>,
        instance: Int<S>,
        from: Vec3<S>,
        lanes: Mask<S>,
    ) -> (Triangle<S>, [Float<S>; 8]) {
        let (rows, first): (&[Row], _) = (bytemuck::cast_slice(&self.patches), lanes.select(patch << 1, 0));
        let a = rows_at(rows, first);
        let b = rows_at(rows, first + 1);
        let mut corner = Vec3::new(a[0], a[1], a[2]);
        let mut edges = [Vec3::new(a[3], a[4], a[5]), Vec3::new(a[6], a[7], b[0])];
        let mut mirrored = lanes & false;
        if let Some(transform) = meshes.transforms.of(instance) {
            corner = transform.point(corner);
            edges = [transform.vector(edges[0]), transform.vector(edges[1])];
            mirrored = transform.mirrored;
        }
        let mut triangle = Triangle::new(corner - from, edges, lanes);
        triangle.front = mirrored.select(-triangle.normal, triangle.normal);
        (triangle, b)
    }

    /// Each lane's source as a patch. That of an instance is still to be chosen.
    #[inline(always)]
    fn patch_of<S: Simd>(&self, source: Int<S>, rest: Float<S>, lanes: Mask<S>) -> ChosenPatch<S> {
        ChosenPatch {
            patch: source - self.instances.count() as u32 + self.first_flattened as u32,
            instance: (lanes & source.lt(self.instances.count() as u32)).select(source, NO_INSTANCE),
            chance: Float::splat(lanes.token(), 1.0),
            rest,
        }
    }

    /// A point on each lane's `source`, with no regard to where it is seen from.
    #[inline(always)]
    pub fn sample_area<S: Simd>(
        &self,
        s: S,
        meshes: &Meshes,
        source: Int<S>,
        [u, v]: [Float<S>; 2],
        lanes: Mask<S>,
    ) -> EmitterPoint<S> {
        let mut chosen = self.patch_of(source, u, lanes);
        self.instances.choose_by_power(&mut chosen);
        let ChosenPatch { patch, instance, chance, rest: u } = chosen;
        let (mut triangle, [_, x, y, step, number, flags, ..]) =
            self.load(meshes, patch, instance, Vec3::zero(s), lanes);
        triangle.sample_by_area();
        let [b, c] = triangle.sample([u, v]);
        let position = triangle.offset_to([b, c]);
        let varies = flags.to_bits().has(VARIES);
        let weights = [varies.select(x + b * step, b), varies.select(y + c * step, c)];
        let [instance, twin] = [instance.bits_as_float(), Int::splat(s, Hit::MISS.twin).bits_as_float()];
        EmitterPoint {
            hits: to_rows([position.x, position.y, position.z, weights[0], weights[1], number, instance, twin]),
            position,
            front: triangle.front,
            is_two_sided: flags.to_bits().has(TWO_SIDED),
            density: chance / triangle.area,
        }
    }

    /// Each source, in order.
    pub fn describe<'a>(&'a self, meshes: &'a Meshes) -> impl Iterator<Item = Described> + 'a {
        let area_of = |patch: &Patch| glam::Vec3::from(patch.edges[0]).cross(patch.edges[1].into()).length() / 2.0;
        let shape_area = |shape: &Shape| self.patches[shape.patches.clone()].iter().map(area_of).sum();
        let shape_areas: Vec<f32> =
            self.instances.shapes.iter().map(|shape| shape.as_ref().map_or(0.0, shape_area)).collect();
        self.sources.iter().enumerate().map(move |(index, source)| {
            let centre = source.centre().as_vec3();
            if let Some(instance) = meshes.geometry.instances.get(index) {
                let scale = libm::cbrt(instance.to_world.matrix3.determinant().powi(2)) as f32;
                let area = (shape_areas[instance.shape as usize] * scale).max(1e-30);
                let first = meshes.geometry.shapes[instance.shape as usize].triangles.start as u32;
                let is_solid = meshes.material(meshes.look_of_triangle(first)).volume.is_some();
                let position = Some(centre).filter(|centre| centre.is_finite() && !is_solid);
                return Described { power: source.power, area, node: instance.node, position };
            }
            let patch = &self.patches[index - self.instances.count() + self.first_flattened];
            let in_front = source.facing().as_vec3() * (centre.abs().max_element() * 1e-5 + 1e-20);
            Described {
                power: source.power,
                area: area_of(patch).max(1e-30),
                node: meshes.geometry.node_of(patch.triangle, NO_INSTANCE),
                position: Some(centre + in_front).filter(|position| position.is_finite()),
            }
        })
    }

    /// A point on the source of each lane's `choice`. The density is given that the source was chosen.
    #[inline(never)]
    pub fn sample<S: Simd>(
        &self,
        s: S,
        meshes: &Meshes,
        choice: &Choice<S>,
        receiver: &Receiver<S>,
        v: Float<S>,
        lanes: Mask<S>,
    ) -> LightSample<S> {
        kernel!(s, {
            let from = receiver.position;
            let mut chosen = self.patch_of(choice.source, choice.rest, lanes);
            self.instances.choose_for(meshes, receiver, choice, &mut chosen);
            let ChosenPatch { patch, instance, chance, rest: u } = chosen;
            let (triangle, [_, x, y, z, number, flags, ..]) = self.load(meshes, patch, instance, from, lanes);
            let weights = triangle.sample([u, v]);
            let offset = triangle.offset_to(weights);
            let direction = offset.normalized();
            let pdf = triangle.pdf(offset) * chance;
            let flags = flags.to_bits();

            let faces_us = triangle.front.dot(direction).lt(0.0);
            let lit = lanes & (faces_us | flags.has(TWO_SIDED)) & pdf.gt(0.0) & pdf.is_finite();
            let mut radiance = Vec3::new(x, y, z);
            let varies = lit & flags.has(VARIES);
            if varies.any() {
                let Vec3 { x: px, y: py, z: pz } = from + offset;
                let b = varies.select(x + weights[0] * z, 0.0);
                let c = varies.select(y + weights[1] * z, 0.0);
                let hits = to_rows([
                    px,
                    py,
                    pz,
                    b,
                    c,
                    number,
                    instance.bits_as_float(),
                    Int::splat(s, Hit::MISS.twin).bits_as_float(),
                ]);
                let surface = Surface::new(s, meshes, hits.each_ref(), direction);
                varies.set(
                    &mut radiance,
                    Inputs::new(s, meshes, &surface, varies).emission * coverage(s, meshes, &surface.point, varies),
                );
            }

            // The shadow ray must stop short of the emitter, and of whatever the emitter is set into.
            let size = from.abs() + triangle.reach();
            let clearance = triangle.normal.abs().dot(size) * (2.0 * ROUNDING) + offset.length() * 4e-6;
            let target = from + offset + triangle.front * faces_us.select(clearance, -clearance);
            LightSample {
                direction,
                target,
                distant: lanes & false,
                weight: lit.select(radiance / pdf, 0.0),
                pdf,
                source: choice.source,
                triangle: number.to_bits(),
                instance,
            }
        })
    }

    /// Finds a hit among the sources.
    #[inline(never)]
    pub fn locate<S: Simd>(
        &self,
        s: S,
        meshes: &Meshes,
        surface: &Surface<S>,
        receiver: &Receiver<S>,
        lanes: Mask<S>,
    ) -> Located<S> {
        kernel!(s, {
            let from = receiver.position;
            let point = &surface.point;
            let triangles = point.triangle.to_array();
            let b = point.barycentric[1].to_array();
            let c = point.barycentric[2].to_array();
            let mut patches = [NOTHING; LANES];
            for lane in lanes.lanes() {
                let Some(&(grid, first)) = self.grids.get(triangles[lane] as usize).filter(|(grid, _)| grid.side > 0)
                else {
                    continue;
                };
                patches[lane] = self.cells[(first + grid.number_at(Vec2::new(b[lane], c[lane]))) as usize];
            }
            let patch = Int::load(s, &patches);
            let known = !patch.eq(NOTHING);
            if !known.any() {
                return Located { source: patch, pdf: Float::splat(s, 0.0), known };
            }
            let pdf = self.load(meshes, patch, point.instance, from, known).0.pdf(surface.position - from)
                * self.instances.chance_of(meshes, receiver, point.instance, patch, known);
            let flattened = patch + self.instances.count() as u32 - self.first_flattened as u32;
            let source = point.instance.eq(NO_INSTANCE).select(flattened, point.instance);
            Located { source, pdf, known: known & pdf.is_finite() }
        })
    }
}
