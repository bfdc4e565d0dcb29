//! How a ray meets a surface, and what that does to its shading normals.

use crate::base::simd::{Float, Mask, Simd, Vec3};
use crate::engine::shape::{Sides, Surface};

/// What is done to a shading normal that would mirror the view into the surface.
#[derive(Clone, Copy)]
pub(crate) enum Bending<S: Simd> {
    /// It is bent until the mirror direction is above the plane with this normal.
    AboveHorizon(Vec3<S>),
    /// The same, but only where the normal faces away from the viewer altogether.
    IfHidden(Vec3<S>),
}

#[derive(Clone, Copy)]
pub(crate) struct Encounter<S: Simd> {
    pub view: Vec3<S>,
    pub sides: Sides<S>,
    pub bending: Bending<S>,
    /// The lanes that are spared that.
    pub keeps_normal: Mask<S>,
    /// The index of refraction beyond the surface, over that on the viewer's side.
    pub eta: Float<S>,
    /// The same for the path's own wavelength. It sets the angle of refraction, and not the reflectance.
    pub dispersed_eta: Float<S>,
}

pub(super) struct ShadingNormal<S: Simd> {
    pub direction: Vec3<S>,
    pub is_bent: Mask<S>,
}

impl<S: Simd> Encounter<S> {
    /// With air on the viewer's side.
    #[inline(always)]
    pub(crate) fn from_air(surface: &Surface<S>, ior: Float<S>) -> Self {
        Encounter::seen_from(surface, surface.view, ior)
    }

    /// `view` is on the side that the surface was hit from.
    #[inline(always)]
    pub(crate) fn seen_from(surface: &Surface<S>, view: Vec3<S>, eta: Float<S>) -> Self {
        let bending = Bending::AboveHorizon(surface.horizon(view));
        let keeps_normal = Mask::splat(view.token(), false);
        Encounter { view, sides: surface.sides(), bending, keeps_normal, eta, dispersed_eta: eta }
    }

    /// A shading normal whose mirror direction would go into the surface shows as a black rim. This turns it just
    /// enough (after Keller et al. 2017, "The Iray Light Transport Simulation and Rendering System", appendix A.3).
    #[inline(always)]
    pub(super) fn bend(&self, normal: Vec3<S>) -> ShadingNormal<S> {
        let view = self.view;
        let (Bending::AboveHorizon(horizon) | Bending::IfHidden(horizon)) = self.bending;
        let mirror = view.reflected_about(normal);
        let lowest = (view.dot(horizon).abs() * 0.9).clamp(1e-5, 0.03);
        let is_hidden = normal.dot(view).le(0.0);
        let is_low = mirror.dot(horizon).lt(lowest) & matches!(self.bending, Bending::AboveHorizon(_));
        let is_bent = (is_hidden | is_low) & !self.keeps_normal;
        if !is_bent.any() {
            return ShadingNormal { direction: normal, is_bent };
        }
        let raised = mirror.rejected_from(horizon).normalized() * (1.0 - lowest.squared()).sqrt() + horizon * lowest;
        ShadingNormal { direction: is_bent.select((view + raised).normalized(), normal), is_bent }
    }
}
