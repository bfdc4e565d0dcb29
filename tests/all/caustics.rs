//! Punctual light by way of mirrors and refracting glass, against closed forms and a small forward tracer.
//!
//! Under the box filter light paths find it. Under the point filter they cannot, so chains must.

use std::f64::consts::{PI, TAU};

use glam::{DVec3, vec3};

use crate::support::*;

const BOTH_WAYS: [&str; 2] = ["filter=box", "filter=point"];

/// A white floor at z = 0. The camera looks down on the square from `-half` to `half`, from a `height`.
fn floor(half: f64, height: f64) -> Gltf {
    let mut scene = Gltf::new();
    let camera =
        json!({ "type": "orthographic", "orthographic": { "xmag": half, "ymag": half, "znear": 0, "zfar": 99 } });
    scene.camera(camera, json!({ "translation": [0, 0, height] }));
    scene.object(&Mesh::square(), matte([1.0; 3]), json!({ "scale": [20, 20, 1] }));
    scene
}

/// The mean irradiance of the pixels whose centres are in a region, with the picture from -1 to 1.
fn irradiance(image: &Image, region: impl Fn(f64, f64) -> bool) -> f64 {
    let size = image.width();
    let centre = |index: u32| (f64::from(index) + 0.5) / f64::from(size) * 2.0 - 1.0;
    let inside = (0..size * size).filter(|i| region(centre(i % size), -centre(i / size)));
    let values: Vec<f64> = inside.map(|i| rgb(image, i % size, i / size)[0] * PI).collect();
    values.iter().sum::<f64>() / values.len() as f64
}

/// Snell's law. `normal` faces the ray, and `ratio` is the near index over the far one.
fn refract(direction: DVec3, normal: DVec3, ratio: f64) -> DVec3 {
    let cosine = -direction.dot(normal);
    direction * ratio + normal * (ratio * cosine - (1.0 - ratio * ratio * (1.0 - cosine * cosine)).sqrt())
}

/// The picture of a floor under a sun of 1 lux from straight above. `land` takes a ray from a point to the floor.
fn forward_traced(size: u32, half: f64, reach: f64, land: impl Fn(f64, f64) -> DVec3) -> Image {
    const RAYS: u32 = 1500;
    let mut pixels = vec![[0.0; 4]; (size * size) as usize];
    let each = (reach / f64::from(RAYS) / (half / f64::from(size))).powi(2) / PI;
    for ray in 0..RAYS * RAYS {
        let [x, y] = [ray % RAYS, ray / RAYS].map(|i| ((f64::from(i) + 0.5) / f64::from(RAYS) * 2.0 - 1.0) * reach);
        let point = land(x, y) / half;
        if point.x.abs() < 1.0 && point.y.abs() < 1.0 {
            let [column, row] = [point.x, -point.y].map(|value| ((value + 1.0) / 2.0 * f64::from(size)) as u32);
            pixels[(row * size + column) as usize][0] += each as f32;
        }
    }
    Image::new(size, size, pixels).unwrap()
}

#[test]
fn a_point_light_has_an_image_in_a_mirror() {
    // A spot that shines away from the floor, at a mirror above.
    let mut scene = floor(0.25, 0.5);
    scene.object(&Mesh::square().inside_out(), pbr([1.0; 3], 1.0, 0.0), json!({ "translation": [0, 0, 2] }));
    let spot = json!({ "type": "spot", "intensity": 9, "spot": { "innerConeAngle": 1.0, "outerConeAngle": 1.1 } });
    let mut ranged = scene.clone();
    scene.light(spot.clone(), aimed([0.6, 0.0, 1.0], [0.6, 0.01, 2.0]));
    ranged.light(merged(spot, json!({ "range": 4 })), aimed([0.6, 0.0, 1.0], [0.6, 0.01, 2.0]));
    let squared: f64 = 9.0 + 0.36 + 2.0 * 0.25 * 0.25 / 3.0;
    for flags in BOTH_WAYS {
        let found = |scene| irradiance(&render(scene, &format!("size=16 spp=256 bounces=2 {flags}")), |_, _| true);
        let expected = 9.0 * 3.0 / squared.powf(1.5);
        assert_close([found(&scene), found(&ranged)], [expected, expected * (1.0 - (squared / 16.0).powi(2))], 0.02);
    }
}

