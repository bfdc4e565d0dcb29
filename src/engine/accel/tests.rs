//! The hierarchy against a loop over every triangle.

use glam::{DVec3, Vec3};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::query::Filter;
use crate::base::simd::{Engine, LANES, dispatch};
use crate::engine::accel::{Bvh, Crossings, Hit, Intersector, NOTHING, Query, Ray};
use crate::scene::pose::{Geometry, Triangle};

fn geometry(triangles: &[[Vec3; 3]]) -> Geometry {
    Geometry {
        vertices: triangles.as_flattened().iter().map(|p| [p.x, p.y, p.z, 0.0, 0.0, 0.0, 0.0, 0.0]).collect(),
        triangles: (0..triangles.len() as u32)
            .map(|i| Triangle { corners: [3 * i, 3 * i + 1, 3 * i + 2], look: 0 })
            .collect(),
        ..Geometry::default()
    }
}

fn point(random: &mut StdRng) -> Vec3 {
    Vec3::from_array([(); 3].map(|()| random.random_range(-1.0..1.0)))
}

fn ray(origin: Vec3, toward: Vec3, reach: f32) -> Ray {
    Ray { origin, reach, direction: toward.normalize(), skip: NOTHING }
}

/// The distance to a triangle, by solving for the weights of its corners in `f64`.
fn distance(ray: &Ray, corners: [Vec3; 3]) -> Option<f64> {
    let [a, b, c] = corners.map(|corner| corner.as_dvec3());
    let direction = ray.direction.as_dvec3();
    let DVec3 { x: u, y: v, z: t } =
        glam::DMat3::from_cols(b - a, c - a, -direction).inverse() * (ray.origin.as_dvec3() - a);
    (u >= 0.0 && v >= 0.0 && u + v <= 1.0 && t > 0.0 && t <= ray.reach.into()).then_some(t)
}

fn nearest(engine: Engine, bvh: &Bvh, rays: &[Ray], query: Query, filter: Filter) -> Vec<Hit> {
    let mut hits = vec![Hit::MISS; rays.len()];
    dispatch!(engine, s => Intersector::new(bvh).nearest(s, rays, query, filter, &mut hits));
    hits
}

#[test]
fn it_finds_what_brute_force_finds() {
    let random = &mut StdRng::seed_from_u64(1);
    for count in [0, 1, 9, 70, 5000] {
        let triangle = |random: &mut StdRng| {
            let centre = point(random);
            let size = 10f32.powf(random.random_range(-2.0..-0.3));
            [(); 3].map(|()| centre + point(random) * size)
        };
        let triangles: Vec<_> = (0..count).map(|_| triangle(random)).collect();
        let mut rays: Vec<_> =
            (0..1500).map(|i| ray(point(random) * 1.3, point(random), [f32::INFINITY, 0.7][i % 2])).collect();
        rays.extend((0..292).map(|i| ray(point(random), Vec3::AXES[i % 3] * [1.0, -1.0][i % 2], f32::INFINITY)));
        // Bundles that start together and run together, as those of one pixel do.
        for _ in 0..40 {
            let origin = point(random) * 1.3;
            let toward = point(random);
            rays.extend((0..LANES).map(|_| ray(origin, toward + point(random) * 0.02, f32::INFINITY)));
        }
        let bvh = Bvh::new(&geometry(&triangles));
        let crossed =
            |ray: &Ray| (0..).zip(&triangles).filter_map(|(i, corners)| Some((i, distance(ray, *corners)?))).collect();
        let expected: Vec<Vec<(u32, f64)>> = rays.iter().map(crossed).collect();
        let first = |crossed: &[(u32, f64)], step: u32| {
            crossed
                .iter()
                .filter(|hit| hit.0 % step == 0)
                .min_by(|a, b| a.1.total_cmp(&b.1))
                .map_or(NOTHING, |hit| hit.0)
        };
        for engine in Engine::available() {
            let hits = nearest(engine, &bvh, &rays, Query::default(), &mut |_| 0);
            for (hit, crossed) in hits.iter().zip(&expected) {
                assert_eq!(hit.triangle, first(crossed, 1));
                let Some(&[a, b, c]) = triangles.get(hit.triangle as usize) else { continue };
                assert!((a + (b - a) * hit.weights[0] + (c - a) * hit.weights[1]).distance(hit.position) < 1e-6);
            }

            assert_eq!(nearest(engine, &bvh, &rays, Query { coherent: true, ..Query::default() }, &mut |_| 0), hits);

            let mut blocked = vec![Hit::MISS; rays.len()];
            dispatch!(engine, s => Intersector::new(&bvh).any(s, &rays, Query::default(), &mut |_| 0, &mut blocked));
            assert!(
                blocked.iter().zip(&expected).all(|(hit, crossed)| (hit.triangle == NOTHING) == crossed.is_empty())
            );

            let every_third = |crossings: &Crossings| {
                (0..crossings.rays.count).map(|i| u32::from(crossings.hits[i].triangle.is_multiple_of(3)) << i).sum()
            };
            let filtered = nearest(
                engine,
                &bvh,
                &rays,
                Query { filtered: Query::EVERYTHING, coherent: true, ..Query::default() },
                &mut { every_third },
            );
            assert!(filtered.iter().zip(&expected).all(|(hit, crossed)| hit.triangle == first(crossed, 3)));
        }
    }
}

