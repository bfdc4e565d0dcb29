//! Tells lights that are too bright from one lobe that is.
//!
//! Three lobes each give the scale of the light, were they right themselves. The lights are blamed for what they share.

use crate::judge::audit::finding::usual_factor;

pub(super) struct Witness {
    pub scale: f64,
    /// Whether the lobe has a shape that we know. If not, its scale is a guess.
    pub is_known: bool,
}

/// Lobes that are right agree within this.
const AGREEMENT: f64 = 0.07;

fn agree(a: f64, b: f64) -> bool {
    (a / b - 1.0).abs() <= AGREEMENT
}

/// The scale of the specular lobe, from those of a white `metal`, a `dielectric` with an f0 of 0.04, and the `diffuse`
/// lobe. Where the first two differ, either metals are wrong or f0 is.
pub(super) fn of_specular(metal: Option<f64>, dielectric: Option<f64>, diffuse: f64) -> f64 {
    match (metal, dielectric) {
        (Some(metal), Some(dielectric))
            if agree(dielectric, diffuse) && !agree(metal, dielectric) && !agree(metal, diffuse) =>
        {
            dielectric
        }
        (Some(metal), _) => metal,
        (None, _) => diffuse,
    }
}

pub(super) fn of_lights(specular: &Witness, diffuse: &Witness) -> f64 {
    let doubt = |witness: &Witness| {
        let is_expected = agree(witness.scale, 1.0) || usual_factor(witness.scale).is_some();
        // Among the rest, the smaller mistake is the more likely.
        let size = witness.scale.max(1e-12).ln().abs();
        size + if is_expected { 0.0 } else { 10.0 } + if witness.is_known { 0.0 } else { 20.0 }
    };
    if doubt(specular) <= doubt(diffuse) { specular.scale } else { diffuse.scale }
}
