//! Finding scenes, animations, cameras and variants by name or number.

use std::fmt;

use crate::base::error::{Error, Result};

/// A thing in a file, by its name or its index.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Selector {
    /// Its position in the file's array, from 0.
    Index(usize),
    /// Its name. Digits that are no thing's name are read as an index.
    Name(String),
}

impl From<usize> for Selector {
    fn from(index: usize) -> Self {
        Selector::Index(index)
    }
}

impl From<&str> for Selector {
    fn from(name: &str) -> Self {
        Selector::Name(name.to_owned())
    }
}

impl fmt::Display for Selector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Selector::Index(index) => index.fmt(f),
            Selector::Name(name) => name.fmt(f),
        }
    }
}

impl Selector {
    /// The index among `names`, or an error that lists them.
    pub(crate) fn find<'a>(&self, what: &str, names: impl IntoIterator<Item = &'a Option<String>>) -> Result<usize> {
        let names: Vec<_> = names.into_iter().collect();
        let index = match self {
            Selector::Index(index) => Some(*index),
            Selector::Name(name) => names.iter().position(|other| other.as_ref() == Some(name)).or(name.parse().ok()),
        };
        index.filter(|&index| index < names.len()).ok_or_else(|| {
            let known: Vec<String> = names.iter().take(100).enumerate().map(|(i, name)| label(what, i, name)).collect();
            let known = if known.is_empty() { "none".to_owned() } else { known.join(", ") };
            Error::usage(format!("there is no {what} '{self}'; the file has {known}"))
        })
    }
}

/// Such as `animation 1 "Walk"`.
pub(crate) fn label(what: &str, index: usize, name: &Option<String>) -> String {
    name.as_ref().map_or(format!("{what} {index}"), |name| format!("{what} {index} \"{name}\""))
}
