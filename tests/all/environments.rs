//! Environment maps in the forms that people have them.

mod projections;

use std::path::Path;

use crate::bad_input::assert_refused_in;
use crate::support::*;
use crate::twins::*;

/// The 16 × 8 texels of every map here. Each is exact in half floats and in RGBE.
fn sky(x: usize, y: usize) -> [f32; 3] {
    [1.0 + x as f32 / 16.0, 2.0 + y as f32 / 8.0, 4.0]
}

fn write_exr(folder: &Folder, name: &str, texel: impl Fn(usize, usize) -> [f32; 3]) {
    let pixels = (0..128).map(|i| texel(i % 16, i / 16)).map(|[r, g, b]| [r, g, b, 1.0]).collect();
    Image::new(16, 8, pixels).unwrap().save(folder.path(name)).unwrap();
}

/// A mirror ball, which shows the whole map.
fn ball() -> Gltf {
    let mut scene = stage();
    scene.object(&Mesh::sphere(8), pbr([1.0; 3], 1.0, 0.0), json!({}));
    scene
}

fn picture(map: &Path) -> Image {
    render(&ball(), &format!("size=24 env={}", map.display()))
}

fn picture_of(texel: impl Fn(usize, usize) -> [f32; 3]) -> Image {
    let folder = Folder::new();
    write_exr(&folder, "twin.exr", texel);
    picture(&folder.path("twin.exr"))
}

#[track_caller]
fn assert_alike(found: &Image, expected: &Image, share: f64) {
    let pairs = found.pixels().iter().zip(expected.pixels());
    pairs.for_each(|(found, expected)| assert_close(found.map(f64::from), expected.map(f64::from), share));
}

#[test]
fn half_tiled_and_compressed_exr() {
    let twin = picture_of(sky);
    for name in ["half-no", "half-rle", "half-zips", "half-zip", "half-piz", "half-pxr24", "tiled", "window", "parts"] {
        assert!(bits(&picture(&fixture(&format!("{name}.exr")))) == bits(&twin), "{name}");
    }
    // These two are lossy.
    ["half-b44.exr", "half-dwaa.exr"].iter().for_each(|name| assert_alike(&picture(&fixture(name)), &twin, 0.02));
}

#[test]
fn radiance_headers_orientations_and_runs() {
    let rgbe = |(x, y): (usize, usize), stops: u8| {
        let [r, g, b] = sky(x, y).map(|value| (value * 32.0) as u8);
        [r, g, b, 131 + stops]
    };
    let flat = |place: &dyn Fn(usize) -> (usize, usize), stops| (0..128).flat_map(|i| rgbe(place(i), stops)).collect();
    let usual: Vec<u8> = flat(&|i| (i % 16, i / 16), 0);
    let in_runs = |y| {
        let ([_, g, b, e], reds) = (rgbe((0, y), 0), (0..16).map(|x| rgbe((x, y), 0)[0]).collect::<Vec<_>>());
        [&[2, 2, 0, 16, 16], &reds[..], &[128 + 16, g, 128 + 15, b, 1, b, 128 + 16, e]].concat()
    };
    let (folder, twin) = (Folder::new(), picture_of(sky));
    for (header, body) in [
        ("#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 8 +X 16\n", usual.clone()),
        ("#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 8 +X 16\n", (0..8).flat_map(in_runs).collect()),
        ("#?RGBE\n# Créé ici\nGAMMA=1\nPRIMARIES=0 0 0 0 0 0 0 0\npfilt -x 16\n\n\n-Y  8  +X  16 \n", usual.clone()),
        ("#?RADIANCE\r\nFORMAT=32-bit_rle_rgbe\r\n\r\n-Y 8 +X 16\r\n", usual.clone()),
        ("# No first line\nFORMAT=32-bit_rle_rgbe\n\n-Y 8 +X 16\n", usual.clone()),
        ("#?RADIANCE\nEXPOSURE=8\nEXPOSURE= 5e-1\n\n-Y 8 +X 16\n", flat(&|i| (i % 16, i / 16), 2)),
        ("#?RADIANCE\n\n+Y 8 +X 16\n", flat(&|i| (i % 16, 7 - i / 16), 0)),
        ("#?RADIANCE\n\n-Y 8 -X 16\n", flat(&|i| (15 - i % 16, i / 16), 0)),
        ("#?RADIANCE\n\n+X 16 -Y 8\n", flat(&|i| (i / 8, i % 8), 0)),
    ] {
        assert!(
            bits(&picture(&folder.write("SKY.HDR", [header.as_bytes(), &body].concat()))) == bits(&twin),
            "{header}"
        );
    }
    // One pixel and a repeat of the oldest kind, in XYZ. This is the white of D65, to eight bits.
    let white = [b"#?RADIANCE\nFORMAT=32-bit_rle_xyze\n\n-Y 1 +X 9\n", &[190, 200, 218, 128, 1, 1, 1, 8][..]].concat();
    assert_alike(&picture(&folder.write("white.pic", white)), &picture_of(|_, _| [200.0 / 256.0; 3]), 0.005);
}

