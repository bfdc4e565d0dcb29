//! Writes glTF files. The probes are made with it, and so are the scenes in `scenes/` and those of the tests.

use std::collections::BTreeSet;

use serde_json::{Value, json};

/// A file in the making, with one scene and one buffer.
#[derive(Clone)]
pub struct Gltf {
    pub json: Value,
    pub buffer: Vec<u8>,
}

/// `base`, with the members of `extra` laid over it at every depth.
pub fn merged(mut base: Value, extra: Value) -> Value {
    let Value::Object(members) = extra else { return extra };
    for (key, value) in members {
        base[&key] = merged(base[&key].take(), value);
    }
    if base.is_null() { json!({}) } else { base }
}

pub fn pbr([r, g, b]: [f64; 3], metallic: f64, roughness: f64) -> Value {
    json!({ "pbrMetallicRoughness": { "baseColorFactor": [r, g, b, 1], "metallicFactor": metallic, "roughnessFactor": roughness } })
}

/// A material with `KHR_materials_{name}` added.
pub fn with(material: Value, name: &str, extension: Value) -> Value {
    merged(material, json!({ "extensions": { format!("KHR_materials_{name}"): extension } }))
}

/// The quaternion of a turn about an axis.
pub fn turn(axis: [f64; 3], degrees: f64) -> [f64; 4] {
    glam::DQuat::from_axis_angle(glam::DVec3::from(axis).normalize(), degrees.to_radians()).to_array()
}

impl Gltf {
    pub fn new() -> Gltf {
        Gltf { json: json!({ "asset": { "version": "2.0" }, "scenes": [{ "nodes": [] }] }), buffer: Vec::new() }
    }

    /// Appends to the array at a path such as `nodes` or `scenes/0/nodes`, and returns the index.
    pub fn push(&mut self, path: &str, value: Value) -> usize {
        let array = path.split('/').fold(&mut self.json, |json, key| match key.parse::<usize>() {
            Ok(index) => &mut json[index],
            Err(_) => &mut json[key],
        });
        if array.is_null() {
            *array = json!([]);
        }
        let array = array.as_array_mut().expect("an array");
        array.push(value);
        array.len() - 1
    }

    pub fn view(&mut self, bytes: &[u8]) -> usize {
        let view = json!({ "buffer": 0, "byteOffset": self.buffer.len(), "byteLength": bytes.len() });
        self.buffer.extend(bytes);
        self.buffer.resize(self.buffer.len().next_multiple_of(4), 0);
        self.push("bufferViews", view)
    }

    /// An accessor of any component type, whose code is given.
    pub fn accessor<T: bytemuck::Pod, const N: usize>(&mut self, elements: &[[T; N]], component: u32) -> usize {
        let view = self.view(bytemuck::cast_slice(elements.as_flattened()));
        let kind = if N == 16 { "MAT4" } else { ["SCALAR", "VEC2", "VEC3", "VEC4"][N - 1] };
        self.push(
            "accessors",
            json!({ "bufferView": view, "componentType": component, "count": elements.len(), "type": kind }),
        )
    }

    pub fn floats<const N: usize>(&mut self, elements: &[[f32; N]]) -> usize {
        let index = self.accessor(elements, 5126);
        for (key, pick) in [("min", f32::min as fn(f32, f32) -> f32), ("max", f32::max)] {
            let extreme = |column: usize| elements.iter().map(|element| element[column]).reduce(pick);
            self.json["accessors"][index][key] = json!((0..N).map(extreme).collect::<Vec<_>>());
        }
        index
    }

    /// Adds a node to the scene's roots.
    pub fn root(&mut self, node: Value) -> usize {
        let index = self.push("nodes", node);
        self.push("scenes/0/nodes", index.into());
        index
    }

    pub fn light(&mut self, light: Value, node: Value) -> usize {
        let light = self.push("extensions/KHR_lights_punctual/lights", light);
        self.root(merged(node, json!({ "extensions": { "KHR_lights_punctual": { "light": light } } })))
    }

    pub fn camera(&mut self, camera: Value, node: Value) -> usize {
        let camera = self.push("cameras", camera);
        self.root(merged(node, json!({ "camera": camera })))
    }

    /// The bytes of an image file, as an image.
    pub fn image_file(&mut self, bytes: &[u8]) -> usize {
        let view = self.view(bytes);
        self.push("images", json!({ "bufferView": view, "mimeType": "image/png" }))
    }

    pub fn image(&mut self, width: usize, texels: &[[u8; 4]]) -> usize {
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, width as u32, (texels.len() / width) as u32);
        encoder.set_color(png::ColorType::Rgba);
        encoder.write_header().and_then(|mut writer| writer.write_image_data(texels.as_flattened())).expect("a PNG");
        self.image_file(&bytes)
    }

    /// A `textureInfo` for new texels.
    pub fn texture(&mut self, width: usize, texels: &[[u8; 4]], sampler: Value) -> Value {
        let texture = json!({ "source": self.image(width, texels), "sampler": self.push("samplers", sampler) });
        json!({ "index": self.push("textures", texture) })
    }

    /// Adds a channel to an animation, which is made if it is the next one.
    pub fn animate<const N: usize>(
        &mut self,
        animation: usize,
        target: Value,
        interpolation: &str,
        times: &[f32],
        values: &[[f32; N]],
    ) {
        if self.json["animations"][animation].is_null() {
            self.push("animations", json!({}));
        }
        let sampler = json!({ "input": self.floats(times.as_chunks::<1>().0), "output": self.floats(values), "interpolation": interpolation });
        let sampler = self.push(&format!("animations/{animation}/samplers"), sampler);
        self.push(&format!("animations/{animation}/channels"), json!({ "sampler": sampler, "target": target }));
    }

    /// The JSON, with its buffer and `extensionsUsed` filled in.
    pub fn document(&self, buffer_uri: Option<&str>) -> Value {
        fn collect(value: &Value, names: &mut BTreeSet<String>) {
            names.extend(value["extensions"].as_object().into_iter().flatten().map(|(name, _)| name.clone()));
            let members = value.as_object().into_iter().flat_map(|members| members.values());
            members.chain(value.as_array().into_iter().flatten()).for_each(|child| collect(child, names));
        }
        let (mut json, mut names) = (self.json.clone(), BTreeSet::new());
        collect(&json, &mut names);
        if !names.is_empty() {
            json["extensionsUsed"] = json!(names);
        }
        if !self.buffer.is_empty() && json["buffers"].is_null() {
            json["buffers"] = json!([{ "byteLength": self.buffer.len() }]);
            if let Some(uri) = buffer_uri {
                json["buffers"][0]["uri"] = uri.into();
            }
        }
        json
    }

    pub fn glb(&self) -> Vec<u8> {
        let mut text = self.document(None).to_string().into_bytes();
        text.resize(text.len().next_multiple_of(4), b' ');
        let word = |value: usize| (value as u32).to_le_bytes();
        let length = word(28 + text.len() + self.buffer.len());
        [
            b"glTF",
            &word(2),
            &length,
            &word(text.len()),
            b"JSON",
            &text[..],
            &word(self.buffer.len()),
            b"BIN\0",
            &self.buffer,
        ]
        .concat()
    }
}
