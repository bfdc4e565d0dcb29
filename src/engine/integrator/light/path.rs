//! The light tracer: paths from the lights, joined to the camera at each surface that they reach (Veach 1997,
//! chapter 10).
//!
//! It finds what the camera's paths seldom do: light that comes through a small gap, off a small bright patch, or by
//! way of mirrors and glass. `mis` shares each path between the two. Light that scatters only once is left to the
//! camera's paths.

use super::adjoint::Adjoint;
use super::state::LightState;
use super::tracer::{LightBatch, LightTracer};
use crate::base::simd::{Float, Group, Mask, Simd, Vec3, kernel};
use crate::engine::integrator::mis;
use crate::engine::material::{ImportanceRandom, Proposal};
use crate::engine::wavefront::paths::Path;
use crate::engine::wavefront::sampler::Purpose;
use crate::engine::wavefront::sort::Interaction;
use crate::engine::wavefront::vertex::Vertex;

pub(crate) fn trace<S: Simd>(s: S, tracer: &mut LightTracer, batch: &LightBatch) {
    tracer.leave_lights(s, batch);
    while let Some(cast) = tracer.cast(s) {
        for interaction in cast.interactions() {
            match interaction {
                Interaction::Escape(_) => {}
                Interaction::Surface(group) => shade(s, tracer, &group),
            }
        }
        tracer.finish_step(s, cast);
    }
}

#[inline(never)]
fn shade<S: Simd>(s: S, tracer: &mut LightTracer, group: &Group) {
    kernel!(s, {
        let vertex = tracer.wave.vertex(s, group);
        let mut state = tracer.arrive(&vertex);
        if !vertex.may_go_on.any() {
            return;
        }
        let joins = vertex.may_scatter & !vertex.path.bounces.eq(0) & !state.is_branch;
        if joins.any() {
            join_camera(s, tracer, &vertex, &state, joins);
        }
        let step = propose(s, tracer, &vertex, &state);
        let path = scatter(s, tracer, &vertex, &mut state, &step);
        let path = russian_roulette(path, step.roulette, tracer.wave.step);
        tracer.queue_path(&vertex, path, &state);
    })
}

/// Sends the light that a vertex scatters toward the camera to its pixel, if nothing is in the way.
#[inline(never)]
fn join_camera<S: Simd>(s: S, tracer: &mut LightTracer, vertex: &Vertex<S>, state: &LightState<S>, lanes: Mask<S>) {
    kernel!(s, {
        let world = tracer.wave.world;
        let sensor = &world.sensor;
        let seen =
            sensor.connect(vertex.surface.position, vertex.path.sampler.for_sensor(sensor, tracer.wave.step + 1));
        let lanes = lanes & tracer.wants(&seen) & may_leave(vertex, state, seen.to_sensor);
        if !lanes.any() {
            return;
        }
        let adjoint = Adjoint::new(s, &tracer.wave, vertex, seen.to_sensor, lanes, lanes & false);
        let scattered = adjoint.bsdf().evaluate(s, vertex.surface.view);
        let flux = state.flux() * tracer.received(state, lanes, |_| world.camera_media);
        let value = vertex.path.throughput * scattered.value * adjoint.flux_factor * (flux * seen.importance);

        let camera_density =
            mis::camera_density(sensor.density(vertex.surface.position), adjoint.cosine_ratio, scattered.pdf);
        // No camera path can make the last step of a punctual light's caustic, however sharp its first.
        let advantage = state.is_caustic.select(state.advantage, state.advantage / camera_density);
        let lanes = lanes & !(adjoint.at_terminator ^ state.has_tunnelled) & advantage.gt(0.0);
        tracer.queue_splat(vertex, &adjoint, &seen, value, advantage, lanes);
    })
}

/// Rules out, at little cost, the lanes where `direction` goes into an opaque surface.
#[inline(always)]
fn may_leave<S: Simd>(vertex: &Vertex<S>, state: &LightState<S>, direction: Vec3<S>) -> Mask<S> {
    let goes_back = vertex.surface.geometric.dot(direction).ge(0.0);
    (goes_back | state.has_tunnelled | vertex.inputs.may_transmit()) & state.may_go(!goes_back)
}

