//! Checkpoints and shards that earlier releases wrote go on, and merge, in this one.

use crate::support::*;

const ROOM: &str = "room.glb --size 16x8 --aov normal,variance";
const WRONG: &str = "wrong.gltf --size 16x8 --env none";

/// The films of release 8070c8f by name, with the version of their format and their flags.
const LATER_FILMS: [(&str, u8, &str); 4] = [
    ("uneven", 2, "room.glb --aov variance"),
    ("light-paths", 2, "mirror.gltf --env none --aov variance"),
    ("shutter", 2, "mirror.gltf --env none --shutter 1 --aov variance"),
    ("layers", 3, "mirror.gltf --env none --time 0.5 --aov diffuse,specular,motion,variance"),
];

/// The files of both releases, whose names do not clash.
fn stored_films() -> Folder {
    let folder = Folder::new();
    for release in ["films", "films-8070c8f"] {
        for entry in std::fs::read_dir(format!("{}/tests/stored/{release}", env!("CARGO_MANIFEST_DIR"))).unwrap() {
            let path = entry.unwrap().path();
            folder.write(path.file_name().unwrap().to_str().unwrap(), std::fs::read(&path).unwrap());
        }
    }
    folder
}

#[test]
fn an_old_checkpoint_keeps_its_samples_and_takes_more() {
    let folder = stored_films();
    let old = folder.image("room.exr");
    folder.run(0, &format!("{ROOM} --spp 8 --resume -o room.exr --stats stats.json"));
    assert!(folder.rays() == 0.0 && bits(&folder.image("room.exr")) == bits(&old));

    assert_contains(folder.run(0, &format!("{ROOM} --spp 512 --resume -o room.exr")).1, &["has 8 samples"]);
    folder.run(0, &format!("{ROOM} --spp 512 --seed 1 -o fresh.exr"));
    assert_eq!(folder.image("room.exr").attribute("samples"), Some("512"));
    folder.run(0, "compare fresh.exr room.exr");
}

#[test]
fn old_shards_merge_with_each_other_and_with_new_ones() {
    let folder = stored_films();
    folder.run(0, "merge room-0.shard room-1.shard -o old.exr");
    assert_same(&folder, "old.exr", "room.exr");

    folder.run(0, &format!("{ROOM} --spp 8 -o new.exr"));
    folder.run(0, &format!("{ROOM} --spp 8 --shard 1/2 -o new-1.shard"));
    folder.run(0, "merge room-0.shard new-1.shard -o mixed.exr");
    let [old, new, mixed] = ["old.exr", "new.exr", "mixed.exr"].map(|name| folder.image(name));
    // Each shard is one tile of 8 x 8.
    assert_eq!([mixed.pixel(3, 4), mixed.pixel(11, 4)], [old.pixel(3, 4), new.pixel(11, 4)]);
}

#[test]
fn an_old_film_of_a_wrong_picture_is_named_and_left_alone() {
    let folder = stored_films();
    let before = folder.read("wrong.exr.checkpoint");
    let words = ["version 0.1.0", "wrongly", "double-sided volume"];
    assert_contains(folder.run(2, &format!("{WRONG} --spp 4 --resume -o wrong.exr")).1, &words);
    assert!(folder.read("wrong.exr.checkpoint") == before);
    folder.run(0, "merge wrong.exr.checkpoint -o as-it-was.exr");

    folder.run(0, &format!("{WRONG} --spp 2 --shard 1/2 -o wrong-1.shard"));
    assert_contains(folder.run(2, "merge wrong-0.shard wrong-1.shard -o mixed.exr").1, &words);
}

#[test]
fn an_old_film_under_a_misread_environment_is_named() {
    let folder = stored_films();
    let map = failing_file("rec2020.exr").display().to_string();
    folder.write("sky.exr", std::fs::read(map).unwrap());
    let log = folder.run(2, "room.glb --size 4 --env sky.exr --spp 2 --resume -o sky-lit.exr").1;
    assert_contains(log, &["wrongly", "environment's header"]);
}

