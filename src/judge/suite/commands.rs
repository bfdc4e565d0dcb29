//! Has the command of a case draw it. A command with `{jobs}` draws all its cases in the turn of the first.

use std::collections::HashMap;
use std::path::PathBuf;

use super::case::Case;
use super::staging::{Progress, Staged, Staging, Stop};
use crate::base::error::{Error, Result};
use crate::base::io::temporary_folder;
use crate::judge::renderer::{self, Drawn, IfBroken, Job, Request, Template};

/// A case that was staged and drawn before its turn. Its scene and its reference are too large to keep till then.
pub(super) struct Ahead {
    pub progress: Progress,
    pub drawn: Result<Drawn, Stop>,
}

#[derive(Default)]
pub(super) struct Commands {
    /// By the names of the cases.
    ahead: HashMap<String, Ahead>,
}

impl Commands {
    pub fn take_ahead(&mut self, case: &Case) -> Option<Ahead> {
        self.ahead.remove(&case.name)
    }

    /// Of the `later` cases, those that are drawn in the same run are staged here.
    pub fn draw(
        &mut self,
        case: &Case,
        template: &Template,
        staged: &Staged,
        later: &[&Case],
        staging: &mut Staging,
    ) -> Result<Drawn> {
        let folder = temporary_folder()?;
        let output = |number: usize| match number {
            0 => folder.path().join(format!("image.{}", template.format)),
            _ => folder.path().join(format!("image-{number}.{}", template.format)),
        };
        let mut jobs = vec![write_job(case, staged, output(0))?];
        let mut waiting = Vec::new();
        for other in later.iter().filter(|other| other.batch_command() == Some(template)) {
            let mut progress = Progress::new(other);
            let staged = staging.stage(other, &mut progress);
            match staged.and_then(|staged| Ok(write_job(other, &staged, output(jobs.len()))?)) {
                Ok(job) => {
                    jobs.push(job);
                    waiting.push((other.name.clone(), progress));
                }
                Err(stop) => _ = self.ahead.insert(other.name.clone(), Ahead { progress, drawn: Err(stop) }),
            }
        }
        let mut drawn: Vec<Result<Drawn>> = match renderer::run_all(template, &jobs, IfBroken::TryEach) {
            Ok(drawn) => drawn.into_iter().map(Ok).collect(),
            Err(error) => jobs.iter().map(|_| Err(error.clone())).collect(),
        };
        for ((name, progress), drawn) in waiting.into_iter().zip(drawn.split_off(1)) {
            self.ahead.insert(name, Ahead { progress, drawn: drawn.map_err(Stop::Broken) });
        }
        drawn.remove(0)
    }
}

fn write_job(case: &Case, staged: &Staged, output: PathBuf) -> Result<Job> {
    let shot = staged.shot.as_ref().ok_or_else(|| Error::usage("a case with a command needs a scene"))?;
    renderer::write_job(Request {
        name: &case.name,
        scene_file: case.scene.as_deref(),
        scene: &shot.scene,
        options: &shot.options,
        stops: shot.options.display.stops(&staged.reference),
        output,
    })
}
