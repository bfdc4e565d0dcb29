//! Meshes, transforms and animations that bend the specification.

use crate::poses::{marker, position};
use crate::support::*;
use crate::twins::*;

const PRIMITIVE: &str = "/meshes/0/primitives/0";

/// A glossy mesh with a normal map, as mesh 0 and node 1.
fn bumpy(mesh: &Mesh) -> Gltf {
    let mut scene = stage();
    let material =
        merged(pbr([0.8, 0.5, 0.3], 0.5, 0.4), json!({ "normalTexture": texel(&mut scene, [170, 100, 230, 255]) }));
    scene.object(mesh, material, json!({}));
    scene
}

fn with_normals(normal: [f32; 3]) -> Gltf {
    bumpy(&Mesh { normals: vec![normal; 4], ..Mesh::square() })
}

fn with_tangents(tangents: [[f32; 4]; 4]) -> Gltf {
    let mut scene = bumpy(&Mesh::square());
    set_attribute(&mut scene, "TANGENT", &tangents);
    scene
}

fn with_node(node: Value) -> Gltf {
    let mut scene = bumpy(&Mesh::square());
    scene.json["nodes"][1] = merged(node, json!({ "mesh": 0 }));
    scene
}

#[test]
fn normals_are_normalized_and_those_with_no_direction_are_flat() {
    let (words, flat) = ([PRIMITIVE, "normals"], bumpy(&Mesh { normals: Vec::new(), ..Mesh::square() }));
    for normal in [[0.0; 3], [f32::NAN, 1.0, 0.0], [0.0, f32::INFINITY, 1.0]] {
        assert_twin(with_normals(normal).glb(), &flat, &words);
    }
    for scale in [1.0, 2f32.powi(-100), 2f32.powi(100)] {
        assert_twin(with_normals([0.0, 3.0 * scale, 4.0 * scale]).glb(), &with_normals([0.0, 0.6, 0.8]), &words);
    }
    // Were they not normalized one by one, the long normal would outweigh the others.
    let varied = |first| {
        bumpy(&Mesh { normals: vec![first, [0.0, 0.0, 1.0], [0.0, 0.0, 1.0], [0.0, 0.0, 1.0]], ..Mesh::square() })
    };
    assert_twin(varied([30.0, 0.0, 40.0]).glb(), &varied([0.6, 0.0, 0.8]), &words);
}

#[test]
fn quaternions_are_normalized_and_zero_is_no_turn() {
    for (given, meant) in
        [([0.0; 4], [0.0, 0.0, 0.0, 1.0]), ([2.0; 4], [0.5; 4]), ([0.0, 0.0, 0.25, 0.0], [0.0, 0.0, 1.0, 0.0])]
    {
        let cube = |change: &dyn Fn(&mut Gltf)| {
            let mut scene = bumpy(&Mesh::cube());
            change(&mut scene);
            scene
        };
        let [fixed, twin] = [given, meant].map(|q| cube(&|scene| scene.json["nodes"][1]["rotation"] = json!(q)));
        assert_twin(fixed.glb(), &twin, &["/nodes/1/rotation", "quaternion"]);

        let target = of_node(1, "rotation");
        let [animated, twin] = [given, meant].map(|q| {
            cube(&|scene| scene.animate(0, target.clone(), "LINEAR", &[0.0, 1.0], &[[0.0, 0.6, 0.0, 0.8], q]))
        });
        assert_twin(animated.glb(), &twin, &["/animations/0/samplers/0/output", "quaternion"]);

        let [instanced, twin] = [given, meant].map(|q| {
            cube(&|scene| {
                let copies = json!({ "attributes": { "ROTATION": scene.floats(&[q]) } });
                scene.json["nodes"][1]["extensions"] = json!({ "EXT_mesh_gpu_instancing": copies });
            })
        });
        assert_twin(instanced.glb(), &twin, &["/nodes/1/extensions", "ROTATION", "quaternion"]);
    }
}

#[test]
fn tangents_that_give_no_frame_are_computed() {
    let (right, words) = ([1.0, 0.0, 0.0, 1.0], [PRIMITIVE, "tangents"]);
    let twin = with_tangents([right; 4]);
    for broken in [
        [0.0; 4],
        [0.0, 0.0, 0.0, 1.0],
        [f32::NAN; 4],
        [0.0, 0.0, 1.0, 1.0],
        [0.0, 0.0, -1.0, -1.0],
        [5.0, 0.0, 0.0, 1.0],
    ] {
        assert_twin(with_tangents([broken; 4]).glb(), &twin, &words);
        assert_twin(with_tangents([right, broken, right, right]).glb(), &twin, &words);
    }
}

