//! What has changed since a reference was rendered, by the stamp that it carries.
//!
//! Only what changes the expected picture counts. The version of `trace`, the seed, the sample count and spare layers
//! change the noise at most, and the verdict allows for that.

use std::collections::{BTreeMap, BTreeSet};

use crate::base::error::Result;
use crate::image::Image;
use crate::image::layer::Layer;
use crate::image::output::{Format, stamp};
use crate::options::Options;
use crate::render::Plan;
use crate::render::compat::could_have;
use crate::render::film::Job;
use crate::scene::pose::Scene;
use crate::settings::text::list;
use crate::settings::{Setting, Stamp};

/// The most input files that a message names.
const MOST_NAMED: usize = 6;

/// What a case asks of its reference.
pub(super) struct Wanted<'a> {
    pub scene: &'a Scene,
    pub options: &'a Options,
    /// Only if the case says how many the reference itself has.
    pub samples: Option<u32>,
    /// The layer that is compared.
    pub layer: Option<Layer>,
}

/// Each change, in words. An image that `trace` did not render has no stamp, and so has none.
pub(super) fn since(reference: &Image, wanted: &Wanted) -> Result<Vec<String>> {
    let mut changes = of_picture(reference, wanted)?;
    if reference.attribute("job").is_some() {
        changes.extend(of_samples(reference, wanted));
        let is_lacking = |layer: &Layer| !reference.is_tone_mapped() && reference.layer(layer.name()).is_none();
        changes.extend(wanted.layer.filter(is_lacking).map(|layer| format!("it was rendered without --aov {layer}")));
    }
    Ok(changes)
}

/// Only the changes that make it show another picture.
pub(super) fn of_picture(reference: &Image, wanted: &Wanted) -> Result<Vec<String>> {
    let Some(fingerprint) = reference.attribute("job") else { return Ok(Vec::new()) };
    let job = Plan::new(wanted.scene, &wanted.options.settings)?.job;
    let mut changes = Vec::new();
    match reference.attribute("settings").zip(reference.attribute("inputs")) {
        Some((settings, inputs)) => {
            let stamped = flags(settings);
            changes.extend(of_settings(&stamped, &flags(&job.settings_text())));
            // A map is one of the inputs, so they change when it comes or goes.
            let had_map = stamped.get("env") == Some(&"file");
            if inputs != job.inputs && had_map == wanted.options.environment_file.is_some() {
                changes.push(format!("the inputs have changed ({})", input_files(wanted)));
            }
        }
        None if could_have(&job, fingerprint) => {}
        None => changes.push(of_bare_hash(reference, &job, wanted)),
    }
    changes.extend(of_display(reference, wanted));
    Ok(changes)
}

/// All that a reference's stamp says of which picture it shows, as flags.
pub(super) fn picture_of(reference: &Image) -> Option<String> {
    let mut stamped = flags(reference.attribute("settings")?);
    stamped.retain(|name, _| !is_noise(name));
    stamped.insert("inputs", reference.attribute("inputs")?);
    stamped.extend(["exposure", "tonemap"].into_iter().filter_map(|name| Some((name, reference.attribute(name)?))));
    Some(stamped.iter().map(|(name, value)| format!("--{name} {value}")).collect::<Vec<_>>().join(" "))
}

/// Both are from [`picture_of`].
pub(super) fn is_same_picture(was: &str, now: &str) -> bool {
    of_settings(&flags(was), &flags(now)).is_empty()
}

/// Whether a setting leaves the expected picture alone. The comparison itself tells of a denoised one.
fn is_noise(name: &str) -> bool {
    Setting::named(name).is_some_and(|setting| matches!(setting.stamp, Stamp::Noise(_) | Stamp::Samples))
}

fn change(name: &str, was: Option<&str>, now: Option<&str>) -> String {
    format!("{name} was {} and is now {}", was.unwrap_or("not set"), now.unwrap_or("not set"))
}

/// From `--name value --name value`. No value has a space.
fn flags(text: &str) -> BTreeMap<&str, &str> {
    text.split("--").filter_map(|flag| flag.trim().split_once(' ')).collect()
}