#[test]
fn eight_bit_maps_are_srgb_and_their_alpha_is_ignored() {
    let (folder, code) = (Folder::new(), |x: usize, y: usize| [16 * x as u8, 32 * y as u8, 200]);
    let map = image::RgbaImage::from_fn(16, 8, |x, y| {
        let [r, g, b] = code(x as usize, y as usize);
        [r, g, b, x as u8].into()
    });
    map.save(folder.path("sky.png")).unwrap();
    assert_alike(&picture(&folder.path("sky.png")), &picture_of(|x, y| code(x, y).map(|c| from_srgb(c) as f32)), 1e-6);
}

#[test]
fn nan_and_negative_texels_count_as_zero_and_infinite_ones_as_the_largest() {
    let (folder, faults) = (Folder::new(), [f32::NAN, f32::INFINITY, f32::NEG_INFINITY, -5.0]);
    let with = |faults: [f32; 4]| {
        move |x: usize, y| if y == 3 && x % 4 == 2 { [faults[x / 4], 900.0, 1.0] } else { sky(x, y) }
    };
    write_exr(&folder, "broken.exr", with(faults));
    write_exr(&folder, "clean.exr", with([0.0, 65_504.0, 0.0, 0.0]));
    folder.write("card.glb", card(matte([0.5; 3])).glb());
    let run =
        |map: &str| folder.run(0, &format!("card.glb --size 8 --spp 16 --quiet --env {map}.exr -o {map}-out.exr")).1;
    let warnings = run("broken");
    assert_contains(
        &warnings,
        &["warning", "broken.exr", "texel 2,3 (and 2 more)", "NaN", "texel 6,3: a value is infinite"],
    );
    assert_eq!((warnings.lines().count(), run("clean").as_str()), (2, ""));
    assert!(bits(&folder.image("broken-out.exr")) == bits(&folder.image("clean-out.exr")));
    assert_contains(folder.run(2, "card.glb --env broken.exr --strict").1, &["broken.exr", "NaN", "--strict"]);
}

#[test]
fn a_damaged_or_enormous_map_is_refused_by_name() {
    let (folder, exr) = (Folder::new(), std::fs::read(fixture("half-zip.exr")).unwrap());
    let with_last_texel = |side: i32| {
        let (mut bytes, key) = (exr.clone(), b"dataWindow\0box2i\0");
        let at = exr.windows(key.len()).position(|window| window == key).unwrap() + key.len() + 12;
        bytes[at..at + 8].copy_from_slice([side.to_le_bytes(); 2].as_flattened());
        bytes
    };
    folder.write("card.glb", card(Value::Null).glb());
    for (bytes, word) in [
        (exr[..exr.len() - 9].to_vec(), "cannot be decoded"),
        (with_last_texel(99_999), "too large"),
        (with_last_texel(19_999), "memory limit"),
        (b"#?RADIANCE\n\n-Y 8 +X 16\n\x02\x02\0\x10\x90".to_vec(), "cut short"),
        (b"#?RADIANCE\n\n-Y 99999 +X 99999\n".to_vec(), "too large"),
        (b"#?RADIANCE\n\n-Y 20000 +X 20000\n".to_vec(), "memory limit"),
        (b"version https://git-lfs.github.com/spec/v1\n".to_vec(), "LFS"),
    ] {
        folder.write("sky", bytes);
        assert_refused_in(&folder, "--env sky card.glb", &["sky: ", word]);
    }
}
