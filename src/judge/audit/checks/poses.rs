//! Skins, morph targets, animation and variants. Each moves a marker along a lane of its own, and the picture says
//! how far.

use std::f64::consts::PI;

use glam::{DVec2, Mat4, Vec3};
use serde_json::{Value, json};

use crate::judge::audit::finding::{Finding, Findings, Point, Verdict};
use crate::judge::audit::probes::{
    Cell, FOCAL_LENGTH, Gltf, POSE_TIME, Role, Sheet, SheetId, Sheets, Swatch, marker, turn,
};
use crate::judge::audit::reading::{Estimate, Evidence, Skip};

/// In pixels.
const TOLERANCE: f64 = 1.5;

/// Where the marker is taken to be if it is not in its lane.
const GONE: f64 = 200.0;

struct Lane {
    label: &'static str,
    cell: Cell,
    /// In pixels to the right.
    right: f64,
    mistakes: Vec<(f64, &'static str)>,
}

pub(super) struct Poses {
    skins: Vec<Lane>,
    morphs: Vec<Lane>,
    animations: Vec<Lane>,
    /// A marker that variant 1 dims, and plain ones that are as it would be in each variant.
    varied: Cell,
    by_variant: [Cell; 2],
}

/// A step to the right, at the markers' distance.
fn step(pixels: f64) -> [f32; 3] {
    [(pixels / FOCAL_LENGTH) as f32, 0.0, 0.0]
}

struct Planner<'a> {
    sheet: &'a mut Sheet,
    lanes: Vec<Lane>,
    row: f64,
}

