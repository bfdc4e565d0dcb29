//! How the errors of pixels go together while a shutter is open.
//!
//! Pixels share their moments, so the error of a sum of pixels does not follow from their variances. Each pixel's samples
//! are dealt into the same four groups, and the three ways in which those differ are kept with their signs. Added up
//! over any pixels, and then squared, they give the variance of that sum.

pub(crate) const GROUPS: usize = 4;

/// From the `sums` of groups of these `sizes`, three numbers whose squares add up to the variance of their total.
pub(crate) fn covariance_factors(sums: [f64; GROUPS], sizes: [f64; GROUPS]) -> [f64; 3] {
    let mean = sums.iter().sum::<f64>() / sizes.iter().sum::<f64>().max(1.0);
    let [a, b, c, d] = std::array::from_fn(|group| sums[group] - mean * sizes[group]);
    [a + b - c - d, a - b + c - d, a - b - c + d].map(|contrast| contrast / 3f64.sqrt())
}

#[cfg(test)]
mod tests {
    /// The variance of a total of four is four times that of one: 4 × (9 + 1 + 0 + 16) / 3.
    #[test]
    fn the_squares_of_the_factors_are_the_usual_estimate() {
        let factors = super::covariance_factors([2.0, 4.0, 5.0, 9.0], [8.0; 4]);
        assert!((factors.iter().map(|factor| factor * factor).sum::<f64>() - 104.0 / 3.0).abs() < 1e-12);
    }
}
