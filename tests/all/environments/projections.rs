//! Cube maps, partial panoramas, and the energy of a small sun.

use std::f64::consts::PI;
use std::path::{Path, PathBuf};

use glam::{DQuat, DVec3, Vec3Swizzles, dvec3};
use gltf_trace::EnvironmentMap;

use crate::support::*;
use crate::twins::fixture;

/// The direction of a point on a face, by OpenGL's table. `s` runs right and `t` down, from -1 to 1.
fn direction(face: usize, s: f64, t: f64) -> DVec3 {
    [[1.0, -t, -s], [-1.0, -t, s], [s, 1.0, t], [s, -1.0, -t], [s, -t, 1.0], [-s, -t, -1.0]][face].into()
}

/// What is seen of a map in each of some directions.
fn seen(map: &Path, flags: &str, directions: &[DVec3]) -> Vec<Rgb> {
    let environment = gltf_trace::Environment::Map(EnvironmentMap::load(map).unwrap());
    let look = |at: &DVec3| {
        let mut options =
            options(&format!("size=1 spp=1 filter=point look-from=0,0,0 look-at={},{},{} {flags}", at.x, at.y, at.z));
        options.settings.environment = environment.clone();
        mean(&load(&Gltf::new()).pose(&options.pose).unwrap().render(&options.settings).unwrap())
    };
    directions.iter().map(look).collect()
}

/// Each channel of the map is 2 and one coordinate of the direction.
#[track_caller]
fn assert_shows_directions(map: &Path, flags: &str, share: f64) {
    let directions: Vec<_> = (0..6).flat_map(|face| [direction(face, 0.6, 0.3), direction(face, -0.2, -0.7)]).collect();
    for (found, at) in seen(map, flags, &directions).into_iter().zip(directions) {
        assert_close(found, (at.normalize() + 2.0).into(), share);
    }
}

fn notes(map: &Path) -> String {
    let map = EnvironmentMap::load(map).unwrap();
    assert_eq!(map.warnings(), []);
    map.notes().map(ToString::to_string).collect()
}

fn save(folder: &Folder, width: usize, height: usize, color: impl Fn(usize, usize) -> DVec3) -> PathBuf {
    let pixels = (0..width * height).map(|i| color(i % width, i / width).as_vec3().extend(1.0).into()).collect();
    Image::new(width as u32, height as u32, pixels).unwrap().save(folder.path("map.exr")).unwrap();
    folder.path("map.exr")
}

#[test]
fn crosses_strips_and_grids() {
    const SIDE: usize = 16;
    let folder = Folder::new();
    // A digit is a face, and `r` is the last face upside down.
    for (rows, name) in [
        (&[".2..", "1405", ".3.."][..], "horizontal cross (-X"),
        (&["..2.", "5140", "..3."], "horizontal cross (-Z"),
        (&[".2.", "140", ".3.", ".r."], "upside down"),
        (&[".2.", "140", ".3.", ".5."], "upright"),
        (&["012345"], "6x1 strip (+X"),
        (&["405123"], "6x1 strip (+Z"),
        (&["0", "1", "2", "3", "4", "5"], "1x6 strip"),
        (&["012", "345"], "3x2 grid (+X -X"),
        (&["024", "135"], "3x2 grid (+X +Y"),
    ] {
        // An unfolded cube is the view from inside: its front, OpenGL's +Z, is the panorama's centre, and its +X is to
        // the right of that. A list of faces is in the scene's axes.
        let is_unfolded = rows.concat().contains('.') || rows == ["405123"];
        let direction = |face, s, t| if is_unfolded { direction(face, s, t).zyx() } else { direction(face, s, t) };
        let map = save(&folder, SIDE * rows[0].len(), SIDE * rows.len(), |x, y| {
            let [s, t] = [x, y].map(|at| (2 * (at % SIDE) + 1) as f64 / SIDE as f64 - 1.0);
            match rows[y / SIDE].as_bytes()[x / SIDE] {
                b'.' => DVec3::ZERO,
                b'r' => direction(5, -s, -t).normalize() + 2.0,
                digit => direction(usize::from(digit - b'0'), s, t).normalize() + 2.0,
            }
        });
        assert_contains(notes(&map), &["cube map", name]);
        assert_shows_directions(&map, "", 0.005);
    }
}

