//! The list of sensors.

use glam::{DVec3, Vec2};

use super::camera::Camera;
use super::kind::{Connection, SensorKind, SensorRay, SensorSample};
use super::lens::ThinLens;
use super::orthographic::Orthographic;
use super::perspective::Perspective;
use super::view::choice::View;
use crate::base::simd::{Float, Int, Simd, Vec3};
use crate::engine::accel::Ray;
use crate::scene::pose::Geometry;
use crate::settings::Filter;

/// Each type has `new`, which gives `None` for a view of another kind, and is a [`SensorKind`].
macro_rules! sensors {
    ($($name:ident($type:ty),)*) => {
        pub(crate) enum Sensor {
            $($name($type),)*
        }

        impl Sensor {
            /// `origin` is the scene's.
            pub fn new(view: &View, origin: DVec3, filter: Filter, lens: Option<ThinLens>) -> Sensor {
                let sensor = None$(.or_else(|| <$type>::new(view, origin, filter, lens).map(Sensor::$name)))*;
                sensor.expect("every view has a sensor")
            }
        }

        crate::base::forward::forward! {
            Sensor [$($name)*] {
                fn has_lens() -> bool;
                fn ray<S>(pixel: Int<S>, random: SensorSample<S>) -> SensorRay<S>;
                fn connect<S>(point: Vec3<S>, random: SensorSample<S>) -> Connection<S>;
                fn density<S>(point: Vec3<S>) -> Float<S>;
                fn depth<S>(point: Vec3<S>) -> Float<S>;
                fn depth_of(point: glam::Vec3) -> f32;
                fn sight_line(place: Vec2) -> Ray;
                fn clip(line: Ray) -> Ray;
                fn draw_lines(geometry: &mut Geometry) -> ();
            }
        }
    };
}

sensors! {
    Perspective(Camera<Perspective>),
    Orthographic(Camera<Orthographic>),
}
