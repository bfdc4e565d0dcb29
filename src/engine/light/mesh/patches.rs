//! Cuts emissive triangles into patches of about even brightness, and finds that brightness.
//!
//! A screen is two triangles with a picture on them. Cut into a grid, its bright parts can be chosen and its dark ones
//! left out. The brightness only guides that choice: a glow that is missed here is still found by the BSDF's samples.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use glam::{Vec2, Vec3};
use rayon::prelude::*;

use crate::base::simd::{Engine, Float, Int, Mask, Simd, dispatch, kernel};
use crate::engine::material::{Read, sample_texture};
use crate::engine::shape::Meshes;
use crate::image::{Bitmap, Texels, Words, srgb};
use crate::scene::asset::material::Map;
use crate::scene::pose::{Style, vertex};

/// Textures are first shrunk to this size, so that no bright texel falls between the points that are looked at.
const COARSE: u32 = 256;

/// A patch spans about this many texels of the shrunken texture each way.
const TEXELS_PER_PATCH: f32 = 4.0;

/// About the most patches that cutting may add to a scene.
const MOST_PATCHES: f32 = 32_768.0;

/// One cell of a triangle's grid, in the weights of the triangle's second and third corners.
#[derive(Clone, Copy)]
pub(crate) struct Cell {
    pub origin: Vec2,
    /// The other corners are this far along each weight. It is negative for a cell that stands on its head.
    pub step: f32,
}

/// A triangle cut `side` times along each edge has `side²` cells.
#[derive(Clone, Copy, Default)]
pub(crate) struct Grid {
    pub side: u32,
}

impl Grid {
    /// The cells are those of a square grid. Each square holds two, but only the half of them inside the triangle count:
    /// the cell on its head in square `(i, j)` takes the number of the square opposite, which lies outside.
    pub fn cell(self, number: u32) -> Cell {
        let i = number % self.side;
        let j = number / self.side;
        let step = 1.0 / self.side as f32;
        match i + j < self.side {
            true => Cell { origin: Vec2::new(i as f32, j as f32) * step, step },
            false => Cell { origin: Vec2::new((self.side - i) as f32, (self.side - j) as f32) * step, step: -step },
        }
    }

    pub fn number_at(self, weights: Vec2) -> u32 {
        let scaled = weights * self.side as f32;
        let last = self.side - 1;
        let i = (scaled.x as u32).min(last);
        let j = (scaled.y as u32).min(last - i);
        let on_its_head = i + j < last && scaled.x + scaled.y > (i + j + 1) as f32;
        if on_its_head { (last - j) * self.side + last - i } else { j * self.side + i }
    }
}

/// An emissive triangle, with the mean of its emissive texture over each cell.
pub(crate) struct Lit {
    pub triangle: usize,
    pub grid: Grid,
    pub brightness: Vec<f32>,
}

