//! The diffuse lobe: what a white dielectric reflects beyond a black one.

use std::f64::consts::PI;

use super::albedo::Albedo;
use super::fresnel::Fresnel;
use super::lobe::Cosines;
use super::samples::{ROUGHNESSES, Sample};
use crate::judge::audit::finding::{Finding, Point, Verdict, too_bright};
use crate::judge::audit::reading::{Estimate, Evidence};
use crate::judge::listed::listed;
use crate::judge::search::{least, median};

const TOLERANCE: f64 = 0.04;

listed! {
    /// What Lambert's `N·L / π` is multiplied by.
    enum Model {
        /// The renderer's own Fresnel term, and the specification's.
        OwnFresnel,
        RightFresnel,
        Coupled,
        ViewAlbedo,
        Plain,
        ViewFresnel,
        TwoFresnels,
        Burley,
        BurleyWithFresnel,
        OrenNayar,
        HalfLambert,
    }
}

impl Model {
    fn is_allowed(self) -> bool {
        matches!(self, Model::OwnFresnel | Model::RightFresnel | Model::Coupled | Model::ViewAlbedo)
    }

    fn describe(self) -> &'static str {
        match self {
            Model::OwnFresnel | Model::RightFresnel => {
                "the diffuse lobe is Lambert's times 1 - F, as in `trace SCENE --brdf spec`"
            }
            Model::Coupled => "the diffuse lobe gets what the reflection leaves, as in `trace SCENE --brdf physical`",
            Model::ViewAlbedo => {
                "the diffuse lobe gets what the reflection leaves at N·V, much as in `trace SCENE --brdf physical`"
            }
            Model::Plain => "Fresnel takes nothing from the diffuse lobe, or only a constant",
            Model::ViewFresnel => "the diffuse lobe is dimmed by Fresnel at N·V, not at V·H",
            Model::TwoFresnels => "the diffuse lobe is dimmed by Fresnel at N·L and at N·V, not once at V·H",
            Model::Burley | Model::BurleyWithFresnel => "the diffuse lobe is Burley's, not Lambert's",
            Model::OrenNayar => "the diffuse lobe is Oren and Nayar's, not Lambert's",
            Model::HalfLambert => "the light is wrapped round the surface, as in half-Lambert shading",
        }
    }

    fn factor(self, cosines: &Cosines, roughness: f64, alpha: f64, fresnel: &Fresnel) -> f64 {
        let &Cosines { n_v, n_l, v_h, .. } = cosines;
        let f0 = fresnel.f0;
        let weight = |cosine: f64| (1.0 - cosine).powi(5);
        let entering = |cosine: f64| (1.0 - f0) * (1.0 - weight(cosine));
        let left = |albedo: Albedo| 1.0 - albedo.with_f0(f0) - Albedo::mean(alpha).tint(f0) * (1.0 - albedo.white);
        let retro = 2.0 * roughness * v_h * v_h - 0.5;
        let burley = (1.0 + retro * weight(n_l)) * (1.0 + retro * weight(n_v));
        match self {
            Model::OwnFresnel => 1.0 - fresnel.at(cosines),
            Model::RightFresnel => entering(v_h),
            Model::Coupled => left(Albedo::at(n_v, alpha)) * left(Albedo::at(n_l, alpha)) / left(Albedo::mean(alpha)),
            Model::ViewAlbedo => left(Albedo::at(n_v, alpha)),
            Model::Plain => 1.0,
            Model::ViewFresnel => entering(n_v),
            Model::TwoFresnels => entering(n_v) * entering(n_l),
            Model::Burley => burley,
            Model::BurleyWithFresnel => burley * entering(v_h),
            Model::OrenNayar => {
                let variance = alpha * alpha;
                let toward = (2.0 * v_h * v_h - 1.0 - n_l * n_v).max(0.0) / n_l.max(n_v);
                1.0 - 0.5 * variance / (variance + 0.33) + 0.45 * variance / (variance + 0.09) * toward
            }
            Model::HalfLambert => (0.5 + 0.5 * n_l).powi(2) / n_l,
        }
    }
}

