//! What is known of the file that an image was read from, beside its pixels.

use std::fmt::Display;

use crate::base::correction::{self, Correction};
use crate::base::error::Warning;

/// Why an image is read. Some of what a header says matters to only one of these.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Purpose {
    Picture,
    Environment,
}

/// How the header says that pixels map to directions.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Projection {
    #[default]
    Unstated,
    Equirectangular,
    OpenExrCube,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Source {
    pub remarks: Remarks,
    /// The names of the layer and the part that were taken as the picture.
    pub picture_names: Vec<String>,
    pub projection: Projection,
    /// A pixel's width over its height, unless it is square.
    pub pixel_aspect: Option<f32>,
    /// The pixels of an 8-bit picture as if it had no colour tags, where those changed them. Data is read from these.
    pub untagged: Option<Vec<[f32; 4]>>,
}

impl Source {
    pub(crate) fn set_pixel_aspect(&mut self, aspect: f32) {
        if aspect.is_normal() && aspect > 0.0 && (aspect - 1.0).abs() > 0.005 {
            self.pixel_aspect = Some(aspect);
            self.remarks.note(format!("its pixel aspect ratio is {aspect}; the pixels are not resampled to squares"));
        }
    }
}

/// What a reader has to say of a file.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Remarks {
    all: Vec<Warning>,
    /// Those among them that `--strict` refuses.
    faults: Vec<Warning>,
    /// What an earlier release read in another way.
    pub corrections: Vec<Correction>,
}

impl Remarks {
    /// States what was honoured or chosen in a sound file.
    pub fn note(&mut self, text: impl Display) {
        self.all.push(Warning::new(text));
    }

    /// States how the header changed what the pixels mean.
    pub fn conversion(&mut self, text: impl Display) {
        self.note(text);
        self.corrected(correction::ENVIRONMENT_HEADER);
    }

    pub fn corrected(&mut self, what: Correction) {
        if !self.corrections.contains(&what) {
            self.corrections.push(what);
        }
    }

    /// States what was repaired, or could not be honoured.
    pub fn fault(&mut self, text: impl Display) {
        self.all.push(Warning::new(&text));
        self.faults.push(Warning::new(text));
    }

    pub fn name_file(&mut self, name: impl Display) {
        for remark in self.all.iter_mut().chain(&mut self.faults) {
            *remark = Warning::new(format!("{name}: {remark}"));
        }
    }

    pub fn all(&self) -> &[Warning] {
        &self.all
    }

    pub fn faults(&self) -> &[Warning] {
        &self.faults
    }

    pub fn notes(&self) -> impl Iterator<Item = &Warning> {
        self.all.iter().filter(|remark| !self.faults.contains(remark))
    }
}
