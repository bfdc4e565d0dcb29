//! Noisy pixels get more paths than smooth ones. That must add no bias, and keep the same bits.

use crate::support::*;

/// A glowing card that is there by chance on the left, and solid on the right.
fn half_noisy(alpha: f64) -> Gltf {
    let mut scene = stage();
    let veil = json!({ "alphaMode": "BLEND", "pbrMetallicRoughness": { "baseColorFactor": [0, 0, 0, alpha] } });
    scene.object(&Mesh::square(), merged(white_glow(), veil), json!({ "translation": [-1.5, 0, 0] }));
    scene.object(&Mesh::square(), white_glow(), json!({ "translation": [0.5, 0, 0] }));
    scene
}

/// The mean of the veil's pixels, and their variance about `alpha`.
fn veil_statistics(alpha: f64, samples: u32) -> [f64; 2] {
    let image = render(&half_noisy(alpha), &format!("size=256 spp={samples} filter=box"));
    let values = || (0..256 * 60).map(|i| rgb(&image, i % 60, i / 60)[0]);
    [values().sum::<f64>(), values().map(|value| (value - alpha).powi(2)).sum()].map(|sum| sum / (256.0 * 60.0))
}

/// Where a pixel's own first samples decide, those that have missed rare light stop early, and stay too dark.
#[test]
fn rare_light_keeps_its_energy() {
    for samples in [8, 32, 128] {
        let [mean, variance] = veil_statistics(0.01, samples);
        assert!((mean - 0.01).abs() < 4.0 * (variance / (256.0 * 60.0)).sqrt(), "{mean} at {samples} samples");
        assert_close([mean], [0.01], 0.1);
    }
}

/// Of n stratified samples, either floor(n α) or one more hit the veil.
#[test]
fn the_noisy_part_has_less_error_than_its_even_share_of_paths_would_give() {
    let alpha = 1.0 / 3.0;
    let even = alpha * (1.0 - alpha) / 64.0f64.powi(2);
    let [_, variance] = veil_statistics(alpha, 64);
    assert!(variance < even / 4.0, "{variance}, and {even} with even shares");
}

/// The frame has more tiles than are probed, and the counts are on both sides of each time that the render learns.
#[test]
fn crops_shards_and_resuming_keep_the_same_bits() {
    const JOB: &str = "grid.glb --size 2200x4 --aov variance";
    let folder = Folder::with("grid");
    folder.run(0, &format!("{JOB} --spp 70 -o whole.exr"));
    for samples in [3, 7, 20, 40, 70] {
        folder.run(0, &format!("{JOB} --spp {samples} --resume -o resumed.exr"));
    }
    assert_same(&folder, "resumed.exr", "whole.exr");
    assert_contains(folder.run(2, &format!("{JOB} --spp 69 --resume -o resumed.exr")).1, &["already has 70"]);

    for index in 0..3 {
        folder.run(0, &format!("{JOB} --spp 70 --shard {index}/3 -o {index}.shard"));
    }
    folder.run(0, "merge 0.shard 1.shard 2.shard -o merged.exr");
    assert_same(&folder, "merged.exr", "whole.exr");

    folder.run(0, &format!("{JOB} --spp 70 --crop 1085,1,30,2 -o crop.exr"));
    let [whole, crop] = ["whole.exr", "crop.exr"].map(|name| folder.image(name));
    assert!((0..60).all(|i| crop.pixel(i % 30, i / 30) == whole.pixel(1085 + i % 30, 1 + i / 30)));
}
