//! The text and the container of a scene, as exporters and editors write them.

use crate::support::*;
use crate::twins::*;

const NAME: &str = "Café – “l’été”";

fn clean() -> Gltf {
    let mut scene = showing(&png());
    scene.json["cameras"][0]["name"] = NAME.into();
    scene
}

fn text() -> String {
    serde_json::to_string_pretty(&embedded(&clean())).unwrap()
}

#[track_caller]
fn assert_read(bytes: &[u8], name: &str, words: &[&str]) {
    assert_twin(bytes, &clean(), words);
    assert_eq!(Asset::from_bytes(bytes).unwrap().info().unwrap().cameras[0].name.as_deref(), Some(name));
}

/// With these bytes for the camera's name.
fn renamed(name: &[u8]) -> Vec<u8> {
    text().split(NAME).map(str::as_bytes).collect::<Vec<_>>().join(name)
}

fn glb(chunks: &[(&[u8; 4], &[u8])]) -> Vec<u8> {
    let chunk = |(kind, data): &(&[u8; 4], &[u8])| [&(data.len() as u32).to_le_bytes()[..], *kind, data].concat();
    let body: Vec<u8> = chunks.iter().flat_map(chunk).collect();
    [&b"glTF\x02\0\0\0"[..], &(12 + body.len() as u32).to_le_bytes(), &body].concat()
}

#[test]
fn a_byte_order_mark_and_any_line_ends() {
    for text in [format!("\u{feff}{}", text()), text().replace('\n', "\r\n") + "\r\n", text().replace('\n', "\r")] {
        assert_read(text.as_bytes(), NAME, &[]);
    }
}

#[test]
fn utf_16_in_either_order_with_a_mark_or_without() {
    for (mark, order) in
        ["\u{feff}", ""].into_iter().flat_map(|mark| [u16::to_le_bytes, u16::to_be_bytes].map(|f| (mark, f)))
    {
        let bytes: Vec<u8> = (mark.to_owned() + &text()).encode_utf16().flat_map(order).collect();
        assert_read(&bytes, NAME, &["UTF-16"]);
    }
}

#[test]
fn names_in_windows_1252_alone_or_among_utf_8() {
    assert_read(&renamed(b"Caf\xe9 \x96 \x93l\x92\xe9t\xe9\x94"), NAME, &["Windows-1252"]);
    assert_read(&renamed(b"Caf\xe9 \xe2\x9d\xa4"), "Café ❤", &["Windows-1252"]);
}

#[test]
fn a_name_in_shift_jis_may_end_in_the_byte_of_a_backslash() {
    let asset = Asset::from_bytes(&renamed(b"\x95\x5c")).unwrap();
    assert!(bits(&try_render(&asset, "").unwrap()) == bits(&render(&clean(), "")));
}

#[test]
fn what_careless_writers_leave_in_json() {
    assert_read(&renamed(br"C:\Models\a\\b"), r"C:\Models\a\b", &["backslash"]);
    assert_read(&renamed(b"a\tb"), "a\tb", &["tab"]);
    assert_read(&renamed(br"\ud83d\ude00 \ud83d"), "😀 \u{fffd}", &["surrogate"]);
    for word in ["NaN", "-Infinity", "-nan(ind)", "inf"] {
        let text = text().replace(NAME, word).replacen("\"min\": [", &format!("\"min\": [{word}, null, "), 1);
        assert_read(text.as_bytes(), word, &["NaN"]);
    }
}

#[test]
fn every_integer_may_have_a_fraction_of_zero() {
    fn floated(value: &Value) -> Value {
        match value {
            Value::Number(number) => json!(number.as_f64()),
            Value::Array(items) => items.iter().map(floated).collect(),
            Value::Object(members) => members.iter().map(|(key, item)| (key.clone(), floated(item))).collect(),
            other => other.clone(),
        }
    }
    let text = floated(&embedded(&clean())).to_string();
    assert_contains(&text, &["\"count\":4.0", "\"componentType\":5126.0", "\"index\":0.0"]);
    assert_twin(&text, &clean(), &[]);
    assert_twin(text.replace("5126.0", "5.126e3"), &clean(), &[]);
}

