//! The same inputs give the same bits.

use std::ops::ControlFlow;

use gltf_trace::{ErrorKind, Film, Renderer, SimdLevel};

use crate::support::*;

const SCENES: [(&str, &str); 7] = [
    ("cornell", "env=studio"),
    ("grid", "env=studio filter=gaussian"),
    ("figure", "env=studio time=0.7"),
    ("figure", "env=studio time=0.7 shutter=0.3 aperture=0.2"),
    ("lamps", "aperture=0.3 focus=4"),
    ("materials", "env=studio"),
    ("materials", "env=studio brdf=physical"),
];

fn picture(name: &str, flags: &str) -> gltf_trace::Result<Image> {
    try_render(&Asset::load(our_scene(name))?, &format!("size=40x24 spp=7 filter=box aov=all {flags}"))
}

#[test]
fn on_any_number_of_threads_and_at_every_simd_level() {
    for (name, flags) in SCENES {
        let expected = bits(&picture(name, flags).unwrap());
        for threads in [1, 2, 5] {
            assert!(
                bits(&picture(name, &format!("{flags} threads={threads}")).unwrap()) == expected,
                "{name} on {threads} threads"
            );
        }
        for level in SimdLevel::NAMES {
            match picture(name, &format!("{flags} simd={level}")) {
                Ok(image) => assert!(bits(&image) == expected, "{name} with {level}"),
                Err(error) => {
                    assert!(*level != "scalar" && error.to_string().contains("this processor has no"), "{error}")
                }
            }
        }
        assert!(bits(&picture(name, &format!("{flags} seed=1")).unwrap()) != expected);
    }
}

#[test]
fn a_crop_equals_the_same_pixels_of_the_whole() {
    for (name, flags) in SCENES {
        let (whole, part) =
            (picture(name, flags).unwrap(), picture(name, &format!("{flags} crop=11,5,19,13")).unwrap());
        for (x, y) in (0..19 * 13).map(|i| (i % 19, i / 19)) {
            assert_eq!(part.pixel(x, y), whole.pixel(x + 11, y + 5), "{name} at {x},{y}");
            for (small, large) in part.channels().iter().zip(whole.channels()) {
                assert_eq!(
                    small.values[(y * 19 + x) as usize],
                    large.values[((y + 5) * 40 + x + 11) as usize],
                    "{}",
                    small.name
                );
            }
        }
    }
}

#[test]
fn a_render_reports_progress_and_can_be_cancelled_or_paused() {
    let scene = Asset::load(our_scene("cornell")).unwrap().pose(&Default::default()).unwrap();
    let renderer = Renderer::new(&scene, &options("size=32 spp=50 threads=1 aov=all").settings).unwrap();
    let mut fractions = Vec::new();
    let whole = renderer.render_with(|progress| {
        fractions.push(progress.fraction);
        ControlFlow::Continue(())
    });
    assert!(fractions.len() > 5 && fractions.is_sorted() && fractions.ends_with(&[1.0]), "{fractions:?}");
    assert_eq!(renderer.render_with(|_| ControlFlow::Break(())).unwrap_err().kind(), ErrorKind::Cancelled);

    let (mut film, mut pauses) = (renderer.film(), 0);
    while renderer.expose(&mut film, |_| ControlFlow::Break(())).unwrap().is_break() {
        pauses += 1;
    }
    assert!(pauses > 5 && bits(&film.develop()) == bits(&whole.unwrap()));
}

#[test]
fn a_blurred_frame_with_light_paths_can_be_paused_and_split() {
    let (_, moving_glass) = crate::movers::appearances().pop().unwrap();
    let scene = load(&moving_glass).pose(&options("time=0").pose).unwrap();
    // This is large enough that the pixels of one sample see several moments.
    let settings = |flags: &str| options(&format!("size=96 spp=5 shutter=1 aperture=0.1 aov=all {flags}")).settings;
    let renderer = Renderer::new(&scene, &settings("threads=3")).unwrap();
    let whole = bits(&renderer.render().unwrap());
    assert!(renderer.stats().light_paths > 0.0);
    assert!(bits(&scene.render(&settings("threads=1")).unwrap()) == whole);

    let folder = Folder::new();
    let (mut film, mut pauses) = (renderer.film(), 0);
    while renderer.expose(&mut film, |_| ControlFlow::Break(())).unwrap().is_break() {
        film.save(folder.path("film")).unwrap();
        film = Film::load(folder.path("film")).unwrap();
        pauses += 1;
    }
    assert!(pauses > 5 && bits(&film.develop()) == whole);

    let shard = |index: u32| {
        let renderer = Renderer::new(&scene, &settings(&format!("shard={index}/3"))).unwrap();
        let mut film = renderer.film();
        assert!(renderer.expose(&mut film, |_| ControlFlow::Continue(())).unwrap().is_continue());
        (index, film)
    };
    assert!(bits(&Film::merge(&[2, 0, 1].map(shard)).unwrap().develop()) == whole);
}