#[test]
fn a_checkpoint_of_aov_all_goes_on_with_the_layers_that_it_had() {
    let folder = Folder::new();
    for name in ["room.glb", "all.exr.checkpoint"] {
        folder.write(name, std::fs::read(format!("{}/tests/stored/films/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap());
    }
    folder.run(0, "room.glb --size 4x4 --aov all --spp 8 --resume -o all.exr");
    let image = folder.image("all.exr");
    assert_eq!(image.attribute("samples"), Some("8"));
    assert!(image.channel("indirect.R").is_some() && image.channel("motion.X").is_none());
}

#[test]
fn checkpoints_of_versions_2_and_3_keep_their_samples_and_take_more() {
    let folder = stored_films();
    for (name, version, flags) in LATER_FILMS {
        assert_eq!(folder.read(&format!("{name}.exr.checkpoint"))[8], version);
        let old = folder.image(&format!("{name}.exr"));
        std::fs::remove_file(folder.path(&format!("{name}.exr"))).unwrap();
        let job = format!("{flags} --size 16x8");
        folder.run(0, &format!("{job} --spp 8 --resume -o {name}.exr --stats stats.json"));
        assert!(folder.rays() == 0.0 && bits(&folder.image(&format!("{name}.exr"))) == bits(&old), "{name}");

        assert_contains(folder.run(0, &format!("{job} --spp 64 --resume -o {name}.exr")).1, &["has 8 samples"]);
        folder.run(0, &format!("{job} --spp 64 --seed 1 -o fresh.exr"));
        folder.run(0, &format!("compare fresh.exr {name}.exr"));
    }
}

#[test]
fn shards_of_versions_2_and_3_merge_with_each_other_and_with_new_ones() {
    let folder = stored_films();
    for (name, version, flags) in LATER_FILMS {
        assert_eq!(folder.read(&format!("{name}-0.shard"))[8], version);
        folder.run(0, &format!("merge {name}-0.shard {name}-1.shard -o old.exr"));
        assert_same(&folder, "old.exr", &format!("{name}.exr"));
        for (old, new) in [(0, 1), (1, 0)] {
            folder.run(0, &format!("{flags} --size 16x8 --spp 8 --shard {new}/2 -o new.shard"));
            folder.run(0, &format!("merge {name}-{old}.shard new.shard -o mixed.exr"));
            folder.run(0, &format!("compare {name}.exr mixed.exr"));
            assert_close(mean(&folder.image("mixed.exr")), mean(&folder.image("old.exr")), 0.1);
        }
    }
}

/// It is developed and not finished, so no denoiser is needed.
#[test]
fn an_old_film_that_is_to_be_denoised_opens_whole() {
    let folder = stored_films();
    let film = |name: &str| (name.to_owned(), gltf_trace::Film::load(folder.path(name)).unwrap());
    let merged = gltf_trace::Film::merge(&[film("denoise-0.shard"), film("denoise-1.shard")]).unwrap();
    let old = folder.image("denoise.exr");
    for image in [merged.develop(), film("denoise.exr.checkpoint").1.develop()] {
        assert!(image.pixels() == old.pixels() && image.channel("variance.G") == old.channel("variance.G"));
    }
    folder.run(0, "room.glb --size 16x8 --spp 8 --denoise --aov variance --shard 1/2 -o new.shard");
    let mixed = gltf_trace::Film::merge(&[film("denoise-0.shard"), film("new.shard")]).unwrap();
    assert_eq!(mixed.develop().pixel(3, 4), old.pixel(3, 4));
}

#[test]
fn an_old_reference_under_a_shutter_raises_no_false_alarm_and_sees_a_fault() {
    let folder = stored_films();
    folder.write("pop-in.glb", std::fs::read(failing_file("pop-in.glb")).unwrap());
    let (printed, _) = folder.run(0, "compare pop-in-0.exr pop-in-3.exr --json");
    assert_contains(printed, &["render the reference again"]);
    let job = "pop-in.glb --env none --size 64 --aov variance -o new.exr";
    for flags in ["--seed 1", "--seed 2", "--seed 4 --spp 16", "--seed 5 --spp 256"] {
        folder.run(0, &format!("{job} --shutter 1 {flags}"));
        folder.run(0, "compare pop-in-0.exr new.exr");
        folder.run(0, "compare pop-in-3.exr new.exr");
    }
    folder.run(0, &format!("{job} --shutter 2"));
    folder.run(1, "compare pop-in-0.exr new.exr");
}
