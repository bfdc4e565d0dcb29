//! Choosing a direction: first a lobe, by a guess of its share of the light, and then a direction from that lobe.

use super::{Bsdf, CLEARCOAT, DIFFUSE, DIFFUSE_TRANSMISSION, Glass, MICROFACET, SHEEN, Scattered};
use crate::shading::fresnel::snell;
use crate::shading::lobes::{Draw, diffuse, diffuse_transmission, refraction, specular, transmission};
use crate::simd::{BELOW_ONE, Float, Frame, Mask, Simd, Vec3, kernel};

impl<S: Simd> Bsdf<S> {
    /// Guesses how much light each lobe scatters. A guess may be poor, but is never zero for a lobe that is there.
    #[inline(always)]
    pub(super) fn weigh_lobes(&self, alpha: Float<S>) -> [Float<S>; 5] {
        let zero = Float::splat(alpha.token(), 0.0);
        // The microfacets that a grazing viewer sees on a rough surface are turned toward it.
        let reflectance = self.fresnel.without_film().at(self.v.z.abs().mix(0.7, alpha));
        let mut reflects = self.metallic.max(self.fresnel.specular);
        if let Some(film) = &self.fresnel.film {
            reflects = reflects.max(film.weight);
        }
        let entering = reflectance.entering().max(0.05);
        let mut weights = [zero; 5];
        weights[DIFFUSE] = self.diffuse.mean() * entering;
        // A sharp reflection varies more than a diffuse one does, so it gets more than its share of the samples.
        let reflected = reflectance.dielectric.mix(reflectance.metal, self.metallic).mean();
        weights[MICROFACET] = reflected.max(reflects * (0.02 + weights[DIFFUSE] * 0.2 * (1.0 - alpha).squared()));
        if let Some(color) = self.diffuse_transmission {
            weights[DIFFUSE_TRANSMISSION] = color.mean() * entering;
        }
        if let Some(glass) = &self.glass {
            weights[MICROFACET] += glass.solid.select(glass.tint.mean().max(0.05), glass.tint.mean() * entering);
        }
        if let Some(energy) = &self.energy {
            let (reflected, transmitted) = self.masked_light(energy);
            weights[MICROFACET] *= 1.0 - energy.masked;
            weights[DIFFUSE] += reflected.mean() * energy.masked;
            weights[DIFFUSE_TRANSMISSION] += transmitted.mean() * energy.masked;
        }
        if let Some(cloth) = &self.cloth {
            for weight in &mut weights {
                *weight *= (1.0 - cloth.taken).max(0.05);
            }
            weights[SHEEN] = cloth.taken.max(cloth.color.mean() * 0.02);
        }
        let mut total = weights[0] + weights[1] + weights[2] + weights[3];
        if let Some(coat) = &self.coat {
            for weight in &mut weights {
                *weight *= (1.0 - coat.taken).max(0.05);
            }
            total *= (1.0 - coat.taken).max(0.05);
            weights[CLEARCOAT] = coat.taken.max((coat.taken * 6.0).min(total * 0.25));
            total += weights[CLEARCOAT];
        }
        let scale = 1.0 / total.max(1e-30);
        for weight in &mut weights {
            *weight *= scale;
        }
        weights
    }

    /// The chance that a microfacet at `cosine` is made to reflect, and not to transmit.
    #[inline(always)]
    pub(super) fn reflection_chance(&self, glass: &Glass<S>, cosine: Float<S>) -> Float<S> {
        let reflectance = self.fresnel.without_film().at_interface(cosine, glass.eta);
        let reflected = reflectance.dielectric.mix(reflectance.metal, self.metallic).mean();
        let transmitted = glass.tint.mean() * reflectance.entering();
        // A faint reflection may be of something bright, so it gets more than its share. A film may make it strong.
        let mut chance = (reflected / (reflected + transmitted)).clamp(0.0, 0.95);
        chance = chance.max((chance * 2.5).min(0.1));
        if let Some(film) = &self.fresnel.film {
            chance = chance.max((film.weight * 2.5).min(0.15));
        }
        let total = glass.eta.lt(1.0) & snell(cosine, glass.eta).1;
        (glass.tint.mean().gt(0.0) & !total).select(chance, 1.0)
    }

