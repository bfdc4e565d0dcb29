//! From the bytes of a checkpoint or a shard to a merged picture, in every format.

#![no_main]

use gltf_trace::{Display, Exposure, Film, Format, Result};
use gltf_trace_fuzz::mutate::{Parts, either_part};
use gltf_trace_fuzz::{assert_finite, prepare, run};
use libfuzzer_sys::{fuzz_mutator, fuzz_target};

const MAGIC: &[u8] = b"TRACEFLM";

/// With the hash at its end made right, since no fuzzer would find that.
fn sealed(bytes: &[u8]) -> Vec<u8> {
    let content = &bytes[..bytes.len().saturating_sub(32)];
    [content, blake3::hash(content).as_bytes()].concat()
}

/// An input is one file, or several end to end.
fn files(bytes: &[u8]) -> Vec<&[u8]> {
    let later = (1..bytes.len()).filter(|&at| bytes[at] == MAGIC[0] && bytes[at..].starts_with(MAGIC));
    let edges: Vec<usize> = [0].into_iter().chain(later.take(3)).chain([bytes.len()]).collect();
    edges.windows(2).map(|pair| &bytes[pair[0]..pair[1]]).collect()
}

fn merge(bytes: &[u8]) -> Result<()> {
    let shards = files(bytes).into_iter().map(|file| Ok(("shard", Film::from_bytes(&sealed(file))?)));
    let shards = shards.collect::<Result<Vec<_>>>()?;
    shards.iter().for_each(|(_, film)| _ = std::hint::black_box((film.samples(), film.error())));
    let image = Film::merge(&shards)?.develop();
    assert_finite(&image);
    let mut display = Display::default();
    display.exposure = Exposure::Auto;
    let format = [Format::Exr, Format::Hdr, Format::Png, Format::Jpeg][bytes.len() % 4];
    image.encode(format, &display).map(drop)
}

fn split(bytes: &[u8]) -> Option<Parts> {
    let (length, rest) = bytes.strip_prefix(MAGIC)?.get(4..)?.split_first_chunk()?;
    let (header, rest) = rest.split_at_checked(u32::from_le_bytes(*length) as usize)?;
    Some(Parts { json: serde_json::from_slice(header).ok()?, binary: rest.to_vec() })
}

fn join(Parts { json, binary }: &Parts) -> Vec<u8> {
    let header = json.to_string().into_bytes();
    [MAGIC, &1u32.to_le_bytes(), &(header.len() as u32).to_le_bytes(), &header, binary].concat()
}

fuzz_mutator!(|data: &mut [u8], size: usize, most: usize, seed: u32| {
    either_part((data, size, most, seed), split, join)
});

fuzz_target!(init: prepare(), |bytes: &[u8]| run(|| merge(bytes)));
