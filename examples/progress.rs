//! From bytes, with a camera and a light of our own, progress, and cancellation after ten seconds.

use std::ops::ControlFlow;
use std::time::Duration;

use gltf_trace::{Asset, Camera, Environment, ErrorKind, Pose, Renderer, Settings};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let asset = Asset::from_bytes(&std::fs::read("scenes/grid.glb")?)?;
    asset.warnings().iter().for_each(|warning| eprintln!("warning: {warning}"));
    let scene = asset.pose(&Pose::default())?;

    let mut settings = Settings::new(900, 600, 64);
    settings.camera = Camera::Orbit { theta: 25.0, phi: 75.0, radius: None, around: None };
    settings.environment = Environment::Constant([0.8, 0.9, 1.0]);
    let renderer = Renderer::new(&scene, &settings)?;
    let rendered = renderer.render_with(|progress| {
        eprint!("\r{:3.0}%", progress.fraction * 100.0);
        if progress.elapsed < Duration::from_secs(10) { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    match rendered {
        Err(error) if error.kind() == ErrorKind::Cancelled => eprintln!("\rtoo slow"),
        other => other?.save("grid.png")?,
    }
    eprintln!("\r{} rays", renderer.stats().rays);
    Ok(())
}
