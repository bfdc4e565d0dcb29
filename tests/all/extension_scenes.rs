//! Extensions to geometry, textures, lights and animation, and files from the draft days.

mod registry;

use std::f64::consts::PI;

use glam::DVec3;

use crate::bad_input::assert_refused;
use crate::poses::{bounds, marker, position};
use crate::support::*;

#[test]
fn every_encoding_of_the_figure_gives_its_picture() {
    let picture = |path: std::path::PathBuf| {
        let asset = Asset::load(path).unwrap();
        assert_eq!(asset.warnings(), []);
        try_render(&asset, "size=48 spp=16 filter=box time=1.5 env=1,1,1 bounces=1").unwrap()
    };
    let expected = picture(our_scene("figure"));
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/encoded");
    for (name, extension) in [
        ("draco", "KHR_draco_mesh_compression"),
        ("meshopt-ext", "EXT_meshopt_compression"),
        ("meshopt-khr", "KHR_meshopt_compression"),
        ("quantized", "KHR_mesh_quantization"),
        ("webp", "EXT_texture_webp"),
        ("etc1s", "KHR_texture_basisu"),
        ("uastc", "KHR_texture_basisu"),
    ] {
        let path = folder.join(format!("{name}.glb"));
        assert!(Asset::load(&path).unwrap().info().unwrap().extensions.iter().any(|used| used == extension), "{name}");
        let found = picture(path);
        let differences =
            found.pixels().as_flattened().iter().zip(expected.pixels().as_flattened()).map(|(a, b)| (a - b).abs());
        let difference = differences.sum::<f32>() / (48.0 * 48.0 * 3.0);
        assert!(difference < 0.002, "{name}: {difference}");
    }
}

#[test]
fn variants_by_name_and_index() {
    let mut scene = card(glowing([1.0, 0.0, 0.0], 1.0));
    let green = scene.push("materials", glowing([0.0, 1.0, 0.0], 1.0));
    scene.json["extensions"] =
        json!({ "KHR_materials_variants": { "variants": [{ "name": "same" }, { "name": "green" }] } });
    primitive(&mut scene)["extensions"] =
        json!({ "KHR_materials_variants": { "mappings": [{ "material": green, "variants": [1] }] } });
    assert_eq!(
        ["", "variant=same", "variant=green", "variant=1"].map(|flags| mean(&render(&scene, flags))[1]),
        [0.0, 0.0, 1.0, 1.0]
    );
    assert_contains(try_render(&load(&scene), "variant=blue").unwrap_err(), &["same", "green"]);
}

#[test]
fn gpu_instances_stand_within_their_node() {
    let mut scene = marker([1.0, 0.0, 0.0]);
    let attributes = json!({
        "TRANSLATION": scene.floats(&[[0.0, 0.0, 1.0], [0.0, 0.0, 2.0]]),
        "ROTATION": scene.floats(&[[0.0, 0.0, 0.0, 1.0], turn([0.0, 0.0, 1.0], 90.0).map(|value| value as f32)]),
        "SCALE": scene.floats(&[[2.0; 3], [3.0; 3]]),
    });
    scene.json["nodes"][0] = json!({ "mesh": 0, "scale": [10, 1, 1], "extensions": { "EXT_mesh_gpu_instancing": { "attributes": attributes } } });
    assert_close(bounds(&scene, ""), [0.0, 0.0, 1.0, 20.0, 3.0, 2.0], 1e-6);
}

#[test]
fn a_hidden_node_hides_its_meshes_lights_and_children_but_not_its_camera() {
    let mut scene = card(merged(matte([1.0; 3]), json!({ "emissiveFactor": [0, 0, 1] })));
    let light = sun(&mut scene, [0.0, 0.0, 1.0], PI);
    scene.json["scenes"][0]["nodes"] = json!([1]);
    let parent =
        scene.root(json!({ "children": [0, light], "extensions": { "KHR_node_visibility": { "visible": false } } }));
    assert_eq!(mean(&render(&scene, "")), [0.0, 0.0, 1.0]);
    scene.json["nodes"][1]["extensions"] = json!({ "KHR_node_visibility": {} });
    for (node, values) in [(parent, [[0.0], [1.0], [1.0]]), (1, [[1.0], [1.0], [0.0]])] {
        scene.animate(
            0,
            pointer(&format!("/nodes/{node}/extensions/KHR_node_visibility/visible")),
            "STEP",
            &[0.0, 1.0, 2.0],
            &values,
        );
    }
    assert_close(mean(&render(&scene, "time=1")), [1.0, 1.0, 2.0], 1e-5);
    assert_eq!(mean(&render(&scene, "time=2")), [0.0; 3]);
}

