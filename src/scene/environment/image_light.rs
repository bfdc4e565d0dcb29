//! EXT_lights_image_based: the sharpest level of its cube map, as a panorama.
//!
//! The blurred levels and the irradiance coefficients are a rasteriser's stand-ins for integrals that paths compute.

use std::sync::Arc;

use glam::{Vec3, Vec4, Vec4Swizzles};

use super::cube::{Cube, Edges, Face, Flip, Frame, best_fitting};
use super::cube_resampling::{footprint, to_panorama};
use super::panorama::Panorama;
use crate::base::error::Result;
use crate::base::io::Budget;
use crate::image::Bitmap;
use crate::scene::asset::ImageLight;

pub(crate) fn from_cube(light: &ImageLight, budget: &Budget) -> Result<Arc<Panorama>> {
    let bitmaps = light.faces.iter().map(|face| face.decode(budget)).collect::<Result<Vec<_>>>()?;
    // The extension says that the saved images are mirrored left to right, which writers have read in several ways.
    // The faces of a real map meet without a seam in only one of them.
    let readings = [Flip::LeftRight, Flip::None, Flip::TopBottom].map(|flip| Cube {
        faces: std::array::from_fn(|i| Face {
            width: bitmaps[i].width as usize,
            height: bitmaps[i].height as usize,
            flip,
        }),
        edges: Edges::TexelBorders,
        frame: Frame::Scene,
        texel: Box::new(|face, x, y| texel(bitmaps[face], x, y)),
    });
    let cube = &readings[best_fitting(&readings)];
    budget.branch().charge(footprint(cube), 1, "the image-based light")?;
    Ok(Arc::new(to_panorama(cube)))
}

/// With an alpha channel the image is RGBD: alpha divides the colour.
fn texel(face: &Bitmap, x: usize, y: usize) -> Vec3 {
    match Vec4::from(face.color(y * face.width as usize + x)) {
        color if color.w > 0.0 => color.xyz() / color.w,
        _ => Vec3::ZERO,
    }
}
