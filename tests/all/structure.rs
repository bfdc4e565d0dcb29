//! The code depends one way: no files or folders import each other, and the top-level modules keep their order.

mod imports;
mod tokens;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use imports::{Crate, Dependency};

/// Each may use only those before it.
const ORDER: &[&str] = &["base", "image", "scene", "settings", "engine", "render", "options", "judge", "benchmark"];

const MOST_FILES_IN_A_FOLDER: usize = 15;

type Graph = BTreeMap<String, BTreeSet<String>>;

/// The shortest circle through each file or folder that is in one with its siblings.
///
/// An import counts between the two siblings that hold its ends, so any circle of files shows at some level.
fn circles(dependencies: &BTreeSet<Dependency>) -> BTreeSet<String> {
    let mut graph = Graph::new();
    for Dependency { from, to } in dependencies {
        let shared = from.iter().zip(to).take_while(|(a, b)| a == b).count();
        // A module's own file stands beside its children.
        let sibling = |module: &[String]| match module.get(..=shared) {
            Some(child) => child.join("/"),
            None => format!("{}/mod", module.join("/")),
        };
        graph.entry(sibling(from)).or_default().insert(sibling(to));
    }
    graph.keys().filter_map(|start| circle_through(&graph, start)).collect()
}

fn circle_through(graph: &Graph, start: &str) -> Option<String> {
    let mut seen = BTreeSet::new();
    let mut routes = std::collections::VecDeque::from([vec![start]]);
    while let Some(mut route) = routes.pop_front() {
        for next in graph.get(route[route.len() - 1]).into_iter().flatten() {
            if next == start {
                let first = (0..route.len()).min_by_key(|&index| route[index])?;
                route.rotate_left(first);
                return Some(format!("{} -> {}", route.join(" -> "), route[0]));
            }
            if seen.insert(next) {
                routes.push_back([&route[..], &[next.as_str()]].concat());
            }
        }
    }
    None
}

fn out_of_order(dependencies: &BTreeSet<Dependency>, order: &[&str]) -> BTreeSet<String> {
    let mut faults = BTreeSet::new();
    for Dependency { from, to } in dependencies {
        let rank = |module: &[String]| order.iter().position(|name| *name == module[0]);
        for module in [from, to].into_iter().filter(|module| !module.is_empty() && rank(module).is_none()) {
            faults.insert(format!("{} has no place in the order", module[0]));
        }
        if !from.is_empty() && !to.is_empty() && rank(from).is_some_and(|from| rank(to) > Some(from)) {
            faults.insert(format!("{} uses {}", from.join("/"), to.join("/")));
        }
    }
    faults
}

fn on_disk(folder: &str, root: &str) -> BTreeSet<Dependency> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join(folder);
    let dependencies = Crate::read(root, &|file| std::fs::read_to_string(folder.join(file)).ok()).dependencies();
    assert!(dependencies.len() > 20, "only {} imports were found in {}", dependencies.len(), folder.display());
    dependencies
}

fn in_memory(files: &[(&str, &str)]) -> BTreeSet<Dependency> {
    let read = |wanted: &str| files.iter().find(|(name, _)| *name == wanted).map(|(_, text)| text.to_string());
    Crate::read("lib.rs", &read).dependencies()
}

#[track_caller]
fn assert_faults(found: BTreeSet<String>, expected: &[&str]) {
    assert!(found.iter().eq(expected), "expected {expected:?}, and found {found:#?}");
}

#[test]
fn the_library_has_no_circles() {
    assert_faults(circles(&on_disk("src", "lib.rs")), &[]);
}

#[test]
fn the_program_has_no_circles() {
    assert_faults(circles(&on_disk("src/bin/trace", "main.rs")), &[]);
}

#[test]
fn each_module_uses_only_those_before_it() {
    assert_faults(out_of_order(&on_disk("src", "lib.rs"), ORDER), &[]);
}

#[test]
fn no_folder_has_too_many_files_to_take_in() {
    let mut folders = vec![Path::new(env!("CARGO_MANIFEST_DIR")).join("src")];
    while let Some(folder) = folders.pop() {
        let entries = std::fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().path());
        let (inner, files): (Vec<_>, Vec<_>) = entries.partition(|path| path.is_dir());
        assert!(files.len() <= MOST_FILES_IN_A_FOLDER, "{} has {} files", folder.display(), files.len());
        folders.extend(inner);
    }
}

#[test]
fn a_circle_is_found_however_it_is_spelled() {
    let with = |b: &str| {
        circles(&in_memory(&[
            ("lib.rs", "mod m; pub use m::A;"),
            ("m/mod.rs", "mod a; mod b; mod c; pub use a::{A, A as Other}; pub use c::*; struct Own;"),
            ("m/a.rs", "use super::b::B; pub struct A;"),
            ("m/b.rs", b),
            ("m/c.rs", "pub fn c(_: super::A) {}"),
        ]))
    };
    for b in [
        "use super::a::A;",
        "use super::{Other as Mine};",
        "use super::a::{self}; fn f(_: a::A) {}",
        "use super::a::*;",
        "fn f<'a>(_: &'a u8) { ('\"', crate::A::new()); }",
        "mod inner { use super::super::A; }",
        "#[cfg(test)] mod tests { fn f() {} } use crate::m::A;",
    ] {
        assert_faults(with(b), &["m/a -> m/b -> m/a"]);
    }
    assert_faults(with("use super::c;  fn f() { c::c() }"), &["m/a -> m/b -> m/c -> m/a"]);
    assert_faults(with("use super::Own;"), &["m/a -> m/b -> m/mod -> m/a", "m/a -> m/b -> m/mod -> m/c -> m/a"]);
    for b in [
        "// use super::A;\n/* crate::A */",
        r##"const S: [&str; 2] = ["\" crate::A", r#"" crate::A"#];"##,
        "#[cfg(test)] mod tests { use crate::A; }",
        "mod inner { use super::A; } struct A;",
    ] {
        assert_faults(with(b), &[]);
    }
}

#[test]
fn folders_that_use_each_other_are_found_though_their_files_do_not() {
    let dependencies = in_memory(&[
        ("lib.rs", "mod high; mod low;"),
        ("high/mod.rs", "mod a; mod b; pub use b::B;"),
        ("high/a.rs", "use crate::low::Low;"),
        ("high/b.rs", "pub struct B;"),
        ("low.rs", "pub struct Low(crate::high::B);"),
    ]);
    assert_faults(circles(&dependencies), &["high -> low -> high"]);
    assert_faults(out_of_order(&dependencies, &["low", "high"]), &["low uses high/b"]);
    assert_faults(out_of_order(&dependencies, &["low"]), &["high has no place in the order"]);
}
