//! KTX2 files of plain texels, as textures, pictures and environments.

use gltf_trace::{EnvironmentMap, ErrorKind};

use crate::ktx2_files::*;
use crate::support::*;
use crate::twins::*;

fn as_texture(file: &Ktx2) -> Rgb {
    let asset = load(&showing(&file.bytes()));
    assert_eq!(asset.warnings(), []);
    mean(&try_render(&asset, "size=1").unwrap())
}

fn as_picture(file: &Ktx2) -> Image {
    Image::from_bytes(&file.bytes()).unwrap()
}

fn from_srgb_share(value: f64) -> f64 {
    if value <= 0.04045 { value / 12.92 } else { ((value + 0.055) / 1.055).powf(2.4) }
}

#[test]
fn the_grey_that_was_taken_for_basis() {
    let asset = failing("plain-ktx2.glb");
    assert_eq!(asset.warnings(), []);
    assert_close(mean(&try_render(&asset, "").unwrap()), [0.216; 3], 1e-3);
}

#[test]
fn codes_are_srgb_in_a_colour_slot_and_what_the_descriptor_says_in_a_picture() {
    for (file, shares) in integer_texels() {
        assert_close(as_texture(&file), shares.map(from_srgb_share), 2e-4);
        let light = if file.transfer == SRGB { shares.map(from_srgb_share) } else { shares };
        assert_close(mean(&as_picture(&file)), light, 1e-6);
    }
}

#[test]
fn floats_are_light_everywhere() {
    for (file, light) in float_texels() {
        assert_close(as_texture(&file), light, 1e-4);
        assert_eq!(mean(&as_picture(&file)), light, "{}", file.vk_format);
        assert!(!as_picture(&file).is_tone_mapped());
    }
    let bright = Ktx2::texel(106, bytemuck::bytes_of(&[4.0f32, 1.0, 0.0]));
    assert_eq!(mean(&as_picture(&bright)), [4.0, 1.0, 0.0]);
    let clamped = Ktx2::texel(106, bytemuck::bytes_of(&[1.0f32, 1.0, 0.0]));
    assert_twin(showing(&bright.bytes()).glb(), &showing(&clamped.bytes()), &["/images/0", "clamped"]);
}

#[test]
fn every_supercompression_gives_the_bits_of_a_png() {
    let texels: Vec<[u8; 4]> = RAMP.as_chunks().0.to_vec();
    let pixels =
        texels.iter().map(|&[r, g, b, _]| [from_srgb(r) as f32, from_srgb(g) as f32, from_srgb(b) as f32, 1.0]);
    let picture = Image::new(8, 4, pixels.collect()).unwrap();
    let mut png = Vec::new();
    image::RgbaImage::from_raw(8, 4, RAMP.to_vec())
        .unwrap()
        .write_to(&mut std::io::Cursor::new(&mut png), image::ImageFormat::Png)
        .unwrap();
    for file in ramps() {
        assert_twin(showing(&file.bytes()).glb(), &showing(&png), &[]);
        assert_eq!(as_picture(&file).pixels(), picture.pixels());
    }
}

#[test]
fn swizzle_orientation_primaries_and_premultiplied_alpha() {
    let grey = Ktx2 { keys: vec![("KTXswizzle", "rrr1")], transfer: SRGB, ..Ktx2::texel(15, &[128]) };
    assert_close(as_texture(&grey), [from_srgb(128); 3], 1e-6);

    let rising = Ktx2 { size: [1, 2], keys: vec![("KTXorientation", "ru")], ..Ktx2::texel(9, &[0, 255]) };
    assert_eq!(pattern(&as_picture(&rising)), "#/.");
    assert_eq!(pattern(&render(&showing(&rising.bytes()), "size=2")), "../##");

    // By the matrix in ITU-R BT.2407.
    let wide = Ktx2 { primaries: 4, ..Ktx2::texel(106, bytemuck::bytes_of(&[1.0f32, 0.5, 0.25])) };
    assert_close(mean(&as_picture(&wide)), [1.3485, 0.4398, 0.2112], 1e-3);

    let halved = Ktx2 { flags: 1, ..Ktx2::texel(109, bytemuck::bytes_of(&[0.25f32, 0.125, 0.5, 0.5])) };
    assert_eq!(as_picture(&halved).pixel(0, 0), [0.25, 0.125, 0.5, 0.5]);
    assert_close(as_texture(&halved), [0.5, 0.25, 1.0], 1e-4);
}

#[test]
fn a_cube_is_whole_in_an_environment_and_its_first_face_in_a_texture() {
    let folder = Folder::new();
    let path = folder.write("cube.ktx2", cube().bytes());
    assert_eq!(EnvironmentMap::load(&path).unwrap().warnings(), []);
    // The faces are +X, -X, +Y, -Y, +Z and -Z.
    for (towards, face) in [("1,0,0", 1.0), ("0,0,1", 5.0), ("-1,0,0", 2.0), ("0.01,1,0", 3.0)] {
        let flags = format!("size=1 look-from=0,0,0 look-at={towards} env={}", path.display());
        assert_close(mean(&render(&Gltf::new(), &flags)), [face / 8.0, 0.0, 0.0], 1e-5);
    }
    let first = Ktx2::texel(100, bytemuck::bytes_of(&0.125f32));
    assert_twin(showing(&cube().bytes()).glb(), &showing(&first.bytes()), &["several faces"]);
}

#[test]
fn a_level_of_the_wrong_length_is_invalid() {
    for file in ramps() {
        let whole = file.bytes();
        assert!((12..whole.len()).all(|length| Image::from_bytes(&whole[..length]).is_err()));
        for size in [[8, 3], [8, 5]] {
            let error = Image::from_bytes(&Ktx2 { size, ..file.clone() }.bytes()).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::Invalid, "{error}");
        }
    }
}

#[test]
fn a_texture_falls_back_from_a_format_that_is_not_supported() {
    let mut scene = showing(&png());
    let blocks = scene.image_file(&Ktx2::texel(145, &[0; 16]).bytes());
    scene.json["textures"][0]["extensions"] = json!({ "KHR_texture_basisu": { "source": blocks } });
    assert_twin(scene.glb(), &showing(&png()), &["/textures/0/source", "not supported"]);
}
