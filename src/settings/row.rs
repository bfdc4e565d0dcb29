//! What a row of the table of settings is made of.

/// The settings that stand together in the help. A command takes whole groups.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Group {
    Display,
    Pose,
    Camera,
    Light,
    Sampling,
    Safety,
    Layers,
    Shard,
}

/// What follows a flag. A text is the value's name in the help.
#[derive(Clone, Copy, Debug)]
pub enum Form {
    Switch,
    Value(&'static str),
    /// A value each time that the flag is given.
    Repeated(&'static str),
    File(&'static str),
    Folder,
    OneOf(&'static [&'static str]),
    /// Any of these, with commas between them. The flag may repeat.
    AnyOf(&'static [&'static str]),
}

/// A setting's part in a job's identity. What a `Printer` gives is stamped on the job's files, and a film goes on or
/// joins another only if that is the same. `None` leaves the setting out, and a new one must give that at its default.
#[derive(Clone, Copy, Debug)]
pub enum Stamp<Printer> {
    /// It changes the expected picture, and so makes a suite's reference stale.
    Picture(Printer),
    /// It changes only the noise, or adds a layer. A comparison allows for the one, and tells of the other.
    Noise(Printer),
    /// It changes the picture through the camera, which is stamped as it was resolved.
    InCamera,
    /// No part: it says which samples to take, and a film records those that it has.
    Samples,
    /// No part: it applies when an 8-bit file is written, and that file records it.
    EightBits,
    /// No part: no pixel depends on it.
    NoPixel,
}

/// Declares `Settings`, its default and `SETTINGS`. A field can be declared only as the start of a row.
macro_rules! settings {
    ($([$group:ident] $(
        $($(#[$doc:meta])+ $field:ident: $type:ty = $default:expr,)and*
        $name:literal: $form:expr, $help:literal, $read:expr, $python:literal, $stamp:expr;
    )*)*) => {
        /// Everything about a render but the scene. Start from `Settings::default()`, and set what differs.
        #[derive(Clone, Debug)]
        #[non_exhaustive]
        pub struct Settings {
            $($($($(#[$doc])+ pub $field: $type,)*)*)*
            pub(crate) estimator: Estimator,
        }

        impl Default for Settings {
            fn default() -> Self {
                Settings { $($($($field: $default,)*)*)* estimator: Estimator::default() }
            }
        }

        #[doc(hidden)]
        pub static SETTINGS: &[Setting] = &[$($(Setting {
            name: $name, group: Group::$group, form: $form, help: $help, read: $read, python: $python, stamp: $stamp,
        },)*)*];
    };
}

/// A row's reader, which puts what a parser gives into one place of a `Draft`.
macro_rules! set {
    ($($place:ident).+ = Some($parse:expr)) => { set!($($place).+ = |text| $parse(text).map(Some)) };
    ($($place:ident).+ = $parse:expr) => { |draft, text| $parse(text).map(|value| draft.$($place).+ = value) };
}
pub(super) use {set, settings};
