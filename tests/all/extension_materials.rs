//! Each material extension against its own formula, and `--brdf physical` in a furnace.

use std::f64::consts::PI;

use glam::DVec3;

use crate::formulas::*;
use crate::support::*;

const CLAY: Rgb = [0.7, 0.35, 0.15];

/// Checks a card at every geometry against a BRDF.
#[track_caller]
fn assert_brdf(scene: &Gltf, share: f64, brdf: impl Fn(DVec3, DVec3) -> DVec3) {
    geometries()
        .into_iter()
        .for_each(|(v, l)| assert_close(measure(scene, v, l, ""), (brdf(v, l) * l.z).into(), share));
}

/// The same with the light on the far side. The BTDF is given the light mirrored back to the viewer's side.
#[track_caller]
fn assert_btdf(scene: &Gltf, btdf: impl Fn(DVec3, DVec3) -> DVec3) {
    geometries()
        .into_iter()
        .for_each(|(v, l)| assert_close(measure(scene, v, l.with_z(-l.z), ""), (btdf(v, l) * l.z).into(), 0.001));
}

fn half_cosine(v: DVec3, l: DVec3) -> f64 {
    v.dot((v + l).normalize())
}

/// A card with an extension. Each of its `maps` is one texel, whose channels differ so that a wrong one shows.
fn extended(core: &Core, name: &str, factors: Value, maps: &[&str]) -> Gltf {
    let mut scene = card(with(core.material(), name, factors));
    let map = texel(&mut scene, TEXEL);
    maps.iter().for_each(|slot| amend(&mut scene, with(json!({}), name, json!({ *slot: map }))));
    scene
}

const TEXEL: [u8; 4] = [204, 153, 230, 102];
const RED: f64 = 0.8;
const GREEN: f64 = 0.6;
const ALPHA: f64 = 0.4;

fn texel_color() -> DVec3 {
    DVec3::new(from_srgb(204), from_srgb(153), from_srgb(230))
}

#[test]
fn ior_and_specular() {
    let core = Core::new(CLAY, 0.25, 0.4);
    for (ior, f0) in [(1.0, 0.0), (2.42, (1.42f64 / 3.42).powi(2)), (0.0, 1.0)] {
        let factors = json!({ "specularFactor": 0.9, "specularColorFactor": [12, 1, 0.5] });
        let mut scene = extended(&core, "specular", factors, &["specularTexture", "specularColorTexture"]);
        amend(&mut scene, with(json!({}), "ior", json!({ "ior": ior })));
        let f0 = (DVec3::new(12.0, 1.0, 0.5) * texel_color() * f0).min(DVec3::ONE);
        assert_brdf(&scene, 0.001, |v, l| {
            core.mixed(
                core.microfacets(v, l),
                schlick(f0, half_cosine(v, l)) * 0.9 * ALPHA,
                schlick(core.color, half_cosine(v, l)),
            )
        });
    }
}

#[test]
fn specular_glossiness() {
    let factors =
        json!({ "diffuseFactor": [0.5, 1, 1, 1], "specularFactor": [0.5, 0.2, 0.1], "glossinessFactor": 0.9 });
    let scene = extended(
        &Core::new([0.0; 3], 1.0, 0.1),
        "pbrSpecularGlossiness",
        factors,
        &["diffuseTexture", "specularGlossinessTexture"],
    );
    let (core, f0) = (
        Core::new((texel_color() * DVec3::new(0.5, 1.0, 1.0)).into(), 0.0, 1.0 - 0.9 * ALPHA),
        texel_color() * DVec3::new(0.5, 0.2, 0.1),
    );
    assert_brdf(&scene, 0.001, |v, l| core.mixed(core.microfacets(v, l), schlick(f0, half_cosine(v, l)), DVec3::ZERO));
}

