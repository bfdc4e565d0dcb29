//! Tells a fault from fireflies, where one image does not say how noisy it is.
//!
//! A firefly can be of any brightness, so one stray pixel proves nothing. But fireflies fall at random, and where there
//! are many, the other image's variance shows it. So a pixel is blamed only if it is further off than the noisiest
//! pixel near it would explain, and touches enough others that are too.

use rayon::prelude::*;

use super::evidence::Evidence;
use crate::judge::compare::plane::around;

/// How many pixels each way count as near.
const REACH: usize = 2;

/// In standard deviations.
const FAR_OFF: f64 = 2.0;

const SMALLEST_CLUSTER: usize = 8;

/// Takes the benefit of the doubt from the pixels that lie in clusters.
pub(super) fn rule_out(pixels: &mut [Evidence], size: [usize; 2]) {
    let is_far_off = |pixel: usize| {
        let beyond = pixels[pixel].difference.abs() - pixels[pixel].slack;
        beyond > 0.0 && around(pixel, REACH, size).all(|near| beyond.powi(2) > FAR_OFF.powi(2) * pixels[near].variance)
    };
    let mut unvisited: Vec<bool> = (0..pixels.len()).into_par_iter().map(is_far_off).collect();
    for first in 0..pixels.len() {
        let mut cluster = Vec::from_iter(std::mem::take(&mut unvisited[first]).then_some(first));
        let mut next = 0;
        while let Some(&pixel) = cluster.get(next) {
            cluster.extend(around(pixel, 1, size).filter(|&near| std::mem::take(&mut unvisited[near])));
            next += 1;
        }
        if cluster.len() >= SMALLEST_CLUSTER {
            cluster.into_iter().for_each(|pixel| (pixels[pixel].strays, pixels[pixel].stray_squares) = (0.0, 0.0));
        }
    }
}
