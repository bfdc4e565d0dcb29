//! Google's Photo Sphere XMP (`GPano`), which says what part of a whole panorama a photograph covers.

use crate::base::error::Result;
use crate::base::io::{Budget, check_image_size};
use crate::image::linear::image::Image;
use crate::image::linear::source::Projection;
use crate::image::metadata::xmp::Properties;

const NAMESPACE: &str = "http://ns.google.com/photos/1.0/panorama/";

/// Puts the image in its place in a panorama that is otherwise black.
pub(super) fn apply(image: &mut Image, packet: &str, budget: &Budget) -> Result<()> {
    let Some(properties) = Properties::of(packet, NAMESPACE) else { return Ok(()) };
    let remarks = &mut image.source.remarks;
    if let Some(other) = properties.text("ProjectionType").filter(|name| !name.eq_ignore_ascii_case("equirectangular"))
    {
        remarks.fault(format!("its GPano projection is '{other}', but it is read as equirectangular; convert it"));
        return Ok(());
    }
    let angle = |name| properties.number(name).filter(|degrees| degrees % 360.0 != 0.0);
    if let Some(heading) = angle("PoseHeadingDegrees") {
        remarks.note(format!(
            "its GPano heading of {heading} degrees is not applied; `trace SCENE --env-rotation DEG` turns the map"
        ));
    }
    if angle("PosePitchDegrees").or(angle("PoseRollDegrees")).is_some() {
        remarks.fault("its GPano pitch and roll are not applied, so the horizon is tilted; level the panorama");
    }
    let pair = |x, y| Some(glam::dvec2(properties.number(x)?, properties.number(y)?));
    let Some(full) = pair("FullPanoWidthPixels", "FullPanoHeightPixels") else { return Ok(()) };
    let size = glam::dvec2(image.width.into(), image.height.into());
    let cropped = pair("CroppedAreaImageWidthPixels", "CroppedAreaImageHeightPixels").unwrap_or(size);
    let corner = ["CroppedAreaLeftPixels", "CroppedAreaTopPixels"].map(|name| properties.number(name).unwrap_or(0.0));
    let corner = glam::DVec2::from(corner);
    // The image may have been resized since, but not cropped again.
    let scale = size / cropped;
    let is_in_proportion = (cropped.y * scale.x - size.y).abs() <= 1.0 + 0.01 * size.y;
    let is_inside = cropped.min_element() > 0.0 && cropped.cmple(full).all() && (0.0..full.y).contains(&corner.y);
    if !(is_in_proportion && is_inside) {
        remarks.fault("its GPano crop does not fit the image, and is ignored; correct or remove the XMP");
        return Ok(());
    }
    image.source.projection = Projection::Equirectangular;
    let whole = (full * scale).round();
    if whole == size && corner == glam::DVec2::ZERO {
        return Ok(());
    }
    check_image_size(whole.x as u64, whole.y as u64)?;
    let [width, height] = [whole.x as usize, whole.y as usize];
    budget.charge(width * height, 16, "the whole panorama")?;
    let left = (corner.x.rem_euclid(full.x) * scale.x).round() as usize;
    let top = (corner.y * scale.y).round() as usize;
    let mut pixels = vec![[0.0, 0.0, 0.0, 1.0]; width * height];
    for (row, own) in pixels.chunks_mut(width).skip(top).zip(image.pixels.chunks(image.width as usize)) {
        own.iter().enumerate().for_each(|(x, &pixel)| row[(left + x) % width] = pixel);
    }
    remarks.conversion(format!(
        "by its GPano crop it lies at {left},{top} in a panorama of {width}x{height}, otherwise black"
    ));
    image.width = width as u32;
    image.height = height as u32;
    image.pixels = pixels;
    Ok(())
}
