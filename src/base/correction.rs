//! What earlier releases drew wrongly. Whatever reads or draws such a thing says so, and `render::compat` then keeps
//! old films and references from being taken for pictures of the scene.

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Correction {
    /// Films store and compare it, so it is never reworded.
    pub phrase: &'static str,
    /// The minor version of the first release that draws it rightly.
    pub release: u32,
}

const fn corrected_in(release: u32, phrase: &'static str) -> Correction {
    Correction { phrase, release }
}

pub(crate) const RTC_CENTRE: Correction = corrected_in(2, "the centre of CESIUM_RTC");
pub(crate) const BIND_SHAPE_MATRIX: Correction = corrected_in(2, "a skin's bindShapeMatrix");
pub(crate) const JOINT_NAMES: Correction = corrected_in(2, "a skin's jointNames");
pub(crate) const TARGET_ID: Correction = corrected_in(2, "an animation target's id");
pub(crate) const DRAFT_ATTRIBUTES: Correction =
    corrected_in(2, "attributes with draft names, such as JOINT and WEIGHT");
pub(crate) const DRAFT_MATERIAL: Correction = corrected_in(2, "a material in a draft's layout");
pub(crate) const MESH_LIST: Correction = corrected_in(2, "a node's list of meshes");
pub(crate) const ACCESSOR_STRIDE: Correction = corrected_in(2, "an accessor's own byteStride");
pub(crate) const SKINNED_INSTANCES: Correction = corrected_in(2, "instances of a skinned mesh");
pub(crate) const LEAKY_VOLUMES: Correction = corrected_in(2, "volumes that are not well formed");
pub(crate) const EQUAL_INDICES: Correction = corrected_in(2, "boundaries between equal indices");
pub(crate) const ROUGH_THIN_WALLS: Correction = corrected_in(2, "rough thin walls with an index below 1.5");
pub(crate) const EMISSIVE_VOLUME: Correction = corrected_in(2, "a double-sided volume that emits");
pub(crate) const PHYSICAL_ENERGY: Correction =
    corrected_in(2, "the energy of --brdf physical with anisotropy, iridescence or normal maps");
pub(crate) const BEYOND_THIN_WALLS: Correction = corrected_in(2, "what camera rays see beyond a thin wall");
pub(crate) const IMAGE_LIGHT_ENERGY: Correction = corrected_in(2, "the energy of an image-based light");
pub(crate) const ENVIRONMENT_HEADER: Correction = corrected_in(2, "what the environment's header says");
pub(crate) const PUNCTUAL_CAUSTICS: Correction =
    corrected_in(2, "punctual light by way of mirrors and refracting glass");
pub(crate) const DRACO_POINTS: Correction = corrected_in(3, "a point cloud in Draco");
pub(crate) const VOLUME_SEAMS: Correction = corrected_in(3, "seams between the parts of a volume");
pub(crate) const REVERSED_NORMALS: Correction = corrected_in(3, "normals that oppose their triangles");
pub(crate) const CUBE_HANDEDNESS: Correction = corrected_in(3, "the handedness of a cube map");
pub(crate) const KTX2_ENVIRONMENT: Correction =
    corrected_in(3, "the colour space or the orientation of a KTX2 environment");
pub(crate) const PNG_ENVIRONMENT: Correction = corrected_in(3, "the colour chunks of a PNG environment");
pub(crate) const LIGHT_IN_GLASS: Correction = corrected_in(3, "the power of a punctual light inside glass");
pub(crate) const COINCIDENT_SURFACES: Correction = corrected_in(3, "surfaces that lie in the same place");
