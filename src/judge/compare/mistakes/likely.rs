//! A plain mistake that would explain a difference.

/// A mistake that needs no probe to be found, such as a flipped image or a wrong tone mapper.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Likely {
    /// `image.flip`, `image.shift`, `output.transfer`, `output.tonemap`, `output.gain` or `output.premultiplied`.
    pub id: &'static str,
    /// The shift in pixels, the factor of a gain, or the gamma of a power curve.
    pub value: Option<f64>,
    /// The mistake, and how much of the difference it explains.
    pub message: String,
}
