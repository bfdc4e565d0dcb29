//! Mends what a rasteriser cannot tell from a sound mesh, and a path tracer can.

mod normals;
mod volumes;

use std::sync::Arc;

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
) -> Result<Vec<&'static str>> {
    let volumes = volumes::repair_volumes(geometry, properties, budget, repairs)?;
    let has_reversed_normals = normals::turn_reversed_normals(geometry, budget, repairs)?;
    let corrections = [
        (volumes.has_leaks, "volumes that are not well formed"),
        (volumes.has_equal_indices, "boundaries between equal indices"),
        (volumes.had_seams, "seams between the parts of a volume"),
        (has_reversed_normals, "normals that oppose their triangles"),
    ];
    Ok(corrections.into_iter().filter_map(|(is_found, phrase)| is_found.then_some(phrase)).collect())
}
