//! The whole material: a base, under any layers.
//!
//! A direction is chosen in two steps: first a lobe, by a guess of its share of the light, and then a direction from
//! that lobe. It is then weighed against all the lobes that could have chosen it.

use super::base::{Base, PerLobe};
use super::encounter::Encounter;
use super::extensions::{self, LAYER_COUNT, Layers};
use super::inputs::Inputs;
use super::layer;
use super::lobes::Draw;
use super::physical::{self, Fold};
use super::specular::{SpecularEvent, SpecularLobes};
use crate::base::simd::{BELOW_ONE, Float, Mask, Simd, Vec3, kernel};
use crate::engine::shape::Sides;
use crate::scene::asset::material::Material;
use crate::settings::Brdf;

/// Computes the tables that a material will read, so that no thread has to wait for them in the middle of a render.
pub(crate) fn prepare_tables(material: &Material, model: Brdf) {
    physical::prepare_tables(material, model);
    extensions::prepare_tables(material);
}

/// The BSDF toward one light.
#[derive(Clone, Copy)]
pub(crate) struct BsdfValue<S: Simd> {
    /// Times the cosine.
    pub value: Vec3<S>,
    /// The density with which [`Bsdf::sample`] chooses that direction.
    pub pdf: Float<S>,
}

/// A direction that the BSDF chose.
pub(crate) struct BsdfSample<S: Simd> {
    pub direction: Vec3<S>,
    /// The value over the density. Zero ends the path.
    pub weight: Vec3<S>,
    /// Infinite for a direction that only a mirror or smooth glass could give.
    pub pdf: Float<S>,
    /// Straight through a smooth thin wall.
    pub passed: Mask<S>,
    /// Where the density is infinite: which lobe it was, and the chance of taking that.
    pub event: SpecularEvent<S>,
    pub chance: Float<S>,
}

pub(crate) struct Bsdf<'a, S: Simd> {
    pub(super) inputs: &'a Inputs<S>,
    pub(super) model: Brdf,
    pub(super) view: Vec3<S>,
    pub(super) sides: Sides<S>,
    pub(super) dispersed_eta: Float<S>,
    base: Base<'a, S>,
    layers: Layers<S>,
    fold: Option<Fold<S>>,
    /// The chance of choosing each lobe.
    base_chances: PerLobe<Float<S>>,
    layer_chances: [Float<S>; LAYER_COUNT],
}

impl<'a, S: Simd> Bsdf<'a, S> {
    #[inline(never)]
    pub(crate) fn new(s: S, inputs: &'a Inputs<S>, encounter: &Encounter<S>, model: Brdf) -> Self {
        kernel!(s, {
            let base = Base::new(inputs, encounter, model);
            let layers = Layers::new(&inputs.extensions, encounter, &base.frame, model);
            let (base_chances, layer_chances) = chances(base.odds(), &layers);
            let fold = Fold::new(model, encounter, inputs.is_bumpy);
            let Encounter { view, sides, dispersed_eta, .. } = *encounter;
            Bsdf { inputs, model, view, sides, dispersed_eta, base, layers, fold, base_chances, layer_chances }
        })
    }

    /// The lanes where light can come from the far side, other than by a specular lobe.
    #[inline(always)]
    pub(crate) fn transmits(&self) -> Mask<S> {
        self.base_chances.diffuse_transmission.gt(0.0) | self.base.has_rough_transmission()
    }

    /// The lanes where a shading normal had to be bent.
    #[inline(always)]
    pub(crate) fn is_bent(&self) -> Mask<S> {
        let mut is_bent = self.base.is_bent;
        for layer in self.layers.all().into_iter().flatten() {
            is_bent |= layer.is_bent();
        }
        is_bent
    }

    /// What the layers from the `first` up let through, in both directions. `cosine` is `N·L`.
    #[inline(always)]
    fn exposed(&self, first: usize, cosine: Float<S>) -> Float<S> {
        let mut share = Float::splat(cosine.token(), 1.0);
        for layer in self.layers.all()[first..].iter().flatten() {
            share *= layer.transmittance(cosine);
        }
        share
    }

    /// Specular lobes have no value: they are only ever sampled.
    #[inline(always)]
    pub(crate) fn evaluate(&self, s: S, light: Vec3<S>) -> BsdfValue<S> {
        let mut found = self.evaluate_lobes(s, light, self.sides.is_above(light));
        if let Some(fold) = &self.fold {
            self.add_folded(s, fold, light, &mut found);
        }
        found
    }

    #[inline(never)]
    fn add_folded(&self, s: S, fold: &Fold<S>, light: Vec3<S>, found: &mut BsdfValue<S>) {
        kernel!(s, {
            let above = self.sides.is_above(light);
            let mirrored = fold.mirrored(light);
            let lanes = fold.is_astray(mirrored, above);
            let folded = self.evaluate_lobes(s, mirrored, above);
            found.value += lanes.select(folded.value, 0.0);
            found.pdf += lanes.select(folded.pdf, 0.0);
        })
    }

