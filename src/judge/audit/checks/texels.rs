//! What texels and vertex colours mean: which are sRGB, and which channel is what.
//!
//! Each texture here has one colour all over. Where the channel is in question, it holds 0 or 255, which no curve moves.

use serde_json::{Value, json};

use super::paint::{Palette, paint};
use crate::image::srgb;
use crate::judge::audit::finding::{Finding, Findings, Point, Verdict};
use crate::judge::audit::probes::{Cell, Sheet, SheetId, Sheets, Swatch, dielectric, emissive, merged, pbr, textured};
use crate::judge::audit::reading::{Estimate, Evidence, Skip};

const CODES: [u8; 4] = [32, 64, 128, 192];
const EMITTED_CODE: u8 = 160;
const VERTEX_GREY: f32 = 0.25;
const TINT: f64 = 0.8;

const DATA: &str = "metallicRoughnessTexture";

fn share(code: u8) -> f64 {
    f64::from(code) / 255.0
}

/// Swatches that show one of a material's numbers: at 0 and at 1 by its factor, and then by a texture.
struct Channel {
    by_factor: [Cell; 2],
    by_texture: [Cell; 2],
}

pub(super) struct Texels {
    palette: Palette,
    colors: [Cell; CODES.len()],
    /// A grey texel and a white one.
    emitted: [Cell; 2],
    metallic: Channel,
    roughness: Channel,
    /// A metalness of a half, by a texture and by the factor.
    half_metal: [Cell; 2],
    /// A factor alone, with a white texture, and with vertex colours as floats and as bytes.
    tinted: Cell,
    tinted_texture: Cell,
    vertex_colors: [Cell; 2],
}

fn with_texel(sheet: &mut Sheet, material: Value, slot: &str, texel: [u8; 4]) -> Cell {
    let texture = sheet.uniform_texture(texel);
    sheet.show(textured(material, slot, texture))
}

impl Texels {
    pub fn plan(sheets: &mut Sheets, palette: Palette) -> Texels {
        let glow = sheets.get(SheetId::Glow);
        let emitted = [EMITTED_CODE, 255].map(|code| {
            let texture = glow.uniform_texture([code, code, code, 255]);
            glow.show(merged(emissive([0.25; 3]), json!({ "emissiveTexture": texture })))
        });
        let sheet = sheets.get(SheetId::Surfaces);
        // A mirror that leans away from the lamp shows its diffuse lobe alone, and a black dielectric its highlight alone.
        let mut leaning = |material: Value, texel: Option<[u8; 4]>, degrees| {
            let texture = texel.map(|texel| sheet.uniform_texture(texel));
            let material = texture.into_iter().fold(material, |material, texture| textured(material, DATA, texture));
            sheet.add(Swatch::leaning(material, degrees))
        };
        let mirror = |metallic| pbr([1.0; 3], metallic, 0.0);
        let metallic = Channel {
            by_factor: [0.0, 1.0].map(|metallic| leaning(mirror(metallic), None, 35.0)),
            by_texture: [[255, 255, 0, 255], [0, 0, 255, 255]].map(|texel| leaning(mirror(1.0), Some(texel), 35.0)),
        };
        let roughness = Channel {
            by_factor: [0.0, 0.5].map(|roughness| leaning(dielectric(0.0, roughness), None, 10.0)),
            by_texture: [[255, 0, 255, 255], [0, 255, 0, 255]]
                .map(|texel| leaning(dielectric(0.0, 0.5), Some(texel), 10.0)),
        };
        let half_metal = [leaning(mirror(1.0), Some([128; 4]), 35.0), leaning(mirror(0.5), None, 35.0)];
        let vertex_colors = [false, true].map(|as_bytes| {
            let cell = sheet.show(paint(TINT));
            let accessor = if as_bytes {
                sheet.gltf.accessor(&[[64u8, 64, 64, 255]; 4], 5121)
            } else {
                sheet.gltf.floats(&[[VERTEX_GREY; 3]; 4])
            };
            if as_bytes {
                sheet.gltf.json["accessors"][accessor]["normalized"] = true.into();
            }
            sheet.last_mesh()["primitives"][0]["attributes"]["COLOR_0"] = accessor.into();
            cell
        });
        Texels {
            palette,
            colors: CODES.map(|code| with_texel(sheet, paint(1.0), "baseColorTexture", [code, code, code, 255])),
            emitted,
            metallic,
            roughness,
            half_metal,
            tinted: sheet.show(paint(TINT)),
            tinted_texture: with_texel(sheet, paint(TINT), "baseColorTexture", [255; 4]),
            vertex_colors,
        }
    }

