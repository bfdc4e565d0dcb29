//! All the surfaces in one place on a ray, and how much of each that ray would see.
//!
//! A ray that looks for its nearest hit sees the surface of highest rank that is there, and none of the others. Light
//! samples and light paths are held to that here, shadow rays in `panes`, and light paths that go through in `far_side`.
//! Few scenes need any of this, and `overlaps` finds which of their materials do.

use super::overlaps::is_one_face;
use super::state::{RayKind, World};
use crate::base::simd::{Float, Int, LANES, Mask, Record, Simd, Vec3, kernel};
use crate::engine::accel::{Crossings, Hit, HitOrder, Intersector, Query, Ray, Rays};
use crate::engine::material::{coverage, coverage_at};
use crate::engine::shape::MeshPoint;

/// A ray looks this much farther than the surface that it asks about.
const OVERSHOOT: f32 = 1.01;

/// A surface that a ray crosses.
struct Member {
    lane: usize,
    hit: Hit,
    order: HitOrder,
    coverage: f32,
    is_one_face: bool,
}

/// What a ray makes of one of the surfaces in a place.
#[derive(Clone, Copy)]
struct Shown {
    /// The chance that it is there.
    presence: f32,
    /// The chance that nothing of higher rank is.
    exposure: f32,
}

/// A surface in each lane, and the ray that meets it.
#[derive(Clone, Copy)]
pub(crate) struct Sighting<S: Simd> {
    pub lanes: Mask<S>,
    pub origin: Vec3<S>,
    pub direction: Vec3<S>,
    pub distance: Float<S>,
    pub triangle: Int<S>,
    pub instance: Int<S>,
}

/// The chance that each of the surfaces which the `rays` cross is there: its coverage, but on a sheet with two faces.
#[inline(always)]
pub(crate) fn presence<S: Simd>(
    s: S,
    world: &World,
    kind: RayKind,
    rays: &[Ray],
    crossings: &Crossings,
    point: &MeshPoint<S>,
) -> Float<S> {
    let own = coverage(s, &world.meshes(), point, crossings.rays.lanes(s));
    if world.overlaps.any() && !world.query(kind).cull {
        return presence_of_backs(s, world, kind, rays, crossings, own);
    }
    own
}

#[inline(never)]
fn presence_of_backs<S: Simd>(
    s: S,
    world: &World,
    kind: RayKind,
    rays: &[Ray],
    crossings: &Crossings,
    coverage: Float<S>,
) -> Float<S> {
    let meshes = world.meshes();
    let mut questions = Vec::new();
    for (lane, ray) in crossings.each() {
        let Hit { triangle, instance, .. } = crossings.hits[lane];
        let order = crossings.orders[lane];
        let material = meshes.material_index(triangle);
        if world.overlaps.has(material) && is_one_face(&meshes.materials[material]) {
            let ray = Ray { reach: order.distance as f32 * OVERSHOOT, ..rays[ray] };
            questions.push(Question { lane, ray, triangle, instance });
        }
    }
    kernel!(s, {
        let mut presence = coverage.to_array();
        for (lane, shown) in answer(s, world, kind, &questions) {
            presence[lane] = shown.presence;
        }
        Float::load(s, &presence)
    })
}

/// The share of each lamp that what lies in the same place leaves to be seen.
#[inline(never)]
pub(crate) fn exposure_of_lamps<S: Simd>(s: S, world: &World, lamps: &Sighting<S>) -> Float<S> {
    kernel!(s, {
        let lanes = world.overlaps.among(&world.meshes(), lamps.triangle, lamps.lanes);
        let rays = Rays { reach: lamps.distance * OVERSHOOT, ..Rays::new(lamps.origin, lamps.direction) }.spill(s);
        let triangles = lamps.triangle.to_array();
        let instances = lamps.instance.to_array();
        let ask = |lane| Question { lane, ray: rays.lane(lane), triangle: triangles[lane], instance: instances[lane] };
        let questions: Vec<Question> = lanes.lanes().map(ask).collect();
        let mut exposure = [1.0; LANES];
        for (lane, shown) in answer(s, world, RayKind::Shadow, &questions) {
            exposure[lane] = shown.exposure;
        }
        Float::load(s, &exposure)
    })
}

/// About one triangle, which a ray meets.
struct Question {
    lane: usize,
    ray: Ray,
    triangle: u32,
    instance: u32,
}

/// By lane. A ray that rounding takes past the edge of its triangle gets no answer.
#[inline(never)]
fn answer<S: Simd>(s: S, world: &World, kind: RayKind, questions: &[Question]) -> Vec<(usize, Shown)> {
    if questions.is_empty() {
        return Vec::new();
    }
    let meshes = world.meshes();
    let rays: Vec<Ray> = questions.iter().map(|question| question.ray).collect();
    let mut members = Vec::new();
    let mut record = |crossings: &Crossings| {
        let coverages = coverage_at(s, &meshes, crossings).to_array();
        for (place, ray) in crossings.each() {
            let (hit, coverage, lane) = (crossings.hits[place], coverages[place], questions[ray].lane);
            let is_one_face = is_one_face(meshes.material_of(hit.triangle));
            members.push(Member { lane, hit, order: crossings.orders[place], coverage, is_one_face });
        }
        0
    };
    let query = Query { filtered: Query::EVERYTHING, ..world.query(kind) };
    Intersector::small(&world.bvh).any(s, &rays, query, &mut record, &mut [Hit::MISS; LANES]);
    crate::base::sorting::sort_by(&mut members, |a, b| b.order.rank.cmp(&a.order.rank));
    questions.iter().filter_map(|question| Some((question.lane, shown(&members, question)?))).collect()
}

/// The `members` are in order, from the highest rank down.
///
/// Single-sided faces that lie back to back are the two faces of one sheet, and the camera sees only one of them. To
/// other rays the sheet covers as much as the denser face does. So the backs cover only what the fronts have not.
fn shown(members: &[Member], question: &Question) -> Option<Shown> {
    let on_ray = || members.iter().filter(|member| member.lane == question.lane);
    let is_own = |member: &Member| (member.hit.triangle, member.hit.instance) == (question.triangle, question.instance);
    let own = on_ray().find(|member| is_own(member))?;
    let stack = || on_ray().filter(|member| member.order.coincides_with(&own.order));
    let fronts = stack().filter(|member| member.is_one_face && member.order.rank.is_front());
    let past_fronts: f32 = fronts.map(|member| 1.0 - member.coverage).product();

    let mut past_backs = 1.0f32;
    let mut exposure = 1.0;
    for member in stack() {
        let mut presence = member.coverage;
        if member.is_one_face && !member.order.rank.is_front() && past_fronts < 1.0 {
            let before = past_backs.min(past_fronts);
            past_backs *= 1.0 - member.coverage;
            presence = if before > 0.0 { 1.0 - past_backs.min(past_fronts) / before } else { presence };
        }
        if is_own(member) {
            return Some(Shown { presence, exposure });
        }
        exposure *= 1.0 - presence;
    }
    None
}
