//! Joins shards into one film, one shard at a time.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::Path;

use super::job::{Job, Shard};
use super::splats::LightPathPlan;
use super::sums::{Extent, Film};
use crate::base::error::{Error, Result};
use crate::base::io::Budget;

impl Film {
    /// Joins all the shards of one job, given in any order, each with a name for messages.
    /// A gap, a duplicate, an unfinished shard or one of another job is an error that names it.
    pub fn merge(shards: &[(impl Display, Film)]) -> Result<Film> {
        let names = shards.iter().map(|(name, _)| name.to_string()).collect();
        Shards { names, load: &|index, _| Ok(Cow::Borrowed(&shards[index].1)) }.merge(&Budget::new(u64::MAX))
    }

    pub(crate) fn merge_files(paths: &[impl AsRef<Path>], budget: &Budget) -> Result<Film> {
        let names = paths.iter().map(|path| path.as_ref().display().to_string()).collect();
        let load = |index: usize, budget: &Budget| Film::load_within(paths[index].as_ref(), budget).map(Cow::Owned);
        Shards { names, load: &load }.merge(budget)
    }

    fn light_path_plan(&self) -> Option<LightPathPlan> {
        self.splats.as_ref().map(|splats| splats.plan.clone())
    }
}

/// Gives the shard that has a name of that index.
type Load<'a> = &'a dyn Fn(usize, &Budget) -> Result<Cow<'a, Film>>;

struct Shards<'a> {
    names: Vec<String>,
    load: Load<'a>,
}

impl Shards<'_> {
    /// Shards of different releases may have shared their light in different ways. Those that did as the last one join
    /// their light paths, and the others make do with their own. Only if the first is among the others are all read twice.
    fn merge(&self, budget: &Budget) -> Result<Film> {
        let (mut whole, last_plan) = self.join(&Film::light_path_plan, &budget.branch())?;
        if whole.light_path_plan() != last_plan {
            drop(whole);
            whole = self.join(&|_| last_plan.clone(), &budget.branch())?.0;
        }
        if whole.splats.as_ref().is_some_and(|splats| splats.traced == 0) {
            return Err(Error::invalid(format!(
                "the shards of {}'s job hold no light paths; render the older shards again",
                self.names[0]
            )));
        }
        Ok(whole)
    }

    /// Joins them under the plan that `choose` takes from the first. Also gives the plan of the last that has one.
    fn join(
        &self,
        choose: &dyn Fn(&Film) -> Option<LightPathPlan>,
        budget: &Budget,
    ) -> Result<(Film, Option<LightPathPlan>)> {
        let Some(first_name) = self.names.first() else { return Err(Error::usage("there are no shards to merge")) };
        let first = (self.load)(0, &budget.branch())?;
        let mut set = Set::of(first_name, &first);
        // With another number of them, all that is left to do is to find which is wrong.
        let is_complete = self.names.len() == first.shard.count as usize;
        let whole = is_complete.then(|| Whole::new(&first, choose(&first), budget));
        let mut whole = whole.transpose().map_err(|error| error.at(first_name))?;

        let mut loaded = Some(first);
        for (index, name) in self.names.iter().enumerate() {
            let film = loaded.take().map_or_else(|| (self.load)(index, &budget.branch()), Ok)?;
            set.admit(name, &film)?;
            if let Some(whole) = &mut whole {
                whole.add(film);
            }
        }
        let whole = whole.ok_or_else(|| set.gaps())?;
        Ok((whole.film, set.plans.into_values().next_back()))
    }
}

/// The film that the shards go into.
struct Whole {
    film: Film,
    /// For each pixel of the image, its place in the film.
    places: Vec<u32>,
}

