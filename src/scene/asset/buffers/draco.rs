//! KHR_draco_mesh_compression: a primitive's triangles and attributes in one compressed view.

use draco_core::{DecodeLimits, DecoderBuffer, DracoError, ErrorKind, Mesh, MeshDecoder};

use super::accessor::Accessor;
use super::data::Data;
use super::views::Views;
use crate::base::error::{Error, Result};
use crate::base::io::{Budget, guarded};
use crate::scene::asset::file::Json;

const NEWEST_VERSION: (u8, u8) = (2, 3);

pub(in crate::scene::asset) struct Draco<'a> {
    mesh: Mesh,
    pub is_point_cloud: bool,
    /// From glTF's attribute names to Draco's ids.
    ids: Json<'a>,
}

impl<'a> Draco<'a> {
    /// `triangles` and `vertices` are what the primitive's accessors promise, and bound what the decoder may allocate.
    pub fn decode(json: &Json<'a>, views: &Views, triangles: usize, vertices: usize, budget: &Budget) -> Result<Self> {
        let packed = &views.get(&json.get("bufferView"))?.bytes;
        let mesh = guarded(|| {
            check_version(packed)?;
            // Encoders split and merge vertices, so the accessors' counts are taken as a guide only.
            let most = triangles.max(vertices).saturating_mul(4).saturating_add(1024);
            budget.branch().charge(most, 32, "the decompressed mesh")?;
            let limits = DecodeLimits::default().with_max_faces(most as u64).with_max_points(most as u64);
            let mut buffer = DecoderBuffer::new(packed).with_limits(limits.with_max_decoded_bytes(budget.left()));
            let mut mesh = Mesh::new();
            MeshDecoder::new().decode(&mut buffer, &mut mesh).map_err(failure)?;
            budget.charge(mesh.num_faces(), 12, "the decompressed mesh")?;
            Ok(mesh)
        });
        // After `DRACO` and two bytes of version, the header has the kind of geometry.
        let is_point_cloud = packed.get(7) == Some(&0);
        Ok(Draco { mesh: mesh.map_err(|error| error.at(&json.path))?, is_point_cloud, ids: json.object("attributes")? })
    }

    pub fn indices(&self) -> Vec<u32> {
        self.mesh.faces().iter().flatten().map(|point| point.0).collect()
    }

    /// `None` if the attribute is not among the compressed ones.
    pub fn attribute(&self, name: &str, accessor: &Accessor, budget: &Budget) -> Result<Option<Data>> {
        self.ids.get(name).optional(|id| {
            let found = u32::try_from(id.integer()?).ok().and_then(|id| self.mesh.attribute_by_unique_id(id));
            let attribute = found.ok_or_else(|| id.invalid("the Draco data has no attribute with this id"))?;
            let count = self.mesh.num_points();
            let width = accessor.width();
            let values = guarded(|| {
                budget.charge(count, 4 * width, "the decompressed attribute")?;
                Ok(attribute.read_f32s(count, width))
            });
            let mut values = values.map_err(|error| error.at(&id.path))?;
            if attribute.data_type() != draco_core::DataType::Float32 {
                values.iter_mut().for_each(|value| *value = accessor.real(*value));
            }
            Ok(Data::new(values, width))
        })
    }
}

/// The crate would read a newer stream as if it were of the last version that it knows.
fn check_version(packed: &[u8]) -> Result<()> {
    match packed.strip_prefix(b"DRACO") {
        Some(&[major, minor, ..]) if (major, minor) > NEWEST_VERSION => Err(Error::unsupported(format!(
            "version {major}.{minor} of Draco is not supported; export the file without it"
        ))),
        _ => Ok(()),
    }
}

fn failure(cause: DracoError) -> Error {
    match cause.kind() {
        ErrorKind::UnsupportedVersion | ErrorKind::UnknownVersion | ErrorKind::BitstreamVersionUnsupported => {
            Error::unsupported(format!("this version of Draco is not supported ({cause}); export the file without it"))
        }
        _ => Error::invalid(format!("the Draco data cannot be decoded ({cause}); export it again")),
    }
}
