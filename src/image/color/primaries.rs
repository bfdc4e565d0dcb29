//! RGB colour spaces by their chromaticities, and the matrices that take them to Rec. 709.

use glam::{DMat3, DVec2, DVec3, Mat3, Vec3, dvec2};

/// CIE xy coordinates.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Primaries {
    pub red: DVec2,
    pub green: DVec2,
    pub blue: DVec2,
    pub white: DVec2,
}

pub(crate) const D65: [f64; 2] = [0.3127, 0.329];
const ACES_WHITE: [f64; 2] = [0.32168, 0.33767];

impl Primaries {
    pub const REC709: Primaries = Primaries::new([0.64, 0.33], [0.3, 0.6], [0.15, 0.06], D65);
    pub const REC2020: Primaries = Primaries::new([0.708, 0.292], [0.17, 0.797], [0.131, 0.046], D65);
    pub const DISPLAY_P3: Primaries = Primaries::new([0.68, 0.32], [0.265, 0.69], [0.15, 0.06], D65);
    pub const ADOBE_RGB: Primaries = Primaries::new([0.64, 0.33], [0.21, 0.71], [0.15, 0.06], D65);
    pub const AP0: Primaries = Primaries::new([0.7347, 0.2653], [0.0, 1.0], [0.0001, -0.077], ACES_WHITE);
    pub const AP1: Primaries = Primaries::new([0.713, 0.293], [0.165, 0.83], [0.128, 0.044], ACES_WHITE);
    pub const XYZ: Primaries = Primaries::new([1.0, 0.0], [0.0, 1.0], [0.0, 0.0], [1.0 / 3.0; 2]);

    pub const fn new(red: [f64; 2], green: [f64; 2], blue: [f64; 2], white: [f64; 2]) -> Primaries {
        Primaries {
            red: DVec2::from_array(red),
            green: DVec2::from_array(green),
            blue: DVec2::from_array(blue),
            white: DVec2::from_array(white),
        }
    }

    /// Red, green, blue and white.
    pub fn from_coordinates([a, b, c, d, e, f, g, h]: [f64; 8]) -> Primaries {
        Primaries::new([a, b], [c, d], [e, f], [g, h])
    }

    fn points(&self) -> [DVec2; 4] {
        [self.red, self.green, self.blue, self.white]
    }

    /// Whether the two differ only as writers round them.
    pub fn is_near(&self, other: &Primaries) -> bool {
        self.points().into_iter().zip(other.points()).all(|(own, other)| own.abs_diff_eq(other, 1e-3))
    }

    pub fn name(&self) -> String {
        let known = [
            (Primaries::REC709, "Rec. 709"),
            (Primaries::REC2020, "Rec. 2020"),
            (Primaries::DISPLAY_P3, "Display P3"),
            (Primaries::ADOBE_RGB, "Adobe RGB"),
            (Primaries::AP0, "ACES AP0"),
            (Primaries::AP1, "ACES AP1"),
            (Primaries::XYZ, "CIE XYZ"),
        ];
        match known.into_iter().find(|(primaries, _)| self.is_near(primaries)) {
            Some((_, name)) => name.to_owned(),
            None => self.points().map(|point| format!("{:.4},{:.4}", point.x, point.y)).join(" "),
        }
    }

    /// `None` unless the primaries span a triangle around the white.
    pub fn to_xyz(self) -> Option<DMat3> {
        let [red, green, blue] = [self.red, self.green, self.blue].map(|xy| xy.extend(1.0 - xy.x - xy.y));
        let unscaled = DMat3::from_cols(red, green, blue);
        let scales = unscaled.inverse() * tristimulus(self.white);
        let is_sound = unscaled.determinant().abs() > 1e-4 && scales.is_finite() && scales.min_element() > 1e-4;
        is_sound.then(|| unscaled * DMat3::from_diagonal(scales))
    }

    /// The matrix that makes the colour `neutral` grey, or else the space's own white. The white of CIE XYZ only sets its
    /// scale, and is no illuminant to adapt from.
    pub fn to_rec709(self, neutral: Option<DVec2>) -> Option<Matrix> {
        if self.is_near(&Primaries::REC709) && neutral.is_none_or(|neutral| neutral.abs_diff_eq(self.white, 1e-3)) {
            return Some(Matrix::IDENTITY);
        }
        let own = if self.is_near(&Primaries::XYZ) { DVec2::from(D65) } else { self.white };
        Matrix::from_xyz(self.to_xyz()?, tristimulus(neutral.unwrap_or(own)))
    }
}

/// The XYZ of a chromaticity, at a luminance of 1.
fn tristimulus(xy: DVec2) -> DVec3 {
    xy.extend(1.0 - xy.x - xy.y) / xy.y
}

/// From some linear RGB to Rec. 709.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Matrix(pub Mat3);

impl Matrix {
    pub const IDENTITY: Matrix = Matrix(Mat3::IDENTITY);

    /// From a space's matrix to XYZ, and the XYZ of its white, which the Bradford transform adapts to D65.
    pub fn from_xyz(to_xyz: DMat3, white: DVec3) -> Option<Matrix> {
        const CONES: DMat3 =
            DMat3::from_cols_array(&[0.8951, -0.7502, 0.0389, 0.2664, 1.7135, -0.0685, -0.1614, 0.0367, 1.0296]);
        let gains = (CONES * tristimulus(dvec2(D65[0], D65[1]))) / (CONES * white);
        let adaptation = CONES.inverse() * DMat3::from_diagonal(gains) * CONES;
        let matrix = (Primaries::REC709.to_xyz()?.inverse() * adaptation * to_xyz).as_mat3();
        if !(matrix.is_finite() && gains.min_element() > 0.0 && matrix.determinant().abs() > 1e-4) {
            return None;
        }
        // The many profiles of sRGB differ by their rounding, and should all leave the colours alone.
        Some(if matrix.abs_diff_eq(Mat3::IDENTITY, 2e-3) { Matrix::IDENTITY } else { Matrix(matrix) })
    }

    /// A colour that is not finite is kept, since it would become NaN.
    pub fn apply(&self, color: Vec3) -> Vec3 {
        if *self == Matrix::IDENTITY || !color.is_finite() { color } else { self.0 * color }
    }
}
