//! Counts the false alarms of `trace compare` over a hundred seeds of one scene.
//!
//! `cargo bench --bench verdicts -- [SCENE] [name=value]...`

#[allow(dead_code)]
mod common;

use std::process::ExitCode;

use gltf_trace::{Comparison, Criteria, Display, Format, Image, Layer, Result};

const SEEDS: u64 = 100;

fn main() -> Result<ExitCode> {
    let (path, mut options) = common::arguments("size=64 spp=64")?;
    let asset = options.open(path)?;
    let scene = asset.pose(&options.pose)?;
    let samples = options.settings.sample_limit();
    let mut render = |seed: u64, samples: u32, layers: &[Layer]| {
        let settings = &mut options.settings;
        settings.seed = seed;
        settings.samples = Some(samples);
        settings.layers = layers.to_vec();
        scene.render(settings)
    };
    let long = render(SEEDS + 1, 32 * samples, &[Layer::Variance])?;
    let screenshot = Image::from_bytes(&long.encode(Format::Png, &Display::default())?)?;
    let long_and_bare = render(SEEDS + 2, 32 * samples, &[])?;
    let mut previous = render(0, samples, &[Layer::Variance])?;

    let kinds = [
        "another seed",
        "a far longer render",
        "another seed with no variance",
        "a PNG of the longer render",
        "the longer one with no variance",
    ];
    let mut excesses = kinds.map(|_| Vec::new());
    for seed in 1..=SEEDS {
        let image = render(seed, samples, &[Layer::Variance])?;
        let bare = Image::new(previous.width(), previous.height(), previous.pixels().to_vec())?;
        for (other, excesses) in [&previous, &long, &bare, &screenshot, &long_and_bare].into_iter().zip(&mut excesses) {
            let comparison = Comparison::new(other, &image, &Criteria::default())?;
            if comparison.differs {
                println!("seed {seed}: {}", comparison.reason);
            }
            excesses.push(comparison.excess.unwrap_or(f64::INFINITY));
        }
        previous = image;
    }

    println!("{:32}false alarms   median excess   greatest", "against");
    for (kind, excesses) in kinds.iter().zip(&mut excesses) {
        excesses.sort_by(f64::total_cmp);
        let alarms = excesses.iter().filter(|&&excess| excess > 1.0).count();
        println!("{kind:32}{alarms:12}{:16.2}{:11.2}", excesses[excesses.len() / 2], excesses[excesses.len() - 1]);
    }
    Ok(ExitCode::from(u8::from(excesses.iter().flatten().any(|&excess| excess > 1.0))))
}
