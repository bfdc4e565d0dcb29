//! The list of extensions that have inputs of their own, and the list of those that are layers.

use super::anisotropy::Anisotropy;
use super::clearcoat::{Clearcoat, ClearcoatLayer};
use super::diffuse_transmission::DiffuseTransmission;
use super::iridescence::Iridescence;
use super::sheen::{self, Sheen, SheenLayer};
use super::transmission::Transmission;
use crate::base::simd::{Frame, Mask, Simd, Vec3};
use crate::engine::material::encounter::Encounter;
use crate::engine::material::layer::{Layer, Odds};
use crate::engine::material::maps::Maps;
use crate::scene::asset::material::Material;
use crate::settings::Brdf;

/// Each type has `absent`, the inputs that change nothing; `read`; and `remove`.
macro_rules! inputs {
    ($($name:ident: $type:ident,)*) => {
        /// A field is `None` if no lane has that extension, and neutral in the lanes that do not.
        #[derive(Clone)]
        pub(in crate::engine::material) struct ExtensionInputs<S: Simd> {
            $(pub $name: Option<$type<S>>,)*
        }

        impl<S: Simd> ExtensionInputs<S> {
            pub const NONE: Self = ExtensionInputs { $($name: None,)* };

            /// Whether a material has any of them.
            pub fn are_in(material: &Material) -> bool {
                $(material.$name.is_some())||*
            }

            /// Fills in the lanes of `maps`. `normal` is the surface's, with no map.
            #[inline(always)]
            pub fn read(&mut self, material: &Material, maps: &Maps<S>, normal: Vec3<S>) {
                $(if let Some(parameters) = &material.$name {
                    self.$name.get_or_insert($type::absent(normal)).read(parameters, material, maps, normal);
                })*
            }

            #[inline(always)]
            pub fn remove(&mut self, lanes: Mask<S>) {
                $(if let Some(inputs) = &mut self.$name {
                    inputs.remove(lanes);
                })*
            }
        }
    };
}

inputs! {
    anisotropy: Anisotropy,
    clearcoat: Clearcoat,
    diffuse_transmission: DiffuseTransmission,
    iridescence: Iridescence,
    sheen: Sheen,
    transmission: Transmission,
}

/// Each type has `new`, and is a [`Layer`].
macro_rules! layers {
    ($($name:ident: $type:ident,)*) => {
        pub(in crate::engine::material) const LAYER_COUNT: usize = [$(stringify!($name)),*].len();

        pub(in crate::engine::material) struct Layers<S: Simd> {
            $($name: Option<$type<S>>,)*
        }

        impl<S: Simd> Layers<S> {
            /// `frame` is the base's.
            #[inline(always)]
            pub fn new(inputs: &ExtensionInputs<S>, encounter: &Encounter<S>, frame: &Frame<S>, model: Brdf) -> Self {
                Layers {
                    $($name: match &inputs.$name {
                        Some(inputs) => Some($type::new(inputs, encounter, frame, model)),
                        None => None,
                    },)*
                }
            }

            #[inline(always)]
            pub fn weigh(&self, odds: &mut Odds<S>) {
                $(odds.cover(self.$name.as_ref());)*
            }

            /// From the bottom up. A layer that no lane has is `None`.
            #[inline(always)]
            pub fn all(&self) -> [Option<&dyn Layer<S>>; LAYER_COUNT] {
                [$(self.$name.as_ref().map(|layer| layer as &dyn Layer<S>)),*]
            }
        }
    };
}

// From the bottom up.
layers! {
    sheen: SheenLayer,
    clearcoat: ClearcoatLayer,
}

pub(in crate::engine::material) fn prepare_tables(material: &Material) {
    sheen::prepare_table(material);
}