#[test]
fn clearcoat_has_its_own_normal_and_dims_emission() {
    let core = Core::new(CLAY, 0.5, 0.6);
    let factors = json!({ "clearcoatFactor": 0.9, "clearcoatRoughnessFactor": 0.5 });
    let mut scene = extended(&core, "clearcoat", factors, &["clearcoatTexture", "clearcoatRoughnessTexture"]);
    let map = merged(texel(&mut scene, [140, 120, 250, 255]), json!({ "scale": 0.5 }));
    amend(
        &mut scene,
        with(json!({ "emissiveFactor": [0, 0.1, 0] }), "clearcoat", json!({ "clearcoatNormalTexture": map })),
    );
    let normal = ((DVec3::new(140.0, 120.0, 250.0) / 127.5 - 1.0) * DVec3::new(0.5, 0.5, 1.0)).normalize();
    assert_brdf(&scene, 0.001, |v, l| {
        let coat = specular(0.5 * GREEN, normal, v, l, false) * normal.dot(l) / l.z;
        (core.brdf(v, l) + DVec3::Y * 0.1 / l.z)
            .lerp(DVec3::splat(coat), 0.9 * RED * schlick(DVec3::splat(0.04), normal.dot(v)).x)
    });
}

#[test]
fn sheen_scales_the_base_by_its_albedo() {
    let core = Core::new(CLAY, 0.0, 0.7);
    for roughness in [0.4, 1.0] {
        let factors = json!({ "sheenColorFactor": [1, 0.5, 0.8], "sheenRoughnessFactor": roughness });
        let textured = extended(&core, "sheen", factors.clone(), &["sheenColorTexture", "sheenRoughnessTexture"]);
        let color = DVec3::new(1.0, 0.5, 0.8);
        for (scene, color, roughness) in [
            (textured, color * texel_color(), roughness * ALPHA),
            (extended(&core, "sheen", factors, &[]), color, roughness),
        ] {
            let albedo = |v: DVec3| over_hemisphere(120, |l| DVec3::splat(charlie(roughness, v, l))).x;
            assert_brdf(&scene, 0.003, |v, l| {
                color * charlie(roughness, v, l)
                    + core.brdf(v, l) * (1.0 - color.max_element() * albedo(v).max(albedo(l)))
            });
        }
    }
}

#[test]
fn anisotropy_stretches_along_its_rotated_direction() {
    let core = Core::new(CLAY, 0.8, 0.35);
    let factors = json!({ "anisotropyStrength": 0.8, "anisotropyRotation": 0.5 });
    let from_map = (2.0 * GREEN - 1.0).atan2(2.0 * RED - 1.0);
    for (maps, strength, angle) in
        [(&[][..], 0.8f64, 0.5f64), (&["anisotropyTexture"], 0.8 * 230.0 / 255.0, 0.5 + from_map)]
    {
        let (t, b) = (DVec3::new(angle.cos(), angle.sin(), 0.0), DVec3::new(-angle.sin(), angle.cos(), 0.0));
        let (alpha_b, alpha_t) = (0.35f64.powi(2), 0.35f64.powi(2) * (1.0 - strength.powi(2)) + strength.powi(2));
        assert_brdf(&extended(&core, "anisotropy", factors.clone(), maps), 0.001, |v, l| {
            let h = (v + l).normalize();
            let d = 1.0
                / (PI
                    * alpha_t
                    * alpha_b
                    * ((h.dot(t) / alpha_t).powi(2) + (h.dot(b) / alpha_b).powi(2) + h.z * h.z).powi(2));
            let length = |w: DVec3| DVec3::new(alpha_t * w.dot(t), alpha_b * w.dot(b), w.z).length();
            core.mixed(
                d * 0.5 / (l.z * length(v) + v.z * length(l)),
                schlick(DVec3::splat(0.04), v.dot(h)),
                schlick(core.color, v.dot(h)),
            )
        });
    }
}

#[test]
fn iridescence_over_a_dielectric_and_a_metal() {
    for (metallic, ior) in [(0.0, 1.3), (0.0, 1.8), (1.0, 1.3), (0.5, 2.6)] {
        let core = Core::new(CLAY, metallic, 0.4);
        let factors = json!({ "iridescenceFactor": 0.9, "iridescenceIor": ior, "iridescenceThicknessMinimum": 200, "iridescenceThicknessMaximum": 500 });
        assert_brdf(
            &extended(&core, "iridescence", factors, &["iridescenceTexture", "iridescenceThicknessTexture"]),
            0.001,
            |v, l| {
                let film = |f0: DVec3| {
                    schlick(f0, half_cosine(v, l))
                        .lerp(iridescent_fresnel(ior, f0, 200.0 + 300.0 * GREEN, half_cosine(v, l)), 0.9 * RED)
                };
                core.mixed(core.microfacets(v, l), film(DVec3::splat(0.04)), film(core.color))
            },
        );
    }
}