#[test]
fn an_animated_property_equals_the_same_value_written_in() {
    let mut scene = Gltf::new();
    let map = scene.texture(2, &[[255, 90, 200, 255], [100, 200, 255, 90]], json!({}));
    let map = merged(map, json!({ "extensions": { "KHR_texture_transform": {} } }));
    let mut material = merged(
        pbr([0.8; 3], 0.2, 0.4),
        json!({ "alphaMode": "MASK", "alphaCutoff": 0.1, "emissiveFactor": [0.1, 0, 0], "normalTexture": map }),
    );
    material["pbrMetallicRoughness"]["baseColorTexture"] = map;
    for (name, extension) in [
        ("emissive_strength", json!({})),
        ("ior", json!({})),
        ("specular", json!({})),
        ("clearcoat", json!({})),
        ("sheen", json!({ "sheenRoughnessFactor": 0.5 })),
        ("anisotropy", json!({})),
        ("iridescence", json!({})),
        ("diffuse_transmission", json!({})),
        ("dispersion", json!({})),
        ("transmission", json!({ "transmissionFactor": 0.9 })),
        ("volume", json!({ "thicknessFactor": 1, "attenuationDistance": 1 })),
    ] {
        material = with(material, name, extension);
    }
    scene.object(&Mesh::sphere(6), material, json!({}));
    scene.light(json!({ "type": "spot", "spot": {} }), json!({ "translation": [0, 0, 1.25] }));
    scene.camera(
        json!({ "type": "perspective", "perspective": { "yfov": 0.8, "znear": 0.1 } }),
        json!({ "translation": [0, 0, 3] }),
    );
    let extension = |name: &str| format!("/materials/0/extensions/KHR_materials_{name}");
    let cases: [(String, &[f32]); 21] = [
        ("/materials/0/pbrMetallicRoughness/baseColorFactor".into(), &[0.5, 0.25, 1.0, 1.0]),
        ("/materials/0/pbrMetallicRoughness/roughnessFactor".into(), &[0.75]),
        (
            "/materials/0/pbrMetallicRoughness/baseColorTexture/extensions/KHR_texture_transform/offset".into(),
            &[0.25, 0.0],
        ),
        ("/materials/0/emissiveFactor".into(), &[0.0, 0.5, 0.0]),
        ("/materials/0/alphaCutoff".into(), &[0.75]),
        ("/materials/0/normalTexture/scale".into(), &[0.25]),
        (extension("emissive_strength/emissiveStrength"), &[4.0]),
        (extension("ior/ior"), &[2.0]),
        (extension("specular/specularFactor"), &[0.5]),
        (extension("clearcoat/clearcoatFactor"), &[0.5]),
        (extension("sheen/sheenColorFactor"), &[0.5, 0.5, 0.0]),
        (extension("anisotropy/anisotropyStrength"), &[0.5]),
        (extension("iridescence/iridescenceFactor"), &[0.5]),
        (extension("diffuse_transmission/diffuseTransmissionFactor"), &[0.5]),
        (extension("dispersion/dispersion"), &[2.0]),
        (extension("volume/attenuationColor"), &[0.5, 0.5, 1.0]),
        ("/extensions/KHR_lights_punctual/lights/0/intensity".into(), &[4.0]),
        ("/extensions/KHR_lights_punctual/lights/0/color".into(), &[1.0, 0.0, 0.5]),
        ("/extensions/KHR_lights_punctual/lights/0/spot/outerConeAngle".into(), &[1.5]),
        ("/cameras/0/perspective/yfov".into(), &[0.5]),
        ("/nodes/0/translation".into(), &[0.25, 0.0, 0.0]),
    ];
    let picture = |scene: &Gltf| bits(&render(scene, "spp=4 env=studio time=0.5"));
    for (path, value) in cases {
        let (mut animated, mut written, (owner, name)) = (scene.clone(), scene.clone(), path.rsplit_once('/').unwrap());
        written.json.pointer_mut(owner).unwrap()[name] =
            if let [number] = value { json!(number) } else { json!(value) };
        // The value is halfway between these two keys.
        let keys: Vec<f32> =
            [0.5, 1.5].iter().flat_map(|share| value.iter().map(move |number| number * share)).collect();
        match value.len() {
            1 => animated.animate(0, pointer(&path), "LINEAR", &[0.0, 1.0], keys.as_chunks::<1>().0),
            2 => animated.animate(0, pointer(&path), "LINEAR", &[0.0, 1.0], keys.as_chunks::<2>().0),
            3 => animated.animate(0, pointer(&path), "LINEAR", &[0.0, 1.0], keys.as_chunks::<3>().0),
            _ => animated.animate(0, pointer(&path), "LINEAR", &[0.0, 1.0], keys.as_chunks::<4>().0),
        }
        assert!(picture(&animated) == picture(&written) && picture(&written) != picture(&scene), "{path}");
    }
}

