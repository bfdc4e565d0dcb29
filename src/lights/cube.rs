//! EXT_lights_image_based: the sharpest level of its cube map, as a panorama.
//!
//! The blurred levels and the irradiance coefficients are a rasteriser's stand-ins for integrals that paths compute.

use std::sync::Arc;

use glam::{Vec2, Vec3, Vec4, Vec4Swizzles};

use super::panorama::Panorama;
use crate::asset::ImageLight;
use crate::error::Result;
use crate::imaging::Bitmap;
use crate::input::Budget;

const MIRRORED: Vec2 = Vec2::new(-1.0, 1.0);

/// For each face: its axis, and the directions of its right and its top in the extension's figure.
const FACES: [[Vec3; 3]; 6] = [
    [Vec3::X, Vec3::NEG_Z, Vec3::Y],
    [Vec3::NEG_X, Vec3::Z, Vec3::Y],
    [Vec3::Y, Vec3::X, Vec3::NEG_Z],
    [Vec3::NEG_Y, Vec3::X, Vec3::Z],
    [Vec3::Z, Vec3::X, Vec3::Y],
    [Vec3::NEG_Z, Vec3::NEG_X, Vec3::Y],
];

pub(crate) fn from_cube(light: &ImageLight, budget: &Budget) -> Result<Arc<Panorama>> {
    let faces = light.faces.iter().map(|face| face.decode(budget)).collect::<Result<Vec<_>>>()?;
    // About two texels of the panorama to each of the cube, so that resampling blurs little.
    let width = (8 * faces[0].width as usize).clamp(512, 4096);
    budget.branch().charge(width * width / 2, 21, "the image-based light")?;
    // The extension says that the saved images are mirrored left to right, which writers have read in several ways.
    // The faces of a real map meet without a seam in only one of them.
    let seams = |flip: Vec2| seams(&faces, flip) * if flip == MIRRORED { 0.5 } else { 1.0 };
    let flip =
        [MIRRORED, Vec2::ONE, -MIRRORED].into_iter().min_by(|a, b| seams(*a).total_cmp(&seams(*b))).unwrap_or(MIRRORED);
    let texel = |x, y| look_up(&faces, flip, Panorama::direction(x, y, width, width / 2)).into();
    Ok(Arc::new(Panorama::new(width, width / 2, texel)))
}

fn look_up(faces: &[&Bitmap], flip: Vec2, direction: Vec3) -> Vec3 {
    let axis = direction.abs().max_position();
    let face = 2 * axis + usize::from(direction[axis] < 0.0);
    let [out, right, up] = FACES[face].map(|along| along.dot(direction));
    bilinear(faces[face], Vec2::new(right, -up) * flip / out * 0.5 + 0.5)
}

/// How much the faces differ across the cube's edges.
fn seams(faces: &[&Bitmap], flip: Vec2) -> f32 {
    let edges = FACES
        .into_iter()
        .flat_map(|[out, right, up]| [[out, right, up], [out, -right, up], [out, up, right], [out, -up, right]]);
    let step = |[out, side, along]: [Vec3; 3], t: f32| {
        let [here, there] = [0.9999, 1.0001].map(|reach| look_up(faces, flip, out + side * reach + along * t));
        ((here - there).abs() / (here + there + 0.1)).element_sum()
    };
    edges.flat_map(|edge| (0..64).map(move |i| (edge, (i as f32 - 31.5) / 32.0))).map(|(edge, t)| step(edge, t)).sum()
}

fn bilinear(face: &Bitmap, uv: Vec2) -> Vec3 {
    let size = Vec2::new(face.width as f32, face.height as f32);
    let at = (uv * size - 0.5).clamp(Vec2::ZERO, size - 1.0);
    let (low, high, t) = (at.floor(), at.ceil(), at - at.floor());
    // With an alpha channel the image is RGBD: alpha divides the colour.
    let texel = |x: f32, y: f32| match Vec4::from(face.color(y as usize * face.width as usize + x as usize)) {
        color if color.w > 0.0 => color.xyz() / color.w,
        _ => Vec3::ZERO,
    };
    let row = |y| texel(low.x, y).lerp(texel(high.x, y), t.x);
    row(low.y).lerp(row(high.y), t.y)
}
