//! Skins: the joints that move a mesh, and where they stood when it was bound to them.

use glam::{DAffine3, DMat4};

use super::transform::affine;
use crate::base::correction;
use crate::base::error::Result;
use crate::scene::asset::buffers::Accessors;
use crate::scene::asset::file::Json;
use crate::scene::asset::repairs::Repairs;

#[derive(Debug)]
pub(crate) struct Skin {
    pub joints: Vec<usize>,
    /// One for each joint.
    pub inverse_binds: Vec<DAffine3>,
}

pub(crate) fn read_skins(root: &Json, accessors: &Accessors, repairs: &Repairs) -> Result<Vec<Skin>> {
    root.objects("skins", |json| {
        json.get("skeleton").optional_index(root.count("nodes"), "nodes")?;
        let joints = json.get("joints").list(|joint| joint.index(root.count("nodes"), "nodes"))?;
        let index = json.get("inverseBindMatrices");
        let matrices = index.optional(|index| accessors.finite_floats(index, &[16]))?;
        if let Some(matrices) = matrices.as_ref().filter(|matrices| matrices.len() < joints.len()) {
            return Err(index.invalid(format!("there are {} matrices for {} joints", matrices.len(), joints.len())));
        }
        let matrix = |i| matrices.as_ref().map_or(DAffine3::IDENTITY, |data| affine(data.get(i).map(f64::from)));
        let mut inverse_binds: Vec<DAffine3> = (0..joints.len()).map(matrix).collect();
        if let Some(bind_shape) = bind_shape(&json, repairs)? {
            inverse_binds.iter_mut().for_each(|inverse_bind| *inverse_bind *= bind_shape);
        }
        Ok(Skin { inverse_binds, joints })
    })
}

/// From glTF 1.0 and the drafts: what moves a skin's vertices before its inverse bind matrices do.
fn bind_shape(skin: &Json, repairs: &Repairs) -> Result<Option<DAffine3>> {
    let json = skin.get("bindShapeMatrix");
    let matrix = affine(json.numbers_or(DMat4::IDENTITY.to_cols_array())?);
    if matrix == DAffine3::IDENTITY {
        return Ok(None);
    }
    repairs.note(&json.path, "`bindShapeMatrix` is from a draft of glTF; it was applied before the joints");
    repairs.corrected(correction::BIND_SHAPE_MATRIX);
    Ok(Some(matrix))
}
