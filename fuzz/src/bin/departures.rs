//! From the bytes of a file of accepted departures to its entries.

#![no_main]

use gltf_trace::Departures;
use gltf_trace_fuzz::{prepare, run};
use libfuzzer_sys::fuzz_target;

fuzz_target!(init: prepare(), |bytes: &[u8]| run(|| Departures::from_bytes(bytes).map(drop)));