impl Planner<'_> {
    /// Draws a marker at the centre of the next lane, and gives its node.
    fn lane(&mut self, label: &'static str, right: f64, mistakes: &[(f64, &'static str)]) -> usize {
        let cell = self.sheet.cell_at(DVec2::new(0.0, 49.5 - 9.0 * self.row));
        self.row += 1.0;
        self.lanes.push(Lane { label, cell, right, mistakes: mistakes.to_vec() });
        let normal = cell.to_local(glam::DVec3::Z);
        self.sheet.draw(&cell, Swatch { normal, distance: 1.0 / cell.view().z, ..Swatch::new(marker(0.8)) })
    }

    fn gltf(&mut self) -> &mut Gltf {
        &mut self.sheet.gltf
    }

    /// Each joint is given by where it was bound, where it is, and its weight.
    fn skin(&mut self, node: usize, joints: &[[f64; 3]]) {
        let gltf = self.gltf();
        let nodes: Vec<usize> =
            joints.iter().map(|&[_, now, _]| gltf.push("nodes", json!({ "translation": step(now) }))).collect();
        gltf.root(json!({ "children": nodes }));
        let inverses: Vec<[f32; 16]> = joints
            .iter()
            .map(|&[bound, ..]| Mat4::from_translation(-Vec3::from(step(bound))).to_cols_array())
            .collect();
        let skin = json!({ "joints": nodes, "inverseBindMatrices": gltf.floats(&inverses) });
        gltf.json["nodes"][node]["skin"] = gltf.push("skins", skin).into();
        let weights: [f32; 4] = std::array::from_fn(|index| joints.get(index).map_or(0.0, |joint| joint[2] as f32));
        let indices: [u8; 4] = std::array::from_fn(|index| if index < joints.len() { index as u8 } else { 0 });
        for (name, accessor) in
            [("JOINTS_0", gltf.accessor(&[indices; 4], 5121)), ("WEIGHTS_0", gltf.floats(&[weights; 4]))]
        {
            self.sheet.last_mesh()["primitives"][0]["attributes"][name] = accessor.into();
        }
    }

    fn skins(&mut self) -> Vec<Lane> {
        const IGNORED: (f64, &str) = (0.0, "skins are ignored");
        let node =
            self.lane("a marker on one joint", 30.0, &[IGNORED, (10.0, "the inverse bind matrices are ignored")]);
        self.skin(node, &[[-20.0, 10.0, 1.0]]);
        let node = self.lane(
            "a marker on four joints",
            -17.5,
            &[
                IGNORED,
                (-48.0, "only the first joint is used"),
                (-40.0, "only two joints are used"),
                (-30.0, "only two joints are used"),
            ],
        );
        self.skin(node, &[[0.0, -48.0, 0.5], [0.0, -24.0, 0.25], [0.0, 40.0, 0.125], [0.0, 60.0, 0.125]]);
        let node = self.lane(
            "a skinned marker whose node is moved",
            12.0,
            &[(37.0, "the skinned node's own transform is applied"), (25.0, "skins are ignored")],
        );
        self.skin(node, &[[0.0, 12.0, 1.0]]);
        self.gltf().json["nodes"][node]["translation"] = json!(step(25.0));
        std::mem::take(&mut self.lanes)
    }

    /// Each target is given by how far it moves the marker, and its weight.
    fn morph(&mut self, targets: &[[f64; 2]]) {
        let moves: Vec<Value> =
            targets.iter().map(|&[pixels, _]| json!({ "POSITION": self.gltf().floats(&[step(pixels); 4]) })).collect();
        let mesh = self.sheet.last_mesh();
        mesh["primitives"][0]["targets"] = moves.into();
        mesh["weights"] = targets.iter().map(|target| target[1]).collect();
    }

    fn morphs(&mut self) -> Vec<Lane> {
        const IGNORED: (f64, &str) = (0.0, "morph targets, or their default weights, are ignored");
        self.lane("a marker with one morph target", 24.0, &[IGNORED, (40.0, "the weight is ignored")]);
        self.morph(&[[40.0, 0.6]]);
        self.lane("a marker with three morph targets", -25.0, &[IGNORED, (15.0, "only the first target is used")]);
        self.morph(&[[30.0, 0.5], [-20.0, 1.0], [-40.0, 0.5]]);
        let node = self.lane(
            "a morphed marker whose node has weights",
            32.0,
            &[IGNORED, (8.0, "the node's weights do not override the mesh's")],
        );
        self.morph(&[[40.0, 0.2]]);
        self.gltf().json["nodes"][node]["weights"] = json!([0.8]);
        std::mem::take(&mut self.lanes)
    }

    fn animations(&mut self) -> Vec<Lane> {
        const STILL: (f64, &str) = (0.0, "animations are not played");
        // The moment is a quarter of the way between these keys.
        let times = [POSE_TIME - 0.5, POSE_TIME + 1.5];
        let moved = |node: usize| json!({ "node": node, "path": "translation" });
        let ends = [step(-40.0), step(40.0)];
        let node = self.lane("a marker with LINEAR keys", -20.0, &[STILL, (-40.0, "keys are not interpolated")]);
        self.gltf().animate(0, moved(node), "LINEAR", &times, &ends);
        let node = self.lane("a marker with STEP keys", -40.0, &[STILL, (-20.0, "STEP is interpolated")]);
        self.gltf().animate(0, moved(node), "STEP", &times, &ends);
        let mistakes = [
            STILL,
            (-20.0, "CUBICSPLINE is interpolated linearly"),
            (-27.5, "the spline's tangents are ignored"),
            (-3.125, "the spline's tangents are not multiplied by the time between the keys"),
        ];
        let node = self.lane("a marker with CUBICSPLINE keys", 21.25, &mistakes);
        self.gltf().animate(0, moved(node), "CUBICSPLINE", &times, &[0.0, -40.0, 160.0, -40.0, 40.0, 0.0].map(step));
        let node = self.lane("a marker whose first key is still to come", 25.0, &[STILL]);
        self.gltf().animate(0, moved(node), "LINEAR", &[POSE_TIME + 0.5, POSE_TIME + 1.5], &[25.0, 45.0].map(step));

        // These turn about the camera. Along the arc, a quarter of the way is 3° to the right.
        let pixels = |degrees: f64| -FOCAL_LENGTH * (degrees * PI / 180.0).tan();
        let turned = |node: usize| json!({ "node": node, "path": "rotation" });
        let about_y = |degrees: f64| turn([0.0, 1.0, 0.0], degrees).map(|part| part as f32);
        let node = self.lane(
            "a marker that turns by 140°",
            pixels(-3.0),
            &[STILL, (pixels(-6.9), "rotations are interpolated linearly, not along the arc")],
        );
        self.gltf().animate(0, turned(node), "LINEAR", &times, &[about_y(-38.0), about_y(102.0)]);
        let node = self.lane(
            "a marker whose quaternions are opposed",
            pixels(-3.0),
            &[STILL, (GONE, "rotations go the long way round")],
        );
        self.gltf().animate(0, turned(node), "LINEAR", &times, &[about_y(-8.0), about_y(12.0).map(|part| -part)]);
        std::mem::take(&mut self.lanes)
    }
}

