//! Textures of every common kind, from encoders that we did not write.

mod headers;
mod ktx2;
mod png_colors;

use crate::bad_input::{assert_refused, assert_refused_in};
use crate::support::*;
use crate::twins::*;

fn read(name: &str) -> Vec<u8> {
    std::fs::read(fixture(name)).unwrap()
}

fn colour(x: u32, y: u32) -> [u32; 3] {
    [16 * x + 8, 16 * y + 4, 255 - 8 * x - 7 * y]
}

fn grey(x: u32, y: u32) -> [u32; 3] {
    [16 * x + y; 3]
}

/// Each texel is within `codes` of what is expected, where white is `largest`.
#[track_caller]
fn assert_texels(name: &str, largest: u32, codes: f64, expected: impl Fn(u32, u32) -> [u32; 3]) {
    let asset = load(&showing(&read(name)));
    assert_eq!(asset.warnings(), []);
    let image = try_render(&asset, "size=16").unwrap();
    let encode =
        |linear: f64| if linear <= 0.003_130_8 { linear * 12.92 } else { 1.055 * linear.powf(1.0 / 2.4) - 0.055 };
    for (x, y) in (0..256).map(|i| (i % 16, i / 16)) {
        let (found, expected) = (rgb(&image, x, y).map(|value| encode(value) * f64::from(largest)), expected(x, y));
        let is_close = (0..3).all(|c| (found[c] - f64::from(expected[c])).abs() <= codes + 0.05);
        assert!(is_close, "{name} at {x},{y}: {found:?}, not {expected:?}");
    }
}

#[test]
fn grey_palette_deep_and_interlaced_png() {
    assert_texels("grey.png", 255, 0.0, grey);
    assert_texels("grey-2.png", 255, 0.0, |x, y| grey(x, y).map(|code| code / 64 * 85));
    assert_texels("palette.png", 255, 0.0, colour);
    assert_texels("interlaced.png", 255, 0.0, colour);
    // No 8-bit code is near these.
    assert_texels("grey-16.png", 65_535, 0.0, |x, y| grey(x, y).map(|code| code * 256 + 1));
    assert_texels("interlaced-16.png", 65_535, 0.0, |x, y| colour(x, y).map(|code| code * 256 + 1));
}

/// At its best quality JPEG still rounds, once in the transform and again in the change of colour space.
#[test]
fn progressive_grey_and_cmyk_jpeg() {
    assert_texels("grey.jpg", 255, 1.0, grey);
    assert_texels("progressive.jpg", 255, 3.0, colour);
    assert_texels("ycck.jpg", 255, 3.0, colour);
    assert_texels("cmyk.jpg", 255, 2.0, |x, y| colour(x, y).map(|code| (code * 191 + 127) / 255));
    // In a corner, halved chroma is that of half a pixel further in, where blue less luma differs by 14.
    assert_texels("subsampled.jpg", 255, 14.0 + 3.0, colour);
}

#[test]
fn lossy_webp() {
    // Its chroma is always halved.
    assert_texels("lossy.webp", 255, 14.0 + 3.0, colour);
}

#[test]
fn colour_under_zero_alpha_is_kept() {
    assert_texels("palette-clear.png", 255, 0.0, colour);
    assert_texels("grey-clear.png", 255, 0.0, grey);
    for name in ["palette-clear.png", "grey-clear.png"] {
        let mut scene = showing(&read(name));
        amend(
            &mut scene,
            json!({ "alphaMode": "MASK", "pbrMetallicRoughness": { "baseColorTexture": { "index": 0 } } }),
        );
        assert_eq!(mean(&render(&scene, "")), [0.0; 3], "{name} has lost its alpha");
    }
    // Halfway between a clear red texel and a solid green one, each counts the same.
    let mut scene = card(json!({ "extensions": { "KHR_materials_unlit": {} } }));
    let map = scene.texture(2, &[[255, 0, 0, 0], [0, 255, 0, 255]], json!({}));
    amend(&mut scene, json!({ "pbrMetallicRoughness": { "baseColorTexture": map } }));
    assert_close(mean(&render(&scene, "size=1")), [0.5, 0.5, 0.0], 1e-6);
}

#[test]
fn profiles_gamma_and_exif_rotation_are_ignored() {
    assert_texels("tagged.png", 255, 0.0, colour);
    assert_texels("tagged.jpg", 255, 3.0, colour);
}

#[test]
fn an_image_is_known_by_its_bytes() {
    for (bytes, name, media_type) in
        [(png(), "a.jpg", "image/jpeg"), (read("progressive.jpg"), "a.png", "image/png"), (png(), "a", "")]
    {
        let (folder, twin) = (Folder::new(), showing(&bytes));
        let mut scene = twin.clone();
        scene.json["images"][0]["mimeType"] = media_type.into();
        assert_twin(scene.glb(), &twin, &[]);
        scene.json["images"][0] = json!({ "uri": name, "mimeType": media_type });
        folder.write(name, [&bytes[..], b"and what a program left after its end"].concat());
        assert_file_is_twin(&folder.write("scene.glb", scene.glb()), &twin, &[]);
    }
}

#[test]
fn a_missing_texture_is_a_warning_that_names_it() {
    assert_twin(linking("maps/wood.png"), &card(white_glow()), &["/images/0", "maps/wood.png", "missing"]);
    assert_twin(linking(r"C:\Users\Ann\wood.png"), &card(white_glow()), &["/images/0", "wood.png", "missing"]);
    assert_twin(linking("lambert1:wood.png"), &card(white_glow()), &["/images/0", "lambert1:wood.png", "missing"]);
    let mut scene = showing(&png());
    scene.json["textures"][0] = json!({});
    assert_twin(scene.glb(), &card(white_glow()), &["/textures/0", "no image"]);

    let folder = Folder::new();
    folder.write("scene.gltf", linking("./#wood.png"));
    let stderr = folder.run(0, "scene.gltf --size 4 --quiet").1;
    assert!(stderr.starts_with("warning: scene.gltf: /images/0") && stderr.lines().count() == 1, "{stderr}");
    assert_refused_in(&folder, "scene.gltf --strict", &["/images/0", "wood.png"]);
}

#[test]
fn a_damaged_image_is_refused_by_its_place() {
    for bytes in [png(), read("progressive.jpg"), read("tagged.jpg")] {
        for length in [20, bytes.len() - 40] {
            assert_refused(&showing(&bytes[..length]).glb(), &["/images/0", "cannot be decoded"]);
        }
    }
    assert_refused(&showing(b"DDS |\0\0\0").glb(), &["/images/0", "PNG or JPEG"]);
}
