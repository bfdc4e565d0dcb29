//! From an [`Asset`](crate::Asset) and a time to a [`Scene`]: animate, morph, skin, and flatten to triangles.

mod animate;
mod assemble;
mod builder;
mod changes;
mod choices;
mod events;
mod flow;
mod geometry;
mod info;
mod interpolate;
mod limits;
mod morph;
mod options;
mod origin;
mod posing;
mod repair;
mod scene;
mod select;
mod tangents;
mod timeline;
mod transform;
mod usage;
mod velocity;

pub(crate) use events::Event;
pub(crate) use flow::Flow;
pub(crate) use geometry::{Extent, Geometry, Instance, Look, NO_INSTANCE, Style, Triangle, vertex};
pub use info::{AnimationInfo, CameraInfo, Info, LightInfo};
pub(crate) use limits::BVH_BYTES_PER_TRIANGLE;
pub use options::{Animations, Pose};
pub(crate) use scene::Placed;
pub use scene::Scene;
pub use select::Selector;
pub(crate) use select::label;
pub(crate) use timeline::Timeline;
pub(crate) use transform::{normal_matrix, rotation_of};
