//! Changes that leave a file's JSON well formed. Nearly all changes to its bytes would end at the parser.

use libfuzzer_sys::fuzzer_mutate;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

use crate::pointers::pointers;

/// A file as JSON and the binary data that goes with it.
pub struct Parts {
    pub json: Value,
    pub binary: Vec<u8>,
}

/// For `fuzz_mutator!`: changes the JSON, or the binary data in place, or now and then any bytes at all.
pub fn either_part(
    (data, size, most, seed): (&mut [u8], usize, usize, u32),
    split: fn(&[u8]) -> Option<Parts>,
    join: fn(&Parts) -> Vec<u8>,
) -> usize {
    let mut random = StdRng::seed_from_u64(seed.into());
    let Some(mut parts) = split(&data[..size]).filter(|_| random.random_ratio(9, 10)) else {
        return fuzzer_mutate(data, size, most);
    };
    if parts.binary.is_empty() || random.random_ratio(1, 2) {
        change_one_value(&mut parts.json, &mut random);
    } else {
        // Within a window, so that what lies after it stays where the JSON says it is.
        let start = random.random_range(0..parts.binary.len());
        let length = (parts.binary.len() - start).min(1 << random.random_range(2..10));
        if length >= 4 && random.random_ratio(1, 4) {
            let extreme =
                [f32::NAN, f32::INFINITY, f32::MAX, f32::MIN, 1e-42, 1e-20, 1e16, 0.0, -1.0].choose(&mut random);
            parts.binary[start & !3..][..4].copy_from_slice(&extreme.unwrap().to_le_bytes());
        } else {
            fuzzer_mutate(&mut parts.binary[start..][..length], length, length);
        }
    }
    let bytes = join(&parts);
    if bytes.len() > most {
        return fuzzer_mutate(data, size, most);
    }
    data[..bytes.len()].copy_from_slice(&bytes);
    bytes.len()
}

fn change_one_value(json: &mut Value, random: &mut StdRng) {
    let mut places = Vec::new();
    pointers(json, String::new(), &mut places);
    let other = json.pointer(places.choose(random).unwrap()).cloned().unwrap_or_default();
    let Some(value) = json.pointer_mut(places.choose(random).unwrap()) else { return };
    match (random.random_range(0..10), &mut *value) {
        (0, _) => *value = other,
        (1, _) => *value = [json!(null), json!([]), json!({}), json!(true), json!("")].choose(random).unwrap().clone(),
        (2..6, Value::Number(_)) => {
            let extremes = [0.0, -1.0, 0.5, 1e-7, 1e-20, 1e-42, 1e-300, 65_535.0, 4_294_967_295.0, 1e16, 3e38, -3e38];
            *value = json!(extremes.choose(random));
        }
        (6..8, Value::Number(_)) => *value = random.random_range(0..12).into(),
        (_, Value::Number(number)) => {
            let number = number.as_i64().unwrap_or(1).clamp(-1 << 40, 1 << 40);
            *value = json!([number + 1, number - 1, number * 2, number / 2, number * 1024].choose(random));
        }
        (_, Value::Bool(flag)) => *flag = !*flag,
        (_, Value::String(text)) => {
            let mut bytes = text.clone().into_bytes();
            bytes.resize(text.len() + 16, 0);
            let length = fuzzer_mutate(&mut bytes, text.len(), text.len() + 16);
            *text = String::from_utf8_lossy(&bytes[..length]).into_owned();
        }
        (2..8, Value::Array(items)) => items.extend(items.choose(random).cloned()),
        (_, Value::Array(items)) => drop(items.pop()),
        (_, Value::Object(members)) => members.extend(other.as_object().cloned().unwrap_or_default()),
        (_, Value::Null) => *value = other,
    }
}
