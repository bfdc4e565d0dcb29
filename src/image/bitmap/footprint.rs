//! The memory that an image will take, as its header tells.

use crate::base::error::Result;
use crate::base::io::{Budget, check_image_size};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Footprint {
    pub width: u32,
    pub height: u32,
    /// The bytes of one decoded texel.
    texel: usize,
    /// The bytes that are needed only while it is decoded.
    pub scratch: usize,
}

impl Footprint {
    /// `texel` and `scratch` are in bytes a pixel.
    pub(super) fn new(width: u32, height: u32, texel: usize, scratch: usize) -> Result<Footprint> {
        check_image_size(width.into(), height.into())?;
        Ok(Footprint { width, height, texel, scratch: scratch.saturating_mul(width as usize * height as usize) })
    }

    pub(super) fn pixels(&self) -> usize {
        self.width as usize * self.height as usize
    }

    pub(crate) fn charge(&self, budget: &Budget) -> Result<()> {
        let what = format!("an image of {}x{}", self.width, self.height);
        budget.charge(self.pixels(), self.texel, &what)?;
        budget.branch().charge(self.scratch, 1, format!("decoding {what}"))
    }
}
