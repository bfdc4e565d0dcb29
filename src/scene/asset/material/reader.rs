//! Reads the inputs of one material, and records which images and texture coordinates they use.

use std::ops::RangeInclusive;
use std::sync::Arc;

use glam::{Affine2, Vec3};

use super::input::{Input, Map, uv_slots};
use crate::base::error::Result;
use crate::scene::asset::factors::{ANY, UNIT};
use crate::scene::asset::file::Json;
use crate::scene::asset::image::ImageFile;
use crate::scene::asset::repairs::Repairs;
use crate::scene::asset::texture::Texture;

pub(super) struct InputReader<'a> {
    textures: &'a [Option<Texture>],
    pub repairs: &'a Repairs,
    pub uv_sets: Vec<usize>,
    pub images: Vec<Arc<ImageFile>>,
}

pub(super) struct ColorAndAlpha {
    pub color: Input<Vec3>,
    pub alpha: f32,
}

impl<'a> InputReader<'a> {
    pub fn new(textures: &'a [Option<Texture>], repairs: &'a Repairs) -> Self {
        InputReader { textures, repairs, uv_sets: Vec::new(), images: Vec::new() }
    }

    /// `{name}Factor` and `{name}Texture`.
    pub fn color_and_alpha(&mut self, json: &Json, name: &str) -> Result<ColorAndAlpha> {
        let [r, g, b, alpha] = self.repairs.factors(json.get(&format!("{name}Factor")), 1.0, UNIT)?;
        let map = self.map(json, &format!("{name}Texture"))?;
        Ok(ColorAndAlpha { color: Input { factor: Vec3::new(r, g, b), map }, alpha })
    }

    /// `{name}Factor` and `{name}Texture`.
    pub fn color(&mut self, json: &Json, name: &str, default: f32, range: RangeInclusive<f32>) -> Result<Input<Vec3>> {
        let factor = self.repairs.factors(json.get(&format!("{name}Factor")), default, range)?.into();
        Ok(Input { factor, map: self.map(json, &format!("{name}Texture"))? })
    }

    /// `{name}Factor` and `{name}Texture`.
    pub fn scalar(&mut self, json: &Json, name: &str, default: f32) -> Result<Input<f32>> {
        let factor = self.repairs.factor(json.get(&format!("{name}Factor")), default, UNIT)?;
        Ok(Input { factor, map: self.map(json, &format!("{name}Texture"))? })
    }

    pub fn normal_map(&mut self, json: &Json, key: &str) -> Result<Input<f32>> {
        Ok(Input { factor: self.repairs.factor(json.object(key)?.get("scale"), 1.0, ANY)?, map: self.map(json, key)? })
    }

    pub fn map(&mut self, owner: &Json, key: &str) -> Result<Option<Map>> {
        let Some(json) = owner.object(key)?.present() else { return Ok(None) };
        let mut set = self.uv_set(&json, 0)?;
        let mut transform = None;
        if let Some(extension) = json.extension("KHR_texture_transform")? {
            set = self.uv_set(&extension, set)?;
            let offset = self.repairs.factors(extension.get("offset"), 0.0, ANY)?.into();
            let scale = self.repairs.factors(extension.get("scale"), 1.0, ANY)?.into();
            // Counter-clockwise as one sees the image, where V points down. The extension's sample GLSL turns the
            // other way; its prose, its test model and the exporters agree with this.
            let angle = -self.repairs.factor(extension.get("rotation"), 0.0, ANY)?;
            transform = Some(Affine2::from_scale_angle_translation(scale, angle, offset));
        }
        Ok(self.texture(&json.get("index"), set)?.map(|map| Map { transform, ..map }))
    }

    fn uv_set(&self, owner: &Json, default: usize) -> Result<usize> {
        let json = owner.get("texCoord");
        if json.value.as_f64() == Some(-1.0) {
            self.repairs.note(&json.path, "a texture names the UV set -1; TEXCOORD_0 is used");
            return Ok(0);
        }
        json.integer_or(default)
    }

    pub fn texture(&mut self, index: &Json, set: usize) -> Result<Option<Map>> {
        let Some(Texture { image, sampler }) = self.textures[index.index(self.textures.len(), "textures")?].clone()
        else {
            return Ok(None);
        };
        image.footprint.clone()?;
        let sets = &mut self.uv_sets;
        if !sets.contains(&set) {
            sets.push(set);
        }
        let uv_slot = uv_slots(&self.uv_sets).position(|other| other == set).unwrap_or(0);
        self.images.push(image.clone());
        Ok(Some(Map { image, sampler, uv_slot, transform: None }))
    }
}
