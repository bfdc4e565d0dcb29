//! Every lobe's `sample` against its density, through the BSDF that mixes them; and the tables against integration.

use super::extensions::anisotropy::Anisotropy;
use super::extensions::clearcoat::Clearcoat;
use super::extensions::diffuse_transmission::DiffuseTransmission;
use super::extensions::iridescence::Iridescence;
use super::extensions::sheen::{Sheen, white_albedo};
use super::extensions::transmission::Transmission;
use super::physical::tables::{Albedo, interface_albedo};
use crate::base::simd::{LANES, Mask, Vec3};
use crate::chi_square::{Direction, LIMIT, Number, S, deviations, lanes};
use crate::engine::material::{Bending, Bsdf, Encounter, Inputs};
use crate::engine::shape::Sides;
use crate::settings::Brdf;

type TestInputs = Inputs<fearless_simd::Fallback>;

fn number(value: f32) -> Number {
    lanes(|_| value)
}

fn unit(vector: [f32; 3]) -> Direction {
    Vec3::splat(S, vector).normalized()
}

fn inputs(change: impl Fn(&mut TestInputs)) -> TestInputs {
    let mut inputs = Inputs::plain(unit([0.0, 0.0, 1.0]));
    inputs.core.base_color = Vec3::splat(S, [0.9, 0.6, 0.3]);
    inputs.core.roughness = number(0.6);
    change(&mut inputs);
    inputs
}

fn bsdf(inputs: &TestInputs, cosine: f32, eta: f32, model: Brdf) -> Bsdf<'_, fearless_simd::Fallback> {
    let normal = unit([0.0, 0.0, 1.0]);
    let encounter = Encounter {
        view: unit([(1.0 - cosine * cosine).sqrt(), 0.0, cosine]),
        sides: Sides([normal; 2]),
        bending: Bending::AboveHorizon(normal),
        keeps_normal: Mask::splat(S, false),
        eta: number(eta),
        dispersed_eta: number(eta),
    };
    Bsdf::new(S, inputs, &encounter, model)
}

fn glass(inputs: &mut TestInputs) {
    inputs.extensions.transmission = Some(Transmission { weight: number(1.0), is_solid: Mask::splat(S, true) });
}

#[test]
fn samples_fall_as_the_density_says() {
    let metal = |inputs: &mut TestInputs| inputs.core.metallic = number(1.0);
    let black = |inputs: &mut TestInputs| (inputs.core.base_color, inputs.core.specular) = (Vec3::zero(S), number(0.0));
    let anisotropy = |inputs: &mut TestInputs| {
        inputs.extensions.anisotropy = Some(Anisotropy { strength: number(0.7), direction: unit([1.0, 2.0, 0.0]) })
    };
    let sheen = |inputs: &mut TestInputs| {
        inputs.extensions.sheen = Some(Sheen { color: unit([1.0; 3]), roughness: number(0.4) })
    };
    let coat = |inputs: &mut TestInputs| {
        inputs.extensions.clearcoat =
            Some(Clearcoat { weight: number(1.0), roughness: number(0.5), normal: unit([0.1, 0.2, 1.0]) })
    };
    let film = |inputs: &mut TestInputs| {
        inputs.extensions.iridescence =
            Some(Iridescence { weight: number(1.0), ior: number(1.8), thickness: number(300.0) })
    };
    let leaf = |inputs: &mut TestInputs| {
        inputs.extensions.diffuse_transmission =
            Some(DiffuseTransmission { weight: number(0.7), color: unit([1.0; 3]) })
    };
    let thin = |inputs: &mut TestInputs| {
        inputs.extensions.transmission = Some(Transmission { weight: number(0.8), is_solid: Mask::splat(S, false) })
    };
    let bump = |inputs: &mut TestInputs| {
        inputs.core.normal = unit([0.6, 0.3, 1.0]);
        inputs.is_bumpy = Mask::splat(S, true);
    };
    type Change<'a> = &'a dyn Fn(&mut TestInputs);
    let cases: [(&str, &[Change], f32); 18] = [
        ("diffuse", &[&|inputs| inputs.core.specular = number(0.0)], 1.5),
        ("specular", &[&metal], 1.5),
        ("sharp specular", &[&metal, &|inputs| inputs.core.roughness = number(0.3)], 1.5),
        ("bent normal", &[&|inputs| inputs.core.normal = unit([-0.6, 0.1, 1.0])], 1.5),
        ("normal map", &[&bump], 1.5),
        ("normal map on a thin wall", &[&bump, &leaf, &thin, &coat], 1.5),
        ("normal map, entering", &[&bump, &glass], 1.5),
        ("normal map, leaving", &[&bump, &glass], 1.0 / 1.5),
        ("anisotropy", &[&metal, &anisotropy], 1.5),
        ("sheen", &[&black, &sheen], 1.5),
        ("clearcoat", &[&black, &coat], 1.5),
        ("iridescence", &[&film], 1.5),
        ("diffuse transmission", &[&leaf], 1.5),
        ("thin transmission", &[&thin], 1.5),
        ("thin transmission, low index", &[&thin, &|inputs| inputs.core.ior = number(1.25)], 1.25),
        ("refraction, entering", &[&glass], 1.5),
        ("refraction, leaving", &[&glass], 1.0 / 1.5),
        ("everything", &[&anisotropy, &sheen, &coat, &film, &leaf, &thin], 1.5),
    ];
    for (name, changes, eta) in cases {
        for (cosine, model) in [(0.9, Brdf::Spec), (0.35, Brdf::SpecSeparable), (0.6, Brdf::Physical)] {
            let inputs = inputs(|inputs| changes.iter().for_each(|change| change(inputs)));
            let bsdf = bsdf(&inputs, cosine, eta, model);
            let found = deviations(|[u, v, coin]| bsdf.sample(S, [u, v], coin).direction, |l| bsdf.evaluate(S, l).pdf);
            assert!(found < LIMIT, "{name} at {cosine} with {model}: {found}");
        }
    }
}

