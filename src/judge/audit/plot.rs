//! A check's points as SVG: what was measured, against what is right.

use super::finding::Point;
use crate::base::sorting;
use crate::judge::digits::figure;
use crate::judge::report::escaped;

const WIDTH: f64 = 560.0;
const HEIGHT: f64 = 420.0;
const MARGIN: f64 = 70.0;

/// From a range of values to a range of the picture.
struct Axis {
    values: [f64; 2],
    places: [f64; 2],
}

impl Axis {
    fn around(values: impl Iterator<Item = f64>, places: [f64; 2]) -> Axis {
        let [low, high] =
            values.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], value| [low.min(value), high.max(value)]);
        Axis { values: if high > low { [low, high] } else { [low - 1.0, low + 1.0] }, places }
    }

    fn place(&self, value: f64) -> f64 {
        let share = (value - self.values[0]) / (self.values[1] - self.values[0]);
        self.places[0] + share * (self.places[1] - self.places[0])
    }

    fn ticks(&self) -> [f64; 3] {
        [self.values[0], (self.values[0] + self.values[1]) / 2.0, self.values[1]]
    }
}

/// The points that lie along a curve are plotted so. If none does, all are, one after another.
pub(super) fn plot(points: &[Point]) -> String {
    let mut placed: Vec<(f64, &Point)> = points.iter().filter_map(|point| Some((point.x?, point))).collect();
    if placed.is_empty() || (!placed.iter().any(|(_, point)| point.is_wrong()) && points.iter().any(Point::is_wrong)) {
        placed = points.iter().enumerate().map(|(index, point)| ((index + 1) as f64, point)).collect();
    }
    if placed.is_empty() {
        return String::new();
    }
    sorting::sort_by(&mut placed, |a, b| a.0.total_cmp(&b.0));
    let across = Axis::around(placed.iter().map(|(x, _)| *x), [MARGIN + 14.0, WIDTH - 20.0]);
    // Among unrelated swatches, a few bright ones would flatten all the rest.
    let rights = Axis::around(placed.iter().map(|(_, point)| point.expected), [0.0; 2]).values;
    let is_ratio = points.iter().all(|point| point.x.is_none()) && rights[0] > 0.0 && rights[1] > 8.0 * rights[0];
    let unit = |point: &Point| if is_ratio { point.expected } else { 1.0 };
    let found = |point: &Point| point.found.value / unit(point);
    let right = |point: &Point| point.expected / unit(point);
    let values = placed.iter().flat_map(|(_, point)| [found(point), right(point), 0.0]);
    let up = Axis::around(values, [HEIGHT - 30.0, 14.0]);

    let mut svg =
        format!(r#"<svg class="plot" viewBox="0 0 {WIDTH} {HEIGHT}" role="img" aria-label="Measured against right">"#);
    for value in up.ticks() {
        let y = up.place(value);
        svg += &format!(
            r#"<path class="grid" d="M{MARGIN} {y:.1}H{WIDTH}"/><text x="{}" y="{:.1}" text-anchor="end">{}</text>"#,
            MARGIN - 6.0,
            y + 4.0,
            figure(value)
        );
    }
    for value in across.ticks() {
        svg += &format!(
            r#"<text x="{:.1}" y="{}" text-anchor="middle">{}</text>"#,
            across.place(value),
            HEIGHT - 8.0,
            figure(value)
        );
    }
    let line = |class: &str, value: &dyn Fn(&Point) -> f64| {
        let corners: Vec<String> =
            placed.iter().map(|(x, point)| format!("{:.1},{:.1}", across.place(*x), up.place(value(point)))).collect();
        format!(r#"<polyline class="{class}" points="{}"/>"#, corners.join(" "))
    };
    svg += &line("right", &right);
    svg += &line("found", &found);
    if is_ratio {
        svg += &format!(
            r#"<text x="{WIDTH}" y="{}" text-anchor="end">Over the right value, by swatch</text>"#,
            HEIGHT - 40.0
        );
    }
    for (x, point) in &placed {
        let x = across.place(*x);
        svg += &format!(r#"<circle class="right" cx="{x:.1}" cy="{:.1}" r="5"/>"#, up.place(right(point)));
        svg += &format!(
            r#"<circle class="{}" cx="{x:.1}" cy="{:.1}" r="3.5"><title>{}</title></circle>"#,
            if point.is_wrong() { "wrong" } else { "found" },
            up.place(found(point)),
            escaped(&point.describe())
        );
    }
    svg + "</svg>"
}
