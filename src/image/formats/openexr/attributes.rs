//! What OpenEXR's standard attributes say of a part's colours, extent and projection.

use exr::meta::attribute::{AttributeValue, EnvironmentMap, IntegerBounds, Text};
use exr::meta::header::Header;
use glam::{DVec2, Vec3};

use crate::image::color::encoding::{ADOBE_GAMMA, Curve};
use crate::image::color::primaries::{Matrix, Primaries};
use crate::image::linear::source::{Projection, Purpose, Remarks, Source};

/// The attribute that holds, as JSON, how an image was rendered.
pub(super) const RECORD: &str = "trace";

pub(super) fn text(text: &Text) -> String {
    String::from_utf8_lossy(text.as_slice()).into_owned()
}

pub(super) fn custom_text(header: &Header, name: &str) -> Option<String> {
    match header.own_attributes.other.get(&Text::from(name))? {
        AttributeValue::Text(value) => Some(text(value)),
        _ => None,
    }
}

/// From a part's values to linear Rec. 709 in nits.
pub(super) struct Colors {
    curve: Curve,
    matrix: Matrix,
    nits: f32,
    /// The luminance of red, green and blue, by which luminance and chroma were made.
    pub weights: Vec3,
}

impl Colors {
    /// The first part speaks for those that say nothing.
    pub fn of(part: &Header, first: &Header, remarks: &mut Remarks) -> Colors {
        let stated = stated_space(part, remarks);
        let stated = stated.or_else(|| stated_space(first, &mut Remarks::default()));
        let Space { curve, primaries, origin } = stated.unwrap_or(Space::linear(Primaries::REC709, "default"));
        let neutral = part.own_attributes.adopted_neutral.map(|xy| DVec2::new(xy.x().into(), xy.y().into()));
        let matrix = primaries.to_rec709(neutral).unwrap_or_else(|| {
            remarks.fault("its chromaticities or adoptedNeutral are no colour space, and Rec. 709 is assumed");
            Matrix::IDENTITY
        });
        if matrix != Matrix::IDENTITY || curve != Curve::LINEAR {
            let adapted = if neutral.is_some() { ", with its adoptedNeutral as grey" } else { "" };
            let name = primaries.name();
            remarks.conversion(format!("its colours are converted from {name} ({origin}) to linear Rec. 709{adapted}"));
        }
        let nits = match part.own_attributes.white_luminance {
            None | Some(1.0) => 1.0,
            Some(nits) if nits.is_normal() && nits > 0.0 => {
                remarks.conversion(format!("its values are multiplied by its whiteLuminance, {nits}, to give nits"));
                nits
            }
            Some(nits) => {
                remarks.fault(format!("its whiteLuminance of {nits} is no luminance, and is ignored"));
                1.0
            }
        };
        let weights = primaries.to_xyz().or(Primaries::REC709.to_xyz()).unwrap_or_default().row(1).as_vec3();
        Colors { curve, matrix, nits, weights }
    }

    pub fn is_identity(&self) -> bool {
        self.curve == Curve::LINEAR && self.matrix == Matrix::IDENTITY && self.nits == 1.0
    }

    pub fn convert(&self, color: Vec3) -> Vec3 {
        let linear =
            if self.curve == Curve::LINEAR { color } else { color.map(|c| self.curve.decode(c.into()) as f32) };
        self.matrix.apply(linear) * self.nits
    }
}

struct Space {
    curve: Curve,
    primaries: Primaries,
    /// The attribute that states it.
    origin: String,
}

impl Space {
    fn linear(primaries: Primaries, origin: &str) -> Space {
        Space { curve: Curve::LINEAR, primaries, origin: origin.to_owned() }
    }

    /// From an ID of the Color Interop Forum, such as `lin_ap1_scene`.
    fn from_interop_id(id: &str) -> Option<Space> {
        let origin = format!("colorInteropID {id}");
        if id == "data" {
            return Some(Space::linear(Primaries::REC709, &origin));
        }
        let [curve, primaries, "scene" | "display"] = id.split('_').collect::<Vec<_>>()[..] else { return None };
        let curve = match curve {
            "lin" => Curve::LINEAR,
            "srgb" | "srgbe" => Curve::Srgb,
            "g18" => Curve::Power(1.8),
            "g22" if primaries == "adobergb" => Curve::Power(ADOBE_GAMMA),
            "g22" => Curve::Power(2.2),
            "g24" => Curve::Power(2.4),
            _ => return None,
        };
        let primaries = match primaries {
            "rec709" => Primaries::REC709,
            "rec2020" => Primaries::REC2020,
            "p3d65" => Primaries::DISPLAY_P3,
            "adobergb" => Primaries::ADOBE_RGB,
            "ap0" => Primaries::AP0,
            "ap1" => Primaries::AP1,
            "ciexyzd65" => Primaries::XYZ,
            _ => return None,
        };
        Some(Space { curve, primaries, origin })
    }
}

