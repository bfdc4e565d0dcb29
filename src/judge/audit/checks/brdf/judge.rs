//! Fits the lobes one after another, and gives each its verdict.

use super::diffuse::{self, Diffuse};
use super::fit::{Fit, Observation};
use super::fresnel::{self, F0, Fresnel};
use super::metal::Metal;
use super::samples::{self, Offset, ROUGHNESSES, Sample, Sunlit};
use super::scale::{self, Witness};
use super::specular::Specular;
use crate::image::srgb;
use crate::judge::audit::finding::{Findings, Point, in_the_way};
use crate::judge::audit::probes::{Cell, SheetId, Sheets, dielectric};
use crate::judge::audit::reading::{Evidence, Skip};

const IDS: [&str; 6] =
    ["diffuse", "specular.roughness", "specular.distribution", "specular.masking", "specular.f0", "specular.fresnel"];

const GREY: f64 = 0.4;

pub(in crate::judge::audit::checks) struct Brdf {
    specular: Vec<Sample>,
    diffuse: Vec<Sample>,
    metal: Metal,
    /// Dielectrics with base colours of 0, [`GREY`] and 1.
    greys: [Cell; 3],
}

/// What later checks must undo.
pub(in crate::judge::audit::checks) struct Measured {
    /// The factor by which a sun is too bright.
    pub light_scale: Result<f64, Skip>,
    /// The same for the diffuse lobe, beyond that.
    pub diffuse_gain: f64,
    /// A dielectric's f0 over the right one.
    pub f0_gain: f64,
    /// A white metal's reflectance. `None` if it has a diffuse lobe.
    metal_gain: Option<f64>,
    is_base_color_linear: bool,
    /// What acts in place of each of [`ROUGHNESSES`], if that is wrong.
    roughnesses: Option<[f64; ROUGHNESSES.len()]>,
}

impl Measured {
    /// Whether a metal is all specular, and as bright as it should be.
    pub fn has_sound_metals(&self) -> bool {
        self.metal_gain.is_some_and(|gain| (gain - 1.0).abs() < 0.05)
    }

    pub fn remaps_roughness(&self) -> bool {
        self.roughnesses.is_some()
    }

    /// The roughness that acts in place of one that a material gives.
    pub fn effective_roughness(&self, roughness: f64) -> f64 {
        let Some(effective) = self.roughnesses else { return roughness };
        let above = ROUGHNESSES.partition_point(|&level| level < roughness).clamp(1, ROUGHNESSES.len() - 1);
        let share = (roughness - ROUGHNESSES[above - 1]) / (ROUGHNESSES[above] - ROUGHNESSES[above - 1]);
        (effective[above - 1] * (1.0 - share) + effective[above] * share).clamp(0.0, 1.0)
    }
}

impl Brdf {
    pub fn plan(sheets: &mut Sheets) -> Brdf {
        let layers = sheets.get(SheetId::Layers);
        layers.keep_together(3);
        let greys =
            [0.0, GREY, 1.0].map(|grey| Sunlit::add(layers, dielectric(grey, 1.0), Offset::sideways(20.0)).cell);
        Brdf {
            specular: samples::specular(sheets),
            diffuse: samples::diffuse(sheets),
            metal: Metal::plan(sheets),
            greys,
        }
    }

    pub fn judge(&self, evidence: &Evidence, findings: &mut Findings) -> Measured {
        self.measure(evidence, findings).unwrap_or_else(|skip| {
            IDS.into_iter().for_each(|id| findings.record(id, Err(skip.clone())));
            Measured {
                light_scale: Err(skip),
                diffuse_gain: 1.0,
                f0_gain: 1.0,
                metal_gain: Some(1.0),
                is_base_color_linear: true,
                roughnesses: None,
            }
        })
    }

    /// Metals are judged in a furnace too, so this comes after the environment.
    pub fn judge_metal(&self, evidence: &Evidence, findings: &mut Findings, measured: &Measured) {
        let judge = |_| self.metal.judge(evidence, findings, measured.metal_gain, measured.is_base_color_linear);
        let verdict = measured.light_scale.clone().and_then(judge);
        findings.record("metal", verdict);
    }

