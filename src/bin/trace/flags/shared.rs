//! The flags of a render's settings, and others that several commands take.

use clap::builder::PossibleValuesParser;
use clap::{Arg, ArgAction, ValueHint};
use gltf_trace::{Form, Group, SETTINGS, Setting};

use super::kinds::{option, path, switch};

pub fn group(group: Group) -> impl Iterator<Item = Arg> {
    SETTINGS.iter().filter(move |setting| setting.group == group).map(|own| flag(own.name, own.form, own.help))
}

pub fn setting(name: &str) -> Arg {
    let setting = Setting::named(name).expect("the table has this setting");
    flag(setting.name, setting.form, setting.help)
}

pub fn flag(name: &'static str, form: Form, help: &'static str) -> Arg {
    match form {
        Form::Switch => switch(name, help),
        Form::Value(value) => option(name, value, help),
        Form::Repeated(value) => option(name, value, help).action(ArgAction::Append),
        Form::File(value) => option(name, value, help).value_hint(ValueHint::FilePath),
        Form::Folder => option(name, "DIR", help).value_hint(ValueHint::DirPath),
        Form::OneOf(names) => {
            option(name, "NAME", help).value_parser(PossibleValuesParser::new(names)).ignore_case(true)
        }
        Form::AnyOf(names) => {
            option(name, "LIST", "").help(format!("{help}: {}", names.join(", "))).action(ArgAction::Append)
        }
    }
}

pub fn scene() -> Arg {
    path("file", "SCENE", "A .gltf or .glb file").required(true)
}

pub fn output() -> Arg {
    path("output", "FILE", "An .exr, .png, .webp, .jpg or .hdr file; may repeat")
        .short('o')
        .long("output")
        .action(ArgAction::Append)
}

pub fn quiet() -> Arg {
    switch("quiet", "No progress and no summary; warnings stay").short('q')
}

/// For the commands that read no scene.
pub fn memory_limit() -> Arg {
    setting("memory-limit").help("Refuse work that would need more, such as 512M or 32G")
}

pub fn report() -> Arg {
    path("report", "FILE.html", "Write a page that shows the images and their difference").long("report")
}
