//! Small scenes where one thing is animated, from 0 to 1 second, for the tests of the shutter and of motion.

use crate::support::*;

const KEYS: [f32; 2] = [0.0, 1.0];

pub fn spin(scene: &mut Gltf, node: usize, axis: [f64; 3], degrees: f64) {
    let turns = [0.0, degrees].map(|degrees| turn(axis, degrees).map(|value| value as f32));
    scene.animate(0, of_node(node, "rotation"), "LINEAR", &KEYS, &turns);
}

pub fn slide(scene: &mut Gltf, node: usize, from: [f32; 3], to: [f32; 3]) {
    scene.animate(0, of_node(node, "translation"), "LINEAR", &KEYS, &[from, to]);
}

/// A square from -1 to 1, cut into so many cells each way.
pub fn fine_square(cells: u32) -> Mesh {
    Mesh::surface(cells, cells, |u, v| (glam::vec3(2.0 * u - 1.0, 1.0 - 2.0 * v, 0.0), glam::Vec3::Z))
}

/// A perspective camera, node 0, that looks at a small square, node 1.
fn tile(cells: u32, material: &Value) -> Gltf {
    let mut scene = Gltf::new();
    let camera = json!({ "type": "perspective", "perspective": { "yfov": 0.7, "znear": 0.1 } });
    scene.camera(camera, json!({ "translation": [0, 0, 3] }));
    scene.object(&fine_square(cells).placed(0.2, glam::vec3(0.5, 0.1, 0.2)), material.clone(), json!({}));
    scene
}

/// Each way in which a surface can move over the image.
pub fn surfaces(material: &Value) -> Vec<(&'static str, Gltf)> {
    let change = |cells: u32, change: &dyn Fn(&mut Gltf)| {
        let mut scene = tile(cells, material);
        change(&mut scene);
        scene
    };
    let turning = |scene: &mut Gltf| spin(scene, 1, [0.0, 0.0, 1.0], 100.0);
    let carried = |scene: &mut Gltf| {
        let copies = json!({ "TRANSLATION": scene.floats(&[[0.0, 0.0, 0.0], [0.0, -0.45, 0.0]]) });
        scene.json["nodes"][1]["extensions"] = json!({ "EXT_mesh_gpu_instancing": { "attributes": copies } });
        let parent = scene.push("nodes", json!({ "children": [1] }));
        scene.json["scenes"][0]["nodes"] = json!([0, parent]);
        slide(scene, parent, [0.0; 3], [-1.0, 0.4, 0.0]);
    };
    let morphed = |scene: &mut Gltf| {
        primitive(scene)["targets"] = json!([{ "POSITION": scene.floats(&[[-0.6, -0.5, 0.0]; 4]) }]);
        scene.json["nodes"][1]["scale"] = json!([1.5, 1, 1]);
        scene.animate(0, of_node(1, "weights"), "LINEAR", &KEYS, &[[0.0], [1.0]]);
    };
    let skinned = |scene: &mut Gltf| {
        let joints = [0, 1].map(|_| scene.root(json!({})));
        scene.json["skins"] = json!([{ "joints": joints }]);
        scene.json["nodes"][1]["skin"] = 0.into();
        primitive(scene)["attributes"]["JOINTS_0"] = scene.accessor(&[[0u8, 1, 0, 0]; 4], 5121).into();
        set_attribute(scene, "WEIGHTS_0", &[[0.25, 0.75, 0.0, 0.0]; 4]);
        slide(scene, joints[1], [0.0; 3], [-1.0, -0.6, 0.0]);
    };
    let zoomed = |scene: &mut Gltf| {
        scene.animate(0, pointer("/cameras/0/perspective/yfov"), "LINEAR", &KEYS, &[[0.7], [1.1]]);
    };
    vec![
        ("turning", change(1, &turning)),
        ("turning, with many triangles", change(32, &turning)),
        ("carried instances", change(32, &carried)),
        ("morphed", change(1, &morphed)),
        ("skinned", change(1, &skinned)),
        ("camera sliding", change(1, &|scene| slide(scene, 0, [0.0, 0.0, 3.0], [0.8, 0.5, 3.0]))),
        ("camera turning", change(1, &|scene| spin(scene, 0, [0.0, -1.0, 0.0], 15.0))),
        ("camera zooming", change(1, &zoomed)),
    ]
}