#[test]
fn a_slab_shifts_a_sunbeam() {
    let mut scene = floor(1.0, 0.5);
    scene.object(&Mesh::cube(), unreflecting_glass(1.5), json!({ "translation": [0, 0, 1.5], "scale": [9, 9, 0.5] }));
    // Without the slab, the edge of this roof's shadow would be at x = 0.
    scene.object(&Mesh::square(), matte([0.0; 3]), json!({ "translation": [13, 0, 3], "scale": [10, 20, 1] }));
    sun(&mut scene, [1.0, 0.0, 1.0], 2f64.sqrt());
    let edge = 1.0 - (0.5f64.sqrt() / 1.5).asin().tan();
    for flags in BOTH_WAYS {
        let image = render(&scene, &format!("size=32 spp=32 bounces=3 {flags}"));
        let found = [irradiance(&image, |x, _| x < 0.0), irradiance(&image, |x, _| x > 0.0 && x < edge - 0.04)];
        assert_close(found, [1.0; 2], 0.02);
        assert_eq!(irradiance(&image, |x, _| x > edge + 0.04), 0.0, "{flags}");
    }
}

#[test]
fn a_ball_focuses_the_sun_ring_by_ring() {
    let height = 2.2;
    let mut scene = floor(1.2, 0.5);
    scene.object(&Mesh::sphere(96), unreflecting_glass(1.5), json!({ "translation": [0, 0, height] }));
    sun(&mut scene, [0.0, 0.0, 1.0], 1.0);
    let expected = forward_traced(32, 1.2, 1.2, |x, y| {
        if x * x + y * y >= 1.0 {
            return DVec3::new(x, y, 0.0);
        }
        let entry = DVec3::new(x, y, (1.0 - x * x - y * y).sqrt());
        let inside = refract(DVec3::NEG_Z, entry, 1.0 / 1.5);
        let exit = entry - inside * (2.0 * inside.dot(entry));
        let outside = refract(inside, -exit, 1.5);
        exit + outside * ((exit.z + height) / -outside.z)
    });
    for flags in BOTH_WAYS {
        let image = render(&scene, &format!("size=32 spp=32 bounces=3 {flags}"));
        // The very focus is too sharp for the centres of pixels to stand for them.
        for ring in usize::from(flags.contains("point"))..5 {
            let region = |x: f64, y: f64| (x.hypot(y) * 6.5) as usize == ring;
            assert_close([irradiance(&image, region)], [irradiance(&expected, region)], 0.03);
        }
    }
}

/// The height of water at z = 3, and its normal. The waves focus the sun well above the floor, so that there several
/// paths reach each point.
fn ripple(x: f64) -> (f64, DVec3) {
    (3.0 + 0.05 * (TAU * x).cos(), DVec3::new(0.05 * TAU * (TAU * x).sin(), 0.0, 1.0).normalize())
}

fn modelled_ripples() -> Mesh {
    Mesh::surface(512, 1, |u, v| {
        let (z, normal) = ripple(f64::from(u) * 4.0 - 2.0);
        (vec3(u * 4.0 - 2.0, 2.0 - v * 4.0, z as f32), normal.as_vec3())
    })
}

#[test]
fn ripples_draw_lines_whether_they_are_modelled_or_mapped() {
    let expected = forward_traced(32, 0.5, 1.0, |x, y| {
        let (z, normal) = ripple(x);
        let inside = refract(DVec3::NEG_Z, normal, 1.0 / 1.33);
        DVec3::new(x, y, z) + inside * (z / -inside.z)
    });
    let mut modelled = floor(0.5, 0.5);
    modelled.object(&modelled_ripples(), unreflecting_glass(1.33), json!({}));

    let mut mapped = floor(0.5, 0.5);
    let code = |value: f64| (value * 127.5 + 128.0) as u8;
    let texel = |i: i32| ripple((f64::from(i) + 0.5) / 64.0 - 2.0).1.to_array().map(code);
    let texels: Vec<[u8; 4]> = (0..256).map(texel).map(|[x, y, z]| [x, y, z, 255]).collect();
    let material =
        merged(unreflecting_glass(1.33), json!({ "normalTexture": mapped.texture(256, &texels, json!({})) }));
    mapped.object(&Mesh::square(), material, json!({ "translation": [0, 0, 3], "scale": [2, 2, 1] }));

    for mut scene in [modelled, mapped] {
        sun(&mut scene, [0.0, 0.0, 1.0], 1.0);
        // Under water, `physical` has the radiance that the flux gives.
        let image = render(&scene, "size=32 bounces=2 brdf=physical filter=box spp=128");
        for band in 0..4 {
            let region = |x: f64, _| (x.abs() * 4.0) as usize == band;
            assert_close([irradiance(&image, region)], [irradiance(&expected, region)], 0.03);
        }
    }
}

