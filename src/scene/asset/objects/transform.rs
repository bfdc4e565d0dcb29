//! Transforms as glTF gives them: a matrix, or translation, rotation and scale.

use glam::{DAffine3, DMat4, DQuat, DVec3};

use crate::scene::asset::factors::LENGTH_TOLERANCE;

/// Translation, rotation and scale: the part of a node that an animation moves.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Trs {
    pub translation: DVec3,
    pub rotation: DQuat,
    pub scale: DVec3,
}

impl Trs {
    pub(super) const IDENTITY: Trs = Trs { translation: DVec3::ZERO, rotation: DQuat::IDENTITY, scale: DVec3::ONE };

    pub(crate) fn matrix(&self) -> DAffine3 {
        DAffine3::from_scale_rotation_translation(self.scale, self.rotation, self.translation)
    }
}

/// The nearest rotation to any four numbers.
pub(crate) fn unit_quaternion(xyzw: [f64; 4]) -> DQuat {
    glam::DVec4::from(xyzw).try_normalize().map_or(DQuat::IDENTITY, DQuat::from_vec4)
}

pub(super) const QUATERNION_REPAIR: &str = "a rotation is not a unit quaternion; it was normalized";

pub(crate) fn is_unit(xyzw: [f64; 4]) -> bool {
    (glam::DVec4::from(xyzw).length() - 1.0).abs() <= LENGTH_TOLERANCE.into()
}

pub(super) fn affine(columns: [f64; 16]) -> DAffine3 {
    DAffine3::from_mat4(DMat4::from_cols_array(&columns))
}