pub(super) fn lit_triangles(meshes: &Meshes) -> Vec<Lit> {
    let geometry = meshes.geometry;
    let mut shrunken = HashMap::new();
    let mut looks = Vec::new();
    for (look, material) in geometry.looks.iter().zip(meshes.used_materials()) {
        let emits = material.emits() && look.style == Style::Surface && !material.unlit;
        let texture = material.emissive.map.as_ref().filter(|_| emits).and_then(|map| {
            let bitmap = map.image.bitmap()?;
            Some((map, shrunken.entry(Arc::as_ptr(&map.image)).or_insert_with(|| Arc::new(shrink(bitmap))).clone()))
        });
        looks.push(emits.then_some(texture));
    }
    if looks.iter().all(Option::is_none) {
        return Vec::new();
    }

    let emissive = || {
        (0..geometry.triangles.len()).filter_map(|t| Some((t, looks[geometry.triangles[t].look as usize].as_ref()?)))
    };
    let uvs = |triangle: usize, map: &Map| {
        let (row, column) = vertex::uv_place(map.uv_slot);
        geometry.triangles[triangle]
            .corners
            .map(|first| Vec2::from_slice(&geometry.vertices[(first + row) as usize][column..]))
    };
    let wanted_side = |triangle: usize, map: &Map, bitmap: &Bitmap| {
        let size = Vec2::new(bitmap.width as f32, bitmap.height as f32);
        let [a, b, c] = uvs(triangle, map).map(|uv| map.transform.unwrap_or_default().transform_point2(uv) * size);
        let cuts = (b - a).perp_dot(c - a).abs().sqrt() / TEXELS_PER_PATCH;
        if cuts.is_nan() { 0.0 } else { cuts.min(64.0) }
    };
    let sides = emissive()
        .filter_map(|(triangle, texture)| texture.as_ref().map(|(map, bitmap)| wanted_side(triangle, map, bitmap)));
    let reduction = (MOST_PATCHES / sides.map(|side| side * side).sum::<f32>()).sqrt().min(1.0);

    let engine = Engine::best();
    let lit = |(triangle, texture): (usize, &Option<(&Map, Arc<Bitmap>)>)| {
        let Some((map, bitmap)) = texture else {
            return Lit { triangle, grid: Grid { side: 1 }, brightness: vec![1.0] };
        };
        let grid = Grid { side: ((wanted_side(triangle, map, bitmap) * reduction).round() as u32).max(1) };
        let mean = |number| dispatch!(engine, s => mean_over(s, bitmap, map, uvs(triangle, map), grid.cell(number)));
        Lit { triangle, grid, brightness: (0..grid.side * grid.side).map(mean).collect() }
    };
    let all = emissive().collect::<Vec<_>>().into_par_iter().with_min_len(64).map(lit);
    let mut all: Vec<Lit> = all.filter(|lit| lit.brightness.iter().any(|&value| value > 0.0)).collect();

    // Of two copies of a triangle, paths see only the later, so only that may be a light.
    let mut seen = HashSet::new();
    let flattened = geometry.flattened();
    all.reverse();
    all.retain(|lit| {
        let mut corners = geometry.corners(lit.triangle).map(|corner| corner.to_array().map(f32::to_bits));
        let least = (0..3).min_by_key(|&i| corners[i]).unwrap_or(0);
        corners.rotate_left(least);
        !flattened.contains(&lit.triangle) || seen.insert(corners)
    });
    all.reverse();
    all
}

/// By a lattice of one point for each lane.
#[inline(never)]
fn mean_over<S: Simd>(s: S, bitmap: &Bitmap, map: &Map, [a, b, c]: [Vec2; 3], cell: Cell) -> f32 {
    kernel!(s, {
        let lane = Int::lane_numbers(s);
        let x = (lane.to_float() + 0.5) / 16.0;
        let y = (((lane * 7) & 15).to_float() + 0.3) / 16.0;
        let outside = (x + y).gt(1.0);
        let x = outside.select(1.0 - x, x) * cell.step + cell.origin.x;
        let y = outside.select(1.0 - y, y) * cell.step + cell.origin.y;
        let uv: [Float<S>; 2] = [x * (b.x - a.x) + y * (c.x - a.x) + a.x, x * (b.y - a.y) + y * (c.y - a.y) + a.y];
        sample_texture(s, bitmap, map, uv, Read::COLOR, Mask::splat(s, true))[0].to_array().iter().sum::<f32>() / 16.0
    })
}

/// A grey image whose texels are the means of blocks. Whatever is not black stays so.
fn shrink(bitmap: &Bitmap) -> Bitmap {
    let [block_width, block_height] = [bitmap.width, bitmap.height].map(|size| size.div_ceil(COARSE) as usize);
    let width = (bitmap.width as usize).div_ceil(block_width);
    let height = (bitmap.height as usize).div_ceil(block_height);
    let mut sums = vec![0.0; width * height];
    sums.par_chunks_mut(width).enumerate().for_each(|(band, sums)| {
        for y in band * block_height..((band + 1) * block_height).min(bitmap.height as usize) {
            let row = y * bitmap.width as usize..(y + 1) * bitmap.width as usize;
            if is_black(bitmap, row.clone()) {
                continue;
            }
            for (sum, first) in sums.iter_mut().zip(row.clone().step_by(block_width)) {
                let run = first..row.end.min(first + block_width);
                if !is_black(bitmap, run.clone()) {
                    *sum += run.map(|i| Vec3::from_slice(&bitmap.color(i)).element_sum()).sum::<f32>();
                }
            }
        }
    });
    let texel =
        |sum: f32| (srgb::encode(sum / (3 * block_width * block_height) as f32) * 255.0).ceil().min(255.0) as u32;
    let texels = Texels::Eight(Words::Small(sums.into_par_iter().with_min_len(4096).map(texel).collect()));
    Bitmap::new(width as u32, height as u32, texels, 1.0)
}

/// Most of an emissive texture usually is, and this is far quicker than decoding it.
fn is_black(bitmap: &Bitmap, run: std::ops::Range<usize>) -> bool {
    matches!(&bitmap.texels, Texels::Eight(words) if words[run].iter().fold(0, |all, word| all | word) << 8 == 0)
}