impl Whole {
    fn new(first: &Film, plan: Option<LightPathPlan>, budget: &Budget) -> Result<Whole> {
        let job = &first.job;
        Film::charge(job, Shard::WHOLE, budget)?;
        Film::charge_denoiser(job, Shard::WHOLE, budget)?;
        budget.branch().charge(first.bytes(), 1, "the shard")?;
        let mut film = Film::new(job.clone(), Shard::WHOLE, first.goal);
        film.share_with(plan, budget)?;
        film.unshared = vec![0; film.pixels.len()];
        film.spare_memory = budget.left() / 2;
        let mut places = vec![0; film.pixels.len()];
        for (place, pixel) in (0..).zip(job.pixels(Shard::WHOLE)) {
            places[job.offset(pixel)] = place;
        }
        Ok(Whole { film, places })
    }

    fn add(&mut self, mut shard: Cow<Film>) {
        let whole = &mut self.film;
        if shard.light_path_plan() != whole.light_path_plan() {
            shard.to_mut().complete_samples();
        }
        if let (Some(all), Some(own)) = (&mut whole.splats, &shard.splats) {
            all.join(own);
            all.next_path = own.next_path;
        }
        if shard.uneven.is_some() {
            whole.uneven = Some(Extent { finished: whole.goal, begun: whole.goal });
        }
        let columns = whole.job.columns().len();
        for (i, pixel) in whole.job.pixels(shard.shard).enumerate() {
            let place = self.places[whole.job.offset(pixel)] as usize;
            whole.pixels[place] = shard.pixels[i];
            whole.unshared[place] = shard.unshared.get(i).copied().unwrap_or(0);
            let sums = &shard.layer_sums[i * columns..][..columns];
            whole.layer_sums[place * columns..][..columns].copy_from_slice(sums);
        }
    }
}

/// What the first shard says that all must be, and which have come.
struct Set<'a> {
    first_name: &'a str,
    job: Job,
    count: u32,
    goal: u32,
    /// Each by the index of its shard.
    names: BTreeMap<u32, &'a str>,
    plans: BTreeMap<u32, LightPathPlan>,
}

impl<'a> Set<'a> {
    fn of(first_name: &'a str, first: &Film) -> Set<'a> {
        Set {
            first_name,
            job: first.job.clone(),
            count: first.shard.count,
            goal: first.goal,
            names: BTreeMap::new(),
            plans: BTreeMap::new(),
        }
    }

    fn admit(&mut self, name: &'a str, film: &Film) -> Result<()> {
        if let Some(mismatch) = self.mismatch(film) {
            return Err(Error::invalid(format!("{name} {mismatch}")));
        }
        if let Some(other) = self.names.insert(film.shard.index, name) {
            return Err(Error::invalid(format!("{name} is a duplicate of {other}: both are shard {}", film.shard)));
        }
        self.plans.extend(film.light_path_plan().map(|plan| (film.shard.index, plan)));
        Ok(())
    }

    /// Why a shard cannot be joined to the first, as the end of a sentence about it.
    fn mismatch(&self, film: &Film) -> Option<String> {
        let Set { first_name, count, goal, .. } = *self;
        if let Some(difference) = film.job.difference(&self.job) {
            return Some(format!("is not of the same job as {first_name}: it {difference}"));
        }
        if let Some(conflict) = film.job.conflict(&self.job) {
            return Some(format!("cannot be joined to {first_name}: {conflict}; render the older shards again"));
        }
        if film.shard.count != count {
            return Some(format!("is one of {} shards, and {first_name} is one of {count}", film.shard.count));
        }
        if film.goal != goal {
            return Some(format!("was to have {} samples a pixel, and {first_name} {goal}", film.goal));
        }
        (film.samples() < goal).then(|| "is not finished; run its command again, as `trace SCENE --resume`".to_owned())
    }

    fn gaps(&self) -> Error {
        let missing = (0..self.count).filter(|index| !self.names.contains_key(index));
        let missing: Vec<String> =
            missing.take(20).map(|index| Shard { index, count: self.count }.to_string()).collect();
        Error::invalid(format!("these shards of {}'s job are missing: {}", self.first_name, missing.join(", ")))
    }
}
