//! What headers say of their pixels, in images that are compared or used as environments.

use gltf_trace::EnvironmentMap;

use crate::support::*;
use crate::twins::fixture;

/// Most of the images hold this colour, each in its own encoding.
const ORANGE: Rgb = [0.8, 0.2, 0.05];

fn open(name: &str) -> Image {
    Image::load(fixture(&format!("headers/{name}"))).unwrap()
}

fn said(image: &Image) -> String {
    image.warnings().iter().map(|warning| format!("{warning}\n")).collect()
}

/// What `--strict` would refuse.
fn faults(name: &str) -> String {
    let map = EnvironmentMap::load(fixture(&format!("headers/{name}"))).unwrap();
    map.warnings().iter().map(ToString::to_string).collect()
}

#[track_caller]
fn assert_honoured(name: &str, expected: Rgb, within: f64, words: &[&str]) {
    let image = open(name);
    let sky = render(&stage(), &format!("env={}", fixture(&format!("headers/{name}")).display()));
    for found in [mean(&image), mean(&sky)] {
        assert!((0..3).all(|c| (found[c] - expected[c]).abs() <= within), "{name}: {found:?}, not {expected:?}");
    }
    assert_eq!(said(&image).is_empty(), words.is_empty(), "{name}: {}", said(&image));
    assert_contains(said(&image), words);
    assert_eq!(faults(name), "");
}

#[test]
fn exr_colour_spaces_and_units() {
    for (name, word) in [
        ("rec2020.exr", "Rec. 2020 (chromaticities)"),
        ("xyz.exr", "CIE XYZ"),
        ("aces.exr", "ACES AP0"),
        ("interop.exr", "ACES AP1"),
        ("interop-srgb.exr", "srgb_rec709_display"),
        ("nits.exr", "whiteLuminance"),
    ] {
        assert_honoured(name, ORANGE, 4e-4, &[name, word]);
    }
    // The neutral colour becomes the grey of its own luminance.
    assert_honoured("neutral.exr", [0.2126 * 0.8 + 0.7152 * 0.2 + 0.0722 * 0.05; 3], 4e-4, &["adoptedNeutral"]);
    assert_honoured("look.exr", ORANGE, 1e-6, &["lookModTransform 'warm'", "pixel aspect ratio is 2"]);
    assert_contains(faults("interop-log.exr"), &["acescct", "not known"]);
}

#[test]
fn a_colour_outside_the_gamut_is_kept_in_a_picture_and_clipped_in_an_environment() {
    // The second column of the matrix in ITU-R BT.2407.
    assert_close(mean(&open("green.exr")), [-0.5876, 1.1329, -0.1006], 1e-3);
    let path = fixture("headers/green.exr");
    assert_close(mean(&render(&stage(), &format!("env={}", path.display()))), [0.0, 1.1329, 0.0], 1e-3);
    let map = EnvironmentMap::load(path).unwrap();
    assert_contains(map.notes().last().unwrap(), &["outside Rec. 709"]);
    assert_eq!(map.warnings(), []);
}

#[test]
fn the_display_window_is_the_image() {
    let [overscan, region] = ["overscan.exr", "region.exr"].map(open);
    for image in [&overscan, &region] {
        assert_eq!([image.width(), image.height()], [16, 8]);
        assert_contains(said(image), &["display window (16x8 at 0,0)"]);
    }
    for (x, y) in (0..128).map(|i| (i % 16, i / 16)) {
        let expected = [1.0 + x as f32 / 16.0, 2.0 + y as f32 / 8.0, 4.0, 1.0];
        assert_eq!(overscan.pixel(x, y), expected);
        assert_eq!(region.pixel(x, y), if (4..10).contains(&x) && (2..6).contains(&y) { expected } else { [0.0; 4] });
    }
}

#[test]
fn luminance_and_subsampled_chroma() {
    for name in ["chroma-none.exr", "chroma-zip.exr", "chroma-piz.exr"] {
        let image = open(name);
        // The writer rounds luminance to 7 bits and chroma to 5, and its filter bends the ramp at the borders.
        for (x, y) in (2..14).flat_map(|x| (2..38).map(move |y| (x, y))) {
            assert_close(rgb(&image, x, y), [0.4 + f64::from(x) / 64.0, 0.3 + f64::from(y) / 128.0, 0.2], 0.03);
        }
    }
}

