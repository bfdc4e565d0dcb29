//! One case of a suite: its reference, the image under test, and how they compare.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::time::Instant;

use super::command::Template;
use super::file::file_name;
use super::handover::Handover;
use crate::asset::Asset;
use crate::compare::{Comparison, Criteria};
use crate::error::{Error, ErrorKind, Result};
use crate::imaging::Image;
use crate::options::Options;
use crate::output::{Format, check_writable, is_stamped, write_atomically};
use crate::pose::Scene;
use crate::render::{Environment, Layer, Settings};
use crate::report::{Outcome, Status};

pub(super) struct Case {
    pub name: String,
    /// Without one, the reference is a file like any other, and is never rendered.
    pub scene: Option<PathBuf>,
    pub reference: PathBuf,
    pub reference_samples: Option<u32>,
    pub subject: Subject,
    pub options: Options,
    /// As flags of `trace compare`.
    pub criteria: Vec<(String, String)>,
}

impl Case {
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        let image = if let Subject::Image(path) = &self.subject { Some(path) } else { None };
        let named = [self.scene.as_ref(), Some(&self.reference), image, self.options.environment_file.as_ref()];
        let mask = self.criteria.iter().filter(|(name, _)| name == "mask").map(|(_, path)| Path::new(path));
        named.into_iter().flatten().map(PathBuf::as_path).chain(mask)
    }
}

/// What is under test.
pub(super) enum Subject {
    Trace,
    Image(PathBuf),
    Command(Template),
}

/// What the cases of one run share.
#[derive(Default)]
pub(super) struct Runner {
    pub update: bool,
    pub keep: Option<PathBuf>,
    /// The last scene and environment map, and what they were loaded from. Cases in a row often share them.
    loaded: Option<(String, Asset, Environment)>,
    /// For each reference that is now up to date: the case, and the job that it wants there.
    claims: HashMap<PathBuf, (String, String)>,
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
    pub fn run(&mut self, case: &Case) -> Outcome {
        let (start, mut outcome) = (Instant::now(), Outcome::new(&case.name));
        match self.compare(case, &mut outcome) {
            Ok(comparison) => outcome.conclude(comparison),
            Err(Stop::Failed(reason)) => outcome.stop(Status::Failed, &reason),
            Err(Stop::Broken(error)) => outcome.stop(Status::Broken, &error.to_string()),
        }
        outcome.seconds = start.elapsed().as_secs_f64();
        outcome
    }

    fn compare(&mut self, case: &Case, outcome: &mut Outcome) -> Result<Comparison, Stop> {
        let mut criteria = Criteria { display: case.options.display, ..Criteria::default() };
        case.criteria.iter().try_for_each(|(name, value)| criteria.set(name, value, ""))?;
        let mut options = case.options.clone();
        options.settings.layers.push(Layer::Variance);
        options.settings.layers.extend(criteria.layer.as_ref().and_then(|layer| layer.parse::<Layer>().ok()));

        let (mut scene, mut fresh) = (None, None);
        if let Some(path) = &case.scene {
            let asset = self.load(path, &mut options)?;
            let scene = scene.insert(asset.pose(&options.pose)?);
            outcome.notes.extend(asset.warnings().iter().chain(scene.warnings()).map(ToString::to_string));
            fresh = self.review_reference(case, scene, &options, outcome)?;
        }
        if !case.reference.exists() {
            let remedy =
                if scene.is_some() { "--update renders it" } else { "give the case a scene to render it from" };
            return Err(Stop::Failed(format!("the reference {} is missing; {remedy}", case.reference.display())));
        }
        let reference = Image::load(&case.reference)?;

        let image = match (&case.subject, &scene) {
            (Subject::Image(path), _) => Image::load(path).map_err(|error| Stop::Failed(error.to_string()))?,
            (Subject::Command(template), Some(scene)) => {
                let folder = tempfile::tempdir().map_err(|cause| Error::io("create", &std::env::temp_dir(), cause))?;
                let handover = Handover::new(case, scene, &options, &reference, folder.path(), template.format)?;
                let bytes = template.run(&handover, &mut outcome.log)?.map_err(Stop::Failed)?;
                self.keep(case, template.format, || Ok(bytes.clone()))?;
                Image::from_bytes(&bytes).map_err(|error| Stop::Failed(format!("the renderer's image: {error}")))?
            }
            (_, scene) => {
                let scene = scene.as_ref().ok_or_else(|| Error::usage("the case needs a scene or an image"))?;
                let reusable = fresh.filter(|_| case.reference_samples.is_none());
                let image = reusable.map_or_else(|| scene.render(&options.settings), Ok)?;
                self.keep(case, Format::Exr, || image.encode(Format::Exr, &options.display))?;
                image
            }
        };
        Comparison::new(&reference, &image, &criteria).map_err(|error| match error.kind() {
            ErrorKind::Usage if (reference.width, reference.height) != (image.width, image.height) => {
                Stop::Failed(error.to_string())
            }
            _ => Stop::Broken(error),
        })
    }

    fn load(&mut self, path: &Path, options: &mut Options) -> Result<Asset> {
        let source = format!("{:?}", (path, &options.load, &options.environment_file));
        let (source, asset, environment) = match self.loaded.take().filter(|loaded| loaded.0 == source) {
            Some(loaded) => loaded,
            None => (source, options.open(path)?, options.settings.environment.clone()),
        };
        if options.environment_file.is_some() {
            options.settings.environment = environment.clone();
        }
        self.loaded = Some((source, asset.clone(), environment));
        Ok(asset)
    }

    /// Finds out whether the reference is of the case as it now stands. If not, renders it or says so.
    fn review_reference(
        &mut self,
        case: &Case,
        scene: &Scene,
        options: &Options,
        outcome: &mut Outcome,
    ) -> Result<Option<Image>> {
        let settings =
            Settings { samples: case.reference_samples.or(options.settings.samples), ..options.settings.clone() };
        let path = &case.reference;
        if self.update {
            let job = format!("{} {}", scene.fingerprint(&settings)?, settings.sample_limit());
            let (other, wanted) = self.claims.entry(path.clone()).or_insert((case.name.clone(), job.clone()));
            if *wanted != job {
                let problem = format!("'{other}' has the same reference, {}, and other settings", path.display());
                return Err(Error::usage(format!("{problem}; give each its own")));
            }
        }
        let is_ours = is_stamped(path);
        if is_ours && scene.is_rendered(path, &settings, &options.display)? {
            return Ok(None);
        }
        if !self.update {
            let stale = "the reference is of other inputs or settings; --update renders it again";
            outcome.notes.extend(is_ours.then(|| stale.to_owned()));
            return Ok(None);
        }
        if path.exists() && !is_ours {
            let problem = format!("trace did not render {}, so --update leaves it", path.display());
            outcome.notes.push(format!("{problem}; delete it to have it rendered"));
            return Ok(None);
        }
        Format::of(path)?;
        create_folder_for(path).and_then(|()| check_writable(path))?;
        let image = scene.render(&settings)?;
        image.save_with(path, &options.display)?;
        outcome.updated = true;
        Ok(Some(image))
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

fn create_folder_for(path: &Path) -> Result<()> {
    let folder = path.parent().unwrap_or(Path::new(""));
    std::fs::create_dir_all(folder).map_err(|cause| Error::io("create", folder, cause))
}