fn stated_space(header: &Header, remarks: &mut Remarks) -> Option<Space> {
    if header.own_attributes.other.get(&Text::from("acesImageContainerFlag")) == Some(&AttributeValue::I32(1)) {
        return Some(Space::linear(Primaries::AP0, "acesImageContainerFlag"));
    }
    let chromaticities = header.shared_attributes.chromaticities.map(|all| {
        let [red, green, blue, white] =
            [all.red, all.green, all.blue, all.white].map(|xy| [xy.x().into(), xy.y().into()]);
        Space::linear(Primaries::new(red, green, blue, white), "chromaticities")
    });
    let Some(id) = custom_text(header, "colorInteropID").filter(|id| !id.is_empty()) else { return chromaticities };
    match (Space::from_interop_id(&id), chromaticities) {
        (Some(space), Some(other)) if !space.primaries.is_near(&other.primaries) => {
            remarks.note(format!("its colorInteropID '{id}' is followed, and not its chromaticities, which disagree"));
            Some(space)
        }
        (Some(space), _) => Some(space),
        (None, chromaticities) if id == "unknown" => chromaticities,
        (None, chromaticities) => {
            let name = chromaticities.as_ref().map_or(Primaries::REC709, |space| space.primaries).name();
            remarks.fault(format!(
                "its colorInteropID '{id}' is not known, and linear {name} is assumed; convert it to lin_rec709_scene"
            ));
            chromaticities
        }
    }
}

/// The pixels that the image consists of.
pub(super) fn window(header: &Header, purpose: Purpose, remarks: &mut Remarks) -> IntegerBounds {
    let data = header.data_window();
    let display = header.shared_attributes.display_window;
    if data == display {
        return display;
    }
    let [data_text, display_text] = [data, display].map(describe);
    // OpenEXR lays its own environment maps over the data window. A panorama that was only moved is still whole.
    let is_map = header.own_attributes.environment_map.is_some();
    if purpose == Purpose::Environment && (is_map || data.size == display.size) {
        remarks.note(format!("its data window ({data_text}) is the map, and not its display window ({display_text})"));
        return data;
    }
    let rest = if data.contains(display) { "the rest is left out" } else { "what it lacks is black and clear" };
    remarks
        .conversion(format!("its display window ({display_text}) is read from its data window ({data_text}); {rest}"));
    display
}

fn describe(window: IntegerBounds) -> String {
    format!("{}x{} at {},{}", window.size.width(), window.size.height(), window.position.x(), window.position.y())
}

/// Records the projection, and names the attributes that change nothing here.
pub(super) fn read_others(header: &Header, purpose: Purpose, source: &mut Source) {
    source.set_pixel_aspect(header.shared_attributes.pixel_aspect);
    let attributes = &header.own_attributes;
    let remarks = &mut source.remarks;
    for (name, transform) in [
        ("renderingTransform", &attributes.rendering_transform_name),
        ("lookModTransform", &attributes.look_modification_transform_name),
    ] {
        if let Some(transform) = transform {
            remarks.note(format!("its {name} '{}' is for display, and is not applied", text(transform)));
        }
    }
    if let Some([view, _, ..]) = attributes.multi_view_names.as_deref() {
        remarks.note(format!("of its views (multiView), the default one, '{}', is used", text(view)));
    }
    source.projection = match attributes.environment_map {
        Some(EnvironmentMap::Cube) => Projection::OpenExrCube,
        Some(EnvironmentMap::LatitudeLongitude) => Projection::Equirectangular,
        None => Projection::Unstated,
    };
    if purpose == Purpose::Picture {
        return;
    }
    if source.projection == Projection::Equirectangular {
        remarks.note(
            "it is a latlong envmap, whose centre faces +X here; `trace SCENE --env-rotation -90` gives OpenEXR's +Z",
        );
    }
    if let Some(modes) = attributes.wrap_mode_name.as_ref().map(text).filter(|modes| modes != "periodic,clamp") {
        remarks.note(format!("its wrapmodes '{modes}' are not used, since an environment has no edge"));
    }
    let shown = header.shared_attributes.display_window;
    if let Some(original) = attributes.original_data_window.filter(|original| !shown.contains(*original)) {
        remarks.note(format!("it was cut from {} (originalDataWindow), but is used as it is", describe(original)));
    }
}
