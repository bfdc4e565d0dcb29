//! Mode 2, indices: any sequence of them, each as a difference from one of two baselines.

use super::reader::{Decoded, Reader, UNKNOWN_HEADER, add_zigzag, check_index_stride};

pub(super) fn decode(packed: &[u8], count: usize, stride: usize) -> Decoded<Vec<u8>> {
    check_index_stride(stride)?;
    let mut data = Reader::new(packed);
    // Early encoders wrote the same format as version 0.
    if !matches!(data.byte()?, 0xd0 | 0xd1) {
        return Err(UNKNOWN_HEADER);
    }
    let _padding = data.tail(4)?;
    let mut baselines = [0; 2];
    let mut output = Vec::with_capacity(count.min(packed.len()) * stride);
    for _ in 0..count {
        let code = data.varint()?;
        let baseline = &mut baselines[code as usize & 1];
        *baseline = add_zigzag(*baseline, code >> 1);
        output.extend_from_slice(&baseline.to_le_bytes()[..stride]);
    }
    data.finish()?;
    Ok(output)
}
