//! KHR_materials_volume: the mesh bounds a medium, which refracts and absorbs.

use glam::Vec3;

use crate::base::error::Result;
use crate::scene::asset::factors::{HUGE, POSITIVE, UNIT};
use crate::scene::asset::file::Json;
use crate::scene::asset::repairs::Repairs;

pub(in crate::scene::asset::material) const NAME: &str = "KHR_materials_volume";

#[derive(Clone, Copy, Debug)]
pub(crate) struct Volume {
    /// The absorption coefficient, per metre.
    pub absorption: Vec3,
    /// 20 over the Abbe number.
    pub dispersion: f32,
    /// A box outside which it does not absorb, if its boundary alone cannot be trusted to say so.
    pub bounds: Option<[Vec3; 2]>,
}

impl Volume {
    /// The absorption coefficient, averaged over the way between two points.
    pub(crate) fn mean_absorption(&self, from: Vec3, to: Vec3) -> Vec3 {
        let Some([low, high]) = self.bounds else { return self.absorption };
        let [at_low, at_high] = [low, high].map(|side| (side - from) / (to - from));
        let enter = at_low.min(at_high).max_element().max(0.0);
        let leave = at_low.max(at_high).min_element().min(1.0);
        self.absorption * (leave - enter).max(0.0)
    }
}

/// `None` for a thin wall.
pub(in crate::scene::asset::material) fn read(json: &Json, repairs: &Repairs) -> Result<Option<Volume>> {
    let thickness = repairs.factor(json.get("thicknessFactor"), 0.0, POSITIVE)?;
    let color: [f32; 3] = repairs.factors(json.get("attenuationColor"), 1.0, UNIT)?;
    let distance = json.get("attenuationDistance");
    let absorption = match distance.number_or(f64::INFINITY)? {
        metres if metres > 0.0 => color.map(|c| (-libm::log(c.into()) / metres).clamp(0.0, HUGE.into()) as f32),
        _ => {
            repairs.note(&distance.path, "the distance is not above 0; the volume absorbs nothing");
            [0.0; 3]
        }
    };
    // Black over an infinite distance is infinity over infinity, and absorbs nothing.
    let absorption = Vec3::from(absorption.map(|sigma| if sigma.is_nan() { 0.0 } else { sigma }));
    Ok((thickness > 0.0).then_some(Volume { absorption, dispersion: 0.0, bounds: None }))
}
