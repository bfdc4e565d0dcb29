//! Mends what a rasteriser cannot tell from a sound mesh, and a path tracer can.

mod normals;
mod volumes;

use std::sync::Arc;

use crate::base::correction::{self, Correction};
use crate::base::error::Result;
use crate::base::io::Budget;
use crate::scene::asset::{Properties, Repairs};
use crate::scene::pose::geometry::Geometry;

/// The repairs of volumes may add to the materials. Gives what was found that an earlier release drew wrongly.
pub(super) fn repair_meshes(
    geometry: &mut Geometry,
    properties: &mut Arc<Properties>,
    budget: &Budget,
    repairs: &Repairs,
) -> Result<Vec<Correction>> {
    let volumes = volumes::repair_volumes(geometry, properties, budget, repairs)?;
    let has_reversed_normals = normals::turn_reversed_normals(geometry, budget, repairs)?;
    let corrections = [
        (volumes.has_leaks, correction::LEAKY_VOLUMES),
        (volumes.has_equal_indices, correction::EQUAL_INDICES),
        (volumes.had_seams, correction::VOLUME_SEAMS),
        (has_reversed_normals, correction::REVERSED_NORMALS),
    ];
    Ok(corrections.into_iter().filter_map(|(is_found, correction)| is_found.then_some(correction)).collect())
}
