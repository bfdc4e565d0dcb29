//! A batch of paths that take each step together: the queues that they wait in, and the casting of their rays.

use super::paths::{Path, Paths};
use super::sort::Sorted;
use super::vertex::Vertex;
use crate::base::simd::{Group, LANES, Mask, Simd, kernel};
use crate::engine::accel::{Crossings, Hit, Intersector, Query, Ray};
use crate::engine::medium::media::Media;
use crate::engine::shape::MeshPoint;
use crate::engine::world::stack::presence;
use crate::engine::world::state::{RayKind, World};

pub(crate) struct Wavefront<'a> {
    pub world: &'a World<'a>,
    pub intersector: Intersector<'a>,
    /// How many rays the paths have behind them.
    pub step: u32,
    /// Scattered paths, and from `first_camera_ray` on those that have only passed through thin walls.
    pub paths: Paths,
    first_camera_ray: usize,
    pub hits: Vec<Hit>,
    spare_sorted: Sorted,
    /// The paths of the next step, of each of those kinds.
    pub next: Paths,
    pub next_camera_rays: Paths,
    /// By slot. Empty in a scene without volumes.
    pub media: Vec<Media>,
    pub rays: u64,
}

impl<'a> Wavefront<'a> {
    pub fn new(world: &'a World<'a>) -> Self {
        Wavefront {
            world,
            intersector: Intersector::new(&world.bvh),
            step: 0,
            paths: Paths::default(),
            first_camera_ray: 0,
            hits: Vec::new(),
            spare_sorted: Sorted::default(),
            next: Paths::default(),
            next_camera_rays: Paths::default(),
            media: Vec::new(),
            rays: 0,
        }
    }

    /// Makes room for so many paths, which are then pushed to `paths` as rays of this `kind`.
    pub fn begin(&mut self, slots: usize, kind: RayKind, media: Media) {
        self.step = 0;
        self.first_camera_ray = if kind == RayKind::Camera { 0 } else { usize::MAX };
        self.media.clear();
        if self.world.has_volumes {
            self.media.resize(slots, media);
        }
    }

    /// Finds what each path hits, and sorts them by that. `None` once all have ended.
    pub fn cast<S: Simd>(&mut self, s: S) -> Option<Sorted> {
        self.find_hits(s);
        self.sort()
    }

    pub fn find_hits<S: Simd>(&mut self, s: S) {
        let count = self.paths.len();
        let split = self.first_camera_ray.min(count);
        self.hits.resize(count, Hit::MISS);
        for (range, kind) in [(0..split, RayKind::Scattered), (split..count, RayKind::Camera)] {
            let rays = &self.paths.rays()[range.clone()];
            let cast = Cast { world: self.world, kind, rays, paths: &self.paths, step: self.step };
            let first = range.start as u32;
            let mut is_there =
                |crossings: &Crossings| cast.covered(s, crossings, crossings.rays.indices.map(|ray| first + ray));
            if !rays.is_empty() {
                self.intersector.nearest(s, rays, self.world.query(kind), &mut is_there, &mut self.hits[range.clone()]);
            }
        }
        self.rays += count as u64;
    }

    /// What some scattered paths would have hit, of the surfaces in the same place, if they had come from behind.
    pub fn hits_from_behind<S: Simd>(&mut self, s: S, paths: &[u32]) -> Vec<Hit> {
        let kind = RayKind::Scattered;
        let rays: Vec<Ray> = paths.iter().map(|&path| self.paths.rays()[path as usize]).collect();
        let cast = Cast { world: self.world, kind, rays: &rays, paths: &self.paths, step: self.step };
        let mut is_there =
            |crossings: &Crossings| cast.covered(s, crossings, crossings.rays.indices.map(|ray| paths[ray as usize]));
        let query = Query { ranks_from_behind: true, ..self.world.query(kind) };
        let mut hits = vec![Hit::MISS; rays.len()];
        self.intersector.nearest(s, &rays, query, &mut is_there, &mut hits);
        self.rays += rays.len() as u64;
        hits
    }

    /// `None` once all paths have ended.
    pub fn sort(&mut self) -> Option<Sorted> {
        if self.hits.is_empty() {
            return None;
        }
        let mut sorted = std::mem::take(&mut self.spare_sorted);
        sorted.sort(&self.hits, self.world.meshes().geometry);
        Some(sorted)
    }

    /// A group of paths that hit something.
    #[inline(always)]
    pub fn vertex<S: Simd>(&self, s: S, group: &Group) -> Vertex<S> {
        Vertex::new(s, self.world, group, self.paths.load(s, group), &self.hits, &self.media)
    }

    /// Notes the media that paths go on in, which is `beyond` the vertex or on the side that they came from.
    #[inline(always)]
    pub fn cross<S: Simd>(&mut self, vertex: &Vertex<S>, path: &Path<S>, beyond: Mask<S>) {
        let Some(boundary) = &vertex.boundary else { return };
        let slots = path.slot.to_array();
        for lane in path.lanes.lanes() {
            self.media[slots[lane] as usize] = boundary.media(lane, beyond);
        }
    }

    /// Notes that the paths in some `lanes` have been scattered in the media that they go on in.
    #[inline(always)]
    pub fn receive<S: Simd>(&mut self, path: &Path<S>, lanes: Mask<S>) {
        if self.media.is_empty() {
            return;
        }
        let slots = path.slot.to_array();
        for lane in lanes.lanes() {
            let media = &mut self.media[slots[lane] as usize];
            *media = media.receiving(self.world.meshes().materials);
        }
    }

    /// Moves on to the paths that are left.
    pub fn advance(&mut self, sorted: Sorted) {
        self.first_camera_ray = self.next.len();
        self.next.append(&mut self.next_camera_rays);
        std::mem::swap(&mut self.paths, &mut self.next);
        self.next.clear();
        self.spare_sorted = sorted;
        self.step += 1;
    }
}

/// Some of a step's rays, on their way.
struct Cast<'a> {
    world: &'a World<'a>,
    kind: RayKind,
    rays: &'a [Ray],
    paths: &'a Paths,
    step: u32,
}

impl Cast<'_> {
    /// Which of the surfaces that rays cross are there, this time. One with alpha is there by chance, and passing it
    /// costs nothing. `indices` are those of each crossing's path.
    #[inline(never)]
    fn covered<S: Simd>(&self, s: S, crossings: &Crossings, indices: [u32; LANES]) -> u32 {
        kernel!(s, {
            let path = self.paths.load(s, &Group { indices, ..crossings.rays });
            let point = MeshPoint::new(&self.world.geometry, &crossings.hits(s));
            let number = path.sampler.for_triangle(self.step, point.triangle, point.instance);
            (path.lanes & number.lt(presence(s, self.world, self.kind, self.rays, crossings, &point))).bits()
        })
    }
}
