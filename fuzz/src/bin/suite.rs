//! From the bytes of a suite to its checked cases. They are not run, since that would run any command.

#![no_main]

use std::collections::HashSet;

use gltf_trace::{Result, Suite};
use gltf_trace_fuzz::{prepare, run};
use libfuzzer_sys::fuzz_target;

fn read(bytes: &[u8]) -> Result<()> {
    let suite = Suite::from_bytes(bytes, "nowhere")?;
    let mut names = HashSet::new();
    assert!(suite.names().all(|name| !name.is_empty() && names.insert(name)) && !names.is_empty());
    Ok(())
}

fuzz_target!(init: prepare(), |bytes: &[u8]| run(|| read(bytes)));
