//! A cube map: six faces of texels, and the radiance that they give in a direction.

use glam::{Vec2, Vec3, Vec3Swizzles};

/// For each face: its axis, and the directions of its right and its top. These are OpenGL's, and those of the figure in
/// EXT_lights_image_based.
const AXES: [[Vec3; 3]; 6] = [
    [Vec3::X, Vec3::NEG_Z, Vec3::Y],
    [Vec3::NEG_X, Vec3::Z, Vec3::Y],
    [Vec3::Y, Vec3::X, Vec3::NEG_Z],
    [Vec3::NEG_Y, Vec3::X, Vec3::Z],
    [Vec3::Z, Vec3::X, Vec3::Y],
    [Vec3::NEG_Z, Vec3::NEG_X, Vec3::Y],
];

/// How a face is stored, against [`AXES`].
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Flip {
    None,
    LeftRight,
    TopBottom,
    Both,
}

#[derive(Clone, Copy)]
pub(crate) struct Face {
    pub width: usize,
    pub height: usize,
    pub flip: Flip,
}

/// What lies on the cube's edges.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Edges {
    TexelBorders,
    /// OpenEXR's way. The outer texels count half, and come again on the next face.
    TexelCentres,
}

/// How the cube's own axes lie in the scene.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Frame {
    /// They are the scene's.
    Scene,
    /// They are left-handed, so that each face is the view from inside. +Z is the front, which is a panorama's centre and
    /// so the scene's +X. +X is the right, and so the scene's +Z.
    Viewer,
}

/// The faces are +X, -X, +Y, -Y, +Z and -Z.
pub(crate) struct Cube<'a> {
    pub faces: [Face; 6],
    pub edges: Edges,
    pub frame: Frame,
    /// From a face, a column and a row.
    pub texel: Box<dyn Fn(usize, usize, usize) -> Vec3 + Sync + 'a>,
}

impl Cube<'_> {
    /// The most texels along any side.
    pub fn size(&self) -> usize {
        self.faces.iter().map(|face| face.width.max(face.height)).max().unwrap_or(1)
    }

    /// Into how many equal steps a side divides, so that each border between texels falls on one.
    pub fn steps(&self) -> usize {
        match self.edges {
            Edges::TexelBorders => self.size(),
            Edges::TexelCentres => (2 * (self.size() - 1)).max(1),
        }
    }

    /// Each texel slopes as gently as the gentler of its two neighbours asks, and a peak is flat (the minmod limiter).
    /// So a gradient is smooth, and yet no light leaves its texel, as it would under a bilinear filter.
    pub fn radiance(&self, direction: Vec3) -> Vec3 {
        let direction = if self.frame == Frame::Viewer { direction.zyx() } else { direction };
        let axis = direction.abs().max_position();
        let index = 2 * axis + usize::from(direction[axis] < 0.0);
        let face = self.faces[index];
        let [out, right, up] = AXES[index];
        let [out, right, up] = [out.dot(direction), right.dot(direction), up.dot(direction)];
        let on_face = match face.flip {
            Flip::None => Vec2::new(right, -up),
            Flip::LeftRight => Vec2::new(-right, -up),
            Flip::TopBottom => Vec2::new(right, up),
            Flip::Both => Vec2::new(-right, up),
        };
        let uv = on_face / out * 0.5 + 0.5;
        let size = Vec2::new(face.width as f32, face.height as f32);
        let at = match self.edges {
            Edges::TexelBorders => uv * size,
            Edges::TexelCentres => uv * (size - 1.0) + 0.5,
        };
        let x = (at.x as usize).min(face.width - 1);
        let y = (at.y as usize).min(face.height - 1);
        let offset = at - Vec2::new(x as f32, y as f32) - 0.5;

        let texel = |x, y| (self.texel)(index, x, y);
        let own = texel(x, y);
        let slope = |before: Vec3, after: Vec3| {
            let [rise, next_rise] = [own - before, after - own];
            rise.min(next_rise).max(Vec3::ZERO) + rise.max(next_rise).min(Vec3::ZERO)
        };
        let mut radiance = own;
        if offset.x.abs() > 0.01 && (1..face.width - 1).contains(&x) {
            radiance += slope(texel(x - 1, y), texel(x + 1, y)) * offset.x;
        }
        if offset.y.abs() > 0.01 && (1..face.height - 1).contains(&y) {
            radiance += slope(texel(x, y - 1), texel(x, y + 1)) * offset.y;
        }
        radiance
    }

    /// How much the faces differ across the cube's edges, from 0 to 3.
    pub fn seams(&self) -> f32 {
        self.contrast([0.9999, 1.0001])
    }

    /// Whether the faces differ across the edges little more than neighbouring texels do within them.
    pub fn is_seamless(&self) -> bool {
        let texel = 2.0 / self.size() as f32;
        self.size() >= 8 && self.seams() <= 2.5 * self.contrast([0.9999, 1.0 - 1.5 * texel]) + 1e-3
    }

    /// The mean contrast between two lines along every edge, at these distances from a face's centre.
    fn contrast(&self, reaches: [f32; 2]) -> f32 {
        const PROBES: usize = 64;
        let mut sum = 0.0;
        for [out, right, up] in AXES {
            for [side, along] in [[right, up], [-right, up], [up, right], [-up, right]] {
                for probe in 0..PROBES {
                    let t = (2 * probe + 1) as f32 / PROBES as f32 - 1.0;
                    let [here, there] = reaches.map(|reach| self.radiance(out + side * reach + along * t));
                    sum += ((here - there).abs() / (here + there + 0.1)).element_sum();
                }
            }
        }
        sum / (24 * PROBES) as f32
    }
}

/// Of several ways to read the same faces, the index of the one that meets best at the edges. The first is the usual
/// one, and yields only to less than half its seams.
pub(super) fn best_fitting(cubes: &[Cube]) -> usize {
    let seams: Vec<f32> = cubes.iter().map(Cube::seams).collect();
    let cost = |index: &usize| seams[*index] * if *index == 0 { 0.5 } else { 1.0 };
    (0..cubes.len()).min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap_or(0)
}
