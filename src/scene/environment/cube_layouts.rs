//! The ways in which one image holds the six faces of a cube map, and how to tell them.

use glam::Vec3;

use super::cube::{Cube, Edges, Face, Flip, Frame, best_fitting};
use crate::image::{Image, Projection};

struct Layout {
    name: &'static str,
    /// In columns and rows of faces.
    grid: [usize; 2],
    /// The column and row of +X, -X, +Y, -Y, +Z and -Z.
    cells: [[usize; 2]; 6],
    flips: [Flip; 6],
    edges: Edges,
    frame: Frame,
}

/// Faces in the order of a graphics API's cube texture, which is looked up with the scene's own directions.
const fn listed(name: &'static str, grid: [usize; 2], cells: [[usize; 2]; 6]) -> Layout {
    Layout { name, grid, cells, flips: [Flip::None; 6], edges: Edges::TexelBorders, frame: Frame::Scene }
}

/// Faces that lie side by side as a viewer sees them who turns about inside the cube.
const fn unfolded(name: &'static str, grid: [usize; 2], cells: [[usize; 2]; 6]) -> Layout {
    Layout { frame: Frame::Viewer, ..listed(name, grid, cells) }
}

const ROW: [[usize; 2]; 6] = [[0, 0], [1, 0], [2, 0], [3, 0], [4, 0], [5, 0]];
const COLUMN: [[usize; 2]; 6] = [[0, 0], [0, 1], [0, 2], [0, 3], [0, 4], [0, 5]];
const VERTICAL_CROSS: [[usize; 2]; 6] = [[2, 1], [0, 1], [1, 0], [1, 2], [1, 1], [1, 3]];

const OPENEXR: Layout = Layout {
    flips: [Flip::LeftRight, Flip::LeftRight, Flip::TopBottom, Flip::TopBottom, Flip::LeftRight, Flip::LeftRight],
    edges: Edges::TexelCentres,
    ..listed("OpenEXR's cube envmap", [1, 6], COLUMN)
};

/// Of those with the same grid, the usual one is first.
static LAYOUTS: [Layout; 10] = [
    unfolded("a horizontal cross (-X +Z +X -Z)", [4, 3], [[2, 1], [0, 1], [1, 0], [1, 2], [1, 1], [3, 1]]),
    unfolded("a horizontal cross (-Z -X +Z +X)", [4, 3], [[3, 1], [1, 1], [2, 0], [2, 2], [2, 1], [0, 1]]),
    Layout {
        flips: [Flip::None, Flip::None, Flip::None, Flip::None, Flip::None, Flip::Both],
        ..unfolded("a vertical cross (-X +Z +X, with -Z upside down at the foot)", [3, 4], VERTICAL_CROSS)
    },
    unfolded("a vertical cross (-X +Z +X, with -Z upright at the foot)", [3, 4], VERTICAL_CROSS),
    listed("a 6x1 strip (+X -X +Y -Y +Z -Z)", [6, 1], ROW),
    unfolded("a 6x1 strip (+Z +X -Z -X +Y -Y)", [6, 1], [[1, 0], [3, 0], [4, 0], [5, 0], [0, 0], [2, 0]]),
    listed("a 1x6 strip (+X -X +Y -Y +Z -Z)", [1, 6], COLUMN),
    OPENEXR,
    listed("a 3x2 grid (+X -X +Y over -Y +Z -Z)", [3, 2], [[0, 0], [1, 0], [2, 0], [0, 1], [1, 1], [2, 1]]),
    listed("a 3x2 grid (+X +Y +Z over -X -Y -Z)", [3, 2], [[0, 0], [0, 1], [1, 0], [1, 1], [2, 0], [2, 1]]),
];

/// The cube map that an image holds, with the name of its layout.
pub(super) fn find(image: &Image) -> Option<(Cube<'_>, &'static str)> {
    let [width, height] = [image.width as usize, image.height as usize];
    match image.source.projection {
        Projection::Equirectangular => return None,
        Projection::OpenExrCube if height >= 6 * width && height < 6 * width + 6 => {
            return Some((OPENEXR.cube(image), OPENEXR.name));
        }
        _ => {}
    }
    let is_candidate = |layout: &&Layout| {
        let side = layout.side(image);
        layout.grid.map(|count| count * side) == [width, height] && layout.is_plausible(image)
    };
    let layouts: Vec<&Layout> = LAYOUTS.iter().filter(is_candidate).collect();
    let cubes: Vec<Cube> = layouts.iter().map(|layout| layout.cube(image)).collect();
    let best = layouts.get(best_fitting(&cubes))?;
    Some((best.cube(image), best.name))
}

impl Layout {
    fn side(&self, image: &Image) -> usize {
        image.width as usize / self.grid[0]
    }

    fn cube<'a>(&self, image: &'a Image) -> Cube<'a> {
        let side = self.side(image);
        let corners = self.cells.map(|[column, row]| (row * image.width as usize + column) * side);
        let texel = move |face: usize, x: usize, y: usize| {
            Vec3::from_slice(&image.pixels[corners[face] + y * image.width as usize + x]).min(Vec3::splat(1e30))
        };
        let faces = self.flips.map(|flip| Face { width: side, height: side, flip });
        Cube { faces, edges: self.edges, frame: self.frame, texel: Box::new(texel) }
    }

    /// Photographs are 4:3 and 3:2 too. A cross shows by its blank cells, and any layout by faces that meet.
    fn is_plausible(&self, image: &Image) -> bool {
        let [columns, rows] = self.grid;
        let cells = (0..columns * rows).map(|i| [i % columns, i / columns]);
        let blanks: Vec<_> = cells.filter(|cell| !self.cells.contains(cell)).collect();
        let is_evident = match self.grid {
            [1, _] | [_, 1] => [ROW, COLUMN].contains(&self.cells),
            // Six plain colours are a test pattern.
            [3, 2] => self.side(image) > 1 && self.cells.iter().all(|cell| self.is_one_color(image, &[*cell])),
            _ => self.is_one_color(image, &blanks),
        };
        is_evident || self.cube(image).is_seamless()
    }

    /// The cells' rims do not count, since faces bleed into them.
    fn is_one_color(&self, image: &Image, cells: &[[usize; 2]]) -> bool {
        let side = self.side(image);
        let inner = |cell: usize| cell * side + side / 4..(cell + 1) * side - side / 4;
        let rows = cells.iter().flat_map(|&[column, row]| inner(row).map(move |y| (y, inner(column))));
        let pixels = rows.flat_map(|(y, columns)| &image.pixels[y * image.width as usize..][columns]);
        let mut colors = pixels.map(|pixel| Vec3::from_slice(pixel));
        let first = colors.next().unwrap_or_default();
        colors.all(|color| color.abs_diff_eq(first, 0.002 + 0.02 * first.max_element()))
    }
}
