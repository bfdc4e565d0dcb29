//! Mode 0, attributes: each element as its difference from the one before, stored byte position by byte position.

use super::reader::{Decoded, Reader, UNKNOWN_HEADER, add_zigzag};

/// The deltas that share one bit length.
const GROUP: usize = 16;
/// The most elements in a block.
const BLOCK: usize = 256;
/// The bytes of an element that share one kind of difference.
const CHANNEL: usize = 4;

#[derive(Clone, Copy, PartialEq)]
enum Version {
    Zero,
    One,
}

pub(super) fn decode(packed: &[u8], count: usize, stride: usize) -> Decoded<Vec<u8>> {
    if !(CHANNEL..=256).contains(&stride) || !stride.is_multiple_of(CHANNEL) {
        return Err("the byteStride of attributes must be a multiple of 4, up to 256");
    }
    let channels = stride / CHANNEL;
    let mut data = Reader::new(packed);
    let version = match data.byte()? {
        0xa0 => Version::Zero,
        0xa1 => Version::One,
        _ => return Err(UNKNOWN_HEADER),
    };
    // Version 1 has a byte for each channel in the tail, and another at the start of each block.
    let mode_bytes = if version == Version::One { channels } else { 0 };
    let least_tail: usize = if version == Version::One { 24 } else { 32 };
    let modes = data.tail(mode_bytes)?;
    let baseline = data.tail(stride)?;
    let _padding = data.tail(least_tail.saturating_sub(stride + mode_bytes))?;
    let mut previous: Vec<u32> = baseline.as_chunks().0.iter().map(|&bytes| u32::from_le_bytes(bytes)).collect();

    let block_elements = (8192 / stride / GROUP * GROUP).min(BLOCK);
    let mut output = vec![0; count * stride];
    let mut deltas = [[0; BLOCK]; CHANNEL];
    for block in output.chunks_mut(block_elements * stride) {
        let elements = block.len() / stride;
        let controls = data.bytes(mode_bytes)?;
        for (channel, value) in previous.iter_mut().enumerate() {
            for (position, deltas) in deltas.iter_mut().enumerate() {
                match controls.get(channel).map(|control| control >> (2 * position) & 3) {
                    None => read_groups(&mut data, [0, 2, 4, 8], elements, deltas)?,
                    Some(0) => read_groups(&mut data, [0, 1, 2, 4], elements, deltas)?,
                    Some(1) => read_groups(&mut data, [1, 2, 4, 8], elements, deltas)?,
                    Some(2) => deltas.fill(0),
                    Some(_) => deltas[..elements].copy_from_slice(data.bytes(elements)?),
                }
            }
            let difference = Difference::of_mode(modes.get(channel).copied().unwrap_or(0))?;
            for (index, element) in block.chunks_exact_mut(stride).enumerate() {
                let delta = u32::from_le_bytes(std::array::from_fn(|position| deltas[position][index]));
                *value = difference.apply(*value, delta);
                element[channel * CHANNEL..][..CHANNEL].copy_from_slice(&value.to_le_bytes());
            }
        }
    }
    data.finish()?;
    Ok(output)
}

/// Reads one byte position of a block. Two bits for each group choose among the `bit_lengths`.
fn read_groups(data: &mut Reader, bit_lengths: [usize; 4], elements: usize, deltas: &mut [u8; BLOCK]) -> Decoded<()> {
    let groups = elements.div_ceil(GROUP);
    let header = data.bytes(groups.div_ceil(4))?;
    for (index, group) in deltas.as_chunks_mut::<GROUP>().0.iter_mut().take(groups).enumerate() {
        let choice = header[index / 4] >> (2 * (index % 4)) & 3;
        match bit_lengths[usize::from(choice)] {
            0 => group.fill(0),
            8 => group.copy_from_slice(data.bytes(GROUP)?),
            bits => read_packed_group(data, bits, group)?,
        }
    }
    Ok(())
}

/// A delta with all its bits set is a sentinel: the real one is a whole byte, after the packed ones.
fn read_packed_group(data: &mut Reader, bits: usize, group: &mut [u8; GROUP]) -> Decoded<()> {
    let packed = data.bytes(GROUP * bits / 8)?;
    let sentinel = (1 << bits) - 1;
    for (index, delta) in group.iter_mut().enumerate() {
        let start = index * bits;
        // Single bits fill a byte from its low end, and longer deltas from its high end.
        let shift = if bits == 1 { start % 8 } else { 8 - bits - start % 8 };
        let value = packed[start / 8] >> shift & sentinel;
        *delta = if value == sentinel { data.byte()? } else { value };
    }
    Ok(())
}

/// How the four bytes of a channel differ from those of the element before.
#[derive(Clone, Copy)]
enum Difference {
    Bytes,
    Shorts,
    Xor { rotation: u32 },
}

impl Difference {
    fn of_mode(mode: u8) -> Decoded<Difference> {
        // The high bits mean something only to the third mode.
        match mode & 3 {
            0 => Ok(Difference::Bytes),
            1 => Ok(Difference::Shorts),
            2 => Ok(Difference::Xor { rotation: u32::from(mode >> 4) }),
            _ => Err("a channel has an unknown mode"),
        }
    }

    #[inline]
    fn apply(self, previous: u32, delta: u32) -> u32 {
        let field = |shift: u32, mask: u32| (add_zigzag(previous >> shift, delta >> shift & mask) & mask) << shift;
        match self {
            Difference::Bytes => field(0, 0xff) | field(8, 0xff) | field(16, 0xff) | field(24, 0xff),
            Difference::Shorts => field(0, 0xffff) | field(16, 0xffff),
            Difference::Xor { rotation } => previous ^ delta.rotate_right(rotation),
        }
    }
}
