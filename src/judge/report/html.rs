//! The HTML report: one file, with its pixels inside it. `page.js` draws them.

use std::io::Write;

use base64::Engine;

use super::entries::{Entry, summary};
use super::markup::escaped;
use super::outcome::{Outcome, Status};
use crate::base::sorting;
use crate::judge::compare::Comparison;

/// The page may run its own script, and load nothing.
const POLICY: &str = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'";

pub(super) fn document(title: &str, entries: &[Entry]) -> String {
    let mut sorted: Vec<_> = entries.iter().collect();
    sorting::sort_by_key(&mut sorted, |entry| entry.status);
    page(title, &summary(entries), &sorted.iter().map(|entry| entry.html.as_str()).collect::<String>())
}

/// `cases` are markup.
pub(in crate::judge) fn page(title: &str, summary: &str, cases: &str) -> String {
    format!(
        r#"<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{POLICY}">
<title>{title}: {summary}</title>
<style>{style}</style>
<header><h1>{title}</h1><p>{summary}</p></header>
<main>
{cases}</main>
<template id="viewer">{viewer}</template>
<script>{script}</script>
</html>
"#,
        title = escaped(title),
        style = include_str!("page.css"),
        viewer = include_str!("viewer.html"),
        script = include_str!("page.js"),
    )
}

pub(super) fn case(outcome: &Outcome, pixels: &str) -> String {
    let metrics = outcome.comparison.iter().flat_map(|comparison| comparison.all_metrics());
    let metrics: String = metrics.map(|(name, value)| format!("<div><dt>{name}</dt><dd>{value}</dd></div>")).collect();
    let notes: String =
        outcome.remarks().iter().map(|note| format!("<p class=\"note\">{}</p>", escaped(note))).collect();
    let rendered = outcome.comparison.as_ref().and_then(|comparison| comparison.settings.as_deref());
    let settings = [("Reference", rendered.unwrap_or("")), ("Verdict", &outcome.criteria)];
    let setting =
        |(name, flags): (&str, &str)| format!("<p class=\"settings\">{name}: <code>{}</code></p>", escaped(flags));
    let settings: String = settings.into_iter().filter(|(_, flags)| !flags.is_empty()).map(setting).collect();
    let log = if outcome.log.is_empty() { String::new() } else { format!("<pre>{}</pre>", escaped(&outcome.log)) };
    format!(
        "<details class=\"case {class}\"{open}><summary><b>{status}</b><h2>{name}</h2><span>{reason}</span></summary>\
         <dl>{metrics}</dl>{notes}{log}{pixels}{settings}</details>\n",
        class = if outcome.status == Status::Passed { "passed" } else { "failed" },
        open = if outcome.status != Status::Passed { " open" } else { "" },
        status = outcome.status.name(),
        name = escaped(&outcome.name),
        reason = escaped(&outcome.reason),
    )
}

/// Nine planes of `f32`: RGBA of each image, and FLIP, which is -1 where the mask leaves a pixel out. Each plane gives
/// the lowest byte of all its numbers, then the next, and so on, since like bytes deflate well together.
pub(super) fn pixels(comparison: &Comparison) -> String {
    let pair = &comparison.pair;
    let count = comparison.errors().len();
    let mut deflater = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
    for plane in 0..9 {
        let bits = |pixel: usize| match plane {
            8 if !pair.counted[pixel] => (-1f32).to_bits(),
            8 => comparison.errors()[pixel].to_bits() & !0xff,
            // Noise does not deflate, so a match keeps only five digits.
            _ => pair.sides[plane / 4].values[pixel][plane % 4].to_bits() & if comparison.differs { !0 } else { !0xff },
        };
        let bytes: Vec<u8> =
            (0..4).flat_map(|byte| (0..count).map(move |pixel| (bits(pixel) >> (8 * byte)) as u8)).collect();
        deflater.write_all(&bytes).ok();
    }
    let region = comparison.region.map_or(String::new(), |[x, y, width, height]| format!("{x},{y},{width},{height}"));
    format!(
        r#"<script type="application/octet-stream" data-width="{}" data-height="{}" data-on-screen="{}" data-stops="{}" data-region="{region}">{}</script>"#,
        pair.width,
        count / pair.width,
        pair.on_screen,
        if pair.on_screen { 0.0 } else { pair.stops },
        base64::engine::general_purpose::STANDARD.encode(deflater.finish().unwrap_or_default()),
    )
}