#[test]
fn a_file_is_known_by_its_bytes_whatever_its_suffix() {
    let (folder, binary, text) = (Folder::new(), clean().glb(), text().into_bytes());
    for (name, bytes) in [("A.GLB", &binary), ("B.GLTF", &text), ("c.gltf", &binary), ("d.glb", &text), ("e", &binary)]
    {
        folder.write(name, bytes);
        assert_eq!(
            folder.run(0, &format!("{name} --size 8 --spp 1 --filter point --env none --strict --quiet -o OUT.EXR")).1,
            ""
        );
        assert!(bits(&folder.image("OUT.EXR")) == bits(&render(&clean(), "")), "{name}");
    }
}

#[test]
fn padding_and_unknown_chunks_in_a_glb() {
    let (scene, other) = (clean(), (b"XTRA", &b"anything"[..]));
    let mut json = scene.document(None).to_string();
    json += &" ".repeat(json.len().next_multiple_of(4) - json.len());
    let (binary, longer) = ((b"BIN\0", &scene.buffer[..]), [&scene.buffer[..], &[0; 64]].concat());
    let plain = (b"JSON", json.as_bytes());
    for bytes in [
        glb(&[plain, binary, other]),
        glb(&[plain, other, binary]),
        glb(&[plain, (b"BIN\0", &longer)]),
        glb(&[(b"JSON", format!("{json} \0 \0").as_bytes()), binary]),
        glb(&[(b"JSON", format!("\u{feff}{json} ").as_bytes()), binary]),
        glb(&[(b"JSON", format!("{json} ").as_bytes()), binary]),
        [glb(&[plain, binary]), vec![0; 509]].concat(),
        [glb(&[(b"JSON", text().as_bytes())]), vec![0; 509]].concat(),
    ] {
        assert_twin(bytes, &scene, &[]);
    }
    let mut bytes = glb(&[plain, binary]);
    bytes[10] += 1;
    assert_twin(bytes, &scene, &["GLB header's length"]);
}

#[test]
fn empty_arrays_and_objects() {
    let mut document = embedded(&clean());
    for (owner, keys) in [
        ("", &["animations", "skins", "extensionsUsed", "extensionsRequired", "extensions"][..]),
        ("/nodes/1", &["children", "weights", "matrix", "rotation"]),
        ("/meshes/0", &["weights"]),
        ("/meshes/0/primitives/0", &["targets"]),
        ("/accessors/0", &["min", "max"]),
    ] {
        keys.iter().for_each(|key| document.pointer_mut(owner).unwrap()[key] = json!([]));
    }
    assert_twin(document.to_string(), &clean(), &[]);

    let mut scene = clean();
    let mesh = scene.push("meshes", json!({ "primitives": [] }));
    scene.root(json!({ "mesh": mesh }));
    scene.push("scenes", json!({ "nodes": [] }));
    scene.push("skins", json!({ "joints": [] }));
    scene.push("animations", json!({ "channels": [], "samplers": [] }));
    assert_twin(scene.glb(), &clean(), &[]);
}

#[test]
fn without_a_scene_the_root_nodes_are_drawn_or_else_the_meshes() {
    let mut twin = clean();
    twin.json["nodes"][1]["scale"] = json!([0.5, 0.5, 0.5]);
    for scenes in [Value::Null, json!([])] {
        let mut scene = twin.clone();
        scene.json["scenes"] = scenes;
        assert_twin(scene.glb(), &twin, &["/scenes", "no scene"]);
    }
    let mut twin = Gltf::new();
    twin.object(&Mesh::cube(), white_glow(), json!({}));
    let mut document = embedded(&twin);
    document.as_object_mut().unwrap().retain(|key, _| key != "scenes" && key != "nodes");
    assert_twin(document.to_string(), &twin, &["/scenes", "no scene"]);
}
