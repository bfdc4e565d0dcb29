//! The built-in environment: a photographer's studio, with three soft boxes before a seamless grey backdrop.

use std::sync::Arc;

use glam::{Vec3, vec3};

use super::panorama::Panorama;
use crate::base::error::Result;
use crate::base::io::Lazy;
use crate::image::Image;

const WIDTH: usize = 256;

struct Softbox {
    toward: Vec3,
    /// The tangents of half its width and height.
    size: [f32; 2],
    radiance: Vec3,
}

/// A warm key at the model's upper right, a cool fill at its left, and a strip high behind it for the rims.
/// The automatic camera looks down from the front, and has none of them in view.
const SOFTBOXES: [Softbox; 3] = [
    Softbox { toward: vec3(-0.5, 0.72, 0.62), size: [0.34, 0.26], radiance: vec3(8.0, 7.7, 7.2) },
    Softbox { toward: vec3(0.9, 0.22, 0.35), size: [0.22, 0.42], radiance: vec3(2.5, 2.65, 2.9) },
    Softbox { toward: vec3(0.25, 0.85, -0.6), size: [0.6, 0.12], radiance: vec3(6.0, 6.0, 6.2) },
];

fn smoothstep(from: f32, to: f32, x: f32) -> f32 {
    let t = ((x - from) / (to - from)).clamp(0.0, 1.0);
    t * t * (3.0 - 2.0 * t)
}

fn radiance(direction: Vec3) -> Vec3 {
    // It is darker behind the model, so that one of middle grey stands out.
    let shade = 0.3 + 0.85 * smoothstep(-0.75, 0.45, direction.z);
    let backdrop = vec3(0.98, 1.0, 1.04) * (shade * (0.16 + 0.3 * smoothstep(-0.9, 0.5, direction.y)));
    let from_softbox = |softbox: &Softbox| {
        let axis = softbox.toward.normalize();
        let right = Vec3::Y.cross(axis).normalize();
        let on_plane = direction / direction.dot(axis).max(1e-3);
        let inside = |along: Vec3, half: f32| smoothstep(half + 0.04, half - 0.04, on_plane.dot(along).abs());
        let facing = f32::from(direction.dot(axis) > 0.0);
        softbox.radiance * (facing * inside(right, softbox.size[0]) * inside(axis.cross(right), softbox.size[1]))
    };
    backdrop + SOFTBOXES.iter().map(from_softbox).sum::<Vec3>()
}

fn texel(x: usize, y: usize) -> Vec3 {
    radiance(Panorama::direction(x, y, WIDTH, WIDTH / 2))
}

pub(crate) fn studio() -> Arc<Panorama> {
    static STUDIO: Lazy<Arc<Panorama>> =
        Lazy::new(|| Arc::new(Panorama::new(WIDTH, WIDTH / 2, |x, y| texel(x, y).into())));
    STUDIO.clone()
}

/// The same texels, for another renderer to be lit by.
pub(crate) fn studio_image() -> Result<Image> {
    let pixels = (0..WIDTH * WIDTH / 2).map(|i| texel(i % WIDTH, i / WIDTH).extend(1.0).into());
    Image::new(WIDTH as u32, WIDTH as u32 / 2, pixels.collect())
}
