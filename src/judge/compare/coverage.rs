//! Which pixels show a surface. A mean over the whole frame falls as the background grows, and one over these does not.

use crate::image::Image;

/// True where either image shows a surface. `None` if neither can tell.
pub(super) fn of(images: [&Image; 2]) -> Option<Vec<bool>> {
    let union = |find: fn(&Image) -> Option<Vec<bool>>| {
        images.into_iter().filter_map(find).reduce(|a, b| a.iter().zip(b).map(|(&a, b)| a || b).collect())
    };
    // A guess is made only if the reference bears it out.
    union(stated).or_else(|| against_backdrop(images[0]).and(union(against_backdrop)))
}

/// By its alpha, or else by a layer that has one value where there is no surface.
fn stated(image: &Image) -> Option<Vec<bool>> {
    let is_cut_out = image.attribute("settings").is_some_and(|settings| settings.contains("--background transparent"));
    if is_cut_out || image.pixels.iter().any(|pixel| pixel[3] == 0.0) {
        return Some(image.pixels.iter().map(|pixel| pixel[3] > 0.0).collect());
    }
    let blanks = [("depth", 0.0), ("normal", 0.0), ("geometric_normal", 0.0), ("node", -1.0), ("material", -1.0)];
    blanks.into_iter().find_map(|(name, blank)| {
        Some(image.layer(name)?.pixels.iter().map(|pixel| pixel[..3] != [blank; 3]).collect())
    })
}

/// If all four corners have one colour, that is the background.
fn against_backdrop(image: &Image) -> Option<Vec<bool>> {
    let width = image.width as usize;
    let count = image.pixels.len();
    let backdrop = image.pixels[0];
    let is_flat = [width - 1, count - width, count - 1].iter().all(|&corner| image.pixels[corner] == backdrop);
    let covered: Vec<bool> = image.pixels.iter().map(|&pixel| pixel != backdrop).collect();
    (is_flat && covered.contains(&true)).then_some(covered)
}
