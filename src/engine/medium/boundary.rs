//! What the media do to sixteen paths that have reached a surface.

use super::media::{Face, Interface, Media, Optics, TwinFace};
use crate::base::simd::{Float, Int, LANES, Mask, Simd, Vec3, load_rows, to_rows};
use crate::engine::accel::Twin;
use crate::engine::material::{dispersed_ior, radiance_scale};
use crate::engine::shape::{Meshes, Surface};
use crate::scene::asset::material::Materials;
use crate::settings::Brdf;

#[derive(Clone)]
pub(crate) struct Boundary<S: Simd> {
    /// The share of light that the way here left, by Beer's law.
    pub transmittance: Vec3<S>,
    pub eta: Float<S>,
    pub dispersed_eta: Float<S>,
    /// The lanes where the surface lies within a volume that counts for more.
    pub is_overruled: Mask<S>,
    /// The lanes where a refracting boundary has the same index on both sides.
    pub has_equal_indices: Mask<S>,
    /// Multiplies light that crosses the surface.
    pub crossing_weight: Vec3<S>,
    pub interfaces: [Interface; LANES],
}

/// Paths that have reached a surface, as the media see them.
pub(crate) struct Arrivals<'a, S: Simd> {
    pub surface: &'a Surface<S>,
    pub origin: Vec3<S>,
    pub media: [Media; LANES],
    /// 0, 1 or 2: the colour that each path keeps if it meets dispersion.
    pub color: Int<S>,
    pub lanes: Mask<S>,
}

/// A [`Boundary`] for one path.
struct Crossing {
    interface: Interface,
    eta: f32,
    dispersed_eta: f32,
    /// Multiply all the light that the path finds from here on, and the light from the far side.
    arrival_weight: glam::Vec3,
    crossing_weight: glam::Vec3,
    has_equal_indices: bool,
}

impl Crossing {
    #[inline]
    fn new(media: Media, face: Face, color: usize, materials: &Materials, model: Brdf) -> Crossing {
        let material = &materials[face.material];
        let is_solid = material.volume.is_some();
        let refracts = is_solid && material.transmission.is_some();
        let interface = media.meet(face, materials);
        let near = Optics::of(interface.near.innermost(materials));
        let far = Optics::of(if is_solid { interface.far.innermost(materials) } else { Some(material) });
        let dispersed = |optics: Optics| dispersed_ior(optics.ior, optics.dispersion, color);
        let disperses = near.dispersion.max(far.dispersion) > 0.0;
        let eta = far.ior / near.ior;
        let mut crossing = Crossing {
            interface,
            eta,
            dispersed_eta: if disperses {
                dispersed(far) / dispersed(near)
            } else {
                far.ior.max(1.0) / near.ior.max(1.0)
            },
            arrival_weight: glam::Vec3::ONE,
            crossing_weight: glam::Vec3::splat(if refracts { radiance_scale(model, eta) } else { 1.0 }),
            has_equal_indices: refracts && interface.has_equal_indices(materials),
        };
        if is_solid && !interface.near.is_one_color && disperses {
            crossing.narrow_to(color);
        }
        crossing
    }

    fn narrow_to(&mut self, color: usize) {
        let only = glam::Vec3::AXES[color] * 3.0;
        self.interface.far.is_one_color = true;
        if self.eta < 1.0 {
            // From the denser side even reflection depends on the colour, since it may be total.
            self.interface.near.is_one_color = true;
            self.arrival_weight = only;
        } else {
            self.crossing_weight *= only;
        }
    }
}

impl<S: Simd> Boundary<S> {
    #[inline(always)]
    pub fn new(s: S, meshes: &Meshes, arrivals: &Arrivals<S>, model: Brdf) -> Self {
        let surface = arrivals.surface;
        let looks = surface.point.look.to_array();
        let twins = surface.twin.to_array();
        let fronts = surface.is_front.bits();
        let colors = arrivals.color.to_array();
        let Vec3 { x, y, z } = surface.position;
        let segments = to_rows([arrivals.origin.x, arrivals.origin.y, arrivals.origin.z, x, y, z, z, z]);

        let mut first_rows = [[0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0, 1.0]; LANES];
        let mut second_rows = [[1.0; 8]; LANES];
        let mut interfaces = [Interface::default(); LANES];
        let mut overruled = 0;
        let mut equal = 0;
        for lane in arrivals.lanes.lanes() {
            let is_front = fronts >> lane & 1 == 1;
            let twin = Twin::unpacked(twins[lane]).map(|twin| TwinFace {
                material: meshes.look(meshes.look_of_triangle(twin.triangle)).material,
                is_front: is_front != twin.is_opposed,
            });
            let face = Face { material: meshes.look(looks[lane]).material, is_front, twin };
            let crossing = Crossing::new(arrivals.media[lane], face, colors[lane] as usize, meshes.materials, model);
            let from = glam::Vec3::from_slice(&segments[lane]);
            let to = glam::Vec3::from_slice(&segments[lane][3..]);
            let [r, g, b] = crossing.interface.near.absorption(meshes.materials, from, to).to_array();
            let [x, y, z] = crossing.crossing_weight.to_array();
            first_rows[lane] = [r, g, b, x, y, z, crossing.eta, crossing.dispersed_eta];
            crossing.arrival_weight.write_to_slice(&mut second_rows[lane]);
            interfaces[lane] = crossing.interface;
            overruled |= u32::from(crossing.interface.is_overruled(face)) << lane;
            equal |= u32::from(crossing.has_equal_indices) << lane;
        }

        let [r, g, b, x, y, z, eta, dispersed_eta] = load_rows(s, first_rows.each_ref());
        let [red, green, blue, ..] = load_rows(s, second_rows.each_ref());
        let distance = (surface.position - arrivals.origin).length();
        Boundary {
            transmittance: (Vec3::new(r, g, b) * -distance).exp() * Vec3::new(red, green, blue),
            eta,
            dispersed_eta,
            is_overruled: Mask::from_bits(s, overruled),
            has_equal_indices: Mask::from_bits(s, equal),
            crossing_weight: Vec3::new(x, y, z),
            interfaces,
        }
    }

    /// The media that a lane's ray starts in, which goes `beyond` the surface or stays on this side.
    #[inline(always)]
    pub fn media(&self, lane: usize, beyond: Mask<S>) -> Media {
        let interface = &self.interfaces[lane];
        if beyond.has(lane) { interface.far } else { interface.near }
    }
}
