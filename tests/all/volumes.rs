//! Volumes that are not well formed look as their well-formed twins do, and air never absorbs.

use glam::{Vec3, vec3};

use crate::support::*;

/// It reflects nothing, and leaves a half after each metre.
fn grey_glass(ior: f64) -> Value {
    with(unreflecting_glass(ior), "volume", json!({ "attenuationColor": [0.5, 0.5, 0.5], "attenuationDistance": 1 }))
}

/// A stage with a glowing wall far behind the origin, so that there is much air on both sides.
fn backlit() -> Gltf {
    let mut scene = stage();
    scene.object(&Mesh::square(), white_glow(), json!({ "translation": [0, 0, -20], "scale": [99, 99, 1] }));
    scene
}

fn with_faces(mut mesh: Mesh, keep: impl Fn([[f32; 3]; 3]) -> bool) -> Mesh {
    let triangles = mesh.indices.as_chunks::<3>().0.iter();
    let kept = triangles.filter(|triangle| keep(triangle.map(|index| mesh.positions[index as usize])));
    mesh.indices = kept.flatten().copied().collect();
    mesh
}

fn is_at_z(corners: [[f32; 3]; 3], z: f32) -> bool {
    corners.iter().all(|corner| corner[2] == z)
}

/// Checks the light that comes through the middle, and the one warning or that there is none.
#[track_caller]
fn assert_seen(scene: &Gltf, expected: f64, warning: Option<&str>) {
    let posed = load(scene).pose(&gltf_trace::Pose::default()).unwrap();
    let warnings: Vec<String> = posed.warnings().iter().map(ToString::to_string).collect();
    assert_eq!(warnings.len(), usize::from(warning.is_some()), "{warnings:?}");
    warning.into_iter().for_each(|words| assert_contains(&warnings[0], &[words, "/nodes/"]));
    assert_close(mean(&render(scene, "size=9 crop=5,4,1,1 spp=4096")), [expected; 3], 0.003);
}

fn backlit_with(mesh: &Mesh) -> Gltf {
    let mut scene = backlit();
    scene.object(mesh, grey_glass(1.5), json!({}));
    scene
}

#[test]
fn the_air_before_an_open_ball_does_not_absorb() {
    for distance in [0.5, 3.0, 30.0] {
        let flags = format!("size=1 spp=4096 env=1,1,1 look-from=0,0,{distance} look-at=0,0,0");
        let value = mean(&try_render(&failing("open-glass.glb"), &flags).unwrap())[0];
        assert!((0.76..0.8).contains(&value), "{value} from {distance} m");
    }
}

#[test]
fn holes_are_closed() {
    for z in [1.0, -1.0] {
        assert_seen(&backlit_with(&with_faces(Mesh::cube(), |corners| !is_at_z(corners, z))), 0.25, Some("holes"));
    }
    let tube = with_faces(Mesh::cube(), |corners| !is_at_z(corners, 1.0) && !is_at_z(corners, -1.0));
    assert_seen(&backlit_with(&tube), 0.25, Some("holes"));
}

#[test]
fn faces_are_turned_outward() {
    assert_seen(&backlit_with(&Mesh::cube().inside_out()), 0.25, Some("face inward"));
    assert_seen(&backlit_with(&Mesh::cube().joined(Mesh::cube().inside_out())), 0.25, Some("face inward"));
    let back = with_faces(Mesh::cube(), |corners| is_at_z(corners, -1.0));
    let rest = with_faces(Mesh::cube(), |corners| !is_at_z(corners, -1.0));
    assert_seen(&backlit_with(&rest.joined(back.inside_out())), 0.25, Some("face inward"));

    let hollow = Mesh::cube().joined(Mesh::cube().placed(0.5, vec3(0.0, 0.0, 0.0)).inside_out());
    assert_seen(&backlit_with(&hollow), 0.5, None);
    assert_seen(&backlit_with(&hollow.inside_out()), 0.5, Some("face inward"));
}

#[test]
fn a_sheet_absorbs_nothing_from_either_side() {
    for sheet in [Mesh::square(), Mesh::square().inside_out()] {
        assert_seen(&backlit_with(&sheet), 1.0, Some("open sheet"));
    }
}

#[test]
fn a_solid_may_be_closed_by_other_nodes_by_opaque_parts_or_with_t_junctions() {
    let front = with_faces(Mesh::cube(), |corners| is_at_z(corners, 1.0));
    let rest = with_faces(Mesh::cube(), |corners| !is_at_z(corners, 1.0));
    let mut scene = backlit_with(&rest);
    scene.object(&front, grey_glass(1.5), json!({}));
    assert_seen(&scene, 0.25, None);

    let fine = Mesh::surface(3, 3, |u, v| (vec3(2.0 * u - 1.0, 1.0 - 2.0 * v, 1.0), vec3(0.0, 0.0, 1.0)));
    assert_seen(&backlit_with(&rest.clone().joined(fine)), 0.25, None);

    let mut scene = backlit_with(&front);
    let unlit = scene.primitive(&rest, with(pbr([1.0; 3], 0.0, 1.0), "unlit", json!({})));
    scene.json["meshes"][1]["primitives"].as_array_mut().unwrap().push(unlit);
    assert_seen(&scene, 0.25, None);
}

