//! Small valid files that between them use nearly every feature, for tests and fuzzers to damage.

use std::path::Path;

use crate::support::*;
use crate::twins::*;

fn eye() -> Gltf {
    let mut scene = Gltf::new();
    let lens = json!({ "yfov": 0.7, "aspectRatio": 1, "znear": 0.1, "zfar": 50 });
    scene.camera(json!({ "type": "perspective", "perspective": lens }), aimed([1.0, 1.0, 3.0], [0.0; 3]));
    scene
}

fn deformed() -> Gltf {
    let mut scene = card(pbr([0.8; 3], 0.5, 0.5));
    let map = texel(&mut scene, [170, 100, 230, 255]);
    amend(&mut scene, json!({ "normalTexture": map, "doubleSided": true }));
    let tip = scene.push("nodes", json!({ "translation": [0, 0.2, 0], "scale": [1, 1, 1] }));
    let joints =
        [scene.root(json!({ "children": [tip], "matrix": glam::Mat4::from_rotation_z(0.1).to_cols_array() })), tip];
    scene.json["skins"] =
        json!([{ "joints": joints, "inverseBindMatrices": scene.floats(&[glam::Mat4::IDENTITY.to_cols_array(); 2]) }]);
    scene.json["nodes"][1] = json!({ "mesh": 0, "skin": 0, "weights": [0.5] });
    primitive(&mut scene)["attributes"]["JOINTS_0"] = scene.accessor(&[[0u8, 1, 0, 0]; 4], 5121).into();
    set_attribute(&mut scene, "WEIGHTS_0", &[[0.5, 0.5, 0.0, 0.0]; 4]);
    set_attribute(&mut scene, "TANGENT", &[[1.0, 0.0, 0.0, 1.0]; 4]);
    let indices = json!({ "bufferView": scene.view(&[2]), "componentType": 5121 });
    let sparse = json!({ "count": 1, "indices": indices, "values": { "bufferView": scene.view(bytemuck::bytes_of(&[0.25f32; 3])) } });
    let moved = scene.push("accessors", json!({ "componentType": 5126, "count": 4, "type": "VEC3", "sparse": sparse }));
    primitive(&mut scene)["targets"] = json!([{ "POSITION": moved, "NORMAL": moved, "TANGENT": moved }]);
    scene.animate(0, of_node(tip, "rotation"), "LINEAR", &[0.0, 1.0], &[[0.0, 0.0, 0.0, 1.0], [0.0, 0.6, 0.0, 0.8]]);
    scene.animate(0, of_node(0, "translation"), "CUBICSPLINE", &[0.0, 1.0], &[[0.0, 0.0, 5.0]; 6]);
    scene.animate(1, of_node(1, "weights"), "STEP", &[0.0, 0.25], &[[0.0], [1.0]]);
    scene
}

/// In the spelling of glTF 2.0's drafts.
fn drafted() -> Gltf {
    let mut scene = card(json!({ "baseColorTexture": 0, "baseColorTexCoord": 0, "metallicFactor": 0 }));
    texel(&mut scene, [255; 4]);
    let joint = scene.root(json!({ "jointName": "hip" }));
    let bind_shape = glam::Mat4::from_rotation_z(0.1).to_cols_array();
    scene.json["skins"] = json!([{ "jointNames": ["hip"], "bindShapeMatrix": bind_shape }]);
    scene.json["nodes"][1] = json!({ "meshes": [0, 0], "skin": 0 });
    set_attribute(&mut scene, "JOINT", &[[0.0; 4]; 4]);
    set_attribute(&mut scene, "WEIGHT", &[[0.25; 4]; 4]);
    scene.json["accessors"][1]["byteStride"] = 12.into();
    scene.json["extensions"] = json!({ "CESIUM_RTC": { "center": [1, 2, 3] } });
    scene.animate(0, json!({ "id": joint, "path": "scale" }), "STEP", &[0.0], &[[0.5; 3]]);
    scene
}

