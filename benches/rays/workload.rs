//! The rays of a path tracer's first two steps, in the order that it casts them.

use glam::{DVec3, Vec3};
use gltf_trace::View;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::{MISS, Ray, Triangle};

/// Through a pinhole, `samples` to a pixel.
pub fn camera_rays(view: &View, origin: [f64; 3], samples: u32) -> Vec<Ray> {
    let forward = DVec3::from(view.forward);
    let up = DVec3::from(view.up);
    let mut random = StdRng::seed_from_u64(1);
    let eye = (DVec3::from(view.position) - DVec3::from(origin)).as_vec3();
    let ray = |index: u32| {
        let pixel = index / samples;
        let x = (f64::from(pixel % view.width) + random.random::<f64>()) / f64::from(view.width) * 2.0 - 1.0;
        let y = (f64::from(pixel / view.width) + random.random::<f64>()) / f64::from(view.height) * 2.0 - 1.0;
        let through = forward + forward.cross(up) * (x * view.half_size[0]) - up * (y * view.half_size[1]);
        (eye.into(), through.normalize().as_vec3().into(), f32::INFINITY)
    };
    (0..view.width * view.height * samples).map(ray).collect()
}

/// From each hit: a diffuse bounce, and a shadow ray to a lamp that it faces, or else to the sky.
pub fn later_rays(rays: &[Ray], hits: &[u32], triangles: &[Triangle], is_lamp: &[bool]) -> [Vec<Ray>; 2] {
    let centre = |corners: &Triangle| corners.iter().copied().map(Vec3::from).sum::<Vec3>() / 3.0;
    let lamps: Vec<Vec3> = triangles.iter().zip(is_lamp).filter(|pair| *pair.1).map(|pair| centre(pair.0)).collect();
    let mut bounces = Vec::new();
    let mut shadows = Vec::new();
    let mut random = StdRng::seed_from_u64(2);
    for (&(origin, direction, _), &hit) in rays.iter().zip(hits).filter(|pair| *pair.1 != MISS) {
        let [a, b, c] = triangles[hit as usize].map(Vec3::from);
        let origin = Vec3::from(origin);
        let direction = Vec3::from(direction);
        let normal = (b - a).cross(c - a).normalize();
        let distance = normal.dot(a - origin) / normal.dot(direction);
        let normal = normal * -normal.dot(direction).signum();
        let start = origin + direction * distance + normal * (distance * 1e-4);
        let z = random.random_range(-1.0..1.0f32);
        let angle = random.random_range(0.0..std::f32::consts::TAU);
        let diffuse = (normal + (glam::Vec2::from_angle(angle) * (1.0 - z * z).sqrt()).extend(z)).normalize_or(normal);
        bounces.push((start.into(), diffuse.into(), f32::INFINITY));
        match lamps.get(random.random_range(0..lamps.len().max(1))).map(|lamp| *lamp - start) {
            Some(to) if to.dot(normal) > 0.0 => {
                shadows.push((start.into(), to.normalize().into(), to.length() * 0.999))
            }
            Some(_) => {}
            None => shadows.push((start.into(), diffuse.into(), f32::INFINITY)),
        }
    }
    [bounces, shadows]
}
