//! What is known of the file that an image was read from, beside its pixels.

use crate::error::Warning;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Source {
    pub remarks: Vec<Warning>,
    /// The names of the layer and the part that were taken as the picture.
    pub picture_names: Vec<String>,
}
