//! Tests through the public interface and the binary. They are one program, since each would be slow to link.
//!
//! Scenes are built in memory, and expected values come from closed forms or from `formulas`.

#[allow(dead_code)]
#[path = "../../scenes/generator/gltf.rs"]
mod gltf;
#[allow(dead_code)]
#[path = "../../scenes/generator/shapes.rs"]
mod shapes;

mod formulas;
mod ktx2_files;
mod movers;
mod pointers;
mod specimens;
mod support;
mod twins;

mod accessors;
mod advice;
mod allocation;
mod audit;
mod bad_input;
mod cameras;
mod caustics;
mod coincident;
mod command_line;
mod compare;
mod corpus;
mod denoise;
mod environments;
mod extension_materials;
mod extension_scenes;
mod fidelity;
mod first_render;
mod geometry;
mod glass;
mod golden;
mod hard_light;
mod images;
mod interruptions;
mod kinds;
mod layers;
mod lens;
mod lights;
mod limits;
mod long_jobs;
mod materials;
mod memory;
mod motion;
mod mutations;
mod normals;
mod panes;
mod poses;
mod precision;
mod refusals;
mod same_bits;
mod settings;
mod shutter;
mod sloppy_values;
mod stored;
mod structure;
mod suites;
mod terminal;
mod text;
mod time_limit;
mod unsupported;
mod uris;
mod verdicts;
mod volumes;
