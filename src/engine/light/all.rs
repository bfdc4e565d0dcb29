//! The list of the kinds of light.

use std::sync::Arc;

use super::kind::{EmissionQuery, LightKind, LightQuery, LightRay, LightSample, SourceDescription};
use super::mesh::emitters::Emitters;
use super::punctual::Punctual;
use super::sky::Sky;
use super::tree::Source;
use crate::base::simd::{Mask, Simd};
use crate::engine::shape::Meshes;

/// Each type is a [`LightKind`].
macro_rules! lights {
    ($($name:ident($type:ty),)*) => {
        #[derive(Clone)]
        pub(crate) enum Light {
            $($name($type),)*
        }

        crate::base::forward::forward! {
            Light [$($name)*] {
                fn sources() -> &[Source];
                fn describe(meshes: &Meshes, radius: f32) -> Vec<SourceDescription>;
                fn sample<S>(query: &LightQuery<S>, lanes: Mask<S>) -> LightSample<S>;
                fn emit<S>(query: &EmissionQuery<S>, lanes: Mask<S>, ray: &mut LightRay<S>) -> ();
            }
        }
    };
}

lights! {
    Mesh(Arc<Emitters>),
    Punctual(Punctual),
    Sky(Sky),
}