#[test]
fn a_texture_transform_scales_then_turns_then_moves() {
    let transformed = |transform: Value| {
        let mut scene = card(white_glow());
        let map = scene.texture(2, &[[255; 4], [0; 4], [0; 4], [0; 4]], json!({ "magFilter": 9728 }));
        amend(
            &mut scene,
            json!({ "emissiveTexture": merged(map, json!({ "extensions": { "KHR_texture_transform": transform } })) }),
        );
        set_attribute(&mut scene, "TEXCOORD_1", &[[0.1; 2]; 4]);
        pattern(&render(&scene, "size=4"))
    };
    assert_eq!(transformed(json!({ "offset": [0.25, 0] })), "#..#/#..#/..../....");
    assert_eq!(transformed(json!({ "scale": [2, 1] })), "#.#./#.#./..../....");
    // The coordinates turn counter-clockwise, and so the picture turns clockwise.
    assert_eq!(transformed(json!({ "rotation": PI / 2.0 })), "..##/..##/..../....");
    assert_eq!(
        transformed(json!({ "rotation": PI / 2.0, "scale": [2, 1], "offset": [0.25, 0] })),
        ".#.#/..../..../.#.#"
    );
    assert_eq!(transformed(json!({ "texCoord": 1 })), "####/####/####/####");
}

#[test]
fn an_ies_profile_gives_its_candela_by_angle() {
    let lit = |profile: &str| {
        let mut scene = card(matte([1.0; 3]));
        scene.json["extensions"] =
            json!({ "EXT_lights_ies": { "lights": [{ "bufferView": scene.view(profile.as_bytes()) }] } });
        scene.root(json!({ "translation": [0, 0, 1], "extensions": { "EXT_lights_ies": { "light": 0, "multiplier": 0.5, "color": [1, 0, 0] } } }));
        let image = render(&scene, "size=3");
        // Back to candela: at the centre, and toward +X, +Y, -X and -Y.
        [(1, 1), (2, 1), (1, 0), (0, 1), (1, 2)]
            .map(|(x, y)| rgb(&image, x, y)[0] * 2.0 * PI * if x == y { 1.0 } else { (13.0f64 / 9.0).powf(1.5) })
    };
    let share = (2.0f64 / 3.0).atan().to_degrees() / 90.0;
    let toward = |edge: f64| 2.0 * (100.0 + (edge - 100.0) * share);
    let head = |kind, counts| {
        format!("IESNA:LM-63-2002\r\n[TEST] 1\r\nTILT=NONE\r\n1 -1 2 {counts} {kind} 2 0 0 0\r\n1 1 50\r\n")
    };
    let round = lit(&(head(1, "2 1") + "0 90\n0\n100 10"));
    assert_close(round, [200.0, toward(10.0), toward(10.0), toward(10.0), toward(10.0)], 1e-4);
    let quadrant = lit(&(head(1, "2 2") + "0 90\n0 90\n100 10\n100,40"));
    assert_close(quadrant, [200.0, toward(10.0), toward(40.0), toward(10.0), toward(40.0)], 1e-4);
    let full = lit(&(head(1, "2 5") + "0 90\n0 90 180 270 360\n100 10 100 20 100 30 100 40 100 10"));
    assert_close(full, [200.0, toward(10.0), toward(20.0), toward(30.0), toward(40.0)], 1e-4);
    let flood = lit(&(head(2, "3 2") + "-90 0 90\n0 90\n10 100 30\n40 40 40"));
    assert_close(flood, [200.0, toward(30.0), toward(40.0), toward(10.0), toward(40.0)], 1e-4);
}

#[test]
fn an_image_based_light_is_the_environment() {
    let mut scene = Gltf::new();
    // Each face has its own red. Green marks the top of an image, and blue its right. Alpha divides them all by 0.2.
    let faces = [0, 1, 2, 3, 4, 5].map(|face| {
        let texel = |i: usize| [40 * (face + 1), 255 * u8::from(i / 8 < 4), 255 * u8::from(i % 8 >= 4), 51];
        scene.image(8, &(0..64).map(texel).collect::<Vec<_>>())
    });
    let light = json!({ "intensity": 2, "specularImageSize": 8, "specularImages": [faces], "irradianceCoefficients": vec![[0; 3]; 9] });
    scene.json["extensions"] = json!({ "EXT_lights_image_based": { "lights": [light] } });
    scene.json["scenes"][0]["extensions"] = json!({ "EXT_lights_image_based": { "light": 0 } });
    let toward = |scene: &Gltf, at: DVec3| {
        mean(&render(scene, &format!("size=1 look-from=0,0,0 look-at={},{},{}", at.x, at.y, at.z)))
    };
    let top_rights =
        [[2.0, 1.0, 1.0], [-2.0, 1.0, -1.0], [-1.0, 2.0, -1.0], [-1.0, -2.0, 1.0], [-1.0, 1.0, 2.0], [1.0, 1.0, -2.0]];
    for (face, at) in top_rights.into_iter().enumerate() {
        assert_close(toward(&scene, at.into()), [10.0 * from_srgb(40 * (face as u8 + 1)), 10.0, 10.0], 1e-4);
    }
    scene.json["extensions"]["EXT_lights_image_based"]["lights"][0]["rotation"] = json!(turn([0.0, 1.0, 0.0], 90.0));
    assert_close([toward(&scene, DVec3::X)[0]], [10.0 * from_srgb(200)], 1e-4);
}

