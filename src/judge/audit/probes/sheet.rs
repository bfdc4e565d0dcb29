//! A scene in the making, which hands out its cells column by column.

use glam::{DVec2, DVec3};
use serde_json::{Value, json};

use super::cell::{Cell, FOCAL_LENGTH, HEIGHT, SheetId, WIDTH};
use super::gltf::Gltf;
use super::swatch::{Mesh, Swatch};

/// The cells take this much of the picture each way, so that they stay in view of a camera that is somewhat wrong.
const FILL: f64 = 0.75;

/// The side of a pixel of the orthographic camera, in the scene's units.
pub(in crate::judge::audit) const ORTHOGRAPHIC_PIXEL: f64 = 0.005;

pub(in crate::judge::audit) struct Sheet {
    pub id: SheetId,
    pub gltf: Gltf,
    /// The side of a cell, in pixels.
    pitch: f64,
    taken: usize,
}

impl Sheet {
    fn new(id: SheetId) -> Sheet {
        let half_size = DVec2::new(WIDTH.into(), HEIGHT.into()) / 2.0;
        let camera = if id == SheetId::Orthographic {
            let DVec2 { x, y } = half_size * ORTHOGRAPHIC_PIXEL;
            json!({ "type": "orthographic", "orthographic": { "xmag": x, "ymag": y, "znear": 0.2, "zfar": 10 } })
        } else {
            let yfov = 2.0 * (half_size.y / FOCAL_LENGTH).atan();
            let aspect = half_size.x / half_size.y;
            json!({ "type": "perspective", "perspective": { "yfov": yfov, "aspectRatio": aspect, "znear": 0.2, "zfar": 10 } })
        };
        let mut gltf = Gltf::new();
        gltf.json["scene"] = 0.into();
        gltf.camera(camera, json!({}));
        let pitch = match id {
            SheetId::Poses => 9.0,
            SheetId::Furnace => 18.0,
            SheetId::Band | SheetId::Caps | SheetId::Glass => 24.0,
            SheetId::Prism => 54.0,
            _ => 12.0,
        };
        Sheet { id, gltf, pitch, taken: 0 }
    }

    fn count(&self, pixels: u32) -> usize {
        (f64::from(pixels) * FILL / self.pitch) as usize
    }

    /// A cell anywhere, for a sheet that is laid out by hand.
    pub fn cell_at(&self, centre: DVec2) -> Cell {
        Cell { sheet: self.id, centre, half_size: self.pitch * 5.0 / 12.0, half_window: (self.pitch * 0.2).min(5.0) }
    }

    pub fn next_cell(&mut self) -> Cell {
        let [columns, rows] = [self.count(WIDTH), self.count(HEIGHT)];
        assert!(self.taken < columns * rows, "the sheet {:?} is full", self.id);
        let x = (self.taken / rows) as f64 - (columns - 1) as f64 / 2.0;
        let y = (rows - 1) as f64 / 2.0 - (self.taken % rows) as f64;
        self.taken += 1;
        self.cell_at(DVec2::new(x, y) * self.pitch)
    }

    /// Makes so many next cells lie in one column, where a sun lights them alike.
    pub fn keep_together(&mut self, count: usize) {
        let rows = self.count(HEIGHT);
        if self.taken % rows + count > rows {
            self.taken = self.taken.next_multiple_of(rows);
        }
    }

    /// Puts a swatch in the next cell.
    pub fn add(&mut self, swatch: Swatch) -> Cell {
        let cell = self.next_cell();
        self.draw(&cell, swatch);
        cell
    }

    /// The same, for one that faces the camera.
    pub fn show(&mut self, material: Value) -> Cell {
        self.add(Swatch::new(material))
    }

    /// Gives the index of the swatch's node.
    pub fn draw(&mut self, cell: &Cell, swatch: Swatch) -> usize {
        let scale = swatch.node_scale();
        let node = self.draw_mesh(&swatch.mesh(cell), swatch.material);
        if scale != DVec3::ONE {
            self.gltf.json["nodes"][node]["scale"] = json!(scale.to_array());
        }
        node
    }

    pub fn draw_mesh(&mut self, mesh: &Mesh, material: Value) -> usize {
        let narrowed = |vectors: &[DVec3]| -> Vec<[f32; 3]> { vectors.iter().map(|v| v.as_vec3().into()).collect() };
        let gltf = &mut self.gltf;
        let mut attributes = json!({});
        attributes["POSITION"] = gltf.floats(&narrowed(&mesh.positions)).into();
        attributes["NORMAL"] = gltf.floats(&narrowed(&mesh.normals)).into();
        if !mesh.tangents.is_empty() {
            attributes["TANGENT"] = gltf.floats(&mesh.tangents).into();
        }
        for (set, uvs) in mesh.uv_sets.iter().enumerate() {
            attributes[format!("TEXCOORD_{set}")] = gltf.floats(uvs).into();
        }
        let indices = gltf.accessor(mesh.indices.as_chunks::<1>().0, 5123);
        let material = gltf.push("materials", material);
        let primitive = json!({ "attributes": attributes, "indices": indices, "material": material });
        let mesh = gltf.push("meshes", json!({ "primitives": [primitive] }));
        gltf.root(json!({ "mesh": mesh }))
    }

    /// The JSON of the mesh that was drawn last.
    pub fn last_mesh(&mut self) -> &mut Value {
        let count = self.gltf.json["meshes"].as_array().map_or(1, Vec::len);
        &mut self.gltf.json["meshes"][count - 1]
    }

    /// A `textureInfo` for one colour all over, which no mistake in its coordinates can change.
    pub fn uniform_texture(&mut self, texel: [u8; 4]) -> Value {
        self.gltf.texture(4, &[texel; 16], json!({}))
    }
}

/// One of each.
pub(in crate::judge::audit) struct Sheets(Vec<Sheet>);

impl Sheets {
    pub fn new() -> Sheets {
        Sheets(SheetId::ALL.into_iter().map(Sheet::new).collect())
    }

    pub fn get(&mut self, id: SheetId) -> &mut Sheet {
        &mut self.0[id as usize]
    }

    pub fn into_all(self) -> Vec<Sheet> {
        self.0
    }
}