#[test]
fn the_layer_part_or_view_that_is_used_is_named() {
    assert_honoured("layers.exr", ORANGE, 1e-6, &["the layer 'ViewLayer.Combined'", "holds ViewLayer.Albedo"]);
    assert_honoured("parts.exr", ORANGE, 1e-6, &["the part 'beauty'", "holds albedo"]);
    assert_honoured("views.exr", ORANGE, 1e-6, &["multiView", "'left'"]);
    assert_honoured("deep-and-flat.exr", ORANGE, 1e-6, &["the part 'beauty'", "fog (deep)"]);
    assert_contains(Image::load(fixture("headers/deep.exr")).unwrap_err(), &["deep.exr", "deep data", "flatten"]);
}

#[test]
fn layers_and_parts_are_compared_by_name() {
    let folder = Folder::new();
    for name in ["layers.exr", "parts.exr"] {
        folder.write(name, std::fs::read(fixture(&format!("headers/{name}"))).unwrap());
    }
    for (name, pixel) in [("orange.exr", [0.8, 0.2, 0.05, 1.0]), ("blue.exr", [0.25, 0.5, 0.75, 1.0])] {
        Image::new(16, 8, vec![pixel; 128]).unwrap().save(folder.path(name)).unwrap();
    }
    for (file, layer, same, other) in [
        ("layers", "ViewLayer.Combined", "orange", "blue"),
        ("layers", "Combined", "orange", "blue"),
        ("layers", "ViewLayer.Albedo", "blue", "orange"),
        ("parts", "beauty", "orange", "blue"),
        ("parts", "albedo", "blue", "orange"),
    ] {
        folder.run(0, &format!("compare {file}.exr {same}.exr --layer {layer}"));
        folder.run(1, &format!("compare {file}.exr {other}.exr --layer {layer}"));
    }
    folder.run(2, "compare layers.exr orange.exr --layer ViewLayer.Mist");
}

/// Half an 8-bit code is 0.004 at this red, and a wide gamut's matrix doubles it.
#[test]
fn png_chunks_profiles_and_exif_colour_spaces_in_their_precedence() {
    assert_honoured("gamma.png", ORANGE, 0.004, &["gAMA"]);
    assert_honoured("chromaticities.png", ORANGE, 0.008, &["cHRM"]);
    assert_honoured("narrow.png", ORANGE, 0.008, &["cICP"]);
    assert_honoured("profile.png", ORANGE, 0.008, &["ICC profile"]);
    assert_honoured("profile.webp", ORANGE, 0.008, &["ICC profile"]);
    assert_honoured("profile.jpg", ORANGE, 0.016, &["ICC profile"]);
    assert_honoured("adobe.jpg", ORANGE, 0.016, &["EXIF", "Adobe RGB"]);
    for name in ["srgb-first.png", "usual-gamma.png", "srgb-profile.png"] {
        assert_honoured(name, [231, 124, 63].map(from_srgb), 1e-7, &[]);
    }
    assert_honoured("pq.png", [1.0; 3], 0.01, &["PQ", "203 nits"]);
    assert_honoured("hlg.png", [1.0; 3], 0.01, &["HLG", "203 nits"]);
    assert_contains(faults("log.png"), &["cICP", "ignored"]);
    assert_contains(faults("damaged-profile.png"), &["ICC profile", "ignored"]);
    // Little CMS's own sRGB, with the red and blue colorants swapped, and a quarter turn.
    let swapped = Image::load(fixture("tagged.png")).unwrap();
    assert_close(rgb(&swapped, 15, 0), [255, 4, 8].map(from_srgb), 0.2);
}

#[test]
fn exif_orientations_are_those_of_pillow() {
    for orientation in 2..=8 {
        let turned = open(&format!("turned-{orientation}.{}", if orientation == 6 { "webp" } else { "png" }));
        let upright = open(&format!("upright-{orientation}.png"));
        assert_eq!((turned.width(), turned.pixels()), (upright.width(), upright.pixels()), "{orientation}");
        assert_contains(said(&turned), &["EXIF orientation"]);
    }
}

