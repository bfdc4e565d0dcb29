//! The parsers and printers of the settings' values.

use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::time::Duration;

use super::kinds::{Background, Camera, Environment};
use crate::base::error::{Error, Result};
use crate::base::typography::{is_keyword, locate, plain};
use crate::image::layer::Layer;
use crate::image::output::Exposure;
use crate::scene::pose::{Animations, Selector};

pub(super) fn always(value: impl ToString) -> Option<String> {
    Some(value.to_string())
}

pub(super) fn unless<T: ToString + PartialEq>(value: T, default: T) -> Option<String> {
    (value != default).then(|| value.to_string())
}

pub(crate) fn list<T: ToString>(values: impl IntoIterator<Item = T>) -> String {
    values.into_iter().map(|value| value.to_string()).collect::<Vec<_>>().join(",")
}

fn malformed(text: &str, form: &str) -> Error {
    Error::usage(format!("'{text}' is not {form}"))
}

fn value<T: FromStr>(text: &str, form: &str) -> Result<T> {
    plain(text).parse().map_err(|_| malformed(text, form))
}

pub(super) fn switch(text: &str) -> Result<bool> {
    plain(text).to_ascii_lowercase().parse().map_err(|_| malformed(text, "true or false"))
}

pub(crate) fn exposure(text: &str) -> Result<Exposure> {
    if is_keyword(text, "auto") {
        return Ok(Exposure::Auto);
    }
    let stops = number(text).map_err(|_| malformed(text, "auto, or a number of stops such as -1.5"))?;
    Ok(Exposure::Stops(stops.clamp(-120.0, 120.0) as f32))
}

/// `5%` is 0.05.
pub(crate) fn number_or_percent(text: &str) -> Result<f64> {
    match plain(text).strip_suffix('%') {
        Some(percent) => Ok(number(percent)? / 100.0),
        None => number(text),
    }
}

pub(crate) fn whole<T: FromStr>(text: &str) -> Result<T> {
    value(text, "a whole number, zero or more")
}

pub(crate) fn number(text: &str) -> Result<f64> {
    value(text, if text.contains(',') { "a number; write decimals with a point, as in 0.5" } else { "a number" })
        .and_then(|number: f64| if number.is_finite() { Ok(number) } else { Err(malformed(text, "finite")) })
}

pub(super) fn array<T: FromStr, const N: usize>(text: &str, form: &str) -> Result<[T; N]> {
    let values: Option<Vec<T>> = plain(text).split(',').map(|part| part.trim().parse().ok()).collect();
    values.and_then(|values| values.try_into().ok()).ok_or_else(|| malformed(text, form))
}

fn color(text: &str) -> Result<[f32; 3]> {
    array(text, "R,G,B").or_else(|error| plain(text).parse().map(|grey| [grey; 3]).map_err(|_| error))
}

/// Such as `16G`, `512MiB` or `1.5`. A bare number is in GiB.
pub(super) fn bytes(text: &str) -> Result<u64> {
    let text = &plain(text);
    let not_a_size = || malformed(text, "a size such as 512M or 16G");
    let (digits, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let power = match unit.to_ascii_uppercase().trim_end_matches(['B', 'I']) {
        "K" => 10,
        "M" => 20,
        "G" => 30,
        "T" => 40,
        "" if unit.is_empty() => 30,
        _ => return Err(not_a_size()),
    };
    let size = number(digits).ok().filter(|&size| size > 0.0).ok_or_else(not_a_size)?;
    Ok((size * (1u64 << power) as f64) as u64)
}

pub(crate) fn seconds(text: &str) -> Result<Duration> {
    let duration = Duration::try_from_secs_f64(number(text)?).ok().filter(|duration| !duration.is_zero());
    duration.ok_or_else(|| malformed(text, "a number of seconds above 0"))
}

pub(super) fn point(text: &str) -> Result<[f64; 3]> {
    array(text, "X,Y,Z")
}

pub(super) fn selector(text: &str) -> Result<Selector> {
    Ok(text.into())
}

pub(super) fn camera(text: &str) -> Result<Camera> {
    Ok(if text == "auto" { Camera::Auto } else { Camera::File(text.into()) })
}

pub(super) fn orbit(text: &str) -> Result<Vec<f64>> {
    let form = "THETA,PHI or THETA,PHI,RADIUS";
    array::<f64, 3>(text, form).map(Vec::from).or(array::<f64, 2>(text, form).map(Vec::from))
}

pub(super) fn size(text: &str) -> Result<(u32, Option<u32>)> {
    let sides = plain(text).split(['x', 'X', '×']).map(|side| side.trim().parse()).collect::<Result<Vec<u32>, _>>();
    match sides.as_deref() {
        Ok(&[width]) => Ok((width, None)),
        Ok(&[width, height]) => Ok((width, Some(height))),
        _ => Err(malformed(text, "WxH or W, in pixels")),
    }
}

pub(super) fn shard(text: &str) -> Result<(u32, u32)> {
    let (index, count) = text.split_once('/').ok_or_else(|| malformed(text, "I/N"))?;
    Ok((whole(index)?, whole(count)?))
}

pub(super) fn add_animation(text: &str, animations: &mut Animations) -> Result<()> {
    match animations {
        all if text == "all" => *all = Animations::All,
        Animations::All => {}
        Animations::Only(chosen) => chosen.push(text.into()),
        default => *default = Animations::Only(vec![text.into()]),
    }
    Ok(())
}

pub(super) fn add_layers(text: &str, layers: &mut Vec<Layer>) -> Result<()> {
    for name in plain(text).split(',').map(str::trim) {
        layers.extend(if is_keyword(name, "all") { Layer::all() } else { vec![name.parse()?] });
    }
    Ok(())
}

/// The environment, and the file of a map that is to take its place.
pub(super) fn environment(text: &str, folder: &Path) -> Result<(Environment, Option<PathBuf>)> {
    let means = |keyword| text == keyword || (is_keyword(text, keyword) && !folder.join(text).is_file());
    match color(text) {
        _ if means("none") => Ok((Environment::None, None)),
        _ if means("studio") => Ok((Environment::Studio, None)),
        Ok(color) => Ok((Environment::Constant(color), None)),
        Err(error) if text.split(',').all(|part| number(part).is_ok()) => Err(error),
        Err(_) => Ok((Environment::Auto, Some(locate(folder, text)))),
    }
}

pub(super) fn of_environment(environment: &Environment) -> String {
    match environment {
        Environment::Studio => "studio".to_owned(),
        Environment::Constant(color) => list(color),
        Environment::Map(_) => "file".to_owned(),
        Environment::Auto | Environment::None => "none".to_owned(),
    }
}

pub(super) fn background(text: &str) -> Result<Background> {
    match text {
        _ if is_keyword(text, "env") => Ok(Background::Environment),
        _ if is_keyword(text, "transparent") => Ok(Background::Transparent),
        _ => array(text, "env, transparent or R,G,B").map(Background::Color),
    }
}

pub(super) fn of_background(background: Background) -> String {
    match background {
        Background::Environment => "env".to_owned(),
        Background::Transparent => "transparent".to_owned(),
        Background::Color(color) => list(color),
    }
}
