//! Numbers, for reading.

/// To four significant digits.
pub(super) fn rounded(value: f64) -> String {
    let short = format!("{value:.3e}");
    match short.parse::<f64>() {
        Ok(value) if value == 0.0 || (1e-4..1e6).contains(&value.abs()) => value.to_string(),
        _ => short,
    }
}

/// To three significant digits, and with what is next to nothing as 0.
pub(super) fn figure(value: f64) -> String {
    let value = if value.abs() < 5e-5 { 0.0 } else { value };
    rounded(format!("{value:.2e}").parse().unwrap_or(value))
}

/// A share, such as `7.1%`.
pub(super) fn percent(share: f64) -> String {
    format!("{}%", rounded(format!("{:.1e}", 100.0 * share).parse().unwrap_or(share)))
}
