//! Has a renderer draw many images. One that it fails on does not take the others with it.

use std::time::Instant;

use super::command::{Drawn, Run, Template};
use super::placeholders::Job;
use super::settings_file::write_jobs;
use crate::error::{Error, Result};

/// A renderer that draws nothing in so many runs is not run again.
const MOST_FRUITLESS_RUNS: usize = 3;

/// Before its first image a renderer must start up, and may take this many timeouts.
const START_UP: u32 = 4;

/// What came of each job, in order.
pub(in crate::judge) fn run_all(template: &Template, jobs: &[Job]) -> Result<Vec<Drawn>> {
    if template.takes_jobs { together(template, jobs) } else { one_by_one(template, jobs) }
}

fn not_tried() -> Drawn {
    let problem = format!("the renderer was not run again, after {MOST_FRUITLESS_RUNS} runs that drew nothing");
    Drawn { image: Err(problem), log: String::new() }
}

fn one_by_one(template: &Template, jobs: &[Job]) -> Result<Vec<Drawn>> {
    let mut drawn: Vec<Drawn> = Vec::new();
    for job in jobs {
        let is_hopeless = drawn.len() >= MOST_FRUITLESS_RUNS && drawn.iter().all(|earlier| earlier.image.is_err());
        drawn.push(if is_hopeless { not_tried() } else { template.run(job)? });
    }
    Ok(drawn)
}

/// If the renderer fails, the first image that is missing is blamed, and it is run again for the rest.
fn together(template: &Template, jobs: &[Job]) -> Result<Vec<Drawn>> {
    let mut drawn: Vec<Drawn> = jobs.iter().map(|_| not_tried()).collect();
    let mut waiting: Vec<usize> = (0..jobs.len()).collect();
    let mut fruitless_runs = 0;
    while let Some(&last) = waiting.last().filter(|_| fruitless_runs < MOST_FRUITLESS_RUNS) {
        let Run { failure, log } = run_once(template, &waiting.iter().map(|&index| &jobs[index]).collect::<Vec<_>>())?;
        let asked = std::mem::take(&mut waiting);
        for &index in &asked {
            if failure.is_none() || jobs[index].output.exists() {
                drawn[index] = Drawn { image: template.collect(&jobs[index]), log: log.clone() };
            } else {
                waiting.push(index);
            }
        }
        fruitless_runs = if waiting.len() == asked.len() { fruitless_runs + 1 } else { 0 };
        if let Some(failure) = failure {
            let blamed = if waiting.is_empty() { last } else { waiting.remove(0) };
            drawn[blamed] = Drawn { image: Err(failure), log };
        }
    }
    Ok(drawn)
}

/// The timeout starts again with each image that appears.
fn run_once(template: &Template, jobs: &[&Job]) -> Result<Run> {
    let folder = tempfile::tempdir().map_err(|cause| Error::io("create", &std::env::temp_dir(), cause))?;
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
        let timeouts = if missing.len() == jobs.len() { START_UP.min(jobs.len() as u32) } else { 1 };
        last_progress.elapsed() >= template.timeout.saturating_mul(timeouts)
    };
    template.launch(&|_| Ok(list.to_string_lossy().into_owned()), &mut is_overdue)
}
