//! The time and memory that large scenes take. Each is rendered by a process of its own, which reports its peak.
//!
//! `cargo bench --bench large`, on Linux.

#[allow(dead_code)]
mod common;
#[allow(dead_code)]
#[path = "../scenes/generator/gltf.rs"]
mod gltf;
#[allow(dead_code)]
#[path = "../scenes/generator/shapes.rs"]
mod shapes;

use std::process::Command;

use common::timed;
use glam::{Vec3, vec3};
use gltf::{Gltf, pbr, turn};
use gltf_trace::{Asset, Pose, Renderer, Settings};
use serde_json::json;
use shapes::Mesh;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;
type Maker = fn() -> Gltf;

/// 110,000 nodes with one knot of 9,000 triangles.
fn crowd() -> Gltf {
    let mut scene = Gltf::new();
    let mesh = scene.mesh(&Mesh::knot(250, 18), pbr([0.7, 0.4, 0.2], 0.0, 0.5));
    for i in 0..110_000 {
        let translation = [i % 100, i / 100 % 11, i / 1100].map(|step| 2.5 * f64::from(step));
        scene
            .root(json!({ "mesh": mesh, "translation": translation, "rotation": turn([1.0, 2.0, 3.0], f64::from(i)) }));
    }
    scene
}

/// With normals and UVs.
fn hills(triangles: u32) -> Mesh {
    let side = (triangles / 2).isqrt() + 1;
    let height =
        |u: f32, v: f32| (1..6).map(|k| 3f32.powi(k)).map(|f| (f * u).sin() * (f * v + f).cos() * 0.3 / f).sum();
    Mesh::surface(side, side, |u, v| (vec3(u, height(u, v), v), Vec3::Y))
}

/// No two triangles share a vertex, as in a converted STL file.
fn unwelded(mesh: &Mesh) -> Mesh {
    let corners = |values: &[[f32; 3]]| mesh.indices.iter().map(|&index| values[index as usize]).collect();
    let indices = (0..mesh.indices.len() as u32).collect();
    Mesh { positions: corners(&mesh.positions), normals: corners(&mesh.normals), uvs: Vec::new(), indices }
}

fn alone(mesh: &Mesh) -> Gltf {
    let mut scene = Gltf::new();
    scene.object(mesh, pbr([0.3, 0.5, 0.2], 0.0, 0.8), json!({}));
    scene
}

/// In the child: prints triangles, seconds to load and build, seconds to render, and peak memory in MiB.
fn measure(path: &str) -> Result<()> {
    let (scene, loading) = timed(|| Asset::load(path)?.pose(&Pose::default()));
    let scene = scene?;
    let (renderer, building) = timed(|| Renderer::new(&scene, &Settings::new(256, 256, 4)));
    let (image, rendering) = timed(|| renderer?.render());
    image?;
    let status = std::fs::read_to_string("/proc/self/status")?;
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).ok_or("the system gives no peak")?;
    let peak = peak.trim_end_matches("kB").trim().parse::<f64>()? / 1024.0;
    println!("{} {} {rendering} {peak}", scene.triangles(), loading + building);
    Ok(())
}

fn main() -> Result<()> {
    if let Some(path) = std::env::args().find(|word| word.ends_with(".glb")) {
        return measure(&path);
    }
    let folder = tempfile::tempdir()?;
    let scenes: [(&str, Maker); 4] = [
        ("instances", crowd),
        ("one million", || alone(&hills(1_000_000))),
        ("ten million", || alone(&hills(10_000_000))),
        ("unwelded", || alone(&unwelded(&hills(10_000_000)))),
    ];
    let path = |name: &str| folder.path().join(format!("{name}.glb"));
    scenes.iter().try_for_each(|(name, make)| std::fs::write(path(name), make().glb()))?;

    // The scenes take turns, and the least of each figure counts.
    let mut best = [[f64::INFINITY; 4]; 4];
    for _ in 0..3 {
        for ((name, _), best) in scenes.iter().zip(&mut best) {
            let output = Command::new(std::env::current_exe()?).arg(path(name)).output()?;
            if !output.status.success() {
                return Err(String::from_utf8_lossy(&output.stderr).into());
            }
            for (best, figure) in best.iter_mut().zip(String::from_utf8(output.stdout)?.split_whitespace()) {
                *best = best.min(figure.parse()?);
            }
        }
    }
    println!("{:12}   triangles   load and build   render   peak memory", "");
    for ((name, _), [triangles, start, render, peak]) in scenes.iter().zip(best) {
        println!("{name:12}{triangles:12}{start:15.2} s{render:7.2} s{peak:10.0} MiB");
    }
    println!("ten million take {:.1} times as long to load and build as one million", best[2][1] / best[1][1]);
    Ok(())
}
