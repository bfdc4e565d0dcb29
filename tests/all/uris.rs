//! URIs as exporters spell them.

use crate::support::*;
use crate::twins::*;

#[track_caller]
fn assert_finds(uri: &str, file: &str, words: &[&str]) {
    let folder = Folder::new();
    folder.write(file, png());
    assert_file_is_twin(&folder.write("scene.gltf", linking(uri)), &showing(&png()), words);
}

#[test]
fn spaces_percent_and_plus_signs_and_accents() {
    for (uri, file) in [
        ("old%20wood.png", "old wood.png"),
        ("old wood.png", "old wood.png"),
        ("my maps/old%20wood.png", "my maps/old wood.png"),
        ("100%.png", "100%.png"),
        ("100% wool.png", "100% wool.png"),
        ("100%25.png", "100%.png"),
        ("a+b.png", "a+b.png"),
        ("a%2Bb.png", "a+b.png"),
        ("café❤.png", "café❤.png"),
        ("caf%C3%A9.png", "café.png"),
        ("caf%E9.png", "café.png"),
        ("Material #1.png", "Material #1.png"),
        ("lambert1:map.png", "lambert1:map.png"),
        ("./maps/../maps//a.png", "maps/a.png"),
    ] {
        assert_finds(uri, file, &[]);
    }
}

#[test]
fn a_uri_that_is_not_spelled_as_its_file_is_found_with_a_warning() {
    for (uri, file) in [
        (r"maps\wood.png", "maps/wood.png"),
        (r".\maps%5Cwood.png", "maps/wood.png"),
        ("Maps/WOOD.PNG", "maps/wood.png"),
        (r"MAPS\Old%20Wood.png", "maps/old wood.png"),
        ("CAFÉ.png", "café.png"),
        ("cafe\u{301}.png", "café.png"),
        ("café.png", "cafe\u{301}.png"),
        ("50%beige.png", "50%beige.png"),
        ("old%20wood.png", "old%20wood.png"),
        ("old+wood.png", "old wood.png"),
        ("wood.png?v=2", "wood.png"),
        (r"C:\Users\me\wood.png", "wood.png"),
        ("file:///D:/maps/wood.png", "wood.png"),
    ] {
        assert_finds(uri, file, &["/images/0/uri", file]);
    }
}

#[test]
fn a_file_whose_name_was_unpacked_in_windows_1252() {
    use std::os::unix::ffi::OsStrExt;
    let folder = Folder::new();
    std::fs::write(folder.path("").join(std::ffi::OsStr::from_bytes(b"caf\xe9.png")), png()).unwrap();
    assert_file_is_twin(&folder.write("scene.gltf", linking("café.png")), &showing(&png()), &["/images/0/uri"]);
}

#[test]
fn the_exact_name_comes_before_any_other() {
    let folder = Folder::new();
    ["A+B.png", "a b.png", "a%2Bb.png"].iter().for_each(|decoy| _ = folder.write(decoy, "not this"));
    folder.write("a+b.png", png());
    for uri in ["a+b.png", "a%2Bb.png"] {
        assert_file_is_twin(&folder.write("scene.gltf", linking(uri)), &showing(&png()), &[]);
    }
}

#[test]
fn absolute_paths_and_file_uris() {
    let folder = Folder::new();
    let path = folder.write("maps/wood.png", png());
    for start in ["", "file:", "file://", "FILE://localhost"] {
        let scene = folder.write("scene.gltf", linking(&format!("{start}{}", path.display())));
        assert_file_is_twin(&scene, &showing(&png()), &[]);
    }
}

#[test]
fn buffers_are_found_as_images_are_and_all_of_them_make_one_warning() {
    let (folder, twin) = (Folder::new(), showing(&png()));
    folder.write("data/my scene.bin", &twin.buffer);
    folder.write("data/wood.png", png());
    let mut document = twin.document(Some(r"Data\My%20Scene.BIN"));
    document["images"] = json!([{ "uri": r"data\wood.png" }]);
    assert_file_is_twin(&folder.write("scene.gltf", document.to_string()), &twin, &["/buffers/0/uri", "1 more"]);
}

#[test]
fn a_data_uri_of_any_media_type() {
    let (twin, data) = (showing(&png()), base64(&png()));
    for start in
        ["data:", "data:image/jpeg", "data:application/gltf-buffer", "data:text/plain;charset=UTF-8", "DATA:x/y"]
    {
        let mut document = twin.document(Some(&format!("{start};base64,{}", base64(&twin.buffer))));
        document["images"] = json!([{ "uri": format!("{start};BASE64,{data}") }]);
        assert_twin(document.to_string(), &twin, &[]);
    }
    let lines: Vec<&str> = data.as_bytes().chunks(76).map(|line| std::str::from_utf8(line).unwrap()).collect();
    for rest in [
        format!(";base64,{}", lines.join("\r\n")),
        format!(";base64,{}", data.trim_end_matches('=').replace('+', "-").replace('/', "_")),
        format!(";base64,{}", data.replace('=', "%3D").replace('+', "%2B")),
        format!(",{}", png().iter().map(|byte| format!("%{byte:02x}")).collect::<String>()),
    ] {
        assert_twin(linking(&format!("data:image/png{rest}")), &twin, &[]);
    }
}

#[test]
fn missing_images_get_one_warning() {
    let lacking = |uris: &[String]| {
        let mut document = embedded(&showing(&[0]));
        document["images"] = uris.iter().map(|uri| json!({ "uri": uri })).collect();
        document["textures"] = (0..uris.len()).map(|source| json!({ "source": source })).collect();
        document.to_string()
    };
    let twin = card(white_glow());
    let mut uris: Vec<String> = (0..12).map(|index| format!("art/maps/{index}.png")).collect();
    assert_twin(lacking(&uris), &twin, &["12 image files are missing from the folder art/maps (", "/0.png", "7 more"]);
    uris.push("art/mapsets/a.png".to_owned());
    assert_twin(lacking(&uris), &twin, &["13 image files are missing from the folder art ("]);
    assert_twin(lacking(&["a.png", "b.png", "a.png"].map(String::from)), &twin, &["2 image files", "(a.png, b.png)"]);
}
