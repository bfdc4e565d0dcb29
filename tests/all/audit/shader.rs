//! A deferred shader for one punctual light, with a switch for each term. It is written from Appendix B, and takes the
//! place of `trace`'s own shading on plain, opaque materials.

use std::f64::consts::PI;

use glam::{DQuat, DVec3};

use crate::support::*;

/// Any of these that is set replaces the specification's.
#[derive(Clone, Copy, Default)]
pub struct Shader {
    /// From `N·H` and α.
    pub distribution: Option<fn(f64, f64) -> f64>,
    /// From `N·V`, `N·L` and α.
    pub visibility: Option<fn(f64, f64, f64) -> f64>,
    /// Schlick's weight, from `V·H` and `N·V`.
    pub fresnel: Option<fn(f64, f64) -> f64>,
    /// The diffuse lobe over the base colour, from the Fresnel term.
    pub diffuse: Option<fn(f64) -> f64>,
    /// From the distance.
    pub falloff: Option<fn(f64) -> f64>,
    /// From the ramp between the cones.
    pub cone: Option<fn(f64) -> f64>,
    pub blends_f0: bool,
    pub guards_against_aliasing: bool,
    pub leaves_back_maps: bool,
    pub ambient: f64,
}

struct Fragment {
    position: DVec3,
    normal: DVec3,
    base: DVec3,
    metallic: f64,
    roughness: f64,
    /// How much the normal changes to the next pixel.
    curvature: f64,
}

impl Shader {
    pub fn is_altered(&self) -> bool {
        let curves = [self.diffuse, self.falloff, self.cone].iter().any(Option::is_some);
        let lobe = self.distribution.is_some() || self.visibility.is_some() || self.fresnel.is_some();
        curves || lobe || self.blends_f0 || self.guards_against_aliasing || self.leaves_back_maps || self.ambient > 0.0
    }

    fn brdf(&self, fragment: &Fragment, l: DVec3) -> DVec3 {
        let &Fragment { normal: n, base, metallic, .. } = fragment;
        let v = -fragment.position.normalize();
        let h = (v + l).normalize();
        let [n_v, n_l] = [n.dot(v), n.dot(l)];
        if n_l <= 0.0 || n_v <= 0.0 {
            return DVec3::ZERO;
        }
        let raised = if self.guards_against_aliasing { fragment.curvature } else { 0.0 };
        let alpha = (fragment.roughness + raised).clamp(0.01, 1.0).powi(2);
        let root = |cosine: f64| (alpha * alpha + (1.0 - alpha * alpha) * cosine * cosine).sqrt();
        let ggx = alpha * alpha / (PI * (n.dot(h).powi(2) * (alpha * alpha - 1.0) + 1.0).powi(2));
        let d = self.distribution.map_or(ggx, |own| own(n.dot(h), alpha));
        let visibility = self.visibility.map_or(0.5 / (n_v * root(n_l) + n_l * root(n_v)), |own| own(n_v, n_l, alpha));
        let weight = self.fresnel.map_or((1.0 - v.dot(h)).powi(5), |own| own(v.dot(h), n_v));
        let schlick = |f0: DVec3| f0 + (1.0 - f0) * weight;
        let dielectric = schlick(DVec3::splat(0.04));
        let mixed = dielectric.lerp(schlick(base), metallic);
        let taken = if self.blends_f0 { mixed } else { dielectric };
        let diffuse = taken.map(|fresnel| self.diffuse.map_or((1.0 - fresnel) / PI, |own| own(fresnel)));
        (mixed * d * visibility + base * diffuse * (1.0 - metallic)) * n_l
    }

