//! Finding where a function of one number is least.

/// Tries so many evenly spaced `steps` from `low` to `high`, and then narrows the best by golden sections.
pub(super) fn minimise([low, high]: [f64; 2], steps: usize, cost: &dyn Fn(f64) -> f64) -> f64 {
    const GOLDEN: f64 = 0.618_033_988_75;
    const SECTIONS: usize = 12;
    let step = (high - low) / steps as f64;
    let best = least((0..=steps).map(|index| low + step * index as f64), |&place| cost(place)).unwrap_or(low);

    let mut near = (best - step).max(low);
    let mut far = (best + step).min(high);
    let mut inner = near + GOLDEN * (far - near);
    let mut inner_cost = cost(inner);
    for _ in 0..SECTIONS {
        let other = near + far - inner;
        let other_cost = cost(other);
        if other_cost < inner_cost {
            far = inner;
            inner = other;
            inner_cost = other_cost;
        } else {
            near = far;
            far = other;
        }
    }
    inner
}

/// The first of the items that cost least.
pub(super) fn least<T>(items: impl IntoIterator<Item = T>, cost: impl Fn(&T) -> f64) -> Option<T> {
    let mut best = None;
    let mut lowest = f64::INFINITY;
    for item in items {
        let own = cost(&item);
        if own < lowest {
            lowest = own;
            best = Some(item);
        }
    }
    best
}

pub(super) fn median(mut values: Vec<f64>) -> Option<f64> {
    crate::base::sorting::sort_by(&mut values, f64::total_cmp);
    values.get(values.len() / 2).copied()
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_finds_the_deeper_of_two_valleys() {
        let cost = |x: f64| (x - 0.337).abs().min(0.1 + (x + 2.0).abs());
        assert!((super::minimise([-3.0, 3.0], 30, &cost) - 0.337).abs() < 1e-3);
    }
}
