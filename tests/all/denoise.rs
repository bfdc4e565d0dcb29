//! `--denoise`. The tests that need Open Image Denoise run with `--ignored`. `TRACE_OIDN` names it.

use crate::support::*;

const ROOM: &str = "cornell.glb --size 64 --spp 16";

#[test]
fn without_the_library_nothing_is_rendered_and_the_error_says_how_to_get_it() {
    let folder = Folder::with("cornell");
    folder.write("text.so", "no library");
    for library in ["absent.so", "./text.so", ".", "libm.so.6"] {
        let mut command = folder.command("cornell.glb --spp 100000 --denoise -o out.png");
        let (_, said) = outcome(2, command.env("TRACE_OIDN", library).output().unwrap());
        assert_contains(said, &[library, "TRACE_OIDN", "conda install", "openimagedenoise"]);
    }
    assert!(!folder.path("out.png").exists());
}

#[test]
#[ignore = "needs Open Image Denoise: set TRACE_OIDN"]
fn an_exr_keeps_its_own_pixels_and_gains_a_layer_with_a_fifth_of_the_error() {
    let folder = Folder::with("cornell");
    folder.run(0, &format!("{ROOM} -o plain.exr"));
    folder.run(0, &format!("{ROOM} --denoise -o both.exr"));
    folder.run(0, "cornell.glb --size 64 --spp 512 --seed 1 -o truth.exr");
    let [plain, both, truth] = ["plain.exr", "both.exr", "truth.exr"].map(|name| folder.image(name));
    assert!(plain.pixels() == both.pixels() && !both.is_denoised());
    let names: Vec<&str> = both.channels().iter().map(|channel| &*channel.name).collect();
    assert_eq!(names, ["denoised.B", "denoised.G", "denoised.R"]);
    assert_contains(both.attribute("denoised").unwrap(), &["Open Image Denoise 2."]);

    // The lamp's edge would outweigh the room.
    let is_dim = |&pixel: &usize| truth.pixels()[pixel][1] < 0.5;
    let error = |value: &dyn Fn(usize) -> f32| {
        (0..64 * 64).filter(is_dim).map(|pixel| (value(pixel) - truth.pixels()[pixel][1]).powi(2)).sum::<f32>()
    };
    let denoised = both.channel("denoised.G").unwrap();
    let gain = error(&|pixel| plain.pixels()[pixel][1]) / error(&|pixel| denoised[pixel]);
    assert!(gain > 5.0, "{gain}");
}

#[test]
#[ignore = "needs Open Image Denoise: set TRACE_OIDN"]
fn other_formats_show_the_denoised_picture_however_they_are_made() {
    let folder = Folder::with("cornell");
    folder.run(0, &format!("{ROOM} -o plain.png"));
    folder.run(0, &format!("{ROOM} --denoise -o both.exr -o direct.png -o direct.hdr -o direct.jpg -o direct.webp"));
    folder.run(0, "convert both.exr -o converted.png");
    folder.run(0, "convert both.exr --layer denoised -o layer.png -o layer.exr");
    folder.run(0, "convert direct.png -o again.exr");
    for shard in 0..2 {
        let mut command = folder.command(&format!("{ROOM} --denoise --shard {shard}/2 -o {shard}.shard"));
        outcome(0, command.env("TRACE_OIDN", "absent.so").output().unwrap());
    }
    folder.run(0, "merge 0.shard 1.shard -o merged.png");
    for other in ["converted.png", "layer.png", "merged.png"] {
        assert_same(&folder, "direct.png", other);
    }
    assert!(bits(&folder.image("direct.png")) != bits(&folder.image("plain.png")));
    for name in
        ["direct.png", "direct.hdr", "direct.jpg", "direct.webp", "layer.png", "layer.exr", "again.exr", "merged.png"]
    {
        assert!(folder.image(name).is_denoised(), "{name}");
    }
}

#[test]
#[ignore = "needs Open Image Denoise: set TRACE_OIDN"]
fn a_denoised_reference_is_never_taken_in_silence() {
    let folder = Folder::with("cornell");
    folder.run(0, &format!("{ROOM} --denoise -o both.exr -o smooth.png"));
    for flags in ["", "--quiet", "--json"] {
        assert_contains(
            folder.run(0, &format!("compare smooth.png smooth.png {flags}")).1,
            &["denoised", "no ground truth"],
        );
    }
    assert_contains(folder.run(0, "compare both.exr both.exr --layer denoised").1, &["the reference is denoised"]);
    assert!(!folder.run(0, "compare both.exr both.exr").1.contains("denoised"));

    let case = "[[case]]\nname = 'room'\nscene = 'cornell.glb'\nsize = 64\nspp = 16\ndenoise = true\n";
    folder.write("suite.toml", format!("{case}reference = 'made.png'\nimage = 'smooth.png'"));
    for flags in ["--update", "--quiet"] {
        let (results, messages) = folder.run(0, &format!("test suite.toml {flags}"));
        assert_contains(results + &messages, &["the reference is denoised"]);
    }
}