#[test]
fn gain_maps_of_iso_and_xmp() {
    // libultrahdr made this file, and decodes it to these values. JPEG decoders may round a code apart, in both images.
    let ramp = open("iso.jpg");
    for (x, expected) in [
        (0, [0.4956, 0.401, 0.3015]),
        (8, [1.499, 0.901, 0.5625]),
        (15, [2.367, 1.323, 0.733]),
        (24, [3.486, 1.887, 1.011]),
        (31, [4.31, 2.307, 1.26]),
    ] {
        assert_close(rgb(&ramp, x, 8), expected, 0.02);
    }
    // White, under a map of 0.4 with a gamma of 2, and the default offsets.
    let bright = |most: f64| (1.0 + 1.0 / 64.0) * (-1.0 + (most + 1.0) * 0.4f64.sqrt()).exp2() - 1.0 / 64.0;
    assert_honoured("xmp.jpg", [3.0, 2.0, 1.0].map(bright), 1e-5, &["gain map is applied"]);
    assert_contains(faults("stripped.jpg"), &["gain map is missing"]);
}

#[test]
fn radiance_colour_lines() {
    let read = |lines: &str| {
        let header = format!("#?RADIANCE\n{lines}\n\n-Y 1 +X 1\n");
        Image::from_bytes(&[header.as_bytes(), &[128, 64, 32, 129]].concat()).unwrap()
    };
    assert_eq!(mean(&read("COLORCORR=2 1 1\nCOLORCORR= 2 4 0.5\nEXPOSURE=2")), [0.125, 0.0625, 0.25]);
    assert_eq!(mean(&read("in.hdr:\n\tEXPOSURE=2\npcomb in.hdr")), [1.0, 0.5, 0.25]);
    // By the matrix in ITU-R BT.2407.
    let wide = read("PRIMARIES= 0.708 0.292 0.170 0.797 0.131 0.046 0.3127 0.3290");
    assert_close(mean(&wide), [1.3485, 0.4398, 0.2112], 1e-3);
    assert_contains(said(&read("PIXASPECT=2")), &["pixel aspect ratio is 0.5"]);
    assert_contains(said(&read("GAMMA=2.2\nEXPOSURE=-1")), &["GAMMA=2.2", "EXPOSURE=-1"]);
    assert_eq!(said(&read("GAMMA=1\nPRIMARIES=0 0 0 0 0 0 0 0\nVIEW= -vtv")), "");
    let folder = Folder::new();
    let probe = folder.write("probe.hdr", b"#?RADIANCE\nVIEW= -vta -vh 360 -vv 360\n\n-Y 1 +X 1\n\x80\x80\x80\x81");
    assert_contains(&EnvironmentMap::load(probe).unwrap().warnings()[0], &["VIEW", "fisheye"]);
}

#[test]
fn pfm_in_grey_and_colour_and_both_byte_orders() {
    let values = [1.0f32, 2.0, 3.0, 4.0, 5.0, 6.0];
    let file = |header: &str, order: fn(f32) -> [u8; 4]| [header.as_bytes(), values.map(order).as_flattened()].concat();
    for bytes in
        [file("PF\n1 2\n-1.0\n", f32::to_le_bytes), file("PF\r\n# Made here\r\n1 2\r\n1\r\n", f32::to_be_bytes)]
    {
        assert_eq!(Image::from_bytes(&bytes).unwrap().pixels(), [[4.0, 5.0, 6.0, 1.0], [1.0, 2.0, 3.0, 1.0]]);
    }
    let grey = Image::from_bytes(&file("Pf\n3 2\n2\n", f32::to_be_bytes)).unwrap();
    assert_eq!(grey.pixels(), [8.0, 10.0, 12.0, 2.0, 4.0, 6.0].map(|value| [value, value, value, 1.0]));
    for (header, word) in [("PF\n2 2\n-1\n", "cut short"), ("PF\n1 2\n0\n", "no scale"), ("Pf\n0 1\n1\n", "no pixels")]
    {
        assert_contains(Image::from_bytes(&file(header, f32::to_le_bytes)).unwrap_err(), &[word]);
    }
}

#[test]
fn a_changed_or_missing_byte_never_panics() {
    for entry in std::fs::read_dir(fixture("headers")).unwrap() {
        let path = entry.unwrap().path();
        let whole = std::fs::read(&path).unwrap();
        // Changes to an EXR's windows and a JPEG's size ask for gigabytes, which the budget allows.
        let is_cheap = path.extension().unwrap() == "png";
        for at in 0..whole.len() {
            _ = Image::from_bytes(&whole[..at]);
            if is_cheap {
                let mut changed = whole.clone();
                changed[at] ^= 0x55;
                _ = Image::from_bytes(&changed);
            }
        }
        assert!(Image::from_bytes(&whole[..whole.len() / 8]).is_err(), "{}", path.display());
    }
}
