//! What more lamps cost: seconds times noise in one hall, lit by 10 and by 1,000 lamps of the same total power.
//!
//! `cargo bench --bench lamps`

#[allow(dead_code)]
#[path = "../scenes/generator/gltf.rs"]
mod gltf;
#[allow(dead_code)]
#[path = "../scenes/generator/shapes.rs"]
mod shapes;

use gltf::{Gltf, aimed, glowing, pbr, turn};
use gltf_trace::{Asset, Environment, Pose, Renderer, Result, Settings};
use serde_json::json;
use shapes::Mesh;

#[derive(Clone, Copy, PartialEq)]
enum Lamp {
    Emissive,
    Punctual,
}

/// Spheres on the floor of a closed hall, under lamps that are spread over its ceiling.
fn hall(lamps: usize, kind: Lamp) -> Gltf {
    let mut scene = Gltf::new();
    scene.object(
        &Mesh::cube().inside_out(),
        pbr([0.6; 3], 0.0, 0.8),
        json!({ "translation": [0, 2, 0], "scale": [6, 2, 6] }),
    );
    let ball = scene.mesh(&Mesh::sphere(24), pbr([0.7, 0.4, 0.2], 0.0, 0.4));
    for i in 0..16 {
        scene.root(
            json!({ "mesh": ball, "translation": [i % 4 * 2 - 3, 0.6, i / 4 * 2 - 4], "scale": [0.6, 0.6, 0.6] }),
        );
    }
    let panel = scene.mesh(&Mesh::square(), glowing([1.0; 3], 2500.0 / lamps as f64));
    for i in 0..lamps {
        let place = [(i as f64 + 0.5) / lamps as f64 * 10.0 - 5.0, 3.7, (i as f64 * 0.618_034).fract() * 10.0 - 5.0];
        if kind == Lamp::Punctual {
            scene.light(json!({ "type": "point", "intensity": 25.0 / lamps as f64 }), json!({ "translation": place }));
        } else {
            let down = turn([1.0, 0.0, 0.0], 90.0);
            scene.root(json!({ "mesh": panel, "translation": place, "rotation": down, "scale": [0.1, 0.1, 0.1] }));
        }
    }
    let lens = json!({ "type": "perspective", "perspective": { "yfov": 0.8, "znear": 0.1 } });
    scene.camera(lens, aimed([0.0, 2.5, 5.8], [0.0, 0.5, 0.0]));
    scene
}

/// As `benches/race` measures them.
fn seconds_and_noise(scene: &Gltf) -> Result<(f64, f64)> {
    let scene = Asset::from_bytes(&scene.glb())?.pose(&Pose::default())?;
    let mut seconds = f64::INFINITY;
    let mut images = Vec::new();
    for seed in [1, 2] {
        let mut settings = Settings::new(192, 128, 64);
        settings.seed = seed;
        settings.bounces = Some(8);
        settings.environment = Environment::None;
        let renderer = Renderer::new(&scene, &settings)?;
        images.push(renderer.render()?);
        seconds = seconds.min(renderer.stats().render_time.as_secs_f64());
    }
    let pairs = images[0].pixels().iter().zip(images[1].pixels()).flat_map(|(a, b)| [0, 1, 2].map(|c| (a[c], b[c])));
    let mut errors: Vec<f64> =
        pairs.map(|(a, b)| f64::from((a - b).powi(2) / 2.0 / (((a + b) / 2.0).powi(2) + 0.01))).collect();
    errors.sort_by(f64::total_cmp);
    errors.truncate(errors.len() * 999 / 1000);
    Ok((seconds, errors.iter().sum::<f64>() / errors.len() as f64))
}

fn main() -> Result<()> {
    for (name, kind) in [("emissive", Lamp::Emissive), ("punctual", Lamp::Punctual)] {
        let mut costs = Vec::new();
        for lamps in [10, 1000] {
            let (seconds, noise) = seconds_and_noise(&hall(lamps, kind))?;
            println!("{lamps:5} {name} lamps: {seconds:.2} s, noise {noise:.2e}, cost {:.2e}", seconds * noise);
            costs.push(seconds * noise);
        }
        println!("      ratio {:.2}", costs[1] / costs[0]);
    }
    Ok(())
}