/// The diffuse radiance for each lux of one sample, over Lambert's.
pub(super) struct Observation<'a> {
    sample: &'a Sample,
    found: Estimate,
}

pub(super) fn observe<'a>(evidence: &Evidence, samples: &'a [Sample]) -> Vec<Observation<'a>> {
    let observation = |sample: &'a Sample| {
        let beyond = evidence.read(&sample.white.cell).ok()? - evidence.read(&sample.black.cell).ok()?;
        Some(Observation { sample, found: beyond * (PI / sample.white.cosines.n_l) })
    };
    samples.iter().filter_map(observation).collect()
}

/// The scale of the light, within what the models differ by. `None` if nothing could be read.
pub(super) fn rough_scale(observations: &[Observation]) -> Option<f64> {
    let plain = observations.iter().filter(|own| own.sample.is_head_on() && own.sample.offset.degrees() < 45.0);
    median(plain.map(|own| own.found.value / 0.96).collect())
}

pub(super) struct Diffuse<'a> {
    observations: Vec<Observation<'a>>,
    alphas: [f64; ROUGHNESSES.len()],
    fresnel: Fresnel,
    model: Model,
}

impl<'a> Diffuse<'a> {
    pub fn fit(observations: Vec<Observation<'a>>, alphas: [f64; ROUGHNESSES.len()], fresnel: Fresnel) -> Self {
        let mut diffuse = Diffuse { observations, alphas, fresnel, model: Model::RightFresnel };
        let cost = |&model: &Model| {
            let points = diffuse.points(model, diffuse.scale_of(model));
            let off: f64 = points.iter().map(|point| (point.found.value / point.expected - 1.0).abs()).sum();
            let is_acceptable = model.is_allowed() && !points.iter().any(Point::is_wrong);
            off + if is_acceptable { 0.0 } else { 100.0 }
        };
        diffuse.model = least(Model::ALL, cost).unwrap_or(Model::RightFresnel);
        diffuse
    }

    fn factor(&self, model: Model, sample: &Sample) -> f64 {
        model.factor(&sample.white.cosines, sample.roughness(), self.alphas[sample.level], &self.fresnel)
    }

    fn scale_of(&self, model: Model) -> f64 {
        median(self.observations.iter().map(|own| own.found.value / self.factor(model, own.sample)).collect())
            .unwrap_or(0.0)
    }

    /// The scale of the light, if the lobe's own is right.
    pub fn scale(&self) -> f64 {
        self.scale_of(self.model)
    }

    fn points(&self, model: Model, scale: f64) -> Vec<Point> {
        let point = |own: &Observation| {
            let label = format!("{} the diffuse lobe over Lambert's", own.sample.describe());
            Point::relative(label, own.found * (1.0 / scale.max(1e-9)), self.factor(model, own.sample), TOLERANCE)
        };
        self.observations.iter().map(point).collect()
    }

    /// Whether its shape is one that we know.
    pub fn is_known(&self) -> bool {
        !self.points(self.model, self.scale()).iter().any(Point::is_wrong)
    }

    /// `others` are more points to judge.
    pub fn judge(&self, light_scale: f64, others: Vec<Point>) -> Verdict {
        let gain = self.scale() / light_scale;
        let is_scaled = (gain - 1.0).abs() > TOLERANCE;
        let right = if self.model.is_allowed() { self.model } else { Model::RightFresnel };
        let mut points = self.points(right, if is_scaled || right != self.model { light_scale } else { self.scale() });
        let has_other_fault = others.iter().any(Point::is_wrong);
        points.extend(others);
        let finding = Finding::of(points, right.describe())?;
        Ok(match () {
            _ if gain < 0.02 => finding.blaming("there is no diffuse lobe"),
            _ if !self.is_known() => finding.blaming("the diffuse lobe is not Lambert's, nor any other that is known"),
            _ if !self.model.is_allowed() => finding.blaming(self.model.describe()),
            _ if !has_other_fault && !self.points(Model::Plain, light_scale).iter().any(Point::is_wrong) => {
                finding.blaming(Model::Plain.describe())
            }
            _ if is_scaled && !has_other_fault => finding.blaming(format!("the diffuse lobe is {}", too_bright(gain))),
            _ => finding,
        })
    }
}
