//! The stretches of an open shutter that the keys set apart: a flash, a pose that is held, a dash from one place to another.
//!
//! The picture may be quite another during one of these, and nothing outside it tells of that.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::animation::interpolate::value_at;
use super::scene::Scene;
use crate::base::sorting;
use crate::scene::asset::{Interpolation, Target, Track};

/// A change stands out if it is this share of all that its track does while the shutter is open.
const STRIKING: f64 = 0.25;

/// Key times are `f32`, so a stretch as short as this share of its time is only their rounding.
const KEY_ROUNDING: f64 = 4.0 * f32::EPSILON as f64;

/// A pose that the shutter catches for less than this share, as it opens or closes, brings too little light to matter.
const GLIMPSE: f64 = 1.0 / 512.0;

/// Only so many are kept: the briefest.
const MOST_EVENTS: usize = 64;

/// All the times at which one track does one thing.
pub(crate) struct Event {
    /// In the time of the animations, in rising order.
    spans: Vec<Range<f64>>,
    /// Of the time that the shutter is open. It is above 0, and below 1.
    pub share: f64,
}

impl Event {
    /// `time` is that of the animations.
    pub fn covers(&self, time: f64) -> bool {
        self.spans.get(self.spans.partition_point(|span| span.end <= time)).is_some_and(|span| span.start <= time)
    }
}

/// The time that a shutter is open for.
struct Opening {
    start: f64,
    seconds: f64,
    period: Option<f64>,
}

impl Opening {
    /// The times of the animations that it shows, in the order that it first shows them.
    fn windows(&self) -> Vec<Range<f64>> {
        let end = self.start + self.seconds;
        let (first, second) = match self.period.filter(|&period| end > period) {
            Some(period) => (self.start..period, Some(0.0..self.start.min(end - period))),
            None => (self.start..end, None),
        };
        [first].into_iter().chain(second).collect()
    }

    /// The seconds of it for which the animations are within a span.
    fn seconds_in(&self, span: &Range<f64>) -> f64 {
        let before = |time: f64| time.clamp(span.start, span.end);
        let end = self.start + self.seconds;
        match self.period.filter(|&period| end > period) {
            Some(period) => {
                let each_round = before(period) - before(0.0);
                (end / period).floor() * each_round + before(end.rem_euclid(period)) - before(self.start)
            }
            None => before(end) - before(self.start),
        }
    }
}

/// What a shutter shows of a track between two keys, or before the first, or after the last.
struct Segment {
    span: Range<f64>,
    from: Vec<f64>,
    to: Vec<f64>,
}

impl Segment {
    fn is_held(&self) -> bool {
        self.from == self.to
    }

    fn seconds(&self) -> f64 {
        self.span.end - self.span.start
    }
}

impl Scene {
    /// The events of the next `seconds`, the briefest first.
    pub(crate) fn events(&self, seconds: f64) -> Vec<Event> {
        let choices = &self.choices;
        let Some(start) = choices.time_after(0.0) else { return Vec::new() };
        let opening = Opening { start, seconds, period: choices.period };
        let tracks = choices.tracks(self.asset.document());
        let mut events: Vec<Event> = tracks.flat_map(|track| events_of(track, &opening)).collect();
        sorting::sort_by(&mut events, |a, b| a.share.total_cmp(&b.share));
        events.dedup_by(|a, b| a.spans == b.spans);
        events.truncate(MOST_EVENTS);
        events
    }

    /// How often the scene jumps in the next `seconds`, if it stands still between the jumps and does not loop.
    pub(crate) fn jumps(&self, seconds: f64) -> Option<usize> {
        let start = self.choices.time_after(0.0)?;
        let opening = Opening { start, seconds, period: self.choices.period };
        if opening.windows().len() > 1 {
            return None;
        }
        let mut times = BTreeSet::new();
        for track in self.choices.tracks(self.asset.document()) {
            let segments = segments(track, &opening);
            // A spline may wander between two keys that are alike.
            let is_spline = matches!(track.interpolation, Interpolation::CubicSpline | Interpolation::CatmullRom);
            if is_spline || !segments.iter().all(Segment::is_held) {
                return None;
            }
            times.extend(segments.iter().skip(1).map(|segment| segment.span.start.to_bits()));
        }
        Some(times.len()).filter(|&count| count > 0)
    }
}

