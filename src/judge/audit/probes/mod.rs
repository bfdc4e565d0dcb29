//! The scenes that a renderer is asked to draw.
//!
//! A *swatch* is a small flat patch of one material, turned to the light just so. A *sheet* is a scene with a grid of
//! them, under one light. A *probe* is one picture of a sheet: most are drawn at several levels of light, so that 8 bits
//! can hold both a highlight and its tail, however wrong the renderer's scale is.

mod cell;
mod gltf;
mod lighting;
mod materials;
mod probe;
mod sheet;
mod swatch;

pub(super) use cell::{Cell, FOCAL_LENGTH, HEIGHT, SheetId, WIDTH};
pub(super) use gltf::{Gltf, merged, pbr, turn, with};
pub(super) use lighting::{BAND_EDGE, CAP_EDGE, CONE, CONE_AXIS, LAMP_RANGE, TURNED_BY, compass, sun};
pub(super) use materials::{dielectric, emissive, marker, metal, textured, unlit};
pub(super) use probe::{POSE_TIME, Probe, Role};
pub(super) use sheet::{ORTHOGRAPHIC_PIXEL, Sheet, Sheets};
pub(super) use swatch::{Facing, Mesh, Swatch, tilted};
