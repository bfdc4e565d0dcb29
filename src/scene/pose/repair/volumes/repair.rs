//! Finds what is wrong with each shell of a volume, and decides on its repair.

use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::sync::Arc;

use glam::{DVec3, Vec3};
use rayon::prelude::*;

use super::alpha::bound_volumes_with_alpha;
use super::edits::Edits;
use super::seams::close_seams;
use super::shell::Shell;
use super::weld::{Face, Welded, boundary, weld};
use crate::base::error::Result;
use crate::base::io::Budget;
use crate::base::sorting;
use crate::scene::asset::material::Material;
use crate::scene::asset::{Properties, Repairs};
use crate::scene::pose::geometry::{Geometry, Look, NO_INSTANCE, owner_of};

/// Only so many of the largest shells are asked whether they enclose another, which bounds the time.
const MOST_ENCLOSING: usize = 4096;

/// What was found, beside the warnings.
#[derive(Default)]
pub(in crate::scene::pose) struct Findings {
    /// Whether some volume was not well formed, or has alpha that lets rays in unseen.
    pub has_leaks: bool,
    /// Whether some boundary may have the same index of refraction on both sides.
    pub has_equal_indices: bool,
    /// Whether rounding had parted the pieces of some solid.
    pub had_seams: bool,
}

pub(in crate::scene::pose) fn repair_volumes(
    geometry: &mut Geometry,
    properties: &mut Arc<Properties>,
    budget: &Budget,
    repairs: &Repairs,
) -> Result<Findings> {
    if geometry.looks.iter().all(|look| properties.materials[look.material].volume.is_none()) {
        return Ok(Findings::default());
    }
    let mut repair = Repair {
        geometry,
        properties,
        repairs,
        edits: Edits::default(),
        sheet_looks: HashMap::new(),
        findings: Findings::default(),
    };
    for (shape, triangles) in repair.geometry.shapes.clone().into_iter().map(|shape| shape.triangles).enumerate() {
        let instance = repair.geometry.instances.iter().position(|instance| instance.shape as usize == shape);
        if let Some(instance) = instance {
            repair.space(triangles, instance as u32, budget)?;
        }
    }
    repair.space(repair.geometry.flattened(), NO_INSTANCE, budget)?;
    repair.findings.has_leaks |= bound_volumes_with_alpha(repair.geometry, repair.properties);
    repair.edits.finish(repair.geometry);
    Ok(repair.findings)
}

struct Repair<'a> {
    geometry: &'a mut Geometry,
    properties: &'a mut Arc<Properties>,
    repairs: &'a Repairs,
    edits: Edits,
    /// For the look of a volume, the one that its open sheets get.
    sheet_looks: HashMap<u32, u32>,
    findings: Findings,
}

