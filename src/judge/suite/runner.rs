//! Runs a case: its reference, the image under test, and how they compare.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use super::baselines::Baselines;
use super::case::{Case, Subject, file_name};
use super::changes::{self, Wanted};
use crate::asset::Asset;
use crate::error::{Error, ErrorKind, Result};
use crate::imaging::Image;
use crate::io::atomic::{check_writable, write_atomically};
use crate::judge::compare::{Comparison, Criteria};
use crate::judge::renderer::{self, Drawn, Job, Request, Template};
use crate::judge::report::{Outcome, Status};
use crate::options::Options;
use crate::output::{Format, is_stamped};
use crate::pose::{Pose, Scene};
use crate::render::Renderer;
use crate::settings::{Environment, Layer, Settings};
use crate::transport::Prepared;

/// What the cases of one run share.
#[derive(Default)]
pub(super) struct Runner {
    pub update: bool,
    pub keep: Option<PathBuf>,
    pub accept: bool,
    pub baselines: Option<Baselines>,
    /// By name: the cases that a command with `{jobs}` has drawn ahead of their turn.
    ahead: HashMap<String, Ahead>,
    /// The last scene and environment map, and what they were loaded from. Cases in a row often share them.
    loaded: Option<Loaded>,
    /// The last pose of that scene, and what has been built to render it.
    posed: Option<(Pose, Arc<Scene>)>,
    prepared: Prepared,
    /// The references that are now up to date.
    claims: HashMap<PathBuf, Claim>,
}

struct Loaded {
    /// The files and the options that they were loaded with.
    source: String,
    asset: Asset,
    environment: Environment,
}

struct Ahead {
    drawn: Drawn,
    /// Whether its reference was rendered anew on the way.
    updated: bool,
}

/// A case with its scene posed and its reference read.
struct Staged {
    criteria: Criteria,
    options: Options,
    scene: Option<Arc<Scene>>,
    reference: Image,
    /// The reference as it was rendered just now, if it was.
    fresh: Option<Image>,
}

/// What `--update` did about a reference.
enum Update {
    /// It did not look at the pixels.
    Skipped,
    /// It read the file, and found it up to date.
    Kept(Image),
    /// This is the render, before a file's format rounded it.
    Rendered(Image),
}

/// The first case to have asked for a reference.
struct Claim {
    case: String,
    /// What it wants there, but for the seed and the sample count.
    job: String,
}

