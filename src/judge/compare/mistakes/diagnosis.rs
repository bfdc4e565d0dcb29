//! Tries the plain mistakes on a difference, one after another, and keeps those that explain it.
//!
//! The difference is measured in small blurred windows, which leave little noise, and what noise is known is taken off.

use std::collections::HashMap;

use glam::{Vec2, Vec3, Vec4};

use super::catalogue::{Account, Alpha, Kind};
use super::likely::Likely;
use crate::image::srgb;
use crate::judge::compare::pair::Pair;
use crate::judge::curves::{Curve, Inverse, Mapper};
use crate::judge::search::{least, minimise};

/// Mistakes are named only if together they explain this share of the squared difference.
const ENOUGH: f64 = 0.88;

/// And they must account for this share of the windows that differ, either as the images are or with the mistakes made.
const MOST_PLACES: f64 = 0.6;

/// There must be this many windows that they account for and that show something, for each that has gone black.
const SOME_PLACES: f64 = 0.1;

/// A window is accounted for if no more than this share is left, of its difference and of what the image shows there.
const LITTLE_LEFT: f64 = 0.35;

/// The length of a difference of two codes in 255, in each channel.
const ROUNDING: f64 = 0.0136;

const MOST_MISTAKES: usize = 3;
const MOST_WINDOWS: usize = 1000;

/// In whole pixels.
const FARTHEST_SHIFT: i32 = 3;

/// The weights along each side of a window, and the share of a pixel's variance that they leave.
const BLUR: [f32; 3] = [0.25, 0.5, 0.25];
const VARIANCE_LEFT: f64 = 0.14;

struct Window {
    /// Its pixels, as indices into the trial's `places`.
    taps: [usize; 9],
    /// The image's blurred codes.
    found: Vec3,
    /// The variance of their difference from the reference's, as far as it is known.
    variance: f64,
    /// How many windows it stands for.
    weight: f64,
}

struct Trial<'a> {
    pair: &'a Pair,
    size: Vec2,
    /// The reference, before any exposure or tone mapper.
    light: Vec<Vec4>,
    windows: Vec<Window>,
    /// The pixels of all the windows, each once. In a small picture the windows overlap.
    places: Vec<Vec2>,
    /// The part of any cost that is noise.
    noise: f64,
}

/// `light` is the reference's, if it is linear.
pub(crate) fn diagnose(pair: &Pair, light: Option<&[[f32; 4]]>) -> Vec<Likely> {
    let curve = if pair.on_screen {
        Curve { gain: pair.stops.exp2(), mapper: Mapper::of(pair.tonemap), ..Curve::PLAIN }
    } else {
        Curve::PLAIN
    };
    let right = Account { flips: [false; 2], shift: Vec2::ZERO, curve, alpha: Alpha::Right };
    let mut found = Trial::new(pair, light, &right).explain(&right);
    if found.is_empty() && light.is_none() {
        // A screenshot does not say which tone mapper it went through, and may have had none.
        let plain = Account { curve: Curve::PLAIN, ..right };
        found = Trial::new(pair, None, &plain).explain(&plain);
    }
    found
}

