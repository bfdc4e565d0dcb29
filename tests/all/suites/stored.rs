//! The baselines and the departures that release 8070c8f accepted still hold.

use std::path::Path;

use gltf_trace::{Audit, AuditOptions, CheckStatus, Departures, Environment};

use crate::support::*;

const STORED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/stored/accepted");

pub fn stored_suite() -> Folder {
    let folder = Folder::new();
    for part in [".", "references", "suite.accepted"] {
        let files = std::fs::read_dir(Path::new(STORED).join(part)).unwrap().map(|entry| entry.unwrap().path());
        for file in files.filter(|file| file.is_file()) {
            folder.write(&format!("{part}/{}", file.file_name().unwrap().display()), std::fs::read(&file).unwrap());
        }
    }
    folder
}

#[test]
fn stored_baselines_pass_until_the_image_changes() {
    let folder = stored_suite();
    for flags in ["", "--update"] {
        let log = folder.run(0, &format!("test suite.toml {flags}")).0;
        assert_eq!(log.matches("it differs as was accepted").count(), 4, "{log}");
        assert!(log.contains("5 passed") && !log.contains("updated"), "{log}");
    }
    folder.run(0, "tile.gltf --size 16 --env 0.9,0.9,0.9 -o bright.png");
    assert_contains(folder.run(1, "test suite.toml").0, &["changed since it was accepted", "2 failed, 3 passed"]);
    folder.run(0, "test suite.toml Bright shown --accept");
    assert_eq!(folder.run(0, "test suite.toml").0.matches("it differs as was accepted").count(), 4);
}

#[test]
fn stored_departures_open_whole() {
    let folder = Folder::new();
    let stored = Path::new(STORED).join("departures.json");
    Departures::load(&stored).unwrap().save(folder.path("again.json")).unwrap();
    assert!(folder.read("again.json") == std::fs::read(stored).unwrap());
}

/// The checks that are accepted, of `trace` with some `flags`. None fails.
fn accepted(only: &[&str], flags: impl Fn(&str) -> &'static str) -> Vec<&'static str> {
    let mut draw = |settings: &str| {
        let job: Value = serde_json::from_str(settings).unwrap();
        let text = |key: &str| job[key].as_str().unwrap();
        let usual = "transport=raster filter=point spp=1 background=0,0,0 env=none";
        let own = format!("size={} tonemap={} {}", text("size"), text("tonemap"), flags(text("name")));
        let mut options = options(&format!("{usual} {own}"));
        if let Some(file) = job["env_file"].as_str() {
            options.settings.environment = Environment::Map(gltf_trace::EnvironmentMap::load(file).unwrap());
        }
        let scene = Asset::load(text("scene")).unwrap().pose(&options.pose).unwrap();
        let codes = scene.render(&options.settings).unwrap().to_rgba8(&options.display);
        Ok(Image::from_rgba8(192, 144, codes.as_flattened()).unwrap())
    };
    let mut options = AuditOptions::default();
    options.only = only.iter().map(ToString::to_string).collect();
    let mut results = Audit::new(&options).unwrap().run_with(&mut draw).unwrap();
    results.accept(&Departures::load(Path::new(STORED).join("departures.json")).unwrap());
    assert_eq!(results.count(CheckStatus::Fail), 0, "{:?}", results.checks());
    results.checks().iter().filter(|check| check.status == CheckStatus::Accepted).map(|check| check.id).collect()
}

#[test]
fn stored_departures_pass() {
    assert_eq!(accepted(&["camera"], |probe| if probe == "perspective" { "fov=22" } else { "" }), ["camera.fov"]);
    let ids = ["specular.masking", "env.intensity"];
    assert_eq!(accepted(&ids, |_| "env-intensity=1.3 brdf=spec-separable"), ids);
}
