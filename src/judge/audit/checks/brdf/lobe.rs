//! The specular lobes that real-time renderers use, the specification's among them.

use std::f64::consts::PI;

use glam::DVec3;

use super::albedo::Albedo;
use crate::judge::listed::listed;

/// The cosines between the normal, the view, the light and their half vector.
#[derive(Clone, Copy)]
pub(super) struct Cosines {
    pub n_v: f64,
    pub n_l: f64,
    pub n_h: f64,
    pub v_h: f64,
}

impl Cosines {
    pub fn new(normal: DVec3, view: DVec3, light: DVec3) -> Cosines {
        let half = (view + light).normalize();
        Cosines { n_v: normal.dot(view), n_l: normal.dot(light), n_h: normal.dot(half), v_h: view.dot(half) }
    }
}

listed! {
    /// `D`.
    pub(super) enum Distribution {
        Ggx = "GGX",
        Beckmann = "Beckmann's",
        BlinnPhong = "Blinn-Phong",
        Berry = "Berry's (GTR1)",
    }
}

impl Distribution {
    fn at(self, n_h: f64, alpha: f64) -> f64 {
        let a2 = alpha * alpha;
        let c2 = n_h * n_h;
        match self {
            Self::Ggx => a2 / (PI * (c2 * (a2 - 1.0) + 1.0).powi(2)),
            Self::Beckmann => ((c2 - 1.0) / (a2 * c2)).exp() / (PI * a2 * c2 * c2),
            Self::BlinnPhong => n_h.powf(2.0 / a2 - 2.0) / (PI * a2),
            Self::Berry if (a2 - 1.0).abs() < 1e-6 => 1.0 / PI,
            Self::Berry => (a2 - 1.0) / (PI * a2.ln() * (1.0 + (a2 - 1.0) * c2)),
        }
    }
}

listed! {
    /// `V`, which is `G / (4 N·L N·V)`.
    pub(super) enum Masking {
        HeightCorrelated = "height-correlated Smith",
        Separable = "separable Smith, as in the earlier specification (`trace SCENE --brdf spec-separable` draws it)",
        SchlickGgx = "Schlick-GGX with k = α / 2",
        Karis = "Schlick-GGX with k = (roughness + 1)² / 8, as in Unreal Engine 4",
        Hammon = "Hammon's linear approximation of height-correlated Smith",
        Kelemen = "Kelemen's",
        Neumann = "Neumann's",
        CookTorrance = "Cook and Torrance's",
        Implicit = "implicit: V is a constant 1/4",
        Missing = "missing: G is 1",
    }
}

impl Masking {
    fn at(self, &Cosines { n_v, n_l, n_h, v_h }: &Cosines, alpha: f64) -> f64 {
        let root = |cosine: f64| (alpha * alpha + (1.0 - alpha * alpha) * cosine * cosine).sqrt();
        let schlick = |k: f64| 0.25 / ((n_v * (1.0 - k) + k) * (n_l * (1.0 - k) + k));
        match self {
            Self::HeightCorrelated => 0.5 / (n_v * root(n_l) + n_l * root(n_v)),
            Self::Separable => 1.0 / ((n_v + root(n_v)) * (n_l + root(n_l))),
            Self::SchlickGgx => schlick(alpha / 2.0),
            Self::Karis => schlick((alpha.sqrt() + 1.0).powi(2) / 8.0),
            Self::Hammon => 0.5 / (2.0 * n_v * n_l * (1.0 - alpha) + (n_v + n_l) * alpha),
            Self::Kelemen => 0.25 / (v_h * v_h),
            Self::Neumann => 0.25 / n_v.max(n_l),
            Self::CookTorrance => (2.0 * n_h * n_v.min(n_l) / v_h).min(1.0) / (4.0 * n_v * n_l),
            Self::Implicit => 0.25,
            Self::Missing => 0.25 / (n_v * n_l),
        }
    }
}

listed! {
    /// What is done about the light that masking takes.
    pub(super) enum Compensation {
        None = "no energy compensation, as in `trace SCENE --brdf spec`",
        /// Kulla and Conty 2017.
        AddedLobe = "energy compensation by an added lobe, as in `trace SCENE --brdf physical`",
        /// Turquin 2019.
        Scaled = "energy compensation by scaling the lobe, which keeps the energy of `trace SCENE --brdf physical`",
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Lobe {
    pub distribution: Distribution,
    pub masking: Masking,
    pub compensation: Compensation,
    /// Whether compensation reads its table at the material's own roughness, however that is remapped for the lobe.
    pub compensates_as_asked: bool,
}

/// The α that a lobe has, and the one that its material asks for.
#[derive(Clone, Copy)]
pub(super) struct Alpha {
    pub acting: f64,
    pub asked: f64,
}

impl Lobe {
    /// `D V N·L`: the radiance for each lux, before Fresnel.
    pub fn single(&self, cosines: &Cosines, alpha: Alpha) -> f64 {
        self.distribution.at(cosines.n_h, alpha.acting) * self.masking.at(cosines, alpha.acting) * cosines.n_l
    }

    /// What compensation adds to the radiance that was `reflected` once.
    pub fn multiple(&self, cosines: &Cosines, alpha: Alpha, f0: f64, reflected: f64) -> f64 {
        let alpha = if self.compensates_as_asked { alpha.asked } else { alpha.acting };
        let masked = |cosine| 1.0 - Albedo::at(cosine, alpha).white;
        match self.compensation {
            Compensation::None => 0.0,
            Compensation::AddedLobe => {
                let mean = Albedo::mean(alpha);
                mean.tint(f0) * masked(cosines.n_v) * masked(cosines.n_l) / (PI * (1.0 - mean.white).max(1e-4))
                    * cosines.n_l
            }
            Compensation::Scaled => reflected * f0 * (1.0 / (1.0 - masked(cosines.n_v)) - 1.0),
        }
    }

    /// The radiance for each lux, of a surface whose Fresnel term is `f0` at every angle.
    pub fn radiance(&self, cosines: &Cosines, alpha: Alpha, f0: f64) -> f64 {
        let reflected = f0 * self.single(cosines, alpha);
        reflected + self.multiple(cosines, alpha, f0, reflected)
    }
}
