//! The state of a batch of paths.

use super::rows::{Group, Rays, Rows};
use super::sampler::Sampler;
use crate::base::simd::{Float, Int, LANES, Mask, Simd, Vec3};
use crate::engine::accel::Ray;
use crate::engine::light::Receiver;

/// A path on its way from the camera, in each lane.
#[derive(Clone, Copy)]
pub(crate) struct Path<S: Simd> {
    pub lanes: Mask<S>,
    pub origin: Vec3<S>,
    pub direction: Vec3<S>,
    /// How far the ray goes.
    pub reach: Float<S>,
    /// What the light at the end of the ray is multiplied by on its way to the camera.
    pub throughput: Vec3<S>,
    /// The density of the direction, as the last BSDF chose it. Infinite if no light sample could have gone that way.
    pub pdf: Float<S>,
    /// How often the path has scattered. Until it does, it is a camera ray.
    pub bounces: Int<S>,
    /// Which of the batch's samples it is.
    pub slot: Int<S>,
    pub sampler: Sampler<S>,
}

/// Places in the row of a path's state.
const PDF: usize = 3;
const SLOT: usize = 4;

#[derive(Default)]
pub(crate) struct Paths {
    rays: Rows,
    states: Rows,
    /// Where each path last scattered. Only the light tree asks.
    receivers: Rows,
}

impl Paths {
    #[inline]
    pub fn rays(&self) -> &[Ray] {
        self.rays.rays()
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.rays().len()
    }

    #[inline]
    pub fn slot(&self, index: usize) -> usize {
        self.states.all()[index][SLOT].to_bits() as usize
    }

    /// Those of a group whose last bounce was specular, if there are any.
    pub fn specular_among(&self, group: &Group) -> Option<Group> {
        let mut indices = [0; LANES];
        let mut count = 0;
        for &index in &group.indices[..group.count] {
            indices[count] = index;
            count += usize::from(self.states.all()[index as usize][PDF].is_infinite());
        }
        (count > 0).then(|| Group::new(&indices[..count]))
    }

    /// Moves all of another's paths to the end.
    pub fn append(&mut self, other: &mut Paths) {
        self.rays.append(&mut other.rays);
        self.states.append(&mut other.states);
        self.receivers.append(&mut other.receivers);
    }

    /// Ends a path where it stands: it has no throughput, and its ray no reach.
    pub fn end(&mut self, index: usize) {
        self.states.all_mut()[index][..3].fill(0.0);
        bytemuck::cast_mut::<_, Ray>(&mut self.rays.all_mut()[index]).reach = 0.0;
    }

    pub fn clear(&mut self) {
        self.rays.clear();
        self.states.clear();
        self.receivers.clear();
    }

    #[inline(always)]
    pub fn push<S: Simd>(&mut self, path: &Path<S>, skip: Int<S>, receiver: Option<&Receiver<S>>) {
        let rays = Rays { origin: path.origin, direction: path.direction, reach: path.reach, skip };
        self.rays.push_rays(path.lanes, rays);
        let Vec3 { x: r, y: g, z: b } = path.throughput;
        let slot = path.slot.bits_as_float();
        let bounces = path.bounces.bits_as_float();
        let key = path.sampler.key.bits_as_float();
        let index = path.sampler.reversed_index.bits_as_float();
        self.states.push(path.lanes, [r, g, b, path.pdf, slot, bounces, key, index]);
        if let Some(&Receiver { position: p, normal: n }) = receiver {
            self.receivers.push(path.lanes, [p.x, p.y, p.z, n.x, n.y, n.z, r, r]);
        }
    }

    #[inline(always)]
    pub fn load<S: Simd>(&self, s: S, group: &Group) -> Path<S> {
        let Rays { origin, direction, reach, .. } = self.rays.load_rays(s, group);
        let [r, g, b, pdf, slot, bounces, key, index] = self.states.load(s, group);
        Path {
            lanes: group.lanes(s),
            origin,
            direction,
            reach,
            throughput: Vec3::new(r, g, b),
            pdf,
            bounces: bounces.to_bits(),
            slot: slot.to_bits(),
            sampler: Sampler { key: key.to_bits(), reversed_index: index.to_bits() },
        }
    }

    /// `None` at the first step, and in a scene with no light tree.
    #[inline(always)]
    pub fn receiver<S: Simd>(&self, s: S, group: &Group) -> Option<Receiver<S>> {
        if self.receivers.all().is_empty() {
            return None;
        }
        let [x, y, z, nx, ny, nz, ..] = self.receivers.load(s, group);
        Some(Receiver { position: Vec3::new(x, y, z), normal: Vec3::new(nx, ny, nz) })
    }
}