/// Where light may go from a vertex. What it is worth there is for [`Adjoint`] to say.
struct Step<S: Simd> {
    proposal: Proposal<S>,
    /// The lanes that go straight into a curved surface. See [`tunnel_chance`].
    tunnels: Mask<S>,
    roulette: Float<S>,
}

#[inline(never)]
fn propose<S: Simd>(s: S, tracer: &LightTracer, vertex: &Vertex<S>, state: &LightState<S>) -> Step<S> {
    kernel!(s, {
        let sampler = &vertex.path.sampler;
        let [side, roulette] = sampler.pair(Purpose::Decide, tracer.wave.step);
        let [tunnel_coin, technique] = sampler.pair(Purpose::Adjoint, tracer.wave.step);
        let random = ImportanceRandom { direction: sampler.pair(Purpose::Scatter, tracer.wave.step), side, technique };
        let mut proposal = vertex.bsdf().sample_importance(s, random, state.has_tunnelled);

        let chance = (!state.has_tunnelled & !vertex.inputs.is_glass()).select(tunnel_chance(vertex), 0.0);
        let tunnels = tunnel_coin.lt(chance);
        tunnels.set(&mut proposal.direction, -vertex.surface.view);
        proposal.pdf = tunnels.select(chance, proposal.pdf * (1.0 - chance));
        proposal.event.lanes &= !tunnels;
        proposal.passes &= !tunnels;
        Step { proposal, tunnels, roulette }
    })
}

/// At the shadow terminator of a coarse mesh, a camera path takes light from behind its triangle. That light has grazed
/// the mesh a little earlier. So a light path that grazes a curved surface sometimes goes straight in, and lights the
/// triangle that it comes out at, if that one's shading normal faces it.
#[inline(always)]
fn tunnel_chance<S: Simd>(vertex: &Vertex<S>) -> Float<S> {
    let surface = &vertex.surface;
    let grazes = surface.geometric.dot(surface.view).lt(0.05 + 3.0 * (surface.smooth - surface.geometric).length());
    surface.is_convex().select(grazes.select(Float::splat(grazes.token(), 0.4), 0.02), 0.0)
}

/// The paths as they leave the vertex.
#[inline(never)]
fn scatter<S: Simd>(
    s: S,
    tracer: &LightTracer,
    vertex: &Vertex<S>,
    state: &mut LightState<S>,
    &Step { ref proposal, tunnels, .. }: &Step<S>,
) -> Path<S> {
    kernel!(s, {
        let old = &vertex.path;
        let light = vertex.surface.view;
        let event = &proposal.event;
        let is_first = old.bounces.eq(0);
        let scatters = !proposal.passes & !tunnels;
        let is_specular = event.lanes & scatters;
        // One more bounce must be left, to join the camera with.
        let limit = tracer.wave.world.settings.bounces.unwrap_or(u32::MAX);
        let mut lanes = vertex.may_go_on & proposal.pdf.gt(0.0) & proposal.direction.length_squared().gt(0.5);
        lanes &= (old.bounces + 1).lt(limit) | !scatters;
        lanes &= may_leave(vertex, state, proposal.direction) | (tunnels & !state.must_go_through);
        lanes &= state.share_among_branches(event.lanes | !scatters | proposal.pdf.ge(mis::SHARPEST));

        // As everywhere, a punctual light gets the formula on the shading normal as it is.
        let unbent = state.is_delta & scatters & (is_first | (state.is_caustic & is_specular));
        let mut weight = tunnels.select(Vec3::splat(s, [1.0; 3]), proposal.value);
        let mut bsdf_pdf = Float::splat(s, f32::INFINITY);
        // The first vertex needs the camera path's density too.
        let reversed = lanes & !tunnels & (is_first | !proposal.is_reciprocal);
        if reversed.any() {
            let found = reverse(s, tracer, vertex, proposal, reversed, unbent);
            reversed.set(&mut weight, found.weight);
            reversed.set(&mut bsdf_pdf, found.pdf);
            lanes &= !(reversed & scatters & (found.at_terminator ^ state.has_tunnelled));
        }

        if (lanes & is_first & scatters).any() {
            let advantage = tracer.advantage(vertex, state, bsdf_pdf);
            (is_first & scatters).set(&mut state.advantage, advantage);
        }
        state.advantage =
            scatters.select(state.advantage / mis::asymmetry(vertex, light, proposal.direction), state.advantage);
        weight *= (scatters & !is_specular).select(state.leave_chain(lanes & scatters & !is_specular), 1.0);
        if let Some(boundary) = &vertex.boundary {
            let receives = lanes & scatters & !is_specular & !vertex.inputs.is_solid();
            weight *= tracer.received(state, receives, |lane| boundary.interfaces[lane].near);
            receives.set(&mut state.source_ior, 1.0);
        }
        state.is_caustic |= state.is_delta & is_first & is_specular;
        state.has_tunnelled = tunnels;
        Path {
            lanes: lanes & !(state.is_caustic & !tracer.has_caustics()),
            direction: proposal.direction,
            reach: Float::splat(s, f32::INFINITY),
            throughput: old.throughput * weight / proposal.pdf,
            bounces: scatters.select(old.bounces + 1, old.bounces),
            ..*old
        }
    })
}