#[test]
fn no_ray_leaves_a_closed_mesh_and_each_crosses_it_once() {
    let random = &mut StdRng::seed_from_u64(2);
    for (scale, centre) in
        [(1.0, Vec3::ZERO), (1e-3, Vec3::ZERO), (1e3, Vec3::ZERO), (1.0, Vec3::new(300.0, -200.0, 100.0))]
    {
        // An octahedron, cut finer and finer.
        let octant = |i: usize| [0, 1, 2].map(|axis| Vec3::AXES[axis] * if i >> axis & 1 == 1 { -1.0 } else { 1.0 });
        let quarters = |[a, b, c]: [Vec3; 3]| {
            let [ab, bc, ca] = [a + b, b + c, c + a].map(Vec3::normalize);
            [[a, ab, ca], [ab, b, bc], [ca, bc, c], [ab, bc, ca]]
        };
        let sphere = (0..4).fold((0..8).map(octant).collect::<Vec<_>>(), |triangles, _| {
            triangles.into_iter().flat_map(quarters).collect()
        });
        let triangles: Vec<_> = sphere.iter().map(|corners| corners.map(|corner| corner * scale + centre)).collect();
        // Straight at corners and edges, where a test that is not watertight leaks.
        let targets = triangles.iter().flat_map(|&[a, b, c]| [a, (a + b) / 2.0, b.lerp(c, 0.3)]).collect::<Vec<_>>();
        let from_anywhere = targets.iter().map(|&target| (centre + point(random) * (0.5 * scale), target));
        let rays: Vec<_> = from_anywhere
            .chain(targets.iter().map(|&target| (centre, target)))
            .map(|(from, to)| ray(from, to - from, f32::INFINITY))
            .collect();

        let bvh = Bvh::new(&geometry(&triangles));
        assert!(
            nearest(Engine::best(), &bvh, &rays, Query::default(), &mut |_| 0)
                .iter()
                .all(|hit| hit.triangle != NOTHING)
        );
        let mut counts = vec![0; rays.len()];
        let mut count = |crossings: &Crossings| {
            crossings.each().for_each(|(_, ray)| counts[ray] += 1);
            0
        };
        nearest(Engine::best(), &bvh, &rays, Query { filtered: Query::EVERYTHING, ..Query::default() }, &mut count);
        assert!(counts.iter().all(|&count| count == 1));
    }
}

#[test]
fn of_many_triangles_in_one_place_the_last_shows() {
    let bvh = Bvh::new(&geometry(&vec![[Vec3::X, Vec3::Y, Vec3::Z]; 3000]));
    assert_eq!(
        nearest(Engine::best(), &bvh, &[ray(Vec3::ONE, Vec3::NEG_ONE, 9.0)], Query::default(), &mut |_| 0)[0].triangle,
        2999
    );
}
