//! The core material: Appendix B, its maps, alpha and sides.

use std::f64::consts::PI;

use glam::DVec3;

use crate::formulas::*;
use crate::support::*;

const COPPER: Rgb = [0.9, 0.45, 0.2];

#[test]
fn a_punctual_light_gives_appendix_b() {
    for (name, separable) in [("spec", false), ("spec-separable", true)] {
        for (metallic, roughness) in [0.0, 0.4, 1.0].into_iter().flat_map(|m| [0.08, 0.3, 0.65, 1.0].map(|r| (m, r))) {
            let core = Core { separable, ..Core::new(COPPER, metallic, roughness) };
            for (v, l) in geometries() {
                assert_close(
                    measure(&card(core.material()), v, l, &format!("brdf={name}")),
                    core.radiance(v, l),
                    0.001,
                );
            }
        }
    }
}

#[test]
fn the_default_material_is_a_rough_white_metal() {
    let (v, l) = geometries()[2];
    assert_close(measure(&card(Value::Null), v, l, ""), Core::new([1.0; 3], 1.0, 1.0).radiance(v, l), 0.001);
}

#[test]
fn a_constant_environment_gives_the_integral_of_appendix_b() {
    for core in [Core::new(COPPER, 0.0, 0.5), Core::new(COPPER, 1.0, 0.7), Core::new([0.0; 3], 0.5, 0.4)] {
        let v = direction(60.0, 0.0);
        let found = render(
            &card(core.material()),
            &format!("size=1 spp=16384 env=1,1,1 look-from={},0,{} look-at=0,0,0", v.x, v.z),
        );
        assert_close(mean(&found), over_hemisphere(300, |l| core.brdf(v, l)).into(), 0.003);
    }
}

#[test]
fn roughness_zero_is_a_true_mirror() {
    let mut scene = card(pbr(COPPER, 1.0, 0.0));
    // The lamp is a thousandth of a radian wide, and only a true mirror sends every ray to it.
    let lamp = merged(aimed([-10.0, 0.0, 10.0], [0.0; 3]), json!({ "scale": [-0.007, 0.007, -1] }));
    scene.object(&Mesh::square(), white_glow(), lamp);
    let found = render(&scene, "size=1 spp=16 look-from=2,0,2 look-at=0,0,0");
    assert_close(mean(&found), schlick(COPPER.into(), 0.5f64.sqrt()).into(), 1e-5);
}

#[test]
fn factors_textures_and_vertex_colours_multiply() {
    let mut scene = card(pbr([0.9, 1.0, 0.7], 0.8, 0.9));
    let maps = json!({ "baseColorTexture": texel(&mut scene, [64, 124, 231, 255]), "metallicRoughnessTexture": texel(&mut scene, [9, 128, 191, 255]) });
    amend(&mut scene, json!({ "pbrMetallicRoughness": maps }));
    set_attribute(&mut scene, "COLOR_0", &[[1.0, 0.5, 0.25]; 4]);
    let color = [0.9 * from_srgb(64), 0.5 * from_srgb(124), 0.7 * 0.25 * from_srgb(231)];
    let (core, (v, l)) = (Core::new(color, 0.8 * 191.0 / 255.0, 0.9 * 128.0 / 255.0), geometries()[2]);
    assert_close(measure(&scene, v, l, ""), core.radiance(v, l), 0.001);
}

#[test]
fn emission_is_factor_times_texture_times_strength() {
    let mut scene = card(glowing([1.0, 0.5, 0.25], 8.0));
    assert_eq!(mean(&render(&scene, "")), [8.0, 4.0, 2.0]);
    let map = texel(&mut scene, [255, 128, 10, 0]);
    amend(&mut scene, json!({ "emissiveTexture": map }));
    assert_close(mean(&render(&scene, "")), [8.0, 4.0 * from_srgb(128), 2.0 * from_srgb(10)], 1e-6);
}

/// A card with a normal map, and the normal that the map means in the frame of +X, +Y and +Z.
fn bumped(scale: f64) -> (Gltf, Core) {
    let core = Core::new(COPPER, 0.3, 0.5);
    let mut scene = card(core.material());
    let map = merged(texel(&mut scene, [170, 100, 230, 255]), json!({ "scale": scale }));
    amend(&mut scene, json!({ "normalTexture": map }));
    let local = (DVec3::new(170.0, 100.0, 230.0) / 255.0 * 2.0 - 1.0) * DVec3::new(scale, scale, 1.0);
    (scene, Core { normal: local.normalize(), ..core })
}

