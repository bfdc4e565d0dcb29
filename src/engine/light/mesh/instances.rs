//! Instances of emissive shapes. Each is one source in the scene's light tree however many triangles it has, and a
//! patch within it is then chosen by a tree of the shape's own.

use std::ops::Range;

use crate::base::simd::cdf::Cdfs;
use crate::base::simd::{BELOW_ONE, Float, Int, LANES, Mask, Simd, gather_int, kernel};
use crate::engine::light::tree::{Choice, Receiver, Source, Tree};
use crate::engine::shape::Meshes;
use crate::scene::pose::{Instance, NO_INSTANCE, normal_matrix};

pub(crate) struct Shape {
    pub patches: Range<usize>,
    /// All of them together, in the shape's own space.
    whole: Source,
    /// The choice among them for a path that leaves the light, and for a receiver.
    by_power: Cdfs,
    tree: Tree,
}

impl Shape {
    /// `None` if it does not emit.
    pub fn new(patches: Range<usize>, all_patches: &[Source]) -> Option<Shape> {
        let sources = &all_patches[patches.clone()];
        let whole = Some(sources.iter().fold(Source::default(), Source::plus)).filter(|whole| whole.power > 0.0)?;
        let mut by_power = Cdfs::new(sources.len());
        by_power.push(&sources.iter().map(|source| (source.power / whole.power) as f32).collect::<Vec<_>>());
        Some(Shape { patches, whole, by_power, tree: Tree::new(sources) })
    }
}

/// A patch in each lane, and the chance of that once its source had been chosen.
pub(crate) struct ChosenPatch<S: Simd> {
    pub patch: Int<S>,
    pub instance: Int<S>,
    pub chance: Float<S>,
    /// What is left of the random number.
    pub rest: Float<S>,
}

#[derive(Default)]
pub(crate) struct Instances {
    pub shapes: Vec<Option<Shape>>,
    /// For each instance of the scene.
    pub shape_of: Vec<u32>,
}

impl Instances {
    #[inline]
    pub fn count(&self) -> usize {
        self.shape_of.len()
    }

    pub fn source(&self, instance: &Instance) -> Source {
        let Some(Shape { whole, .. }) = &self.shapes[instance.shape as usize] else { return Source::default() };
        let matrix = &instance.to_world;
        let area = libm::cbrt(matrix.matrix3.determinant().powi(2));
        let facing = (normal_matrix(&matrix.matrix3) * whole.facing()).normalize_or_zero() * whole.facing().length();
        Source::new(whole.power * area, matrix.transform_point3(whole.centre()), whole.spread() * area, facing)
    }

    /// In the lanes that are instances, chooses a patch by power.
    #[inline(always)]
    pub fn choose_by_power<S: Simd>(&self, chosen: &mut ChosenPatch<S>) {
        let s = chosen.rest.token();
        let instanced = !chosen.instance.eq(NO_INSTANCE);
        if !instanced.any() {
            return;
        }
        let instances = chosen.instance.to_array();
        let mut patches = chosen.patch.to_array();
        let mut numbers = chosen.rest.to_array();
        let mut chances = [1.0; LANES];
        for lane in instanced.lanes() {
            let Some(shape) = &self.shapes[self.shape_of[instances[lane] as usize] as usize] else { continue };
            let (index, [start, end]) = shape.by_power.find(s, 0, numbers[lane]);
            patches[lane] = (shape.patches.start + index) as u32;
            chances[lane] = end - start;
            numbers[lane] = ((numbers[lane] - start) / (end - start)).min(BELOW_ONE);
        }
        chosen.patch = Int::load(s, &patches);
        chosen.chance = Float::load(s, &chances);
        chosen.rest = Float::load(s, &numbers);
    }

    /// In the lanes that are instances, chooses a patch by what it sends to the receiver. `choice` chose the instance.
    #[inline(always)]
    pub fn choose_for<S: Simd>(
        &self,
        meshes: &Meshes,
        receiver: &Receiver<S>,
        choice: &Choice<S>,
        chosen: &mut ChosenPatch<S>,
    ) {
        let mut instanced = !chosen.instance.eq(NO_INSTANCE);
        if !instanced.any() {
            return;
        }
        let shapes = gather_int(&self.shape_of, instanced.select(chosen.instance, 0));
        let local = in_local_space(meshes, chosen.instance, receiver);
        while let Some((shape, group)) = shapes.next_group(&mut instanced) {
            let Some(shape) = &self.shapes[shape] else { continue };
            let within = shape.tree.choose(group.token(), &local, choice.rest, choice.dither, group);
            group.set(&mut chosen.patch, within.chance.gt(0.0).select(within.source, 0) + shape.patches.start as u32);
            group.set(&mut chosen.chance, within.chance);
            group.set(&mut chosen.rest, within.rest);
        }
    }

    /// The chance that [`Self::choose_for`] gives each lane's `patch`.
    #[inline(always)]
    pub fn chance_of<S: Simd>(
        &self,
        meshes: &Meshes,
        receiver: &Receiver<S>,
        instance: Int<S>,
        patch: Int<S>,
        lanes: Mask<S>,
    ) -> Float<S> {
        let s = lanes.token();
        let mut chance = Float::splat(s, 1.0);
        let mut instanced = lanes & !instance.eq(NO_INSTANCE);
        if !instanced.any() {
            return chance;
        }
        let shapes = gather_int(&self.shape_of, instanced.select(instance, 0));
        let local = in_local_space(meshes, instance, receiver);
        while let Some((shape, group)) = shapes.next_group(&mut instanced) {
            let Some(shape) = &self.shapes[shape] else { continue };
            group.set(&mut chance, shape.tree.chance_of(s, &local, patch - shape.patches.start as u32, group));
        }
        chance
    }
}

#[inline(never)]
fn in_local_space<S: Simd>(meshes: &Meshes, instance: Int<S>, receiver: &Receiver<S>) -> Receiver<S> {
    kernel!(instance.token(), {
        let Some(transform) = meshes.transforms.of(instance) else { return *receiver };
        Receiver { position: transform.local_point(receiver.position), normal: transform.local_normal(receiver.normal) }
    })
}
