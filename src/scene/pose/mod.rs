//! From an [`Asset`](crate::Asset) and a time to a [`Scene`]: animate, morph, skin, and flatten to triangles.

mod animation;
mod events;
mod flow;
mod geometry;
mod info;
mod meshes;
mod options;
mod posing;
mod repair;
mod scene;
mod select;
mod timeline;

pub(crate) use animation::choices::Choices;
pub(crate) use events::Event;
pub(crate) use flow::Flow;
pub(crate) use geometry::{Extent, Geometry, Instance, Look, NO_INSTANCE, Style, Triangle, vertex};
pub use info::{AnimationInfo, CameraInfo, Info, LightInfo};
pub(crate) use meshes::limits::BVH_BYTES_PER_TRIANGLE;
pub(crate) use meshes::transform::{normal_matrix, rotation_of};
pub use options::{Animations, Pose};
pub(crate) use scene::Placed;
pub use scene::Scene;
pub use select::Selector;
pub(crate) use select::label;
pub(crate) use timeline::Timeline;
