//! Where a texture is read: UV sets and their origin, wrapping, and KHR_texture_transform.
//!
//! The texture has sixteen blocks of different greys, and each swatch reads one place in it. Sixteen plain swatches show
//! how each block comes out in this renderer. Any other swatch is then known by the one that it looks like.

use std::f64::consts::FRAC_PI_2;

use glam::DVec2;
use serde_json::{Value, json};

use super::paint::paint;
use crate::judge::audit::finding::{Finding, Findings, Point, Verdict, in_the_way};
use crate::judge::audit::probes::{Cell, Sheet, SheetId, Sheets, Swatch, textured};
use crate::judge::audit::reading::{Estimate, Evidence, Skip};
use crate::judge::search::least;

const REPEAT: u32 = 10497;
const CLAMP: u32 = 33071;
const MIRROR: u32 = 33648;

/// Blocks are numbered in reading order, and grow brighter.
fn block_at(uv: DVec2) -> f64 {
    let block = ((uv - uv.floor()) * 4.0).floor();
    block.x + 4.0 * block.y
}

fn centre_of(block: usize) -> DVec2 {
    (DVec2::new((block % 4) as f64, (block / 4) as f64) + 0.5) / 4.0
}

fn flip_v(uv: DVec2) -> DVec2 {
    DVec2::new(uv.x, 1.0 - uv.y)
}

struct Lookup {
    label: String,
    cell: Cell,
    /// Where it should read, and where each mistake would.
    right: DVec2,
    mistakes: Vec<(DVec2, &'static str)>,
}

#[derive(Clone, Copy)]
struct Transform {
    offset: DVec2,
    rotation: f64,
    scale: DVec2,
}

impl Transform {
    const NONE: Transform = Transform { offset: DVec2::ZERO, rotation: 0.0, scale: DVec2::ONE };

    /// V runs down, so a turn that is counter-clockwise on the image is a negative one here.
    fn apply(&self, uv: DVec2) -> DVec2 {
        DVec2::from_angle(-self.rotation).rotate(uv * self.scale) + self.offset
    }
}

pub(super) struct Coordinates {
    blocks: Vec<Cell>,
    second_set: Lookup,
    wraps: Vec<Lookup>,
    /// Each with where it would read if V were flipped before the transform.
    transforms: Vec<(Lookup, DVec2)>,
}

struct Planner<'a> {
    sheet: &'a mut Sheet,
    image: usize,
}

impl Planner<'_> {
    /// `info` is laid over the `textureInfo`.
    fn swatch(&mut self, uvs: &[DVec2], sampler: Value, mut info: Value) -> Cell {
        let sampler = self.sheet.gltf.push("samplers", sampler);
        info["index"] = self.sheet.gltf.push("textures", json!({ "source": self.image, "sampler": sampler })).into();
        let uvs = uvs.iter().map(|uv| uv.as_vec2().to_array()).collect();
        self.sheet.add(Swatch { uvs, ..Swatch::new(textured(paint(1.0), "baseColorTexture", info)) })
    }

    fn wraps(&mut self) -> Vec<Lookup> {
        let modes = [
            (REPEAT, "REPEAT", 0.375, "the sampler repeats whatever it is told"),
            (MIRROR, "MIRRORED_REPEAT", 0.625, "the sampler mirrors whatever it is told"),
            (CLAMP, "CLAMP_TO_EDGE", 0.875, "the sampler clamps whatever it is told"),
        ];
        let mut lookups = Vec::new();
        for (axis, name) in ["wrapS", "wrapT"].into_iter().enumerate() {
            let place = |along: f64| if axis == 0 { DVec2::new(along, 0.375) } else { DVec2::new(0.375, along) };
            for (index, (mode, mode_name, right, _)) in modes.into_iter().enumerate() {
                let other = modes[(index + 1) % 3].0;
                let sampler = json!({ "wrapS": if axis == 0 { mode } else { other }, "wrapT": if axis == 0 { other } else { mode } });
                lookups.push(Lookup {
                    label: format!("the block read at 1.375 with {name} {mode_name}"),
                    cell: self.swatch(&[place(1.375)], sampler, json!({})),
                    right: place(right),
                    mistakes: modes.iter().map(|&(.., along, mistake)| (place(along), mistake)).collect(),
                });
            }
        }
        lookups
    }

    /// Every right place lies within the texture, so the sampler plays no part.
    fn transforms(&mut self) -> Vec<(Lookup, DVec2)> {
        let uv = DVec2::new(0.125, 0.375);
        let cases = [
            ("an offset", Transform { offset: DVec2::new(0.5, 0.25), ..Transform::NONE }),
            ("a scale", Transform { scale: DVec2::new(5.0, 7.0 / 3.0), ..Transform::NONE }),
            ("a rotation", Transform { rotation: FRAC_PI_2, offset: DVec2::Y, ..Transform::NONE }),
            (
                "all three",
                Transform { offset: DVec2::new(0.5, 0.75), rotation: FRAC_PI_2, scale: DVec2::new(5.0, 1.0) },
            ),
        ];
        let mut lookup = |(name, own): (&str, Transform)| {
            let extension =
                json!({ "offset": own.offset.to_array(), "rotation": own.rotation, "scale": own.scale.to_array() });
            let turned = Transform { rotation: own.rotation, ..Transform::NONE };
            let mistakes = vec![
                (Transform { rotation: -own.rotation, ..own }.apply(uv), "the rotation turns the wrong way"),
                (Transform { rotation: 0.0, ..own }.apply(uv), "the rotation is ignored"),
                (Transform { offset: -own.offset, ..own }.apply(uv), "the offset is subtracted"),
                (Transform { offset: DVec2::ZERO, ..own }.apply(uv), "the offset is ignored"),
                (Transform { scale: DVec2::ONE, ..own }.apply(uv), "the scale is ignored"),
                (turned.apply(uv) * own.scale + own.offset, "the scale is applied after the rotation"),
                (uv, "the transform is ignored"),
            ];
            let cell = self.swatch(&[uv], json!({}), json!({ "extensions": { "KHR_texture_transform": extension } }));
            (
                Lookup { label: format!("the block read with {name}"), cell, right: own.apply(uv), mistakes },
                flip_v(own.apply(flip_v(uv))),
            )
        };
        cases.map(&mut lookup).into()
    }
}