fn of_settings(stamped: &BTreeMap<&str, &str>, wanted: &BTreeMap<&str, &str>) -> Vec<String> {
    let names: BTreeSet<&str> = stamped.keys().chain(wanted.keys()).copied().collect();
    let mut changes = Vec::new();
    for name in names.into_iter().filter(|name| !is_noise(name)) {
        match (stamped.get(name).copied(), wanted.get(name).copied()) {
            (Some(was), Some(now)) if name == "camera" => changes.extend(of_camera(was, now)),
            (Some(was), Some(now)) if are_alike(was, now) => {}
            (was, now) => changes.push(change(&format!("--{name}"), was, now)),
        }
    }
    changes
}

/// A camera is stamped as it was resolved: `perspective(at=..;forward=..;up=..;half=..;depth=..)`.
fn of_camera(was: &str, now: &str) -> Vec<String> {
    fn parts(camera: &str) -> BTreeMap<&str, &str> {
        let (projection, rest) = camera.split_once('(').unwrap_or((camera, ""));
        let named = rest.trim_end_matches(')').split(';').filter_map(|part| part.split_once('='));
        named.chain([("projection", projection)]).collect()
    }
    let [was, now] = [was, now].map(parts);
    let names = [
        ("projection", "the --camera's projection"),
        ("at", "the --camera's position (--look-from, --orbit)"),
        ("forward", "the --camera's direction (--look-at, --orbit)"),
        ("up", "the --camera's up"),
        ("half", "half the --camera's frame (--fov, --size)"),
        ("depth", "the --camera's range of depth"),
    ];
    let changed = names.into_iter().filter_map(|(key, name)| {
        let [was, now] = [&was, &now].map(|parts| parts.get(key).copied().unwrap_or("not set"));
        (!are_alike(was, now)).then(|| change(name, Some(&shortened(was)), Some(&shortened(now))))
    });
    changed.collect()
}

fn numbers(list: &str) -> Option<Vec<f64>> {
    list.split(',').map(|item| item.parse().ok()).collect()
}

/// Equal, but for the last digits of numbers, which another release may round otherwise.
fn are_alike(was: &str, now: &str) -> bool {
    let Some((was, now)) = numbers(was).zip(numbers(now)) else { return was == now };
    let scale = now.iter().filter(|value| value.is_finite()).fold(0.0, |scale, value| value.abs().max(scale));
    was.len() == now.len() && was.iter().zip(&now).all(|(a, b)| a == b || (a - b).abs() <= 1e-12 * scale)
}

/// A list of numbers, to seven digits or so.
fn shortened(text: &str) -> String {
    // Adding zero takes the sign off -0.
    let short = |value: f64| value as f32 + 0.0;
    numbers(text).map_or(text.to_owned(), |values| list(values.into_iter().map(short)))
}

fn input_files(wanted: &Wanted) -> String {
    let files: Vec<_> = wanted.scene.asset.files().iter().chain(&wanted.options.environment_file).collect();
    let mut names: Vec<String> = files.iter().take(MOST_NAMED).map(|path| path.display().to_string()).collect();
    if files.len() > MOST_NAMED {
        names.push(format!("one of {} more", files.len() - MOST_NAMED));
    }
    names.join(" or ")
}

fn of_bare_hash(reference: &Image, job: &Job, wanted: &Wanted) -> String {
    let [.., width, height] = job.region;
    if [reference.width, reference.height] != [width, height] {
        let was = format!("{}x{}", reference.width, reference.height);
        return change("--size", Some(&was), Some(&format!("{width}x{height}")));
    }
    format!("the settings or the inputs ({}) have changed, and its stamp is too old to say which", input_files(wanted))
}

/// An 8-bit reference has been through an exposure and a tone mapper, too.
fn of_display(reference: &Image, wanted: &Wanted) -> Vec<String> {
    let changed = stamp::of_display(Format::Png, &wanted.options.display).into_iter().filter_map(|(name, now)| {
        let was = reference.attribute(&name).filter(|was| !are_alike(was, &now))?;
        Some(change(&format!("--{name}"), Some(was), Some(&now)))
    });
    changed.collect()
}

fn of_samples(reference: &Image, wanted: &Wanted) -> Option<String> {
    // A render that ends by its error or its time may stop short of its count.
    let now = wanted.samples.filter(|_| wanted.options.settings.stop_rule().is_none())?.to_string();
    let was = reference.attribute("samples").filter(|was| *was != now)?;
    Some(change("reference-spp", Some(was), Some(&now)))
}
