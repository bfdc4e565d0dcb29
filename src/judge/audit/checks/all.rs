//! All the checks, in the order in which each can undo what the earlier ones found.

use super::brdf::Brdf;
use super::coordinates::Coordinates;
use super::coverage::Coverage;
use super::extensions::Extensions;
use super::geometry;
use super::glass::Glass;
use super::glow::Glow;
use super::lighting::environment::Environment;
use super::lighting::lights::Lights;
use super::normals::Normals;
use super::output::Output;
use super::paint::Palette;
use super::poses::Poses;
use super::texels::Texels;
use crate::base::error::Result;
use crate::image::output::Format;
use crate::judge::audit::catalogue::Selection;
use crate::judge::audit::finding::Findings;
use crate::judge::audit::probes::Sheets;
use crate::judge::audit::reading::Evidence;

pub(in crate::judge::audit) struct Checks {
    output: Output,
    glow: Glow,
    lights: Lights,
    brdf: Brdf,
    coordinates: Coordinates,
    coverage: Coverage,
    normals: Normals,
    environment: Environment,
    texels: Texels,
    extensions: Extensions,
    glass: Glass,
    poses: Poses,
}

impl Checks {
    pub fn plan(sheets: &mut Sheets) -> Checks {
        geometry::plan(sheets);
        let palette = Palette::plan(sheets);
        Checks {
            output: Output::plan(sheets),
            glow: Glow::plan(sheets),
            lights: Lights::plan(sheets),
            brdf: Brdf::plan(sheets),
            coordinates: Coordinates::plan(sheets),
            coverage: Coverage::plan(sheets, palette),
            normals: Normals::plan(sheets),
            environment: Environment::plan(sheets, palette),
            texels: Texels::plan(sheets, palette),
            extensions: Extensions::plan(sheets),
            glass: Glass::plan(sheets),
            poses: Poses::plan(sheets),
        }
    }

    pub fn judge(&self, mut evidence: Evidence, selection: &Selection, format: Format) -> Result<Findings> {
        let mut all = Findings::default();
        let findings = &mut all;
        geometry::judge(&mut evidence, findings);
        self.output.judge(&mut evidence, findings, format);
        self.lights.find_lamps(&mut evidence, findings);

        let evidence = &evidence;
        let measured = self.brdf.judge(evidence, findings);
        self.lights.judge(evidence, findings, &measured);
        self.glow.judge(evidence, findings, &self.output);
        self.coordinates.judge(evidence, findings);
        self.coverage.judge(evidence, findings);
        self.normals.judge(evidence, findings);
        let environment_scale = self.environment.judge(evidence, findings, &measured);
        self.brdf.judge_metal(evidence, findings, &measured);
        let decoding = self.normals.decoding(evidence).into_iter().chain(self.environment.decoding(evidence)).collect();
        self.texels.judge(evidence, findings, decoding, Vec::from_iter(self.environment.channel(evidence)));
        if self.extensions.ids().any(|id| selection.has(id)) {
            self.extensions.judge(evidence, findings, &measured, environment_scale.ok())?;
        }
        self.glass.judge(evidence, findings, &measured);
        self.poses.judge(evidence, findings);
        Ok(all)
    }
}
