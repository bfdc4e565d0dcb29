//! Radiance's `.hdr`: three 8-bit mantissas and a shared exponent per pixel (Ward 1991, "Real Pixels").

use glam::{Mat3, Vec3};

use crate::base::error::{Error, Result};
use crate::base::io::{Budget, check_image_size};
use crate::image::color::primaries::{Matrix, Primaries};
use crate::image::linear::image::{Image, Storage};
use crate::image::linear::source::{Purpose, Remarks, Source};

/// Whether a file begins as a header does. Some writers leave out its first line, `#?RADIANCE`.
pub(crate) fn is_one(bytes: &[u8]) -> bool {
    let mut lines = bytes[..bytes.len().min(1024)].split(|&byte| byte == b'\n').take_while(|line| line.is_ascii());
    bytes.starts_with(b"#?") || lines.any(|line| line.starts_with(b"FORMAT=32-bit_rle_"))
}

/// Rows of these lengths are stored a component at a time, in runs.
const RUN_LENGTH_WIDTHS: std::ops::Range<usize> = 8..0x8000;

pub(crate) fn encode(image: &Image, comment: &str) -> Vec<u8> {
    let width = image.width as usize;
    let mut bytes =
        format!("#?RADIANCE\n# {comment}\nFORMAT=32-bit_rle_rgbe\n\n-Y {} +X {width}\n", image.height).into_bytes();
    for row in image.shown_pixels().chunks(width) {
        let row: Vec<[u8; 4]> = row.iter().map(|&[r, g, b, _]| to_rgbe([r, g, b])).collect();
        if !RUN_LENGTH_WIDTHS.contains(&width) {
            bytes.extend(row.as_flattened());
            continue;
        }
        bytes.extend([2, 2, (width >> 8) as u8, width as u8]);
        for component in 0..4 {
            for literal in row.chunks(128) {
                bytes.push(literal.len() as u8);
                bytes.extend(literal.iter().map(|pixel| pixel[component]));
            }
        }
    }
    bytes
}

fn to_rgbe(color: [f32; 3]) -> [u8; 4] {
    let color = color.map(|c| if c > 0.0 { c.min(1e38) } else { 0.0 });
    let largest = color[0].max(color[1]).max(color[2]);
    if largest < 1e-32 {
        return [0; 4];
    }
    // The factor leaves room for the largest mantissa to round up.
    let exponent = libm::frexpf(largest * (256.0 / 255.5)).1;
    let [r, g, b] = color.map(|c| libm::ldexpf(c, 8 - exponent).round() as u8);
    [r, g, b, (exponent + 128) as u8]
}

fn damaged(what: &str) -> Error {
    Error::invalid(format!("the Radiance image {what}; write it again"))
}

/// What the lines of a header add up to.
struct Header {
    /// The pixels were multiplied by this and by `correction`, so both are divided out.
    exposure: f32,
    correction: Vec3,
    is_xyz: bool,
    /// Spectra and matrices have the same kind of header.
    other_format: Option<String>,
    primaries: Primaries,
    /// A pixel's height over its width.
    pixel_aspect: f32,
    /// The letter after `-vt`.
    view_type: Option<char>,
}

impl Header {
    const DEFAULT: Header = Header {
        exposure: 1.0,
        correction: Vec3::ONE,
        is_xyz: false,
        other_format: None,
        primaries: Primaries::REC709,
        pixel_aspect: 1.0,
        view_type: None,
    };

    fn read_line(&mut self, line: &str, remarks: &mut Remarks) {
        // Programs that combine pictures quote their inputs' headers after a tab.
        let Some((name, value)) = line.trim().split_once('=').filter(|_| !line.starts_with('\t')) else { return };
        let numbers: Vec<f32> = value.split_whitespace().map_while(|word| word.parse().ok()).collect();
        let are_positive = numbers.iter().all(|&number| number > 0.0 && number.is_finite());
        match (name, &numbers[..]) {
            ("FORMAT", _) => {
                self.is_xyz = value.contains("xyze");
                let is_other = ["spectra", "ascii", "float", "double"].iter().any(|word| value.contains(word));
                self.other_format = is_other.then(|| value.trim().to_owned());
            }
            ("EXPOSURE", &[exposure]) if are_positive => self.exposure *= exposure,
            ("COLORCORR", &[r, g, b]) if are_positive => self.correction *= Vec3::new(r, g, b),
            ("PIXASPECT", &[aspect]) if are_positive => self.pixel_aspect *= aspect,
            // Photoshop writes both of these, and means nothing by them.
            ("GAMMA", [1.0]) | ("PRIMARIES", [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]) => {}
            ("PRIMARIES", all) if all.len() == 8 => {
                self.primaries = Primaries::from_coordinates(std::array::from_fn(|i| all[i].into()));
            }
            ("VIEW", _) => {
                let view_type =
                    value.split_whitespace().rev().find_map(|word| word.strip_prefix("-vt")?.chars().next());
                self.view_type = view_type.or(self.view_type).or(Some('v'));
            }
            ("EXPOSURE" | "COLORCORR" | "PIXASPECT" | "PRIMARIES" | "GAMMA", _) => {
                remarks.fault(format!("its header's line '{}' cannot be honoured, and is ignored", line.trim()));
            }
            _ => {}
        }
    }

    /// From the stored colours to Rec. 709.
    fn matrix(&self, remarks: &mut Remarks) -> Matrix {
        let to_rec709 = match self.primaries.to_rec709(None) {
            _ if self.is_xyz => crate::image::color::srgb::XYZ_TO_REC709,
            Some(matrix) if matrix == Matrix::IDENTITY => matrix.0,
            Some(matrix) => {
                let name = self.primaries.name();
                remarks.conversion(format!("its colours are converted from {name} (PRIMARIES) to linear Rec. 709"));
                matrix.0
            }
            None => {
                remarks.fault("its PRIMARIES are no colour space, and Rec. 709 is assumed");
                Mat3::IDENTITY
            }
        };
        Matrix(to_rec709 * Mat3::from_diagonal(self.correction.recip()))
    }
}

