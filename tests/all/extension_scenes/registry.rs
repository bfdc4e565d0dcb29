//! Extensions that are not drawn: those that change no picture, and those that would.

use crate::bad_input::assert_refused;
use crate::poses::bounds;
use crate::support::*;
use crate::twins::*;

fn requiring(name: &str, extension: Value) -> Gltf {
    let mut scene = card(white_glow());
    scene.json["extensions"] = json!({ name: extension });
    scene.json["extensionsRequired"] = json!([name]);
    scene
}

#[test]
fn one_that_changes_no_picture_may_be_required_and_gets_no_warning() {
    let names = "AGI_articulations AGI_stk_metadata EXT_mesh_features EXT_mesh_manifold EXT_structural_metadata \
                 FB_geometry_metadata FB_ngon_encoding GODOT_single_root GRIFFEL_bim_data KHR_audio_graph \
                 KHR_collision_shapes KHR_node_hoverability KHR_node_selectability KHR_physics_rigid_bodies \
                 MPEG_audio_spatial MSFT_lod";
    for name in names.split(' ') {
        assert_twin(requiring(name, json!({})).glb(), &card(white_glow()), &[]);
    }
}

#[test]
fn one_that_would_change_the_picture_may_not() {
    for name in ["ADOBE_materials_clearcoat_tint", "KHR_gaussian_splatting", "MPEG_texture_video", "MSFT_texture_dds"] {
        assert_refused(&requiring(name, json!({})).glb(), &[name, "requires"]);
    }
}

#[test]
fn some_change_the_picture_of_some_files() {
    let articulated = |kind: &str, value: f64| {
        let stages = json!([{ "type": kind, "initialValue": value }]);
        requiring("AGI_articulations", json!({ "articulations": [{ "stages": stages }] })).glb()
    };
    assert_twin(articulated("xRotate", 0.0), &card(white_glow()), &[]);
    assert_twin(articulated("uniformScale", 1.0), &card(white_glow()), &[]);
    assert_refused(&articulated("xRotate", 1.0), &["AGI_articulations"]);

    let interactive = requiring("KHR_interactivity", json!({ "graphs": [{}] }));
    assert_twin(interactive.glb(), &card(white_glow()), &["KHR_interactivity", "not run"]);

    let name = "MSFT_packing_occlusionRoughnessMetallic";
    let mut packed = requiring(name, json!({}));
    let map = texel(&mut packed, [255; 4]);
    amend(&mut packed, json!({ "extensions": { name: { "roughnessMetallicOcclusionTexture": map } } }));
    assert_refused(&packed.glb(), &[name]);
    amend(&mut packed, json!({ "pbrMetallicRoughness": { "metallicRoughnessTexture": map } }));
    assert_eq!(load(&packed).warnings(), []);
}

#[test]
fn one_that_the_file_does_not_list_is_named_too() {
    let mut document = embedded(&card(white_glow()));
    document["accessors"][1]["extensions"] = json!({ "WEB3D_quantized_attributes": {} });
    document["nodes"][0]["extras"] = json!({ "extensions": { "ACME_notes": {} } });
    assert_twin(document.to_string(), &card(white_glow()), &["/accessors/1/extensions", "WEB3D_quantized_attributes"]);
}

#[test]
fn cesium_rtc_moves_everything_and_loses_no_precision() {
    let [x, y, z] = [4_198_944.37, 174_747.63, 4_780_982.11];
    let small = |mut scene: Gltf| {
        scene.json["nodes"][1] =
            json!({ "mesh": 0, "scale": [0.001, 0.002, 1], "rotation": turn([0.0, 0.0, 1.0], 90.0) });
        scene.json["nodes"][0]["translation"] = json!([0.001, 0.001, 1]);
        scene.json["cameras"][0]["orthographic"] = json!({ "xmag": 0.002, "ymag": 0.002, "znear": 0, "zfar": 9 });
        scene
    };
    let scene = small(requiring("CESIUM_RTC", json!({ "center": [x, y, z] })));
    // The globe's Z is glTF's Y.
    assert_close(bounds(&scene, ""), [x - 0.002, z - 0.001, -y, x + 0.002, z + 0.001, -y], 0.0);
    assert_eq!(pattern(&render(&scene, "size=4")), "..../..../###./###.");

    let asset = failing("cesium-rtc.glb");
    assert_eq!(asset.warnings(), []);
    assert!(mean(&try_render(&asset, "").unwrap())[0] > 0.05);
}
