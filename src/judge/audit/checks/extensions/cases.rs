//! The swatches of each extension, on a base that hides as little of it as can be.

use std::f64::consts::{FRAC_PI_4, PI};

use glam::DVec2;
use serde_json::{Value, json};

use crate::judge::audit::probes::{SheetId, Sheets, dielectric, metal, with};

/// Where a swatch's normal points.
#[derive(Clone, Copy)]
pub(super) enum Pose {
    /// So many degrees from the half vector, to the right and upward.
    FromHalf(DVec2),
    AtCamera,
}

pub(super) struct Case {
    pub label: String,
    pub sheet: SheetId,
    pub pose: Pose,
    pub material: Value,
    /// A material without the extension, whose error this one may share.
    pub control: Option<Value>,
    /// As a share.
    pub tolerance: f64,
    /// A check that must not have failed.
    pub needs: Option<&'static str>,
    pub is_colored: bool,
    /// Whether it reflects in proportion to a dielectric's f0.
    pub follows_f0: bool,
    /// What another formula that the extension offers gives for each lux.
    pub alternative: Option<f64>,
    /// The likely mistake, if this case alone is wrong.
    pub hint: &'static str,
}

pub(super) struct Extension {
    pub id: &'static str,
    pub if_right: &'static str,
    pub cases: Vec<Case>,
}

fn sideways(degrees: f64) -> Pose {
    Pose::FromHalf(DVec2::new(degrees, 0.0))
}

fn case(label: impl Into<String>, material: Value, degrees: f64, control: Option<Value>, hint: &'static str) -> Case {
    Case {
        label: label.into(),
        sheet: SheetId::Layers,
        pose: sideways(degrees),
        material,
        control,
        tolerance: 0.08,
        needs: None,
        is_colored: false,
        follows_f0: false,
        alternative: None,
        hint,
    }
}

/// A dielectric's highlight, with no Fresnel term that could be wrong.
fn highlight(roughness: f64) -> Option<Value> {
    Some(metal(0.04, roughness))
}

pub(super) fn all(sheets: &mut Sheets) -> Vec<Extension> {
    vec![
        ior(),
        specular(sheets),
        clearcoat(),
        sheen(),
        anisotropy(),
        iridescence(),
        diffuse_transmission(),
        specular_glossiness(),
    ]
}

fn ior() -> Extension {
    let own = |ior: f64| {
        let material = with(dielectric(0.0, 0.45), "ior", json!({ "ior": ior }));
        Case {
            follows_f0: true,
            ..case(
                format!("the highlight at an ior of {ior}"),
                material,
                0.0,
                highlight(0.45),
                "f0 is not ((ior - 1) / (ior + 1))²",
            )
        }
    };
    Extension {
        id: "material.ior",
        if_right: "f0 follows the index of refraction",
        cases: [1.25, 2.0, 2.5].map(own).into(),
    }
}

fn specular(sheets: &mut Sheets) -> Extension {
    let black = || dielectric(0.0, 0.45);
    let own = |label, extension, hint| Case {
        follows_f0: true,
        ..case(label, with(black(), "specular", extension), 0.0, highlight(0.45), hint)
    };
    let grazing = |label, extension, hint| Case {
        sheet: SheetId::Graze,
        control: Some(black()),
        follows_f0: false,
        ..own(label, extension, hint)
    };
    let half_alpha = sheets.get(SheetId::Layers).uniform_texture([255, 255, 255, 128]);
    let cases = vec![
        own(
            "the highlight with a specularFactor of 0.5",
            json!({ "specularFactor": 0.5 }),
            "specularFactor does not scale f0",
        ),
        own(
            "the highlight with a specular colour of 0.5",
            json!({ "specularColorFactor": [0.5, 0.5, 0.5] }),
            "the specular colour does not scale f0",
        ),
        own(
            "the highlight with a specular colour of 2",
            json!({ "specularColorFactor": [2, 2, 2] }),
            "the specular colour is clamped before it scales f0",
        ),
        own(
            "the highlight with a specularTexture whose alpha is 0.5",
            json!({ "specularTexture": half_alpha }),
            "specularTexture is not read from alpha",
        ),
        grazing(
            "the grazing highlight with a specularFactor of 0.5",
            json!({ "specularFactor": 0.5 }),
            "specularFactor does not scale the grazing reflectance",
        ),
        Case {
            needs: Some("specular."),
            ..grazing(
                "the grazing highlight with a specular colour of 0.25",
                json!({ "specularColorFactor": [0.25, 0.25, 0.25] }),
                "the specular colour scales the grazing reflectance too",
            )
        },
    ];
    Extension { id: "material.specular", if_right: "the factor scales all of Fresnel, and the colour f0 alone", cases }
}

