//! A renderer with switchable mistakes. It is `trace`, with the scene altered before, and the picture after.

use std::collections::HashMap;
use std::sync::{LazyLock, Mutex};

use gltf_trace::{Display, Environment, EnvironmentMap, Exposure, Options, Tonemap};
use rand::{RngExt, SeedableRng};

use super::shader::Shader;
use crate::support::*;

/// One probe, as the renderer is about to draw it.
pub struct Job {
    pub scene: Gltf,
    pub options: Options,
    pub panorama: Option<Image>,
    pub shader: Shader,
    pub screen: Screen,
}

/// What becomes of the picture.
pub struct Screen {
    pub tonemap: Tonemap,
    pub own_tonemap: Option<fn(f64) -> f64>,
    pub gain: f64,
    pub encode: fn(f64) -> f64,
    pub flips: [bool; 2],
    /// To the right, in pixels.
    pub shift: f64,
    pub swaps_red_and_blue: bool,
    /// The most that noise moves a code, in steps.
    pub dither: f64,
    pub is_linear: bool,
}

pub fn to_srgb(value: f64) -> f64 {
    if value <= 0.003_130_8 { 12.92 * value } else { 1.055 * value.powf(1.0 / 2.4) - 0.055 }
}

fn read_glb(bytes: &[u8]) -> Gltf {
    let length = u32::from_le_bytes(bytes[12..16].try_into().unwrap()) as usize;
    let mut json: Value = serde_json::from_slice(&bytes[20..20 + length]).unwrap();
    for key in ["buffers", "extensionsUsed"] {
        json.as_object_mut().unwrap().remove(key);
    }
    Gltf { json, buffer: bytes[28 + length..].to_vec() }
}

impl Job {
    pub fn new(settings: &str) -> Job {
        let settings: Value = serde_json::from_str(settings).unwrap();
        let mut flags = "spp=2 transport=raster filter=point background=0,0,0 env=none".to_owned();
        for name in ["size", "time", "variant", "env_rotation"].into_iter().filter(|name| !settings[name].is_null()) {
            flags += &format!(" {}={}", name.replace('_', "-"), settings[name].to_string().trim_matches('"'));
        }
        Job {
            scene: read_glb(&std::fs::read(settings["scene"].as_str().unwrap()).unwrap()),
            options: options(&flags),
            panorama: settings["env_file"].as_str().map(|file| Image::load(file).unwrap()),
            shader: Shader::default(),
            screen: Screen {
                tonemap: settings["tonemap"].as_str().unwrap().parse().unwrap(),
                own_tonemap: None,
                gain: 1.0,
                encode: to_srgb,
                flips: [false; 2],
                shift: 0.0,
                swaps_red_and_blue: false,
                dither: 0.0,
                is_linear: settings["output"].as_str().unwrap().ends_with(".exr"),
            },
        }
    }

    /// Each member of the array at a JSON pointer.
    pub fn each(&mut self, pointer: &str, change: impl FnMut(&mut Value)) {
        self.scene.json.pointer_mut(pointer).and_then(Value::as_array_mut).into_iter().flatten().for_each(change);
    }

    /// The value at a pointer within each member of an array, where there is one.
    pub fn within(&mut self, array: &str, pointer: &str, mut change: impl FnMut(&mut Value)) {
        self.each(array, |member| member.pointer_mut(pointer).into_iter().for_each(&mut change));
    }

    /// A number of each material, or the first three of a list.
    pub fn numbers(&mut self, pointer: &str, change: impl Fn(f64) -> f64) {
        let one = |value: &mut Value| *value = change(value.as_f64().unwrap()).into();
        self.within("/materials", pointer, |value| match value.as_array_mut() {
            Some(values) => values.iter_mut().take(3).for_each(one),
            None => one(value),
        });
    }

    pub fn remove(&mut self, array: &str, pointer: &str, key: &str) {
        self.within(array, pointer, |object| _ = object.as_object_mut().unwrap().remove(key));
    }

    fn bytes_of(&mut self, view: &Value) -> &mut [u8] {
        let view = &self.scene.json["bufferViews"][view.as_u64().unwrap() as usize];
        let [start, length] = ["byteOffset", "byteLength"].map(|key| view[key].as_u64().unwrap() as usize);
        &mut self.scene.buffer[start..start + length]
    }

    /// The floats of an attribute of every mesh.
    pub fn attribute<const N: usize>(&mut self, name: &str, change: impl Fn(&mut [f32; N])) {
        let mut accessors = Vec::new();
        self.within("/meshes", &format!("/primitives/0/attributes/{name}"), |index| {
            accessors.push(index.as_u64().unwrap() as usize)
        });
        for accessor in accessors {
            let view = self.scene.json["accessors"][accessor]["bufferView"].clone();
            let bytes = self.bytes_of(&view);
            let mut values: Vec<[f32; N]> = bytemuck::pod_collect_to_vec(bytes);
            values.iter_mut().for_each(&change);
            bytes.copy_from_slice(bytemuck::cast_slice(&values));
        }
    }

