//! The light of each sheet.

use std::f64::consts::{PI, TAU};

use glam::DVec3;
use serde_json::{Value, json};

use super::cell::SheetId;
use super::gltf::{Gltf, turn};
use crate::base::error::Result;
use crate::image::Image;

pub(in crate::judge::audit) const LAMP_RANGE: f64 = 2.5;

/// The spot light's inner and outer angles, and how far its axis is turned to the right of the view, in degrees.
pub(in crate::judge::audit) const CONE: [f64; 2] = [24.0, 36.0];
pub(in crate::judge::audit) const CONE_AXIS: f64 = 30.0;

/// The degrees of `env_rotation` that one probe asks for.
pub(in crate::judge::audit) const TURNED_BY: f64 = 40.0;

const MAP_HEIGHT: u32 = 128;

/// The elevations, in radians, where the bright equator ends and where the bright poles begin. Both lie between texels.
pub(in crate::judge::audit) const BAND_EDGE: f64 = 8.0 * PI / MAP_HEIGHT as f64;
pub(in crate::judge::audit) const CAP_EDGE: f64 = 28.0 * PI / MAP_HEIGHT as f64;

/// The degrees from the camera's axis to the sheet's sun, if it has one.
fn sun_angle(sheet: SheetId) -> Option<f64> {
    use SheetId::*;
    match sheet {
        Perspective | Orthographic | Poses | Head | Layers => Some(0.0),
        Side => Some(100.0),
        Graze => Some(140.0),
        _ => None,
    }
}

/// The direction to the sheet's sun.
pub(in crate::judge::audit) fn sun(sheet: SheetId) -> DVec3 {
    let (sin, cos) = sun_angle(sheet).unwrap_or(0.0).to_radians().sin_cos();
    DVec3::new(sin, 0.0, cos)
}

/// A smooth pattern over the sphere that no turn or mirror maps to itself.
pub(in crate::judge::audit) fn compass(direction: DVec3) -> f64 {
    1.0 + 0.35 * direction.x + 0.5 * direction.x * direction.z + 0.25 * direction.y
}

/// The levels that a sheet is drawn at: in lux, in candela, or in nits of the environment. A dark sheet has none.
pub(super) fn levels(sheet: SheetId) -> &'static [f64] {
    use SheetId::*;
    match sheet {
        Glow | Glass | Prism | Variants => &[],
        Perspective | Orthographic | Poses => &[1.0],
        // The outer two are for renderers that mistake the units.
        Head => &[0.5, 0.125, 2.0, 0.002, 128.0],
        Side | Layers => &[0.5, 0.125, 2.0],
        Graze => &[0.3, 0.06, 1.5],
        Surfaces | Normals | Range | Cone => &[0.6, 0.15, 2.4, 0.025],
        Furnace | Compass => &[0.375, 0.0625],
        Band => &[2.0, 0.25],
        Caps => &[8.0, 1.0],
    }
}

/// Adds the sheet's punctual light, if it has one.
pub(super) fn add_light(gltf: &mut Gltf, sheet: SheetId, level: f64) {
    let turned = |degrees: f64| json!({ "rotation": turn([0.0, 1.0, 0.0], degrees) });
    let light = |kind: &str| -> Value { json!({ "type": kind, "intensity": level }) };
    match (sheet, sun_angle(sheet)) {
        (_, Some(degrees)) => _ = gltf.light(light("directional"), turned(degrees)),
        (SheetId::Surfaces | SheetId::Normals, _) => _ = gltf.light(light("point"), json!({})),
        (SheetId::Range, _) => {
            let mut lamp = light("point");
            lamp["range"] = LAMP_RANGE.into();
            gltf.light(lamp, json!({}));
        }
        (SheetId::Cone, _) => {
            let mut spot = light("spot");
            spot["spot"] = json!({ "innerConeAngle": CONE[0].to_radians(), "outerConeAngle": CONE[1].to_radians() });
            gltf.light(spot, turned(-CONE_AXIS));
        }
        _ => {}
    }
}

/// The sheet's environment, if it is not uniform.
pub(super) fn panorama(sheet: SheetId, level: f64) -> Option<Result<Image>> {
    let pattern: fn(DVec3) -> f64 = match sheet {
        SheetId::Compass => compass,
        SheetId::Band => |direction| f64::from(direction.y.abs() < BAND_EDGE.sin()),
        SheetId::Caps => |direction| f64::from(direction.y.abs() > CAP_EDGE.sin()),
        _ => return None,
    };
    let width = 2 * MAP_HEIGHT;
    let texel = |index: u32| {
        let azimuth = ((f64::from(index % width) + 0.5) / f64::from(width) - 0.5) * TAU;
        let (radius, y) = ((f64::from(index / width) + 0.5) / f64::from(MAP_HEIGHT) * PI).sin_cos();
        let grey = (level * pattern(DVec3::new(radius * azimuth.cos(), y, radius * azimuth.sin()))) as f32;
        [grey, grey, grey, 1.0]
    };
    Some(Image::new(width, MAP_HEIGHT, (0..width * MAP_HEIGHT).map(texel).collect()))
}
