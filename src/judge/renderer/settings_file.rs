//! What the user's renderer is told of a picture: the camera, the time and the lighting, with every default resolved.

use std::path::{Path, PathBuf};

use glam::{DMat4, DVec3};
use serde_json::{Value, json};

use super::placeholders::{JOBS, Job};
use crate::base::error::Result;
use crate::base::io::atomic::write_atomically;
use crate::engine::sensor::View;
use crate::image::Image;
use crate::options::Options;
use crate::render::{Plan, Renderer};
use crate::scene::environment::studio_image;
use crate::scene::pose::{Choices, Scene};
use crate::settings::{Background, Environment, Settings};

/// The version of the file behind `{settings}`.
const VERSION: u32 = 1;

/// A picture to ask for.
pub(in crate::judge) struct Request<'a> {
    pub name: &'a str,
    pub scene_file: Option<&'a Path>,
    pub scene: &'a Scene,
    pub options: &'a Options,
    /// The exposure, with `auto` resolved.
    pub stops: f32,
    /// Where the image goes. The settings and the environment go beside it, under the same stem.
    pub output: PathBuf,
}

/// A request, with every default resolved.
struct Facts<'a> {
    request: &'a Request<'a>,
    settings: &'a Settings,
    choices: &'a Choices,
    view: View,
    region: [u32; 4],
    depths: [f64; 2],
    focus: Option<f64>,
    env: Value,
    env_file: Option<String>,
}

/// A name in braces, and its value. The file behind `{settings}` has them all, with `_` for `-`.
type Placeholder = (&'static str, fn(&Facts) -> Value);

const PLACEHOLDERS: &[Placeholder] = &[
    ("name", |own| json!(own.request.name)),
    ("scene", |own| json!(own.request.scene_file.map(absolute))),
    ("output", |own| json!(absolute(&own.request.output))),
    ("width", |own| json!(own.view.width)),
    ("height", |own| json!(own.view.height)),
    ("size", |own| json!(format!("{}x{}", own.view.width, own.view.height))),
    ("crop", |own| json!(own.region)),
    ("scene-index", |own| json!(own.choices.scene)),
    ("variant", |own| json!(own.choices.variant)),
    ("time", |own| json!(own.choices.time.map(decimal))),
    ("animations", |own| json!(own.choices.time.map_or(&[][..], |_| &own.choices.animations))),
    ("projection", |own| json!(if own.view.orthographic { "orthographic" } else { "perspective" })),
    ("look-from", |own| json!(own.view.position)),
    ("look-at", |own| json!(look_at(&own.view, own.depths))),
    ("forward", |own| json!(own.view.forward)),
    ("up", |own| json!(own.view.up)),
    ("fov", |own| json!((!own.view.orthographic).then(|| own.view.fov()))),
    ("aperture", |own| json!(own.settings.aperture)),
    ("focus", |own| json!(own.focus)),
    ("shutter", |own| json!(own.settings.shutter)),
    ("half-size", |own| json!(own.view.half_size)),
    ("znear", |own| json!(own.depths[0])),
    ("zfar", |own| json!(own.depths[1])),
    ("camera-matrix", |own| json!(placement(&own.view).to_cols_array())),
    ("env", |own| json!(own.env)),
    ("env-file", |own| json!(own.env_file)),
    ("env-intensity", |own| json!(decimal(own.settings.environment_intensity))),
    ("env-rotation", |own| json!(own.settings.environment_rotation)),
    ("background", |own| match own.settings.background {
        Background::Color(color) => json!(color.map(decimal)),
        Background::Transparent => json!("transparent"),
        Background::Environment => json!("env"),
    }),
    ("filter", |own| json!(own.settings.filter.name())),
    ("exposure", |own| json!(decimal(own.request.stops))),
    ("tonemap", |own| json!(own.request.options.display.tonemap.name())),
];

/// Every name that a command may hold in braces.
pub(super) fn placeholders() -> Vec<&'static str> {
    ["settings"].into_iter().chain(PLACEHOLDERS.iter().map(|(name, _)| *name)).chain([JOBS]).collect()
}