/// Each was made from one panorama, whose channels are 2 and one coordinate of the direction, over 4.
#[test]
fn the_cubes_that_converters_make_light_as_their_panorama_does() {
    let folder = Folder::new();
    for name in ["py360-dice", "py360-horizon"] {
        let cube = Image::load(fixture(&format!("cubes/{name}.pfm"))).unwrap();
        let [width, height] = [cube.width(), cube.height()].map(|side| side as usize);
        let map = save(&folder, width, height, |x, y| DVec3::from(rgb(&cube, x as u32, y as u32)) * 4.0);
        assert_contains(notes(&map), &["cube map"]);
        // py360convert puts the centres of its outer texels on the edges, which is up to half a texel off.
        assert_shows_directions(&map, "", 0.04);
    }
}

/// An older film lacks the phrase, and so is not continued.
#[test]
fn a_film_records_that_its_environment_was_once_read_in_another_way() {
    let folder = Folder::new();
    folder.write("card.glb", card(matte([0.5; 3])).glb());
    for (map, expected) in [
        (fixture("cubes/py360-dice.pfm"), [true, false]),
        (failing_file("rec1886.png"), [false, true]),
        (fixture("headers/cube.exr"), [false, false]),
        (fixture("headers/gamma.png"), [false, false]),
    ] {
        folder.write("map", std::fs::read(map).unwrap());
        folder.run(0, "card.glb --size 2 --spp 1 --env map --shard 0/1 -o part");
        let film = String::from_utf8_lossy(&folder.read("part")).into_owned();
        assert_eq!(["handedness of a cube map", "colour chunks"].map(|phrase| film.contains(phrase)), expected);
    }
}

#[test]
fn the_envmaps_that_openexr_makes() {
    assert_contains(notes(&fixture("headers/cube.exr")), &["OpenEXR's cube"]);
    // Its filter blurs so small a map.
    assert_shows_directions(&fixture("headers/cube.exr"), "", 0.02);
    assert_contains(notes(&fixture("headers/latlong.exr")), &["--env-rotation -90"]);
    assert_shows_directions(&fixture("headers/latlong.exr"), "env-rotation=-90", 0.04);
}

#[test]
fn a_map_of_another_shape_gets_a_warning_unless_it_is_one_colour() {
    let folder = Folder::new();
    for (width, height) in [(64, 48), (48, 64), (48, 32), (32, 32), (100, 20)] {
        let photograph = save(&folder, width, height, |x, y| dvec3(x as f64, y as f64, 9.0) / 16.0);
        let size = format!("{width}x{height}");
        assert_contains(&EnvironmentMap::load(photograph).unwrap().warnings()[0], &[&size, "neither", "stretched"]);
        assert_eq!(notes(&save(&folder, width, height, |_, _| DVec3::ONE)), "");
    }
}

#[test]
fn a_photo_sphere_lies_where_its_crop_says() {
    let map = fixture("headers/sphere.jpg");
    assert_contains(notes(&map), &["GPano", "32x16"]);
    let directions = [dvec3(0.0, 1.0, 1.0), dvec3(0.0, -1.0, 1.0), dvec3(0.0, 1.0, -1.0)];
    assert_eq!(seen(&map, "", &directions), [[1.0; 3], [0.0; 3], [0.0; 3]]);
}

#[test]
fn infinity_is_the_largest_half_or_the_largest_value_in_the_map() {
    assert_close(seen(&fixture("headers/sun.exr"), "", &[DVec3::X])[0], [65_504.0; 3], 1e-4);
    let folder = Folder::new();
    let map = save(&folder, 16, 8, |x, _| if x < 2 { DVec3::splat(1e6) } else { dvec3(f64::INFINITY, 1.0, 2.0) });
    assert_close(seen(&map, "", &[DVec3::X])[0], [1e6, 1.0, 2.0], 1e-6);
}

