//! The names of the files that a render writes, and what can be known to be wrong with them beforehand.

use std::path::{Path, PathBuf};

use gltf_trace::{Asset, Format, Pose, Settings};

use super::sequence::Sequence;
use crate::console;
use crate::files::{Inputs, keep_apart, shard_advice, spare_picture};
use crate::outcome::Outcome;

pub struct Outputs {
    /// Files that each frame writes.
    stills: Vec<PathBuf>,
    /// Animated files.
    pub movies: Vec<PathBuf>,
    /// Whether a still's name has a place for the frame number.
    is_numbered: bool,
    /// Whether the name is ours, since none was given.
    is_default: bool,
}

impl Outputs {
    pub fn new(
        mut paths: Vec<PathBuf>,
        scene: &Path,
        settings: &Settings,
        sequence: Option<&Sequence>,
    ) -> Outcome<Outputs> {
        let shard = settings.shard;
        let is_default = paths.is_empty();
        if is_default {
            let frame = if sequence.is_some() { "####." } else { "" };
            let suffix = shard.map_or("png".to_owned(), |(index, count)| format!("{frame}{index}-of-{count}.shard"));
            paths.push(format!("{}.{suffix}", scene.file_stem().unwrap_or_default().to_string_lossy()).into());
        }
        let mut stills = Vec::new();
        let mut movies = Vec::new();
        for path in paths {
            if shard.is_none() {
                Format::of(&path)?;
            }
            match sequence.is_some() && is_movie(&path, settings)? {
                true => movies.push(path),
                false => stills.push(path),
            }
        }
        if shard.is_none()
            && !settings.layers.is_empty()
            && !stills.iter().any(|path| Format::of(path) == Ok(Format::Exr))
        {
            console::message("warning", "only an .exr file holds the layers of --aov, and no output is one");
        }
        Ok(Outputs { stills, movies, is_numbered: sequence.is_some(), is_default })
    }

    /// Makes sure that no output replaces an input, as `crate.png` would the texture of `crate.gltf`.
    pub fn spare_inputs(&mut self, inputs: &Inputs, frames: usize, stats: Option<&PathBuf>) -> Outcome<()> {
        for path in self.stills.iter_mut().chain(&mut self.movies).filter(|path| self.is_default && inputs.has(path)) {
            console::message(
                "note",
                format!("{} is one of the scene's own files, so the picture gets another name", path.display()),
            );
            path.set_extension("render.png");
        }
        let movies = self.movies.iter().cloned();
        let outputs = (0..frames).flat_map(|frame| self.of_frame(frame)).chain(movies);
        keep_apart(stats, outputs.clone())?;
        inputs.spare_from(outputs.chain(stats.cloned()))
    }

    /// Finds out now whether a shard would replace a picture, or a picture be too large for its format.
    pub fn check(&self, asset: &Asset, poses: &[Pose], settings: &Settings) -> Outcome<()> {
        if settings.shard.is_some() {
            (0..poses.len()).flat_map(|frame| self.of_frame(frame)).try_for_each(|path| spare_picture(&path))?;
            for path in self.stills.iter().filter(|path| Format::of(path).is_ok()) {
                console::message(
                    "warning",
                    format!("{} will be a shard, not an image; {}", path.display(), shard_advice(path)),
                );
            }
            return Ok(());
        }
        // Posing takes time, and only WebP has a limit below our own.
        let mut outputs = self.stills.iter().chain(&self.movies);
        if let Some(path) = outputs.find(|path| Format::of(path) == Ok(Format::Webp)) {
            let view = asset.pose(&poses[0])?.view(settings)?;
            let [.., width, height] = settings.crop.unwrap_or([0, 0, view.width, view.height]);
            Format::Webp.check_size(width, height).map_err(|error| format!("{}: {error}", path.display()))?;
        }
        Ok(())
    }

    pub fn of_frame(&self, frame: usize) -> Vec<PathBuf> {
        self.stills.iter().map(|path| if self.is_numbered { numbered(path, frame) } else { path.clone() }).collect()
    }

    /// Where `--resume` keeps a finished frame until the animated files are whole: `out.webp` has `out.webp.0007.png`.
    pub fn kept_frame(&self, frame: usize) -> Option<PathBuf> {
        let mut name = self.movies.first()?.as_os_str().to_owned();
        name.push(format!(".{frame:04}.png"));
        Some(name.into())
    }

    /// The file that a frame's checkpoint and its picture so far are named after.
    pub fn first_of_frame(&self, frame: usize) -> PathBuf {
        self.of_frame(frame)
            .into_iter()
            .next()
            .unwrap_or_else(|| self.movies[0].with_extension(format!("{frame:04}.png")))
    }
}

/// Whether an output is one animated file. Otherwise its name must have a place for the frame number.
fn is_movie(output: &Path, settings: &Settings) -> Outcome<bool> {
    let sharded = settings.shard.is_some();
    let numbered = numbered(output, 0) != output;
    let is_printf = output
        .file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .split('%')
        .skip(1)
        .any(|rest| rest.trim_start_matches(|c: char| c.is_ascii_digit()).starts_with('d'));
    if !numbered && is_printf {
        return Err(format!("{}: the place of the frame number is written ####, not %d", output.display()).into());
    }
    if numbered || (!sharded && matches!(Format::of(output)?, Format::Png | Format::Webp)) {
        return Ok(!numbered);
    }
    let stem = output.file_stem().unwrap_or_default().to_string_lossy();
    let pattern =
        output.with_file_name(format!("{stem}_####.{}", output.extension().unwrap_or_default().to_string_lossy()));
    let movie = if sharded { "" } else { ", or use .png or .webp for one animated file" };
    Err(format!("{} has no place for a frame number; name it {}{movie}", output.display(), pattern.display()).into())
}

/// Puts the frame number in place of the last run of `#` in the file's name.
fn numbered(pattern: &Path, frame: usize) -> PathBuf {
    let name = pattern.file_name().unwrap_or_default().to_string_lossy();
    let Some(end) = name.rfind('#').map(|last| last + 1) else { return pattern.to_owned() };
    let before = name[..end].trim_end_matches('#');
    pattern.with_file_name(format!("{before}{frame:0width$}{}", &name[end..], width = end - before.len()))
}