impl Coordinates {
    pub fn plan(sheets: &mut Sheets) -> Coordinates {
        let sheet = sheets.get(SheetId::Surfaces);
        let texel = |index: usize| {
            let code = 75 + 12 * (index % 16 / 4 + index / 64 * 4) as u8;
            [code, code, code, 255]
        };
        let image = sheet.gltf.image(16, &(0..256).map(texel).collect::<Vec<_>>());
        let mut planner = Planner { sheet, image };
        let blocks = (0..16).map(|block| planner.swatch(&[centre_of(block)], json!({}), json!({}))).collect();
        let second_set = Lookup {
            label: "the block read with a texCoord of 1".to_owned(),
            cell: planner.swatch(&[centre_of(1), centre_of(11)], json!({}), json!({ "texCoord": 1 })),
            right: centre_of(11),
            mistakes: vec![(centre_of(1), "texCoord is ignored: the first UV set is always used")],
        };
        Coordinates { blocks, second_set, wraps: planner.wraps(), transforms: planner.transforms() }
    }

    pub fn judge(&self, evidence: &Evidence, findings: &mut Findings) {
        let greys = self.greys(evidence);
        let ids = ["texture.coordinates", "texture.wrap", "texture.transform"];
        let Ok(greys) = greys else {
            return ids.into_iter().for_each(|id| findings.record(id, greys.clone().map(|_| Finding::pass(""))));
        };
        findings.record(ids[0], self.origin(evidence, &greys));
        let are_distinct = (0..16).all(|a| (0..a).all(|b| (greys[a] - greys[b]).value.abs() > greys[a].error));
        if !are_distinct {
            return ids[1..].iter().for_each(|id| findings.record(id, Err(in_the_way("texture.coordinates"))));
        }
        let wraps = self.wraps.iter().map(|lookup| lookup.point(evidence, &greys)).collect::<Result<_, _>>();
        findings.judge(ids[1], wraps, "all three wrap modes work on both axes");
        findings.record(ids[2], self.transform(evidence, &greys));
    }

    fn greys(&self, evidence: &Evidence) -> Result<Vec<Estimate>, Skip> {
        let greys = self.blocks.iter().map(|cell| evidence.read(cell)).collect::<Result<Vec<_>, _>>()?;
        // If the brightest and the darkest texels all read as white does, textures are ignored.
        if greys.iter().any(|grey| grey.is_bright()) { Ok(greys) } else { Err(in_the_way("texture.srgb")) }
    }

    fn origin(&self, evidence: &Evidence, greys: &[Estimate]) -> Verdict {
        let mut points = Vec::new();
        for (block, grey) in greys.iter().enumerate() {
            let uv = centre_of(block);
            let rank = greys.iter().filter(|other| other.value < grey.value).count() as f64;
            let point =
                Point::new(format!("the block read at ({}, {})", uv.x, uv.y), Estimate::exact(rank), block as f64, 0.5)
                    .mistake(block_at(flip_v(uv)), "V is flipped: the origin is taken to be at the bottom of the image")
                    .mistake(block_at(DVec2::new(1.0 - uv.x, uv.y)), "U is flipped")
                    .mistake(block_at(DVec2::new(uv.y, uv.x)), "U and V are swapped");
            points.push(point.at(block as f64));
        }
        if !points.iter().any(Point::is_wrong) {
            points.push(self.second_set.point(evidence, greys)?);
        }
        Finding::of(points, "UVs start at the top left of the image, and texCoord chooses their set")
    }

    fn transform(&self, evidence: &Evidence, greys: &[Estimate]) -> Verdict {
        let is_flipped = greys[0].value > greys[12].value;
        let mut points = Vec::new();
        let mut is_ignored = true;
        let mut flips_first = is_flipped;
        for (lookup, if_flipped) in &self.transforms {
            let point = lookup.point(evidence, greys)?;
            is_ignored &= lookup.mistakes.last().is_some_and(|&(plain, _)| block_at(plain) == point.found.value);
            flips_first &= block_at(*if_flipped) == point.found.value;
            points.push(point);
        }
        match () {
            _ if is_ignored => Ok(Finding::unsupported("KHR_texture_transform")),
            _ if flips_first => Ok(Finding::pass("the transform is right, but for the flipped V that it is given")),
            _ => Finding::of(points, "UVs are scaled, then turned, then offset"),
        }
    }
}

impl Lookup {
    fn point(&self, evidence: &Evidence, greys: &[Estimate]) -> Result<Point, Skip> {
        let found = evidence.read(&self.cell)?;
        let block = least(0..greys.len(), |&block| (greys[block] - found).value.abs()).unwrap_or(0);
        let point = Point::new(&self.label, Estimate::exact(block as f64), block_at(self.right), 0.5);
        Ok(self.mistakes.iter().fold(point, |point, &(uv, mistake)| point.mistake(block_at(uv), mistake)))
    }
}
