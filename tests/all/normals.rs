//! No mesh makes light, however its normals lie.

use std::f32::consts::{PI, TAU};

use glam::{Vec3, vec3};
use rand::{RngExt, SeedableRng, rngs::StdRng};

use crate::support::*;

const FURNACE: &str = "size=8 spp=64 filter=box env=1,1,1";

/// A hemisphere, open toward the camera.
fn bowl() -> Mesh {
    Mesh::surface(32, 16, |u, v| {
        let (ring, depth) = (v * PI / 2.0).sin_cos();
        let point = vec3(ring * (u * TAU).cos(), ring * (u * TAU).sin(), -depth) * 2.5;
        (point, -point)
    })
}

fn with_normals(mut mesh: Mesh, mut change: impl FnMut(Vec3) -> Vec3) -> Mesh {
    mesh.normals.iter_mut().for_each(|normal| *normal = change(Vec3::from(*normal)).into());
    mesh
}

fn staged(mesh: &Mesh) -> Gltf {
    let mut scene = stage();
    scene.object(mesh, merged(pbr([0.8; 3], 0.0, 0.1), json!({ "doubleSided": true })), json!({}));
    scene
}

fn warnings(asset: &Asset, flags: &str) -> Vec<String> {
    asset.pose(&options(flags).pose).unwrap().warnings().iter().map(ToString::to_string).collect()
}

#[test]
fn reversed_normals_are_turned_with_one_warning() {
    let asset = failing("bowl-normals-reversed.glb");
    assert_close(mean(&try_render(&asset, "size=16 spp=64 filter=box env=1,1,1").unwrap()), [0.48; 3], 0.03);
    assert_contains(warnings(&asset, "").join("|"), &["/nodes/1", "normals", "turned"]);

    let sound = staged(&bowl());
    assert!(warnings(&load(&sound), "").is_empty());
    let mut random = StdRng::seed_from_u64(1);
    for share in [1.0, 0.5, 0.1] {
        let faulty = staged(&with_normals(bowl(), |normal| if random.random_bool(share) { -normal } else { normal }));
        assert_eq!(warnings(&load(&faulty), "").len(), 1);
        assert!(bits(&render(&faulty, FURNACE)) == bits(&render(&sound, FURNACE)), "{share}");
    }
}

#[test]
fn triangles_that_wind_against_their_neighbours_keep_the_shared_normals() {
    let mut mixed = bowl();
    mixed.indices.chunks_mut(3).step_by(3).for_each(<[u32]>::reverse);
    assert_close(mean(&render(&staged(&mixed), FURNACE)), mean(&render(&staged(&bowl()), FURNACE)), 0.002);
}

#[test]
fn normals_that_a_morph_reverses_are_turned_too() {
    let mut scene = staged(&bowl());
    let twice_back = scene.floats(&with_normals(bowl(), |normal| -2.0 * normal).normals);
    primitive(&mut scene)["targets"] = json!([{ "NORMAL": twice_back }]);
    scene.json["meshes"][0]["weights"] = json!([1]);
    assert_close(mean(&render(&scene, FURNACE)), mean(&render(&staged(&bowl()), FURNACE)), 0.002);
}

#[test]
fn no_tilt_of_the_normals_makes_a_grey_bowl_brighter_than_its_sky() {
    let mut random = StdRng::seed_from_u64(2);
    for degrees in [20.0f32, 45.0, 80.0, 95.0, 110.0, 119.0, 125.0, 160.0] {
        let (sin, cos) = degrees.to_radians().sin_cos();
        for kind in 0..4 {
            let tilted = with_normals(bowl(), |normal| {
                let scattered = Vec3::from([(); 3].map(|()| random.random_range(-1.0..1.0)));
                let toward = [vec3(0.01, 0.0, 1.0), vec3(0.01, 0.0, -1.0), Vec3::X, scattered][kind];
                normal * cos + toward.reject_from(normal).normalize_or_zero() * sin
            });
            // Appendix B itself gains light at grazing angles. Under `physical`, only the normals could.
            for (brdf, most) in [("spec", 1.0), ("physical", 0.82)] {
                let found = mean(&render(&staged(&tilted), &format!("{FURNACE} brdf={brdf}")))[0];
                assert!(found < most, "{found} at {degrees}°, of kind {kind}, under {brdf}");
            }
        }
    }
}
