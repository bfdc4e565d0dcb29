//! The list of the kinds of light.

use std::sync::Arc;

use super::kind::{EmissionQuery, LightKind, LightQuery, LightRay, LightSample, PlacedLight, SourceDescription};
use super::mesh::emitters::Emitters;
use super::punctual::Punctual;
use super::sky::Sky;
use super::tree::Source;
use crate::base::simd::{Mask, Simd};
use crate::engine::shape::Meshes;
use crate::scene::asset;
use crate::scene::pose::Placed;

/// Each type is a [`PlacedLight`]. Every scene also has its emissive meshes and its environment, once each.
macro_rules! lights {
    ($($name:ident($type:ty),)*) => {
        #[derive(Clone)]
        pub(crate) enum Light {
            Mesh(Arc<Emitters>),
            $($name($type),)*
            Sky(Sky),
        }

        impl Light {
            pub(super) fn placed(placed: &Placed<asset::Light>) -> Option<Light> {
                None$(.or_else(|| <$type>::new(placed).map(Light::$name)))*
            }

            /// As the light tree is to choose it, or `None` if it cannot.
            pub(super) fn in_tree(&self) -> Option<Light> {
                match self {
                    $(Light::$name(light) => light.in_tree().map(Light::$name),)*
                    Light::Mesh(_) | Light::Sky(_) => None,
                }
            }
        }

        crate::base::forward::forward! {
            Light [Mesh $($name)* Sky] {
                fn sources() -> &[Source];
                fn describe(meshes: &Meshes, radius: f32) -> Vec<SourceDescription>;
                fn sample<S>(query: &LightQuery<S>, lanes: Mask<S>) -> LightSample<S>;
                fn emit<S>(query: &EmissionQuery<S>, lanes: Mask<S>, ray: &mut LightRay<S>) -> ();
            }
        }
    };
}

lights! {
    Punctual(Punctual),
}
