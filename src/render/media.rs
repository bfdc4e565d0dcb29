//! Which volumes a path is inside (after Schmidt and Budge 2002, "Simple Nested Dielectrics in Ray Traced Images").
//!
//! The volume entered last is the one that counts. Where two overlap, the boundary of the earlier one is ignored.

use crate::accel::NOTHING;
use crate::asset::material::Material;
use crate::shading::{Brdf, Materials, Surface, dispersed_ior};
use crate::simd::{Float, Int, LANES, Mask, Row, Simd, Vec3, load_rows, to_rows};

/// Beyond this depth of nesting, the outermost volume is forgotten.
const DEEPEST: usize = 7;

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Media {
    /// Indices of materials, outermost first.
    materials: [u32; DEEPEST],
    depth: u8,
    /// Whether dispersion has narrowed the path to one of red, green and blue.
    one_color: bool,
}

impl Media {
    fn innermost<'a>(&self, materials: &'a [Material]) -> Option<&'a Material> {
        Some(&materials[*self.materials[..self.depth.into()].last()? as usize])
    }

    /// The mean absorption coefficient between two points.
    pub fn absorption(&self, materials: &[Material], from: glam::Vec3, to: glam::Vec3) -> glam::Vec3 {
        let volume = self.innermost(materials).and_then(|material| material.volume);
        volume.map_or(glam::Vec3::ZERO, |volume| volume.mean_absorption(from, to))
    }

    pub fn is_air(&self) -> bool {
        self.depth == 0
    }

    /// Whether light crosses between the two without noticing.
    pub fn matches(&self, other: &Media, materials: &[Material]) -> bool {
        let optics = |media: &Media| {
            let material = media.innermost(materials);
            let ior = material.map_or(1.0, |material| material.ior);
            let dispersion = material.and_then(|material| material.volume).map_or(0.0, |volume| volume.dispersion);
            [ior, (ior - 1.0) * dispersion]
        };
        optics(self) == optics(other)
    }

    /// Whether the back of a volume's boundary lies within another volume that counts for more.
    pub fn overrules(&self, material: usize) -> bool {
        self.level_of(material).is_some_and(|level| level + 1 < self.depth.into())
    }

    /// The index of refraction that light has been bent to.
    pub fn density(&self, materials: &[Material]) -> f32 {
        self.innermost(materials)
            .filter(|material| material.transmission.is_some())
            .map_or(1.0, |material| material.ior)
    }

    pub fn with(mut self, material: usize) -> Media {
        if usize::from(self.depth) == DEEPEST {
            self = self.without_level(0);
        }
        self.materials[usize::from(self.depth)] = material as u32;
        Media { depth: self.depth + 1, ..self }
    }

    fn level_of(&self, material: usize) -> Option<usize> {
        self.materials[..self.depth.into()].iter().rposition(|&other| other as usize == material)
    }

    fn without_level(mut self, level: usize) -> Media {
        self.materials.copy_within(level + 1.., level);
        Media { depth: self.depth - 1, ..self }
    }

    /// The media on the near and the far side of a surface.
    pub fn around(self, material: usize, is_solid: bool, is_front: bool, twin: Option<usize>) -> (Media, Media) {
        // Where a volume touches another surface, one step leaves the volume and crosses that surface.
        let left = twin.and_then(|twin| self.level_of(twin)).map_or(self, |level| self.without_level(level));
        if !is_solid {
            return (self, if is_front { left } else { self });
        }
        if is_front {
            // Two faces of one volume that lie back to back have nothing between them.
            return (self, if twin == Some(material) { self } else { left.with(material) });
        }
        match self.level_of(material) {
            Some(level) => (self, self.without_level(level)),
            // A solid may be entered through one material and left through another.
            None if self.depth > 0 => (self, self.without_level(usize::from(self.depth) - 1)),
            None => (self.with(material), self),
        }
    }
}

/// What the media do to paths that have reached a surface.
pub(super) struct Boundary<S: Simd> {
    /// The share of light that the way here left, by Beer's law.
    pub transmittance: Vec3<S>,
    pub eta: Float<S>,
    pub dispersed_eta: Float<S>,
    /// The lanes where the surface lies within a volume that counts for more.
    pub is_ignored: Mask<S>,
    /// The lanes where a refracting boundary has the same index on both sides.
    pub is_matched: Mask<S>,
    /// Multiplies light that crosses the surface.
    pub crossing_weight: Vec3<S>,
    /// For each lane, the media on the near and the far side.
    pub sides: [[Media; 2]; LANES],
}