fn layered() -> Gltf {
    let mut scene = eye();
    let sampler = json!({ "wrapS": 33648, "wrapT": 33071, "magFilter": 9729 });
    let map = scene.texture(2, &[[255, 90, 200, 255], [100, 200, 255, 90]], sampler);
    let transform = json!({ "offset": [0.1, 0], "rotation": 1, "scale": [2, 1], "texCoord": 0 });
    let moved = merged(map.clone(), json!({ "extensions": { "KHR_texture_transform": transform } }));
    let maps = json!({ "baseColorTexture": moved, "metallicRoughnessTexture": map });
    let core = json!({ "alphaMode": "BLEND", "emissiveFactor": [0.1, 0, 0], "emissiveTexture": map, "normalTexture": map, "occlusionTexture": map, "pbrMetallicRoughness": maps });
    let extensions = [
        ("emissive_strength", json!({ "emissiveStrength": 2 })),
        ("ior", json!({ "ior": 1.4 })),
        ("specular", json!({ "specularFactor": 0.5, "specularColorFactor": [1, 2, 1] })),
        (
            "clearcoat",
            json!({ "clearcoatFactor": 0.5, "clearcoatRoughnessFactor": 0.1, "clearcoatNormalTexture": map }),
        ),
        ("sheen", json!({ "sheenColorFactor": [0.5, 0, 0], "sheenRoughnessFactor": 0.5 })),
        ("anisotropy", json!({ "anisotropyStrength": 0.5, "anisotropyRotation": 1, "anisotropyTexture": map })),
        ("iridescence", json!({ "iridescenceFactor": 0.5, "iridescenceIor": 1.3, "iridescenceThicknessMaximum": 500 })),
        ("diffuse_transmission", json!({ "diffuseTransmissionFactor": 0.3 })),
        ("transmission", json!({ "transmissionFactor": 0.7 })),
        ("volume", json!({ "thicknessFactor": 1, "attenuationDistance": 1, "attenuationColor": [1, 0.5, 0.5] })),
        ("dispersion", json!({ "dispersion": 1 })),
    ];
    let material = merged(pbr([0.8; 3], 0.2, 0.3), core);
    scene.object(
        &Mesh::sphere(2),
        extensions.into_iter().fold(material, |all, (name, one)| with(all, name, one)),
        json!({}),
    );
    sun(&mut scene, [1.0, 2.0, 3.0], 2.0);
    let ior = pointer("/materials/0/extensions/KHR_materials_ior/ior");
    scene.animate(0, ior, "LINEAR", &[0.0, 1.0], &[[1.2], [2.0]]);
    scene
}

fn lamplit() -> Gltf {
    let mut scene = eye();
    scene.object(
        &Mesh::square(),
        with(json!({}), "pbrSpecularGlossiness", json!({ "glossinessFactor": 0.5 })),
        json!({}),
    );
    scene.object(
        &Mesh::square(),
        white_glow(),
        merged(aimed([1.0, 0.0, 1.0], [2.0, 0.0, 2.0]), json!({ "scale": [0.2, 0.2, 1] })),
    );
    let spot = json!({ "type": "spot", "range": 9, "color": [1, 1, 0], "spot": { "innerConeAngle": 0.2, "outerConeAngle": 0.8 } });
    scene.light(spot, json!({ "translation": [0, 0, 1] }));
    (0..4)
        .for_each(|x| _ = scene.light(json!({ "type": "point", "intensity": 2 }), json!({ "translation": [x, 1, 1] })));
    let profile = scene.view(b"IESNA:LM-63-2002\nTILT=NONE\n1 -1 2 2 2 1 2 0 0 0\n1 1 50\n0 90\n0 90\n100 10\n100 40");
    scene.json["extensions"]["EXT_lights_ies"] = json!({ "lights": [{ "bufferView": profile }] });
    scene.root(
        json!({ "translation": [0, 0, 2], "extensions": { "EXT_lights_ies": { "light": 0, "multiplier": 0.5 } } }),
    );
    scene
}

fn scattered() -> Gltf {
    let mut scene =
        card(merged(with(json!({}), "unlit", json!({})), json!({ "alphaMode": "MASK", "alphaCutoff": 0.4 })));
    let colours = scene.accessor(&[[255u8, 0, 0, 255], [0, 255, 0, 0], [0, 0, 255, 255], [9; 4]], 5121);
    scene.json["accessors"][colours]["normalized"] = true.into();
    scene.json["bufferViews"][colours]["byteStride"] = 4.into();
    let draft = scene
        .push("materials", with(json!({}), "common", json!({ "technique": "BLINN", "values": { "shininess": [30] } })));
    let shape = |mode: usize| json!({ "attributes": { "POSITION": 0, "COLOR_0": colours }, "mode": mode, "material": mode % 2 * draft });
    [0, 1, 2, 3, 5, 6].into_iter().for_each(|mode| _ = scene.push("meshes/0/primitives", shape(mode)));
    scene.json["extensions"] = json!({ "KHR_materials_variants": { "variants": [{ "name": "other" }] } });
    primitive(&mut scene)["extensions"] =
        json!({ "KHR_materials_variants": { "mappings": [{ "material": draft, "variants": [0] }] } });
    let copies = json!({ "TRANSLATION": 0, "ROTATION": scene.floats(&[[0.0, 0.0, 0.6, 0.8]; 4]), "SCALE": scene.floats(&[[0.7; 3]; 4]) });
    scene.json["nodes"][1]["extensions"] =
        json!({ "EXT_mesh_gpu_instancing": { "attributes": copies }, "KHR_node_visibility": { "visible": true } });
    scene
}

