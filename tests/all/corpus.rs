//! Every glTF file under the folders in `TRACE_CORPUS`, which is a list like `PATH`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::support::*;

/// The Asset Generator's files that no reader may accept, with what the refusal must name.
const REFUSED: [(&str, &str); 2] =
    [("Compatibility_04", "minVersion"), ("Compatibility_05", "FAKE_materials_quantumRendering")];

fn scenes_under(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut paths: Vec<PathBuf> =
        entries.flat_map(|path| if path.is_dir() { scenes_under(&path) } else { vec![path] }).collect();
    paths.retain(|path| path.extension().is_some_and(|suffix| suffix == "gltf" || suffix == "glb"));
    paths.sort();
    paths
}

#[test]
#[ignore = "needs sample models: set TRACE_CORPUS"]
fn every_file_renders_and_all_encodings_of_a_model_agree() {
    let folders = std::env::var_os("TRACE_CORPUS").expect("TRACE_CORPUS must name folders of glTF files");
    let paths: Vec<PathBuf> = std::env::split_paths(&folders).flat_map(|folder| scenes_under(&folder)).collect();
    assert!(!paths.is_empty(), "TRACE_CORPUS has no glTF file");
    let mut models: BTreeMap<PathBuf, (PathBuf, Image)> = BTreeMap::new();
    for path in paths {
        let (name, loaded) = (path.display(), Asset::load(&path));
        if let Some((_, reason)) = REFUSED.iter().find(|(stem, _)| path.file_stem().unwrap() == *stem) {
            assert_contains(loaded.unwrap_err(), &[reason]);
            continue;
        }
        let asset = loaded.unwrap_or_else(|error| panic!("{error}"));
        assert!(
            asset.warnings().iter().all(|warning| !warning.to_string().contains("extension")),
            "{:?}",
            asset.warnings()
        );
        let image = try_render(
            &asset,
            "size=32x32 spp=16 filter=box time=0.4 camera=auto env=studio backfaces=none background=transparent",
        )
        .unwrap();
        assert!(image.pixels().as_flattened().iter().all(|value| value.is_finite() && *value >= 0.0), "{name}");
        let is_empty = asset.info().unwrap().bounds.is_none();
        assert!(is_empty || mean(&image).iter().any(|&value| value > 0.0), "{name} shows nothing");

        // The sample assets keep each encoding in a folder of its own, such as `Box/glTF-Draco`.
        let encoding = path.parent().filter(|folder| folder.file_name().unwrap().to_string_lossy().starts_with("glTF"));
        if let Some(model) = encoding.and_then(Path::parent) {
            let (first_path, first) = models.entry(model.to_owned()).or_insert((path.clone(), image.clone()));
            let values = || first.pixels().as_flattened().iter().zip(image.pixels().as_flattened());
            let difference = values().map(|(a, b)| (a - b).abs()).sum::<f32>() / values().map(|(a, _)| a).sum::<f32>();
            assert!(difference < 0.03, "{name} is {difference} from {}", first_path.display());
        }
    }
}
