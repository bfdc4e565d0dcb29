//! Scenes whose noise is hard to judge, for the tests of the verdict and for `benches/verdicts.rs`.
//!
//! Each is lit by one lamp, whose light is multiplied by `gain`. Animations run from 0 to 1 second.

use serde_json::{Value, json};

use crate::gltf::{Gltf, aimed, glowing, matte, merged, of_node, pbr, pointer};
use crate::shapes::Mesh;

pub struct Case {
    pub name: &'static str,
    pub scene: fn(gain: f64) -> Gltf,
    pub flags: &'static str,
}

pub const CASES: [Case; 14] = [
    Case { name: "pop-in", scene: pop_in, flags: "size=64 shutter=1" },
    Case { name: "flash", scene: flash, flags: "size=32 shutter=1" },
    Case { name: "strobe", scene: strobe, flags: "size=32 shutter=1" },
    Case { name: "flicker", scene: flicker, flags: "size=32 shutter=1" },
    Case { name: "jump", scene: jump, flags: "size=48 shutter=1 aperture=0.2 focus=3" },
    Case { name: "fly-by", scene: fly_by, flags: "size=32 shutter=1" },
    Case { name: "stripes", scene: stripes, flags: "size=32 shutter=1" },
    Case { name: "cut-out", scene: pop_in, flags: "size=96 shutter=1 background=transparent" },
    Case { name: "caustic", scene: caustic, flags: "size=24 shutter=1 bounces=2" },
    Case { name: "lens", scene: still_life, flags: "size=48 aperture=0.3 focus=2" },
    Case { name: "bokeh", scene: specks, flags: "size=32 aperture=0.5 focus=1.5" },
    Case { name: "specks", scene: specks, flags: "size=32" },
    Case { name: "veil", scene: |gain| veil(1.0 / 255.0, gain), flags: "size=32" },
    Case { name: "faint veil", scene: |gain| veil(4e-4, gain), flags: "size=32" },
];

/// The camera, node 0, sees the square from -1 to 1 about the origin.
fn stage() -> Gltf {
    let mut scene = Gltf::new();
    let camera = json!({ "type": "perspective", "perspective": { "yfov": 2.0 * (1.0f64 / 3.0).atan(), "znear": 0.1 } });
    scene.camera(camera, json!({ "translation": [0, 0, 3] }));
    scene
}

/// A wall that fills the view is node 1.
fn wall(material: Value) -> Gltf {
    let mut scene = stage();
    scene.object(&Mesh::square(), material, json!({ "scale": [2, 2, 1] }));
    scene
}

/// A glowing wall that is there from 0.3 seconds on.
pub fn pop_in(gain: f64) -> Gltf {
    let mut scene = wall(glowing([1.0; 3], gain));
    scene.animate(0, of_node(1, "scale"), "STEP", &[0.0, 0.3], &[[0.0; 3], [2.0; 3]]);
    scene
}

/// A white wall under a sun, which gives it these radiances at these times.
pub fn under_sun(interpolation: &str, times: &[f32], radiances: &[f64]) -> Gltf {
    let mut scene = wall(matte([1.0; 3]));
    scene.light(json!({ "type": "directional" }), json!({}));
    let target = pointer("/extensions/KHR_lights_punctual/lights/0/intensity");
    let values: Vec<[f32; 1]> = radiances.iter().map(|radiance| [(radiance * std::f64::consts::PI) as f32]).collect();
    scene.animate(0, target, interpolation, times, &values);
    scene
}

pub fn flash(gain: f64) -> Gltf {
    under_sun("STEP", &[0.0, 0.41, 0.477], &[0.0, 10.0 * gain, 0.0])
}

fn strobe(gain: f64) -> Gltf {
    let times: Vec<f32> = (0..18).map(|key| (key / 2) as f32 * 0.107 + (key % 2) as f32 * 0.031).collect();
    under_sun("STEP", &times, &[2.0 * gain, 0.0].repeat(9))
}

fn flicker(gain: f64) -> Gltf {
    let times: Vec<f32> = (0..31).map(|key| key as f32 / 30.0).collect();
    let radiances: Vec<f64> = (0..31).map(|key| gain * f64::from(key * key * 7 % 11) / 10.0).collect();
    under_sun("LINEAR", &times, &radiances)
}