/// A proposal, as the camera path that comes the other way would weigh it.
struct Reversed<S: Simd> {
    /// Still to be divided by the proposal's density.
    weight: Vec3<S>,
    /// The camera path's density toward the light.
    pdf: Float<S>,
    at_terminator: Mask<S>,
}

#[inline(never)]
fn reverse<S: Simd>(
    s: S,
    tracer: &LightTracer,
    vertex: &Vertex<S>,
    proposal: &Proposal<S>,
    lanes: Mask<S>,
    unbent: Mask<S>,
) -> Reversed<S> {
    kernel!(s, {
        let light = vertex.surface.view;
        let event = &proposal.event;
        let scatters = !proposal.passes;
        let is_specular = event.lanes & scatters;
        let adjoint = Adjoint::new(s, &tracer.wave, vertex, proposal.direction, lanes, unbent);
        let bsdf = adjoint.bsdf();
        let mut weight = Vec3::splat(s, [1.0; 3]);
        let mut bsdf_pdf = Float::splat(s, f32::INFINITY);
        if (lanes & scatters & !is_specular).any() {
            let scattered = bsdf.evaluate(s, light);
            (scatters & !is_specular).set(&mut weight, scattered.value * adjoint.flux_factor);
            (!is_specular).set(&mut bsdf_pdf, scattered.pdf);
        }
        if (lanes & is_specular).any() {
            let normal = adjoint.inputs.specular_normal(event);
            let cosine = normal.dot(proposal.direction);
            // Refraction widens or narrows a bundle of rays.
            let spread = adjoint.encounter.dispersed_eta.squared() * normal.dot(light).abs() / cosine;
            let specular = bsdf.specular_lobes(s).of(event) * event.is_transmitted.select(spread, 1.0);
            let is_reversible = cosine.gt(0.0) & !(adjoint.is_beyond ^ event.is_transmitted) & !bsdf.is_bent();
            let is_reversible = is_reversible & (normal.dot(light).gt(0.0) ^ event.is_transmitted);
            is_specular.set(&mut weight, is_reversible.select(specular * adjoint.flux_factor, 0.0));
        }
        if (lanes & proposal.passes).any() {
            proposal.passes.set(&mut weight, bsdf.straight_transmittance() * adjoint.flux_factor);
        }

        Reversed { weight, pdf: bsdf_pdf, at_terminator: adjoint.at_terminator }
    })
}

#[inline(always)]
fn russian_roulette<S: Simd>(mut path: Path<S>, roulette: Float<S>, step: u32) -> Path<S> {
    let most = if step < 256 { 1.0 } else { 0.98 };
    let survival = (path.throughput.max_element() * 3.0).clamp(0.0, most);
    path.lanes &= roulette.lt(survival) & path.throughput.is_finite();
    path.throughput *= 1.0 / survival;
    path
}
