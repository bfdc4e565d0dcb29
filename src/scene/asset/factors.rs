//! Reads numbers that glTF gives a range, and clamps those that are outside it.

use std::ops::RangeInclusive;

use super::file::Json;
use super::repairs::Repairs;
use crate::base::error::Result;

/// Larger than any physical quantity in a scene, and small enough that products of it stay finite.
pub(super) const HUGE: f32 = 1e18;

pub(super) const UNIT: RangeInclusive<f32> = 0.0..=1.0;
pub(super) const POSITIVE: RangeInclusive<f32> = 0.0..=HUGE;
pub(super) const ANY: RangeInclusive<f32> = -HUGE..=HUGE;

/// How far from 1 the length of a unit vector may be without a warning. Eight-bit normals stay well inside this.
pub(super) const LENGTH_TOLERANCE: f32 = 0.02;

impl Repairs {
    /// A number, brought into its range.
    pub(super) fn factor(&self, json: Json, default: f32, range: RangeInclusive<f32>) -> Result<f32> {
        Ok(self.clamp(&json, json.number_or(default.into())?, &range))
    }

    /// Several numbers, each brought into the range.
    pub(super) fn factors<const N: usize>(
        &self,
        json: Json,
        default: f32,
        range: RangeInclusive<f32>,
    ) -> Result<[f32; N]> {
        Ok(json.numbers_or([default.into(); N])?.map(|value| self.clamp(&json, value, &range)))
    }

    fn clamp(&self, json: &Json, value: f64, range: &RangeInclusive<f32>) -> f32 {
        let clamped = (value as f32).clamp(*range.start(), *range.end());
        if (clamped - value as f32).abs() > 1e-5 {
            self.note(&json.path, "a value is outside the range that glTF allows; it was clamped");
        }
        clamped
    }
}
