//! A small creature that is skinned, morphed and animated.

use std::f32::consts::{PI, TAU};

use glam::{Mat4, Vec3, vec3};
use serde_json::json;

use crate::gltf::{Gltf, aimed, pbr, turn};
use crate::rooms::{backdrop, perspective};
use crate::shapes::Mesh;

const HEIGHT: f32 = 2.0;
const JOINTS: usize = 4;

/// A pear, turned on a lathe. `belly` swells its lower half.
fn body(belly: f32) -> Mesh {
    let outline = |v: f32| {
        let y = (1.0 + libm::cosf(v * PI)) / 2.0;
        let swell = 0.36
            + (0.3 + belly) * libm::expf(-(y - 0.25).powi(2) * 12.0)
            + 0.16 * libm::expf(-(y - 0.85).powi(2) * 20.0);
        glam::vec2(libm::sinf(v * PI) * swell, y * HEIGHT)
    };
    Mesh::surface(40, 40, |u, v| {
        let ((sin, cos), point, along) =
            (libm::sincosf(u % 1.0 * TAU), outline(v), outline(v + 1e-2) - outline(v - 1e-2));
        (vec3(point.x.max(0.0) * sin, point.y, point.x.max(0.0) * cos), vec3(-along.y * sin, along.x, -along.y * cos))
    })
}

pub fn figure() -> Gltf {
    let (mut scene, spacing) = (Gltf::new(), HEIGHT / JOINTS as f32);
    backdrop(&mut scene, pbr([0.25, 0.36, 0.42], 0.0, 0.8));

    // The face rides on the top joint, as any child of a node does.
    let pair = |size: f32, at: Vec3| {
        Mesh::sphere(10).placed(size, at).joined(Mesh::sphere(10).placed(size, at * vec3(-1.0, 1.0, 1.0)))
    };
    let face = [
        (pair(0.12, vec3(0.16, 0.16, 0.3)), pbr([0.9; 3], 0.0, 0.3)),
        (pair(0.06, vec3(0.17, 0.17, 0.39)), pbr([0.01; 3], 0.0, 0.1)),
        (Mesh::sphere(10).placed(0.075, vec3(0.0, 0.0, 0.43)), pbr([0.5, 0.04, 0.03], 0.0, 0.35)),
        (Mesh::knot(96, 10).placed(0.22, vec3(0.0, 0.66, 0.0)), pbr([0.95, 0.75, 0.35], 1.0, 0.25)),
    ];
    let face: Vec<_> = face.into_iter().map(|(mesh, material)| scene.primitive(&mesh, material)).collect();
    let face = scene.push("meshes", json!({ "primitives": face }));
    let mut joints = vec![scene.push("nodes", json!({ "name": "head", "mesh": face, "translation": [0, spacing, 0] }))];
    for level in (0..JOINTS - 1).rev() {
        let node = json!({ "name": format!("spine {level}"), "children": [joints[0]], "translation": [0, spacing * level.min(1) as f32, 0] });
        joints.insert(0, if level == 0 { scene.root(node) } else { scene.push("nodes", node) });
    }
    let unbind: Vec<_> =
        (0..JOINTS).map(|level| Mat4::from_translation(Vec3::NEG_Y * spacing * level as f32).to_cols_array()).collect();
    let skin = json!({ "joints": joints, "inverseBindMatrices": scene.floats(&unbind) });

    let (rest, full) = (body(0.0), body(0.22));
    let weights = |position: &[f32; 3]| {
        let pull: [f32; JOINTS] =
            std::array::from_fn(|level| libm::expf(-3.0 * (position[1] / spacing - 0.4 - level as f32).powi(2)));
        pull.map(|weight| weight / pull.iter().sum::<f32>())
    };
    let change = |from: &[[f32; 3]], to: &[[f32; 3]]| {
        from.iter().zip(to).map(|(a, b)| [0, 1, 2].map(|c| b[c] - a[c])).collect::<Vec<_>>()
    };
    let stripes: Vec<[u8; 4]> =
        (0..16).map(|row| if row > 7 && row % 2 == 0 { [250, 236, 205, 255] } else { [240, 130, 40, 255] }).collect();
    let mut skin_material = pbr([1.0; 3], 0.0, 0.45);
    skin_material["pbrMetallicRoughness"]["baseColorTexture"] =
        scene.texture(1, &stripes, json!({ "magFilter": 9728 }));
    let mut primitive = scene.primitive(&rest, skin_material);
    primitive["attributes"]["JOINTS_0"] = scene.accessor(&vec![[0u8, 1, 2, 3]; rest.positions.len()], 5121).into();
    primitive["attributes"]["WEIGHTS_0"] = scene.floats(&rest.positions.iter().map(weights).collect::<Vec<_>>()).into();
    let (positions, normals) = (change(&rest.positions, &full.positions), change(&rest.normals, &full.normals));
    primitive["targets"] = json!([{ "POSITION": scene.floats(&positions), "NORMAL": scene.floats(&normals) }]);
    let node = json!({ "name": "body", "mesh": scene.push("meshes", json!({ "primitives": [primitive] })), "skin": scene.push("skins", skin) });
    let node = scene.root(node);

    let times = [0.0, 0.5, 1.0, 1.5, 2.0];
    for &joint in &joints[1..] {
        let sway = [0.0, 1.0, 0.0, -1.0, 0.0].map(|side| turn([0.0, 0.5, 1.0], 15.0 * side).map(|value| value as f32));
        scene.animate(0, json!({ "node": joint, "path": "rotation" }), "LINEAR", &times, &sway);
    }
    let breath = [0.0, 1.0, 0.0].map(|weight| [[0.0], [weight], [0.0]]);
    scene.animate(
        0,
        json!({ "node": node, "path": "weights" }),
        "CUBICSPLINE",
        &[0.0, 1.0, 2.0],
        breath.as_flattened(),
    );
    scene.json["animations"][0]["name"] = "sway".into();
    scene.camera(perspective(28.0, 1.0), aimed([0.0, 2.2, 6.0], [0.0, 1.1, 0.0]));
    scene
}
