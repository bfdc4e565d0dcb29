//! The `diffuse` and `specular` layers: light by the lobes of the first surface that sent it to the camera.
//!
//! A direction is weighed against all of a material's lobes at once. So light is not given to the lobe that happened to
//! be sampled, but shared among them as the BSDF's value is.

use glam::Vec3 as Color;

use super::samples::{Samples, column};
use super::vertex::{Bounce, Vertex};
use crate::base::simd::{Mask, Row, Simd, Vec3, kernel, to_rows};

/// Light that a surface scatters, in each lane.
#[derive(Clone, Copy)]
pub(crate) struct Scattered<S: Simd> {
    pub all: Vec3<S>,
    /// The part of it that is diffuse. It is zero unless the light is being split.
    pub diffuse: Vec3<S>,
}

impl<S: Simd> Scattered<S> {
    #[inline(always)]
    pub fn none(s: S) -> Self {
        Scattered { all: Vec3::zero(s), diffuse: Vec3::zero(s) }
    }

    #[inline(always)]
    pub fn plus(self, other: Self) -> Self {
        Scattered { all: self.all + other.all, diffuse: self.diffuse + other.diffuse }
    }

    #[inline(always)]
    pub fn times(self, factor: crate::base::simd::Float<S>) -> Self {
        Scattered { all: self.all * factor, diffuse: self.diffuse * factor }
    }
}

/// What is known of one path.
#[derive(Clone, Copy, Default)]
struct Account {
    /// Its light that has been given to a kind, or was seen directly.
    settled: Color,
    /// The diffuse share of all that it finds beyond the first surface.
    onward_share: Color,
}

/// Splits the light of a batch.
#[derive(Default)]
pub(crate) struct Kinds {
    /// By slot. Empty unless the batch asks for the layers.
    accounts: Vec<Account>,
}

impl Kinds {
    pub fn begin(&mut self, slots: usize) {
        self.accounts.clear();
        self.accounts.resize(slots, Account::default());
    }

    #[inline]
    pub fn are_wanted(&self) -> bool {
        !self.accounts.is_empty()
    }

    /// Notes how paths leave the first surface.
    #[inline(never)]
    pub fn follow<S: Simd>(&mut self, s: S, vertex: &Vertex<S>, bounce: &Bounce<S>) {
        kernel!(s, {
            let path = &bounce.path;
            let share = vertex.diffuse_share(s, path.direction, Mask::splat(s, false));
            let rows = to_rows([share.x, share.y, share.z, share.x, share.x, share.x, share.x, share.x]);
            let slots = path.slot.to_array();
            // No diffuse lobe has a direction of infinite density.
            for lane in (path.lanes & path.pdf.is_finite()).lanes() {
                self.accounts[slots[lane] as usize].onward_share = Color::from_slice(&rows[lane]);
            }
        })
    }

    /// All the light so far has been given to its kind, or was seen directly.
    pub fn leave_first_surface(&mut self, samples: &Samples) {
        for (account, light) in self.accounts.iter_mut().zip(&samples.light) {
            account.settled = Color::from_slice(light);
        }
    }

    /// Light that the first surface scattered, and that has been added to its sample only now.
    pub fn add_late(&mut self, samples: &mut Samples, slot: u32, all: Color, diffuse: Color) {
        self.accounts[slot as usize].settled += all;
        samples.add_kinds(slot, all, diffuse);
    }

    /// Shares out what the paths found beyond the first surface.
    pub fn finish(&self, samples: &mut Samples) {
        for (slot, account) in (0..).zip(&self.accounts) {
            let onward = (Color::from_slice(&samples.light[slot as usize]) - account.settled).max(Color::ZERO);
            samples.add_kinds(slot, onward, onward * account.onward_share);
        }
    }
}

/// Adds a row of direct light whose [`column::CARRIED_DIFFUSE`] is set.
pub(crate) fn add_split_row(samples: &mut Samples, slot: u32, row: &Row) {
    let all = Color::from_slice(row);
    samples.add_kinds(slot, all, Color::from_slice(&row[column::CARRIED_DIFFUSE..]));
    let mut row = *row;
    all.write_to_slice(&mut row[column::DIRECT..]);
    samples.add_row(slot, &row);
}