fn events_of(track: &Track, opening: &Opening) -> Vec<Event> {
    let segments = segments(track, opening);
    let Some(first) = segments.first() else { return Vec::new() };
    let values = || segments.iter().flat_map(|segment| [&segment.from, &segment.to]);
    let farthest_from = |value: &[f64]| values().max_by(|a, b| distance(a, value).total_cmp(&distance(b, value)));
    let extreme = farthest_from(&first.from).unwrap_or(&first.from);
    let extent = farthest_from(extreme).map_or(0.0, |other| distance(extreme, other));
    let differ = |a: &[f64], b: &[f64]| extent > 0.0 && distance(a, b) >= STRIKING * extent;

    // What is moved may cross the view on its way. Any other value only passes between those at the ends of a fade.
    let is_motion = matches!(track.target, Target::Translation(_) | Target::Rotation(_));
    let mut alike: BTreeMap<Vec<u64>, Vec<Range<f64>>> = BTreeMap::new();
    for (index, segment) in segments.iter().enumerate() {
        let before = index.checked_sub(1).map(|earlier| &segments[earlier]);
        let after = segments.get(index + 1);
        let mut neighbours = before.into_iter().chain(after);
        let stands_out = if segment.is_held() {
            let is_cut_short = before.is_none() || after.is_none();
            let is_pose = !matches!(track.target, Target::Property(_));
            let is_glimpse = is_pose && is_cut_short && segment.seconds() < GLIMPSE * opening.seconds;
            // What is reached slowly has been all but seen on the way.
            let is_sudden = |other: &Segment| {
                let ends = [&other.from, &other.to].map(|value| differ(value, &segment.from));
                ends == [true; 2] || (ends.contains(&true) && other.seconds() < segment.seconds())
            };
            !is_glimpse && neighbours.any(is_sudden)
        } else {
            differ(&segment.from, &segment.to) && (is_motion || !neighbours.all(Segment::is_held))
        };
        if stands_out {
            let ends = segment.from.iter().chain(&segment.to).map(|value| value.to_bits()).collect();
            alike.entry(ends).or_default().push(segment.span.clone());
        }
    }
    let event = |mut spans: Vec<Range<f64>>| {
        sorting::sort_by(&mut spans, |a, b| a.start.total_cmp(&b.start));
        let share = spans.iter().map(|span| opening.seconds_in(span)).sum::<f64>() / opening.seconds;
        Event { spans, share }
    };
    alike.into_values().map(event).filter(|event| event.share < 1.0 - KEY_ROUNDING).collect()
}

/// A value that is held over several keys is one segment.
fn segments(track: &Track, opening: &Opening) -> Vec<Segment> {
    let within = |window: Range<f64>| {
        let keys = track.times.values.iter().map(|&key| f64::from(key));
        let inner = keys.filter(move |&key| window.start < key && key < window.end);
        let starts = std::iter::once(window.start).chain(inner.clone());
        starts.zip(inner.chain([window.end])).map(|(start, end)| start..end)
    };
    let spans = opening.windows().into_iter().flat_map(within);
    let shortest = KEY_ROUNDING * (opening.start.abs() + opening.seconds);
    let mut segments: Vec<Segment> = Vec::new();
    for span in spans.filter(|span| span.end - span.start > shortest) {
        let from = value_at(track, span.start);
        let is_step = track.interpolation == Interpolation::Step;
        let to = if is_step { from.clone() } else { value_at(track, span.end.next_down()) };
        // Just before a key, the value is that key's but for rounding. Where a time is repeated, it is the first's.
        let rounded = |value: Vec<f64>| value.into_iter().map(|number| f64::from(number as f32)).collect();
        let segment = Segment { span, from: rounded(from), to: rounded(to) };
        match segments.last_mut() {
            Some(last)
                if last.is_held()
                    && segment.is_held()
                    && last.to == segment.from
                    && last.span.end <= segment.span.start =>
            {
                last.span.end = segment.span.end;
            }
            _ => segments.push(segment),
        }
    }
    segments
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
}
