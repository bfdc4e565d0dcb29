//! Makes the scenes in `scenes/`: `cargo run --example make-scenes`.

mod figure;
#[allow(dead_code)]
mod gltf;
mod rooms;
#[allow(dead_code)]
mod shapes;

fn main() -> std::io::Result<()> {
    let scenes = [
        ("cornell", rooms::cornell()),
        ("grid", rooms::grid()),
        ("lamps", rooms::lamps()),
        ("materials", rooms::materials()),
        ("figure", figure::figure()),
    ];
    for (name, mut scene) in scenes {
        scene.json["asset"]["generator"] = "gltf-trace make-scenes".into();
        scene.json["asset"]["copyright"] = "The gltf-trace contributors, MIT OR Apache-2.0".into();
        std::fs::write(format!("{}/scenes/{name}.glb", env!("CARGO_MANIFEST_DIR")), scene.glb())?;
    }
    Ok(())
}