#[test]
fn a_normal_map_is_read_in_the_tangent_frame_and_scaled() {
    for (scale, (v, l)) in [0.5, 1.0, 2.0].into_iter().flat_map(|scale| [0, 2, 4].map(|i| (scale, geometries()[i]))) {
        let (mut scene, core) = bumped(scale);
        assert_close(measure(&scene, v, l, "spp=16"), core.radiance(v, l), 0.001);
        // These tangents turn the frame a quarter round and mirror it, which swaps X and Y.
        set_attribute(&mut scene, "TANGENT", &[[0.0, 1.0, 0.0, -1.0]; 4]);
        let swapped = Core { normal: DVec3::new(core.normal.y, core.normal.x, core.normal.z), ..core };
        assert_close(measure(&scene, v, l, "spp=16"), swapped.radiance(v, l), 0.001);
        // Without normals, given tangents are ignored.
        primitive(&mut scene)["attributes"].as_object_mut().unwrap().remove("NORMAL");
        assert_close(measure(&scene, v, l, "spp=16"), core.radiance(v, l), 0.001);
    }
}

#[test]
fn mirrored_uvs_mirrored_nodes_and_back_faces_turn_the_mapped_normal() {
    let (plain, core) = bumped(1.0);
    let normal = |scene: &Gltf, flags: &str| {
        layer(&render(scene, &format!("aov=normal {flags}")), "normal", ["X", "Y", "Z"], 3, 3)
    };
    let mirrored = core.normal * DVec3::new(-1.0, 1.0, 1.0);
    let mut scene = plain.clone();
    set_attribute(&mut scene, "TEXCOORD_0", &[[1.0, 0.0], [0.0, 0.0], [1.0, 1.0], [0.0, 1.0]]);
    assert_close(normal(&scene, ""), mirrored.into(), 1e-5);
    let mut scene = plain.clone();
    scene.json["nodes"][1]["scale"] = json!([-1, 1, 1]);
    assert_close(normal(&scene, ""), mirrored.into(), 1e-5);
    assert_close(normal(&plain, "backfaces=none look-from=0,0,-1 look-at=0,0,0"), (-core.normal).into(), 1e-5);
}

/// A glowing card with a row of texels, whose U runs from -1 to 3 over 16 pixels.
fn strip(texels: &[u8], sampler: Value) -> Image {
    let mut scene = card(white_glow());
    let map = scene.texture(texels.len(), &texels.iter().map(|&value| [value; 4]).collect::<Vec<_>>(), sampler);
    amend(&mut scene, json!({ "emissiveTexture": map }));
    set_attribute(&mut scene, "TEXCOORD_0", &[[-1.0, 0.0], [3.0, 0.0], [-1.0, 1.0], [3.0, 1.0]]);
    render(&scene, "size=16 crop=0,0,16,1")
}

#[test]
fn wrap_modes() {
    for (mode, expected) in [(10497, "#...#...#...#..."), (33648, "...##......##..."), (33071, "#####...........")] {
        for filter in [9728, 9729] {
            assert_eq!(
                pattern(&strip(&[255, 0, 0, 0], json!({ "wrapS": mode, "wrapT": 33071, "magFilter": filter }))),
                expected
            );
        }
    }
}

#[test]
fn srgb_is_decoded_before_filtering_and_the_filter_wraps() {
    let reds = |sampler| {
        let image = strip(&[0, 255], sampler);
        [4, 5, 6, 7].map(|x| rgb(&image, x, 0)[0])
    };
    assert_close(reds(json!({})), [0.25, 0.25, 0.75, 0.75], 1e-5);
    assert_close(reds(json!({ "wrapS": 33071 })), [0.0, 0.25, 0.75, 1.0], 1e-5);
    assert_close(reds(json!({ "magFilter": 9728, "minFilter": 9987 })), [0.0, 0.0, 1.0, 1.0], 0.0);
}

#[test]
fn any_uv_set_can_be_read_and_the_top_row_is_v_zero() {
    let mut scene = card(white_glow());
    let map = scene.texture(2, &[[255; 4], [0; 4], [0; 4], [0; 4]], json!({ "magFilter": 9728 }));
    amend(&mut scene, json!({ "emissiveTexture": map }));
    assert_eq!(pattern(&render(&scene, "size=2")), "#./..");
    // Every other slot takes a set of its own, so that the emissive one is far down the vertex.
    for (set, slot) in (1..).zip(["normalTexture", "occlusionTexture"]) {
        set_attribute(&mut scene, &format!("TEXCOORD_{set}"), &[[0.0; 2]; 4]);
        amend(&mut scene, json!({ slot: { "index": 0, "texCoord": set } }));
    }
    set_attribute(&mut scene, "TEXCOORD_3", &[[1.0, 1.0], [0.0, 1.0], [1.0, 0.0], [0.0, 0.0]]);
    amend(&mut scene, json!({ "emissiveTexture": { "texCoord": 3 } }));
    assert_eq!(pattern(&render(&scene, "size=2")), "../.#");
}

