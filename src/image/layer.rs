//! The layers that an image can have beside its colour.

use crate::base::keyword::keywords;

keywords! {
    /// An extra layer of the image. Most describe the first surface that the camera sees, and are 0 where there is none.
    pub enum Layer {
        /// The base colour.
        #[default]
        Albedo = "albedo",
        /// The shading normal in world space, with its normal map.
        Normal = "normal",
        /// The triangle's own normal.
        GeometricNormal = "geometric_normal",
        /// The position in world space.
        Position = "position",
        /// The distance along the view axis.
        Depth = "depth",
        /// `TEXCOORD_0`.
        Uv = "uv",
        /// The metalness.
        Metallic = "metallic",
        /// The roughness.
        Roughness = "roughness",
        /// The radiance that the surface emits.
        Emission = "emission",
        /// The index of the node, or -1.
        Node = "node",
        /// The index of the material, or -1. The default material is numbered after the file's own.
        Material = "material",
        /// Light that was scattered once or not at all.
        Direct = "direct",
        /// The rest of the light.
        Indirect = "indirect",
        /// An estimate of the squared error of the pixel.
        Variance = "variance",
        /// How fast the surface moves over the image at the scene's time: pixels a second, to the right and down.
        Motion = "motion",
        /// Light that the first surface's diffuse lobes sent to the camera.
        Diffuse = "diffuse",
        /// Light that its other lobes did: reflections, coats, sheen, and what is seen through glass.
        Specular = "specular",
    }
}

impl Layer {
    /// Every layer.
    pub fn all() -> Vec<Layer> {
        Layer::NAMES.iter().filter_map(|name| name.parse().ok()).collect()
    }

    pub(crate) fn is_of_first_release(self) -> bool {
        !matches!(self, Layer::Motion | Layer::Diffuse | Layer::Specular)
    }
}
