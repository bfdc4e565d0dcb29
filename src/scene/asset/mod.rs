//! From bytes to a checked [`Asset`]. This is the only module that knows JSON, URIs, accessors and mesh codecs.
//! After it, no index is out of range.

mod buffers;
mod document;
mod drafts;
mod extensions;
mod factors;
mod file;
mod handle;
mod image;
mod load;
pub(crate) mod material;
mod mesh;
mod metadata;
mod objects;
mod options;
mod properties;
mod repairs;
mod texture;

pub(crate) use buffers::Data;
pub(crate) use document::Document;
pub use handle::Asset;
pub(crate) use image::ImageFile;
pub(crate) use mesh::{Attributes, Primitive, Semantic, Topology, count_values, spans_a_plane};
pub(crate) use objects::animation::{Interpolation, Target, Track};
pub(crate) use objects::camera::{Lens, Projection};
pub(crate) use objects::ies::Profile;
pub(crate) use objects::light::{ImageLight, Light, LightKind, NodeLight, SceneLights};
pub(crate) use objects::node::descendants;
pub(crate) use objects::skin::Skin;
pub(crate) use objects::transform::{Trs, unit_quaternion};
pub use options::LoadOptions;
pub(crate) use properties::{Owner, Properties};
pub(crate) use repairs::Repairs;
pub(crate) use texture::{Sampler, Wrap};
