//! Builds a BVH and casts rays through it, beside the `bvh` crate and, with the feature `embree`, Embree.
//!
//! `cargo bench --bench rays [--features embree] -- [SCENE] [name=value]...`
//!
//! Builds use all threads, and rays one. The run fails if the contenders do not find the same hits.

mod baseline;
#[path = "../common/mod.rs"]
mod common;
#[cfg(feature = "embree")]
mod embree;
mod workload;

use common::{ROUNDS, arguments, timed};
use gltf_trace::benchmark::{self, Hierarchy};
use gltf_trace::{Asset, Result};

type Triangle = [[f32; 3]; 3];
/// An origin, a direction and a reach.
type Ray = ([f32; 3], [f32; 3], f32);
const MISS: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Camera,
    Bounce,
    Shadow,
}

trait Contender {
    /// For each ray the nearest triangle; or for a shadow ray, anything but `MISS` if it is blocked.
    fn cast(&self, rays: &[Ray], kind: Kind) -> Vec<u32>;
}

impl Contender for Hierarchy {
    fn cast(&self, rays: &[Ray], kind: Kind) -> Vec<u32> {
        Hierarchy::cast(self, rays, kind != Kind::Shadow, kind == Kind::Camera)
    }
}

type Builder<'a> = &'a dyn Fn() -> Box<dyn Contender>;

fn main() -> Result<()> {
    let (path, options) = arguments("size=384 spp=4")?;
    let scene = Asset::load(path)?.pose(&options.pose)?;
    let (triangles, is_lamp): (Vec<Triangle>, Vec<bool>) = benchmark::triangles(&scene).into_iter().unzip();
    let view = scene.view(&options.settings)?;
    let ours = Hierarchy::new(&scene);
    let nearest_hits = |rays: &[Ray]| Contender::cast(&ours, rays, Kind::Bounce);
    let camera = workload::camera_rays(&view, benchmark::origin(&scene), options.settings.sample_limit());
    let [bounce, shadow] = workload::later_rays(&camera, &nearest_hits(&camera), &triangles, &is_lamp);
    let kinds = [(camera, Kind::Camera), (bounce, Kind::Bounce), (shadow, Kind::Shadow)];
    let expected = kinds.each_ref().map(|(rays, _)| nearest_hits(rays));

    let contenders: &[(&str, Builder)] = &[
        ("trace", &|| Box::new(Hierarchy::new(&scene))),
        #[cfg(feature = "embree")]
        ("Embree", &|| Box::new(embree::Embree::new(&triangles))),
        ("bvh", &|| Box::new(baseline::Baseline::new(&triangles))),
    ];
    let mut best = vec![[f64::INFINITY; 4]; contenders.len()];
    for _ in 0..ROUNDS {
        for ((name, build), best) in contenders.iter().zip(&mut best) {
            let (contender, seconds) = timed(build);
            best[3] = best[3].min(seconds);
            for (((rays, kind), expected), best) in kinds.iter().zip(&expected).zip(best) {
                let (found, seconds) = timed(|| contender.cast(rays, *kind));
                *best = best.min(seconds / rays.len() as f64);
                // Triangles that lie in one place may be told apart differently.
                let differs =
                    |(a, b): (&u32, &u32)| if *kind == Kind::Shadow { (*a == MISS) != (*b == MISS) } else { a != b };
                let different = found.iter().zip(expected).filter(|&pair| differs(pair)).count();
                assert!(different * 100 <= rays.len(), "{name} differs on {different} of {} rays", rays.len());
            }
        }
    }
    println!("{} triangles; million rays a second on one thread", triangles.len());
    println!("{:8}{:>8}{:>8}{:>8}{:>10}", "", "camera", "bounce", "shadow", "build ms");
    for ((name, _), [camera, bounce, shadow, build]) in contenders.iter().zip(best) {
        println!("{name:8}{:8.2}{:8.2}{:8.2}{:10.1}", 1e-6 / camera, 1e-6 / bounce, 1e-6 / shadow, build * 1e3);
    }
    Ok(())
}
