//! Numbers, for reading.

/// To four significant digits.
pub(super) fn rounded(value: f64) -> String {
    let short = format!("{value:.3e}");
    match short.parse::<f64>() {
        Ok(value) if value == 0.0 || (1e-4..1e6).contains(&value.abs()) => value.to_string(),
        _ => short,
    }
}