    /// The lobe of the white metals, or if those have a diffuse lobe too, that of the black dielectrics head-on.
    fn fit_specular(&self, evidence: &Evidence, uses_metals: bool, guess: f64) -> Result<Specular<'_>, Skip> {
        let observe = |(index, sample): (usize, &Sample)| {
            let swatch = if uses_metals { &sample.white } else { sample.is_head_on().then_some(&sample.black)? };
            let found = evidence.read(&swatch.cell).ok()?;
            Some(Observation { sample: index, level: sample.level, cosines: swatch.cosines, found })
        };
        let observations: Vec<Observation> = self.specular.iter().enumerate().filter_map(observe).collect();
        let fit = Fit::best(&observations, if uses_metals { 1.0 } else { F0 }, guess);
        Ok(Specular::new(&self.specular, observations, fit.ok_or_else(|| in_the_way("light.intensity"))?))
    }

    fn measure(&self, evidence: &Evidence, findings: &mut Findings) -> Result<Measured, Skip> {
        evidence.require_lamps()?;
        if findings.failed("light.ambient") {
            return Err(in_the_way("light.ambient"));
        }
        let diffuse_observations = diffuse::observe(evidence, &self.diffuse);
        let Some(rough_scale) = diffuse::rough_scale(&diffuse_observations) else {
            return Err(evidence
                .read(&self.diffuse[0].white.cell)
                .err()
                .unwrap_or_else(|| in_the_way("light.intensity")));
        };
        let uses_metals = !self.metal.leak(evidence).is_ok_and(|leak| leak.is_wrong());
        let specular = self.fit_specular(evidence, uses_metals, if rough_scale > 1e-4 { rough_scale } else { 1.0 })?;

        let reflectances = fresnel::reflectances(evidence, &specular);
        let straight_on = fresnel::straight_on(&reflectances);
        let metal_scale = uses_metals.then_some(specular.fit.scale);
        let specular_scale = scale::of_specular(metal_scale, straight_on.map(|found| found / F0), rough_scale);
        let f0 = straight_on.map(|found| (found / specular_scale).clamp(0.0, 0.9));
        let (fresnel, curve) = match f0 {
            Some(f0) => fresnel::judge_curve(&reflectances, specular_scale, f0),
            None => (Fresnel::right(F0), Err(in_the_way("specular.distribution"))),
        };
        let diffuse = Diffuse::fit(diffuse_observations, specular.fit.alphas, fresnel);
        let light_scale = scale::of_lights(
            &Witness { scale: specular_scale, is_known: uses_metals && specular.is_known() },
            &Witness { scale: diffuse.scale(), is_known: diffuse.is_known() },
        );

        let base_color = self.base_color(evidence).ok();
        let is_base_color_linear = base_color.as_ref().is_some_and(|point| !point.is_wrong());
        let specular_gain = if uses_metals { specular_scale / light_scale } else { 1.0 };
        let metal_gain = metal_scale.map(|scale| scale / specular_scale);
        findings.record("diffuse", diffuse.judge(light_scale, Vec::from_iter(base_color)));
        findings.record("specular.roughness", specular.roughness());
        findings.record("specular.distribution", specular.distribution(specular_gain));
        findings.record("specular.masking", specular.masking(specular_gain));
        findings
            .record("specular.f0", f0.ok_or_else(|| in_the_way("specular.distribution")).and_then(fresnel::judge_f0));
        findings.record("specular.fresnel", curve);

        Ok(Measured {
            light_scale: Ok(light_scale),
            diffuse_gain: if findings.failed("diffuse") { diffuse.scale() / light_scale } else { 1.0 },
            f0_gain: f0.filter(|_| findings.failed("specular.f0")).map_or(1.0, |f0| f0 / F0),
            metal_gain,
            is_base_color_linear,
            roughnesses: findings.failed("specular.roughness").then(|| specular.effective_roughnesses()),
        })
    }

    fn base_color(&self, evidence: &Evidence) -> Result<Point, Skip> {
        let [black, grey, white] = &self.greys;
        let found = evidence.read(grey)?.between(evidence.read(black)?, evidence.read(white)?);
        let point = Point::new(format!("the albedo of a baseColorFactor of {GREY}"), found, GREY, 0.02);
        Ok(point
            .mistake(srgb::decode(GREY), "baseColorFactor is decoded as sRGB")
            .mistake(GREY * GREY, "the base colour is applied twice"))
    }
}
