//! Finds the materials that share a place with another surface, in a way that rank alone does not settle.

use rayon::prelude::*;

use crate::base::simd::{Int, Mask, Simd};
use crate::engine::accel::{Bvh, Facet, NOTHING, flag};
use crate::engine::light::Lights;
use crate::engine::shape::Meshes;
use crate::scene::asset::material::{AlphaMode, Material};
use crate::scene::pose::{Extent, Geometry};

/// Of a material with more triangles than this, so many are tried, evenly spread.
const MOST_TRIED: usize = 1 << 14;

/// The same for all that moves, at each moment of a shutter.
const MOST_TRIED_WHILE_MOVING: usize = 32;

#[derive(Clone, Default)]
pub(crate) struct Overlaps {
    /// By material. Empty if none has any.
    materials: Vec<bool>,
    /// Whether rounding has put a punctual light just behind a surface that it lies in, as seen from one side.
    pub has_sunken_light: bool,
}

/// A scene's triangles, with the flags of its looks.
#[derive(Clone, Copy)]
struct Search<'a> {
    meshes: &'a Meshes<'a>,
    bvh: &'a Bvh,
    flags: &'a [u32],
}

/// One copy of a triangle.
#[derive(Clone, Copy)]
struct Placed {
    triangle: usize,
    instance: u32,
}

impl Overlaps {
    pub(crate) fn new(meshes: &Meshes, bvh: &Bvh, flags: &[u32], lights: &Lights) -> Overlaps {
        let search = Search { meshes, bvh, flags };
        let mut overlaps = Overlaps::default();
        let found: Vec<Vec<usize>> = search.suspects().par_iter().map(|&placed| search.sharing(placed)).collect();
        overlaps.mark(meshes, found.into_iter().flatten());
        let mut positions = lights.punctual.iter().filter(|light| !light.is_distant()).map(|light| light.position);
        overlaps.has_sunken_light = positions.any(|position| search.is_sunken(position.as_dvec3()));
        overlaps
    }

    /// These, and those that the triangles and instances beyond the `still` ones now have.
    pub(crate) fn with_moving(&self, meshes: &Meshes, bvh: &Bvh, flags: &[u32], still: &Extent) -> Overlaps {
        let search = Search { meshes, bvh, flags };
        let geometry = meshes.geometry;
        let mut overlaps = self.clone();
        if (0..geometry.looks.len()).any(|look| search.is_suspect(look)) {
            let moving = (still.triangles..geometry.triangles.len()).map(Placed::flattened);
            let instances = spread(still.instances..geometry.instances.len(), MOST_TRIED_WHILE_MOVING);
            let first_of = |instance: usize| Placed {
                triangle: geometry.shapes[geometry.instances[instance].shape as usize].triangles.start,
                instance: instance as u32,
            };
            let tried = spread(moving, MOST_TRIED_WHILE_MOVING).chain(instances.map(first_of));
            overlaps.mark(meshes, tried.flat_map(|placed| search.sharing(placed)));
        }
        overlaps
    }

    fn mark(&mut self, meshes: &Meshes, materials: impl Iterator<Item = usize>) {
        for material in materials {
            self.materials.resize(self.materials.len().max(meshes.materials.len()), false);
            self.materials[material] = true;
        }
    }

    #[inline]
    pub(crate) fn any(&self) -> bool {
        !self.materials.is_empty()
    }

    #[inline]
    pub(crate) fn has(&self, material: usize) -> bool {
        self.materials.get(material) == Some(&true)
    }

    /// Those of the `lanes` whose triangles have such a material.
    #[inline(always)]
    pub(crate) fn among<S: Simd>(&self, meshes: &Meshes, triangles: Int<S>, lanes: Mask<S>) -> Mask<S> {
        let triangles = triangles.to_array();
        lanes.filter(|lane| self.has(meshes.material_index(triangles[lane])))
    }
}

impl Placed {
    fn flattened(triangle: usize) -> Placed {
        Placed { triangle, instance: NOTHING }
    }
}

/// At most so many, evenly spread.
fn spread<T>(items: impl ExactSizeIterator<Item = T>, most: usize) -> impl Iterator<Item = T> {
    let step = items.len().div_ceil(most).max(1);
    items.step_by(step)
}

/// Whether it is one face of what may be a sheet with two.
pub(super) fn is_one_face(material: &Material) -> bool {
    material.alpha_mode != AlphaMode::Opaque && !material.double_sided && material.volume.is_none()
}

fn is_thin_wall(flags: u32) -> bool {
    flags & flag::SOLID == flag::GLASS
}

