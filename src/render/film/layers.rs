//! Where each layer of the image comes from.

use crate::base::sorting;
use crate::engine::wavefront::samples::column;
use crate::image::layer::Layer;

pub(crate) struct LayerSource {
    pub channels: &'static [&'static str],
    /// The column of a sample that the first channel is summed from.
    pub first_column: Option<usize>,
}

pub(super) fn source(layer: Layer) -> LayerSource {
    const RGB: &[&str] = &["R", "G", "B"];
    const XYZ: &[&str] = &["X", "Y", "Z"];
    let summed = |channels, column| LayerSource { channels, first_column: Some(column) };
    match layer {
        Layer::Albedo => summed(RGB, column::ALBEDO),
        Layer::Normal => summed(XYZ, column::NORMAL),
        Layer::GeometricNormal => summed(XYZ, column::GEOMETRIC_NORMAL),
        Layer::Position => summed(XYZ, column::POSITION),
        Layer::Depth => summed(&["Z"], column::DEPTH),
        Layer::Uv => summed(&["U", "V"], column::UV),
        Layer::Metallic => summed(&["Y"], column::METALLIC),
        Layer::Roughness => summed(&["Y"], column::ROUGHNESS),
        Layer::Emission => summed(RGB, column::EMISSION),
        Layer::Node => summed(&["id"], column::NODE),
        Layer::Material => summed(&["id"], column::MATERIAL),
        Layer::Direct | Layer::Indirect => summed(RGB, column::DIRECT),
        Layer::Motion => summed(&["X", "Y"], column::MOTION),
        Layer::Diffuse => summed(RGB, column::DIFFUSE),
        Layer::Specular => summed(RGB, column::SPECULAR),
        Layer::Variance => LayerSource { channels: RGB, first_column: None },
    }
}

/// The columns of a sample that are summed for these layers, in rising order.
pub(crate) fn columns(layers: impl Iterator<Item = Layer>) -> Vec<usize> {
    let mut columns = Vec::new();
    for layer in layers {
        let LayerSource { channels, first_column } = source(layer);
        columns.extend(first_column.into_iter().flat_map(|first| first..first + channels.len()));
        columns.extend((layer == Layer::Position).then_some(column::COVERED));
    }
    sorting::sort(&mut columns);
    columns.dedup();
    columns
}
