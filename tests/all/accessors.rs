//! Every way that a file can store its triangles gives the same triangles.

mod drafts;

use base64::Engine;

use crate::support::*;

/// The upper left half of a stage.
const CORNER: [[f32; 3]; 3] = [[-1.0, 1.0, 0.0], [-1.0, -1.0, 0.0], [1.0, 1.0, 0.0]];
const HALF: &str = "####/###./##../#...";

fn drawn(build: impl FnOnce(&mut Gltf) -> Value) -> Gltf {
    let mut scene = stage();
    let primitive = merged(build(&mut scene), json!({ "material": scene.push("materials", white_glow()) }));
    let mesh = scene.push("meshes", json!({ "primitives": [primitive] }));
    // Moved a little, so that no pixel's centre lies on an edge.
    scene.root(json!({ "mesh": mesh, "translation": [0.01, 0, 0] }));
    scene
}

fn shape(scene: &Gltf) -> String {
    pattern(&render(scene, "size=4"))
}

fn positions(accessor: usize) -> Value {
    json!({ "attributes": { "POSITION": accessor } })
}

#[test]
fn every_component_type_normalized_or_not() {
    fn stored<T: bytemuck::Pod>(code: u32, normalized: bool, [low, high]: [T; 2]) -> [[f64; 3]; 2] {
        let scene = drawn(|scene| {
            let accessor = scene.accessor(&[[low, high, low], [low, low, low], [high, high, low]], code);
            scene.json["accessors"][accessor]["normalized"] = normalized.into();
            positions(accessor)
        });
        load(&scene).info().unwrap().bounds.unwrap()
    }
    let found = [
        (stored(5120, true, [-128i8, 127]), [-1.0, 1.0]),
        (stored(5120, false, [-128i8, 127]), [-128.0, 127.0]),
        (stored(5121, true, [51u8, 255]), [0.2, 1.0]),
        (stored(5122, true, [-32_768i16, 32_767]), [-1.0, 1.0]),
        (stored(5122, false, [-300i16, 400]), [-300.0, 400.0]),
        (stored(5123, true, [13_107u16, 65_535]), [0.2, 1.0]),
        (stored(5125, false, [3u32, 70_000]), [3.0, 70_000.0]),
    ];
    found.into_iter().for_each(|([low, high], expected)| assert_close([low[1], high[1]], expected, 1e-6));
}

#[test]
fn indices_of_each_width() {
    let indexed = |indices: fn(&mut Gltf) -> usize| {
        drawn(|scene| {
            merged(
                positions(scene.floats(&[CORNER[2], [9.0; 3], CORNER[0], CORNER[1]])),
                json!({ "indices": indices(scene) }),
            )
        })
    };
    assert_eq!(shape(&indexed(|scene| scene.accessor(&[[2u8], [3], [0]], 5121))), HALF);
    assert_eq!(shape(&indexed(|scene| scene.accessor(&[[2u16], [3], [0]], 5123))), HALF);
    assert_eq!(shape(&indexed(|scene| scene.accessor(&[[2u32], [3], [0]], 5125))), HALF);
}

#[test]
fn a_strided_accessor_with_an_offset_may_end_before_its_last_stride() {
    let scene = drawn(|scene| {
        let view = scene.view(bytemuck::cast_slice(&CORNER.map(|[x, y, z]| [7.0, 7.0, x, y, z])));
        scene.json["bufferViews"][view]["byteStride"] = 20.into();
        positions(scene.push(
            "accessors",
            json!({ "bufferView": view, "byteOffset": 8, "componentType": 5126, "count": 3, "type": "VEC3" }),
        ))
    });
    assert_eq!(shape(&scene), HALF);
}

#[test]
fn sparse_accessors_with_a_view_and_without() {
    for replaced in [&[1u8][..], &[0, 1, 2]] {
        let scene = drawn(|scene| {
            let accessor = scene.floats(&[CORNER[0], [5.0; 3], CORNER[2]]);
            let values: Vec<_> = replaced.iter().map(|&index| CORNER[usize::from(index)]).collect();
            let (indices, values) = (scene.view(replaced), scene.view(bytemuck::cast_slice(&values)));
            let sparse = json!({ "count": replaced.len(), "indices": { "bufferView": indices, "componentType": 5121 }, "values": { "bufferView": values } });
            scene.json["accessors"][accessor]["sparse"] = sparse;
            if replaced.len() == 3 {
                scene.json["accessors"][accessor].as_object_mut().unwrap().remove("bufferView");
            }
            positions(accessor)
        });
        assert_eq!(shape(&scene), HALF);
    }
}

#[test]
fn an_accessor_with_no_view_is_zeros() {
    let mut scene = card(pbr([1.0; 3], 0.0, 1.0));
    primitive(&mut scene)["attributes"]["COLOR_0"] =
        scene.push("accessors", json!({ "componentType": 5126, "count": 4, "type": "VEC3" })).into();
    assert_eq!(layer(&render(&scene, "aov=albedo"), "albedo", ["R", "G", "B"], 2, 2), [0.0; 3]);
}