impl Search<'_> {
    fn is_suspect(&self, look: usize) -> bool {
        let flags = self.flags[look];
        let material = self.meshes.material(look as u32);
        let is_blended_face = flags & flag::ALPHA != 0 && material.alpha_mode == AlphaMode::Blend;
        !flag::is_line(flags) && (material.emits() || is_thin_wall(flags) || (is_blended_face && is_one_face(material)))
    }

    /// The triangles to try.
    fn suspects(&self) -> Vec<Placed> {
        let geometry = self.meshes.geometry;
        let is_suspect: Vec<bool> = (0..geometry.looks.len()).map(|look| self.is_suspect(look)).collect();
        if !is_suspect.contains(&true) {
            return Vec::new();
        }
        let look_of = |triangle: usize| geometry.triangles[triangle].look as usize;
        let mut by_look = vec![Vec::new(); geometry.looks.len()];
        for triangle in geometry.flattened().filter(|&triangle| is_suspect[look_of(triangle)]) {
            by_look[look_of(triangle)].push(triangle);
        }
        let flattened = by_look.into_iter().flat_map(|own| spread(own.into_iter(), MOST_TRIED)).map(Placed::flattened);
        flattened.chain(instanced(geometry, |triangle| is_suspect[look_of(triangle)])).collect()
    }

    /// The materials that are affected by what a triangle overlaps.
    fn sharing(&self, placed: Placed) -> Vec<usize> {
        let geometry = self.meshes.geometry;
        let tag = placed.triangle as u32 | self.flags[geometry.triangles[placed.triangle].look as usize];
        let own = self.bvh.facet(tag, placed.instance, geometry.corners(placed.triangle));
        let mut found = Vec::new();
        self.bvh.facets_beside(&own, |other| {
            for [affected, by] in [[&own, other], [other, &own]] {
                let material = self.material_of(affected);
                if !found.contains(&material) && self.would_affect(affected, by) && own.overlaps(other) {
                    found.push(material);
                }
            }
        });
        found
    }

    fn material_of(&self, facet: &Facet) -> usize {
        self.meshes.look(self.meshes.look_of_triangle(facet.triangle())).material
    }

    /// Whether it would matter to a triangle if another were in the same place.
    fn would_affect(&self, own: &Facet, other: &Facet) -> bool {
        if flag::is_line(own.tag) || flag::is_line(other.tag) {
            return false;
        }
        let [material, other_material] = [own, other].map(|facet| &self.meshes.materials[self.material_of(facet)]);
        let is_opposed = own.is_opposed_to(other);
        let is_outranked = |is_front: bool| other.rank(is_front ^ is_opposed) > own.rank(is_front);
        let hides_lamp =
            material.emits() && (is_outranked(true) || (material.emits_from_back() && is_outranked(false)));

        let is_like = std::ptr::eq(material, other_material) && own.tag & flag::ALPHA == 0;
        let hides_pane = is_thin_wall(own.tag) && other.tag & flag::GLASS != 0 && !is_like;

        let is_blended = [material, other_material].iter().any(|material| material.alpha_mode == AlphaMode::Blend);
        let have_holes = own.tag & other.tag & flag::ALPHA != 0;
        let is_sheet = is_opposed && is_blended && have_holes && is_one_face(material) && is_one_face(other_material);
        hides_lamp || hides_pane || is_sheet
    }

    fn is_sunken(&self, position: glam::DVec3) -> bool {
        let mut is_sunken = false;
        self.bvh.facets_near(&[position], &mut |facet| {
            is_sunken |= facet.height_of(position) != 0.0 && facet.holds(position);
        });
        is_sunken
    }
}

/// Some of the `wanted` triangles of each instance. The first instance of a shape has the most.
fn instanced(geometry: &Geometry, wanted: impl Fn(usize) -> bool) -> Vec<Placed> {
    let of_shapes: Vec<Vec<usize>> =
        geometry.shapes.iter().map(|shape| shape.triangles.clone().filter(|&t| wanted(t)).collect()).collect();
    let for_each_copy = MOST_TRIED.div_ceil(geometry.instances.len().max(1));
    let mut is_first = vec![true; geometry.shapes.len()];
    let mut placed = Vec::new();
    for (index, instance) in geometry.instances.iter().enumerate() {
        let shape = instance.shape as usize;
        let most = if std::mem::take(&mut is_first[shape]) { MOST_TRIED } else { for_each_copy };
        placed
            .extend(spread(of_shapes[shape].iter(), most).map(|&triangle| Placed { triangle, instance: index as u32 }));
    }
    placed
}
