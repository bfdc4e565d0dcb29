//! Which files of a crate name items of which others. A method call names no file, and is not seen.

use std::collections::{BTreeMap, BTreeSet};

use super::tokens::{self, is_word};

/// Such as `["imaging", "read"]`. As the name of a module, it is empty for the crate's root.
pub type Path = Vec<String>;

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Dependency {
    pub from: Path,
    pub to: Path,
}

#[derive(Default)]
struct File {
    /// Every path that it spells, in a `use` or inline.
    paths: Vec<Path>,
    /// The names that its `use` lines bring in.
    imports: BTreeMap<String, Path>,
    /// The modules that it imports whole, with `*`.
    globs: Vec<Path>,
    /// The names that follow `fn`, `struct` and their like.
    items: BTreeSet<String>,
    children: Vec<String>,
}

impl File {
    /// `depth` counts the inline modules around the tokens.
    fn scan<'a>(&mut self, mut tokens: &'a [&'a str], depth: usize) {
        while !tokens.is_empty() {
            match *tokens {
                ["mod", name, ";", ..] => self.children.push(name.to_owned()),
                ["mod", _, "{", ..] => {
                    let (module, rest) = tokens.split_at(tokens::item_length(tokens));
                    self.scan(&module[3..], depth + 1);
                    tokens = rest;
                    continue;
                }
                ["fn" | "struct" | "enum" | "trait" | "type" | "const" | "static", name, ..] => {
                    self.items.insert(name.to_owned());
                }
                ["use", name, ..] if is_word(name) => {
                    tokens = self.scan_use(&tokens[1..], Path::new(), depth);
                    continue;
                }
                [name, "::", ..] if is_word(name) => {
                    let mut path = Path::new();
                    tokens = take_path(tokens, &mut path);
                    self.paths.push(seen_from_file(&path, depth));
                    continue;
                }
                _ => {}
            }
            tokens = &tokens[1..];
        }
    }

    /// Reads one tree of a `use`, below `path`, and gives what follows it.
    fn scan_use<'a>(&mut self, tokens: &'a [&'a str], mut path: Path, depth: usize) -> &'a [&'a str] {
        let mut rest = take_path(tokens, &mut path);
        if rest[0] == "{" {
            while rest[0] != "}" {
                rest = if rest[1] == "}" { &rest[1..] } else { self.scan_use(&rest[1..], path.clone(), depth) };
            }
            return &rest[1..];
        }
        path.pop_if(|last| last == "self");
        let mut name = path.last().cloned().unwrap_or_default();
        let path = seen_from_file(&path, depth);
        self.paths.push(path.clone());
        if rest[0] == "*" {
            self.globs.push(path);
            return &rest[1..];
        }
        if rest[0] == "as" {
            name = rest[1].to_owned();
            rest = &rest[2..];
        }
        self.imports.insert(name, path);
        rest
    }
}

/// Moves `a::b::c` from the start of the tokens to the end of `path`.
fn take_path<'a>(mut tokens: &'a [&'a str], path: &mut Path) -> &'a [&'a str] {
    while tokens.first().is_some_and(|token| is_word(token)) {
        path.push(tokens[0].to_owned());
        let Some(rest) = tokens[1..].strip_prefix(&["::"]) else { return &tokens[1..] };
        tokens = rest;
    }
    tokens
}

/// Inside an inline module, `super` is still the same file.
fn seen_from_file(path: &[String], depth: usize) -> Path {
    let within = path.iter().take(depth).take_while(|name| *name == "super").count();
    path[within..].to_vec()
}

enum Target {
    Module(Path),
    /// An item that this file defines.
    Item(Path),
}

pub struct Crate(BTreeMap<Path, File>);

impl Crate {
    /// Follows the `mod` lines from the `root` file.
    pub fn read(root: &str, text_of: &dyn Fn(&str) -> Option<String>) -> Crate {
        let mut files = BTreeMap::new();
        let mut waiting = vec![Path::new()];
        while let Some(module) = waiting.pop() {
            let name = module.join("/");
            let text = match module.is_empty() {
                true => text_of(root),
                false => text_of(&format!("{name}.rs")).or_else(|| text_of(&format!("{name}/mod.rs"))),
            };
            let mut file = File::default();
            file.scan(&tokens::of(&text.unwrap_or_else(|| panic!("the module '{name}' has no file"))), 0);
            let children = file.children.iter().filter(|child| *child != "tests");
            waiting.extend(children.map(|child| child_of(&module, child)));
            files.insert(module, file);
        }
        Crate(files)
    }

    pub fn dependencies(&self) -> BTreeSet<Dependency> {
        let mut dependencies = BTreeSet::new();
        for (from, file) in &self.0 {
            for path in &file.paths {
                let to = match self.resolve(from, path, 0) {
                    Some(Target::Item(to)) => to,
                    // Naming a folder uses nothing yet. What is then taken from it has a path of its own.
                    Some(Target::Module(to)) if self.0[&to].children.is_empty() => to,
                    _ => continue,
                };
                if to != *from {
                    dependencies.insert(Dependency { from: from.clone(), to });
                }
            }
        }
        dependencies
    }

    /// What `path` means in `module`, after so many `hops` through imports. `None` is for another crate's items.
    fn resolve(&self, module: &[String], path: &[String], hops: usize) -> Option<Target> {
        const MOST_HOPS: usize = 8;
        let mut module = module.to_vec();
        for (index, name) in path.iter().enumerate() {
            let target = match name.as_str() {
                "crate" => Target::Module(Path::new()),
                "super" => Target::Module(module.split_last()?.1.to_vec()),
                "self" => continue,
                _ if hops > MOST_HOPS => return None,
                // What a macro defines is not seen, but it is in the module that the path has come to.
                _ => self.look_up(&module, name, hops).or((index > 0).then(|| Target::Item(module.clone())))?,
            };
            match target {
                Target::Module(inner) => module = inner,
                item => return Some(item),
            }
        }
        Some(Target::Module(module))
    }

    fn look_up(&self, module: &[String], name: &str, hops: usize) -> Option<Target> {
        let file = &self.0[module];
        let child = child_of(module, name);
        if self.0.contains_key(&child) {
            return Some(Target::Module(child));
        }
        if let Some(path) = file.imports.get(name).filter(|path| path.len() > 1) {
            return self.resolve(module, path, hops + 1);
        }
        if file.items.contains(name) {
            return Some(Target::Item(module.to_vec()));
        }
        let mut globs = file.globs.iter().filter(|glob| glob.first().is_some_and(|first| first != name));
        globs.find_map(|glob| match self.resolve(module, glob, hops + 1)? {
            Target::Module(source) if source != module => self.look_up(&source, name, hops + 1),
            _ => None,
        })
    }
}

fn child_of(module: &[String], name: &str) -> Path {
    [module, &[name.to_owned()]].concat()
}
