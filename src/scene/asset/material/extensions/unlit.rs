//! KHR_materials_unlit: the base colour is shown as it is. The extension has no parameters.

pub(in crate::scene::asset::material) const NAME: &str = "KHR_materials_unlit";