    /// Chooses a direction from two random numbers, and a third that decides between reflection and transmission.
    #[inline(never)]
    pub(crate) fn sample(&self, s: S, [u, turn]: [Float<S>; 2], coin: Float<S>) -> Scattered<S> {
        kernel!(s, {
            // The first number picks a lobe, and what is left of it is used again, which keeps the samples stratified.
            let (mut chosen, mut taken) = ([Mask::splat(s, false); 5], Mask::splat(s, false));
            let (mut start, mut rest, mut chance) = (Float::splat(s, 0.0), u, Float::splat(s, 1.0));
            for (lobe, &share) in self.chances.iter().enumerate() {
                chosen[lobe] = !taken & u.lt(start + share);
                chosen[lobe].set(&mut rest, u - start);
                chosen[lobe].set(&mut chance, share);
                (taken, start) = (taken | chosen[lobe], start + share);
            }
            let draw = Draw { u: (rest / chance).min(BELOW_ONE), around: turn.sin_cos_turns() };

            // Lanes that stay `sharp` have their weight already. The others get it from `evaluate`.
            let (mut direction, mut weight) = (Vec3::zero(s), Vec3::zero(s));
            let (mut sharp, mut passed) = (Mask::splat(s, false), Mask::splat(s, false));
            if (chosen[DIFFUSE] | chosen[DIFFUSE_TRANSMISSION]).any() {
                let local = chosen[DIFFUSE].select(diffuse::sample(draw), diffuse_transmission::sample(draw));
                (chosen[DIFFUSE] | chosen[DIFFUSE_TRANSMISSION])
                    .set(&mut direction, Frame::around(self.diffuse_normal).to_world(local));
            }
            if chosen[MICROFACET].any() {
                let facet = self.sample_microfacet(draw, coin);
                chosen[MICROFACET].set(&mut direction, facet.direction);
                sharp = chosen[MICROFACET] & !facet.pdf.is_finite();
                (weight, passed) = (sharp.select(facet.weight / chance, 0.0), sharp & facet.passed);
            }
            if let Some(cloth) = &self.cloth {
                chosen[SHEEN].set(&mut direction, self.frame.to_world(cloth.lobe.sample(draw)));
            }
            if let Some(coat) = &self.coat {
                chosen[CLEARCOAT].set(&mut direction, coat.sample(draw));
                let mirror = chosen[CLEARCOAT] & coat.ggx.is_smooth;
                (mirror & self.sides.is_above(direction)).set(&mut weight, Vec3::grey(coat.taken / chance));
                sharp |= mirror;
            }

            let exists = direction.length_squared().gt(0.25);
            let direction = passed.select(-self.view, direction.normalized());
            let mut pdf = Float::splat(s, f32::INFINITY);
            if (exists & !sharp).any() {
                let (value, density) = self.evaluate(s, direction);
                (exists & !sharp & density.gt(0.0)).set(&mut weight, value / density);
                (!sharp).set(&mut pdf, density);
            }
            Scattered { direction, weight: exists.select(weight, 0.0), pdf, passed }
        })
    }

    /// The direction is zero where the microsurface masks it. The weight is known only where the density is infinite.
    #[inline(always)]
    fn sample_microfacet(&self, draw: Draw<S>, coin: Float<S>) -> Scattered<S> {
        let (s, v) = (coin.token(), self.v);
        let mut h = self.ggx.sample(v, draw.u, draw.around);
        let (mut l, mut chance) = (specular::sample(v, h), Float::splat(s, 1.0));
        let (mut sharp, mut through, mut passed) = (self.ggx.is_smooth, Mask::splat(s, false), Mask::splat(s, false));
        if let Some(glass) = &self.glass {
            chance = self.reflection_chance(glass, glass.is_smoother.select(v.z, v.dot(h)));
            through = coin.ge(chance);
            if (through & glass.is_smoother).any() {
                (through & glass.is_smoother).set(&mut h, glass.ggx.sample(v, draw.u, draw.around));
            }
            through.set(&mut l, glass.solid.select(refraction::sample(glass.eta, v, h), transmission::sample(v, h)));
            chance = through.select(1.0 - chance, chance);
            through.set(&mut sharp, glass.is_sharp);
            passed = through & sharp & !glass.solid;
        }
        let direction = (l.z.lt(0.0) ^ through).select(Vec3::zero(s), self.frame.to_world(l));

        let mut weight = Vec3::zero(s);
        if sharp.any() {
            let reflectance = self.reflectance(v.dot(h));
            weight = self.specular_color(&reflectance, v.dot(h));
            if let Some(glass) = &self.glass {
                through.set(&mut weight, glass.tint * (reflectance.entering() * glass.scale));
            }
            let on_its_side = passed | (self.sides.is_above(direction) ^ through);
            weight = on_its_side.select(weight * (self.under_layers(l.z) / chance), 0.0);
        }
        Scattered { direction, weight, pdf: sharp.select(Float::splat(s, f32::INFINITY), 0.0), passed }
    }
}
