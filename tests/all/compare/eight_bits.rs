//! Linear images against 8-bit ones, by stamps and as G-buffers; and `trace convert`, which goes the same way.

use super::verdict;
use crate::support::*;

fn codes(folder: &Folder, name: &str) -> image::RgbaImage {
    image::open(folder.path(name)).unwrap().into_rgba8()
}

#[test]
fn the_stamp_gives_the_display_unless_a_flag_does() {
    let folder = Folder::with("figure");
    for display in ["--exposure 1.5 --tonemap agx", "--exposure auto --tonemap aces"] {
        folder.run(0, &format!("figure.glb --size 48 --spp 8 --env 3 {display} -o a.exr -o a.png -o a.webp -o a.jpg"));
        for pair in ["a.exr a.png", "a.webp a.exr"] {
            assert_eq!(verdict(&folder, 0, pair)["max_abs"], 0.0);
            verdict(&folder, 1, &format!("{pair} --exposure 0"));
            assert_contains(folder.run(1, &format!("compare {pair} --tonemap neutral")).1, &["was written with"]);
        }
        assert_contains(folder.run(0, "compare a.exr a.jpg").1, &["stamp gives --exposure"]);
        // Another program's copy has no stamp.
        codes(&folder, "a.png").save(folder.path("copy.png")).unwrap();
        verdict(&folder, 1, "a.exr copy.png");
        verdict(&folder, 0, &format!("a.exr copy.png {display}"));
    }
    // What `auto` chose is in the stamp, so a light that is twice as bright is not exposed away.
    folder.run(0, "figure.glb --size 48 --spp 8 --env 6 -o bright.exr");
    verdict(&folder, 1, "bright.exr a.png");
}

/// A square of roughness 0.4 at a depth of 10, in the middle 4x4 of 8x8 pixels. Its normal is (0.6, 0, 0.8).
fn with_layers() -> Folder {
    let folder = Folder::new();
    let mut scene = card(pbr([0.2, 0.4, 0.6], 0.8, 0.4));
    scene.json["nodes"][1]["scale"] = json!([0.5, 0.5, 0.5]);
    let vertices = Mesh::square().positions.len();
    set_attribute(&mut scene, "NORMAL", &vec![[0.6, 0.0, 0.8]; vertices]);
    folder.write("card.glb", scene.glb());
    folder.run(0, "card.glb --size 8 --spp 4 --filter point --aov all -o layers.exr");
    folder
}

fn g_buffer(folder: &Folder, [r, g, b]: [u8; 3], background: [u8; 4]) {
    let pixel =
        |x, y| image::Rgba(if (2..6).contains(&x) && (2..6).contains(&y) { [r, g, b, 255] } else { background });
    image::RgbaImage::from_fn(8, 8, pixel).save(folder.path("saved.png")).unwrap();
}

/// Each layer of [`with_layers`], as codes: 255 times the value, but for the colour, which is in sRGB.
const SAVED: [(&str, [u8; 3]); 5] = [
    ("roughness", [102; 3]),
    ("metallic", [204; 3]),
    ("normal", [204, 128, 230]),
    ("albedo", [124, 170, 203]),
    ("depth", [255; 3]),
];

#[test]
fn data_meets_a_png_as_browsers_save_it() {
    let folder = with_layers();
    for (layer, saved) in SAVED {
        for background in [[0; 4], [0, 0, 0, 255]] {
            g_buffer(&folder, saved, background);
            verdict(&folder, 0, &format!("layers.exr saved.png --layer {layer}"));
            verdict(&folder, 0, &format!("saved.png layers.exr --layer {layer} --exposure 2 --tonemap aces"));
            g_buffer(&folder, [saved[0] - 3, saved[1], saved[2]], background);
            verdict(&folder, 1, &format!("layers.exr saved.png --layer {layer}"));
        }
    }
    g_buffer(&folder, [127, 127, 255], [127, 127, 127, 255]);
    assert_contains(folder.run(0, "compare layers.exr saved.png --layer Geometric-Normal").1, &["n / 2 + 0.5"]);
}

#[test]
fn a_gamma_tag_applies_to_a_saved_colour_and_not_to_saved_data() {
    let folder = with_layers();
    for (layer, saved) in SAVED {
        g_buffer(&folder, saved, [0; 4]);
        let mut tagged = Vec::new();
        let mut encoder = png::Encoder::new(&mut tagged, 8, 8);
        encoder.set_color(png::ColorType::Rgba);
        encoder.set_source_gamma(png::ScaledFloat::new(1.0));
        encoder.write_header().unwrap().write_image_data(&codes(&folder, "saved.png")).unwrap();
        folder.write("tagged.png", tagged);
        // The albedo's codes are sRGB, which the tag denies.
        let status = i32::from(layer == "albedo");
        verdict(&folder, status, &format!("layers.exr tagged.png --layer {layer}"));
    }
}

#[test]
fn convert_shows_a_layer_as_compare_reads_it() {
    let folder = with_layers();
    for (layer, saved) in SAVED {
        folder.run(0, &format!("convert layers.exr --layer {layer} -o out.png"));
        let found = codes(&folder, "out.png").get_pixel(4, 4).0;
        // 0.9 is half way between two codes.
        assert!(
            found.iter().zip(saved).all(|(found, saved)| found.abs_diff(saved) <= u8::from(saved == 230)),
            "{layer}: {found:?}"
        );
    }
    for layer in gltf_trace::Layer::NAMES {
        folder.run(0, &format!("convert layers.exr --layer {layer} --exposure -1 -o out.webp -o out.exr"));
        for out in ["out.webp", "out.exr"] {
            let found = verdict(&folder, 0, &format!("layers.exr {out} --layer {layer}"));
            assert!(found["max_abs"].as_f64().unwrap() < 1e-5, "{layer} {out}");
            assert_eq!(folder.image(out).attribute("job"), None);
        }
    }
    assert_contains(folder.run(0, "convert layers.exr --layer depth -o out.png").1, &["0 as black and 10 as white"]);
    assert_contains(
        folder.run(2, "convert layers.exr --layer sheen -o out.png").1,
        &["layers.exr", "sheen", "roughness"],
    );
}

#[test]
fn convert_gives_the_file_that_the_render_would_have() {
    let folder = Folder::with("figure");
    for display in ["", "--exposure -0.5 --tonemap aces", "--exposure auto"] {
        let job = "figure.glb --size 24 --spp 4 --background transparent";
        folder.run(0, &format!("{job} {display} -o a.exr -o a.png -o a.webp -o a.jpg -o a.hdr"));
        folder.run(0, &format!("convert a.exr {display} -o b.png -o b.webp -o b.jpg -o b.hdr"));
        for suffix in ["png", "webp", "jpg", "hdr"] {
            assert!(folder.read(&format!("a.{suffix}")) == folder.read(&format!("b.{suffix}")), "{suffix} {display}");
        }
    }
    assert_contains(folder.run(0, "convert a.png --exposure 1 -o c.webp").1, &["--exposure does nothing"]);
    assert!(codes(&folder, "c.webp") == codes(&folder, "a.png"));
    assert_contains(folder.run(2, "convert a.exr -o a.exr").1, &["is an input"]);
}