/// Why a case did not get as far as a comparison.
enum Stop {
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

impl Runner {
    /// The `later` cases are those that are still to be run.
    pub fn run(&mut self, case: &Case, later: &[&Case]) -> Outcome {
        let start = Instant::now();
        let mut outcome = Outcome::new(&case.name);
        let mut changes = Vec::new();
        outcome.criteria = case.criteria.iter().map(|(name, value)| format!("--{name} {value} ")).collect();
        match self.compare(case, later, &mut outcome, &mut changes) {
            Ok(()) => {}
            Err(Stop::Failed(reason)) => outcome.stop(Status::Failed, &reason),
            Err(Stop::Broken(error)) => outcome.stop(Status::Broken, &error.to_string()),
        }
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

    /// What has changed since the reference was rendered goes to `changes`.
    fn stage(&mut self, case: &Case, outcome: &mut Outcome, changes: &mut Vec<String>) -> Result<Staged, Stop> {
        let mut criteria = Criteria::default();
        case.criteria.iter().try_for_each(|(name, value)| criteria.set(name, value, ""))?;
        let mut options = case.options.clone();
        options.settings.layers.push(Layer::Variance);
        let layer = criteria.layer.as_ref().and_then(|layer| layer.parse::<Layer>().ok());
        options.settings.layers.extend(layer);

        let mut scene = None;
        let mut update = Update::Skipped;
        if let Some(path) = &case.scene {
            let asset = self.load(path, &mut options)?;
            let scene = scene.insert(self.pose(&asset, &options.pose)?);
            outcome.notes.extend(asset.warnings().iter().chain(scene.warnings()).map(ToString::to_string));
            if let Environment::Map(map) = &options.settings.environment {
                outcome.notes.extend(map.warnings().iter().chain(map.notes()).map(ToString::to_string));
            }
            if self.update {
                update = self.update_reference(case, scene, &options, outcome)?;
            }
        }
        if !case.reference.exists() {
            let remedy =
                if scene.is_some() { "--update renders it" } else { "give the case a scene to render it from" };
            return Err(Stop::Failed(format!("the reference {} is missing; {remedy}", case.reference.display())));
        }
        let mut fresh = None;
        let reference = match update {
            Update::Skipped => Image::load(&case.reference)?,
            Update::Kept(reference) => reference,
            Update::Rendered(image) => {
                fresh = Some(image);
                Image::load(&case.reference)?
            }
        };
        if let Some(scene) = &scene {
            let wanted = Wanted { scene, options: &options, samples: case.reference_samples, layer };
            *changes = changes::since(&reference, &wanted)?;
            let faults = changes::old_faults(&reference, scene, &options.settings)?;
            outcome.notes.extend(faults.map(|faults| format!("{faults}; --update renders it again")));
        }
        Ok(Staged { criteria, options, scene, reference, fresh })
    }

    fn compare(
        &mut self,
        case: &Case,
        later: &[&Case],
        outcome: &mut Outcome,
        changes: &mut Vec<String>,
    ) -> Result<(), Stop> {
        let mut staged = self.stage(case, outcome, changes)?;
        let image = self.image_under_test(case, &mut staged, later, outcome)?;
        let Staged { criteria, reference, .. } = &staged;
        let warnings = [reference, &image].into_iter().chain(&criteria.mask).flat_map(Image::warnings);
        outcome.notes.extend(warnings.map(ToString::to_string));
        let comparison = Comparison::new(reference, &image, criteria).map_err(|error| match error.kind() {
            ErrorKind::Usage if (reference.width, reference.height) != (image.width, image.height) => {
                Stop::Failed(error.to_string())
            }
            _ => Stop::Broken(error),
        })?;
        outcome.conclude(comparison);
        // A difference from a stale reference is not the renderer's.
        match self.baselines.as_mut().filter(|_| changes.is_empty()) {
            Some(baselines) if self.accept => baselines.accept(&case.name, reference, &image, outcome)?,
            Some(baselines) => baselines.excuse(&case.name, reference, &image, criteria, outcome)?,
            None => {}
        }
        Ok(())
    }

    /// Runs a command with `{jobs}` once, for this case and for the later ones that have the same command.
    fn draw_together(&mut self, template: &Template, first: Job, later: &[&Case], folder: &Path) -> Result<Drawn> {
        let mut jobs = vec![first];
        let mut others = Vec::new();
        for case in later.iter().filter(|case| case.batch_command() == Some(template)) {
            let mut outcome = Outcome::new(&case.name);
            // A case that cannot be staged says why in its own turn.
            let Ok(staged) = self.stage(case, &mut outcome, &mut Vec::new()) else { continue };
            jobs.push(write_job(case, &staged, folder.join(format!("image-{}.{}", jobs.len(), template.format)))?);
            others.push((&case.name, outcome.updated));
        }
        let mut drawn = renderer::run_all(template, &jobs)?;
        for ((name, updated), drawn) in others.into_iter().zip(drawn.split_off(1)) {
            self.ahead.insert(name.clone(), Ahead { drawn, updated });
        }
        Ok(drawn.remove(0))
    }

    fn draw(
        &mut self,
        case: &Case,
        template: &Template,
        staged: &Staged,
        later: &[&Case],
        outcome: &mut Outcome,
    ) -> Result<Drawn> {
        if let Some(Ahead { drawn, updated }) = self.ahead.remove(&case.name) {
            outcome.updated |= updated;
            return Ok(drawn);
        }
        let folder = tempfile::tempdir().map_err(|cause| Error::io("create", &std::env::temp_dir(), cause))?;
        let job = write_job(case, staged, folder.path().join(format!("image.{}", template.format)))?;
        if template.takes_jobs { self.draw_together(template, job, later, folder.path()) } else { template.run(&job) }
    }

    fn image_under_test(
        &mut self,
        case: &Case,
        staged: &mut Staged,
        later: &[&Case],
        outcome: &mut Outcome,
    ) -> Result<Image, Stop> {
        Ok(match (&case.subject, &staged.scene) {
            (Subject::Image(path), _) => Image::load(path).map_err(|error| Stop::Failed(error.to_string()))?,
            (Subject::Command(template), Some(_)) => {
                let Drawn { image, log } = self.draw(case, template, staged, later, outcome)?;
                outcome.log = log;
                let bytes = image.map_err(Stop::Failed)?;
                self.keep(case, template.format, || Ok(bytes.clone()))?;
                Image::from_bytes(&bytes).map_err(|error| Stop::Failed(format!("the renderer's image: {error}")))?
            }
            (_, scene) => {
                let scene = scene.as_ref().ok_or_else(|| Error::usage("the case needs a scene or an image"))?;
                let options = &staged.options;
                let reusable = staged.fresh.take().filter(|_| case.reference_samples.is_none());
                let image = reusable.map_or_else(|| self.render(scene, &options.settings), Ok)?;
                self.keep(case, Format::Exr, || image.encode(Format::Exr, &options.display))?;
                image
            }
        })
    }

    fn load(&mut self, path: &Path, options: &mut Options) -> Result<Asset> {
        let source = format!("{:?}", (path, &options.load, &options.environment_file));
        let Loaded { source, asset, environment } = match self.loaded.take().filter(|loaded| loaded.source == source) {
            Some(loaded) => loaded,
            None => {
                self.posed = None;
                self.prepared = Prepared::default();
                Loaded { source, asset: options.open(path)?, environment: options.settings.environment.clone() }
            }
        };
        if options.environment_file.is_some() {
            options.settings.environment = environment.clone();
        }
        options.settle_keywords(&asset);
        self.loaded = Some(Loaded { source, asset: asset.clone(), environment });
        Ok(asset)
    }

    fn pose(&mut self, asset: &Asset, pose: &Pose) -> Result<Arc<Scene>> {
        let scene = match self.posed.take().filter(|(last, _)| last == pose) {
            Some((_, scene)) => scene,
            None => {
                self.prepared = Prepared::default();
                Arc::new(asset.pose(pose)?)
            }
        };
        self.posed = Some((pose.clone(), scene.clone()));
        Ok(scene)
    }

    /// `scene` is the last that was posed.
    fn render(&mut self, scene: &Scene, settings: &Settings) -> Result<Image> {
        Renderer::reusing(scene, settings, &mut self.prepared)?.render()
    }

    /// Renders the reference, unless it is of the case just as that now stands.
    fn update_reference(
        &mut self,
        case: &Case,
        scene: &Scene,
        options: &Options,
        outcome: &mut Outcome,
    ) -> Result<Update> {
        let settings =
            Settings { samples: case.reference_samples.or(options.settings.samples), ..options.settings.clone() };
        let path = &case.reference;
        let at_any_seed = Settings { seed: 0, ..settings.clone() };
        let job = scene.fingerprint(&at_any_seed)?;
        match self.claims.get(path) {
            Some(claim) if claim.job == job => return Ok(Update::Skipped),
            Some(claim) => {
                let problem =
                    format!("'{}' has the same reference, {}, and other settings", claim.case, path.display());
                return Err(Error::usage(format!("{problem}; give each its own")));
            }
            None => _ = self.claims.insert(path.clone(), Claim { case: case.name.clone(), job }),
        }
        let is_ours = is_stamped(path);
        if is_ours && let Some(reference) = scene.load_rendered(path, &settings, &options.display)? {
            match changes::old_faults(&reference, scene, &settings)? {
                Some(faults) => outcome.notes.push(faults),
                None => return Ok(Update::Kept(reference)),
            }
        }
        if path.exists() && !is_ours {
            let problem = format!("trace did not render {}, so --update leaves it", path.display());
            outcome.notes.push(format!("{problem}; delete it to have it rendered"));
            return Ok(Update::Skipped);
        }
        let format = Format::of(path)?;
        if format != Format::Exr && case.has_layer() {
            return Err(Error::usage(format!(
                "{} cannot hold a layer; end the reference's name in .exr",
                path.display()
            )));
        }
        create_folder_for(path).and_then(|()| check_writable(path))?;
        let image = self.render(scene, &settings)?;
        image.save_with(path, &options.display)?;
        outcome.updated = true;
        Ok(Update::Rendered(image))
    }

    fn keep(&self, case: &Case, format: Format, bytes: impl FnOnce() -> Result<Vec<u8>>) -> Result<()> {
        let Some(folder) = &self.keep else { return Ok(()) };
        let path = folder.join(format!("{}.{format}", file_name(&case.name)));
        if path.canonicalize().is_ok_and(|path| case.reference.canonicalize().is_ok_and(|other| other == path)) {
            return Err(Error::usage(format!(
                "--keep would overwrite the reference {}; name another folder",
                path.display()
            )));
        }
        create_folder_for(&path)?;
        write_atomically(path, &bytes()?)
    }
}

fn write_job(case: &Case, Staged { options, scene, reference, .. }: &Staged, output: PathBuf) -> Result<Job> {
    let scene = scene.as_ref().ok_or_else(|| Error::usage("a case with a command needs a scene"))?;
    let stops = options.display.stops(reference);
    renderer::write_job(Request { name: &case.name, scene_file: case.scene.as_deref(), scene, options, stops, output })
}

fn create_folder_for(path: &Path) -> Result<()> {
    let folder = path.parent().unwrap_or(Path::new(""));
    std::fs::create_dir_all(folder).map_err(|cause| Error::io("create", folder, cause))
}