/// Paths that have reached a surface, as the media see them.
pub(super) struct Arrivals<'a, S: Simd> {
    pub surface: &'a Surface<S>,
    pub origin: Vec3<S>,
    pub media: [Media; LANES],
    /// 0, 1 or 2: the colour that each path keeps if it meets dispersion.
    pub color: Int<S>,
    pub lanes: Mask<S>,
}

impl<S: Simd> Boundary<S> {
    #[inline(always)]
    pub fn new(shading: &Materials, arrivals: &Arrivals<S>, model: Brdf) -> Self {
        let (surface, materials, s) = (arrivals.surface, shading.materials, arrivals.origin.token());
        let (looks, twins, colors) =
            (surface.locus.look.to_array(), surface.twin.to_array(), arrivals.color.to_array());
        let (fronts, mut ignored) = (surface.is_front.bits(), 0);
        let mut matched = 0;
        let (from, to) = (arrivals.origin, surface.position);
        let ways = to_rows([from.x, from.y, from.z, to.x, to.y, to.z, to.z, to.z]);
        let material_of = |look: u32| shading.geometry.looks[look as usize].material;
        let (mut rows, mut narrowing) = ([[0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0, 1.0]; LANES], [[1.0; 8]; LANES]);
        let mut sides = [[Media::default(); 2]; LANES];
        for lane in arrivals.lanes.lanes() {
            let (index, is_front, color) = (material_of(looks[lane]), fronts >> lane & 1 == 1, colors[lane] as usize);
            let twin =
                (twins[lane] != NOTHING).then(|| material_of(shading.geometry.triangles[twins[lane] as usize].look));
            let is_solid = materials[index].volume.is_some();
            let (mut near, mut far) = arrivals.media[lane].around(index, is_solid, is_front, twin);
            let (inside, beyond) =
                (near.innermost(materials), if is_solid { far.innermost(materials) } else { Some(&materials[index]) });
            let is_ignored = is_solid && !is_front && near.overrules(index);
            ignored |= u32::from(is_ignored) << lane;

            let ior = |material: Option<&Material>| material.map_or(1.0, |material| material.ior);
            let dispersion =
                |material: Option<&Material>| material.and_then(|m| m.volume).map_or(0.0, |volume| volume.dispersion);
            let dispersed = |material| dispersed_ior(ior(material), dispersion(material), color);
            let (eta, refracts) = (ior(beyond) / ior(inside), is_solid && materials[index].transmission.is_some());
            matched |= u32::from(refracts && near.matches(&far, materials)) << lane;
            // Radiance is concentrated in a denser medium. The extension's formula leaves that out.
            let mut weight =
                glam::Vec3::splat(if refracts && model == Brdf::Physical { 1.0 / (eta * eta) } else { 1.0 });
            if is_solid && !near.one_color && dispersion(inside).max(dispersion(beyond)) > 0.0 {
                // From the denser side even reflection depends on the colour, since it may be total.
                let only = glam::Vec3::AXES[color] * 3.0;
                (near.one_color, far.one_color) = (eta < 1.0, true);
                if eta < 1.0 { only.write_to_slice(&mut narrowing[lane]) } else { weight *= only }
            }
            let [from, to] = [0, 3].map(|first| glam::Vec3::from_slice(&ways[lane][first..]));
            let [r, g, b] = near.absorption(materials, from, to).to_array();
            let [x, y, z] = weight.to_array();
            (rows[lane], sides[lane]) = ([r, g, b, x, y, z, eta, dispersed(beyond) / dispersed(inside)], [near, far]);
        }
        let rows: &[Row; LANES] = &rows;
        let ([r, g, b, x, y, z, eta, dispersed_eta], only) =
            (load_rows(s, rows.each_ref()), load_rows(s, narrowing.each_ref()));
        let transmittance = (Vec3::new(r, g, b) * -(surface.position - arrivals.origin).length()).exp()
            * Vec3::new(only[0], only[1], only[2]);
        Boundary {
            transmittance,
            eta,
            dispersed_eta,
            is_ignored: Mask::from_bits(s, ignored),
            is_matched: Mask::from_bits(s, matched),
            crossing_weight: Vec3::new(x, y, z),
            sides,
        }
    }
}
