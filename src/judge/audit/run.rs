//! An audit from start to end: writes the probes, has them drawn, and judges what comes back.

use std::path::{Path, PathBuf};
use std::time::Duration;

use super::catalogue::{ENTRIES, Entry, RENDERER, Selection};
use super::check::Check;
use super::checks::Checks;
use super::finding::{Finding, Findings};
use super::probes::{Probe, Role, Sheets};
use super::reading::{Evidence, Picture};
use super::results::{AuditResults, Exhibit};
use crate::base::error::{Error, Result};
use crate::base::io::atomic::write_atomically;
use crate::base::io::{Budget, create_folder, read_file, temporary_folder};
use crate::image::Image;
use crate::image::output::Format;
use crate::judge::renderer::{self, Drawn, IfBroken, Job, Request, Template, Timeout};
use crate::scene::asset::Asset;

/// A folder of probes says which set it holds. Whoever changes a swatch must raise this.
const STAMP_FILE: &str = "version.txt";
const STAMP: &str = "trace audit probes 1\n";

/// How an audit is run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct AuditOptions {
    /// Runs only the checks whose ids begin with one of these, and what they rest on. With none, all are run.
    pub only: Vec<String>,
    /// What the renderer writes: PNG, which is the default, or EXR.
    pub output: Format,
    /// How long a command may take over one probe. The default is a minute.
    pub timeout: Duration,
    /// A folder to leave the probes, their settings and the renderer's images in.
    pub keep: Option<PathBuf>,
}

impl Default for AuditOptions {
    fn default() -> Self {
        AuditOptions { only: Vec::new(), output: Format::Png, timeout: Duration::from_secs(60), keep: None }
    }
}

/// Has a renderer draw small scenes, the probes, and says which terms of glTF it gets wrong.
///
/// ```no_run
/// use gltf_trace::{Audit, AuditOptions};
///
/// let results = Audit::new(&AuditOptions::default())?.run(&["./viewer".to_owned(), "{settings}".to_owned()])?;
/// results.checks().iter().for_each(|check| println!("{check}"));
/// # Ok::<(), gltf_trace::Error>(())
/// ```
pub struct Audit {
    options: AuditOptions,
    selection: Selection,
    checks: Checks,
    probes: Vec<Probe>,
}

/// A probe's image, or what went wrong with it.
type Returned = Result<Image, String>;

impl Audit {
    /// Makes the probes.
    pub fn new(options: &AuditOptions) -> Result<Audit> {
        if !matches!(options.output, Format::Png | Format::Exr) {
            return Err(Error::usage(format!(
                "--output: a probe cannot be read from {}; give png or exr",
                options.output
            )));
        }
        let selection = Selection::new(&options.only)?;
        let mut sheets = Sheets::new();
        let checks = Checks::plan(&mut sheets);
        let mut probes = Vec::new();
        for sheet in sheets.into_all().iter().filter(|sheet| selection.sheets.contains(&sheet.id)) {
            probes.extend(sheet.probes()?);
        }
        Ok(Audit { options: options.clone(), selection, checks, probes })
    }

