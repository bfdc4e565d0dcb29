//! Checkpoints and shards that release 0.1 wrote go on, and merge, in this one.

use crate::support::*;

const ROOM: &str = "room.glb --size 16x8 --aov normal,variance";
const WRONG: &str = "wrong.gltf --size 16x8 --env none";

fn stored_films() -> Folder {
    let folder = Folder::new();
    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/stored/films")).unwrap() {
        let path = entry.unwrap().path();
        folder.write(path.file_name().unwrap().to_str().unwrap(), std::fs::read(&path).unwrap());
    }
    folder
}

fn rays(folder: &Folder) -> f64 {
    serde_json::from_slice::<Value>(&folder.read("stats.json")).unwrap()["rays"].as_f64().unwrap()
}

#[test]
fn an_old_checkpoint_keeps_its_samples_and_takes_more() {
    let folder = stored_films();
    let old = folder.image("room.exr");
    folder.run(0, &format!("{ROOM} --spp 8 --resume -o room.exr --stats stats.json"));
    assert!(rays(&folder) == 0.0 && bits(&folder.image("room.exr")) == bits(&old));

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
    let map = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/failing/rec2020.exr");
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