#[test]
fn collapsed_uvs_give_their_one_texel_and_a_sound_normal() {
    for uvs in [[[0.25; 2]; 4], [[0.0, 0.0], [0.25, 0.25], [0.25, 0.25], [0.4, 0.4]]] {
        let mut scene = stage();
        let colours = scene.texture(2, &[[255, 128, 0, 255], [0; 4], [0; 4], [0; 4]], json!({ "magFilter": 9728 }));
        // This map is flat, whichever way the tangent points.
        let flat = merged(texel(&mut scene, [128, 128, 255, 255]), json!({ "scale": 0 }));
        let maps = json!({ "normalTexture": flat, "pbrMetallicRoughness": { "baseColorTexture": colours } });
        scene.object(&Mesh { uvs: uvs.into(), ..Mesh::square() }, merged(matte([1.0; 3]), maps), json!({}));
        sun(&mut scene, [3.0, 0.0, 4.0], std::f64::consts::PI);
        assert_eq!(load(&scene).warnings(), []);
        assert_close(mean(&render(&scene, "")), [0.8, 0.8 * from_srgb(128), 0.0], 1e-5);

        // With a map that leans, the normal may turn any way round, but is a unit vector and leans no further.
        let image = render(&bumpy(&Mesh { uvs: uvs.into(), ..Mesh::square() }), "aov=normal env=studio");
        let normal = glam::DVec3::from(layer(&image, "normal", ["X", "Y", "Z"], 2, 5));
        assert!((normal.length() - 1.0).abs() < 1e-5 && normal.z > 0.89 && mean(&image)[0] > 0.0, "{normal}");
    }
}

/// The square, and a triangle in front of it.
fn with_triangle(corners: [[f32; 3]; 3], normal: [f32; 3]) -> Gltf {
    let (normals, uvs) = (vec![normal; 3], vec![[normal[0]; 2]; 3]);
    bumpy(&Mesh::square().joined(Mesh { positions: corners.into(), normals, uvs, indices: vec![0, 1, 2] }))
}

#[test]
fn degenerate_triangles_draw_nothing_and_give_no_light() {
    let twin = bumpy(&Mesh::square());
    for corners in [[[0.0, 0.0, 1.0]; 3], [[-1.0, -1.0, 1.0], [0.0, 0.0, 1.0], [1.0, 1.0, 1.0]]] {
        assert_twin(with_triangle(corners, [0.0, 0.0, 1.0]).glb(), &twin, &[]);
        let mut scene = twin.clone();
        scene.object(
            &Mesh { positions: corners.into(), indices: vec![0, 1, 2], ..Mesh::default() },
            white_glow(),
            json!({}),
        );
        assert_twin(scene.glb(), &twin, &[]);
    }
    let mut mesh = Mesh::square();
    mesh.indices.extend([0, 0, 1, 2, 2, 2]);
    assert_twin(bumpy(&mesh).glb(), &twin, &[]);
}

#[test]
fn triangles_with_nan_vertices_are_skipped() {
    for bad in [f32::NAN, f32::INFINITY] {
        for normal in [[0.0, 0.0, 1.0], [bad; 3]] {
            let scene = with_triangle([[bad, 0.0, 1.0], [1.0, 0.0, 1.0], [0.0, 1.0, 1.0]], normal);
            assert_twin(scene.glb(), &bumpy(&Mesh::square()), &[PRIMITIVE, "NaN"]);
        }
    }
    let mut scene = bumpy(&Mesh::square());
    scene.object(&Mesh { positions: vec![[f32::NAN; 3]; 4], ..Mesh::square() }, white_glow(), json!({}));
    assert_twin(scene.glb(), &bumpy(&Mesh::square()), &["/meshes/1/primitives/0", "NaN"]);
}

#[test]
fn a_scale_of_zero_hides_a_mesh_or_flattens_it() {
    let twin = bumpy(&Mesh::square());
    for node in [json!({ "scale": [0, 0, 0] }), json!({ "scale": [0, 1, 0] }), json!({ "matrix": vec![0; 16] })] {
        let mut scene = twin.clone();
        scene.object(&Mesh::cube(), white_glow(), node);
        assert_twin(scene.glb(), &twin, &[]);
    }
    assert_twin(with_node(json!({ "scale": [1, 1, 0] })).glb(), &twin, &[]);
}