    /// The light is reflected in the lanes `above`, and transmitted in the others.
    #[inline(never)]
    fn evaluate_lobes(&self, s: S, light: Vec3<S>, above: Mask<S>) -> BsdfValue<S> {
        kernel!(s, {
            let base = self.base.evaluate(light, self.transmits());
            let mut value = above.select(base.reflected, base.transmitted) * self.exposed(0, base.cosine);
            let mut pdfs = base.pdfs;
            let mut reflects = Mask::splat(s, true);
            if let Some(fold) = &self.fold {
                // Folding leaves no sample of a lobe on the other side.
                reflects = above | !fold.lanes;
                let transmits = !above | !fold.lanes;
                let microfacets = base.cosine.gt(0.0) & reflects | base.cosine.lt(0.0) & transmits | !fold.lanes;
                pdfs.diffuse = reflects.select(pdfs.diffuse, 0.0);
                pdfs.microfacet = microfacets.select(pdfs.microfacet, 0.0);
                pdfs.diffuse_transmission = transmits.select(pdfs.diffuse_transmission, 0.0);
            }
            let mut pdf = self.base_chances.diffuse * pdfs.diffuse
                + self.base_chances.microfacet * pdfs.microfacet
                + self.base_chances.diffuse_transmission * pdfs.diffuse_transmission;
            for (level, layer) in self.layers.all().into_iter().enumerate() {
                let Some(layer) = layer else { continue };
                let chance = self.layer_chances[level];
                let own = layer.evaluate(light, self.exposed(level + 1, base.cosine));
                value += (above & chance.gt(0.0)).select(own.value, 0.0);
                pdf += (reflects & chance.gt(0.0)).select(chance * own.pdf, 0.0);
            }
            BsdfValue { value, pdf }
        })
    }

    /// The share of the value toward a light that is of the diffuse lobes, reflected or transmitted.
    #[inline(never)]
    pub(crate) fn diffuse_share(mut self, s: S, light: Vec3<S>) -> Vec3<S> {
        kernel!(s, {
            let all = self.evaluate(s, light).value;
            self.base.remove_diffuse();
            let rest = self.evaluate(s, light).value;
            ((all - rest) / all.max(f32::MIN_POSITIVE)).max(0.0).min(1.0)
        })
    }

    /// Chooses where a camera path goes, from two random numbers and a `coin` that decides between reflection and
    /// transmission. `importance` has the other mode of transport.
    #[inline(never)]
    pub(crate) fn sample(&self, s: S, [u, turn]: [Float<S>; 2], coin: Float<S>) -> BsdfSample<S> {
        kernel!(s, {
            let mut choice = LobeChoice::new(u);
            let diffuse = choice.offer(self.base_chances.diffuse);
            let microfacet = choice.offer(self.base_chances.microfacet);
            let diffuse_transmission = choice.offer(self.base_chances.diffuse_transmission);
            let mut by_layer = [diffuse; LAYER_COUNT];
            for (chosen, &chance) in by_layer.iter_mut().zip(&self.layer_chances) {
                *chosen = choice.offer(chance);
            }
            let draw = Draw::new(choice.leftover(), turn);

            // Specular lanes get their weight with their direction. The others get it from `evaluate`.
            let mut direction = Vec3::zero(s);
            let mut weight = Vec3::zero(s);
            let mut is_specular = Mask::splat(s, false);
            let mut passed = Mask::splat(s, false);
            let mut is_transmitted = Mask::splat(s, false);
            let mut goes_through = diffuse_transmission;
            let mut chance = choice.chance;
            if (diffuse | diffuse_transmission).any() {
                (diffuse | diffuse_transmission).set(&mut direction, self.base.sample_diffuse(draw, diffuse));
            }
            if microfacet.any() {
                let facet = self.base.sample_microfacet(draw, coin);
                microfacet.set(&mut direction, facet.direction);
                goes_through |= microfacet & facet.is_transmitted;
                is_specular = microfacet & facet.is_specular;
                passed = is_specular & facet.passed;
                if is_specular.any() {
                    is_transmitted = is_specular & facet.is_transmitted;
                    chance = is_specular.select(chance * facet.chance, chance);
                    let on_its_side = passed | (self.sides.is_above(facet.direction) ^ facet.is_transmitted);
                    let own = self.base.specular_weight(facet.h, facet.is_transmitted);
                    let own = own * (self.exposed(0, facet.cosine) / facet.chance);
                    weight = (is_specular & on_its_side).select(own / choice.chance, 0.0);
                }
            }
            for (level, layer) in self.layers.all().into_iter().enumerate() {
                let Some(layer) = layer.filter(|_| by_layer[level].any()) else { continue };
                let own = layer.sample(draw);
                let is_mirror = by_layer[level] & own.is_mirror;
                let reflectance = layer.mirror_reflectance() * self.exposed(level + 1, self.base.cosine());
                by_layer[level].set(&mut direction, own.direction);
                (is_mirror & self.sides.is_above(direction)).set(&mut weight, Vec3::grey(reflectance / choice.chance));
                is_specular |= is_mirror;
            }

            let mut exists = direction.length_squared().gt(0.25);
            let mut direction = passed.select(-self.view, direction.normalized());
            if let Some(fold) = &self.fold {
                let is_folded = fold.is_astray(direction, !goes_through) & !is_specular;
                direction = is_folded.select(fold.mirrored(direction), direction);
                // At the shadow terminator, both a direction and its mirror image count as above.
                exists &= !(is_folded & fold.is_astray(direction, !goes_through));
                direction = exists.select(direction, 0.0);
            }
            let mut pdf = Float::splat(s, f32::INFINITY);
            if (exists & !is_specular).any() {
                let found = self.evaluate(s, direction);
                (exists & !is_specular & found.pdf.gt(0.0)).set(&mut weight, found.value / found.pdf);
                (!is_specular).set(&mut pdf, found.pdf);
            }
            let event = SpecularEvent { lanes: is_specular, is_transmitted, is_off_layer: is_specular & !microfacet };
            BsdfSample { direction, weight: exists.select(weight, 0.0), pdf, passed, event, chance }
        })
    }

