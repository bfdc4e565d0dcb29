//! KHR_draco_mesh_compression: a primitive's triangles and attributes in one compressed view.

use draco_core::{DecodeLimits, DecoderBuffer, Mesh, MeshDecoder};

use super::accessor::Accessor;
use super::data::Data;
use super::views::Views;
use crate::asset::file::Json;
use crate::error::{Error, Result};
use crate::io::{Budget, guarded};

pub(in crate::asset) struct Draco<'a> {
    mesh: Mesh,
    /// From glTF's attribute names to Draco's ids.
    ids: Json<'a>,
}

impl<'a> Draco<'a> {
    /// `triangles` and `vertices` are what the primitive's accessors promise, and bound what the decoder may allocate.
    pub fn decode(json: &Json<'a>, views: &Views, triangles: usize, vertices: usize, budget: &Budget) -> Result<Self> {
        let packed = &views.get(&json.get("bufferView"))?.bytes;
        let mesh = guarded(|| {
            // Encoders split and merge vertices, so the accessors' counts are taken as a guide only.
            let most = triangles.max(vertices).saturating_mul(4).saturating_add(1024);
            budget.branch().charge(most, 32, "the decompressed mesh")?;
            let limits = DecodeLimits::default().with_max_faces(most as u64).with_max_points(most as u64);
            let mut buffer = DecoderBuffer::new(packed).with_limits(limits.with_max_decoded_bytes(budget.left()));
            let mut mesh = Mesh::new();
            let damaged =
                |cause| Error::invalid(format!("the Draco data cannot be decoded ({cause}); export it again"));
            MeshDecoder::new().decode(&mut buffer, &mut mesh).map_err(damaged)?;
            budget.charge(mesh.num_faces(), 12, "the decompressed mesh")?;
            Ok(mesh)
        });
        Ok(Draco { mesh: mesh.map_err(|error| error.at(&json.path))?, ids: json.object("attributes")? })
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
