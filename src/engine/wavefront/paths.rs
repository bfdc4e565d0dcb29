//! The state of a batch of paths.

use super::sampler::Sampler;
use crate::base::simd::{Float, Group, Int, LANES, Mask, Simd, Table, Vec3, record};
use crate::engine::accel::{Ray, Rays};
use crate::engine::light::{OneReceiver, Receiver};

record! {
    /// A path on its way, in each lane. It begins with the fields of a [`Ray`], so that its first row is one.
    pub(crate) struct Path {
        origin: Vec3,
        reach: Float,
        direction: Vec3,
        skip: Int,
        /// What the light at the end of the ray is multiplied by on its way to the sensor.
        throughput: Vec3,
        /// The density of the direction, as the last BSDF chose it. See [`Path::is_delta`].
        pdf: Float,
        /// Which of the batch's samples it is.
        slot: Int,
        /// How often the path has scattered. Until it does, it is a camera ray.
        bounces: Int,
        sampler: Sampler,
    } and lanes
    one OnePath;
}

/// The density of a direction that was the only one possible.
pub(crate) const DELTA: f32 = f32::INFINITY;

impl<S: Simd> Path<S> {
    /// Paths that begin with these rays: from a sensor, a light, or a point of a surface.
    #[inline(always)]
    pub fn start(lanes: Mask<S>, rays: Rays<S>, slot: Int<S>, sampler: Sampler<S>) -> Self {
        let s = lanes.token();
        let Rays { origin, reach, direction, skip } = rays;
        let throughput = Vec3::splat(s, [1.0; 3]);
        let bounces = Int::splat(s, 0);
        Path { lanes, origin, reach, direction, skip, throughput, pdf: Float::splat(s, DELTA), slot, bounces, sampler }
    }

    /// The lanes whose direction no light sample could have taken, as after a mirror or from the sensor.
    #[inline(always)]
    pub fn is_delta(&self) -> Mask<S> {
        !self.pdf.is_finite()
    }
}

#[derive(Default)]
pub(crate) struct Paths {
    paths: Table<OnePath>,
    /// Where each path last scattered. Only the light tree asks.
    receivers: Table<OneReceiver>,
}

impl Paths {
    #[inline]
    pub fn rays(&self) -> &[Ray] {
        bytemuck::cast_slice(self.paths.first_rows())
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.paths.len()
    }

    #[inline]
    pub fn slot(&self, index: usize) -> usize {
        self.paths.get(index).slot as usize
    }

    /// Those of a group whose last bounce was specular, if there are any.
    pub fn specular_among(&self, group: &Group) -> Option<Group> {
        let mut indices = [0; LANES];
        let mut count = 0;
        for &index in &group.indices[..group.count] {
            indices[count] = index;
            count += usize::from(self.paths.get(index as usize).pdf == DELTA);
        }
        (count > 0).then(|| Group::new(&indices[..count]))
    }

    /// Moves all of another's paths to the end.
    pub fn append(&mut self, other: &mut Paths) {
        self.paths.append(&mut other.paths);
        self.receivers.append(&mut other.receivers);
    }

    /// Ends a path where it stands: it has no throughput, and its ray no reach.
    pub fn end(&mut self, index: usize) {
        self.paths.set(index, OnePath { throughput: glam::Vec3::ZERO, reach: 0.0, ..self.paths.get(index) });
    }

    pub fn clear(&mut self) {
        self.paths.clear();
        self.receivers.clear();
    }

    #[inline(always)]
    pub fn push<S: Simd>(&mut self, path: &Path<S>, receiver: Option<&Receiver<S>>) {
        self.paths.push(path.lanes, *path);
        if let Some(&receiver) = receiver {
            self.receivers.push(path.lanes, receiver);
        }
    }

    #[inline(always)]
    pub fn load<S: Simd>(&self, s: S, group: &Group) -> Path<S> {
        Path { lanes: group.lanes(s), ..self.paths.load(s, &group.indices) }
    }

    /// `None` at the first step, and in a scene with no light tree.
    #[inline(always)]
    pub fn receiver<S: Simd>(&self, s: S, group: &Group) -> Option<Receiver<S>> {
        if self.receivers.len() == 0 { None } else { Some(self.receivers.load(s, &group.indices)) }
    }
}
