//! Decides whether two images differ, and says why.

use super::comparison::Comparison;
use super::criteria::Criteria;
use super::pair::Pair;
use super::statistics::evidence::NoiseModel;
use super::statistics::windows::{self, Finding};
use crate::image::{Image, Storage};
use crate::judge::digits::rounded;

/// JPEG's own errors are too uneven to allow for pixel by pixel. In the files that `trace` writes, their FLIP
/// is about half of this.
const JPEG_FLIP: f64 = 0.05;

/// With fewer samples than this, noise hides all but gross changes.
const FEW_SAMPLES: f64 = 16.0;

/// One test that the images were put to.
struct Check {
    holds: bool,
    words: String,
}

pub(super) fn reach(comparison: &mut Comparison, criteria: &Criteria, images: [&Image; 2]) {
    if let Some((pixel, reason)) = broken_pixel(&comparison.pair, comparison.standard) {
        let width = comparison.pair.width;
        comparison.region = Some([pixel % width, pixel / width, 1, 1].map(|value| value as u32));
        comparison.differs = true;
        comparison.reason = reason;
        return;
    }
    let mut checks = check_limits(comparison, criteria);
    let is_loosened = criteria.tolerance.or(criteria.outliers).is_some();
    if checks.is_empty() && !is_loosened && images.iter().any(|image| image.storage == Storage::Jpeg) {
        checks = check_limits(comparison, &Criteria { max_flip: Some(JPEG_FLIP), ..Criteria::default() });
        checks.iter_mut().for_each(|check| check.words += " for a JPEG");
    }
    if checks.is_empty() || is_loosened {
        let model = NoiseModel::new(&comparison.pair, criteria);
        let (finding, sensitivity) = windows::search(&comparison.pair, &model, criteria);
        comparison.notes.extend(model.notes());
        let holds = finding.excess <= 1.0;
        comparison.sensitivity = Some(sensitivity);
        comparison.excess = Some(finding.excess.min(f64::MAX));
        comparison.region = (!holds).then(|| finding.region.map(|value| value as u32));
        checks.push(Check { holds, words: explain(comparison, &finding, criteria) });
    }
    comparison.differs = checks.iter().any(|check| !check.holds);
    comparison.sensitivity.take_if(|_| comparison.differs);
    let decisive = checks.into_iter().filter(|check| check.holds != comparison.differs);
    comparison.reason = decisive.map(|check| check.words).collect::<Vec<_>>().join("; ");
}

/// One check for each limit that is set.
fn check_limits(found: &Comparison, criteria: &Criteria) -> Vec<Check> {
    let check = |name: &str, value: f64, limit: Option<f64>, is_within: fn(&f64, &f64) -> bool| {
        let limit = limit?;
        let holds = is_within(&value, &limit);
        let relation = if holds { "within" } else { "beyond" };
        Some(Check { holds, words: format!("{name} is {}, {relation} its limit of {limit}", rounded(value)) })
    };
    let checks = [
        check("flip", found.flip, criteria.max_flip, f64::le),
        check("rmse", found.rmse, criteria.max_rmse, f64::le),
        check("relmse", found.relmse, criteria.max_relmse, f64::le),
        check("psnr", found.psnr, criteria.min_psnr, f64::ge),
        check("max_abs", found.max_abs, criteria.max_abs, f64::le),
    ];
    checks.into_iter().flatten().collect()
}

fn broken_pixel(pair: &Pair, standard: &str) -> Option<(usize, String)> {
    pair.sides.iter().zip([standard, "image"]).find_map(|(side, name)| {
        let mut broken = (0..side.values.len()).filter(|&pixel| pair.counted[pixel] && !side.values[pixel].is_finite());
        let first = broken.next()?;
        let what = if side.values[first].is_nan() { "NaN" } else { "infinite" };
        let others = match broken.count() {
            0 => String::new(),
            count => format!(", and {count} more are NaN or infinite"),
        };
        Some((first, format!("pixel {},{} of the {name} is {what}{others}", first % pair.width, first / pair.width)))
    })
}

fn explain(comparison: &Comparison, finding: &Finding, criteria: &Criteria) -> String {
    let Comparison { pair: Pair { sides, .. }, standard, .. } = comparison;
    let is_loosened = criteria.tolerance.or(criteria.outliers).is_some();
    let has_variance = sides.iter().any(|side| side.variance.is_some());
    let allowance = match (has_variance, is_loosened) {
        (true, true) => "noise and the tolerance",
        (true, false) => "noise",
        (false, true) => "the tolerance",
        (false, false) => "rounding",
    };
    if finding.excess <= 1.0 {
        return match sides.iter().filter_map(|side| side.samples).reduce(f64::min) {
            _ if finding.excess == 0.0 && comparison.max_abs == 0.0 => "the pixels are equal".to_owned(),
            Some(samples) if has_variance && samples < FEW_SAMPLES => {
                format!("they agree within {allowance}, which at {samples} samples a pixel can hide much")
            }
            _ => format!("they agree within {allowance}"),
        };
    }

    let channel = ["red", "green", "blue", "alpha"][finding.channel];
    let evidence = finding.evidence;
    let place = match finding.region {
        [x, y, 1, 1] => format!("at pixel {x},{y}"),
        [x, y, width, height] => format!("in the {width}x{height} pixels from {x},{y}"),
    };
    let [level, change] = [evidence.level, evidence.difference].map(|sum| sum / evidence.pixels);
    let share = 100.0 * change / level;
    let share = if level > 0.0 && share < 1000.0 { format!(" ({share:+.1}%)") } else { String::new() };
    let what = match finding.scattered {
        true => format!("the detail in {channel} differs"),
        false => format!(
            "{channel} is {} in the image and {} in the {standard}{share}",
            rounded(level + change),
            rounded(level)
        ),
    };
    let advice = match (has_variance, sides.each_ref().map(|side| side.samples.is_some())) {
        (false, _) if criteria.layer.is_some() => "; a layer is exact only from `trace SCENE --filter point`",
        (false, [true, true]) => "; to allow for noise, render them with `trace SCENE --aov variance`",
        (true, [true, false]) if finding.scattered => "; if the image is the noisier of the two, give --image-spp",
        _ => "",
    };
    format!("{place}, {what}, which is beyond {allowance}{advice}")
}
