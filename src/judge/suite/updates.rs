//! `--update`: renders the references that are missing or stale, and replaces none that another case rests on.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::accepted::{Accepted, Owner};
use super::case::Case;
use super::format::file;
use super::scenes::{Scenes, Shot};
use super::{baselines, changes};
use crate::base::error::{Error, Result};
use crate::base::io::atomic::check_writable;
use crate::base::io::{FolderLock, create_folder, folder_of, is_same_file};
use crate::image::Image;
use crate::image::output::{Format, is_stamped};
use crate::judge::report::Outcome;
use crate::render::old_faults;
use crate::settings::Settings;

/// What was done about a reference.
pub(super) enum Update {
    /// Its pixels were not looked at.
    Skipped,
    /// The file was read, and is up to date.
    Kept(Image),
    /// This is the render, before a file's format rounded it.
    Rendered(Image),
}

pub(super) struct Updates<'a> {
    /// Of the suite, if it has one.
    file: Option<&'a Path>,
    /// All of them, whether they are run or not.
    cases: &'a [Case],
    /// The references that are now up to date, by their canonical paths.
    claims: HashMap<PathBuf, Claim>,
}

/// The first case to have asked for a reference.
struct Claim {
    case: String,
    /// What it wants there, but for the seed and the sample count.
    job: String,
}

impl<'a> Updates<'a> {
    pub fn new(file: Option<&'a Path>, cases: &'a [Case]) -> Updates<'a> {
        Updates { file, cases, claims: HashMap::new() }
    }

    /// Renders the reference, unless it is of the case just as that now stands. `shot` is the last of the `scenes`.
    pub fn update(&mut self, case: &Case, shot: &Shot, scenes: &mut Scenes, outcome: &mut Outcome) -> Result<Update> {
        let asked = &shot.options.settings;
        let settings = Settings { samples: case.reference_samples.or(asked.samples), ..asked.clone() };
        let job = shot.scene.fingerprint(&Settings { seed: 0, ..settings.clone() })?;
        match case.reference.canonicalize().ok().and_then(|place| self.claims.get(&place)) {
            Some(claim) if claim.job == job => return Ok(Update::Skipped),
            Some(claim) => return Err(shared(&format!("'{}'", claim.case), case)),
            None => {}
        }
        let update = self.refresh(case, shot, &settings, scenes, outcome)?;
        if let Ok(place) = case.reference.canonicalize() {
            self.claims.insert(place, Claim { case: case.name.clone(), job });
        }
        Ok(update)
    }

    fn refresh(
        &self,
        case: &Case,
        shot: &Shot,
        settings: &Settings,
        scenes: &mut Scenes,
        outcome: &mut Outcome,
    ) -> Result<Update> {
        let Shot { scene, options } = shot;
        let path = &case.reference;
        let is_ours = is_stamped(path);
        if is_ours && let Some(reference) = scene.load_rendered(path, settings, &options.display)? {
            match old_faults(&reference, scene, settings)? {
                Some(faults) => outcome.notes.push(faults),
                None => return Ok(Update::Kept(reference)),
            }
        }
        if !is_ours && path.exists() && !is_stamped(path) {
            let problem = format!("trace did not render {}, so --update leaves it", path.display());
            outcome.notes.push(format!("{problem}; delete it to have it rendered"));
            return Ok(Update::Skipped);
        }
        if Format::of(path)? != Format::Exr && case.has_layer() {
            let problem = format!("{} cannot hold a layer; end the reference's name in .exr", path.display());
            return Err(Error::usage(problem));
        }
        create_folder(folder_of(path))?;
        check_writable(path)?;
        self.spare_others(case, shot)?;
        let image = scenes.render(scene, settings)?;

        // Another run may have written the file meanwhile.
        let _lock = FolderLock::beside(path)?;
        outcome.notes.extend(self.spare_others(case, shot)?);
        image.save_with(path, &options.display)?;
        outcome.updated = true;
        Ok(Update::Rendered(image))
    }

    /// Fails if the case's reference is now the right one for another case of this suite, or for one of a suite beside
    /// it that has a baseline, and would be so no longer. For any other such case, it gives a note.
    fn spare_others(&self, case: &Case, shot: &Shot) -> Result<Vec<String>> {
        let Ok(reference) = Image::load(&case.reference) else { return Ok(Vec::new()) };
        if changes::of_picture(&reference, &shot.wanted_by(case))?.is_empty() {
            return Ok(Vec::new());
        }
        let mut scenes = Scenes::default();
        let mut rests_on_it = |other: &&Case| {
            let is_right = |shot: Shot| changes::of_picture(&reference, &shot.wanted_by(other)) == Ok(Vec::new());
            is_same_file(&other.reference, &case.reference) && scenes.shot(other).ok().flatten().is_some_and(is_right)
        };
        if let Some(other) = self.cases.iter().filter(|other| other.name != case.name).find(&mut rests_on_it) {
            return Err(shared(&format!("'{}'", other.name), case));
        }
        let mut notes = Vec::new();
        for neighbour in self.file.into_iter().flat_map(neighbours) {
            let Ok(cases) = file::load(&neighbour) else { continue };
            for other in cases.iter().filter(&mut rests_on_it) {
                let name = format!("'{}' of {}", other.name, neighbour.display());
                let accepted = Accepted::of(Owner { file: &neighbour, cases: &cases })?;
                if accepted.find(&other.name).is_some_and(|(entry, _)| baselines::is_against(entry, &reference)) {
                    return Err(shared(&name, case));
                }
                notes.push(format!("{name} has the same reference, and is now stale; give each its own"));
            }
        }
        Ok(notes)
    }
}

fn shared(other: &str, case: &Case) -> Error {
    let path = case.reference.display();
    Error::usage(format!("{other} has the same reference, {path}, and other settings; give each its own"))
}

/// The other files in a suite's folder that may be suites.
fn neighbours(suite: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder_of(suite).join(".")).into_iter().flatten().flatten();
    let files = entries.map(|entry| suite.with_file_name(entry.file_name()));
    let may_be_suite = |file: &PathBuf| {
        file.extension().is_some_and(|suffix| suffix.eq_ignore_ascii_case("toml") || Some(suffix) == suite.extension())
    };
    files.filter(may_be_suite).filter(|file| !is_same_file(file, suite)).collect()
}