    /// Other kinds of map have their own swatches, which give more points on `decoding` and on `channels`.
    pub fn judge(&self, evidence: &Evidence, findings: &mut Findings, decoding: Vec<Point>, channels: Vec<Point>) {
        findings.record("texture.srgb", self.decoding(evidence, decoding));
        findings.record("texture.channels", self.channels(evidence, channels));
        findings.record("vertex.color", self.vertex_color(evidence));
    }

    fn decoding(&self, evidence: &Evidence, mut points: Vec<Point>) -> Verdict {
        let decoded = |label: String, found, code: u8| {
            let right = srgb::decode(share(code));
            Point::new(label, found, right, 0.03 * right + 0.0015)
                .mistake(share(code), "colour textures are not decoded from sRGB")
                .mistake(share(code).powf(2.2), "colour textures are decoded by a power curve, not sRGB's")
                .mistake(srgb::decode(right), "colour textures are decoded twice")
                .mistake(1.0, "the texture is ignored")
        };
        for (cell, code) in self.colors.iter().zip(CODES) {
            points.push(decoded(
                format!("the albedo of a texel of {code}"),
                self.palette.albedo(evidence, cell)?,
                code,
            ));
        }
        let emitted = evidence.ratio(&self.emitted[0], &self.emitted[1]).ok();
        // An emissive texture that is ignored is the fault of `emission`.
        let emitted = emitted.filter(|found| found.value < 0.9);
        points.extend(
            emitted.map(|found| decoded(format!("the emission of a texel of {EMITTED_CODE}"), found, EMITTED_CODE)),
        );

        let tinted = evidence.ratio(&self.tinted_texture, &self.tinted)?;
        let point = Point::new("a white texture times a factor, over the factor alone,", tinted, 1.0, 0.03);
        points.push(point.mistake(1.0 / TINT, "a texture replaces its factor, and does not multiply it"));
        if evidence.has_lamps() {
            points.extend(self.decoded_data(evidence).ok().flatten());
        }
        Finding::of(points, "colour textures are decoded from sRGB, and data textures are not")
    }

    /// A point only if it shows that very mistake. Much else can make it wrong, and has its own check.
    fn decoded_data(&self, evidence: &Evidence) -> Result<Option<Point>, Skip> {
        let found = self.metallic.share(evidence, &self.half_metal[0])?;
        let by_factor = self.metallic.share(evidence, &self.half_metal[1])?;
        let point = Point::new("the metalness of a texel of 128", found, 0.5, 0.08).or(by_factor.value);
        let point = point.mistake(srgb::decode(0.5), "data textures are decoded from sRGB");
        Ok((!point.is_wrong() || (0.1..0.45).contains(&found.value)).then_some(point))
    }

    fn channels(&self, evidence: &Evidence, mut points: Vec<Point>) -> Verdict {
        evidence.require_lamps()?;
        let kinds = [
            (&self.metallic, "metalness", "blue", "metalness is not read from the blue channel"),
            (&self.roughness, "roughness", "green", "roughness is not read from the green channel"),
        ];
        for (channel, name, color, mistake) in kinds {
            for (cell, right) in channel.by_texture.iter().zip([0.0, 1.0]) {
                let Ok(found) = channel.share(evidence, cell) else { continue };
                let label = format!("the {name} of a texel whose {color} alone is {right}");
                // Only a step toward the other end counts: a factor may be remapped where a texel is not.
                points.push(Point::new(label, found, right, 0.3).or(20.0 * right - 10.0).mistake(1.0 - right, mistake));
            }
        }
        Finding::of(points, "occlusion is in red, roughness in green and metalness in blue")
    }

    fn vertex_color(&self, evidence: &Evidence) -> Verdict {
        let tint = self.palette.albedo(evidence, &self.tinted)?;
        let grey = f64::from(VERTEX_GREY);
        let mut points = Vec::new();
        for (cell, kind) in self.vertex_colors.iter().zip(["floats", "bytes"]) {
            let found = self.palette.albedo(evidence, cell)? / tint;
            let point = Point::new(format!("the effect of a COLOR_0 of {grey}, as {kind},"), found, grey, 0.012)
                .mistake(1.0, "vertex colours are ignored")
                .mistake(srgb::decode(grey), "vertex colours are decoded as sRGB")
                .mistake(srgb::encode(VERTEX_GREY).into(), "vertex colours are encoded to sRGB")
                .mistake(grey / TINT, "vertex colours replace the base colour, and do not multiply it")
                .mistake(grey * grey, "vertex colours are applied twice");
            points.push(point);
        }
        Finding::of(points, "COLOR_0 is linear, and multiplies the base colour")
    }
}

impl Channel {
    /// Where a swatch lies between those that have the number by its factor.
    fn share(&self, evidence: &Evidence, cell: &Cell) -> Result<Estimate, Skip> {
        Ok(evidence.read(cell)?.between(evidence.read(&self.by_factor[0])?, evidence.read(&self.by_factor[1])?))
    }
}