#[test]
fn a_volume_with_alpha_absorbs_only_where_it_is() {
    let mut scene = backlit();
    let half_there = json!({ "alphaMode": "BLEND", "pbrMetallicRoughness": { "baseColorFactor": [1, 1, 1, 0.5] } });
    scene.object(&Mesh::cube(), merged(grey_glass(1.5), half_there), json!({}));
    // One ray in four misses both faces. The others cross two metres of glass.
    assert_close(mean(&render(&scene, "size=1 spp=65536")), [0.25 + 0.75 * 0.25; 3], 0.01);
}

#[test]
fn instanced_volumes_are_repaired_too() {
    let mut scene = backlit();
    let open = with_faces(Mesh::sphere(32), |corners| corners.iter().all(|corner| corner[1] < 0.9));
    let mesh = scene.mesh(&open.inside_out(), grey_glass(1.0));
    for i in 0..1200 {
        scene.root(json!({ "mesh": mesh, "translation": [5 * i, 0, 0] }));
    }
    assert_close(mean(&render(&scene, "size=1 spp=4096")), [0.25; 3], 0.01);
}

/// Rounded to a grid over its own box, as Draco does.
fn quantized(mut mesh: Mesh, bits: u32) -> Mesh {
    let used = || mesh.indices.iter().map(|&index| Vec3::from(mesh.positions[index as usize]));
    let low = used().fold(Vec3::INFINITY, Vec3::min);
    let step = (used().fold(Vec3::NEG_INFINITY, Vec3::max) - low).max_element() / ((1 << bits) - 1) as f32;
    mesh.positions
        .iter_mut()
        .for_each(|point| *point = (((Vec3::from(*point) - low) / step).round() * step + low).into());
    mesh
}

/// A mesh in six parts, by the side of its box that each triangle is nearest to. It is turned about Z.
fn in_parts(mesh: &Mesh, scale: Vec3, bits: u32) -> Vec<Mesh> {
    let side = |corners: [[f32; 3]; 3]| {
        let middle: Vec3 = corners.into_iter().map(Vec3::from).sum();
        let axis = middle.abs().max_position();
        2 * axis + usize::from(middle[axis] > 0.0)
    };
    let part = |index: usize| {
        let mut part = with_faces(mesh.clone(), |corners| side(corners) == index);
        let turn = glam::Quat::from_rotation_z(0.4);
        part.positions.iter_mut().for_each(|point| *point = (turn * (Vec3::from(*point) * scale)).into());
        part.normals.clear();
        quantized(part, bits)
    };
    (0..6).map(part).collect()
}

#[test]
fn a_solid_whose_parts_were_rounded_apart_is_one_solid() {
    assert_close(mean(&try_render(&failing("glass-quantized-faces.glb"), "spp=256").unwrap()), [0.461; 3], 0.01);
    let flags = "spp=64 env=1,1,1 look-from=0,3,4 look-at=0,0,0 fov=10";
    let [draco, plain] = ["draco", "plain"].map(|kind| failing(&format!("blender-glass-{kind}.glb")));
    assert!(draco.pose(&gltf_trace::Pose::default()).unwrap().warnings().is_empty());
    assert_close(mean(&try_render(&draco, flags).unwrap()), mean(&try_render(&plain, flags).unwrap()), 0.01);

    for bits in [10, 14, 16] {
        for depth in [1.0, 0.004] {
            let mut scene = backlit();
            for part in in_parts(&Mesh::cube(), vec3(1.0, 0.7, depth), bits) {
                scene.object(&part, grey_glass(1.5), json!({}));
            }
            assert_seen(&scene, 0.5f64.powf(2.0 * f64::from(depth)), None);
        }
    }
}

#[test]
fn no_ray_slips_through_the_seams_of_a_rounded_ball() {
    let ball = in_parts(&Mesh::sphere(12), Vec3::ONE, 8).into_iter().fold(Mesh::default(), Mesh::joined);
    let mut scene = backlit();
    scene.object(&ball, grey_glass(1.0), json!({}));
    assert!(load(&scene).pose(&gltf_trace::Pose::default()).unwrap().warnings().is_empty());
    // A ray that left unseen would be absorbed all the way to the wall.
    let image = render(&scene, "size=256 spp=8");
    let darkest = image.pixels().iter().map(|pixel| pixel[0]).fold(1.0, f32::min);
    assert!((0.24..0.26).contains(&darkest), "{darkest}");
}

#[test]
fn a_rounded_solid_may_be_closed_by_an_opaque_part() {
    let mut parts = in_parts(&Mesh::cube(), vec3(1.0, 0.7, 1.0), 12);
    let mut scene = backlit_with(&parts.pop().unwrap());
    for part in parts {
        let unlit = scene.primitive(&part, with(pbr([1.0; 3], 0.0, 1.0), "unlit", json!({})));
        scene.json["meshes"][1]["primitives"].as_array_mut().unwrap().push(unlit);
    }
    assert_seen(&scene, 0.25, None);
}

#[test]
fn two_sheets_close_together_are_not_sewn_flat() {
    let back = Mesh::square().inside_out().placed(1.0, vec3(0.0, 0.0, -0.001));
    let scene = backlit_with(&Mesh::square().joined(back));
    let warnings = load(&scene).pose(&gltf_trace::Pose::default()).unwrap().warnings().to_vec();
    assert_contains(&warnings[0], &["open sheet", "1 more"]);
}