#[test]
fn files_that_were_misread() {
    let sky = |name: &str| mean(&render(&stage(), &format!("env={}", failing_file(name).display())));
    assert_close(sky("rec2020.exr"), [0.8, 0.2, 0.05], 0.002);
    assert_close(sky("ultra-hdr.jpg"), [16.0 * from_srgb(128); 3], 1e-5);
    let everywhere: Vec<_> = (0..6).flat_map(|face| [direction(face, 0.01, 0.0), direction(face, 1.0, 1.0)]).collect();
    seen(&failing_file("cube-cross.exr"), "", &everywhere)
        .into_iter()
        .for_each(|found| assert_close(found, [1.0; 3], 1e-6));
    let lamp = failing("one-texel-light.glb");
    let options = options("size=4 spp=1024");
    assert_close(mean(&lamp.pose(&options.pose).unwrap().render(&options.settings).unwrap()), [0.268; 3], 0.005);

    let folder = Folder::new();
    for name in ["overscan.exr", "plain.exr", "overflowed-sun.exr", "cube-cross.exr"] {
        folder.write(name, std::fs::read(failing_file(name)).unwrap());
    }
    folder.run(0, "compare plain.exr overscan.exr");
    folder.write("card.glb", card(matte([0.5; 3])).glb());
    assert_contains(folder.run(0, "card.glb --size 4 --env overflowed-sun.exr").1, &["warning", "infinite", "65504"]);
    let stderr = folder.run(0, "card.glb --size 4 --env cube-cross.exr --strict").1;
    assert_contains(stderr, &["note: cube-cross.exr", "horizontal cross"]);
}

/// A white card faces the one lit texel of an image-based light, and is held to Lambert's formula for a polygon.
#[track_caller]
fn assert_energy(size: usize, face: usize, [x, y]: [usize; 2]) {
    // The extension's faces are mirrored.
    let point = |x: f64, y: f64| direction(face, 1.0 - 2.0 * x / size as f64, 2.0 * y / size as f64 - 1.0).normalize();
    let [left, top] = [x as f64, y as f64];
    let normal = point(left + 0.5, top + 0.5);
    let corners = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0], [0.0, 0.0]].map(|[x, y]| point(left + x, top + y));
    let edge = |ends: &[DVec3]| {
        let across = ends[0].cross(ends[1]);
        across.length().atan2(ends[0].dot(ends[1])) * across.normalize().dot(normal)
    };
    let intensity = (size * size) as f64;
    let expected = intensity * corners.windows(2).map(edge).sum::<f64>().abs() / (2.0 * PI);

    let mut scene = card(matte([1.0; 3]));
    let mut texels = vec![[0, 0, 0, 255]; size * size];
    let mut faces = [scene.image(size, &texels); 6];
    texels[y * size + x] = [255; 4];
    faces[face] = scene.image(size, &texels);
    let light = json!({
        "intensity": intensity,
        "rotation": DQuat::from_rotation_arc(normal, DVec3::Z).to_array(),
        "specularImageSize": size,
        "specularImages": [faces],
        "irradianceCoefficients": vec![[0; 3]; 9],
    });
    scene.json["extensions"] = json!({ "EXT_lights_image_based": { "lights": [light] } });
    scene.json["scenes"][0]["extensions"] = json!({ "EXT_lights_image_based": { "light": 0 } });
    let found = mean(&render(&scene, "size=4 spp=1024"))[0];
    assert!((found / expected - 1.0).abs() < 0.01, "{size}, face {face}, {x},{y}: {found}, not {expected}");
}

#[test]
fn any_one_texel_of_a_small_cube_keeps_its_energy() {
    for size in [1, 2, 3, 5, 16, 64, 127] {
        let [middle, last] = [size / 2, size - 1];
        for (face, texel) in [
            (2, [middle, middle]),
            (3, [0, last]),
            (2, [last, (middle + 1).min(last)]),
            (3, [size / 3, middle]),
            (0, [middle, middle]),
            (1, [middle, 0]),
            (4, [last, last]),
            (5, [0, size / 3]),
        ] {
            assert_energy(size, face, texel);
        }
    }
}

#[test]
fn any_one_texel_of_a_cube_finer_than_the_panorama_keeps_its_energy() {
    assert_energy(1501, 2, [750, 750]);
    assert_energy(1501, 3, [1500, 752]);
    assert_energy(2048, 1, [0, 0]);
}
