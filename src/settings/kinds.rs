//! The types of the settings that are a choice.

use crate::base::keyword::keywords;
use crate::scene::environment::EnvironmentMap;
use crate::scene::pose::Selector;

/// Where the picture is taken from.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Camera {
    /// The scene's first camera, or else [`Camera::Auto`].
    #[default]
    First,
    /// A view that frames the posed scene.
    Auto,
    /// One of the file's cameras, by its index, its name or its node's name.
    File(Selector),
    /// A free camera, with +Y up.
    LookAt {
        /// The eye.
        from: [f64; 3],
        /// `None` is the centre of the scene.
        at: Option<[f64; 3]>,
    },
    /// A camera on a sphere, looking at its centre.
    Orbit {
        /// Degrees from +Z toward +X.
        theta: f64,
        /// Degrees down from +Y.
        phi: f64,
        /// `None` is as near as shows the whole scene.
        radius: Option<f64>,
        /// `None` is the centre of the scene.
        around: Option<[f64; 3]>,
    },
}

/// The light that comes from far away.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub enum Environment {
    /// [`Environment::None`] if the scene has punctual or image-based lights, and else [`Environment::Studio`].
    #[default]
    Auto,
    /// Only the scene's own lights, an image-based one included.
    None,
    /// A built-in photographer's studio.
    Studio,
    /// The same radiance from every direction.
    Constant([f32; 3]),
    /// An equirectangular image.
    Map(EnvironmentMap),
}

/// What a camera ray sees when it hits nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Background {
    /// The environment.
    #[default]
    Environment,
    /// Nothing: alpha is 0 there.
    Transparent,
    /// A linear colour.
    Color([f32; 3]),
}

keywords! {
    /// How a pixel weighs the picture around its centre.
    pub enum Filter {
        /// Exactly the pixel's own square.
        #[default]
        Box = "box",
        /// A Gaussian with a deviation of half a pixel, cut off at two pixels.
        Gaussian = "gaussian",
        /// Only the centre, as a rasteriser without anti-aliasing.
        Point = "point",
    }
}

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

keywords! {
    /// Which rays pass through the back of a single-sided surface.
    pub enum Backfaces {
        /// Camera rays, as in a rasteriser. Backs still cast shadows and show in mirrors.
        #[default]
        Camera = "camera",
        /// Every ray.
        All = "all",
        /// No ray.
        None = "none",
    }
}

keywords! {
    /// Which light is counted.
    pub enum Transport {
        /// All of it.
        #[default]
        Full = "full",
        /// What a rasteriser aims at: no shadows and no bounce light, with occlusion maps applied.
        Raster = "raster",
    }
}

keywords! {
    /// What refracting glass does to the light of a punctual lamp.
    pub enum GlassShadows {
        /// It bends the light, as mirrors do, and both cast true caustics.
        #[default]
        Refracted = "refracted",
        /// The light goes straight through, tinted, as in a rasteriser that has coloured shadows. Nothing casts a caustic.
        Straight = "straight",
    }
}

/// For tests: each technique alone must reach the same answer as their mix.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(not(test), allow(dead_code))]
pub(crate) enum Estimator {
    /// Whatever the pilot render finds best.
    #[default]
    Best,
    /// Camera paths that sample only the lights, or only the BSDF, or both.
    Lights,
    Bsdf,
    Camera,
    /// Camera paths that resample their direct light, though that may not be worth its time.
    Resampled,
    /// Light paths too, though they may not be worth their time.
    WithLightPaths,
    /// Light paths for all that they can find.
    LightPathsAlone,
}
