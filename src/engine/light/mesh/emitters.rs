//! Emissive triangles as lights.
//!
//! Each patch of a flattened triangle is a source in the light tree, and so is each instance of an emissive shape.

use std::f32::consts::FRAC_1_PI;

use glam::{DVec3, Vec2};

use super::instances::{ChosenPatch, Instances, Shape};
use super::patches::{Cell, Grid, Lit, lit_triangles};
use super::triangle::Triangle;
use crate::base::error::Result;
use crate::base::io::Budget;
use crate::base::simd::{Float, Frame, Int, LANES, Mask, Simd, Table, Vec3, Vec3Pair, kernel, record};
use crate::engine::accel::{Hits, NOTHING};
use crate::engine::light::kind::{
    EmissionQuery, LightKind, LightQuery, LightRay, LightSample, OneSourceFacts, SourceDescription,
};
use crate::engine::light::tree::{Receiver, Source};
use crate::engine::material::{Inputs, coverage, dims_emission};
use crate::engine::shape::{Meshes, ROUNDING, Surface};
use crate::scene::asset::material::AlphaMode;
use crate::scene::pose::NO_INSTANCE;

record! {
    /// A part of an emissive triangle, in that triangle's space.
    struct Patches {
        corner: Vec3,
        edges: Vec3Pair,
        /// The radiance; or if that varies, the origin and step of the patch's [`Cell`].
        detail: Vec3,
        triangle: Int,
        /// Whether it emits from its back too.
        is_two_sided: Mask,
        /// Whether its radiance is not one colour, and has to be looked up.
        varies: Mask,
    }
    one Patch;
}

impl<S: Simd> Patches<S> {
    /// The point at a `position` that has these `weights` within the patch.
    #[inline(always)]
    fn hits(&self, position: Vec3<S>, [b, c]: [Float<S>; 2], instance: Int<S>) -> Hits<S> {
        let Vec3 { x, y, z: step } = self.detail;
        let weights = [self.varies.select(x + b * step, b), self.varies.select(y + c * step, c)];
        Hits { position, weights, triangle: self.triangle, instance, twin: Int::splat(b.token(), NOTHING) }
    }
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
    patches: Table<Patch>,
    first_flattened: usize,
    /// They are the first sources, and flattened patches follow.
    instances: Instances,
    /// For each triangle, its grid and where its cells start in `cells`. Empty if nothing emits.
    grids: Vec<(Grid, u32)>,
    /// For each cell, its patch or `NOTHING`.
    cells: Vec<u32>,
    sources: Vec<Source>,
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

