//! Joins shards into one film.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt::Display;

use super::job::Shard;
use super::sums::{Extent, Film};
use crate::error::{Error, Result};
use crate::io::Budget;

impl Film {
    /// Joins all the shards of one job, given in any order, each with a name for messages.
    /// A gap, a duplicate, an unfinished shard or one of another job is an error that names it.
    pub fn merge(shards: &[(impl Display, Film)]) -> Result<Film> {
        let Some((first_name, first)) = shards.first() else {
            return Err(Error::usage("there are no shards to merge"));
        };
        check_set(shards)?;
        let job = &first.job;
        Film::charge(job, Shard::WHOLE, &Budget::new(u64::MAX)).map_err(|error| error.at(first_name))?;
        let mut whole = Film::new(job.clone(), Shard::WHOLE, first.goal);

        // For each pixel of the image, its place in the whole film.
        let mut places = vec![0; whole.pixels.len()];
        for (place, pixel) in job.pixels(Shard::WHOLE).enumerate() {
            places[job.offset(pixel)] = place;
        }
        // Shards of different releases may have shared their light in different ways. Those that did as the last one
        // join their light paths, and the others make do with their own.
        let plan_of = |film: &Film| film.splats.as_ref().map(|splats| splats.plan.clone());
        let by_index = shards
            .iter()
            .map(|(_, film)| film)
            .filter(|film| film.splats.is_some())
            .max_by_key(|film| film.shard.index);
        let plan = by_index.and_then(plan_of);
        whole.share_with(plan.clone(), &Budget::new(u64::MAX))?;
        whole.unshared = vec![0; whole.pixels.len()];

        if shards.iter().any(|(_, film)| film.uneven.is_some()) {
            whole.uneven = Some(Extent { finished: first.goal, begun: first.goal });
        }

        let columns = job.columns().len();
        for (_, film) in shards {
            let mut film = Cow::Borrowed(film);
            if plan_of(&film) != plan {
                film.to_mut().complete_samples();
            }
            if let (Some(all), Some(own)) = (&mut whole.splats, &film.splats) {
                all.join(own);
                all.next_path = own.next_path;
            }
            for (i, pixel) in job.pixels(film.shard).enumerate() {
                let place = places[job.offset(pixel)];
                whole.pixels[place] = film.pixels[i];
                whole.unshared[place] = film.unshared.get(i).copied().unwrap_or(0);
                let sums = &film.layer_sums[i * columns..][..columns];
                whole.layer_sums[place * columns..][..columns].copy_from_slice(sums);
            }
        }
        if whole.splats.as_ref().is_some_and(|splats| splats.traced == 0) {
            return Err(Error::invalid(format!(
                "the shards of {first_name}'s job hold no light paths; render the older shards again"
            )));
        }
        Ok(whole)
    }

    /// Why this shard cannot be joined to the `first`, as the end of a sentence about it.
    fn mismatch(&self, first: &Film, first_name: impl Display) -> Option<String> {
        if let Some(difference) = self.job.difference(&first.job) {
            return Some(format!("is not of the same job as {first_name}: it {difference}"));
        }
        if let Some(conflict) = self.job.conflict(&first.job) {
            return Some(format!("cannot be joined to {first_name}: {conflict}; render the older shards again"));
        }
        if self.shard.count != first.shard.count {
            return Some(format!(
                "is one of {} shards, and {first_name} is one of {}",
                self.shard.count, first.shard.count
            ));
        }
        if self.goal != first.goal {
            return Some(format!("was to have {} samples a pixel, and {first_name} {}", self.goal, first.goal));
        }
        (self.samples() < self.goal)
            .then(|| "is not finished; run its command again, as `trace SCENE --resume`".to_owned())
    }
}

fn check_set(shards: &[(impl Display, Film)]) -> Result<()> {
    let (first_name, first) = &shards[0];
    let mut names = BTreeMap::new();
    for (name, film) in shards {
        if let Some(mismatch) = film.mismatch(first, first_name) {
            return Err(Error::invalid(format!("{name} {mismatch}")));
        }
        if let Some(other) = names.insert(film.shard.index, name) {
            return Err(Error::invalid(format!("{name} is a duplicate of {other}: both are shard {}", film.shard)));
        }
    }
    let count = first.shard.count;
    let missing = (0..count).filter(|index| !names.contains_key(index));
    let missing: Vec<String> = missing.take(20).map(|index| Shard { index, count }.to_string()).collect();
    if missing.is_empty() {
        return Ok(());
    }
    Err(Error::invalid(format!("these shards of {first_name}'s job are missing: {}", missing.join(", "))))
}
