//! An image, with its pixels as bytes in the machine's order.

use std::path::PathBuf;
use std::sync::Arc;

use gltf_trace::{EnvironmentMap, Format};
use once_cell::race::OnceBox;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;

use crate::error::{self, to_python};
use crate::flags::{self, Given};
use crate::wording::all_respelled;
use crate::work;

/// Clones share the pixels, which never change.
#[pyclass(frozen, from_py_object, module = "gltf_trace._native")]
#[derive(Clone)]
pub struct Image {
    pub image: Arc<gltf_trace::Image>,
    environment: Arc<OnceBox<EnvironmentMap>>,
}

impl From<gltf_trace::Image> for Image {
    fn from(image: gltf_trace::Image) -> Image {
        Image { image: Arc::new(image), environment: Arc::default() }
    }
}

impl Image {
    /// The image as an environment, which is made once.
    pub fn environment(&self) -> EnvironmentMap {
        // This cell has no lock that a `fork` could leave held.
        self.environment.get_or_init(|| Box::new(EnvironmentMap::new(&self.image))).clone()
    }
}

/// A copy, or a `MemoryError`.
pub fn to_bytes<'py, T: bytemuck::Pod>(py: Python<'py>, values: &[T]) -> PyResult<Bound<'py, PyBytes>> {
    PyBytes::new_with(py, size_of_val(values), |bytes| {
        bytes.copy_from_slice(bytemuck::cast_slice(values));
        Ok(())
    })
}

/// The library takes 16-bit codes only from a file.
fn as_png(width: u32, height: u32, codes: &[u8]) -> Result<Vec<u8>, png::EncodingError> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width, height);
    encoder.set_color(png::ColorType::Rgba);
    encoder.set_depth(png::BitDepth::Sixteen);
    encoder.set_compression(png::Compression::Fastest);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(codes)?;
    writer.finish()?;
    Ok(file)
}

#[pymethods]
impl Image {
    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf) -> PyResult<Image> {
        work::run(py, || gltf_trace::Image::load(path)).map(Image::from)
    }

    #[staticmethod]
    fn from_bytes(py: Python<'_>, file: PyBackedBytes) -> PyResult<Image> {
        work::run(py, move || gltf_trace::Image::from_bytes(&file)).map(Image::from)
    }

    /// From linear, premultiplied RGBA in 32-bit floats.
    #[staticmethod]
    fn from_floats(py: Python<'_>, width: u32, height: u32, pixels: PyBackedBytes) -> PyResult<Image> {
        work::run(py, move || gltf_trace::Image::new(width, height, bytemuck::pod_collect_to_vec(&pixels)))
            .map(Image::from)
    }

    /// From sRGB codes and alpha, as a PNG holds them.
    #[staticmethod]
    fn from_rgba8(py: Python<'_>, width: u32, height: u32, codes: PyBackedBytes) -> PyResult<Image> {
        work::run(py, move || gltf_trace::Image::from_rgba8(width, height, &codes)).map(Image::from)
    }

    /// The same in 16 bits, with the high byte first.
    #[staticmethod]
    fn from_rgba16(py: Python<'_>, width: u32, height: u32, codes: PyBackedBytes) -> PyResult<Image> {
        let file = py.detach(|| as_png(width, height, &codes));
        let file = file.map_err(|cause| error::of_kind("usage", format!("the codes are not an image: {cause}")))?;
        work::run(py, move || gltf_trace::Image::from_bytes(&file)).map(Image::from)
    }

    #[getter]
    fn width(&self) -> u32 {
        self.image.width()
    }

    #[getter]
    fn height(&self) -> u32 {
        self.image.height()
    }

    #[getter]
    fn is_tone_mapped(&self) -> bool {
        self.image.is_tone_mapped()
    }

    #[getter]
    fn warnings(&self) -> Vec<String> {
        all_respelled(self.image.warnings())
    }

    #[getter]
    fn channel_names(&self) -> Vec<&str> {
        self.image.channels().iter().map(|channel| channel.name.as_str()).collect()
    }

    fn attribute(&self, name: &str) -> Option<&str> {
        self.image.attribute(name)
    }

    fn pixels<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        to_bytes(py, self.image.pixels())
    }

    /// Empty if there is no such channel.
    fn channel<'py>(&self, py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyBytes>> {
        to_bytes(py, self.image.channel(name).unwrap_or_default())
    }

    fn to_rgba8<'py>(&self, py: Python<'py>, flags: Given) -> PyResult<Bound<'py, PyBytes>> {
        let display = flags::parse(&flags).map_err(to_python)?.display;
        let image = self.image.clone();
        to_bytes(py, &work::run(py, move || Ok(image.to_rgba8(&display)))?)
    }

    fn encode<'py>(&self, py: Python<'py>, format: String, flags: Given) -> PyResult<Bound<'py, PyBytes>> {
        let image = self.image.clone();
        to_bytes(py, &work::run(py, move || image.encode(format.parse()?, &flags::parse(&flags)?.display))?)
    }

    fn save(&self, py: Python<'_>, path: PathBuf, layer: Option<String>, flags: Given) -> PyResult<()> {
        let image = self.image.clone();
        work::run(py, move || {
            let display = flags::parse(&flags)?.display;
            let format = Format::of(&path)?;
            let layer = layer.map(|name| image.layer_for(&name, format)).transpose()?;
            layer.as_ref().unwrap_or(&image).save_with(path, &display)
        })
    }
}
