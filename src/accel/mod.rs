//! Ray casting: an eight-wide bounding volume hierarchy, with a second level for instances.
//!
//! A watertight test in `f32` picks the triangles that a ray passes through, and `f64` then measures each of those.
//! So no ray slips between two triangles, and a hit is as exact as the `f32` that stores it.

mod build;
mod intersect;
mod layout;
mod packet;
mod split;
mod stream;
mod walker;

pub(crate) use layout::Bvh;
pub(crate) use stream::Caster;

use crate::simd::{LANES, Row};

/// The `triangle` of a ray that hit nothing, and the `skip` of one that starts on nothing.
pub(crate) const NOTHING: u32 = u32::MAX;

/// What rays must know of a triangle. The flags share a word with its number.
pub(crate) mod flag {
    /// Its back can be passed through.
    pub(crate) const SINGLE_SIDED: u32 = 1 << 31;
    /// Its alpha decides whether it is there.
    pub(crate) const ALPHA: u32 = 1 << 30;
    /// Light passes through it.
    pub(crate) const GLASS: u32 = 1 << 29;
    /// It draws a point or a line.
    pub(crate) const LINE: u32 = 1 << 28;
    /// It is a light.
    pub(crate) const EMISSIVE: u32 = 1 << 27;
    /// The bits of the triangle's number.
    pub(crate) const NUMBER: u32 = EMISSIVE - 1;
}

#[derive(Clone, Copy, Debug, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(crate) struct Ray {
    pub origin: [f32; 3],
    /// Hits count from just past 0 up to this distance.
    pub reach: f32,
    /// Of unit length.
    pub direction: [f32; 3],
    /// The number of a triangle that the ray is known to be leaving. It saves time, and changes nothing.
    pub skip: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(crate) struct Hit {
    pub position: [f32; 3],
    /// The weights of the second and third corners.
    pub weights: [f32; 2],
    pub triangle: u32,
    pub instance: u32,
    /// A triangle in the same place that faces the other way, as where two volumes touch; or `NOTHING`.
    pub twin: u32,
}

impl Hit {
    pub(crate) const MISS: Hit =
        Hit { position: [0.0; 3], weights: [0.0; 2], triangle: NOTHING, instance: NOTHING, twin: NOTHING };

    pub(crate) fn row(&self) -> &Row {
        bytemuck::cast_ref(self)
    }
}

/// Which triangles a batch of rays can see.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Query {
    /// Triangles with any of these flags are not there.
    pub hidden: u32,
    /// Triangles with any of these flags stop a ray only if the filter says so.
    pub filtered: u32,
    /// Whether rays pass through the backs of single-sided triangles.
    pub cull: bool,
    /// A hint that each run of sixteen rays keeps close together. It saves time, and changes nothing.
    pub coherent: bool,
}

impl Query {
    /// As `filtered`, this puts every triangle to the filter.
    pub(crate) const EVERYTHING: u32 = 1;

    #[inline(always)]
    fn filters(&self, tag: u32) -> bool {
        (tag | Query::EVERYTHING) & self.filtered != 0
    }
}

/// Up to a vector's worth of places where rays cross filtered triangles. Lanes past `count` repeat the first.
pub(crate) struct Crossings {
    pub count: usize,
    /// The index of each crossing's ray.
    pub rays: [u32; LANES],
    pub hits: [Hit; LANES],
}

/// Says, one bit for each, which crossings stop their rays. It sees each crossing once, in no order of distance.
pub(crate) type Filter<'a> = &'a mut dyn FnMut(&Crossings) -> u32;

#[cfg(test)]
mod tests;
