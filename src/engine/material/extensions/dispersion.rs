//! KHR_materials_dispersion: an index of refraction that depends on the colour.

/// The Fraunhofer C, d and F lines, which stand for red, green and blue.
const NANOMETRES: [f32; 3] = [656.27, 587.56, 486.13];

/// Cauchy's equation. `dispersion` is 20 over the Abbe number.
#[inline]
pub(crate) fn dispersed_ior(ior: f32, dispersion: f32, channel: usize) -> f32 {
    let [c, d, f] = NANOMETRES.map(|wavelength| 1.0 / (wavelength * wavelength));
    let spread = (ior - 1.0) * dispersion / 20.0;
    (ior + spread * ([c, d, f][channel] - d) / (f - c)).max(1.0)
}