#[test]
fn thin_transmission_takes_its_share_first_and_diffuse_transmission_second() {
    let core = Core::new(CLAY, 0.2, 0.5);
    let factors = json!({ "diffuseTransmissionFactor": 0.9, "diffuseTransmissionColorFactor": [0.2, 1, 0.5] });
    for transmission in [0.0, 0.7] {
        let mut scene = extended(
            &core,
            "diffuse_transmission",
            factors.clone(),
            &["diffuseTransmissionTexture", "diffuseTransmissionColorTexture"],
        );
        amend(
            &mut scene,
            with(
                json!({}),
                "transmission",
                json!({ "transmissionFactor": transmission, "transmissionTexture": { "index": 0 } }),
            ),
        );
        let (glass, diffuse) = (transmission * RED, 0.9 * ALPHA);
        let entering = |v, l| (1.0 - core.metallic) * (1.0 - schlick(DVec3::splat(0.04), half_cosine(v, l)).x);
        assert_brdf(&scene, 0.001, |v, l| {
            core.brdf(v, l) - core.color / PI * entering(v, l) * (1.0 - (1.0 - glass) * (1.0 - diffuse))
        });
        assert_btdf(&scene, |v, l| {
            let scattered = DVec3::new(0.2, 1.0, 0.5) * texel_color() / PI * diffuse;
            scattered.lerp(core.color * specular(0.5, DVec3::Z, v, l, true), glass) * entering(v, l)
        });
    }
}

#[test]
fn a_rough_boundary_refracts_by_walter_s_formula_from_either_side() {
    let core = Core::new(CLAY, 0.0, 0.6);
    let scene = card(with(
        with(core.material(), "transmission", json!({ "transmissionFactor": 1 })),
        "volume",
        json!({ "thicknessFactor": 1 }),
    ));
    for (side, eta_i, eta_o, angles) in [
        (1.0, 1.0, 1.5, [(10.0, 12.0), (50.0, 25.0), (70.0, 45.0)]),
        (-1.0, 1.5, 1.0, [(10.0, 5.0), (30.0, 55.0), (45.0, 70.0)]),
    ] {
        for (view, light) in angles {
            let (v, l) = (direction(view, 0.0), -direction(light, 10.0));
            let h = (v * eta_i + l * eta_o).normalize();
            let (v_dot_h, l_dot_h) = (v.dot(h), l.dot(h));
            let g = 4.0 * v.z * -l.z * visibility(0.36, v.z, l.z, true);
            let btdf = (v_dot_h * l_dot_h / (v.z * l.z)).abs() * eta_o * eta_o * g * distribution(0.36, h.z)
                / (eta_i * v_dot_h + eta_o * l_dot_h).powi(2);
            let fresnel = schlick(DVec3::splat(0.04), if side > 0.0 { v_dot_h } else { l_dot_h });
            assert_close(
                measure(&scene, v * side, l * side, ""),
                (core.color * (1.0 - fresnel) * btdf * -l.z).into(),
                0.002,
            );
        }
    }
}

#[test]
fn unlit_shows_its_base_colour_and_nothing_else() {
    let mut scene = card(with(merged(pbr(CLAY, 1.0, 0.0), json!({ "emissiveFactor": [1, 1, 1] })), "unlit", json!({})));
    set_attribute(&mut scene, "COLOR_0", &[[0.5; 3]; 4]);
    sun(&mut scene, [0.0, 0.0, 1.0], 5.0);
    assert_close(mean(&render(&scene, "env=studio")), CLAY.map(|value| value / 2.0), 1e-6);
}

