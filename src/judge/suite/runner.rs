//! Runs a case: its reference, the image under test, and how they compare.

use std::path::{Path, PathBuf};
use std::time::Instant;

use super::accepted::{Owner, holds_baselines};
use super::baselines::Compared;
use super::case::{Case, Subject};
use super::commands::{Ahead, Commands};
use super::file_names::distinct;
use super::format::keys::as_keys;
use super::scenes::Shot;
use super::staging::{Progress, Staged, Staging, Stop};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::io::atomic::write_atomically;
use crate::base::io::{create_folder, is_same_file};
use crate::image::Image;
use crate::image::output::Format;
use crate::judge::compare::{Comparison, Criteria};
use crate::judge::renderer::Drawn;
use crate::judge::report::{Outcome, Status};

/// What the cases of one run share.
pub(super) struct Runner<'a> {
    /// Of the suite, if it has one.
    pub file: Option<&'a Path>,
    /// All of them, whether they are run or not.
    pub cases: &'a [Case],
    pub keep: Option<PathBuf>,
    pub accept: bool,
    pub staging: Staging<'a>,
    pub commands: Commands,
}

struct Images {
    reference: Image,
    tested: Image,
}

impl Runner<'_> {
    /// The `later` cases are those that are still to be run.
    pub fn run(&mut self, case: &Case, later: &[&Case]) -> Outcome {
        let start = Instant::now();
        let mut progress = Progress::new(case);
        let ending = self.judge(case, later, &mut progress);
        let Progress { mut outcome, changes } = progress;
        match ending {
            Ok(()) => {}
            Err(Stop::Failed(reason)) => outcome.stop(Status::Failed, &reason),
            Err(Stop::Broken(error)) => outcome.stop(Status::Broken, &error.to_string()),
        }
        outcome.reword(as_keys);
        // The images are still compared, since the report then shows what the change did.
        if !changes.is_empty() {
            let stale = format!(
                "the reference {} is of other inputs or settings: {}; --update renders it again",
                case.reference.display(),
                changes.join("; ")
            );
            outcome.notes.push(format!("held against it all the same: {}", outcome.reason));
            outcome.stop(Status::Failed, &stale);
        }
        outcome.seconds = start.elapsed().as_secs_f64();
        outcome
    }

    fn judge(&mut self, case: &Case, later: &[&Case], progress: &mut Progress) -> Result<(), Stop> {
        let mut criteria = Criteria::default();
        case.criteria.iter().try_for_each(|(name, value)| criteria.set(name, value, ""))?;
        let Images { reference, tested: image } = &self.images(case, later, progress)?;
        let Progress { outcome, changes } = progress;
        let warnings = [reference, image].into_iter().chain(&criteria.mask).flat_map(Image::warnings);
        outcome.notes.extend(warnings.map(ToString::to_string));
        let comparison = Comparison::undiagnosed(reference, image, &criteria).map_err(|error| match error.kind() {
            ErrorKind::Usage if (reference.width, reference.height) != (image.width, image.height) => {
                Stop::Failed(error.to_string())
            }
            _ => Stop::Broken(error),
        })?;
        outcome.conclude(comparison);
        // A difference from a stale reference is not the renderer's.
        let suite = self.file.filter(|_| changes.is_empty()).map(|file| Owner { file, cases: self.cases });
        let ending = match suite.map(|suite| Compared { suite, name: &case.name, reference, image }) {
            Some(compared) if self.accept => compared.accept(outcome),
            Some(compared) => compared.excuse(&criteria, outcome),
            None => Ok(()),
        };
        // A difference that was accepted earlier needs no explaining.
        if let Some(comparison) =
            outcome.comparison.as_mut().filter(|_| self.accept || outcome.status != Status::Passed)
        {
            comparison.diagnose(reference, &criteria);
        }
        Ok(ending?)
    }

    fn images(&mut self, case: &Case, later: &[&Case], progress: &mut Progress) -> Result<Images, Stop> {
        if let (Some(Ahead { progress: earlier, drawn }), Some(template)) =
            (self.commands.take_ahead(case), case.batch_command())
        {
            *progress = earlier;
            let tested = self.decode(case, template.format, drawn?, &mut progress.outcome)?;
            return Ok(Images { reference: Image::load(&case.reference)?, tested });
        }
        let mut staged = self.staging.stage(case, progress)?;
        let tested = match &case.subject {
            Subject::Image(path) => Image::load(path).map_err(|error| Stop::Failed(error.to_string()))?,
            Subject::Command(template) => {
                let drawn = self.commands.draw(case, template, &staged, later, &mut self.staging)?;
                self.decode(case, template.format, drawn, &mut progress.outcome)?
            }
            Subject::Trace => self.render(case, &mut staged)?,
        };
        Ok(Images { reference: staged.reference, tested })
    }

    fn decode(&self, case: &Case, format: Format, drawn: Drawn, outcome: &mut Outcome) -> Result<Image, Stop> {
        outcome.log = drawn.log;
        let bytes = drawn.image.map_err(Stop::Failed)?;
        self.keep(case, format, || Ok(bytes.clone()))?;
        Image::from_bytes(&bytes).map_err(|error| Stop::Failed(format!("the renderer's image: {error}")))
    }

    fn render(&mut self, case: &Case, staged: &mut Staged) -> Result<Image> {
        let Shot { scene, options } =
            staged.shot.as_ref().ok_or_else(|| Error::usage("the case needs a scene or an image"))?;
        let reusable = staged.fresh.take().filter(|_| case.reference_samples.is_none());
        let image = reusable.map_or_else(|| self.staging.scenes.render(scene, &options.settings), Ok)?;
        self.keep(case, Format::Exr, || image.encode(Format::Exr, &options.display))?;
        Ok(image)
    }

    fn keep(&self, case: &Case, format: Format, bytes: impl FnOnce() -> Result<Vec<u8>>) -> Result<()> {
        let Some(folder) = &self.keep else { return Ok(()) };
        let stem = distinct(&case.name, self.cases.iter().map(|other| other.name.as_str()));
        let path = folder.join(format!("{stem}.{format}"));
        let refuse = |what| Err(Error::usage(format!("--keep would overwrite {what}; name another folder")));
        if self.cases.iter().any(|any| is_same_file(&path, &any.reference)) {
            return refuse(format!("the reference {}", path.display()));
        }
        if holds_baselines(folder) {
            return refuse(format!("the baselines in {}", folder.display()));
        }
        create_folder(folder)?;
        write_atomically(path, &bytes()?)
    }
}
