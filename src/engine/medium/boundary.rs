//! What the media do to sixteen paths that have reached a surface.

use super::media::{Face, Interface, Media, TwinFace};
use super::substance::Medium;
use crate::base::simd::{Float, Int, LANES, Mask, Record, Simd, Vec3, record};
use crate::engine::accel::Twin;
use crate::engine::material::{dispersed_ior, radiance_scale};
use crate::engine::shape::{Meshes, Surface};
use crate::settings::Brdf;

record! {
    /// The end of a ray, as the media see it.
    struct Arrivals {
        from: Vec3,
        to: Vec3,
        length: Float,
        look: Int,
        twin: Int,
        is_front: Mask,
        /// 0, 1 or 2: the colour that the path keeps if it meets dispersion.
        color: Int,
    }
    one Arrival;
}

record! {
    pub(crate) struct Optics {
        /// Of the way here.
        optical_depth: Vec3,
        /// Multiplies all the light that the path finds from here on.
        arrival_weight: Vec3,
        /// Multiplies light that crosses the surface.
        crossing_weight: Vec3,
        /// The index of refraction beyond the surface over that before it; and the same for the path's own colour.
        eta: Float,
        dispersed_eta: Float,
        /// Whether the surface lies within a volume that counts for more.
        is_overruled: Mask,
        /// Whether it is a refracting boundary with the same index on both sides.
        has_equal_indices: Mask,
    }
    one OneOptics;
}

pub(crate) struct Boundary<S: Simd> {
    pub optics: Optics<S>,
    pub interfaces: [Interface; LANES],
}

impl<S: Simd> Boundary<S> {
    /// `media` gives those that each lane's ray has come through from its `origin`.
    #[inline(always)]
    pub fn new(
        meshes: &Meshes,
        surface: &Surface<S>,
        origin: Vec3<S>,
        color: Int<S>,
        media: impl Fn(usize) -> Media,
        model: Brdf,
    ) -> Self {
        let s = color.token();
        let Surface { position: to, twin, is_front, .. } = *surface;
        let length = (to - origin).length();
        let arrivals = Arrivals { from: origin, to, length, look: surface.point.look, twin, is_front, color }.spill(s);
        let mut interfaces = [Interface::default(); LANES];
        let optics = Optics::from_fn(s, |lane| {
            let crossing = Crossing::new(meshes, &arrivals.lane(lane), media(lane), model);
            interfaces[lane] = crossing.interface;
            crossing.optics
        });
        Boundary { optics, interfaces }
    }

    /// What the way here has left of the paths' throughput.
    #[inline(always)]
    pub fn transmittance(&self) -> Vec3<S> {
        (-self.optics.optical_depth).exp() * self.optics.arrival_weight
    }

    /// The media that a lane's ray starts in, which goes `beyond` the surface or stays on this side.
    #[inline(always)]
    pub fn media(&self, lane: usize, beyond: Mask<S>) -> Media {
        let interface = &self.interfaces[lane];
        if beyond.has(lane) { interface.far } else { interface.near }
    }
}

/// A [`Boundary`] for one path.
struct Crossing {
    interface: Interface,
    optics: OneOptics,
}

impl Crossing {
    #[inline]
    fn new(meshes: &Meshes, arrival: &Arrival, media: Media, model: Brdf) -> Crossing {
        let materials = meshes.materials;
        let Arrival { is_front, color, .. } = *arrival;
        let twin = Twin::unpacked(arrival.twin).map(|twin| TwinFace {
            material: meshes.material_index(twin.triangle),
            is_front: is_front != twin.is_opposed,
        });
        let face = Face { material: meshes.look(arrival.look).material, is_front, twin };
        let interface = media.meet(face, materials);

        let material = &materials[face.material];
        let is_solid = material.volume.is_some();
        let refracts = is_solid && material.transmission.is_some();
        let near = interface.near.innermost(materials);
        let far = if is_solid { interface.far.innermost(materials) } else { Medium::behind(material) };
        let dispersed = |medium: Medium| dispersed_ior(medium.ior, medium.dispersion(), color as usize);
        let eta = far.ior / near.ior;
        let optics = OneOptics {
            optical_depth: near.optical_depth(arrival.from, arrival.to, arrival.length),
            arrival_weight: glam::Vec3::ONE,
            crossing_weight: glam::Vec3::splat(if refracts { radiance_scale(model, eta) } else { 1.0 }),
            eta,
            dispersed_eta: dispersed(far) / dispersed(near),
            is_overruled: interface.is_overruled(face),
            has_equal_indices: refracts && near.matches(&far),
        };
        let mut crossing = Crossing { interface, optics };
        if is_solid && !interface.near.is_one_color && near.dispersion().max(far.dispersion()) > 0.0 {
            crossing.narrow_to(color as usize);
        }
        crossing
    }

    fn narrow_to(&mut self, color: usize) {
        let only = glam::Vec3::AXES[color] * 3.0;
        self.interface.far.is_one_color = true;
        if self.optics.eta < 1.0 {
            // From the denser side even reflection depends on the colour, since it may be total.
            self.interface.near.is_one_color = true;
            self.optics.arrival_weight = only;
        } else {
            self.optics.crossing_weight *= only;
        }
    }
}
