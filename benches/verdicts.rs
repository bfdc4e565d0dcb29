//! Counts the false alarms of `trace compare` among the seeds of some scenes, and how often it sees a lamp 3% brighter.
//!
//! `cargo bench --bench verdicts -- [SCENE] [name=value]...`
//!
//! `SCENE` is a file, or the name of one of the scenes in `tests/all/verdicts/scenes.rs`. By default all those are tried.

#[allow(dead_code)]
#[path = "../scenes/generator/gltf.rs"]
mod gltf;
#[path = "../tests/all/verdicts/scenes.rs"]
mod scenes;
#[allow(dead_code)]
#[path = "../scenes/generator/shapes.rs"]
mod shapes;

use std::process::ExitCode;

use gltf_trace::{Asset, Comparison, Criteria, Display, Format, Image, Layer, Options, Result};

/// Each seed is rendered once at each of these counts, and held against every other.
const SEEDS: u64 = 10;
const COUNTS: [u32; 3] = [16, 50, 64];

/// The count of the far longer render, and that at which a brighter lamp is looked for.
const LONG: u32 = 1024;

const KINDS: [&str; 4] = ["another seed", "a longer render", "no variance", "a PNG"];

/// The excesses of one kind of pair.
#[derive(Clone, Default)]
struct Tally(Vec<f64>);

impl Tally {
    fn add(&mut self, reference: &Image, image: &Image) -> Result<()> {
        let comparison = Comparison::new(reference, image, &Criteria::default())?;
        if comparison.differs {
            let [first, second] = [reference, image].map(|image| image.attribute("samples").unwrap_or("?"));
            println!("  {first} and {second} samples: {}", comparison.reason);
        }
        self.0.push(comparison.excess.unwrap_or(f64::INFINITY));
        Ok(())
    }

    fn alarms(&self) -> usize {
        self.0.iter().filter(|&&excess| excess > 1.0).count()
    }

    fn describe(&self) -> String {
        format!("{} of {}, {:.2}", self.alarms(), self.0.len(), self.0.iter().copied().fold(0.0, f64::max))
    }
}

fn render(asset: &Asset, options: &Options, seed: u64, samples: u32, layers: &[Layer]) -> Result<Image> {
    let mut settings = options.settings.clone();
    settings.seed += seed;
    settings.samples = Some(samples);
    settings.layers = layers.to_vec();
    asset.pose(&options.pose)?.render(&settings)
}

/// A tally for each of the `KINDS`.
fn false_alarms(asset: &Asset, options: &Options, long: &Image) -> Result<[Tally; 4]> {
    let [mut seeds, mut longer, mut bare, mut shown] = <[Tally; 4]>::default();
    let screenshot = Image::from_bytes(&long.encode(Format::Png, &Display::default())?)?;
    for samples in COUNTS {
        let without_variance = render(asset, options, SEEDS + 1, samples, &[])?;
        let mut earlier: Vec<Image> = Vec::new();
        for seed in 1..=SEEDS {
            let image = render(asset, options, seed, samples, &[Layer::Variance])?;
            earlier.iter().try_for_each(|other| seeds.add(other, &image))?;
            longer.add(long, &image)?;
            bare.add(&image, &without_variance)?;
            shown.add(&image, &screenshot)?;
            earlier.push(image);
        }
    }
    Ok([seeds, longer, bare, shown])
}

fn print_row(name: &str, cells: [String; 4], last: &str) {
    println!("{name:12}{}{last}", cells.map(|cell| format!("{cell:20}")).concat());
}

fn main() -> Result<ExitCode> {
    let words: Vec<String> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    let wanted = words.iter().find(|word| !word.contains('='));
    let options = |flags: &str| {
        let settings = flags.split_whitespace().chain(words.iter().map(String::as_str));
        Options::parse(settings.filter_map(|word| word.split_once('=')), "")
    };
    println!("false alarms, and the greatest excess, against");
    print_row("", KINDS.map(str::to_owned), "excess of a lamp 3% brighter");
    let mut totals = <[Tally; 4]>::default();
    let mut try_scene = |name: &str, asset: &Asset, brighter: Option<Asset>, options: &Options| -> Result<()> {
        let long = render(asset, options, 0, LONG, &[Layer::Variance])?;
        let tallies = false_alarms(asset, options, &long)?;
        let mut excess = None;
        if let Some(brighter) = brighter {
            let image = render(&brighter, options, 1, LONG, &[Layer::Variance])?;
            excess = Comparison::new(&long, &image, &Criteria::default())?.excess;
        }
        let excess = excess.map_or(String::new(), |excess| format!("{excess:.2}"));
        print_row(name, tallies.each_ref().map(Tally::describe), &excess);
        totals.iter_mut().zip(tallies).for_each(|(total, tally)| total.0.extend(tally.0));
        Ok(())
    };

    let cases: Vec<_> = scenes::CASES.iter().filter(|case| wanted.is_none_or(|name| name == case.name)).collect();
    for case in &cases {
        let [asset, brighter] = [1.0, 1.03].map(|gain| Asset::from_bytes(&(case.scene)(gain).glb()));
        try_scene(case.name, &asset?, Some(brighter?), &options(&format!("env=none {}", case.flags))?)?;
    }
    if let Some(path) = wanted.filter(|_| cases.is_empty()) {
        let mut options = options("size=64")?;
        let asset = options.open(path)?;
        try_scene("the file", &asset, None, &options)?;
    }
    print_row("all", totals.each_ref().map(Tally::describe), "");
    Ok(ExitCode::from(u8::from(totals.iter().any(|total| total.alarms() > 0))))
}