impl<'a> Trial<'a> {
    fn new(pair: &'a Pair, light: Option<&[[f32; 4]]>, right: &Account) -> Trial<'a> {
        let light: Vec<Vec4> = match light {
            Some(pixels) => pixels.iter().map(|&pixel| pixel.into()).collect(),
            None => {
                let inverse = Inverse::of(right.curve, 16.0 / f64::from(right.curve.gain));
                let straight = |value: Vec4| {
                    value.truncate().map(|code| srgb::encode(srgb::decode(code.into()) as f32 / value.w.max(1e-3)))
                };
                pair.sides[0]
                    .values
                    .iter()
                    .map(|&value| (inverse.light(straight(value)) * value.w).extend(value.w))
                    .collect()
            }
        };
        let size = Vec2::new(pair.width as f32, (light.len() / pair.width) as f32);
        let mut trial = Trial { pair, size, light, windows: Vec::new(), places: Vec::new(), noise: 0.0 };
        trial.choose_windows();
        trial
    }

    fn index(&self, place: Vec2) -> usize {
        let place = place.clamp(Vec2::ZERO, self.size - 1.0);
        place.y as usize * self.pair.width + place.x as usize
    }

    fn codes(&self, side: usize, pixel: usize) -> Vec3 {
        let value = self.pair.sides[side].values[pixel].truncate();
        if self.pair.on_screen { value } else { Curve::PLAIN.encode(value) }
    }

    /// Half of them go where the images differ, and half are spread evenly.
    fn choose_windows(&mut self) {
        let pair = self.pair;
        let difference = |pixel| {
            if pair.is_sound(pixel) {
                f64::from((self.codes(1, pixel) - self.codes(0, pixel)).length_squared())
            } else {
                0.0
            }
        };
        let differences: Vec<f64> = (0..self.light.len()).map(difference).collect();
        let mean = differences.iter().sum::<f64>() / differences.len() as f64;
        let spacing = 2.0 * mean * differences.len() as f64 / MOST_WINDOWS as f64;
        let mut owed = 0.5;
        let mut tap_of = HashMap::new();
        for pixel in (0..differences.len()).filter(|&pixel| pair.is_sound(pixel)) {
            let chance = ((differences[pixel] + mean) / spacing).min(1.0);
            owed += chance;
            if owed < 1.0 {
                continue;
            }
            owed -= 1.0;
            let centre = Vec2::new((pixel % pair.width) as f32, (pixel / pair.width) as f32);
            let around = std::array::from_fn(|tap| centre + Vec2::new((tap % 3) as f32, (tap / 3) as f32) - 1.0);
            let found = blurred(around.map(|place| self.codes(1, self.index(place))));
            if found.is_finite() {
                let variance = VARIANCE_LEFT * (self.variance(0, pixel) + self.variance(1, pixel));
                self.noise += variance / chance;
                let taps = around.map(|place| {
                    *tap_of.entry(self.index(place)).or_insert_with(|| {
                        self.places.push(place);
                        self.places.len() - 1
                    })
                });
                self.windows.push(Window { taps, found, variance, weight: 1.0 / chance });
            }
        }
    }

    /// Of a pixel's codes.
    fn variance(&self, side: usize, pixel: usize) -> f64 {
        let own = &self.pair.sides[side];
        let Some(variance) = own.variance.as_ref().map(|variance| variance[pixel]) else { return 0.0 };
        let value = own.values[pixel].truncate();
        let step = Curve::PLAIN.encode(value + variance.map(f32::sqrt)) - Curve::PLAIN.encode(value);
        f64::from(if self.pair.on_screen { variance.element_sum() } else { step.length_squared() })
    }

    fn predict(&self, account: &Account, place: Vec2) -> Vec3 {
        let mut source = place.clamp(Vec2::ZERO, self.size - 1.0) - account.shift;
        for axis in (0..2).filter(|&axis| account.flips[axis]) {
            source[axis] = self.size[axis] - 1.0 - source[axis];
        }
        let corner = source.floor();
        let share = source - corner;
        let at = |x: f32, y: f32| self.light[self.index(corner + Vec2::new(x, y))];
        let light = at(0.0, 0.0).lerp(at(1.0, 0.0), share.x).lerp(at(0.0, 1.0).lerp(at(1.0, 1.0), share.x), share.y);
        account.codes(light, self.pair.on_screen)
    }

    /// The squared difference that an account leaves in each window.
    fn left(&self, account: &Account) -> impl Iterator<Item = f64> {
        let predicted: Vec<Vec3> = self.places.iter().map(|&place| self.predict(account, place)).collect();
        self.windows.iter().map(move |window| {
            let left = window.found - blurred(window.taps.map(|tap| predicted[tap]));
            if left.is_finite() { left.length_squared().into() } else { 0.0 }
        })
    }

    /// The same for the whole image.
    fn cost(&self, account: &Account) -> f64 {
        self.windows.iter().zip(self.left(account)).map(|(window, left)| window.weight * left).sum()
    }

    /// Whether an account gives the image itself in most places. Where something is absent, any mistake that darkens the
    /// picture takes most of the squared difference, but it leaves a ghost there, or spoils what was right.
    fn fits_most_places(&self, account: &Account, right: &Account) -> bool {
        let mut mended = 0.0;
        let mut unmended = 0.0;
        let mut blacked_out = 0.0;
        for (window, (before, after)) in self.windows.iter().zip(self.left(right).zip(self.left(account))) {
            let [before, after] = [before, after].map(f64::sqrt);
            let noise = 3.0 * window.variance.sqrt() + ROUNDING;
            let shown = f64::from(window.found.length());
            if after > noise + LITTLE_LEFT * before.min(shown) {
                unmended += window.weight;
            } else if before > noise && shown > 0.0 {
                mended += window.weight;
            } else if before > noise {
                blacked_out += window.weight;
            }
        }
        // Black is no evidence of how it came about.
        mended >= MOST_PLACES * (mended + unmended) && mended >= SOME_PLACES * blacked_out
    }

    /// The best account that differs from `start` in one kind of mistake.
    fn refit(&self, start: Account, kind: Kind) -> Account {
        match kind {
            Kind::Gain => {
                let with_gain = |stops: f64| Account {
                    curve: Curve { gain: start.curve.gain * stops.exp2() as f32, ..start.curve },
                    ..start
                };
                with_gain(minimise([-10.0, 10.0], 20, &|stops| self.cost(&with_gain(stops))))
            }
            Kind::Shift => {
                let reach = -FARTHEST_SHIFT..=FARTHEST_SHIFT;
                let whole = reach.clone().flat_map(|y| {
                    reach.clone().map(move |x| Account { shift: Vec2::new(x as f32, y as f32), ..start })
                });
                let mut best = least(whole, |account| self.cost(account)).unwrap_or(start);
                for axis in [Vec2::X, Vec2::Y] {
                    let moved = |pixels: f64| Account { shift: best.shift + axis * pixels as f32, ..best };
                    best = moved(minimise([-0.75, 0.75], 6, &|pixels| self.cost(&moved(pixels))));
                }
                best
            }
            _ => least(start.variations(kind), |account| self.cost(account)).unwrap_or(start),
        }
    }

    fn explain(&self, right: &Account) -> Vec<Likely> {
        let whole = self.cost(right);
        // The noise is an estimate, so it may not take all of the difference.
        let noise = self.noise.min(0.6 * whole);
        let beyond_noise = |account: &Account| (self.cost(account) - noise).max(0.0) / (whole - noise);
        let mut account = *right;
        let mut kinds: Vec<Kind> = Vec::new();
        while kinds.len() < MOST_MISTAKES && beyond_noise(&account) > 0.01 {
            let untried = Kind::ALL.into_iter().filter(|kind| !kinds.contains(kind));
            let Some((kind, added)) =
                least(untried.map(|kind| (kind, self.refit(account, kind))), |(_, own)| self.cost(own))
            else {
                break;
            };
            let settled = kinds.iter().fold(added, |account, &earlier| self.refit(account, earlier));
            if beyond_noise(&settled) > 0.75 * beyond_noise(&account) {
                break;
            }
            account = settled;
            kinds.push(kind);
        }

        // Before a flip is known, another mistake may have been taken for the true one.
        let suspects = if kinds.len() > 1 { kinds.clone() } else { Vec::new() };
        for kind in suspects {
            let simpler = account.without(kind, right);
            let others =
                Kind::ALL.into_iter().filter(|&other| other != kind).map(|other| (other, self.refit(simpler, other)));
            let Some((other, swapped)) = least(others, |(_, own)| self.cost(own)) else { continue };
            if self.cost(&swapped) < self.cost(&account) {
                account = swapped;
                kinds.retain(|&own| own != kind && own != other);
                kinds.push(other);
            }
        }

        // A mistake is kept only if, beside the others, it takes most of what they leave.
        for kind in std::mem::take(&mut kinds) {
            let simpler = account.without(kind, right);
            let [with, without] = [&account, &simpler].map(beyond_noise);
            if without > 3.0 * with && without > 0.01 { kinds.push(kind) } else { account = simpler }
        }
        let explained = 1.0 - beyond_noise(&account);
        if whole <= 0.0 || explained < ENOUGH || !self.fits_most_places(&account, right) {
            return Vec::new();
        }
        let mut so_far = account;
        let mut likely = Vec::new();
        for &kind in kinds.iter().rev() {
            let simpler = so_far.without(kind, right);
            let share = beyond_noise(&simpler) - beyond_noise(&so_far);
            likely.insert(0, account.describe(kind, right, self.pair.on_screen, share.max(0.01)));
            so_far = simpler;
        }
        likely
    }
}

/// Of a window's pixels, row by row.
fn blurred(values: [Vec3; 9]) -> Vec3 {
    (0..9).map(|tap| values[tap] * BLUR[tap % 3] * BLUR[tap / 3]).sum()
}
