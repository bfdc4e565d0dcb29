//! From bytes to a checked [`Asset`]. This is the only module that knows JSON, URIs, accessors and mesh codecs.
//! After it, no index is out of range.

mod animation;
mod buffers;
mod camera;
mod document;
mod drafts;
mod extensions;
mod factors;
mod file;
mod handle;
mod ies;
mod image;
mod later_versions;
mod light;
mod load;
pub(crate) mod material;
mod mesh;
mod metadata;
mod node;
mod options;
mod properties;
mod repairs;
mod scene;
mod skin;
mod sloppy_values;
mod texture;
mod transform;

pub(crate) use animation::{Interpolation, Target, Track};
pub(crate) use buffers::Data;
pub(crate) use camera::{Lens, Projection};
pub(crate) use document::Document;
pub use handle::Asset;
pub(crate) use ies::Profile;
pub(crate) use image::ImageFile;
pub(crate) use light::{ImageLight, Light, LightKind, NodeLight, SceneLights};
pub(crate) use mesh::{Attributes, Primitive, Semantic, Topology, count_values, spans_a_plane};
pub(crate) use node::descendants;
pub use options::LoadOptions;
pub(crate) use properties::{Owner, Properties};
pub(crate) use repairs::Repairs;
pub(crate) use skin::Skin;
pub(crate) use texture::{Sampler, Wrap};
pub(crate) use transform::{Trs, unit_quaternion};
