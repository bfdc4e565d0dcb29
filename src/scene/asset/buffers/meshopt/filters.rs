//! The filters of Appendix B, which turn decoded elements into the values that accessors read.
//!
//! The text allows one unit in the last place. To give the same bits as meshoptimizer does, the arithmetic stays in
//! the stored integers' scale, and divides once at the end.

use super::reader::Decoded;

/// An element of four components, each of one or two bytes.
struct Element<'a> {
    bytes: &'a mut [u8],
}

impl Element<'_> {
    fn each(bytes: &mut [u8], stride: usize) -> Decoded<impl Iterator<Item = Element<'_>>> {
        if !matches!(stride, 4 | 8) {
            return Err("the byteStride of this filter must be 4 or 8");
        }
        Ok(bytes.chunks_exact_mut(stride).map(|bytes| Element { bytes }))
    }

    /// Of one component.
    fn bits(&self) -> usize {
        self.bytes.len() * 2
    }

    fn signed(&self, component: usize) -> i32 {
        match self.bits() {
            8 => (self.bytes[component] as i8).into(),
            _ => i16::from_le_bytes([self.bytes[2 * component], self.bytes[2 * component + 1]]).into(),
        }
    }

    fn unsigned_max(&self) -> i32 {
        (1 << self.bits()) - 1
    }

    fn unsigned(&self, component: usize) -> i32 {
        self.signed(component) & self.unsigned_max()
    }

    /// Rounds halves away from zero.
    fn set(&mut self, component: usize, value: f32) {
        let rounded = (value + 0.5f32.copysign(value)) as i32;
        match self.bits() {
            8 => self.bytes[component] = rounded as u8,
            _ => self.bytes[2 * component..][..2].copy_from_slice(&(rounded as i16).to_le_bytes()),
        }
    }
}

/// Unit vectors. The third component stores 1, and the fourth is left as it is.
pub(super) fn octahedral(bytes: &mut [u8], stride: usize) -> Decoded<()> {
    for mut element in Element::each(bytes, stride)? {
        let [x, y, one] = [0, 1, 2].map(|component| element.signed(component) as f32);
        let z = one - x.abs() - y.abs();
        let [x, y] = [x, y].map(|value| value - z.min(0.0).copysign(value));
        let length = (x * x + y * y + z * z).sqrt();
        if length == 0.0 {
            return Err("an octahedral vector has no length");
        }
        let scale = (element.unsigned_max() / 2) as f32 / length;
        for (component, value) in [x, y, z].into_iter().enumerate() {
            element.set(component, value * scale);
        }
    }
    Ok(())
}

/// Unit quaternions without their largest component. The fourth stores 1, and in its low bits which that was.
pub(super) fn quaternion(bytes: &mut [u8], stride: usize) -> Decoded<()> {
    if stride != 8 {
        return Err("the byteStride of quaternions must be 8");
    }
    for mut element in Element::each(bytes, stride)? {
        let [x, y, z] = [0, 1, 2].map(|component| element.signed(component) as f32);
        let one = (element.signed(3) | 3) as f32;
        let largest = (element.signed(3) & 3) as usize;
        // The others are stored times the square root of 2.
        let w = (2.0 * one * one - x * x - y * y - z * z).max(0.0).sqrt();
        let scale = 32767.0 / std::f32::consts::SQRT_2 / one;
        for (step, value) in [w, x, y, z].into_iter().enumerate() {
            element.set((largest + step) % 4, value * scale);
        }
    }
    Ok(())
}

/// Floats, each as a signed 8-bit exponent above a signed 24-bit mantissa.
pub(super) fn exponential(bytes: &mut [u8], stride: usize) -> Decoded<()> {
    if !stride.is_multiple_of(4) {
        return Err("the byteStride of floats must be a multiple of 4");
    }
    for word in bytes.as_chunks_mut().0 {
        let stored = i32::from_le_bytes(*word);
        let exponent = stored >> 24;
        let mantissa = stored << 8 >> 8;
        let power_of_two = f32::from_bits(((exponent + 127) as u32) << 23);
        *word = (power_of_two * mantissa as f32).to_le_bytes();
    }
    Ok(())
}

/// Colours as YCoCg and alpha. The highest set bit of alpha says how many bits the components have.
pub(super) fn color(bytes: &mut [u8], stride: usize) -> Decoded<()> {
    for mut element in Element::each(bytes, stride)? {
        let luma = element.unsigned(0);
        let orange = element.signed(1);
        let green = element.signed(2);
        let marked_alpha = element.unsigned(3);
        let highest_bit = marked_alpha.checked_ilog2().ok_or("a colour does not say how many bits it has")?;
        let one = (2 << highest_bit) - 1;
        let alpha = (marked_alpha << 1 & one) | (marked_alpha & 1);
        let scale = element.unsigned_max() as f32 / one as f32;
        let rgba = [luma + orange - green, luma + green, luma - orange - green, alpha];
        for (component, value) in rgba.into_iter().enumerate() {
            // A channel that quantisation left just below zero rounds up to it.
            element.set(component, (value as f32 * scale + 0.5).trunc());
        }
    }
    Ok(())
}
