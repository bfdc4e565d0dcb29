//! The least that renders a file: `cargo run --release --example render`.

use gltf_trace::{Asset, Pose, Settings};

fn main() -> gltf_trace::Result<()> {
    let asset = Asset::load("scenes/figure.glb")?;
    let scene = asset.pose(&Pose::at(1.5))?;
    let image = scene.render(&Settings::new(512, 512, 64))?;
    image.save("figure.exr")?;
    image.save("figure.png")
}