/// Writes the file behind `{jobs}`.
pub(in crate::judge) fn write_jobs(path: &Path, jobs: &[&Job]) -> Result<()> {
    let list = Value::Array(jobs.iter().map(|job| job.values.clone()).collect());
    write_atomically(path, format!("{list:#}\n").as_bytes())
}

/// Writes the files that the renderer reads.
pub(in crate::judge) fn write_job(request: Request) -> Result<Job> {
    let Request { scene, options, ref output, .. } = request;
    let settings = &options.settings;
    let Plan { view, environment, job } = Plan::new(scene, settings)?;
    let as_file = |image: Image| {
        let path = output.with_extension("env.hdr");
        image.save(&path).map(|()| Some(absolute(&path)))
    };
    let (env, env_file) = match (&environment, options.environment_file.as_deref().map(absolute)) {
        (_, Some(file)) => (json!(file), Some(file)),
        (Environment::Studio, _) => (json!("studio"), as_file(studio_image()?)?),
        (&Environment::Constant([r, g, b]), _) => {
            (json!([r, g, b].map(decimal)), as_file(Image::new(64, 32, vec![[r, g, b, 1.0]; 64 * 32])?)?)
        }
        _ => (json!("none"), None),
    };
    let depths = depth_range(scene, &view);
    let focus = focus(scene, settings)?;
    let choices = &scene.choices;
    let facts = Facts { request: &request, settings, choices, view, region: job.region, depths, focus, env, env_file };
    let mut values = json!({ "version": VERSION });
    PLACEHOLDERS.iter().for_each(|(name, value)| values[name.replace('-', "_")] = value(&facts));
    let settings = output.with_extension("json");
    write_atomically(&settings, format!("{values:#}\n").as_bytes())?;
    Ok(Job { values, output: request.output, settings })
}

fn absolute(path: &Path) -> String {
    std::path::absolute(path).unwrap_or(path.into()).to_string_lossy().into_owned()
}

fn look_at(view: &View, [znear, zfar]: [f64; 2]) -> [f64; 3] {
    let eye = DVec3::from(view.position);
    (eye - view.axes().z_axis * ((znear + zfar) / 2.0).min(eye.length().max(1.0))).to_array()
}

fn placement(view: &View) -> DMat4 {
    DMat4::from_translation(view.position.into()) * DMat4::from_mat3(view.axes())
}

/// The depth at which the lens is sharp. `None` for a pinhole, and for a focus at infinity.
fn focus(scene: &Scene, settings: &Settings) -> Result<Option<f64>> {
    if settings.aperture == 0.0 || settings.focus.is_some() {
        return Ok(settings.focus.filter(|_| settings.aperture > 0.0));
    }
    let plain = Settings { shutter: 0.0, denoise: false, layers: Vec::new(), ..settings.clone() };
    Ok(Renderer::new(scene, &plain)?.focus().map(|focus| focus.distance).filter(|distance| distance.is_finite()))
}

/// `0.1`, and not the `0.10000000149011612` that widening gives.
fn decimal(value: f32) -> f64 {
    value.to_string().parse().unwrap_or(value.into())
}

/// A depth buffer needs a near plane above zero and a far one short of infinity. Where the camera has none, these
/// clip nothing of the scene but what is right at the eye.
fn depth_range(scene: &Scene, view: &View) -> [f64; 2] {
    let [low, high] = scene.bounds().unwrap_or([[-1.0; 3], [1.0; 3]]).map(DVec3::from);
    let depth = ((low + high) / 2.0 - DVec3::from(view.position)).dot(view.forward.into());
    let reach = ((high - low) / 2.0).dot(DVec3::from(view.forward).abs());
    let far = view.zfar.unwrap_or((2.0 * (depth + reach)).max(2.0 * view.znear).max(1e-6));
    let has_near = view.orthographic || view.znear > 0.0;
    [if has_near { view.znear } else { ((depth - reach) / 2.0).max(far * 1e-4).min(far / 2.0) }, far]
}
