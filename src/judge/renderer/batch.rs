//! Has a renderer draw many images. One that it fails on does not take the others with it.

use std::time::Instant;

use super::command::{Drawn, Run, Template};
use super::placeholders::Job;
use super::settings_file::write_jobs;
use crate::base::error::Result;
use crate::base::io::temporary_folder;

/// A renderer that fails on so many jobs, each alone, and has drawn no other, is taken to be broken.
const TRIALS: usize = 3;

/// Before its first image a renderer must start up, and may take this many timeouts.
const START_UP: usize = 4;

/// What becomes of the other jobs, once a renderer seems to draw nothing at all.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::judge) enum IfBroken {
    TryEach,
    GiveUp,
}

/// What came of each job, in order.
pub(in crate::judge) fn run_all(template: &Template, jobs: &[Job], if_broken: IfBroken) -> Result<Vec<Drawn>> {
    let not_tried = |_| {
        let problem = format!("the renderer was not run again, after it drew nothing for {TRIALS} images in turn");
        Drawn { image: Err(problem), log: String::new() }
    };
    let mut batch =
        Batch { template, jobs, drawn: jobs.iter().map(not_tried).collect(), if_broken, runs: 0, has_written: false };
    let all: Vec<usize> = (0..jobs.len()).collect();
    if template.takes_jobs {
        batch.settle(&all)?;
    } else {
        all.chunks(1).try_for_each(|alone| batch.settle(alone).map(drop))?;
    }
    Ok(batch.drawn)
}

struct Batch<'a> {
    template: &'a Template,
    jobs: &'a [Job],
    /// For each job.
    drawn: Vec<Drawn>,
    if_broken: IfBroken,
    runs: usize,
    /// Whether the renderer has written any image so far.
    has_written: bool,
}

impl Batch<'_> {
    /// Finds what comes of each job of a group, and says whether one run was enough to draw them all.
    ///
    /// A run that fails does not tell which job did it. The renderer may draw in any order, or save its images at the
    /// end, and may die before, while or after it writes one. So none of its images counts, and the group is split.
    fn settle(&mut self, group: &[usize]) -> Result<bool> {
        if group.is_empty() {
            return Ok(true);
        }
        if self.is_given_up()? {
            return Ok(false);
        }
        let run = self.run(group)?;
        let (written, missing): (Vec<usize>, Vec<usize>) = group.iter().partition(|&&job| self.is_written(job));
        if group.len() == 1 || (run.failure.is_none() && missing.is_empty()) {
            group.iter().for_each(|&job| self.conclude(job, &run));
            return Ok(run.failure.is_none() && missing.is_empty());
        }
        // Most renderers draw in order, so the first image that is missing is the likeliest cause.
        let Some((&suspect, others)) = missing.split_first() else {
            self.settle_halves(&written)?;
            return Ok(false);
        };
        if written.is_empty() {
            // Of two jobs, one that is drawn alone leaves the other to blame. More may just have been too many.
            if self.settle_halves(others)? && others.len() == 1 {
                self.conclude(suspect, &run);
            } else {
                self.settle(&[suspect])?;
            }
            return Ok(false);
        }
        if run.failure.is_none() {
            written.iter().for_each(|&job| self.conclude(job, &run));
        } else {
            self.settle(&written)?;
        }
        self.settle(&[suspect])?;
        self.settle(others)?;
        Ok(false)
    }

    fn settle_halves(&mut self, group: &[usize]) -> Result<bool> {
        let (first, second) = group.split_at(group.len() / 2);
        Ok(self.settle(first)? & self.settle(second)?)
    }

    /// Before it gives up on a command with `{jobs}`, it tries a few jobs alone, from all over the list.
    fn is_given_up(&mut self) -> Result<bool> {
        if self.if_broken == IfBroken::TryEach || self.has_written || self.runs < TRIALS {
            return Ok(false);
        }
        if self.template.takes_jobs && self.runs == TRIALS {
            for job in (0..TRIALS).map(|trial| trial * (self.jobs.len() - 1) / (TRIALS - 1)) {
                let run = self.run(&[job])?;
                self.conclude(job, &run);
            }
        }
        Ok(!self.has_written)
    }

    fn is_written(&self, job: usize) -> bool {
        self.jobs[job].output.exists()
    }

    fn conclude(&mut self, job: usize, run: &Run) {
        self.drawn[job] = self.template.result(&self.jobs[job], run);
    }

    fn run(&mut self, group: &[usize]) -> Result<Run> {
        let jobs: Vec<&Job> = group.iter().map(|&job| &self.jobs[job]).collect();
        jobs.iter().try_for_each(|job| job.remove_image())?;
        let run = if self.template.takes_jobs { self.run_list(&jobs)? } else { self.template.run(jobs[0])? };
        self.runs += 1;
        self.has_written |= group.iter().any(|&job| self.is_written(job));
        Ok(run)
    }

    /// The timeout starts again with each image that appears.
    fn run_list(&self, jobs: &[&Job]) -> Result<Run> {
        let folder = temporary_folder()?;
        let list = folder.path().join("jobs.json");
        write_jobs(&list, jobs)?;
        let mut missing = jobs.to_vec();
        let mut last_progress = Instant::now();
        let mut is_overdue = || {
            let before = missing.len();
            missing.retain(|job| !job.output.exists());
            if missing.len() < before {
                last_progress = Instant::now();
            }
            // It takes as long to start for a part of the jobs as for all.
            let timeouts = if missing.len() == jobs.len() { START_UP.min(self.jobs.len()) } else { 1 };
            last_progress.elapsed() >= self.template.timeout.duration.saturating_mul(timeouts as u32)
        };
        self.template.launch(&|_| Ok(list.to_string_lossy().into_owned()), &mut is_overdue)
    }
}
