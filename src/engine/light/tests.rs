//! Every light's `sample` against its density.

use glam::DVec3;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::mesh::patches::Grid;
use super::mesh::triangle::Triangle;
use super::tree::{Source, Tree};
use crate::base::simd::{Int, LANES, Mask, Vec3};
use crate::chi_square::{Direction, LIMIT, Number, S, deviations, lanes};
use crate::engine::light::{Radiance, Receiver, Sky};
use crate::scene::environment::panorama::Panorama;
use crate::scene::environment::studio;

#[test]
fn environments_are_sampled_as_their_density_says() {
    let blotchy =
        |width: usize| Panorama::new(width, width / 2, |x, y| [((x * 7 + y * 3) % 11).pow(3) as f32, y as f32, 1.0]);
    for map in [studio(), blotchy(4).into(), blotchy(38).into()] {
        let sky = Sky { radiance: Radiance::Map(map), intensity: 2.0, rotation: glam::Mat3::from_rotation_y(0.7) };
        let sample = |[u, v, _]: [Number; 3]| {
            let sample = sky.sample_direction(S, [u, v]);
            let (radiance, pdf) = sky.evaluate(S, sample.direction);
            let agrees = (sample.weight.x * pdf - radiance.x).abs().le(radiance.x * 0.02);
            assert!((sample.pdf.gt(0.0) & !agrees).bits().count_ones() <= 1, "sampling and evaluating disagree");
            sample.pdf.gt(0.0).select(sample.direction, 0.0)
        };
        assert!(deviations(sample, |direction| sky.evaluate(S, direction).1) < LIMIT);
    }
}

#[test]
fn triangles_are_sampled_as_their_density_says() {
    // The first two are sampled by solid angle. The last is too, unless no lane asks, and then it goes by area.
    let large = [[-1.0, -0.7, 0.3], [2.5, 0.2, 0.1], [0.3, 2.2, 0.4]];
    for ([corner, first, second], by_solid_angle) in
        [(large, true), ([[0.2, 0.1, -1.0], [1.0, 0.0, 0.3], [0.0, 0.9, 0.0]], true), (large, false)]
    {
        let [corner, first, second] = [corner, first, second].map(|vector| Vec3::splat(S, vector));
        let triangle = Triangle::new(corner, [first, second], Mask::splat(S, by_solid_angle));
        let pdf = |direction: Direction| {
            let sides = [(corner, corner + first), (corner + first, corner + second), (corner + second, corner)];
            let distance = corner.dot(triangle.normal) / direction.dot(triangle.normal);
            let inside = sides.map(|(a, b)| (a.cross(b).dot(direction) * corner.dot(triangle.normal)).gt(0.0));
            (inside[0] & inside[1] & inside[2]).select(triangle.pdf(direction * distance), 0.0)
        };
        assert!(deviations(|[u, v, _]| triangle.offset_to(triangle.sample([u, v])).normalized(), pdf) < LIMIT);
    }
}

#[test]
fn the_tree_chooses_each_source_as_often_as_it_says() {
    const DRAWS: usize = 1 << 18;
    let random = &mut StdRng::seed_from_u64(3);
    let mut vector = || DVec3::from_array([(); 3].map(|()| random.random_range(-1.0..1.0)));
    let sources: Vec<Source> =
        (0..400).map(|i| Source::new(f64::from(i % 5), vector() * 3.0, 0.01, vector().normalize())).collect();
    let tree = Tree::new(&sources);
    let all = Mask::splat(S, true);
    let receiver = Receiver { position: Vec3::splat(S, [0.5, -1.0, 0.2]), normal: Vec3::splat(S, [0.0, 1.0, 0.0]) };
    let chance_of = |source: Int<_>| tree.chance_of(S, &receiver, source, all).to_array();
    let mut counts = vec![0.0; sources.len()];
    for _ in 0..DRAWS / LANES {
        let choice = tree.choose(S, &receiver, lanes(|_| random.random()), Int::splat(S, random.random()), all);
        assert!(
            choice
                .chance
                .to_array()
                .iter()
                .zip(chance_of(choice.source))
                .all(|(down, up)| (down / up - 1.0).abs() < 1e-5)
        );
        choice.source.to_array().into_iter().for_each(|source| counts[source as usize] += 1.0);
    }
    let expected: Vec<f64> =
        (0..400).map(|source| f64::from(chance_of(Int::splat(S, source))[0]) * DRAWS as f64).collect();
    assert!((expected.iter().sum::<f64>() / DRAWS as f64 - 1.0).abs() < 1e-5);
    assert!(counts.iter().zip(expected).all(|(count, expected)| (count - expected).abs()
        <= 4.5 * expected.sqrt() + expected.min(1.0) * 40.0 / (1.0 + expected)));
}

#[test]
fn a_point_of_a_cell_lies_in_that_cell() {
    for grid in [1, 2, 7].map(|side| Grid { side }) {
        for (number, cell) in (0..grid.side * grid.side).map(|number| (number, grid.cell(number))) {
            assert_eq!(grid.number_at(cell.origin + glam::vec2(0.2, 0.7) * cell.step), number);
        }
    }
}
