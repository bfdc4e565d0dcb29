//! EXT_meshopt_compression and KHR_meshopt_compression, which compress whole buffer views.

use meshoptimizer_rs::{Limits, Workspace, codec};

use super::json::Json;
use crate::error::{Error, Result};
use crate::io::{Budget, guarded};

type Outcome<T> = std::result::Result<T, meshoptimizer_rs::Error>;
type Decoder = fn(usize, usize, &[u8], &mut Workspace) -> Outcome<Vec<u8>>;
type Filter = fn(&mut [u8], usize, usize, &mut Workspace) -> Outcome<()>;

/// At best, one byte of the format stands for four bytes of each of 256 elements.
const BEST_RATIO: usize = 1024;

pub(super) fn extension<'a>(json: &Json<'a>) -> Result<Option<Json<'a>>> {
    Ok(json.extension("KHR_meshopt_compression")?.or(json.extension("EXT_meshopt_compression")?))
}

pub(super) fn decode(json: &Json, packed: &[u8], budget: &Budget) -> Result<Vec<u8>> {
    let (count, stride) = (json.get("count").integer()?, json.get("byteStride").integer()?);
    let decoders: [(_, Decoder); 3] = [
        ("ATTRIBUTES", codec::decode_vertex_buffer),
        ("TRIANGLES", codec::decode_index_buffer),
        ("INDICES", codec::decode_index_sequence),
    ];
    let filters: [(_, Filter); 5] = [
        ("NONE", |_, _, _, _| Ok(())),
        ("OCTAHEDRAL", codec::decode_filter_oct),
        ("QUATERNION", codec::decode_filter_quat),
        ("EXPONENTIAL", codec::decode_filter_exp),
        ("COLOR", codec::decode_filter_color),
    ];
    let decoder = json.get("mode").choice(None, &decoders)?;
    let filter = json.get("filter").choice(Some(filters[0].1), &filters)?;
    let decoded = guarded(|| {
        budget.charge(count, stride, "the decompressed view")?;
        if (count * stride) / BEST_RATIO > packed.len() {
            let found = packed.len();
            return Err(Error::invalid(format!("{found} bytes of meshopt data cannot hold a count of {count}")));
        }
        let mut workspace = Workspace::new(Limits { max_bytes: usize::MAX, max_work: u64::MAX });
        let damaged = |cause| Error::invalid(format!("the meshopt data cannot be decoded ({cause}); export it again"));
        let mut bytes = decoder(count, stride, packed, &mut workspace).map_err(damaged)?;
        filter(&mut bytes, count, stride, &mut workspace).map_err(damaged)?;
        Ok(bytes)
    });
    decoded.map_err(|error| error.at(&json.path))
}
