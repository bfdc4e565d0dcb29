//! Where all the light that a batch of camera paths finds is added up.
//!
//! For the `diffuse` and `specular` layers, light is split by the lobes of the first surface that sent it to the
//! sensor. A direction is weighed against all of a material's lobes at once. So light is not given to the lobe that
//! happened to be sampled, but shared among them as the BSDF's value is.

use glam::Vec3 as Color;

use super::samples::{Extras, Light, OneLight, Samples};
use crate::base::simd::{Float, Int, Mask, Record, Simd, Vec3, record};

/// Radiance is kept below this, so that sums and squares of it stay finite.
const BRIGHTEST: f32 = 1e18;

record! {
    /// Light on its way to a sample.
    pub(crate) struct Contribution {
        slot: Int,
        radiance: Vec3,
        /// The brightness that came by the shared light sample.
        shared: Float,
        /// Whether it was scattered at most once.
        is_direct: Mask,
        /// Whether it comes from a light with no size.
        is_delta: Mask,
        /// The part of the radiance that the first surface's diffuse lobes sent, where that is asked for.
        diffuse: Vec3,
    }
    one OneContribution;
}

impl<S: Simd> Contribution<S> {
    /// The `radiance` that reaches the sensor after so many `bounces`. NaN counts as none.
    #[inline(always)]
    pub fn new(slot: Int<S>, radiance: Vec3<S>, bounces: Int<S>) -> Self {
        let s = slot.token();
        Contribution {
            slot,
            radiance: radiance.max(0.0).min(BRIGHTEST),
            shared: Float::splat(s, 0.0),
            is_direct: bounces.lt(2),
            is_delta: Mask::splat(s, false),
            diffuse: Vec3::zero(s),
        }
    }

    #[inline(always)]
    pub fn set_diffuse_share(&mut self, share: Vec3<S>) {
        self.diffuse = self.radiance * share;
    }
}

impl OneContribution {
    #[inline]
    pub fn tint(&mut self, color: Color) {
        self.radiance *= color;
        self.diffuse *= color;
        self.shared *= color.element_sum() / 3.0;
    }
}

/// What is known of one path, while light is split.
#[derive(Clone, Copy, Default)]
struct Account {
    /// Its light that has been split, or was seen directly.
    settled: Color,
    /// The diffuse share of all that it finds beyond the first surface.
    onward_share: Color,
}

#[derive(Default)]
pub(crate) struct Sink {
    pub samples: Samples,
    /// By slot. Empty unless light is split.
    accounts: Vec<Account>,
}

impl Sink {
    pub fn begin(&mut self, slots: usize, extras: Extras) {
        self.samples.reset(slots, extras);
        self.accounts.clear();
        self.accounts.resize(if extras.lobes { slots } else { 0 }, Account::default());
    }

    #[inline]
    pub fn splits_light(&self) -> bool {
        !self.accounts.is_empty()
    }

    #[inline(always)]
    pub fn add<S: Simd>(&mut self, lanes: Mask<S>, light: &Contribution<S>) {
        let Contribution { radiance: color, shared, .. } = *light;
        let clear = Float::splat(lanes.token(), 0.0);
        self.samples.add(light.slot, lanes, Light { color, clear, direct: light.is_direct.select(color, 0.0), shared });
    }

    /// Light that the first surface has scattered, and whose diffuse part is set if light is split.
    #[inline(always)]
    pub fn add_from_first_surface<S: Simd>(&mut self, lanes: Mask<S>, light: &Contribution<S>) {
        self.add(lanes, light);
        if self.splits_light() {
            let each = light.spill(lanes.token());
            lanes.lanes().for_each(|lane| self.split(&each.lane(lane)));
        }
    }

    /// Light that a surface has scattered, and a shadow ray has let through.
    #[inline(always)]
    pub fn add_one(&mut self, light: &OneContribution, step: u32) {
        let OneContribution { radiance: color, shared, .. } = *light;
        let direct = if light.is_direct { color } else { Color::ZERO };
        self.samples.add_one(light.slot, OneLight { color, clear: 0.0, direct, shared });
        if step == 0 && self.splits_light() {
            self.split(light);
        }
    }

    #[inline(always)]
    fn split(&mut self, light: &OneContribution) {
        self.accounts[light.slot as usize].settled += light.radiance;
        self.samples.add_by_lobes(light.slot, light.radiance, light.diffuse);
    }

    /// The share of each sample that saw a transparent background.
    #[inline(always)]
    pub fn add_clear<S: Simd>(&mut self, slot: Int<S>, lanes: Mask<S>, clear: Float<S>) {
        let none = Vec3::zero(lanes.token());
        self.samples.add(slot, lanes, Light { color: none, clear, direct: none, shared: none.x });
    }

    /// The diffuse `share` of all that some paths will find beyond the first surface.
    #[inline(always)]
    pub fn split_onward<S: Simd>(&mut self, slot: Int<S>, lanes: Mask<S>, share: Vec3<S>) {
        let slots = slot.to_array();
        let shares = share.spill(lanes.token());
        lanes.lanes().for_each(|lane| self.accounts[slots[lane] as usize].onward_share = shares.lane(lane));
    }

    /// All the light so far has been split, or was seen directly.
    pub fn leave_first_surface(&mut self) {
        for (slot, account) in self.accounts.iter_mut().enumerate() {
            account.settled = self.samples.light(slot).color;
        }
    }

    /// Splits what the paths found beyond the first surface.
    pub fn finish(&mut self) {
        for (slot, account) in self.accounts.iter().enumerate() {
            let onward = (self.samples.light(slot).color - account.settled).max(Color::ZERO);
            self.samples.add_by_lobes(slot as u32, onward, onward * account.onward_share);
        }
    }
}