    /// The lanes that may have a lobe which is not specular.
    #[inline(always)]
    pub(crate) fn has_rough_lobes(&self) -> Mask<S> {
        let mut lanes = self.base_chances.diffuse.gt(0.0) | self.transmits() | !self.base.is_smooth();
        for (layer, chance) in self.layers.all().into_iter().zip(&self.layer_chances) {
            let Some(layer) = layer else { continue };
            lanes |= chance.gt(0.0) & !layer.mirror_reflectance().gt(0.0);
        }
        lanes
    }

    #[inline(never)]
    pub(crate) fn specular_lobes(&self, s: S) -> SpecularLobes<S> {
        kernel!(s, {
            let cosine = self.base.cosine();
            let reflected = self.base.mirror_weight() * self.exposed(0, cosine);
            let mut lobes = SpecularLobes { reflected, transmitted: Vec3::zero(s), off_layer: Vec3::zero(s) };
            if let Some((weight, cosine)) = self.base.sharp_transmission() {
                lobes.transmitted = weight * self.exposed(0, cosine);
            }
            for (level, layer) in self.layers.all().into_iter().enumerate() {
                let Some(layer) = layer else { continue };
                lobes.off_layer += layer.mirror_reflectance() * self.exposed(level + 1, cosine);
            }
            lobes
        })
    }

    /// The light that crosses smooth glass, as if it were not bent.
    #[inline(always)]
    pub(crate) fn straight_transmittance(&self) -> Vec3<S> {
        self.base.straight_transmittance(self.exposed(0, self.base.cosine()))
    }
}

/// The chances of the base's lobes, and of each layer.
#[inline(always)]
fn chances<S: Simd>(base: PerLobe<Float<S>>, layers: &Layers<S>) -> (PerLobe<Float<S>>, [Float<S>; LAYER_COUNT]) {
    const BASE_LOBES: usize = 3;
    let s = base.diffuse.token();
    let mut odds = [Float::splat(s, 0.0); BASE_LOBES + LAYER_COUNT];
    odds[..BASE_LOBES].copy_from_slice(&[base.diffuse, base.microfacet, base.diffuse_transmission]);
    let total = layer::sum(&odds[..BASE_LOBES], Float::splat(s, 1.0));
    let mut stack = layer::Odds { lobes: &mut odds, count: BASE_LOBES, total };
    layers.weigh(&mut stack);
    let scale = 1.0 / stack.total.max(1e-30);
    for odds in &mut odds {
        *odds *= scale;
    }
    let [diffuse, microfacet, diffuse_transmission, layers @ ..] = odds;
    (PerLobe { diffuse, microfacet, diffuse_transmission }, layers)
}

/// Picks a lobe by a random number. What is left of the number can be used again, which keeps samples stratified.
struct LobeChoice<S: Simd> {
    u: Float<S>,
    /// The sum of the chances so far, and the lanes that have taken one.
    offered: Float<S>,
    taken: Mask<S>,
    /// Of the lobe that was taken: its chance, and how far into that the number fell.
    chance: Float<S>,
    offset: Float<S>,
}

impl<S: Simd> LobeChoice<S> {
    #[inline(always)]
    fn new(u: Float<S>) -> Self {
        let s = u.token();
        LobeChoice {
            u,
            offered: Float::splat(s, 0.0),
            taken: Mask::splat(s, false),
            chance: Float::splat(s, 1.0),
            offset: u,
        }
    }

    /// The lanes that take the next lobe.
    #[inline(always)]
    fn offer(&mut self, chance: Float<S>) -> Mask<S> {
        let chosen = !self.taken & self.u.lt(self.offered + chance);
        chosen.set(&mut self.offset, self.u - self.offered);
        chosen.set(&mut self.chance, chance);
        self.taken |= chosen;
        self.offered += chance;
        chosen
    }

    #[inline(always)]
    fn leftover(&self) -> Float<S> {
        (self.offset / self.chance).min(BELOW_ONE)
    }
}
