//! The chunks of a PNG file.

pub(super) struct Chunk<'a> {
    pub name: &'a [u8; 4],
    pub data: &'a [u8],
    checksum: Option<u32>,
}

impl Chunk<'_> {
    pub fn is_intact(&self) -> bool {
        let mut crc = flate2::Crc::new();
        crc.update(self.name);
        crc.update(self.data);
        self.checksum == Some(crc.sum())
    }
}

/// Those before IEND. `bytes` follow the signature.
pub(super) fn chunks(mut bytes: &[u8]) -> impl Iterator<Item = Chunk<'_>> {
    std::iter::from_fn(move || {
        let (length, rest) = bytes.split_first_chunk()?;
        let (name, rest) = rest.split_first_chunk().filter(|(name, _)| *name != b"IEND")?;
        let (data, rest) = rest.split_at_checked(u32::from_be_bytes(*length) as usize)?;
        bytes = rest.get(4..).unwrap_or_default();
        Some(Chunk { name, data, checksum: rest.first_chunk().map(|&word| u32::from_be_bytes(word)) })
    })
}
