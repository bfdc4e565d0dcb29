//! What the user's renderer is told of a picture: the camera, the time and the lighting, with every default resolved.

use std::path::{Path, PathBuf};

use glam::{DMat4, DVec3};
use serde_json::{Value, json};

use super::placeholders::Job;
use crate::base::error::Result;
use crate::base::io::atomic::write_atomically;
use crate::engine::sensor::View;
use crate::image::Image;
use crate::options::Options;
use crate::render::{Plan, Renderer};
use crate::scene::environment::studio_image;
use crate::scene::pose::Scene;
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

/// Writes the file behind `{jobs}`.
pub(in crate::judge) fn write_jobs(path: &Path, jobs: &[&Job]) -> Result<()> {
    let list = Value::Array(jobs.iter().map(|job| job.values.clone()).collect());
    write_atomically(path, format!("{list:#}\n").as_bytes())
}

/// Writes the files that the renderer reads.
pub(in crate::judge) fn write_job(Request { name, scene_file, scene, options, stops, output }: Request) -> Result<Job> {
    let settings = &options.settings;
    let choices = &scene.choices;
    let Plan { view, environment, job } = Plan::new(scene, settings)?;
    let absolute = |path: &Path| std::path::absolute(path).unwrap_or(path.into()).to_string_lossy().into_owned();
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
    let background = match settings.background {
        Background::Color(color) => json!(color.map(decimal)),
        Background::Transparent => json!("transparent"),
        Background::Environment => json!("env"),
    };
    let eye = DVec3::from(view.position);
    let axes = view.axes();
    let [znear, zfar] = depth_range(scene, &view);
    let placement = DMat4::from_translation(eye) * DMat4::from_mat3(axes);
    let values = json!({
        "version": VERSION,
        "name": name,
        "scene": scene_file.map(absolute),
        "output": absolute(&output),
        "width": view.width,
        "height": view.height,
        "size": format!("{}x{}", view.width, view.height),
        "crop": job.region,
        "scene_index": choices.scene,
        "variant": choices.variant,
        "time": choices.time.map(decimal),
        "animations": choices.time.map_or(&[][..], |_| &choices.animations),
        "projection": if view.orthographic { "orthographic" } else { "perspective" },
        "look_from": view.position,
        "look_at": (eye - axes.z_axis * ((znear + zfar) / 2.0).min(eye.length().max(1.0))).to_array(),
        "forward": view.forward,
        "up": view.up,
        "fov": (!view.orthographic).then(|| view.fov()),
        "aperture": settings.aperture,
        "focus": focus(scene, settings)?,
        "shutter": settings.shutter,
        "half_size": view.half_size,
        "znear": znear,
        "zfar": zfar,
        "camera_matrix": placement.to_cols_array(),
        "env": env,
        "env_file": env_file,
        "env_intensity": decimal(settings.environment_intensity),
        "env_rotation": settings.environment_rotation,
        "background": background,
        "filter": settings.filter.name(),
        "exposure": decimal(stops),
        "tonemap": options.display.tonemap.name(),
    });
    let settings = output.with_extension("json");
    write_atomically(&settings, format!("{values:#}\n").as_bytes())?;
    Ok(Job { values, output, settings })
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