#[test]
fn a_layer_with_factor_zero_changes_nothing() {
    let picture = |layer: &dyn Fn(Value) -> Value| {
        let mut scene = stage();
        texel(&mut scene, [0; 4]);
        scene.object(&Mesh::sphere(8), layer(pbr(CLAY, 0.3, 0.4)), json!({}));
        bits(&render(&scene, "spp=8 env=studio"))
    };
    let plain = picture(&|material| material);
    for name in ["clearcoat", "iridescence", "transmission", "diffuse_transmission", "sheen", "anisotropy"] {
        let (key, one) = match name {
            "diffuse_transmission" => ("diffuseTransmission".to_owned(), json!(1)),
            "sheen" => ("sheenColor".to_owned(), json!([1, 1, 1])),
            _ => (name.to_owned(), json!(1)),
        };
        let factor = if name == "anisotropy" { "anisotropyStrength".to_owned() } else { format!("{key}Factor") };
        // By its factor, and by a texture of zeros, which takes the layer's own code.
        assert!(picture(&|material| with(material, name, json!({}))) == plain, "{name}");
        assert!(
            picture(&|material| with(material, name, json!({ &factor: one, format!("{key}Texture"): { "index": 0 } })))
                == plain,
            "{name}"
        );
        assert!(picture(&|material| with(material, name, json!({ &factor: one }))) != plain, "{name}");
    }
    for (name, neutral) in [
        ("ior", json!({ "ior": 1.5 })),
        ("specular", json!({})),
        ("volume", json!({ "thicknessFactor": 1 })),
        ("dispersion", json!({})),
    ] {
        assert!(picture(&|material| with(material, name, neutral.clone())) == plain, "{name}");
    }
}

#[test]
fn a_physical_white_sphere_vanishes_in_a_white_furnace() {
    let white = |metallic, roughness| pbr([1.0; 3], metallic, roughness);
    for roughness in [0.0, 0.05, 0.15, 0.3, 0.5, 0.75, 1.0] {
        let thin = with(white(0.0, roughness), "transmission", json!({ "transmissionFactor": 1 }));
        let solid = filled(thin.clone());
        let materials = [
            ("metal", white(1.0, roughness)),
            ("dielectric", white(0.0, roughness)),
            ("mix", white(0.5, roughness)),
            (
                "clearcoat",
                with(
                    white(0.3, 0.6),
                    "clearcoat",
                    json!({ "clearcoatFactor": 1, "clearcoatRoughnessFactor": roughness }),
                ),
            ),
            (
                "sheen",
                with(
                    white(0.0, 0.6),
                    "sheen",
                    json!({ "sheenColorFactor": [1, 1, 1], "sheenRoughnessFactor": roughness }),
                ),
            ),
            ("thin glass", thin),
            ("solid glass", solid.clone()),
            ("milky glass", with(solid, "transmission", json!({ "transmissionFactor": 0.5 }))),
        ];
        for (name, material) in materials {
            let mut scene = stage();
            scene.object(&Mesh::sphere(48), material, json!({}));
            // From the centre of the sphere to its rim.
            // Paths stay long in milky glass: at 8,192 samples, the mean has a noise of half the tolerance.
            let samples = if name == "milky glass" { 65_536 } else { 8192 };
            let image =
                render(&scene, &format!("size=10 crop=5,5,5,1 spp={samples} filter=box env=1,1,1 brdf=physical"));
            assert!(
                image.pixels().iter().all(|pixel| (pixel[1] - 1.0).abs() < 0.02),
                "{name} at {roughness}: {:?}",
                image.pixels()
            );
            assert!((mean(&image)[1] - 1.0).abs() < 0.01, "{name} at {roughness}: {:?}", image.pixels());
        }
    }
}

