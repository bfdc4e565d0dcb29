//! What each path of a batch has found so far.

use std::ops::Range;

use crate::base::simd::{Float, Int, Mask, Pair, Record, Row, Simd, Vec3, record};

record! {
    /// The light of a sample.
    pub(crate) struct Light {
        color: Vec3,
        /// The share of the sample that saw a transparent background.
        clear: Float,
        direct: Vec3,
        /// The brightness that came by the shared light sample.
        shared: Float,
    }
    #[derive(bytemuck::Pod, bytemuck::Zeroable)]
    #[repr(C)]
    one OneLight;
}

record! {
    /// The first surface of a sample.
    pub(crate) struct FirstHit {
        albedo: Vec3,
        metallic: Float,
        roughness: Float,
        depth: Float,
        uv: Pair,
        normal: Vec3,
        geometric_normal: Vec3,
        /// These two are one more than the index, so that nothing is 0. They are not averaged: the first sample's stand.
        node: Float,
        material: Float,
        position: Vec3,
        emission: Vec3,
        /// 1 where there is a surface.
        covered: Float,
    }
    #[derive(bytemuck::Pod, bytemuck::Zeroable)]
    #[repr(C)]
    one OneFirstHit;
}

/// What only some layers ask for.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct LobesAndMotion {
    diffuse: glam::Vec3,
    specular: glam::Vec3,
    motion: glam::Vec2,
}

/// A sample's numbers are counted through its three parts. Stored films keep their sums in that order.
pub(crate) mod column {
    use std::mem::offset_of;

    use super::{LobesAndMotion, OneFirstHit, OneLight};

    pub(super) const FIRST_HIT: usize = 8;
    pub(super) const LOBES_AND_MOTION: usize = 32;

    macro_rules! columns {
        ($part:ty, $first:expr; $($name:ident = $field:ident),*) => {
            $(pub const $name: usize = $first + offset_of!($part, $field) / size_of::<f32>();)*
        };
    }
    columns!(OneLight, 0; DIRECT = direct);
    columns!(OneFirstHit, FIRST_HIT; ALBEDO = albedo, METALLIC = metallic, ROUGHNESS = roughness, DEPTH = depth, UV = uv);
    columns!(OneFirstHit, FIRST_HIT; NORMAL = normal, GEOMETRIC_NORMAL = geometric_normal, POSITION = position);
    columns!(OneFirstHit, FIRST_HIT; NODE = node, MATERIAL = material, EMISSION = emission, COVERED = covered);
    columns!(LobesAndMotion, LOBES_AND_MOTION; DIFFUSE = diffuse, SPECULAR = specular, MOTION = motion);
}

/// What samples are to have beside their light.
#[derive(Clone, Copy, Default)]
pub(crate) struct Extras {
    pub surface: bool,
    pub lobes: bool,
    pub motion: bool,
}

impl Extras {
    pub(crate) fn in_columns(columns: &[usize]) -> Extras {
        let has = |range: Range<usize>| columns.iter().any(|column| range.contains(column));
        Extras {
            surface: has(column::ALBEDO..column::DIFFUSE),
            lobes: has(column::DIFFUSE..column::MOTION),
            motion: columns.contains(&column::MOTION),
        }
    }
}

/// One sample for each slot of a batch.
#[derive(Default)]
pub(crate) struct Samples {
    pub light: Vec<Row>,
    /// Each of these is empty unless a layer needs it.
    pub surfaces: Vec<OneFirstHit>,
    lobes_and_motion: Vec<LobesAndMotion>,
}

impl Samples {
    /// The most that one takes.
    pub(crate) const BYTES: usize = 5 * size_of::<Row>();

    pub(crate) fn reset(&mut self, count: usize, extras: Extras) {
        self.light.clear();
        self.light.resize(count, [0.0; 8]);
        self.surfaces.clear();
        self.surfaces.resize(if extras.surface { count } else { 0 }, OneFirstHit::default());
        self.lobes_and_motion.clear();
        self.lobes_and_motion.resize(if extras.lobes || extras.motion { count } else { 0 }, Default::default());
    }

    /// Moves all of another's to the end.
    pub(crate) fn append(&mut self, other: &mut Samples) {
        self.light.append(&mut other.light);
        self.surfaces.append(&mut other.surfaces);
        self.lobes_and_motion.append(&mut other.lobes_and_motion);
    }

    /// Of `all` this light, what is not `diffuse` is specular.
    pub(super) fn add_by_lobes(&mut self, slot: u32, all: glam::Vec3, diffuse: glam::Vec3) {
        let own = &mut self.lobes_and_motion[slot as usize];
        own.diffuse += diffuse;
        own.specular += (all - diffuse).max(glam::Vec3::ZERO);
    }

    pub(crate) fn set_motion(&mut self, slot: usize, velocity: glam::Vec2) {
        self.lobes_and_motion[slot].motion = velocity;
    }

    #[inline]
    pub(crate) fn value(&self, slot: usize, column: usize) -> f32 {
        let numbers_of = |part: &[u8], first: usize| bytemuck::cast_slice::<u8, f32>(part)[column - first];
        match column {
            ..column::FIRST_HIT => self.light[slot][column],
            column::FIRST_HIT..column::LOBES_AND_MOTION => {
                numbers_of(bytemuck::bytes_of(&self.surfaces[slot]), column::FIRST_HIT)
            }
            _ => numbers_of(bytemuck::bytes_of(&self.lobes_and_motion[slot]), column::LOBES_AND_MOTION),
        }
    }

    #[inline]
    pub(crate) fn light(&self, slot: usize) -> OneLight {
        bytemuck::cast(self.light[slot])
    }

    #[inline(always)]
    pub(super) fn add<S: Simd>(&mut self, slots: Int<S>, lanes: Mask<S>, light: Light<S>) {
        let slots = slots.to_array();
        let [rows] = &light.spill(lanes.token()).rows;
        for lane in lanes.lanes() {
            self.add_one(slots[lane], bytemuck::cast(rows[lane]));
        }
    }

    #[inline(always)]
    pub(super) fn add_one(&mut self, slot: u32, light: OneLight) {
        let row: Row = bytemuck::cast(light);
        self.light[slot as usize].iter_mut().zip(row).for_each(|(sum, value)| *sum += value);
    }
}
