//! The list of extensions that have inputs of their own, and the list of those that are layers.

use fearless_simd::Fallback;

use super::anisotropy::Anisotropy;
use super::clearcoat::{Clearcoat, ClearcoatLayer};
use super::diffuse_transmission::DiffuseTransmission;
use super::extension::{Extension, LobeFlags, Nature};
use super::iridescence::Iridescence;
use super::sheen::{self, Sheen, SheenLayer};
use super::transmission::Transmission;
use crate::base::simd::{Frame, Mask, Simd, Vec3};
use crate::engine::material::encounter::Encounter;
use crate::engine::material::layer::{Layer, Odds};
use crate::engine::material::textures::maps::Maps;
use crate::scene::asset::material::Material;
use crate::settings::Brdf;

/// Each type is an [`Extension`]. A later one that has a normal lies over an earlier one.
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

            /// The lanes where some extension has an effect whose flags pass a test.
            #[inline(always)]
            pub fn lanes_where(&self, s: S, test: impl Fn(LobeFlags) -> bool) -> Mask<S> {
                let mut lanes = Mask::splat(s, false);
                $(if let Some(inputs) = self.$name.as_ref().filter(|_| test($type::<S>::FLAGS)) {
                    lanes |= inputs.lanes();
                })*
                lanes
            }

            /// That of the topmost extension which has one, or else the `base`'s.
            #[inline(always)]
            pub fn outermost_normal(&self, mut base: Vec3<S>) -> Vec3<S> {
                $(if let Some(mut inputs) = self.$name && let Some(&mut normal) = inputs.normal() {
                    inputs.lanes().set(&mut base, normal);
                })*
                base
            }

            #[inline(always)]
            pub fn turn_over(&mut self, lanes: Mask<S>) {
                $(if let Some(inputs) = &mut self.$name && let Some(normal) = inputs.normal() {
                    *normal = lanes.select(-*normal, *normal);
                })*
            }
        }

        /// Of each extension that a material has.
        pub(in crate::engine::material) fn natures(material: &Material) -> impl Iterator<Item = Nature<'_>> {
            [$(material.$name.as_ref().map(|own| $type::<Fallback>::nature(own, material))),*].into_iter().flatten()
        }

        pub(crate) fn transmits(material: &Material) -> bool {
            $((material.$name.is_some() && $type::<Fallback>::FLAGS.transmits))||*
        }

        const _: () = assert!(
            $($type::<Fallback>::FLAGS.can_be_mirror as usize +)* 0 <= 1,
            "a specular event tells only the base from one layer, and a chain could not tell two layers apart"
        );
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
