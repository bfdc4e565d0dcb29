//! What a linear image must go through to meet an 8-bit one: a display if it is light, and an encoding if it is data.

use super::criteria::Criteria;
use crate::base::error::{Error, Result};
use crate::image::Image;
use crate::image::output::{Display, Encoding, Exposure, find_layer};

const ROLES: [&str; 2] = ["reference", "image"];

/// What stands in for each image when a layer is compared. `None` leaves it as it is.
pub(super) fn layers(images: [&Image; 2], name: &str, notes: &mut Vec<String>) -> Result<[Option<Image>; 2]> {
    let mut layers = images.map(|image| find_layer(image, name));
    if layers.iter().all(Option::is_none) {
        return Err(Error::usage(format!(
            "neither image has the layer '{name}'; render it with `trace SCENE --aov {name}`"
        )));
    }
    for (own, other) in [(0, 1), (1, 0)] {
        let Some(layer) = layers[own].as_ref().filter(|_| images[other].is_tone_mapped()) else { continue };
        if let Some(encoding) = Encoding::of(images[own], name, layer) {
            layers[own] = Some(encoding.encode(layer)?);
            layers[other] = Some(encoding.fill_background(images[other])?);
            notes.push(format!("the {} has 8 bits, and is taken to hold {name} {encoding}", ROLES[other]));
            if encoding != Encoding::Color && images[other].source.untagged.is_some() {
                notes.push(format!(
                    "the {}'s colour tags do not apply to data, so its codes are read as stored",
                    ROLES[other]
                ));
            }
            break;
        }
    }
    Ok(layers)
}

/// A note for each image that has been denoised.
pub(super) fn denoised(images: [&Image; 2]) -> impl Iterator<Item = String> {
    let notes = [
        "the reference is denoised, so it is biased and no ground truth; use an .exr, whose R G B are never denoised",
        "the image is denoised, so it is biased, and may differ for that reason alone",
    ];
    images.into_iter().zip(notes).filter(|(image, _)| image.is_denoised()).map(|(_, note)| note.to_owned())
}

/// What the criteria say, and where they do not, what the stamp of the 8-bit image says.
pub(super) fn display(images: [&Image; 2], criteria: &Criteria, notes: &mut Vec<String>) -> Display {
    let stamps = images.map(Image::stamped_display);
    if images.iter().all(|image| image.is_tone_mapped()) {
        if let [Some(reference), Some(image)] = stamps.map(|stamp| stamp.map(as_flags))
            && reference != image
        {
            notes.push(format!("the reference was written with {reference}, and the image with {image}"));
        }
        return criteria.display;
    }
    let Some((stamped, role)) = stamps.into_iter().zip(ROLES).find_map(|(stamp, role)| Some((stamp?, role))) else {
        return criteria.display;
    };
    let display = criteria.display_given(stamped);
    if display != stamped && display.exposure != Exposure::Auto {
        notes.push(format!("the {role} was written with {}, but {} is used", as_flags(stamped), as_flags(display)));
    } else if display != criteria.display {
        notes.push(format!("the {role}'s stamp gives {}", as_flags(display)));
    }
    display
}

fn as_flags(display: Display) -> String {
    format!("--exposure {} --tonemap {}", display.exposure, display.tonemap)
}