fn clearcoat() -> Extension {
    let coated = |base, factor: f64, roughness: f64| {
        with(base, "clearcoat", json!({ "clearcoatFactor": factor, "clearcoatRoughnessFactor": roughness }))
    };
    let own = |factor: f64, roughness: f64, degrees: f64, hint| {
        let label = format!("the highlight of a coat of {factor} and roughness {roughness}, {degrees}° from its peak,");
        Case {
            follows_f0: true,
            ..case(label, coated(dielectric(0.0, 1.0), factor, roughness), degrees, highlight(roughness), hint)
        }
    };
    let white = || dielectric(1.0, 1.0);
    let cases = vec![
        own(1.0, 0.3, 0.0, "the coat's roughness or strength is wrong"),
        own(1.0, 0.3, 8.0, "the coat's roughness or strength is wrong"),
        own(1.0, 0.45, 0.0, "the coat's roughness or strength is wrong"),
        own(0.5, 0.3, 0.0, "clearcoatFactor does not scale the coat linearly"),
        case(
            "a white base under a coat, at 72°,",
            coated(white(), 1.0, 0.12),
            72.0,
            Some(white()),
            "the base is not dimmed by the coat's Fresnel term at N·V",
        ),
    ];
    Extension { id: "material.clearcoat", if_right: "the coat has its own highlight, and dims the base", cases }
}

fn sheen() -> Extension {
    let covered = |base, roughness: f64| {
        with(base, "sheen", json!({ "sheenColorFactor": [1, 1, 1], "sheenRoughnessFactor": roughness }))
    };
    let mut cases = Vec::new();
    for (roughness, degrees) in [(0.5, 55.0), (0.5, 68.0), (0.8, 40.0), (0.8, 62.0)] {
        let label = format!("the sheen of roughness {roughness} at {degrees}°");
        let own = case(
            label,
            covered(dielectric(0.0, 0.12), roughness),
            degrees,
            None,
            "the sheen's distribution or visibility is wrong",
        );
        cases.push(Case { alternative: Some(ashikhmin_sheen(roughness, degrees)), tolerance: 0.1, ..own });
    }
    // Renderers approximate its albedo in many ways, so only a gross error counts.
    let in_furnace = case(
        "the sheen in a furnace",
        covered(dielectric(0.0, 0.12), 0.8),
        50.0,
        None,
        "the sheen's light from the environment is wrong",
    );
    cases.push(Case { sheet: SheetId::Furnace, tolerance: 0.4, needs: Some("env.energy"), ..in_furnace });
    Extension {
        id: "material.sheen",
        if_right: "the sheen is Charlie's, with one of the extension's two visibility terms",
        cases,
    }
}

/// With the simpler visibility term that the extension offers, lit from the view.
fn ashikhmin_sheen(roughness: f64, degrees: f64) -> f64 {
    let (sin, cos) = degrees.to_radians().sin_cos();
    let sharpness = roughness.powi(-2);
    let distribution = (2.0 + sharpness) * sin.powf(sharpness) / (2.0 * PI);
    distribution * cos / (4.0 * (2.0 * cos - cos * cos))
}

