//! A compressed buffer view: its mode and its filter.

use super::reader::Decoded;
use super::{attributes, filters, indices, triangles};
use crate::base::error::{Error, Result};
use crate::base::io::Budget;
use crate::scene::asset::file::Json;

/// From the compressed bytes, the count and the stride.
type Decoder = fn(&[u8], usize, usize) -> Decoded<Vec<u8>>;
/// Works in place, on elements of the given stride.
type Filter = fn(&mut [u8], usize) -> Decoded<()>;

/// At best, one byte of the format stands for four bytes of each of 256 elements.
const BEST_RATIO: usize = 1024;

pub(in crate::scene::asset) fn extension<'a>(json: &Json<'a>) -> Result<Option<Json<'a>>> {
    Ok(json.extension("KHR_meshopt_compression")?.or(json.extension("EXT_meshopt_compression")?))
}

pub(in crate::scene::asset) fn decode(json: &Json, packed: &[u8], budget: &Budget) -> Result<Vec<u8>> {
    let count = json.get("count").integer()?;
    let stride = json.get("byteStride").integer()?;
    let decoders: [(_, Decoder); 3] =
        [("ATTRIBUTES", attributes::decode), ("TRIANGLES", triangles::decode), ("INDICES", indices::decode)];
    let filters: [(_, Filter); 5] = [
        ("NONE", |_, _| Ok(())),
        ("OCTAHEDRAL", filters::octahedral),
        ("QUATERNION", filters::quaternion),
        ("EXPONENTIAL", filters::exponential),
        ("COLOR", filters::color),
    ];
    let decoder = json.get("mode").choice(None, &decoders)?;
    let filter = json.get("filter").choice(Some(filters[0].1), &filters)?;
    let decode = || {
        budget.charge(count, stride, "the decompressed view")?;
        if count.saturating_mul(stride) / BEST_RATIO > packed.len() {
            let found = packed.len();
            return Err(Error::invalid(format!("{found} bytes of meshopt data cannot hold a count of {count}")));
        }
        // The first byte has the mode in its high half, and the version in its low one.
        if let Some(header @ (0xa2..=0xaf | 0xd2..=0xdf | 0xe2..=0xef)) = packed.first() {
            let version = header & 0xf;
            let problem = format!("version {version} of meshopt is not supported; export the file with version 0 or 1");
            return Err(Error::unsupported(problem));
        }
        let damaged = |cause| Error::invalid(format!("the meshopt data cannot be decoded ({cause}); export it again"));
        let mut bytes = decoder(packed, count, stride).map_err(damaged)?;
        filter(&mut bytes, stride).map_err(damaged)?;
        Ok(bytes)
    };
    decode().map_err(|error| error.at(&json.path))
}
