//! A measured number, and the reason for having none.

use std::ops::{Add, Div, Mul, Sub};

/// Why something could not be measured or judged.
#[derive(Clone, Debug)]
pub(in crate::judge::audit) struct Skip(pub String);

#[derive(Clone, Copy, Debug)]
pub(in crate::judge::audit) struct Estimate {
    pub value: f64,
    /// How far rounding and noise may have moved it. In arithmetic, errors add up as in the worst case.
    pub error: f64,
}

impl Estimate {
    pub fn exact(value: f64) -> Estimate {
        Estimate { value, error: 0.0 }
    }

    /// Whether it is well clear of zero.
    pub fn is_bright(self) -> bool {
        self.value > 5.0 * self.error
    }

    /// Where it lies between two others: 0 at the first, and 1 at the second.
    pub fn between(self, zero: Estimate, one: Estimate) -> Estimate {
        (self - zero) / (one - zero)
    }
}

impl Add for Estimate {
    type Output = Estimate;

    fn add(self, other: Estimate) -> Estimate {
        Estimate { value: self.value + other.value, error: self.error + other.error }
    }
}

impl Sub for Estimate {
    type Output = Estimate;

    fn sub(self, other: Estimate) -> Estimate {
        Estimate { value: self.value - other.value, error: self.error + other.error }
    }
}

impl Mul<f64> for Estimate {
    type Output = Estimate;

    fn mul(self, factor: f64) -> Estimate {
        Estimate { value: self.value * factor, error: self.error * factor.abs() }
    }
}

/// Nothing is known of a ratio to what may be zero.
impl Div for Estimate {
    type Output = Estimate;

    fn div(self, other: Estimate) -> Estimate {
        if other.value.abs() <= 2.0 * other.error {
            return Estimate { value: 0.0, error: 1e9 };
        }
        let value = self.value / other.value;
        Estimate { value, error: (self.error + value.abs() * other.error) / other.value.abs() }
    }
}
