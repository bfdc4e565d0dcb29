//! From an [`Asset`](crate::Asset) and a time to a [`Scene`]: animate, morph, skin, and flatten to triangles.

mod animate;
mod assemble;
mod builder;
mod choices;
mod geometry;
mod info;
mod interpolate;
mod limits;
mod morph;
mod options;
mod origin;
mod posing;
mod scene;
mod select;
mod tangents;
mod transform;
mod usage;
mod volumes;

pub(crate) use geometry::{Geometry, Instance, Look, NO_INSTANCE, Style, Triangle, vertex};
pub use info::{AnimationInfo, CameraInfo, Info, LightInfo};
pub use options::{Animations, Pose};
pub(crate) use scene::Placed;
pub use scene::Scene;
pub use select::Selector;
pub(crate) use select::label;
pub(crate) use transform::{normal_matrix, rotation_of};