#[test]
fn min_and_max_are_not_believed() {
    let mut twin = Gltf::new();
    twin.object(&Mesh::cube(), Value::Null, json!({}));
    twin.animate(0, of_node(0, "scale"), "LINEAR", &[0.0, 1.0], &[[1.0; 3], [1.0, 2.0, 3.0]]);
    for (min, max) in
        [(json!([0, 0, 0]), json!([0.1, 0.1, 0.1])), (json!([1e38]), json!([-1e38])), (Value::Null, Value::Null)]
    {
        let mut scene = twin.clone();
        for accessor in scene.json["accessors"].as_array_mut().unwrap() {
            (accessor["min"], accessor["max"]) = (min.clone(), max.clone());
        }
        // The automatic camera frames what is really there.
        assert_twin(scene.glb(), &twin, &[]);
        assert_eq!(load(&scene).info().unwrap().animations[0].duration, 1.0);
    }
}

#[test]
fn skin_weights_are_rescaled_and_a_vertex_with_none_follows_its_first_joint() {
    let skinned = |weights: [f32; 4]| {
        let mut scene = with_node(json!({ "skin": 0 }));
        let joints = [[0.5, 0.0, 0.0], [0.0, 0.5, 0.0]].map(|place| scene.root(json!({ "translation": place })));
        scene.json["skins"] = json!([{ "joints": joints }]);
        primitive(&mut scene)["attributes"]["JOINTS_0"] = scene.accessor(&[[1u8, 0, 0, 0]; 4], 5121).into();
        set_attribute(&mut scene, "WEIGHTS_0", &[weights; 4]);
        scene
    };
    let words = [PRIMITIVE, "weights"];
    assert_twin(skinned([0.49, 0.49, 0.0, 0.0]).glb(), &with_node(json!({ "translation": [0.25, 0.25, 0] })), &words);
    for none in [[0.0; 4], [f32::NAN; 4]] {
        assert_twin(skinned(none).glb(), &with_node(json!({ "translation": [0, 0.5, 0] })), &words);
    }
}

#[test]
fn at_a_repeated_key_time_the_value_jumps() {
    let (times, values) = ([0.0, 0.5, 0.5, 1.0], [0.0, 0.25, -1.0, 0.0].map(|x| [x, 0.0, 0.0]));
    let mut scene = bumpy(&Mesh::square());
    scene.animate(0, of_node(1, "translation"), "LINEAR", &times, &values);
    let twin = with_node(json!({ "translation": [-0.5, 0, 0] }));
    assert_twin(scene.glb(), &twin, &["/animations/0/samplers/0/input", "repeated"]);

    let with_flat_tangents: Vec<[f32; 3]> = values.iter().flat_map(|&value| [[0.0; 3], value, [0.0; 3]]).collect();
    for (mode, values) in [("LINEAR", &values[..]), ("CUBICSPLINE", &with_flat_tangents)] {
        let mut scene = marker([0.0; 3]);
        scene.animate(0, of_node(0, "translation"), mode, &times, values);
        assert_eq!([0.25, 0.5, 0.75].map(|time| position(&scene, &format!("time={time}"))[0]), [0.125, -1.0, -0.5]);
    }
}

#[test]
fn a_texture_whose_uv_set_is_absent_reads_the_first_set_or_the_corner() {
    let mut scene = showing(&png());
    amend(&mut scene, json!({ "emissiveTexture": { "texCoord": 1 } }));
    assert_twin(scene.glb(), &showing(&png()), &[PRIMITIVE, "TEXCOORD_1", "TEXCOORD_0 is used"]);

    let mut twin = showing(&png());
    amend(&mut twin, json!({ "normalTexture": { "index": 0 } }));
    let mut scene = twin.clone();
    primitive(&mut scene)["attributes"].as_object_mut().unwrap().remove("TEXCOORD_0");
    set_attribute(&mut twin, "TEXCOORD_0", &[[0.0; 2]; 4]);
    assert_twin(scene.glb(), &twin, &[PRIMITIVE, "TEXCOORD_0", "(0, 0)"]);
}
