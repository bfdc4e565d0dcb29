//! One connected part of a volume's surface: whether it encloses anything, and what it takes to make it do so.

use std::collections::HashSet;

use glam::DVec3;

use super::holes;
use super::weld::{Edge, Face, boundary};

/// A surface whose holes have more than this share of its own area is a sheet. A hemisphere has a half.
const SHEET: f64 = 0.6;

pub(super) struct Shell {
    pub faces: Vec<Face>,
    /// Triangles of the geometry that only repeat another.
    pub duplicates: Vec<usize>,
    /// Whether every face was there twice, back to back, so that the file says nothing of which side is outside.
    pub was_doubled: bool,
    /// The triangles that close its holes, as welded points.
    pub caps: Vec<[u32; 3]>,
    /// What it encloses with its caps. Negative if it faces inward.
    pub volume: f64,
    /// Whether it encloses nothing worth the name.
    pub is_sheet: bool,
    pub low: DVec3,
    pub high: DVec3,
}

impl Shell {
    /// Gives the faces one winding, and finds the caps.
    pub fn new(points: &[DVec3], faces: Vec<Face>) -> Shell {
        let corners = || faces.iter().flat_map(|face| face.corners).map(|corner| points[corner as usize]);
        let mut shell = Shell {
            low: corners().fold(DVec3::INFINITY, DVec3::min),
            high: corners().fold(DVec3::NEG_INFINITY, DVec3::max),
            faces,
            duplicates: Vec::new(),
            was_doubled: false,
            caps: Vec::new(),
            volume: 0.0,
            is_sheet: false,
        };
        shell.measure(points);
        let is_closed = boundary(&shell.faces).is_empty();
        if is_closed && !shell.is_sheet {
            return shell;
        }
        shell.was_doubled = is_closed;
        shell.remove_duplicates();
        unify_winding(&mut shell.faces);
        shell.caps = holes::caps(points, &boundary(&shell.faces));
        shell.measure(points);
        shell
    }

    fn triangles(&self) -> impl Iterator<Item = [u32; 3]> {
        self.faces.iter().map(|face| face.corners).chain(self.caps.iter().copied())
    }

    fn measure(&mut self, points: &[DVec3]) {
        let centre = (self.low + self.high) / 2.0;
        let place = |triangle: [u32; 3]| triangle.map(|corner| points[corner as usize] - centre);
        let area = |[a, b, c]: [DVec3; 3]| (b - a).cross(c - a).length() / 2.0;
        let own_area: f64 = self.faces.iter().map(|face| area(place(face.corners))).sum();
        let cap_area: f64 = self.caps.iter().map(|&cap| area(place(cap))).sum();
        self.volume = self.triangles().map(place).map(|[a, b, c]| a.dot(b.cross(c)) / 6.0).sum();
        let is_flat = self.volume.abs() <= 1e-9 * own_area * self.low.distance(self.high);
        self.is_sheet = is_flat || cap_area > SHEET * own_area;
    }

    /// Keeps the last of each set of equal faces. Two that are back to back are a wall between two solids, and both
    /// stay, unless the whole shell is doubled so.
    fn remove_duplicates(&mut self) {
        let mut seen = HashSet::new();
        let mut kept = Vec::new();
        for face in self.faces.iter().rev() {
            let mut corners = face.corners;
            corners.sort_unstable();
            let is_rising = face.edges().iter().filter(|edge| edge.from < edge.to).count() == 2;
            if seen.insert((corners, is_rising || self.was_doubled)) {
                kept.push(*face);
            } else {
                self.duplicates.push(face.triangle);
            }
        }
        kept.reverse();
        self.faces = kept;
    }

    pub fn turn_inside_out(&mut self) {
        self.faces.iter_mut().for_each(Face::flip);
        self.caps.iter_mut().for_each(|cap| cap.swap(1, 2));
        self.volume = -self.volume;
    }

    pub fn overlaps_box_of(&self, other: &Shell) -> bool {
        self.low.cmple(other.high).all() && other.low.cmple(self.high).all()
    }

    /// Whether a ray from one of the other's points crosses this shell an odd number of times.
    pub fn encloses(&self, other: &Shell, points: &[DVec3]) -> bool {
        if !(self.low.cmple(other.low).all() && other.high.cmple(self.high).all()) {
            return false;
        }
        let origin = other.faces[0].corners.map(|corner| points[corner as usize]).iter().sum::<DVec3>() / 3.0;
        // Any direction will do that no modeller would line an edge up with.
        let direction = DVec3::new(0.537_1, 0.711_3, 0.453_9);
        let is_crossed = |triangle: &[u32; 3]| {
            let [a, b, c] = triangle.map(|corner| points[corner as usize] - origin);
            let side = a.dot(b.cross(c));
            [a.cross(b), b.cross(c), c.cross(a)].iter().all(|edge| edge.dot(direction) * side > 0.0)
        };
        self.triangles().filter(is_crossed).count() % 2 == 1
    }
}

/// Spreads one face's winding over every edge that exactly two faces share. In each patch the majority keeps its own.
fn unify_winding(faces: &mut [Face]) {
    let mut uses: Vec<(Edge, usize)> = Vec::new();
    for (index, face) in faces.iter().enumerate() {
        let is_degenerate = face.edges().iter().any(|edge| edge.from == edge.to);
        uses.extend(face.edges().into_iter().filter(|_| !is_degenerate).map(|edge| (edge, index)));
    }
    uses.sort_by_key(|(edge, _)| edge.undirected());
    // For each face, its neighbours, and whether each winds the other way.
    let mut neighbours = vec![Vec::new(); faces.len()];
    for shared in uses.chunk_by(|a, b| a.0.undirected() == b.0.undirected()) {
        if let &[(edge, face), (other_edge, other_face)] = shared {
            neighbours[face].push((other_face, edge == other_edge));
            neighbours[other_face].push((face, edge == other_edge));
        }
    }

    let mut against_first = vec![None; faces.len()];
    for first in 0..faces.len() {
        if against_first[first].is_some() {
            continue;
        }
        against_first[first] = Some(false);
        let mut patch = vec![first];
        let mut done = 0;
        while let Some(&face) = patch.get(done) {
            for &(neighbour, disagrees) in &neighbours[face] {
                if against_first[neighbour].is_none() {
                    against_first[neighbour] = against_first[face].map(|against| against != disagrees);
                    patch.push(neighbour);
                }
            }
            done += 1;
        }
        let (against, with): (Vec<usize>, Vec<usize>) =
            patch.iter().partition(|&&face| against_first[face] == Some(true));
        let minority = if against.len() <= with.len() { against } else { with };
        minority.into_iter().for_each(|face| faces[face].flip());
    }
}