/// A ball of glass slides over a floor, under a point light. Its caustic takes light paths.
pub fn caustic() -> Gltf {
    let mut scene = Gltf::new();
    let ball = scene.object(&Mesh::sphere(16), glass(), json!({}));
    slide(&mut scene, ball, [0.0; 3], [0.5, 0.0, 0.0]);
    scene.object(&Mesh::cube(), matte([0.5; 3]), json!({ "scale": [4, 0.1, 4], "translation": [0, -1.5, 0] }));
    scene.light(json!({ "type": "point", "intensity": 30 }), json!({ "translation": [1, 4, 0] }));
    scene
}

/// Each way in which light or a material can change, before a wall that stands still.
pub fn appearances() -> Vec<(&'static str, Gltf)> {
    let change = |change: &dyn Fn(&mut Gltf)| {
        let mut scene = tile(32, &merged(pbr([0.8; 3], 0.0, 0.6), json!({ "alphaMode": "BLEND" })));
        scene.object(&Mesh::square().placed(2.0, glam::Vec3::ZERO), matte([0.5; 3]), json!({}));
        scene.light(json!({ "type": "point", "intensity": 2 }), json!({ "translation": [0.8, 0.3, 1] }));
        change(&mut scene);
        scene
    };
    let property = |path: &'static str, values: [f32; 2]| {
        move |scene: &mut Gltf| scene.animate(0, pointer(path), "LINEAR", &KEYS, &values.map(|value| [value]))
    };
    let fading = |scene: &mut Gltf| {
        let colors = [[1.0; 4], [1.0, 0.0, 0.0, 0.0]];
        scene.animate(0, pointer("/materials/0/pbrMetallicRoughness/baseColorFactor"), "LINEAR", &KEYS, &colors);
    };
    let kindled = |scene: &mut Gltf| {
        amend(scene, json!({ "doubleSided": true }));
        scene.animate(0, pointer("/materials/0/emissiveFactor"), "LINEAR", &KEYS, &[[0.0; 3], [1.0; 3]]);
    };
    let cleared = |scene: &mut Gltf| {
        amend(scene, with(json!({}), "transmission", json!({})));
        property("/materials/0/extensions/KHR_materials_transmission/transmissionFactor", [0.0, 1.0])(scene);
    };
    let vanishing = |scene: &mut Gltf| {
        scene.json["nodes"][1]["extensions"] = json!({ "KHR_node_visibility": {} });
        let visible = pointer("/nodes/1/extensions/KHR_node_visibility/visible");
        scene.animate(0, visible, "STEP", &[0.0, 0.25], &[[0.0], [1.0]]);
    };
    let flattened = |scene: &mut Gltf| {
        let scales = [[1.0; 3], [1.0, 1.0, 0.0], [0.0; 3]];
        scene.json["nodes"][1]["translation"] = json!([0, 0, 0.1]);
        scene.animate(0, of_node(1, "scale"), "STEP", &[0.0, 0.25, 0.5], &scales);
    };
    let lamp_carried = |scene: &mut Gltf| {
        let lamp = Mesh::sphere(24).placed(0.1, glam::Vec3::Z * 0.5);
        let lamp = scene.object(&lamp, glowing([1.0; 3], 10.0), json!({}));
        slide(scene, lamp, [-0.8, 0.0, 0.0], [0.0, -0.8, 0.0]);
    };
    let glass_carried = |scene: &mut Gltf| {
        let glass = filled(thin_glass([1.0, 0.5, 0.5], 0.0));
        let slab = scene.object(&Mesh::cube(), glass, json!({ "scale": [0.3, 0.3, 0.05] }));
        slide(scene, slab, [-0.8, 0.0, 0.3], [0.0, -0.8, 0.3]);
    };
    vec![
        ("light sliding", change(&|scene| slide(scene, 3, [0.8, 0.3, 1.0], [-0.8, 0.0, 0.6]))),
        ("light dimmed", change(&property("/extensions/KHR_lights_punctual/lights/0/intensity", [2.0, 0.0]))),
        ("fading", change(&fading)),
        ("kindled", change(&kindled)),
        ("cleared", change(&cleared)),
        ("appearing", change(&vanishing)),
        ("flattened, then gone", change(&flattened)),
        ("lamp carried", change(&lamp_carried)),
        ("glass carried", change(&glass_carried)),
    ]
}