fn with_alpha(material: Value, mode: &str, alpha: f64) -> Value {
    let mut material = merged(material, json!({ "alphaMode": mode }));
    material["pbrMetallicRoughness"]["baseColorFactor"][3] = alpha.into();
    material
}

#[test]
fn alpha_modes() {
    let seen = |scene: &Gltf| mean(&render(scene, "spp=256 env=0,0,1"));
    let red = |mode, alpha| card(with_alpha(glowing([1.0, 0.0, 0.0], 1.0), mode, alpha));
    assert_eq!(seen(&red("OPAQUE", 0.0)), [1.0, 0.0, 0.0]);
    assert_eq!(seen(&red("MASK", 0.5)), [1.0, 0.0, 0.0]);
    assert_eq!(seen(&red("MASK", 0.49)), [0.0, 0.0, 1.0]);
    let mut scene = red("MASK", 0.3);
    amend(&mut scene, json!({ "alphaCutoff": 0.25 }));
    assert_eq!(seen(&scene), [1.0, 0.0, 0.0]);

    // Factor, texture and vertex colour multiply. Some pixel centres lie exactly on the square's diagonal.
    let mut scene = red("BLEND", 0.9);
    let map = texel(&mut scene, [255, 255, 255, 170]);
    amend(&mut scene, json!({ "pbrMetallicRoughness": { "baseColorTexture": map } }));
    set_attribute(&mut scene, "COLOR_0", &[[1.0, 1.0, 1.0, 0.5]; 4]);
    for pixel in render(&scene, "spp=1024 bounces=0 background=transparent").pixels() {
        assert_close(pixel.map(f64::from), [0.3, 0.0, 0.0, 0.3], 0.004);
    }
}

#[test]
fn alpha_applies_to_shadows_and_costs_no_bounce() {
    for (mode, alpha, through) in
        [("BLEND", 0.25, 0.75), ("MASK", 0.25, 1.0), ("MASK", 0.75, 0.0), ("OPAQUE", 0.0, 0.0)]
    {
        let mut scene = card(matte([1.0; 3]));
        // Behind the camera, and between the card and the sun.
        scene.object(&Mesh::square(), with_alpha(matte([0.0; 3]), mode, alpha), json!({ "translation": [0, 0, 20] }));
        sun(&mut scene, [0.0, 0.0, 1.0], PI);
        render(&scene, "bounces=1").pixels().iter().for_each(|pixel| assert_close([pixel[0].into()], [through], 1e-5));
    }
}

#[test]
fn backs_are_culled_for_the_chosen_rays_and_emit_nothing() {
    let turned = json!({ "rotation": turn([0.0, 1.0, 0.0], 180.0) });
    let mut scene = stage();
    scene.object(&Mesh::square(), white_glow(), turned.clone());
    assert_eq!(mean(&render(&scene, "env=0,0,1")), [0.0, 0.0, 1.0]);
    assert_eq!(mean(&render(&scene, "env=0,0,1 backfaces=none")), [0.0; 3]);
    amend(&mut scene, json!({ "doubleSided": true }));
    assert_eq!(mean(&render(&scene, "env=0,0,1")), [1.0; 3]);

    // A back that is hit is shaded as a front.
    let mut scene = stage();
    scene.object(&Mesh::square(), matte([0.5; 3]), turned.clone());
    sun(&mut scene, [0.0, 0.0, 1.0], PI);
    assert_close(mean(&render(&scene, "backfaces=none")), [0.5; 3], 1e-5);

    // This blind turns its back on the card, and so on the shadow rays.
    let mut scene = card(matte([0.5; 3]));
    scene.object(&Mesh::square(), matte([0.0; 3]), json!({ "translation": [0, 0, 5] }));
    scene.json["nodes"][0]["translation"] = json!([0, 0, 2]);
    sun(&mut scene, [0.0, 0.0, 1.0], PI);
    assert_eq!(mean(&render(&scene, "")), [0.0; 3]);
    assert_close(mean(&render(&scene, "backfaces=all")), [0.5; 3], 1e-5);
}
