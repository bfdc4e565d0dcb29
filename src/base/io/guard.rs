//! Keeps a fault in someone else's decoder from taking the process down.

use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::base::error::{Error, Result};

/// Runs a decoder, and turns its panic into an error.
pub(crate) fn guarded<T>(decode: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(decode)).unwrap_or_else(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
        Err(Error::invalid(format!(
            "the data is damaged, and stopped its decoder ({})",
            text.unwrap_or("no reason given")
        )))
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_panic_becomes_an_error() {
        let error = super::guarded::<()>(|| panic!("table {} is short", 3)).unwrap_err();
        assert!(error.at("/images/2").to_string().starts_with("/images/2: the data is damaged"));
    }
}