        let owners: Vec<u32> = (0..emitters.patches.len()).map(|patch| emitters.patches.get(patch).triangle).collect();
        let first_patch = |triangle: usize| owners.partition_point(|&owner| (owner as usize) < triangle);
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
        let material = meshes.material_of(lit.triangle as u32);
        let varies =
            material.emissive.map.is_some() || material.alpha_mode != AlphaMode::Opaque || dims_emission(material);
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
            self.patches.push_one(Patch {
                corner: corner.as_vec3(),
                edges: edges.map(|edge| edge.as_vec3()),
                detail: if varies { origin.extend(step) } else { material.emissive.factor },
                triangle: lit.triangle as u32,
                is_two_sided: material.emits_from_back(),
                varies,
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

    /// The patch, also as a triangle seen from `from`.
    #[inline(always)]
    fn load<S: Simd>(
        &self,
        meshes: &Meshes,
        patch: Int<S>,
        instance: Int<S>,
        from: Vec3<S>,
        lanes: Mask<S>,
    ) -> (Triangle<S>, Patches<S>) {
        let patches: Patches<S> = self.patches.load(lanes.token(), &lanes.select(patch, 0).to_array());
        let Patches { mut corner, mut edges, .. } = patches;
        let mut mirrored = lanes & false;
        if let Some(transform) = meshes.transforms.of(instance) {
            corner = transform.point(corner);
            edges = [transform.vector(edges[0]), transform.vector(edges[1])];
            mirrored = transform.mirrored;
        }
        let mut triangle = Triangle::new(corner - from, edges, lanes);
        triangle.front = mirrored.select(-triangle.normal, triangle.normal);
        (triangle, patches)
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

impl LightKind for Emitters {
    fn sources(&self) -> &[Source] {
        &self.sources
    }

    /// A lamp is all that one node emits.
    fn describe(&self, meshes: &Meshes, _: f32) -> Vec<SourceDescription> {
        let area_of = |patch: usize| {
            let [first, second] = self.patches.get(patch).edges;
            first.cross(second).length() / 2.0
        };
        let shape_area = |shape: &Shape| shape.patches.clone().map(area_of).sum();
        let shape_areas: Vec<f32> =
            self.instances.shapes.iter().map(|shape| shape.as_ref().map_or(0.0, shape_area)).collect();
        let describe = |(index, source): (usize, &Source)| {
            let centre = source.centre().as_vec3();
            let (lamp, area, position) = if let Some(instance) = meshes.geometry.instances.get(index) {
                let scale = libm::cbrt(instance.to_world.matrix3.determinant().powi(2)) as f32;
                let first = meshes.geometry.shapes[instance.shape as usize].triangles.start as u32;
                let is_solid = meshes.material_of(first).volume.is_some();
                (instance.node, shape_areas[instance.shape as usize] * scale, (!is_solid).then_some(centre))
            } else {
                let patch = index - self.instances.count() + self.first_flattened;
                let in_front = source.facing().as_vec3() * (centre.abs().max_element() * 1e-5 + 1e-20);
                let node = meshes.geometry.node_of(self.patches.get(patch).triangle, NO_INSTANCE);
                (node, area_of(patch), Some(centre + in_front))
            };
            let inverse_area = 1.0 / area.max(1e-30);
            let facts = OneSourceFacts { inverse_area, own_density: FRAC_1_PI, ..OneSourceFacts::plain() };
            SourceDescription { lamp, power: source.power, position: position.filter(|at| at.is_finite()), facts }
        };
        self.sources.iter().enumerate().map(describe).collect()
    }

    /// The density is given that the source was chosen.
    #[inline(never)]
    fn sample<S: Simd>(&self, query: &LightQuery<S>, lanes: Mask<S>) -> LightSample<S> {
        let s = lanes.token();
        kernel!(s, {
            let LightQuery { meshes, receiver, choice, v } = query;
            let from = receiver.position;
            let mut chosen = self.patch_of(choice.source, choice.rest, lanes);
            self.instances.choose_for(meshes, receiver, choice, &mut chosen);
            let ChosenPatch { patch, instance, chance, rest: u } = chosen;
            let (triangle, patches) = self.load(meshes, patch, instance, from, lanes);
            let weights = triangle.sample([u, *v]);
            let offset = triangle.offset_to(weights);
            let direction = offset.normalized();
            let pdf = triangle.pdf(offset) * chance;

            let faces_us = triangle.front.dot(direction).lt(0.0);
            let lit = lanes & (faces_us | patches.is_two_sided) & pdf.gt(0.0) & pdf.is_finite();
            let mut radiance = patches.detail;
            let varies = lit & patches.varies;
            if varies.any() {
                let weights = [varies.select(weights[0], 0.0), varies.select(weights[1], 0.0)];
                let surface = Surface::new(s, meshes, &patches.hits(from + offset, weights, instance), direction);
                varies.set(&mut radiance, emitted(meshes, &surface, varies));
            }

            // The shadow ray must stop short of the emitter, and of whatever the emitter is set into.
            let size = from.abs() + triangle.reach();
            let clearance = triangle.normal.abs().dot(size) * (2.0 * ROUNDING) + offset.length() * 4e-6;
            let target = from + offset + triangle.front * faces_us.select(clearance, -clearance);
            let weight = lit.select(radiance / pdf, 0.0);
            LightSample { direction, target, weight, pdf, triangle: patches.triangle, instance, ..LightSample::none(s) }
        })
    }

    #[inline(always)]
    fn emit<S: Simd>(&self, query: &EmissionQuery<S>, lanes: Mask<S>, ray: &mut LightRay<S>) {
        let s = lanes.token();
        let EmissionQuery { meshes, source, random: [u, v], ref aim } = *query;
        let mut chosen = self.patch_of(source, u, lanes);
        self.instances.choose_by_power(&mut chosen);
        let ChosenPatch { patch, instance, chance, rest: u } = chosen;
        let (mut triangle, patches) = self.load(meshes, patch, instance, Vec3::zero(s), lanes);
        triangle.sample_by_area();
        let weights = triangle.sample([u, v]);
        let position = triangle.offset_to(weights);

        // Unaimed rays go by the cosine, to either side of a triangle that emits from both.
        let [u, turns] = aim.random;
        let is_back = patches.is_two_sided & u.ge(0.5);
        let u = patches.is_two_sided.select(is_back.select(u * 2.0 - 1.0, u * 2.0), u);
        let own = Frame::around(is_back.select(-triangle.front, triangle.front)).by_cosine([u, turns]);
        let direction = aim.direction(position, own);
        let cosine = triangle.front.dot(direction).abs();

        let surface = Surface::new(s, meshes, &patches.hits(position, weights, instance), -direction);
        lanes.set(&mut ray.triangle, patches.triangle);
        lanes.set(&mut ray.instance, instance);
        lanes.set(&mut ray.origin, surface.spawn(direction, lanes).foot);
        lanes.set(&mut ray.direction, direction);
        lanes.set(&mut ray.own_density, patches.is_two_sided.select(cosine * 0.5, cosine) * FRAC_1_PI);
        lanes.set(&mut ray.flux, emitted(meshes, &surface, lanes) * (cosine / (chance / triangle.area)));
    }
}

/// The radiance toward the viewer, over the surface and its holes.
#[inline(always)]
fn emitted<S: Simd>(meshes: &Meshes, surface: &Surface<S>, lanes: Mask<S>) -> Vec3<S> {
    let s = lanes.token();
    Inputs::new(s, meshes, surface, lanes).emission * coverage(s, meshes, &surface.point, lanes)
}