fn anisotropy() -> Extension {
    let base = || metal(0.2, 0.3);
    let own = |label, rotation: f64, [right, up]: [f64; 2], hint| {
        let material = with(base(), "anisotropy", json!({ "anisotropyStrength": 0.6, "anisotropyRotation": rotation }));
        let own = case(label, material, 0.0, Some(base()), hint);
        Case { pose: Pose::FromHalf(DVec2::new(right, up)), tolerance: 0.12, needs: Some("metal"), ..own }
    };
    let cases = vec![
        own(
            "the peak of an anisotropic highlight",
            0.0,
            [0.0, 0.0],
            "the strength does not widen α as the extension says",
        ),
        own(
            "the highlight 16° along the tangent",
            0.0,
            [16.0, 0.0],
            "the highlight is not stretched along the tangent as it should be",
        ),
        own("the highlight 9° along the bitangent", 0.0, [0.0, 9.0], "α along the bitangent is changed"),
        own(
            "the highlight along a direction turned by 45°",
            FRAC_PI_4,
            [11.0, 11.0],
            "anisotropyRotation is ignored, or turns the wrong way",
        ),
        own(
            "the highlight across a direction turned by 45°",
            FRAC_PI_4,
            [7.0, -7.0],
            "anisotropyRotation is ignored, or turns the wrong way",
        ),
    ];
    Extension { id: "material.anisotropy", if_right: "the highlight is stretched along the turned tangent", cases }
}

fn iridescence() -> Extension {
    let own = |name: &str, base: Value, needs, [factor, ior, nanometres]: [f64; 3]| {
        let film =
            json!({ "iridescenceFactor": factor, "iridescenceIor": ior, "iridescenceThicknessMaximum": nanometres });
        let label = format!("the highlight of a film of {nanometres} nm, index {ior} and weight {factor} on {name}");
        let own = case(
            label,
            with(base.clone(), "iridescence", film),
            0.0,
            Some(base),
            "the film's thickness, index or weight is applied wrongly",
        );
        Case { is_colored: true, tolerance: 0.12, needs: Some(needs), ..own }
    };
    let cases = vec![
        own("a metal", metal(0.2, 0.6), "metal", [1.0, 1.8, 300.0]),
        own("a metal", metal(0.2, 0.6), "metal", [0.5, 1.8, 400.0]),
        own("a dielectric", dielectric(0.0, 0.45), "specular.f0", [1.0, 2.0, 250.0]),
    ];
    Extension { id: "material.iridescence", if_right: "the film has the right colours, straight on", cases }
}

fn diffuse_transmission() -> Extension {
    let white = || dielectric(1.0, 1.0);
    let own = |factor: f64, grey: f64| {
        with(
            white(),
            "diffuse_transmission",
            json!({ "diffuseTransmissionFactor": factor, "diffuseTransmissionColorFactor": [grey, grey, grey] }),
        )
    };
    let from_behind = |label, material, hint| Case {
        sheet: SheetId::Graze,
        pose: Pose::AtCamera,
        ..case(label, material, 0.0, None, hint)
    };
    let cases = vec![
        from_behind(
            "the light through a factor of 0.5",
            own(0.5, 1.0),
            "diffuseTransmissionFactor does not scale the light linearly",
        ),
        from_behind(
            "the light through a colour of 0.4",
            own(1.0, 0.4),
            "the transmission's colour is not applied once",
        ),
        case(
            "the reflection beside a factor of 0.5",
            own(0.5, 1.0),
            30.0,
            Some(white()),
            "what is transmitted is not taken from the diffuse reflection",
        ),
    ];
    Extension {
        id: "material.diffuse_transmission",
        if_right: "the factor moves light from the near side to the far one",
        cases,
    }
}

fn specular_glossiness() -> Extension {
    let own = |diffuse: f64, specular: f64, glossiness: f64| {
        let extension = json!({
            "diffuseFactor": [diffuse, diffuse, diffuse, 1],
            "specularFactor": [specular, specular, specular],
            "glossinessFactor": glossiness,
        });
        with(dielectric(0.1, 1.0), "pbrSpecularGlossiness", extension)
    };
    let cases = vec![
        case(
            "a diffuseFactor of 0.6",
            own(0.6, 0.04, 0.4),
            40.0,
            Some(dielectric(0.6, 0.6)),
            "diffuseFactor is applied wrongly",
        ),
        case(
            "a specularFactor of 0.2",
            own(0.0, 0.2, 0.55),
            0.0,
            Some(metal(0.2, 0.45)),
            "specularFactor or glossinessFactor is applied wrongly",
        ),
    ];
    Extension { id: "material.pbrSpecularGlossiness", if_right: "diffuse, specular and glossiness are applied", cases }
}
