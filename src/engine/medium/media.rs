//! Which volumes a path is inside (after Schmidt and Budge 2002, "Simple Nested Dielectrics in Ray Traced Images").
//!
//! The volume entered last is the one that counts. Where two overlap, the boundary of the earlier one is ignored.

use super::substance::Medium;
use crate::scene::asset::material::Materials;

/// Beyond this depth of nesting, the outermost volume is forgotten.
const DEEPEST: usize = 7;

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Media {
    /// Indices of materials, outermost first.
    materials: [u32; DEEPEST],
    depth: u8,
    /// Whether dispersion has narrowed the path to one of red, green and blue.
    pub(crate) is_one_color: bool,
    /// The IOR of the medium that a camera path last scattered roughly in, off anything but a volume's boundary;
    /// or else the camera's. See [`crate::engine::material::punctual_scale`].
    pub(crate) receiver_ior: f32,
}

impl Default for Media {
    fn default() -> Self {
        Media { materials: [0; DEEPEST], depth: 0, is_one_color: false, receiver_ior: 1.0 }
    }
}

/// A surface that a ray has reached.
#[derive(Clone, Copy)]
pub(crate) struct Face {
    pub material: usize,
    pub is_front: bool,
    pub twin: Option<TwinFace>,
}

/// Another surface in the same place, which the ray crosses in the same step.
#[derive(Clone, Copy)]
pub(crate) struct TwinFace {
    pub material: usize,
    pub is_front: bool,
}

/// The media on the two sides of a surface.
#[derive(Clone, Copy, Default)]
pub(crate) struct Interface {
    pub near: Media,
    pub far: Media,
}

impl Media {
    /// The one that counts.
    #[inline]
    pub(super) fn innermost<'a>(&self, materials: &'a Materials) -> Medium<'a> {
        let innermost = self.materials[..self.depth.into()].last();
        innermost.map_or(Medium::AIR, |&material| Medium::behind(&materials[material as usize]))
    }

    #[inline]
    pub(crate) fn is_air(&self) -> bool {
        self.depth == 0
    }

    /// The index of refraction that light has been bent to.
    pub(crate) fn refracting_ior(&self, materials: &Materials) -> f32 {
        self.innermost(materials).refracting_ior()
    }

    /// The same media, for a path that has been scattered in them.
    #[inline]
    pub(crate) fn receiving(self, materials: &Materials) -> Media {
        Media { receiver_ior: self.refracting_ior(materials), ..self }
    }

    #[inline]
    pub(crate) fn with(mut self, material: usize) -> Media {
        if usize::from(self.depth) == DEEPEST {
            self = self.without_level(0);
        }
        self.materials[usize::from(self.depth)] = material as u32;
        Media { depth: self.depth + 1, ..self }
    }

    #[inline]
    fn level_of(&self, material: usize) -> Option<usize> {
        self.materials[..self.depth.into()].iter().rposition(|&other| other as usize == material)
    }

    #[inline]
    fn without_level(mut self, level: usize) -> Media {
        self.materials.copy_within(level + 1.., level);
        Media { depth: self.depth - 1, ..self }
    }

    /// What lies on each side of a face that a ray in these media has reached.
    #[inline]
    pub(crate) fn meet(self, face: Face, materials: &Materials) -> Interface {
        let is_volume = |material: usize| materials[material].volume.is_some();
        let twin = face.twin.filter(|twin| is_volume(twin.material));
        let twin_of_kind = twin.filter(|twin| twin.material == face.material);
        // Two faces of one volume that lie back to back have nothing between them.
        if twin_of_kind.is_some_and(|twin| twin.is_front != face.is_front) {
            return Interface { near: self, far: self };
        }

        // One step crosses both surfaces. It leaves volumes before it enters any.
        let twin = twin.filter(|_| twin_of_kind.is_none());
        let mut interface = Interface { near: self, far: self };
        if let Some(level) = twin.filter(|twin| !twin.is_front).and_then(|twin| self.level_of(twin.material)) {
            interface.far = self.without_level(level);
        }
        if is_volume(face.material) && !face.is_front {
            match interface.far.level_of(face.material) {
                Some(level) => interface.far = interface.far.without_level(level),
                // A solid may be entered through one material and left through another.
                None if interface.far.depth > 0 => {
                    interface.far = interface.far.without_level(usize::from(interface.far.depth) - 1);
                }
                None if self.depth == 0 => interface.near = self.with(face.material),
                None => {}
            }
        }
        if let Some(twin) = twin.filter(|twin| twin.is_front) {
            interface.far = interface.far.with(twin.material);
        }
        if is_volume(face.material) && face.is_front {
            interface.far = interface.far.with(face.material);
        }
        interface
    }
}

impl Interface {
    /// Whether light crosses it without noticing.
    #[inline]
    pub fn has_equal_indices(&self, materials: &Materials) -> bool {
        self.near.innermost(materials).matches(&self.far.innermost(materials))
    }

    /// Whether the face is the back of a volume, and lies within another volume that counts for more.
    #[inline]
    pub fn is_overruled(&self, face: Face) -> bool {
        let depth = usize::from(self.near.depth);
        let is_innermost = |material: usize| self.near.level_of(material).map(|level| level + 1 == depth);
        let leaves_innermost =
            face.twin.is_some_and(|twin| !twin.is_front && is_innermost(twin.material) == Some(true));
        !face.is_front && is_innermost(face.material) == Some(false) && !leaves_innermost
    }
}