/// The integral of a white BSDF over the sphere, by a plain grid that knows nothing of how the BSDF samples.
fn albedo(change: impl Fn(&mut TestInputs), cosine: f32, eta: f32) -> f32 {
    const ROWS: usize = 400;
    let white = |inputs: &mut TestInputs| {
        inputs.core.base_color = Vec3::splat(S, [1.0; 3]);
        change(inputs);
    };
    let inputs = inputs(white);
    let bsdf = bsdf(&inputs, cosine, eta, Brdf::Spec);
    let step = std::f32::consts::PI / ROWS as f32;
    let cell = |row: usize, first: usize| {
        let (sine, z) = ((row as f32 + 0.5) * step).sin_cos();
        let around = |part: fn(f32) -> f32| lanes(|lane| part(((first + lane) as f32 + 0.5) * step) * sine);
        f64::from(
            bsdf.evaluate(S, Vec3::new(around(f32::cos), around(f32::sin), number(z)))
                .value
                .x
                .to_array()
                .iter()
                .sum::<f32>()
                * sine,
        )
    };
    (0..ROWS)
        .flat_map(|row| (0..ROWS).step_by(LANES).map(move |first| (row, first)))
        .map(|(row, first)| cell(row, first))
        .sum::<f64>() as f32
        * 2.0
        * step
        * step
}

#[test]
fn the_tables_hold_the_integrals_of_their_lobes() {
    let first = |value: Number| value.to_array()[0];
    for (cosine, roughness) in [(0.95, 0.41), (0.5, 0.63), (0.23, 0.5), (0.7, 0.99)] {
        let rough = |inputs: &mut TestInputs| inputs.core.roughness = number(roughness);
        let close = |table: f32, integral: f32| {
            assert!((table - integral).abs() < 0.003, "{table} for {integral} at {cosine}, {roughness}")
        };
        let found = Albedo::with_mean(number(cosine), number(roughness)).0;
        let [white, grazing] = [found.white, found.with_f0(number(0.0))].map(first);
        let metal = |color: f32| {
            albedo(
                |inputs| {
                    (inputs.core.roughness, inputs.core.metallic, inputs.core.base_color) =
                        (number(roughness), number(1.0), Vec3::splat(S, [color; 3]))
                },
                cosine,
                1.5,
            )
        };
        close(white, metal(1.0));
        close(grazing, metal(0.0));

        let sheen = Some(Sheen { color: Vec3::splat(S, [1.0; 3]), roughness: number(roughness) });
        let cloth = |inputs: &mut TestInputs| {
            (inputs.core.base_color, inputs.core.specular, inputs.extensions.sheen) =
                (Vec3::zero(S), number(0.0), sheen)
        };
        close(first(white_albedo(number(cosine), number(roughness))), albedo(cloth, cosine, 1.5));

        for eta in [1.5, 1.0 / 1.5, 2.2] {
            let [a, b, c] = interface_albedo(number(cosine), number(roughness), number(eta)).map(first);
            close(
                a + b + c * ((eta - 1.0) / (eta + 1.0)).powi(2),
                albedo(
                    |inputs| [&rough as &dyn Fn(&mut TestInputs), &glass].iter().for_each(|change| change(inputs)),
                    cosine,
                    eta,
                ),
            );
        }
    }
}