#[test]
fn so_does_one_with_anisotropy_or_a_film_in_every_colour() {
    let sphere = |material: &Value, flags: &str| {
        let mut scene = stage();
        scene.object(&Mesh::sphere(48), material.clone(), json!({}));
        render(&scene, &format!("size=10 crop=5,6,4,1 spp=4096 filter=box env=1,1,1 brdf=physical {flags}"))
    };
    let anisotropy = |strength: f64, turn: f64| json!({ "anisotropyStrength": strength, "anisotropyRotation": turn });
    let film = |ior: f64, nanometres: u32| json!({ "iridescenceFactor": 1, "iridescenceIor": ior, "iridescenceThicknessMaximum": nanometres });
    let extensions = [
        ("anisotropy", anisotropy(1.0, 0.0)),
        ("anisotropy", anisotropy(0.5, 0.8)),
        ("iridescence", film(1.3, 400)),
        ("iridescence", film(2.0, 250)),
    ];
    for roughness in [0.0, 0.2, 0.5, 0.9] {
        for (name, extension) in &extensions {
            let [metal, plastic] =
                [1.0, 0.0].map(|metallic| with(pbr([1.0; 3], metallic, roughness), name, extension.clone()));
            for material in [&metal, &plastic] {
                let image = sphere(material, "");
                let is_white = |value: &f32| (value - 1.0).abs() < 0.015;
                assert!(image.pixels().as_flattened().iter().all(is_white), "{material}: {:?}", image.pixels());
            }
            // Glass is several times as noisy, so only its mean tells.
            let thin = with(plastic, "transmission", json!({ "transmissionFactor": 1 }));
            let solid = filled(thin.clone());
            for material in [thin].into_iter().chain((roughness < 0.9).then_some(solid)) {
                let found = mean(&sphere(&material, "spp=16384"));
                assert!(found.iter().all(|value| (value - 1.0).abs() < 0.015), "{material}: {found:?}");
            }
        }
    }
}

#[test]
fn and_so_does_a_wall_under_a_steep_normal_map() {
    for (tilt, metallic, roughness) in [(30.0, 0.0, 0.5), (30.0, 1.0, 0.3), (60.0, 0.5, 1.0), (75.0, 1.0, 0.0f64)] {
        let mut scene = card(pbr([1.0; 3], metallic, roughness));
        let (sin, cos) = f64::to_radians(tilt).sin_cos();
        let [x, z] = [sin, cos].map(|part| (127.5 + 127.5 * part).round() as u8);
        let map = texel(&mut scene, [x, 128, z, 255]);
        amend(&mut scene, json!({ "normalTexture": map }));
        for view in ["0,90,3", "60,90,3", "-60,70,3"] {
            let image = render(&scene, &format!("size=1 spp=8192 env=1,1,1 brdf=physical orbit={view}"));
            assert_close(mean(&image), [1.0; 3], 0.01);
        }
    }
}

#[test]
fn and_rough_glass_under_one() {
    for (thickness, roughness) in [(0, 0.6), (0, 1.0), (1, 0.6), (1, 1.0)] {
        let thin = thin_glass([1.0; 3], roughness);
        let mut scene = stage();
        scene.object(&Mesh::sphere(48), with(thin, "volume", json!({ "thicknessFactor": thickness })), json!({}));
        let map = texel(&mut scene, [218, 128, 218, 255]);
        amend(&mut scene, json!({ "normalTexture": map, "doubleSided": true }));
        let image = render(&scene, "size=10 crop=5,5,4,1 spp=32768 filter=box env=1,1,1 brdf=physical");
        assert_close(mean(&image), [1.0; 3], 0.02);
    }
}

/// Paths that total reflection traps inside make this noisy, the more so the rougher it is.
#[test]
fn so_does_a_diamond() {
    for roughness in [0.0, 0.05, 0.15, 0.3] {
        let thin = thin_glass([1.0; 3], roughness);
        let solid = filled(thin);
        let mut scene = stage();
        scene.object(&Mesh::sphere(48), with(solid, "ior", json!({ "ior": 2.42 })), json!({}));
        let image = render(&scene, "size=10 crop=5,5,5,1 spp=65536 filter=box env=1,1,1 brdf=physical");
        assert_close(mean(&image), [1.0; 3], 0.01);
    }
}

#[test]
fn the_physical_core_material_is_reciprocal() {
    let scene = card(pbr(CLAY, 0.5, 0.7));
    for (v, l) in geometries() {
        let [forth, back] =
            [(v, l), (l, v)].map(|(v, l)| measure(&scene, v, l, "brdf=physical").map(|value| value / l.z));
        assert_close(forth, back, 1e-4);
    }
}