impl Repair<'_> {
    fn material(&self, triangle: usize) -> &Material {
        &self.properties.materials[self.geometry.looks[self.geometry.triangles[triangle].look as usize].material]
    }

    /// Repairs the triangles of one coordinate space: the world's, or that of the shape which `instance` is a copy of.
    fn space(&mut self, triangles: Range<usize>, instance: u32, budget: &Budget) -> Result<()> {
        let boundaries: Vec<usize> = triangles.clone().filter(|&t| self.material(t).volume.is_some()).collect();
        budget.branch().charge(boundaries.len(), 200, "the boundaries of volumes")?;
        let owners = if instance == NO_INSTANCE { self.geometry.owners.clone() } else { Vec::new() };
        let instance_node = self.geometry.instances.get(instance as usize).map(|instance| instance.node);
        let node_of = |triangle: usize| instance_node.unwrap_or_else(|| owner_of(&owners, triangle));
        let is_solid = |points: &[DVec3], faces: &[Face]| !Shell::new(points, faces.to_vec()).is_sheet;
        let Welded { points, shells } = self.sewn(&boundaries, &node_of, &is_solid);
        let mut shells: Vec<Shell> = shells.into_par_iter().map(|faces| Shell::new(&points, faces)).collect();

        let open = shells.iter().filter(|shell| !shell.caps.is_empty());
        let open_nodes: HashSet<u32> = open.map(|shell| node_of(shell.faces[0].triangle)).collect();
        if !open_nodes.is_empty() {
            let of_those_nodes: Vec<usize> = triangles.filter(|&t| open_nodes.contains(&node_of(t))).collect();
            budget.branch().charge(of_those_nodes.len(), 200, "the meshes that hold open volumes")?;
            let sealed = self.sealed_triangles(of_those_nodes, &node_of);
            shells.retain(|shell| shell.caps.is_empty() || !sealed.contains(&shell.faces[0].triangle));
        }

        let (sheets, mut solids): (Vec<Shell>, Vec<Shell>) = shells.into_iter().partition(|shell| shell.is_sheet);
        self.face_outward(&mut solids, &points, &node_of);
        self.findings.has_equal_indices |= self.may_have_equal_indices(&solids);
        for solid in &solids {
            if solid.faces.iter().any(|face| face.is_flipped) || solid.was_doubled {
                self.warn(solid, instance, "some triangles of a volume face inward; they were turned to face outward");
            }
            if !solid.caps.is_empty() {
                self.warn(solid, instance, "a volume's mesh has holes, which were closed; close them in the model");
            }
            if solid.faces.iter().any(|face| face.is_flipped) || solid.was_doubled || !solid.caps.is_empty() {
                self.edits.apply(self.geometry, solid, &points);
            }
        }
        for sheet in &sheets {
            self.remove_absorption(sheet, instance);
        }
        Ok(())
    }

    /// Welds some triangles, with their seams closed wherever that makes a `sound` surface of them.
    fn sewn(
        &mut self,
        triangles: &[usize],
        node_of: &dyn Fn(usize) -> u32,
        is_sound: &dyn Fn(&[DVec3], &[Face]) -> bool,
    ) -> Welded {
        let welded = weld(self.geometry, triangles, node_of);
        if !close_seams(self.geometry, &welded, node_of, &|faces| is_sound(&welded.points, faces)) {
            return welded;
        }
        self.findings.had_seams = true;
        weld(self.geometry, triangles, node_of)
    }

    fn warn(&mut self, shell: &Shell, instance: u32, what: &str) {
        let node = self.geometry.node_of(shell.faces[0].triangle as u32, instance);
        self.repairs.note(&format!("/nodes/{node}"), what);
        self.findings.has_leaks = true;
    }

    /// The triangles of solids that opaque triangles help to close, as a bottle's label may.
    fn sealed_triangles(&mut self, mut triangles: Vec<usize>, node_of: &dyn Fn(usize) -> u32) -> HashSet<usize> {
        triangles.retain(|&t| self.material(t).volume.is_some() || self.material(t).transmission.is_none());
        let of_volumes: HashSet<usize> =
            triangles.iter().copied().filter(|&t| self.material(t).volume.is_some()).collect();
        let is_sealed = |points: &[DVec3], faces: &[Face]| {
            let has_volume = faces.iter().any(|face| of_volumes.contains(&face.triangle));
            has_volume && boundary(faces).is_empty() && !Shell::new(points, faces.to_vec()).is_sheet
        };
        let Welded { points, mut shells } = self.sewn(&triangles, node_of, &is_sealed);
        shells.retain(|faces| boundary(faces).is_empty());
        let shells = shells.into_iter().map(|faces| Shell::new(&points, faces));
        let solids = shells.filter(|shell| !shell.was_doubled && shell.volume > 0.0);
        solids.flat_map(|shell| shell.faces).map(|face| face.triangle).collect()
    }

    /// A shell that faces inward is a cavity if it lies within a solid of its own kind, and else a mistake.
    fn face_outward(&self, solids: &mut [Shell], points: &[DVec3], node_of: &dyn Fn(usize) -> u32) {
        if solids.iter().all(|solid| solid.volume > 0.0 && !solid.was_doubled) {
            return;
        }
        sorting::sort_by(solids, |a, b| b.volume.abs().total_cmp(&a.volume.abs()));
        let nodes: Vec<u32> = solids.iter().map(|solid| node_of(solid.faces[0].triangle)).collect();
        let indices: Vec<f32> = solids.iter().map(|solid| self.material(solid.faces[0].triangle).ior).collect();
        let enclosing = |inner: usize| {
            let is_akin = |outer: usize| nodes[outer] == nodes[inner] || indices[outer] == indices[inner];
            let mut larger = (0..inner.min(MOST_ENCLOSING)).rev();
            larger.find(|&outer| is_akin(outer) && solids[outer].encloses(&solids[inner], points))
        };
        let parents: Vec<Option<usize>> = (0..solids.len()).into_par_iter().map(enclosing).collect();

        let mut turned = vec![false; solids.len()];
        for (index, parent) in parents.into_iter().enumerate() {
            let faces_inward = solids[index].volume < 0.0;
            turned[index] = match parent {
                None => faces_inward,
                Some(parent) if solids[index].was_doubled => faces_inward == (solids[parent].volume < 0.0),
                // A hollow solid that is inside out as a whole.
                Some(parent) => turned[parent] && nodes[parent] == nodes[index],
            };
            if turned[index] {
                solids[index].turn_inside_out();
            }
        }
    }

    fn may_have_equal_indices(&self, solids: &[Shell]) -> bool {
        let ior = |solid: &Shell| self.material(solid.faces[0].triangle).ior;
        let outer: Vec<&Shell> = solids.iter().filter(|solid| solid.volume > 0.0).collect();
        let meets_its_like = |(index, solid): (usize, &&Shell)| {
            let mut earlier = outer[..index].iter().rev().take(MOST_ENCLOSING);
            ior(solid) == 1.0 || earlier.any(|other| solid.overlaps_box_of(other) && ior(other) == ior(solid))
        };
        outer.iter().enumerate().any(meets_its_like)
    }

    /// A sheet may be the surface of a pool or a window's pane, and nothing says where its volume ends. So it
    /// refracts as the file asks, and nothing absorbs.
    fn remove_absorption(&mut self, sheet: &Shell, instance: u32) {
        let what = "a volume's mesh is an open sheet, so it refracts once and absorbs nothing; \
                    close the mesh, or set thicknessFactor to 0 for a thin wall";
        let absorbs = self.material(sheet.faces[0].triangle).volume.is_some_and(|v| v.absorption != Vec3::ZERO);
        let had_leaks = self.findings.has_leaks;
        self.warn(sheet, instance, what);
        self.findings.has_leaks = had_leaks || absorbs;
        for triangle in sheet.faces.iter().map(|face| face.triangle).chain(sheet.duplicates.iter().copied()) {
            let look = &mut self.geometry.triangles[triangle].look;
            *look = *self.sheet_looks.entry(*look).or_insert_with(|| {
                let solid = self.geometry.looks[*look as usize];
                let materials = &mut Arc::make_mut(self.properties).materials;
                let mut material = Material { repair_of: Some(solid.material), ..materials[solid.material].clone() };

                material.volume.iter_mut().for_each(|volume| volume.absorption = Vec3::ZERO);

                materials.push(material);
                self.geometry.looks.push(Look { material: materials.len() - 1, ..solid });
                self.geometry.looks.len() as u32 - 1
            });
        }
    }
}
