//! The projections of a file's cameras.

use crate::base::error::Result;
use crate::scene::asset::file::Json;
use crate::scene::asset::repairs::Repairs;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Projection {
    /// `yfov` is in radians. With no aspect ratio, the image's is used.
    Perspective { yfov: f64, aspect: Option<f64> },
    /// Half the width and half the height. A negative one mirrors the picture.
    Orthographic { xmag: f64, ymag: f64 },
}

#[derive(Clone, Debug)]
pub(crate) struct Lens {
    pub name: Option<String>,
    pub projection: Projection,
    pub znear: f64,
    /// May be infinite.
    pub zfar: f64,
}

pub(crate) fn read(json: &Json, repairs: &Repairs) -> Result<Lens> {
    let kind = json.get("type").choice(None, &["perspective", "orthographic"].map(|kind| (kind, kind)))?;
    let details = json.object(kind)?;
    let checked = |key, valid: fn(f64) -> bool, rule: &str| {
        let value = details.get(key);
        value.number().and_then(|number| if valid(number) { Ok(number) } else { Err(value.invalid(rule)) })
    };
    // Exporters write 0 for a value that they mean to leave out.
    let unless_zero = |key| {
        let value = details.get(key).optional(Json::number)?;
        if value == Some(0.0) {
            repairs.note(&details.get(key).path, "a camera's value is 0; it is taken as left out");
        }
        value.filter(|&value| value != 0.0).map(|_| checked(key, |value| value > 0.0, "must be above 0")).transpose()
    };
    let projection = if kind == "perspective" {
        let yfov =
            checked("yfov", |yfov| yfov > 0.0 && yfov < std::f64::consts::PI, "must be radians between 0 and pi")?;
        Projection::Perspective { yfov, aspect: unless_zero("aspectRatio")? }
    } else {
        let magnification = |key| checked(key, |half| half != 0.0, "must not be 0");
        Projection::Orthographic { xmag: magnification("xmag")?, ymag: magnification("ymag")? }
    };
    let znear = details.get("znear").number_or(0.0)?;
    let zfar = unless_zero("zfar")?.unwrap_or(f64::INFINITY);
    if zfar <= znear {
        return Err(details.get("zfar").invalid(format!("must be more than znear, which is {znear}")));
    }
    Ok(Lens { name: json.name(), projection, znear, zfar })
}
