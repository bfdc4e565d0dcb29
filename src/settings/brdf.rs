//! The choice of reflectance model.

use crate::base::keyword::keywords;

keywords! {
    /// The reflectance model that a material's parameters feed.
    pub enum Brdf {
        /// Appendix B of the specification to the letter, with height-correlated Smith masking.
        #[default]
        Spec = "spec",
        /// The earlier Appendix B: the same, with separable Smith masking.
        SpecSeparable = "spec-separable",
        /// The same parameters, conserving and preserving energy.
        Physical = "physical",
    }
}