/// A glossy ball, node 2, before a wall and under a small lamp.
pub fn still_life(gain: f64) -> Gltf {
    let mut scene = wall(matte([0.6; 3]));
    let ball = json!({ "translation": [0, 0, 0.5], "scale": [0.4, 0.4, 0.4] });
    scene.object(&Mesh::sphere(8), pbr([0.9, 0.7, 0.4], 0.0, 0.4), ball);
    let place =
        merged(aimed([-2.0, 2.0, -3.0], [0.0; 3]), json!({ "translation": [2, -2, 3], "scale": [0.05, 0.05, 1] }));
    scene.object(&Mesh::square(), glowing([1.0; 3], 5000.0 * gain), place);
    scene
}

/// The ball is in three places in turn.
pub fn jump(gain: f64) -> Gltf {
    let mut scene = still_life(gain);
    let places = [[-0.5, 0.0, 0.5], [0.1, 0.4, 0.5], [0.5, -0.3, 0.5]];
    scene.animate(0, of_node(2, "translation"), "STEP", &[0.0, 0.37, 0.46], &places);
    scene
}

/// A glowing square as large as the view crosses it in a tenth of the time, with no key to tell of that.
pub fn fly_by(gain: f64) -> Gltf {
    let mut scene = stage();
    scene.object(&Mesh::square(), glowing([1.0; 3], 10.0 * gain), json!({}));
    scene.animate(0, of_node(1, "translation"), "LINEAR", &[0.0, 1.0], &[[-17.0, 0.0, 0.0], [20.0, 0.0, 0.0]]);
    scene
}

/// Twelve glowing bars pass each pixel.
fn stripes(gain: f64) -> Gltf {
    let bar = |index: u8| {
        let mut bar = Mesh::square();
        bar.positions.iter_mut().for_each(|corner| corner[0] = corner[0] / 8.0 + f32::from(index) / 2.0);
        bar
    };
    let mut scene = stage();
    scene.object(&(1..20).map(bar).fold(bar(0), Mesh::joined), glowing([1.0; 3], gain), json!({}));
    scene.animate(0, of_node(1, "translation"), "LINEAR", &[0.0, 1.0], &[[-1.5, 0.0, 0.0], [-7.63, 0.0, 0.0]]);
    scene
}

/// A tiny lamp shines into a small mirror behind the camera, and the spot that it throws sweeps over the wall.
pub fn caustic(gain: f64) -> Gltf {
    let mut scene = wall(matte([0.8; 3]));
    let mirror = json!({ "translation": [0, 0, 4.5], "rotation": [1, 0, 0, 0], "scale": [0.08, 0.2, 1] });
    scene.object(&Mesh::square(), pbr([1.0; 3], 1.0, 0.0), mirror);
    let lamp = scene.object(&Mesh::square(), glowing([1.0; 3], 4e6 * gain), json!({ "scale": [0.004, 0.004, 1] }));
    scene.animate(0, of_node(lamp, "translation"), "LINEAR", &[0.0, 1.0], &[[-0.1, 0.0, 3.5], [0.3, 0.0, 3.5]]);
    scene
}

/// Nine lamps, each of which covers a 250th of a pixel in a picture 32 wide.
pub fn specks(gain: f64) -> Gltf {
    let speck = |index: u8| {
        let place = glam::vec3(f32::from(index % 3) * 0.61 - 0.6, f32::from(index / 3) * 0.57 - 0.55, 0.0);
        Mesh::square().placed(0.002, place)
    };
    let mut scene = stage();
    scene.object(&(1..9).map(speck).fold(speck(0), Mesh::joined), glowing([1.0; 3], 2000.0 * gain), json!({}));
    scene
}

/// A glowing wall with so low an `alpha` that few samples meet it. Its mean is `gain`.
pub fn veil(alpha: f64, gain: f64) -> Gltf {
    let mut material = merged(glowing([1.0; 3], gain / alpha), json!({ "alphaMode": "BLEND" }));
    material["pbrMetallicRoughness"]["baseColorFactor"][3] = alpha.into();
    wall(material)
}
