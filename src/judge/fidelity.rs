//! A renderer for the Khronos Render Fidelity Generator: its scenario, as the flags of `trace` would say it.

use std::path::{Component, Path, PathBuf};

use serde::Deserialize;

use crate::base::error::{Error, Result};
use crate::base::io::{Budget, decode_text, identify, read_file};
use crate::base::typography::plain;
use crate::image::output::Tonemap;
use crate::options::Options;
use crate::settings::{Background, Camera};

/// The generator runs in its own root, and writes its paths as seen from a renderer's folder.
const RENDERER_FOLDER: &str = "test/renderers/trace";

const DEFAULT_LIGHTING: &str = "../../../environments/lightroom_14b.hdr";

const EXAMPLE: &str = r#"{"scenario": {"model": "a.glb", "lighting": "sky.hdr"}, "outputFile": "a.webp"}"#;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Request {
    scenario: Description,
    output_file: PathBuf,
}

/// The generator merges in its defaults, but a person who types a scenario does not.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Description {
    model: PathBuf,
    lighting: Option<PathBuf>,
    #[serde(default)]
    dimensions: Dimensions,
    #[serde(default)]
    target: Target,
    #[serde(default)]
    orbit: Orbit,
    #[serde(rename = "verticalFoV")]
    vertical_fov: Option<f64>,
    #[serde(default)]
    render_skybox: bool,
}

#[derive(Default, Deserialize)]
struct Dimensions {
    width: Option<f64>,
    height: Option<f64>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Target {
    x: f64,
    y: f64,
    z: f64,
}

#[derive(Default, Deserialize)]
struct Orbit {
    theta: Option<f64>,
    phi: Option<f64>,
    radius: Option<f64>,
}

/// One picture that the Khronos Render Fidelity Generator asks for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Scenario {
    /// The glTF file.
    pub model: PathBuf,
    /// The camera, the lighting and the tone mapper.
    pub options: Options,
    /// Where the picture goes. Its suffix gives the format.
    pub output: PathBuf,
}

impl Scenario {
    /// Reads a file that holds what [`Scenario::parse`] takes.
    pub fn load(path: impl AsRef<Path>) -> Result<Scenario> {
        let path = path.as_ref();
        let bytes = read_file(path, &Budget::default()).map_err(|error| {
            Error::new(error.kind(), format!("{error}; give a request, or a file of one: {EXAMPLE}"))
        })?;
        let text = decode_text(&bytes).0;
        let scenario = Scenario::parse(&text).map_err(|error| {
            if bytes.starts_with(b"glTF") || text.contains("\"asset\"") {
                let scenario = serde_json::json!({ "model": path.to_string_lossy(), "lighting": "sky.hdr" });
                let request = serde_json::json!({ "scenario": scenario, "outputFile": "out.webp" });
                Error::usage(format!(
                    "this is a model, not a request; with a sky of your own, type trace fidelity '{request}'"
                ))
            } else if text.contains("\"scenarios\"") {
                Error::usage(format!(
                    "this is the generator's configuration; give one of its scenarios, as in {EXAMPLE}"
                ))
            } else {
                identify(&bytes).map_or(error, Error::invalid)
            }
        });
        scenario.map_err(|error| error.at(path.display()))
    }

    /// Reads the generator's argument, `{"scenario": {...}, "outputFile": "..."}`.
    pub fn parse(json: &str) -> Result<Scenario> {
        let request = serde_json::from_str(json).or_else(|_| serde_json::from_str(&plain(json)));
        let Request { scenario, output_file } =
            request.map_err(|cause| Error::usage(format!("expected a request such as {EXAMPLE}: {cause}")))?;
        let Description { dimensions, target, orbit, .. } = &scenario;
        let mut options = Options::default();
        let settings = &mut options.settings;
        // The generator's pictures have two device pixels to each of a scenario's.
        let pixels = |size: Option<f64>| (2.0 * size.unwrap_or(768.0)).round() as u32;
        settings.width = pixels(dimensions.width);
        settings.height = Some(pixels(dimensions.height));
        settings.camera = Camera::Orbit {
            theta: orbit.theta.unwrap_or(0.0),
            phi: orbit.phi.unwrap_or(90.0),
            radius: Some(orbit.radius.unwrap_or(1.0)),
            around: Some([target.x, target.y, target.z]),
        };
        settings.fov = Some(scenario.vertical_fov.unwrap_or(45.0));
        settings.background = if scenario.render_skybox { Background::Environment } else { Background::Transparent };
        settings.check().map_err(|error| error.at("the scenario"))?;
        options.display.tonemap = Tonemap::Aces;
        options.environment_file = Some(locate(scenario.lighting.as_deref().unwrap_or(DEFAULT_LIGHTING.as_ref())));
        Ok(Scenario { model: locate(&scenario.model), options, output: output_file })
    }
}

/// From the renderer's folder, which need not exist; or else from here, for a run that starts inside that folder.
fn locate(path: &Path) -> PathBuf {
    let mut from_renderer = PathBuf::new();
    for part in Path::new(RENDERER_FOLDER).join(path).components() {
        match (part, from_renderer.components().next_back()) {
            (Component::ParentDir, Some(Component::Normal(_))) => _ = from_renderer.pop(),
            _ => from_renderer.push(part),
        }
    }
    if path.exists() && (path.is_absolute() || !from_renderer.exists()) { path.to_owned() } else { from_renderer }
}