    fn shade(&self, fragment: &Fragment, light: &Value, axis: DVec3) -> DVec3 {
        let intensity = light["intensity"].as_f64().unwrap();
        if light["type"] == "directional" {
            return self.brdf(fragment, axis) * intensity;
        }
        let distance = fragment.position.length();
        let l = -fragment.position / distance;
        let mut attenuation = self.falloff.map_or(distance.powi(-2), |own| own(distance));
        attenuation *= light["range"].as_f64().map_or(1.0, |range| (1.0 - (distance / range).powi(4)).max(0.0));
        if light["type"] == "spot" {
            let [inner, outer] =
                ["innerConeAngle", "outerConeAngle"].map(|key| light["spot"][key].as_f64().unwrap().cos());
            let ramp = ((l.dot(axis) - outer) / (inner - outer)).clamp(0.0, 1.0);
            attenuation *= self.cone.map_or(ramp * ramp, |own| own(ramp));
        }
        self.brdf(fragment, l) * intensity * attenuation
    }

    /// Each pixel is scaled by this shader over the specification's, so that other mistakes stay in it.
    pub fn reshade(&self, image: &Image, scene: &Gltf) -> Vec<[f32; 4]> {
        let light = &scene.json["extensions"]["KHR_lights_punctual"]["lights"][0];
        let lamp = scene.json["nodes"].as_array().unwrap().iter().find(|node| !node["extensions"].is_null());
        let rotation = lamp.and_then(|node| serde_json::from_value(node["rotation"].clone()).ok());
        let axis = rotation.map_or(DQuat::IDENTITY, DQuat::from_array) * DVec3::Z;
        let channels = |name: &str, parts: &str| -> Vec<&[f32]> {
            parts.split(' ').map(|part| image.channel(&format!("{name}.{part}")).unwrap()).collect()
        };
        let [positions, normals, albedos] =
            [channels("position", "X Y Z"), channels("normal", "X Y Z"), channels("albedo", "R G B")];
        let [metallic, roughness, ids] =
            [channels("metallic", "Y")[0], channels("roughness", "Y")[0], channels("material", "id")[0]];
        let vector = |planes: &[&[f32]], index: usize| DVec3::from([0, 1, 2].map(|c| f64::from(planes[c][index])));

        let mut pixels = image.pixels().to_vec();
        for (index, pixel) in pixels.iter_mut().enumerate().filter(|(index, _)| vector(&normals, *index) != DVec3::ZERO)
        {
            let material = &scene.json["materials"][ids[index] as usize];
            // A blended surface is there for only some of a pixel's samples.
            let (normal, covered) = vector(&normals, index).normalize_and_length();
            let next = (index + 1).min(ids.len() - 1);
            let mut fragment = Fragment {
                position: vector(&positions, index) / covered,
                normal,
                base: vector(&albedos, index) / covered,
                metallic: f64::from(metallic[index]) / covered,
                roughness: f64::from(roughness[index]) / covered,
                curvature: if ids[next] == ids[index] {
                    normal.distance(vector(&normals, next).normalize_or(normal))
                } else {
                    0.0
                },
            };
            let is_plain =
                material["extensions"].as_object().is_none_or(|all| all.keys().all(|name| name.ends_with("_ior")));
            if !is_plain || !material["emissiveFactor"].is_null() {
                continue;
            }
            let mut color = DVec3::from([0, 1, 2].map(|c| f64::from(pixel[c])));
            if !light.is_null() {
                let right = Shader::default().shade(&fragment, light, axis);
                if self.leaves_back_maps && material["doubleSided"] == true && !material["normalTexture"].is_null() {
                    // The swatch is flat, so its pixels give its plane.
                    let along = |other: usize| vector(&positions, other.min(ids.len() - 1)) - fragment.position;
                    let plane = along(index + 1).cross(along(index + image.width() as usize)).normalize_or(normal);
                    fragment.normal = 2.0 * normal.dot(plane) * plane - normal;
                }
                color *= (self.shade(&fragment, light, axis) + 1e-9) / (right + 1e-9);
            }
            color += fragment.base * self.ambient;
            pixel[..3].copy_from_slice(&color.as_vec3().to_array());
        }
        pixels
    }
}