    /// The id of every check.
    pub fn ids() -> impl Iterator<Item = &'static str> {
        ENTRIES.iter().map(|entry| entry.id)
    }

    /// Runs a program and its arguments, which may have a suite's placeholders. It is an error if it draws no probe.
    pub fn run(&self, command: &[String]) -> Result<AuditResults> {
        if command.is_empty() {
            return Err(Error::usage("an audit needs a command to run"));
        }
        let timeout = Timeout { duration: self.options.timeout, setting: "--timeout" };
        let template = Template::new(command.to_vec(), Path::new(""), self.options.output, timeout);
        let template = template.map_err(|error| error.at("the renderer's command"))?;
        let decode = |Drawn { image, log }| {
            let image = image.and_then(|bytes| {
                Image::from_bytes(&bytes).map_err(|error| format!("its image cannot be read: {error}"))
            });
            let last_words =
                log.lines().rev().take(3).fold(String::new(), |later, line| format!(" | {}{later}", line.trim()));
            image.map_err(|problem| problem + &last_words)
        };
        self.with_jobs(&mut |jobs| {
            Ok(renderer::run_all(&template, jobs, IfBroken::GiveUp)?.into_iter().map(decode).collect())
        })
    }

    /// Calls `draw` with the settings of each probe, as JSON. It gives the image, or says why it has none.
    pub fn run_with(&self, draw: &mut dyn FnMut(&str) -> Result<Image, String>) -> Result<AuditResults> {
        self.with_jobs(&mut |jobs| Ok(jobs.iter().map(|job| draw(&job.values.to_string())).collect()))
    }

    /// Writes each probe with its settings, and `jobs.json` with all the settings. Gives how many probes there are.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<usize> {
        Ok(self.write_jobs(folder.as_ref())?.len())
    }

    /// Judges the images that were put beside the probes in a folder.
    pub fn read(&self, folder: impl AsRef<Path>) -> Result<AuditResults> {
        let folder = folder.as_ref();
        std::fs::read_dir(folder).map_err(|cause| Error::io("read", folder, cause))?;
        let stamp = folder.join(STAMP_FILE);
        if stamp.exists() && String::from_utf8_lossy(&read_file(&stamp, &Budget::default())?).trim() != STAMP.trim() {
            let problem = "these probes are another version's; write them again with --write, and draw them again";
            return Err(Error::unsupported(problem).at(stamp.display()));
        }
        let load = |probe| Image::load(self.output_of(probe, folder)).map_err(|error| error.to_string());
        self.judge(self.probes.iter().map(load).collect())
    }

    fn output_of(&self, probe: &Probe, folder: &Path) -> PathBuf {
        folder.join(format!("{}.{}", probe.name, self.options.output))
    }

    fn with_jobs(&self, draw: &mut dyn FnMut(&[Job]) -> Result<Vec<Returned>>) -> Result<AuditResults> {
        let scratch = temporary_folder()?;
        let jobs = self.write_jobs(self.options.keep.as_deref().unwrap_or(scratch.path()))?;
        jobs.iter().try_for_each(Job::remove_image)?;
        self.judge(draw(&jobs)?)
    }

    fn write_jobs(&self, folder: &Path) -> Result<Vec<Job>> {
        create_folder(folder)?;
        let folder = &std::path::absolute(folder).map_err(|cause| Error::io("find", folder, cause))?;
        let mut jobs = Vec::new();
        for probe in &self.probes {
            let output = self.output_of(probe, folder);
            let scene_file = output.with_extension("glb");
            let glb = probe.gltf.glb();
            write_atomically(&scene_file, &glb)?;
            let mut options = probe.options.clone();
            if let Some(panorama) = &probe.panorama {
                panorama.save(options.environment_file.insert(output.with_extension("env.hdr")))?;
            }
            let scene = &Asset::from_bytes(&glb)?.pose(&options.pose)?;
            let request = Request {
                name: &probe.name,
                scene_file: Some(&scene_file),
                scene,
                options: &options,
                stops: 0.0,
                output,
            };
            jobs.push(renderer::write_job(request)?);
        }
        renderer::write_jobs(&folder.join("jobs.json"), &jobs.iter().collect::<Vec<_>>())?;
        write_atomically(folder.join(STAMP_FILE), STAMP.as_bytes())?;
        Ok(jobs)
    }

    fn judge(&self, images: Vec<Returned>) -> Result<AuditResults> {
        let pictures: Vec<Result<Picture, String>> = images.iter().map(|image| Picture::new(image.as_ref()?)).collect();
        let describe = |(probe, picture): (&Probe, &Result<Picture, String>)| {
            Some(format!("the probe '{}': {}", probe.name, picture.as_ref().err()?))
        };
        let problems: Vec<String> = self.probes.iter().zip(&pictures).filter_map(describe).collect();
        if problems.len() == pictures.len() {
            return Err(Error::usage(format!("no probe came back whole, so nothing can be judged; {}", problems[0])));
        }
        let evidence = Evidence::new(&self.probes, pictures.into_iter().map(Result::ok).collect());
        let mut findings = self.checks.judge(evidence, &self.selection, self.options.output)?;
        let renderer = match problems.len() {
            0 => Finding::pass(format!("all {} probes came back", images.len())),
            _ => Finding::fail(problems.join("; ")),
        };
        findings.record(RENDERER, Ok(renderer));

        let check = |entry: &&Entry| Some(Check::new(entry, findings.get(entry.id)?.clone()));
        let checks = self.selection.entries.iter().filter_map(check).collect();
        Ok(AuditResults::new(checks, self.exhibits(images, &findings)))
    }

    /// For each sheet with a check that fails, the first of its probes that was drawn.
    fn exhibits(&self, images: Vec<Returned>, findings: &Findings) -> Vec<Exhibit> {
        let mut failed = self.selection.entries.clone();
        failed.retain(|entry| entry.id != RENDERER && findings.failed(entry.id));
        let mut exhibits = Vec::new();
        for (probe, image) in self.probes.iter().zip(images).filter(|(probe, _)| probe.role == Role::Usual) {
            let Ok(drawn) = image else { continue };
            let shows: Vec<_> = failed.extract_if(.., |entry| entry.sheet == probe.sheet).map(|own| own.id).collect();
            if !shows.is_empty() {
                exhibits.push(Exhibit { shows, probe: probe.clone(), drawn });
            }
        }
        exhibits
    }
}
