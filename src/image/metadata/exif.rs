//! The few EXIF fields that bear on pixels (CIPA DC-008), read from their TIFF directories.

const ORIENTATION: u16 = 0x0112;
const EXIF_DIRECTORY: u16 = 0x8769;
const COLOR_SPACE: u16 = 0xa001;
const INTEROPERABILITY_DIRECTORY: u16 = 0xa005;
const INTEROPERABILITY_INDEX: u16 = 0x0001;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ColorSpace {
    Srgb,
    AdobeRgb,
    Uncalibrated,
}

pub(crate) struct Exif<'a>(&'a [u8]);

impl<'a> Exif<'a> {
    pub fn new(bytes: &'a [u8]) -> Exif<'a> {
        Exif(bytes.strip_prefix(b"Exif\0\0").unwrap_or(bytes))
    }

    /// From 2 to 8, if the picture is stored turned or mirrored.
    pub fn orientation(&self) -> Option<usize> {
        self.field(self.number(4, 4)?, ORIENTATION).filter(|orientation| (2..=8).contains(orientation))
    }

    pub fn color_space(&self) -> Option<ColorSpace> {
        let directory = self.field(self.number(4, 4)?, EXIF_DIRECTORY)?;
        // The DCF standard marks Adobe RGB as uncalibrated, with this index.
        let index = self
            .field(directory, INTEROPERABILITY_DIRECTORY)
            .and_then(|directory| self.entry(directory, INTEROPERABILITY_INDEX))
            .and_then(|entry| self.0.get(entry + 8..entry + 11));
        Some(match self.field(directory, COLOR_SPACE)? {
            2 => ColorSpace::AdobeRgb,
            0xffff if index == Some(b"R03") => ColorSpace::AdobeRgb,
            0xffff => ColorSpace::Uncalibrated,
            _ => ColorSpace::Srgb,
        })
    }

    fn number(&self, at: usize, length: usize) -> Option<usize> {
        let bytes = self.0.get(at..)?.get(..length)?.iter();
        let append = |number: usize, &byte: &u8| number << 8 | usize::from(byte);
        match self.0.get(..2)? {
            b"MM" => Some(bytes.fold(0, append)),
            b"II" => Some(bytes.rfold(0, append)),
            _ => None,
        }
    }

    fn entry(&self, directory: usize, tag: u16) -> Option<usize> {
        let mut entries = (0..self.number(directory, 2)?).map(|index| directory + 2 + 12 * index);
        entries.find(|&entry| self.number(entry, 2) == Some(tag.into()))
    }

    fn field(&self, directory: usize, tag: u16) -> Option<usize> {
        const SHORT: usize = 3;
        let entry = self.entry(directory, tag)?;
        self.number(entry + 8, if self.number(entry + 2, 2)? == SHORT { 2 } else { 4 })
    }
}