fn in_a_cube_map() -> Gltf {
    let mut scene = card(Value::Null);
    let face = scene.image(1, &[[200, 100, 50, 128]]);
    let light = json!({ "intensity": 2, "rotation": [0, 0, 0, 1], "specularImages": [vec![face; 6]] });
    scene.json["extensions"] = json!({ "EXT_lights_image_based": { "lights": [light] } });
    scene.json["scenes"][0]["extensions"] = json!({ "EXT_lights_image_based": { "light": 0 } });
    scene
}

/// The parts of a GLB file.
pub fn parsed(path: impl AsRef<Path>) -> Gltf {
    let glb = std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap();
    let (text, rest) = glb[20..].split_at(u32::from_le_bytes(glb[12..16].try_into().unwrap()) as usize);
    Gltf { json: serde_json::from_slice(text).unwrap(), buffer: rest[8..].to_vec() }
}

pub fn specimens() -> Vec<Gltf> {
    let compressed = ["draco", "draco-sequential", "meshopt-ext", "meshopt-khr"];
    let compressed = compressed.map(|name| parsed(format!("tests/encoded/small-{name}.glb")));
    [deformed(), drafted(), layered(), lamplit(), scattered(), in_a_cube_map()].into_iter().chain(compressed).collect()
}

#[test]
#[ignore = "writes fuzz/corpus"]
fn write_fuzz_seeds() {
    let corpus = Path::new(env!("CARGO_MANIFEST_DIR")).join("fuzz/corpus");
    let write = |target: &str, bytes: Vec<u8>| {
        std::fs::create_dir_all(corpus.join(target)).unwrap();
        std::fs::write(corpus.join(target).join(&blake3::hash(&bytes).to_hex()[..16]), bytes).unwrap();
    };
    specimens().iter().for_each(|scene| write("scene", scene.glb()));
    write("scene", embedded(&deformed()).to_string().into_bytes());
    write("scene", linking("file:maps/a%20b.png").encode_utf16().flat_map(u16::to_le_bytes).collect());
    write(
        "scene",
        b"#?RADIANCE\nEXPOSURE=2\n\n-Y 2 +X 8\n\x02\x02\0\x08\x88a\x88b\x87c\x01d\x88\x80abc\x90\x01\x01\x01\x07"
            .to_vec(),
    );
    for path in std::fs::read_dir(fixture("")).unwrap().map(|entry| entry.unwrap().path()) {
        match path.extension().unwrap_or_default().to_str().unwrap() {
            "png" | "jpg" | "webp" => write("scene", showing(&std::fs::read(path).unwrap()).glb()),
            "exr" => write("scene", std::fs::read(path).unwrap()),
            _ => {}
        }
    }
    for entry in std::fs::read_dir(fixture("headers")).unwrap() {
        write("image", std::fs::read(entry.unwrap().path()).unwrap());
    }
    write("image", b"Pf\n2 1\n-1\n\0\0\x80?\0\0\0@".to_vec());
    for scene in ["etc1s", "uastc", "webp"].map(|name| parsed(format!("tests/encoded/{name}.glb"))) {
        let view = &scene.json["bufferViews"][scene.json["images"][0]["bufferView"].as_u64().unwrap() as usize];
        let [start, length] = ["byteOffset", "byteLength"].map(|key| view[key].as_u64().unwrap_or(0) as usize);
        write("scene", showing(&scene.buffer[start..][..length]).glb());
        write("image", scene.buffer[start..][..length].to_vec());
    }
    crate::ktx2_files::seeds().into_iter().for_each(|file| write("image", file));
    write("departures", include_bytes!("../../adapters/accepted/three.json").to_vec());

    write("suite", include_bytes!("../../references/suite.toml").to_vec());
    let keys = "transport='raster'\nimage='a.png'\nmask='m.png'\nlayer='normal'\nsize=[4,0x8]\ncrop=[0,0,2,2]\norbit=[1,2.0,3e1]\nfov=9\n\
        animation=['a',1]\nloop=true\ntime=1\naov='all'\nexposure='auto'\ntarget-error=0.1\nmemory-limit='1G'\n\
        [[case]]\nscene='b'\ncommand=['a','{output}']\ntimeout=1\noutput='exr'\nlook-from='1,2,3'\nmax-flip='1%'";
    write("suite", format!("[[case]]\n{keys}").into_bytes());

    let folder = Folder::with("figure");
    for (flags, count) in [
        ("--size 2 --spp 9 --aov all", 1),
        ("--size 3x1 --spp 1", 1),
        ("--size 20 --crop 3,4,17,1 --spp 5 --aov depth", 3),
    ] {
        let shard = |index| {
            folder.run(0, &format!("figure.glb {flags} --shard {index}/{count} -o part"));
            folder.read("part")
        };
        write("film", (0..count).flat_map(shard).collect());
    }
}
