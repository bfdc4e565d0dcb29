//! PNG's colour chunks, alone and together, by the third edition of its specification.

use crate::support::*;

type Chunk<'a> = (&'a [u8; 4], &'a [u8]);

const CODE: u8 = 125;
const SIGNAL: f64 = CODE as f64 / 255.0;

fn chunk((name, data): Chunk) -> Vec<u8> {
    let mut crc = flate2::Crc::new();
    crc.update(&[name, data].concat());
    [&(data.len() as u32).to_be_bytes(), name, data, &crc.sum().to_be_bytes()].concat()
}

/// One grey pixel, with some bytes before its IDAT and some after.
fn file(before: &[u8], after: &[u8]) -> Vec<u8> {
    let mut plain = Vec::new();
    let mut encoder = png::Encoder::new(&mut plain, 1, 1);
    encoder.set_color(png::ColorType::Rgb);
    encoder.write_header().unwrap().write_image_data(&[CODE; 3]).unwrap();
    let (header, rest) = plain.split_at(33);
    let (pixels, end) = rest.split_at(rest.len() - 12);
    [header, before, pixels, after, end].concat()
}

#[track_caller]
fn assert_grey(chunks: &[Chunk], expected: f64) {
    let chunks: Vec<u8> = chunks.iter().copied().flat_map(chunk).collect();
    assert_close(mean(&Image::from_bytes(&file(&chunks, &[])).unwrap()), [expected; 3], 1e-4);
}

fn chromaticities(green: [u32; 2]) -> Vec<u8> {
    [31_270, 32_900, 64_000, 33_000, green[0], green[1], 15_000, 6_000].map(u32::to_be_bytes).concat()
}

#[test]
fn the_curves_of_video_are_those_of_its_displays() {
    let folder = Folder::new();
    folder.write("video.png", include_bytes!("../../failing/rec1886.png"));
    folder.run(0, "convert video.png -o light.exr");
    assert_close(mean(&folder.image("light.exr")), [0.18; 3], 0.005);

    for transfer in [1, 6, 7, 11, 12, 14, 15] {
        assert_grey(&[(b"cICP", &[1, transfer, 0, 1])], SIGNAL.powf(2.4));
    }
    assert_grey(&[(b"cICP", &[9, 14, 0, 0])], ((125.0 - 16.0) / 219.0f64).powf(2.4));
    assert_grey(&[(b"cICP", &[1, 17, 0, 1])], 52.37 / 48.0 * SIGNAL.powf(2.6));
}

#[test]
fn the_usual_gamma_is_srgb_only_with_the_primaries_of_srgb() {
    let gamma: Chunk = (b"gAMA", &45_455u32.to_be_bytes());
    let [srgb, adobe] = [[30_000, 60_000], [21_000, 71_000]].map(chromaticities);
    assert_grey(&[gamma], from_srgb(CODE));
    assert_grey(&[gamma, (b"cHRM", &srgb)], from_srgb(CODE));
    assert_grey(&[gamma, (b"cHRM", &adobe)], SIGNAL.powf(2.2));
    assert_grey(&[(b"cHRM", &adobe)], from_srgb(CODE));
}

#[test]
fn the_chunk_of_highest_priority_counts_in_any_order() {
    let linear: Chunk = (b"gAMA", &100_000u32.to_be_bytes());
    let [srgb, video, unknown]: [Chunk; 3] = [(b"sRGB", &[0]), (b"cICP", &[1, 1, 0, 1]), (b"cICP", &[2, 2, 0, 1])];
    for (first, second, expected) in
        [(linear, srgb, from_srgb(CODE)), (srgb, video, SIGNAL.powf(2.4)), (unknown, linear, SIGNAL)]
    {
        assert_grey(&[first, second], expected);
        assert_grey(&[second, first], expected);
    }
}

#[test]
fn a_late_repeated_or_damaged_chunk_is_named_and_ignored() {
    let linear = chunk((b"gAMA", &100_000u32.to_be_bytes()));
    let video = chunk((b"cICP", &[1, 1, 0, 1]));
    let mut damaged = video.clone();
    damaged[9] = 4;
    for (bytes, words) in [
        (file(&linear, &video), "cICP chunk comes after the pixels"),
        (file(&[linear.clone(), chunk((b"gAMA", &50_000u32.to_be_bytes()))].concat(), &[]), "a second time"),
        (file(&[damaged, linear.clone()].concat(), &[]), "cICP chunk is damaged"),
    ] {
        let image = Image::from_bytes(&bytes).unwrap();
        assert_close(mean(&image), [SIGNAL; 3], 1e-6);
        assert_contains(&image.warnings()[0], &[words]);
    }
}
