//! The stamps of version 0.1.

use crate::base::sorting;
use crate::image::layer::Layer;
use crate::render::film::Job;

/// Whether a hash is that of this job, at a usual seed and with usual layers. In any format but EXR, a hash is all
/// that version 0.1 stamped.
pub(crate) fn could_have(job: &Job, fingerprint: &str) -> bool {
    let mut all: Vec<&str> =
        Layer::all().into_iter().filter(|layer| layer.is_of_first_release()).map(Layer::name).collect();
    sorting::sort(&mut all);
    let layer_lists = [job.settings.get("aov").cloned(), None, Some("variance".to_owned()), Some(all.join(","))];
    let seeds = job.settings.get("seed").cloned().into_iter().chain((0..256).map(|seed| seed.to_string()));
    let mut other = job.clone();
    for seed in seeds {
        other.settings.insert("seed".to_owned(), seed);
        for layers in &layer_lists {
            other.settings.remove("aov");
            other.settings.extend(layers.clone().map(|layers| ("aov".to_owned(), layers)));
            if other.fingerprint() == fingerprint {
                return true;
            }
        }
    }
    false
}