impl Poses {
    pub fn plan(sheets: &mut Sheets) -> Poses {
        let sheet = sheets.get(SheetId::Variants);
        let by_variant = [0.4, 0.1].map(|grey| sheet.show(marker(grey)));
        let varied = sheet.show(marker(0.4));
        sheet.gltf.json["extensions"]["KHR_materials_variants"] =
            json!({ "variants": [{ "name": "bright" }, { "name": "dim" }] });
        let mappings = json!({ "mappings": [{ "material": 0, "variants": [0] }, { "material": 1, "variants": [1] }] });
        sheet.last_mesh()["primitives"][0]["extensions"]["KHR_materials_variants"] = mappings;

        let mut planner = Planner { sheet: sheets.get(SheetId::Poses), lanes: Vec::new(), row: 0.0 };
        Poses { skins: planner.skins(), morphs: planner.morphs(), animations: planner.animations(), varied, by_variant }
    }

    pub fn judge(&self, evidence: &Evidence, findings: &mut Findings) {
        let checks = [
            ("pose.skin", &self.skins, "joints, weights and inverse bind matrices are applied"),
            ("pose.morph", &self.morphs, "morph targets add up by their weights"),
            (
                "pose.interpolation",
                &self.animations,
                "STEP, LINEAR and CUBICSPLINE keys and rotations are interpolated rightly",
            ),
        ];
        for (id, lanes, if_right) in checks {
            let points = lanes.iter().map(|lane| lane.point(evidence)).collect::<Result<_, _>>();
            findings.judge(id, points, if_right);
        }
        findings.record("material.variants", self.variants(evidence));
    }

    fn variants(&self, evidence: &Evidence) -> Verdict {
        let found = evidence
            .read(&self.varied)?
            .between(evidence.read(&self.by_variant[0])?, evidence.read(&self.by_variant[1])?);
        if found.value.abs() < 0.1 && found.error < 0.1 {
            return Ok(Finding::unsupported("KHR_materials_variants, or the `variant` of its settings"));
        }
        Finding::of(
            vec![Point::new("the variant that is shown", found, 1.0, 0.1)],
            "the variant that is asked for is shown",
        )
    }
}

impl Lane {
    fn point(&self, evidence: &Evidence) -> Result<Point, Skip> {
        evidence.codes(&self.cell, Role::Usual)?;
        let code_at = |x: f64| {
            let cell = Cell { centre: DVec2::new(x, self.cell.centre.y), half_window: 0.5, ..self.cell };
            Some(DVec2::new(x, evidence.codes(&cell, Role::Usual).ok()?.grey().value))
        };
        let profile: Vec<DVec2> = (-70..=70).filter_map(|x| code_at(x.into())).collect();
        let background = profile.iter().map(|place| place.y).fold(1.0, f64::min);
        let moments: DVec2 =
            profile.iter().map(|place| DVec2::new(place.x, 1.0) * (place.y - background - 0.03).max(0.0)).sum();
        let found = if moments.y > 0.3 { moments.x / moments.y } else { GONE };
        let point = Point::new(
            format!("the place of {}, in pixels,", self.label),
            Estimate { value: found, error: 0.5 },
            self.right,
            TOLERANCE,
        );
        Ok(self.mistakes.iter().fold(point, |point, &(pixels, mistake)| point.mistake(pixels, mistake)))
    }
}
