//! The `motion` layer: how fast what each camera ray sees moves over the image.
//!
//! It is of the scene's own time, also under a shutter. So it casts its own rays, with the samples' random numbers.

use glam::{DAffine3, DVec2, DVec3, Vec3};

use super::tracer::{Batch, Tracer};
use crate::base::error::Result;
use crate::base::io::Budget;
use crate::base::simd::dispatch;
use crate::engine::accel::{Hit, NOTHING, Ray};
use crate::engine::integrator::strategy::Strategy;
use crate::engine::sensor::View;
use crate::engine::wavefront::samples::Samples;
use crate::engine::world::state::World;
use crate::scene::pose::Flow;
use crate::settings::Background;

/// Where a world's surfaces and its camera are an instant later.
pub(crate) struct MotionField {
    instant: f64,
    /// By the row of a vertex. Those of a shape are in its own space.
    velocities: Vec<Vec3>,
    /// By node, for instances.
    steps: Vec<DAffine3>,
    later_view: View,
}

impl MotionField {
    pub fn new(world: &World, budget: &Budget) -> Result<MotionField> {
        let Flow { mut geometry, instant, steps, later } = Flow::of(world.scene, &budget.branch())?;
        world.sensor.draw_lines(&mut geometry);
        budget.charge(size_of_val(&geometry.velocities[..]) + size_of_val(&steps[..]), 1, "the motion layer")?;
        let later_view = world.view.following(&later, &world.settings)?;
        Ok(MotionField { instant, velocities: geometry.velocities, steps, later_view })
    }

    /// In pixels a second.
    fn on_image(&self, world: &World, ray: &Ray, hit: &Hit) -> DVec2 {
        let views = [&world.view, &self.later_view];
        let from_eyes = if hit.triangle != NOTHING {
            let [eye, later_eye] = views.map(|view| DVec3::from(view.position) - world.scene.origin);
            [hit.position.as_dvec3() - eye, self.later_position(world, hit) - later_eye]
        } else if world.settings.background == Background::Environment && !world.view.orthographic {
            // The sky is infinitely far away, so it moves only as the camera turns or zooms.
            [ray.direction.as_dvec3(); 2]
        } else {
            return DVec2::ZERO;
        };
        let velocity = (views[1].place_on_image(from_eyes[1]) - views[0].place_on_image(from_eyes[0])) / self.instant;
        if velocity.is_finite() { velocity.clamp_length_max(1e18) } else { DVec2::ZERO }
    }

    fn later_position(&self, world: &World, hit: &Hit) -> DVec3 {
        let geometry = world.meshes().geometry;
        let [a, b, c] = geometry.triangles[hit.triangle as usize].corners.map(|row| self.velocities[row as usize]);
        let step = (a + (b - a) * hit.weights[0] + (c - a) * hit.weights[1]).as_dvec3() * self.instant;
        let position = hit.position.as_dvec3();
        match geometry.instances.get(hit.instance as usize) {
            None => position + step,
            Some(instance) => {
                let morphed = position + instance.to_world.transform_vector3(step);
                self.steps[instance.node as usize].transform_point3(morphed)
            }
        }
    }
}

/// One thread's means of measuring it.
pub(crate) struct MotionMeter<'a> {
    field: &'a MotionField,
    tracer: Tracer<'a>,
}

impl<'a> MotionMeter<'a> {
    pub fn new(field: &'a MotionField, world: &'a World<'a>, strategy: &'a Strategy) -> Self {
        MotionMeter { field, tracer: Tracer::new(world, strategy) }
    }

    /// Notes the motion in the `samples` that the batch has given.
    pub fn measure(&mut self, batch: &Batch, samples: &mut Samples) {
        let tracer = &mut self.tracer;
        dispatch!(tracer.world.engine, s => {
            tracer.leave_camera(s, batch);
            tracer.wave.find_hits(s)
        });
        for (slot, (ray, hit)) in tracer.wave.paths.rays().iter().zip(&tracer.wave.hits).enumerate() {
            samples.set_motion(slot, self.field.on_image(tracer.world, ray, hit).as_vec2());
        }
        tracer.wave.paths.clear();
    }
}
