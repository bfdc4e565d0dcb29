//! Reads a compressed stream from the front, and never past its end.

/// The error says what is wrong with the stream.
pub(super) type Decoded<T> = Result<T, &'static str>;

pub(super) const TOO_SHORT: &str = "it ends too early";
pub(super) const UNKNOWN_HEADER: &str = "its first byte is not that of its mode, or is of an unknown version";

pub(super) struct Reader<'a> {
    rest: &'a [u8],
}

impl<'a> Reader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Reader { rest: bytes }
    }

    pub fn bytes(&mut self, count: usize) -> Decoded<&'a [u8]> {
        self.rest.split_off(..count).ok_or(TOO_SHORT)
    }

    /// Takes `count` bytes off the end.
    pub fn tail(&mut self, count: usize) -> Decoded<&'a [u8]> {
        let start = self.rest.len().checked_sub(count).ok_or(TOO_SHORT)?;
        self.rest.split_off(start..).ok_or(TOO_SHORT)
    }

    pub fn byte(&mut self) -> Decoded<u8> {
        self.rest.split_off_first().copied().ok_or(TOO_SHORT)
    }

    /// Unsigned LEB128, of at most five bytes.
    pub fn varint(&mut self) -> Decoded<u32> {
        let mut value = 0;
        for position in 0..5 {
            let byte = self.byte()?;
            value |= u32::from(byte & 0x7f) << (7 * position);
            if byte < 0x80 {
                return Ok(value);
            }
        }
        Err("a number is longer than five bytes")
    }

    pub fn finish(self) -> Decoded<()> {
        if self.rest.is_empty() { Ok(()) } else { Err("bytes are left over") }
    }
}

/// Adds a zigzag-coded difference, in which 0, 1, 2, 3 stand for 0, -1, 1, -2.
pub(super) fn add_zigzag(base: u32, code: u32) -> u32 {
    base.wrapping_add(if code & 1 == 1 { !(code >> 1) } else { code >> 1 })
}

pub(super) fn check_index_stride(stride: usize) -> Decoded<()> {
    if matches!(stride, 2 | 4) { Ok(()) } else { Err("the byteStride of indices must be 2 or 4") }
}
