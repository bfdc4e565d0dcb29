//! Accepted differences. A case's baseline is the image that its renderer drew when it was accepted, and the case
//! passes for as long as it matches that or the reference.

use serde_json::{Value, json};

use super::accepted::{Accepted, Owner};
use super::changes;
use crate::base::error::{Error, Result};
use crate::image::Image;
use crate::image::output::{Display, Format};
use crate::judge::compare::Criteria;
use crate::judge::report::{Outcome, Status};

/// A case, and the two images that were compared for it.
pub(super) struct Compared<'a> {
    pub suite: Owner<'a>,
    pub name: &'a str,
    pub reference: &'a Image,
    pub image: &'a Image,
}

/// All that older lists record of a reference, and all that there is to record of one with no stamp.
fn hash(reference: &Image) -> String {
    let mut hasher = blake3::Hasher::new();
    match reference.attribute("inputs").zip(reference.attribute("settings")) {
        Some((inputs, settings)) => {
            let flags = settings.split("--").filter(|flag| !flag.starts_with("seed ") && !flag.starts_with("spp "));
            flags.fold(hasher.update(inputs.as_bytes()), |hasher, flag| hasher.update(flag.trim().as_bytes()))
        }
        None => hasher.update(bytemuck::cast_slice(reference.pixels())),
    };
    hasher.finalize().to_hex()[..16].to_owned()
}

/// Whether an entry of the list was accepted against a reference of the same picture as this one.
pub(super) fn is_against(entry: &Value, reference: &Image) -> bool {
    match entry["picture"].as_str().zip(changes::picture_of(reference)) {
        Some((was, now)) => changes::is_same_picture(was, &now),
        None => entry["reference"] == hash(reference),
    }
}

impl Compared<'_> {
    /// Lets a case that has failed pass, if its image matches its baseline.
    pub fn excuse(&self, criteria: &Criteria, outcome: &mut Outcome) -> Result<()> {
        let Some(comparison) = outcome.comparison.as_ref().filter(|comparison| comparison.differs) else {
            return Ok(());
        };
        let accepted = Accepted::of(self.suite)?;
        let Some((entry, file)) = accepted.find(self.name) else { return Ok(()) };
        if !is_against(entry, self.reference) {
            outcome
                .notes
                .push("its baseline was accepted against another reference; --accept records a new one".into());
            return Ok(());
        }
        let baseline = Image::load(file)
            .map_err(|error| Error::new(error.kind(), format!("{error}; --accept records it again")))?;
        let since = comparison.with_baseline(self.reference, &baseline, self.image, criteria)?;
        let reason = &since.reason;
        if since.differs {
            outcome.notes.push(format!("it has changed since it was accepted: {reason}"));
        } else {
            outcome.stop(Status::Passed, &format!("it differs as was accepted; against its baseline, {reason}"));
            outcome.notes.extend(since.sensitivity.filter(|_| since.max_abs > 0.0).map(|own| own.to_string()));
        }
        Ok(())
    }

    /// Makes the image of a case that has failed its baseline, unless it has a NaN. A case that has passed needs none.
    pub fn accept(&self, outcome: &mut Outcome) -> Result<()> {
        if outcome.status == Status::Passed {
            return Accepted::forget(self.suite, self.name);
        }
        if self.image.pixels().as_flattened().iter().all(|value| value.is_finite()) {
            self.record(&outcome.reason)?;
            outcome.stop(Status::Passed, &format!("its difference is now accepted: {}", outcome.reason));
        }
        Ok(())
    }

    fn record(&self, difference: &str) -> Result<()> {
        let format = if self.image.is_tone_mapped() { Format::Png } else { Format::Exr };
        // Without its stamp, an image of our own is not taken for a reference.
        let bare = Image { header: Default::default(), ..self.image.clone() };
        let picture = changes::picture_of(self.reference);
        let entry = json!({ "reference": hash(self.reference), "picture": picture, "difference": difference });
        Accepted::record(self.suite, self.name, entry, format, &bare.encode(format, &Display::default())?)
    }
}