/// The least and the greatest code of red, in the pixels that have any alpha.
fn codes_shown(folder: &Folder, name: &str) -> [u8; 2] {
    let picture = image::load_from_memory(&folder.read(name)).unwrap().into_rgba8();
    let codes = || picture.pixels().filter(|pixel| pixel[3] > 0).map(|pixel| pixel[0]);
    [codes().min().unwrap(), codes().max().unwrap()]
}

/// Each scene has one colour, 0.3, whose code is 149. Only its coverage is noisy.
#[test]
#[ignore = "needs Open Image Denoise"]
fn the_noise_of_alpha_stays_out_of_the_colour() {
    let folder = Folder::new();
    folder.write("streak.glb", std::fs::read(failing_file("streak.glb")).unwrap());
    let unlit = |alpha: f64| {
        let color =
            json!({ "pbrMetallicRoughness": { "baseColorFactor": [0.3, 0.3, 0.3, alpha] }, "alphaMode": "BLEND" });
        with(color, "unlit", json!({}))
    };
    folder.write("veil.glb", card(unlit(0.3)).glb());
    let mut small = stage();
    small.object(&Mesh::square(), unlit(1.0), json!({ "scale": [0.3, 0.3, 1] }));
    folder.write("small.glb", small.glb());

    for scene in ["streak.glb --shutter 1", "veil.glb", "small.glb --aperture 1 --focus 5"] {
        let job = format!("{scene} --size 64 --spp 8 --background transparent --denoise");
        folder.run(0, &format!("{job} --tonemap none -o direct.png -o both.exr"));
        folder.run(0, &format!("{job} --shard 0/1 -o all.shard"));
        folder.run(0, "merge all.shard --tonemap none -o merged.png");
        folder.run(0, "convert both.exr --tonemap none -o converted.png");
        folder.run(0, "convert both.exr --layer denoised --tonemap none -o layer.png");
        for name in ["direct.png", "merged.png", "converted.png", "layer.png"] {
            assert_eq!(codes_shown(&folder, name), [149; 2], "{name} of {scene}");
        }
    }
}

#[test]
#[ignore = "needs Open Image Denoise"]
fn a_lit_surface_with_alpha_is_denoised_and_keeps_its_light() {
    let mut scene = stage();
    let mut veil = matte([0.5; 3]);
    veil["alphaMode"] = "BLEND".into();
    veil["pbrMetallicRoughness"]["baseColorFactor"][3] = 0.5.into();
    scene.object(&Mesh::square(), veil, json!({}));
    // A lamp that is large and near, beside the picture, gives noisy light.
    scene.object(&Mesh::sphere(8).placed(1.5, glam::vec3(3.0, 0.0, 2.0)), glowing([1.0; 3], 4.0), json!({}));
    let job = "size=64 filter=box background=transparent";
    let both = render(&scene, &format!("{job} spp=4 denoise"));
    let truth = render(&scene, &format!("{job} spp=256 seed=1"));
    let covered = || (0..64 * 64).filter(|&pixel| both.pixels()[pixel][3] > 0.0);
    let error = |value: &dyn Fn(usize) -> f32| {
        let right = |pixel: usize| truth.pixels()[pixel][1] / truth.pixels()[pixel][3];
        covered().map(|pixel| (value(pixel) / both.pixels()[pixel][3] - right(pixel)).powi(2)).sum::<f32>()
    };
    let denoised = both.channel("denoised.G").unwrap();
    let gain = error(&|pixel| both.pixels()[pixel][1]) / error(&|pixel| denoised[pixel]);
    assert!(gain > 5.0, "{gain}");
    assert_close([denoised.iter().map(|&value| f64::from(value)).sum::<f64>() / 4096.0], [mean(&truth)[1]], 0.03);
}

/// A pane's alpha and its reflection both have noise, and are not in proportion.
#[test]
#[ignore = "needs Open Image Denoise"]
fn a_pane_shows_less_noise_than_before_and_keeps_its_light() {
    for (tint, least_gain) in [([1.0; 3], 1.0), ([1.0, 0.6, 0.3], 5.0)] {
        let pane = card(thin_glass(tint, 0.0));
        let both = render(&pane, "size=64 spp=8 filter=box env=0.3,0.3,0.3 background=transparent denoise");
        let noisy: Vec<f32> = both.pixels().iter().map(|pixel| pixel[0]).collect();
        let denoised = both.channel("denoised.R").unwrap();
        let deviation = |reds: &[f32]| {
            let shown = reds.iter().zip(both.pixels()).filter(|(_, pixel)| pixel[3] > 0.0);
            let straight: Vec<f32> = shown.map(|(red, pixel)| red / pixel[3]).collect();
            let mean = straight.iter().sum::<f32>() / straight.len() as f32;
            straight.iter().map(|red| (red - mean).powi(2)).sum::<f32>().sqrt()
        };
        let gain = deviation(&noisy) / deviation(denoised);
        assert!(gain > least_gain, "{tint:?}: {gain}");
        // Head on, glass reflects 4% of the sky.
        assert_close([denoised.iter().map(|&red| f64::from(red)).sum::<f64>() / 4096.0], [0.04 * 0.3], 0.1);
    }
}
