//! The times and counts of `--stats`.

use std::path::Path;

use gltf_trace::{Film, Renderer, Scene, write_atomically};

use crate::outcome::Outcome;

/// What `--stats` writes. Over a sequence the times and rays are sums.
#[derive(Default, serde::Serialize)]
pub struct Stats {
    pub load_seconds: f64,
    pub build_seconds: f64,
    pub render_seconds: f64,
    pub triangles: u64,
    pub rays: u64,
    pub simd: &'static str,
    pub threads: usize,
    /// The frames that were rendered, and not skipped.
    pub frames: usize,
    /// These describe the last of them.
    pub spp: u32,
    pub error: f64,
    pub exposure: f32,
    /// For each camera path.
    pub light_paths: f64,
}

impl Stats {
    pub fn add_frame(&mut self, renderer: &Renderer, scene: &Scene, film: &Film) {
        let frame = renderer.stats();
        self.load_seconds += frame.decode_time.as_secs_f64();
        self.build_seconds += frame.build_time.as_secs_f64();
        self.render_seconds += frame.render_time.as_secs_f64();
        self.rays += frame.rays;
        self.frames += 1;
        self.triangles = scene.triangles();
        self.simd = frame.simd.name();
        self.threads = frame.threads;
        self.spp = film.samples();
        self.light_paths = frame.light_paths;
    }

    pub fn save(&self, path: &Path) -> Outcome<()> {
        Ok(write_atomically(path, (serde_json::to_string_pretty(self)? + "\n").as_bytes())?)
    }
}
