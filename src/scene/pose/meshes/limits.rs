//! Counts what posing will take against the memory limit, before it is taken.

use super::usage::Usage;
use crate::base::error::{Error, Result};
use crate::base::io::Budget;
use crate::scene::asset::{Primitive, Semantic, count_values};
use crate::scene::pose::geometry::Triangle;

/// Triangle numbers have 27 bits, and each point or line becomes two triangles.
const MOST_TRIANGLES: usize = 130_000_000;

/// What the BVH of a usual mesh takes while it is built. That of scattered triangles has emptier leaves, and takes more.
pub(crate) const BVH_BYTES_PER_TRIANGLE: usize = 112;

/// Counts what rays and shading will need of so many instances: their part of the BVH, and their matrices.
pub(crate) fn charge_instances(count: usize, budget: &Budget) -> Result<()> {
    budget.charge(count, 400, format!("{count} instances"))
}

pub(super) fn charge_triangles<'a>(stored: impl Iterator<Item = &'a Usage<'a>>, budget: &Budget) -> Result<()> {
    let mut triangles = 0;
    for usage in stored {
        // An empty primitive takes time too.
        triangles += usage.triangles().max(usage.primitives.len());
        if triangles > MOST_TRIANGLES {
            return Err(Error::limit(format!(
                "the scene passes the limit of {MOST_TRIANGLES} triangles that are not instances"
            )));
        }
    }
    // The BVH is counted now, so that a scene that cannot be rendered is refused before it is posed.
    budget.charge(triangles, size_of::<Triangle>() + BVH_BYTES_PER_TRIANGLE, format!("{triangles} triangles"))
}

/// Counts what morphing allocates, and what it and skinning read.
pub(super) fn charge_deformation(usage: &Usage, budget: &Budget, reuse: &Budget) -> Result<()> {
    let skinned = usage.placements.iter().filter(|placement| placement.skin.is_some()).count();
    for primitive in &usage.primitives {
        let own = count_values(&primitive.attributes);
        let targets = primitive.targets.iter().zip(usage.weights);
        let moved: usize = targets.filter(|(_, weight)| **weight != 0.0).map(|(target, _)| count_values(target)).sum();
        let read = moved + primitive.targets.len() + own.saturating_mul(skinned);
        (budget.charge(own.min(moved), 4, "the morphed vertices"))
            .and_then(|()| reuse.charge(read, 4, "the morph targets and skins, counted at each node,"))
            .map_err(|error| error.at(&primitive.place))?;
    }
    Ok(())
}

/// Checks that there is room to compute tangents, which each thread does for one primitive at a time.
pub(super) fn charge_tangents(usages: &[Usage], wanted: impl Fn(&Primitive) -> bool, budget: &Budget) -> Result<()> {
    /// Beyond the room of the BVH, which is not yet built.
    const BYTES_PER_TRIANGLE: usize = 280;
    let primitives = usages.iter().flat_map(|usage| usage.primitives.iter().copied());
    let lacking =
        primitives.filter(|primitive| wanted(primitive) && !primitive.attributes.contains_key(&Semantic::Tangent));
    let mut sizes: Vec<usize> = lacking.map(Primitive::shape_count).collect();
    crate::base::sorting::sort(&mut sizes);
    let at_once = sizes.iter().rev().take(rayon::current_num_threads()).sum();
    budget.branch().charge(at_once, BYTES_PER_TRIANGLE, "computing the tangents")
}
