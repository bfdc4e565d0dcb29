//! Gets a case ready to be compared: poses its scene, and updates, reads and checks its reference.

use super::case::Case;
use super::changes;
use super::scenes::{Scenes, Shot};
use super::updates::{Update, Updates};
use crate::base::error::Error;
use crate::image::Image;
use crate::judge::report::Outcome;
use crate::render::old_faults;

/// Why a case did not get as far as a comparison.
#[derive(Clone)]
pub(super) enum Stop {
    /// Something that is under test is wrong or absent.
    Failed(String),
    /// The case itself is wrong.
    Broken(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Stop {
        Stop::Broken(error)
    }
}

/// What is known of a case so far.
pub(super) struct Progress {
    pub outcome: Outcome,
    /// What has changed since its reference was rendered.
    pub changes: Vec<String>,
}

impl Progress {
    pub fn new(case: &Case) -> Progress {
        let mut outcome = Outcome::new(&case.name);
        outcome.criteria = case.criteria.iter().map(|(name, value)| format!("--{name} {value} ")).collect();
        Progress { outcome, changes: Vec::new() }
    }
}

pub(super) struct Staged {
    pub shot: Option<Shot>,
    pub reference: Image,
    /// The reference as it was rendered just now, if it was.
    pub fresh: Option<Image>,
}

pub(super) struct Staging<'a> {
    pub scenes: Scenes,
    /// Only under `--update`.
    pub updates: Option<Updates<'a>>,
}

impl Staging<'_> {
    pub fn stage(&mut self, case: &Case, Progress { outcome, changes }: &mut Progress) -> Result<Staged, Stop> {
        let shot = self.scenes.shot(case)?;
        outcome.notes.extend(shot.iter().flat_map(Shot::notes));
        let update = match (&mut self.updates, &shot) {
            (Some(updates), Some(shot)) => updates.update(case, shot, &mut self.scenes, outcome)?,
            _ => Update::Skipped,
        };
        if !case.reference.exists() {
            let remedy = if shot.is_some() { "--update renders it" } else { "give the case a scene to render it from" };
            return Err(Stop::Failed(format!("the reference {} is missing; {remedy}", case.reference.display())));
        }
        let (reference, fresh) = match update {
            Update::Skipped => (Image::load(&case.reference)?, None),
            Update::Kept(reference) => (reference, None),
            Update::Rendered(image) => (Image::load(&case.reference)?, Some(image)),
        };
        if let Some(shot) = &shot {
            *changes = changes::since(&reference, &shot.wanted_by(case))?;
            let faults = old_faults(&reference, &shot.scene, &shot.options.settings)?;
            outcome.notes.extend(faults.map(|faults| format!("{faults}; --update renders it again")));
        }
        Ok(Staged { shot, reference, fresh })
    }
}
