//! Times each stage of a render, and start-up against decoding the scene's images and nothing else.
//!
//! `cargo bench --bench stages -- [SCENE] [name=value]...`

mod common;

use std::path::Path;

use common::{ROUNDS, arguments, timed};
use gltf_trace::{Asset, Environment, EnvironmentMap, Renderer, Result};
use rayon::prelude::*;

fn decode(path: &Path) -> Option<image::DynamicImage> {
    image::load_from_memory(&std::fs::read(path).ok()?).ok()
}

fn main() -> Result<()> {
    let (path, mut options) = arguments("size=256 spp=16 env=1,1,1")?;
    if let Some(file) = &options.environment_file {
        options.settings.environment = Environment::Map(EnvironmentMap::load(file)?);
    }
    let mut best = [f64::INFINITY; 6];
    let mut rays = 0;
    let mut images = 0;
    for _ in 0..ROUNDS {
        let (asset, load) = timed(|| Asset::load(&path));
        let asset = asset?;
        let (scene, pose) = timed(|| asset.pose(&options.pose));
        let scene = scene?;
        let (renderer, build) = timed(|| Renderer::new(&scene, &options.settings));
        let renderer = renderer?;
        let (image, render) = timed(|| renderer.render());
        image?;
        let (decoded, decoding) =
            timed(|| asset.files().par_iter().filter_map(|file| decode(file)).collect::<Vec<_>>());
        rays = renderer.stats().rays;
        images = decoded.len();
        let times = [load, pose, build, render, load + pose + build, decoding];
        best = std::array::from_fn(|stage| times[stage].min(best[stage]));
    }
    for (stage, seconds) in ["load", "pose", "decode and build", "render"].into_iter().zip(best) {
        println!("{stage:18}{:9.1} ms", seconds * 1e3);
    }
    println!("{:.2} million rays a second, on {} threads", rays as f64 / best[3] / 1e6, rayon::current_num_threads());
    if images > 0 {
        println!(
            "start-up takes {:.2} times the {:.1} ms of its {images} image files",
            best[4] / best[5],
            best[5] * 1e3
        );
    }
    Ok(())
}