#[test]
fn strips_and_fans_keep_their_winding() {
    let [a, b, c, d] = [[-1.0, 1.0, 0.0], [-1.0, -1.0, 0.0], [1.0, 1.0, 0.0], [1.0, -1.0, 0.0]];
    for (mode, vertices) in [(4, &[a, b, c, c, b, d][..]), (5, &[a, b, c, d]), (6, &[a, b, d, c])] {
        assert_eq!(
            shape(&drawn(|scene| merged(positions(scene.floats(vertices)), json!({ "mode": mode })))),
            "####/####/####/####"
        );
    }
}

#[test]
fn points_and_lines_are_one_pixel_wide() {
    let path = [[-0.8, 0.8, 0.0], [0.8, 0.8, 0.0], [0.8, -0.8, 0.0], [-0.8, -0.8, 0.0]];
    let expected = [
        "#...#/...../...../...../#...#",
        ".####/...../...../...../.####",
        ".####/#...#/#...#/#...#/.####",
        ".####/....#/....#/....#/.####",
    ];
    for (mode, expected) in expected.into_iter().enumerate() {
        let mut scene = drawn(|scene| merged(positions(scene.floats(&path)), json!({ "mode": mode })));
        // With no normals they show their base colour, in the dark.
        scene.json["materials"][0] = pbr([0.75, 0.5, 0.0], 0.0, 1.0);
        let image = render(&scene, "size=5");
        // The corners are left out of the lines' pictures, since a line ends at a pixel's centre there.
        let inner = |text: &str| {
            text.char_indices()
                .filter(|(i, _)| mode == 0 || ![0, 4, 24, 28].contains(i))
                .map(|(_, c)| c)
                .collect::<String>()
        };
        assert_eq!(inner(&pattern(&image)), inner(expected), "mode {mode}");
        assert_eq!(rgb(&image, if mode == 0 { 0 } else { 2 }, 0), [0.75, 0.5, 0.0]);
    }
    // In perspective, a line that runs away from the camera still covers one pixel in each column.
    let scene =
        drawn(|scene| merged(positions(scene.floats(&[[-9.0, 0.0, 2.0], [30.0, 0.0, -20.0]])), json!({ "mode": 1 })));
    let mut scene = scene;
    scene.json["materials"][0] = pbr([1.0; 3], 0.0, 1.0);
    assert_close(
        mean(&render(&scene, "size=16 spp=256 filter=box look-from=0,0,5 look-at=0,0,0")),
        [1.0 / 16.0; 3],
        0.01,
    );
}

#[test]
fn lines_with_normals_are_lit_and_cast_no_shadow() {
    let mut scene = card(matte([0.25; 3]));
    let attributes = json!({ "POSITION": scene.floats(&[[-1.0, 0.125, 1.0], [1.0, 0.125, 1.0]]), "NORMAL": scene.floats(&[[0.0, 0.6, 0.8]; 2]) });
    let line = json!({ "attributes": attributes, "mode": 1, "material": scene.push("materials", matte([1.0; 3])) });
    scene.push("meshes/0/primitives", line);
    sun(&mut scene, [0.0, 0.6, 0.8], std::f64::consts::PI);
    let image = render(&scene, "bounces=1");
    assert_close(
        [0, 1, 2, 3, 4, 5, 6, 7].map(|y| rgb(&image, 4, y)[0]),
        [0.2, 0.2, 0.2, 1.0, 0.2, 0.2, 0.2, 0.2],
        1e-5,
    );
}

#[test]
fn a_mesh_without_normals_is_flat() {
    let mut scene = stage();
    scene.object(&Mesh { normals: Vec::new(), ..Mesh::sphere(4) }, Value::Null, json!({}));
    let image = render(&scene, "aov=normal,geometric_normal");
    assert_eq!(
        layer(&image, "normal", ["X", "Y", "Z"], 5, 2),
        layer(&image, "geometric_normal", ["X", "Y", "Z"], 5, 2)
    );
    assert!(layer(&image, "normal", ["X", "Y", "Z"], 5, 2).iter().all(|&value| value > 0.3));
}

#[test]
fn glb_data_uris_and_outside_files_agree() {
    let (scene, folder) = (drawn(|scene| positions(scene.floats(&CORNER))), Folder::new());
    let embedded = format!(
        "data:application/octet-stream;base64,{}",
        base64::engine::general_purpose::STANDARD.encode(&scene.buffer)
    );
    folder.write("data/scene.bin", &scene.buffer);
    for uri in [&embedded, "data/scene.bin"] {
        let asset = Asset::load(folder.write("scene.gltf", scene.document(Some(uri)).to_string())).unwrap();
        assert_eq!((pattern(&try_render(&asset, "size=4").unwrap()), asset.warnings()), (HALF.to_owned(), &[][..]));
    }
    assert_contains(Asset::from_bytes(&folder.read("scene.gltf")).unwrap_err(), &["/buffers/0/uri", "root"]);
}
