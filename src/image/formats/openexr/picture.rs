//! Which of the parts and layers of an EXR file is the picture, and its channels as pixels.

use std::collections::BTreeSet;

use exr::meta::header::Header;
use glam::Vec3;

use super::attributes::text;
use crate::base::error::{Error, Result};
use crate::image::linear::image::Channel;
use crate::image::linear::layers::{role, split};
use crate::image::linear::source::Remarks;

/// What programs call the finished picture, in lower case.
const USUAL_NAMES: [&str; 5] = ["combined", "beauty", "rgba", "rgb", "color"];

pub(super) struct Picture {
    pub part: usize,
    /// Empty for the channels outside any layer.
    pub layer: String,
}

pub(super) fn part_name(header: &Header) -> String {
    header.own_attributes.layer_name.as_ref().map(text).unwrap_or_default()
}

/// The name of a layer or channel with that of its part before it, unless it is there already.
pub(super) fn qualified(part: &str, name: &str) -> String {
    if name.is_empty() {
        part.to_owned()
    } else if part.is_empty() || name == part || name.starts_with(&format!("{part}.")) {
        name.to_owned()
    } else {
        format!("{part}.{name}")
    }
}

fn channel_names(header: &Header) -> impl Iterator<Item = String> {
    header.channels.list.iter().map(|channel| text(&channel.name))
}

/// Up to a dozen names.
fn list(names: impl IntoIterator<Item = String>) -> String {
    let names: BTreeSet<String> = names.into_iter().collect();
    let more = if names.len() > 12 { format!(" and {} more", names.len() - 12) } else { String::new() };
    Vec::from_iter(names.into_iter().take(12)).join(", ") + &more
}

impl Picture {
    /// Colour comes before grey, then a usual name or none before others, and then the first.
    pub fn choose(headers: &[Header]) -> Result<Picture> {
        let mut candidates = Vec::new();
        for (part, header) in headers.iter().enumerate().filter(|(_, header)| !header.deep) {
            let roles: BTreeSet<_> =
                channel_names(header).map(|name| (split(&name).0.to_owned(), role(&name))).collect();
            let has = |layer: &String, role: &str| roles.contains(&(layer.clone(), role.to_owned()));
            for (layer, _) in roles.iter().filter(|(_, role)| role == "R" || role == "Y") {
                let is_colored = ["R", "G", "B"].iter().all(|role| has(layer, role)) || has(layer, "RY");
                if !(is_colored || layer.is_empty() && has(layer, "Y")) {
                    continue;
                }
                let name = qualified(&part_name(header), layer).to_ascii_lowercase();
                let rank = match () {
                    _ if layer.is_empty() && headers.len() == 1 => 0,
                    _ if !is_colored => 5,
                    _ if layer.is_empty() && USUAL_NAMES.contains(&name.as_str()) => 1,
                    _ if name.ends_with("combined") => 1,
                    _ if USUAL_NAMES.contains(&split(&name).1) => 2,
                    _ if layer.is_empty() => 3,
                    _ => 4,
                };
                candidates.push((rank, Picture { part, layer: layer.clone() }));
            }
        }
        match candidates.into_iter().min_by_key(|(rank, _)| *rank) {
            Some((_, picture)) => Ok(picture),
            None if headers.iter().any(|header| header.deep) => Err(Error::unsupported(
                "the EXR image holds only deep data, which is not supported; flatten it, as `oiiotool --flatten` does",
            )),
            None => Err(Error::unsupported(format!(
                "the EXR image has neither R, G and B channels nor a Y channel, but {}, which are not supported; rename them",
                list(headers.iter().flat_map(channel_names))
            ))),
        }
    }

    /// Says which it is, if the file holds anything else.
    pub fn announce(&self, headers: &[Header], left_over: &[Channel], remarks: &mut Remarks) {
        let other_parts = headers.iter().enumerate().filter(|(part, _)| *part != self.part);
        let other_parts = other_parts.map(|(_, header)| part_name(header) + if header.deep { " (deep)" } else { "" });
        let other_layers = left_over.iter().map(|channel| match split(&channel.name) {
            ("", name) | (name, _) => name.to_owned(),
        });
        let others = list(other_parts.chain(other_layers));
        if others.is_empty() {
            return;
        }
        let header = &headers[self.part];
        let mut chosen = match self.layer.as_str() {
            "" => {
                let is_taken = |name: &String| left_over.iter().all(|channel| channel.name != *name);
                format!("the channels {}", list(channel_names(header).filter(is_taken)))
            }
            layer => format!("the layer '{layer}'"),
        };
        if headers.len() > 1 {
            chosen += &format!(" of the part '{}'", part_name(header));
        }
        if let Some(view) = &header.own_attributes.view_name {
            chosen += &format!(", in the view '{}'", text(view));
        }
        remarks.note(format!("its picture is {chosen}; it also holds {others}"));
    }

    /// Takes its channels out of its part's. `weights` are the luminances of red, green and blue.
    pub fn take_pixels(&self, channels: &mut Vec<Channel>, weights: Vec3) -> Result<Vec<[f32; 4]>> {
        let mut take = |wanted: &str| {
            let is_wanted = |channel: &Channel| split(&channel.name).0 == self.layer && role(&channel.name) == wanted;
            Some(channels.remove(channels.iter().position(is_wanted)?).values)
        };
        let [r, g, b, a, y, red_chroma, blue_chroma] = ["R", "G", "B", "A", "Y", "RY", "BY"].map(&mut take);
        let alpha = |i: usize| a.as_ref().map_or(1.0, |a| a[i]);
        if let (Some(y), Some(red_chroma), Some(blue_chroma)) = (&y, &red_chroma, &blue_chroma) {
            let pixel = |i: usize| {
                let red = red_chroma[i] + 1.0;
                let blue = blue_chroma[i] + 1.0;
                let green = (1.0 - red * weights.x - blue * weights.z) / weights.y;
                (Vec3::new(red, green, blue).max(Vec3::ZERO) * y[i]).extend(alpha(i)).into()
            };
            return Ok((0..y.len()).map(pixel).collect());
        }
        match [&r, &g, &b].map(|channel| channel.as_ref().or(y.as_ref())) {
            [Some(r), Some(g), Some(b)] if red_chroma.is_none() && blue_chroma.is_none() => {
                Ok((0..r.len()).map(|i| [r[i], g[i], b[i], alpha(i)]).collect())
            }
            _ => Err(Error::invalid("the EXR image has only some of the channels Y, RY and BY; write it as RGB")),
        }
    }
}
