//! All that `--brdf physical` changes: it gives back the light that Appendix B loses, and takes away what it makes up.

mod energy;
mod film;
mod fold;
pub(super) mod tables;
mod terms;

pub(super) use energy::Energy;
pub(super) use film::FilmBalance;
pub(super) use fold::Fold;
pub(super) use tables::prepare_tables;
pub(super) use terms::{
    coat_albedo, coat_cosine, diffuse_normal, sheen_color, sheen_dims_toward_light, thin_wall_masking,
};
pub(crate) use terms::{punctual_scale, radiance_scale};
