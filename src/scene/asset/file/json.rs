//! A cursor over JSON that knows where it is, so that every complaint names its place.

use std::fmt::Display;

use serde_json::Value;

use crate::base::error::{Error, Result};

/// A value and its JSON pointer. A missing value is `null`, so look-ups chain.
#[derive(Clone)]
pub(in crate::scene::asset) struct Json<'a> {
    pub value: &'a Value,
    pub path: String,
}

impl<'a> Json<'a> {
    pub fn root(value: &'a Value) -> Self {
        Json { value, path: String::new() }
    }

    pub fn get(&self, key: &str) -> Json<'a> {
        Json { value: &self.value[key], path: [&self.path, "/", key].concat() }
    }

    pub fn exists(&self) -> bool {
        !self.value.is_null()
    }

    pub fn present(self) -> Option<Self> {
        self.exists().then_some(self)
    }

    pub fn invalid(&self, problem: impl Display) -> Error {
        Error::invalid(problem).at(&self.path)
    }

    fn expected(&self, what: &str) -> Error {
        let found = match self.value {
            Value::Null => return self.invalid(format!("is missing, null or NaN; it must be {what}")),
            Value::Array(items) => format!("an array of {}", items.len()),
            Value::Object(_) => "an object".to_owned(),
            other => other.to_string().chars().take(60).collect(),
        };
        self.invalid(format!("must be {what}, not {found}"))
    }

    /// The member `key`, which is an object if it is there.
    pub fn object(&self, key: &str) -> Result<Json<'a>> {
        let member = self.get(key);
        // Some languages write an empty map as an empty array.
        let empty = member.value.as_array().is_some_and(Vec::is_empty);
        if member.exists() && !member.value.is_object() && !empty {
            Err(member.expected("an object"))
        } else {
            Ok(member)
        }
    }

    pub fn extension(&self, name: &str) -> Result<Option<Json<'a>>> {
        if self.value["extensions"].is_null() {
            return Ok(None);
        }
        Ok(self.object("extensions")?.object(name)?.present())
    }

    /// The elements of an array. A missing array is empty.
    pub fn items(&self) -> Result<impl ExactSizeIterator<Item = Json<'a>> + use<'a>> {
        let items: &[Value] = match self.value {
            Value::Array(items) => items,
            Value::Null => &[],
            _ => return Err(self.expected("an array")),
        };
        let path = self.path.clone();
        Ok(items.iter().enumerate().map(move |(i, value)| Json { value, path: format!("{path}/{i}") }))
    }

    pub fn list<T>(&self, mut read: impl FnMut(Json<'a>) -> Result<T>) -> Result<Vec<T>> {
        self.items()?.map(&mut read).collect()
    }

    /// Reads each object of the array `key`.
    pub fn objects<T>(&self, key: &str, mut read: impl FnMut(Json<'a>) -> Result<T>) -> Result<Vec<T>> {
        self.get(key).list(|item| if item.value.is_object() { read(item) } else { Err(item.expected("an object")) })
    }

    pub fn members(&self) -> impl Iterator<Item = (&'a str, Json<'a>)> {
        self.value.as_object().into_iter().flatten().map(|(key, _)| (key.as_str(), self.get(key)))
    }

    /// The length of the array `key`.
    pub fn count(&self, key: &str) -> usize {
        self.value[key].as_array().map_or(0, Vec::len)
    }

    pub fn optional<T>(&self, read: impl FnOnce(&Self) -> Result<T>) -> Result<Option<T>> {
        if self.exists() { read(self).map(Some) } else { Ok(None) }
    }

    pub fn text(&self) -> Result<&'a str> {
        self.value.as_str().ok_or_else(|| self.expected("a string"))
    }

    pub fn text_or(&self, default: &'a str) -> Result<&'a str> {
        Ok(self.optional(Json::text)?.unwrap_or(default))
    }

    /// The `name` member. A name changes no pixel, so one of another type is not worth an error.
    pub fn name(&self) -> Option<String> {
        self.value["name"].as_str().map(str::to_owned)
    }

    pub fn flag_or(&self, default: bool) -> Result<bool> {
        Ok(self.optional(|json| json.value.as_bool().ok_or_else(|| json.expected("true or false")))?.unwrap_or(default))
    }

    pub fn number(&self) -> Result<f64> {
        // Exporters write the largest float or double that they have for "without end".
        let number = self.value.as_f64().ok_or_else(|| self.expected("a number"))?;
        Ok(number.clamp(f32::MIN.into(), f32::MAX.into()))
    }

    pub fn number_or(&self, default: f64) -> Result<f64> {
        Ok(self.optional(Json::number)?.unwrap_or(default))
    }

    pub fn numbers_or<const N: usize>(&self, default: [f64; N]) -> Result<[f64; N]> {
        if !self.exists() || self.value.as_array().is_some_and(Vec::is_empty) {
            return Ok(default);
        }
        let wrong = || self.expected(&format!("an array of {N} numbers"));
        if self.value.is_array() {
            self.list(|item| item.number())?.try_into().map_err(|_| wrong())
        } else {
            Err(wrong())
        }
    }

    /// A whole number, which JSON may spell `4`, `4.0` or `4e0`.
    pub fn integer(&self) -> Result<usize> {
        let whole = self.value.as_f64().filter(|n| n.fract() == 0.0 && (0.0..9e15).contains(n));
        whole.map(|n| n as usize).ok_or_else(|| self.expected("a whole number, zero or more"))
    }

    pub fn integer_or(&self, default: usize) -> Result<usize> {
        Ok(self.optional(Json::integer)?.unwrap_or(default))
    }

    /// An index into the file's `count` things called `what`.
    pub fn index(&self, count: usize, what: &str) -> Result<usize> {
        match self.integer()? {
            index if index < count => Ok(index),
            index => Err(self.invalid(format!("index {index} is out of range: the number of {what} is {count}"))),
        }
    }

    pub fn optional_index(&self, count: usize, what: &str) -> Result<Option<usize>> {
        self.optional(|json| json.index(count, what))
    }

    /// One of a fixed set of codes or names.
    pub fn choice<K: Display, T: Copy>(&self, default: Option<T>, choices: &[(K, T)]) -> Result<T> {
        let key = match self.value {
            Value::Null if default.is_some() => None,
            Value::String(text) => Some(text.clone()),
            _ => Some(self.integer().map(|code| code.to_string()).unwrap_or_default()),
        };
        let found = match key {
            Some(key) => choices.iter().find(|(name, _)| name.to_string() == key).map(|choice| choice.1),
            None => default,
        };
        found.ok_or_else(|| {
            let names: Vec<String> = choices.iter().map(|(name, _)| name.to_string()).collect();
            self.expected(&format!("one of {}", names.join(", ")))
        })
    }
}
