//! A loaded file, with what its renders share.

use std::path::PathBuf;
use std::sync::Arc;

use gltf_trace::{Environment, LoadOptions};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::environments::Environments;
use crate::error::{self, to_python};
use crate::flags::{self, Given};
use crate::image::Image;
use crate::render::{Rendered, render};
use crate::wording::all_respelled;
use crate::work;

#[pyclass(frozen, module = "gltf_trace._native")]
pub struct Asset {
    asset: gltf_trace::Asset,
    /// Its memory limit holds for its environment maps too.
    load_options: LoadOptions,
    environments: Arc<Environments>,
}

impl Asset {
    fn new(
        py: Python<'_>,
        flags: &Given,
        load: impl FnOnce(&LoadOptions) -> gltf_trace::Result<gltf_trace::Asset> + Send + 'static,
    ) -> PyResult<Asset> {
        let load_options = flags::parse(flags).map_err(to_python)?.load;
        work::run(py, || Ok(Asset { asset: load(&load_options)?, load_options, environments: Arc::default() }))
    }
}

#[pymethods]
impl Asset {
    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf, flags: Given) -> PyResult<Asset> {
        Asset::new(py, &flags, |options| gltf_trace::Asset::load_with(path, options))
    }

    #[staticmethod]
    fn from_bytes(py: Python<'_>, file: PyBackedBytes, flags: Given) -> PyResult<Asset> {
        Asset::new(py, &flags, move |options| gltf_trace::Asset::from_bytes_with(&file, options))
    }

    #[getter]
    fn warnings(&self) -> Vec<String> {
        all_respelled(self.asset.warnings())
    }

    /// What `trace info --json` prints.
    fn info(&self, py: Python<'_>) -> PyResult<String> {
        let asset = self.asset.clone();
        serde_json::to_string(&work::run(py, move || asset.info())?).map_err(error::of_json)
    }

    /// `environment` takes the place of the flag `env`.
    fn render(
        &self,
        py: Python<'_>,
        flags: Given,
        environment: Option<Image>,
        progress: Option<Py<PyAny>>,
    ) -> PyResult<Rendered> {
        let mut options = flags::parse(&flags).map_err(to_python)?;
        options.load = self.load_options.clone();
        options.settle_keywords(&self.asset);
        let asset = self.asset.clone();
        let environments = self.environments.clone();
        work::run_with(py, options.settings.threads, move |caller| {
            let from_file = environments.load(&options)?;
            if let Some(map) = environment.map(|image| image.environment()).or(from_file) {
                options.settings.environment = Environment::Map(map);
            }
            render(&asset, &options, progress, caller)
        })
    }
}
