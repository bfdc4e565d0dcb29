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
    folder.run(0, "cornell.glb --size 64 --spp 2048 --seed 1 -o truth.exr");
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