pub(crate) fn decode(mut bytes: &[u8], purpose: Purpose, budget: &Budget) -> Result<Image> {
    let mut header = Header::DEFAULT;
    let mut source = Source::default();
    let layout = loop {
        let end = bytes.iter().position(|&byte| byte == b'\n').ok_or_else(|| damaged("has no size in its header"))?;
        let line = String::from_utf8_lossy(take(&mut bytes, end + 1)?);
        header.read_line(&line, &mut source.remarks);
        if let Some(format) = &header.other_format {
            let problem = format!("Radiance's FORMAT={format} is not supported; write the image as RGBE or XYZE");
            return Err(Error::unsupported(problem));
        }
        if let Some(layout) = Layout::parse(&line) {
            break layout;
        }
    };
    let (width, height) = layout.size();
    check_image_size(width as u64, height as u64)?;
    budget.charge(width * height, 16, "the image")?;

    let mut pixels = vec![[0.0; 4]; width * height];
    let mut line = vec![[0; 4]; layout.inner.length];
    for outer in 0..layout.outer.length {
        read_line(&mut bytes, &mut line)?;
        for (inner, &[r, g, b, e]) in line.iter().enumerate() {
            let scale = if e == 0 { 0.0 } else { libm::ldexpf(1.0, i32::from(e) - 136) / header.exposure };
            let color = glam::vec3(r.into(), g.into(), b.into()) * scale;
            pixels[layout.outer.offset(outer, width) + layout.inner.offset(inner, width)] =
                [color.x, color.y, color.z, 1.0];
        }
    }
    let matrix = header.matrix(&mut source.remarks);
    source.set_pixel_aspect(1.0 / header.pixel_aspect);
    if let Some(letter) = header.view_type.filter(|_| purpose == Purpose::Environment) {
        let kind = match letter {
            'v' => "a perspective",
            'l' => "a parallel",
            'c' => "a cylindrical",
            _ => "a fisheye",
        };
        source
            .remarks
            .fault(format!("its VIEW is {kind} one (-vt{letter}), which is ignored; convert it to equirectangular"));
    }
    let mut image =
        Image { storage: Storage::SharedExponent, source, ..Image::new(width as u32, height as u32, pixels)? };
    if matrix != Matrix::IDENTITY {
        image.pixels.iter_mut().for_each(|pixel| matrix.apply(Vec3::from_slice(pixel)).write_to_slice(pixel));
        if purpose == Purpose::Environment {
            image.clip_to_gamut();
        }
    }
    Ok(image)
}

/// The line that ends the header, usually `-Y height +X width`.
struct Layout {
    outer: Axis,
    inner: Axis,
}

struct Axis {
    length: usize,
    vertical: bool,
    reversed: bool,
}

impl Layout {
    fn parse(line: &str) -> Option<Layout> {
        let axis = |name: &str, length: &str| {
            let (vertical, reversed) = match name {
                "-Y" | "+Y" => (true, name == "+Y"),
                "+X" | "-X" => (false, name == "-X"),
                _ => return None,
            };
            Some(Axis { length: length.parse().ok()?, vertical, reversed })
        };
        let [a, b, c, d] = line.split_whitespace().collect::<Vec<_>>()[..] else { return None };
        Some(Layout { outer: axis(a, b)?, inner: axis(c, d)? }).filter(|l| l.outer.vertical != l.inner.vertical)
    }

    fn size(&self) -> (usize, usize) {
        if self.outer.vertical {
            (self.inner.length, self.outer.length)
        } else {
            (self.outer.length, self.inner.length)
        }
    }
}

impl Axis {
    fn offset(&self, step: usize, width: usize) -> usize {
        (if self.reversed { self.length - 1 - step } else { step }) * if self.vertical { width } else { 1 }
    }
}

fn take<'a>(bytes: &mut &'a [u8], count: usize) -> Result<&'a [u8]> {
    bytes.split_off(..count).ok_or_else(|| damaged("is cut short"))
}

fn read_line(bytes: &mut &[u8], line: &mut [[u8; 4]]) -> Result<()> {
    let overrun = || damaged("has a run past the end of a row");
    if RUN_LENGTH_WIDTHS.contains(&line.len()) && matches!(bytes, [2, 2, 0..128, ..]) {
        take(bytes, 4)?;
        for component in 0..4 {
            let mut rest = &mut line[..];
            while !rest.is_empty() {
                let code = usize::from(take(bytes, 1)?[0]);
                let (length, stored) = if code > 128 { (code - 128, 1) } else { (code, code) };
                let run = rest.split_off_mut(..length).ok_or_else(overrun)?;
                run.iter_mut().zip(take(bytes, stored)?.iter().cycle()).for_each(|(pixel, &v)| pixel[component] = v);
            }
        }
        return Ok(());
    }
    // Whole pixels, where the oldest files mark a repeat of the last one with (1, 1, 1, count).
    let mut filled = 0;
    let mut shift = 0;
    while filled < line.len() {
        match *take(bytes, 4)? {
            [1, 1, 1, count] if filled > 0 && shift < 24 => {
                let last = line[filled - 1];
                let count = usize::from(count) << shift;
                line.get_mut(filled..filled + count).ok_or_else(overrun)?.fill(last);
                filled += count;
                shift += 8;
            }
            ref pixel => {
                line[filled].copy_from_slice(pixel);
                filled += 1;
                shift = 0;
            }
        }
    }
    Ok(())
}
