//! One animated file of a sequence.

use std::path::Path;

use gltf_trace::{AnimatedPng, AnimatedWebp, Display, Format, Image, Result};

pub enum Movie {
    Png(Box<AnimatedPng>),
    Webp(AnimatedWebp),
}

impl Movie {
    pub fn create(path: &Path, [width, height]: [u32; 2], frames: u32, fps: f64) -> Result<Movie> {
        Ok(match Format::of(path)? {
            Format::Webp => Movie::Webp(AnimatedWebp::create(path, width, height, fps)?),
            _ => Movie::Png(Box::new(AnimatedPng::create(path, width, height, frames, fps)?)),
        })
    }

    pub fn add(&mut self, image: &Image, display: &Display) -> Result<()> {
        match self {
            Movie::Png(file) => file.add(image, display),
            Movie::Webp(file) => file.add(image, display),
        }
    }

    pub fn add_saved(&mut self, frame: &Path) -> Result<()> {
        match self {
            Movie::Png(file) => file.add_saved(frame),
            Movie::Webp(file) => file.add_saved(frame),
        }
    }

    pub fn finish(self) -> Result<()> {
        match self {
            Movie::Png(file) => file.finish(),
            Movie::Webp(file) => file.finish(),
        }
    }
}