/// Light paths cannot reach a camera that is above the water, so here chains must find the several paths to a point.
#[test]
fn the_lines_that_ripples_draw_are_seen_through_them() {
    const BINS: usize = 1024;
    const RAYS: usize = 1 << 20;
    // Under a sun straight above, the camera's lines would lie on the sun's, and the mean would be infinite.
    let to_sun = DVec3::new(0.28, 0.0, 0.96);
    let along_a_wave = || (0..RAYS).map(|i| (i as f64 + 0.5) / RAYS as f64);
    let bin = |x: f64, direction: DVec3| {
        let (z, normal) = ripple(x);
        let inside = refract(direction, normal, 1.0 / 1.33);
        ((x + inside.x * z / -inside.z).rem_euclid(1.0) * BINS as f64) as usize
    };
    let mut on_floor = [0.0; BINS];
    for x in along_a_wave() {
        let normal = ripple(x).1;
        on_floor[bin(x, -to_sun)] += to_sun.dot(normal) / normal.z * BINS as f64 / RAYS as f64;
    }
    let seen = along_a_wave().map(|x| on_floor[bin(x, DVec3::NEG_Z)]).sum::<f64>() / RAYS as f64;

    let mut scene = floor(0.5, 9.0);
    scene.object(&modelled_ripples(), unreflecting_glass(1.33), json!({}));
    sun(&mut scene, [0.28, 0.0, 0.96], 1.0);
    let image = render(&scene, "size=32 bounces=3 filter=box spp=128");
    assert_close([irradiance(&image, |_, _| true)], [seen / 1.33 / 1.33], 0.03);
}

#[test]
fn a_pool_s_floor_is_seen_through_its_water() {
    let mut scene = floor(1.0, 9.0);
    let water = with(unreflecting_glass(1.33), "specular", json!({ "specularFactor": 1 }));
    let water = with(water, "volume", json!({ "attenuationColor": [0.8, 0.8, 0.8], "attenuationDistance": 1 }));
    scene.object(&Mesh::cube(), water, json!({ "scale": [15, 15, 1] }));
    sun(&mut scene, [0.6, 0.0, 0.8], 1.0);
    let f0 = (0.33f64 / 2.33).powi(2);
    let cosine_within = (1.0 - (0.6f64 / 1.33).powi(2)).sqrt();
    let on_floor = 0.8 * (1.0 - f0 - (1.0 - f0) * 0.2f64.powi(5)) * 0.8f64.powf(1.0 / cosine_within);
    for flags in BOTH_WAYS {
        let image = render(&scene, &format!("size=8 spp=256 bounces=3 {flags}"));
        assert_close([irradiance(&image, |_, _| true)], [on_floor * 0.8 * (1.0 - f0) / 1.33 / 1.33], 0.02);
    }
}

#[test]
fn a_light_inside_glass_keeps_its_power() {
    for flags in BOTH_WAYS {
        let found = |brdf: &str| {
            mean(
                &try_render(&failing("light-in-glass.glb"), &format!("size=4 spp=256 bounces=2 {brdf} {flags}"))
                    .unwrap(),
            )
        };
        assert_close([found("")[0], found("brdf=spec-separable")[0], found("brdf=physical")[0]], [0.96; 3], 0.03);
    }
}

/// A light of 4 candela, two metres above the floor, in the middle of some balls.
fn lamp_in(balls: &[(Value, f64)]) -> Gltf {
    let mut scene = floor(0.05, 0.5);
    for (material, radius) in balls {
        let node = json!({ "translation": [0, 0, 2], "scale": [radius, radius, radius] });
        scene.object(&Mesh::sphere(48), material.clone(), node);
    }
    scene.light(json!({ "type": "point", "intensity": 4 }), json!({ "translation": [0, 0, 2] }));
    scene
}

#[test]
fn a_light_keeps_its_power_through_nested_and_frosted_glass() {
    let frosted = merged(unreflecting_glass(1.5), json!({ "pbrMetallicRoughness": { "roughnessFactor": 0.6 } }));
    // Rough glass loses what its microfacets mask.
    for (balls, expected) in [
        (vec![(unreflecting_glass(1.33), 1.4), (unreflecting_glass(1.7), 0.3)], 0.97..1.03),
        (vec![(frosted.clone(), 1.4)], 0.7..1.0),
        (vec![(frosted, 1.4), (unreflecting_glass(1.8), 0.3)], 0.7..1.0),
    ] {
        for flags in BOTH_WAYS {
            let found =
                irradiance(&render(&lamp_in(&balls), &format!("size=4 spp=256 bounces=3 {flags}")), |_, _| true);
            assert!(expected.contains(&found), "{found} with {flags}");
        }
    }
}

#[test]
fn a_light_shines_fully_on_what_is_in_the_same_glass() {
    // The camera is outside the first block, and inside the second.
    for height in [0.4, 3.0] {
        let mut scene = floor(0.01, 0.5);
        scene.object(&Mesh::cube(), unreflecting_glass(1.5), json!({ "scale": [9, 9, height] }));
        scene.light(json!({ "type": "point", "intensity": 0.09 }), json!({ "translation": [0, 0, 0.3] }));
        assert_close([irradiance(&render(&scene, "size=2 bounces=2 spp=4096"), |_, _| true)], [1.0], 0.01);
    }
}
