//! Light sampling alone, BSDF sampling alone and their mix must converge to the same picture.

use crate::settings::{Environment, Estimator, Layer};
use crate::{Asset, Pose, Settings};

#[test]
fn both_estimators_and_their_mix_agree() {
    for (name, environment) in
        [("cornell", Environment::None), ("cornell", Environment::Studio), ("materials", Environment::Studio)]
    {
        let scene = Asset::load(format!("{}/scenes/{name}.glb", env!("CARGO_MANIFEST_DIR")))
            .unwrap()
            .pose(&Pose::default())
            .unwrap();
        // The mean of each quarter of the picture, with its variance.
        let quarters = |estimator| {
            let settings = Settings {
                estimator,
                environment: environment.clone(),
                layers: vec![Layer::Variance],
                bounces: Some(4),
                ..Settings::new(16, 16, 4096)
            };
            let image = scene.render(&settings).unwrap();
            let mut sums = [[0.0f64; 2]; 4];
            for (i, (pixel, variance)) in image.pixels().iter().zip(image.channel("variance.G").unwrap()).enumerate() {
                let sum = &mut sums[i / 128 * 2 + i % 16 / 8];
                *sum = [sum[0] + f64::from(pixel[1]), sum[1] + f64::from(*variance)];
            }
            sums
        };
        let mixed = quarters(Estimator::Camera);
        for estimator in [Estimator::Lights, Estimator::Bsdf] {
            for ([alone, own], [both, other]) in quarters(estimator).into_iter().zip(mixed) {
                let allowed = 4.0 * (own + other).sqrt();
                assert!(alone != both && (alone - both).abs() < allowed, "{name}, {estimator:?}: {alone} for {both}");
                assert!(allowed < 0.1 * both, "{name}, {estimator:?}: too noisy to tell");
            }
        }
    }
}