#[test]
fn metadata_shows_in_info() {
    let (mut scene, folder) = (card(Value::Null), Folder::new());
    scene.json["asset"]["copyright"] = "2026 Example".into();
    let title = json!({ "@type": "rdf:Alt", "rdf:_1": { "@language": "en", "@value": "A card" } });
    scene.json["extensions"] = json!({
        "KHR_xmp_json_ld": { "packets": [{ "@context": {}, "dc:title": title, "dc:subject": { "@set": ["flat", "square"] } }] },
        "KHR_xmp": { "@context": {}, "packets": [{ "dc:source": "a test" }] },
    });
    folder.write("scene.glb", scene.glb());
    assert_contains(
        folder.run(0, "info scene.glb").0,
        &["2026 Example", "dc:title: A card", "dc:subject: flat, square", "dc:source: a test"],
    );
}

#[test]
fn catmull_rom_splines() {
    let mut scene = marker([0.0; 3]);
    // Values of k², with the tangents of k² at the ends. Central differences are exact for that.
    let values = [0.0, 0.0, 1.0, 4.0, 9.0, 6.0].map(|x| [x, 0.0, 0.0]);
    scene.animate(0, of_node(0, "translation"), "CATMULLROMSPLINE", &[0.0, 1.0, 2.0, 3.0], &values);
    assert_close(
        [0.5, 1.25, 2.5, 7.0].map(|time| position(&scene, &format!("time={time}"))[0]),
        [0.25, 1.5625, 6.25, 9.0],
        1e-6,
    );
}

#[test]
fn the_draft_lights_shine() {
    let mut scene = card(matte([1.0; 3]));
    let lights = json!([{ "type": "directional", "color": [PI, 0, 0] }, { "type": "ambient", "color": [0, 0.5, 0] }]);
    scene.json["extensions"] = json!({ "KHR_lights": { "lights": lights } });
    scene.root(json!({ "extensions": { "KHR_lights": { "light": 0 } } }));
    scene.json["scenes"][0]["extensions"] = json!({ "KHR_lights": { "light": 1 } });
    assert_close(mean(&render(&scene, "spp=4")), [1.0, 0.5, 0.0], 1e-4);
}

#[test]
fn the_draft_materials_become_the_nearest_core_one_with_a_warning() {
    for (name, extension) in [
        ("cmnBlinnPhong", json!({ "diffuseFactor": [0.5, 0.25, 1, 1], "shininessFactor": 30 })),
        ("common", json!({ "type": "commonPhong", "diffuseFactor": [0.5, 0.25, 1, 1], "shininessFactor": 30 })),
        ("common", json!({ "technique": "BLINN", "values": { "diffuse": [0.5, 0.25, 1, 1], "shininess": [30] } })),
    ] {
        let scene = card(with(json!({}), name, extension));
        assert_contains(&load(&scene).warnings()[0], &["/materials/0", name]);
        let image = render(&scene, "aov=all");
        assert_eq!(layer(&image, "albedo", ["R", "G", "B"], 0, 0), [0.5, 0.25, 1.0]);
        assert_eq!([layer(&image, "roughness", ["Y"], 0, 0), layer(&image, "metallic", ["Y"], 0, 0)], [[0.5], [0.0]]);
    }
}

#[test]
fn shaders_are_ignored_with_a_warning_unless_they_are_required() {
    for name in ["KHR_technique_webgl", "KHR_techniques_webgl"] {
        let mut scene = card(merged(white_glow(), json!({ "extensions": { name: { "technique": 0 } } })));
        assert_contains(&load(&scene).warnings()[0], &[name, "core material"]);
        assert_eq!(mean(&render(&scene, "")), [1.0; 3]);
        scene.json["extensionsRequired"] = json!([name]);
        assert_refused(&scene.glb(), &[name, "GLSL"]);
    }
}