    /// The texels of the textures in one slot of the materials.
    pub fn texels(&mut self, slot: &str, change: impl Fn(&mut [u8; 4])) {
        let mut textures = Vec::new();
        self.within("/materials", &format!("{slot}/index"), |index| textures.push(index.as_u64().unwrap() as usize));
        for texture in textures {
            let source = self.scene.json["textures"][texture]["source"].as_u64().unwrap() as usize;
            let view = self.scene.json["images"][source]["bufferView"].clone();
            let decoded = image::load_from_memory(self.bytes_of(&view)).unwrap().to_rgba8();
            let mut texels: Vec<[u8; 4]> = decoded.pixels().map(|pixel| pixel.0).collect();
            texels.iter_mut().for_each(&change);
            self.scene.json["textures"][texture]["source"] = self.scene.image(decoded.width() as usize, &texels).into();
        }
    }

    /// Most mistakes leave most probes as they were, so those are rendered once.
    fn render(&self) -> Image {
        static RENDERED: LazyLock<Mutex<HashMap<blake3::Hash, Image>>> = LazyLock::new(Mutex::default);
        let mut settings = self.options.settings.clone();
        if self.shader.is_altered() {
            settings.layers = options("aov=albedo,normal,position,metallic,roughness,material").settings.layers;
        }
        if let Some(panorama) = &self.panorama {
            settings.environment = Environment::Map(EnvironmentMap::new(panorama));
            settings.samples = Some(8);
        }
        if self.scene.json["materials"].to_string().contains("dispersion") {
            settings.samples = Some(32);
        }
        let glb = self.scene.glb();
        let pixels: &[u8] = self.panorama.as_ref().map_or(&[], |map| bytemuck::cast_slice(map.pixels()));
        let flags = format!("{:?} {:?}", self.options, settings.layers);
        let key = blake3::Hasher::new().update(&glb).update(pixels).update(flags.as_bytes()).finalize();
        if let Some(image) = RENDERED.lock().unwrap().get(&key) {
            return image.clone();
        }
        let image = Asset::from_bytes(&glb).unwrap().pose(&self.options.pose).unwrap().render(&settings).unwrap();
        RENDERED.lock().unwrap().insert(key, image.clone());
        image
    }

    pub fn draw(&self) -> Image {
        let image = self.render();
        let light =
            if self.shader.is_altered() { self.shader.reshade(&image, &self.scene) } else { image.pixels().to_vec() };
        self.screen.show(image.width(), image.height(), &light)
    }
}

impl Screen {
    pub fn show(&self, width: u32, height: u32, light: &[[f32; 4]]) -> Image {
        let at = |x: u32, y: u32| {
            let x = if self.flips[0] { width - 1 - x } else { x };
            let y = if self.flips[1] { height - 1 - y } else { y };
            light[(y * width + x) as usize].map(f64::from)
        };
        let pixel = |index: u32| {
            let [x, y] = [index % width, index / width];
            let [own, left] = [at(x, y), at(x.saturating_sub(1), y)];
            let mut color = [0, 1, 2].map(|c| self.gain * (own[c] * (1.0 - self.shift) + left[c] * self.shift));
            if self.swaps_red_and_blue {
                color.reverse();
            }
            let [r, g, b] = color.map(|value| self.own_tonemap.map_or(value, |curve| curve(value)) as f32);
            [r, g, b, 1.0]
        };
        let image = Image::new(width, height, (0..width * height).map(pixel).collect()).unwrap();
        if self.is_linear {
            return image;
        }
        let mut random = rand::rngs::StdRng::seed_from_u64(1);
        let mut code = |value: f64| {
            let dither = self.dither * random.random_range(-1.0..1.0);
            ((self.encode)(value.clamp(0.0, 1.0)) * 255.0 + dither).round() as u8
        };
        let shown: Vec<[f64; 3]> = if self.tonemap == Tonemap::None || self.own_tonemap.is_some() {
            image.pixels().iter().map(|pixel| [0, 1, 2].map(|c| pixel[c].into())).collect()
        } else {
            let bytes = image.to_rgba8(&Display::new(Exposure::default(), self.tonemap));
            bytes.iter().map(|pixel| [0, 1, 2].map(|c| from_srgb(pixel[c]))).collect()
        };
        let bytes: Vec<u8> = shown.into_iter().flat_map(|[r, g, b]| [code(r), code(g), code(b), 255]).collect();
        Image::from_rgba8(width, height, &bytes).unwrap()
    }
}
