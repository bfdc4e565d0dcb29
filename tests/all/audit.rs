//! The audit names the mistakes that are planted in a renderer, and no others.

mod command;
mod mistakes;
mod renderer;
mod shader;

use std::collections::BTreeSet;
use std::sync::LazyLock;

use gltf_trace::{Audit, AuditOptions, AuditResults, Brdf, Check, CheckStatus, Filter, Format};
use mistakes::{MISTAKES, Mistake};
use rand::SeedableRng;
use rand::seq::IndexedRandom;
use renderer::Job;

use crate::support::*;

fn run(audit: &Audit, alter: &dyn Fn(&mut Job)) -> AuditResults {
    let mut draw = |settings: &str| {
        let mut job = Job::new(settings);
        alter(&mut job);
        Ok(job.draw())
    };
    audit.run_with(&mut draw).unwrap()
}

/// Of a renderer with no mistake.
fn audit_with(options: &AuditOptions) -> AuditResults {
    run(&Audit::new(options).unwrap(), &|_| ())
}

fn audit(alter: &dyn Fn(&mut Job)) -> AuditResults {
    static WHOLE: LazyLock<Audit> = LazyLock::new(|| Audit::new(&AuditOptions::default()).unwrap());
    run(&WHOLE, alter)
}

fn with_status(results: &AuditResults, status: CheckStatus) -> BTreeSet<&'static str> {
    results.checks().iter().filter(|check| check.status == status).map(|check| check.id).collect()
}

fn check<'a>(results: &'a AuditResults, id: &str) -> &'a Check {
    results.checks().iter().find(|check| check.id == id).unwrap()
}

fn not_passed(results: &AuditResults) -> String {
    results
        .checks()
        .iter()
        .filter(|check| check.status != CheckStatus::Pass)
        .map(|check| format!("\n  {check}"))
        .collect()
}

fn planted(id: &str, words: &str) -> &'static Mistake {
    MISTAKES.iter().find(|mistake| mistake.id == id && mistake.words.contains(words)).unwrap()
}

/// What is amiss, if not exactly these fail.
fn fault(mistakes: &[&Mistake], results: &AuditResults) -> Option<String> {
    let names: Vec<String> = mistakes.iter().map(|mistake| format!("{} ({})", mistake.id, mistake.words)).collect();
    let is_exact = with_status(results, CheckStatus::Fail) == mistakes.iter().map(|mistake| mistake.id).collect();
    (!is_exact).then(|| format!("planted {}:{}\n", names.join(", "), not_passed(results)))
}

#[test]
fn a_right_renderer_passes_every_check() {
    type Way = (&'static str, fn(&mut Job));
    let ways: [Way; 5] = [
        ("as it is", |_| ()),
        ("dithered", |job| job.screen.dither = 1.0),
        ("noisy", |job| job.screen.dither = 3.0),
        ("multisampled", |job| {
            (job.options.settings.filter, job.options.settings.samples) = (Filter::Gaussian, Some(4))
        }),
        ("physical", |job| job.options.settings.brdf = Brdf::Physical),
    ];
    for (name, alter) in ways {
        let results = audit(&alter);
        assert_eq!(not_passed(&results), "", "{name}");
        assert!(results.checks().iter().map(|check| check.id).eq(Audit::ids()));
        let model = if name == "physical" { "--brdf physical" } else { "--brdf spec" };
        ["diffuse", "specular.masking", "env.energy"]
            .iter()
            .for_each(|id| assert_contains(&check(&results, id).message, &[model]));
    }
    let mut options = AuditOptions::default();
    options.output = Format::Exr;
    assert_eq!(not_passed(&audit_with(&options)), "");
}

fn each_alone(mistakes: impl Iterator<Item = &'static Mistake>) {
    let mut faults = String::new();
    for mistake in mistakes {
        let results = audit(&mistake.plant);
        let own = check(&results, mistake.id);
        let is_sized =
            mistake.value.is_none_or(|value| own.value.is_some_and(|found| (found / value - 1.0).abs() < 0.06));
        match fault(&[mistake], &results) {
            Some(fault) => faults += &fault,
            None if own.message.contains(mistake.words) && is_sized => {}
            None => {
                faults += &format!("'{}' and {:?} are not in: {own} {:?}\n", mistake.words, mistake.value, own.value)
            }
        }
    }
    assert!(faults.is_empty(), "{faults}");
}

#[test]
fn each_mistake_of_the_first_half_fails_its_own_check_alone() {
    each_alone(MISTAKES.iter().step_by(2));
}

#[test]
fn each_mistake_of_the_second_half_fails_its_own_check_alone() {
    each_alone(MISTAKES.iter().skip(1).step_by(2));
}

#[test]
fn every_check_has_a_mistake() {
    let ids: BTreeSet<&str> = MISTAKES.iter().map(|mistake| mistake.id).chain(["renderer"]).collect();
    assert_eq!(ids, Audit::ids().collect());
}

#[test]
fn three_mistakes_fail_three_checks_and_the_rest_pass() {
    let three =
        [planted("light.intensity", "3.14"), planted("output.tonemap", "ACES"), planted("normal.green", "flipped")];
    let results = audit(&|job| three.iter().for_each(|mistake| (mistake.plant)(job)));
    assert_eq!(fault(&three, &results), None);

    assert_eq!(results.count(CheckStatus::Pass), Audit::ids().count() - 3, "{}", not_passed(&results));
}

/// Some mistakes leave nothing to judge of another term. Those checks are skipped, so these are left out here.
fn hides_others(mistake: &Mistake) -> bool {
    let hiding = [
        ("light.ambient", "ambient"),
        ("light.intensity", "watt"),
        ("specular.f0", "should be 0.04"),
        ("light.intensity", "not in proportion"),
        ("output.color", "swapped"),
        ("output.exposure", "exposure"),
        ("output.tonemap", "not known"),
        ("metal", "keep their diffuse"),
        ("emission", "ignored"),
        ("normal.green", "ignored"),
        ("texture.srgb", "data textures"),
        ("culling", "doubleSided is ignored"),
        ("material.transmission", "blurred at an index of 1"),
    ];
    hiding.contains(&(mistake.id, mistake.words))
}

#[test]
fn seeded_combinations_of_three_fail_exactly_their_checks() {
    let rounds = std::env::var("TRACE_AUDIT_ROUNDS").map_or(12, |rounds| rounds.parse().unwrap());
    let pool: Vec<&Mistake> = MISTAKES.iter().filter(|mistake| !hides_others(mistake)).collect();
    let mut random = rand::rngs::StdRng::seed_from_u64(15);
    let combinations = std::iter::repeat_with(|| pool.sample(&mut random, 3).copied().collect::<Vec<_>>());
    let are_apart = |three: &Vec<&Mistake>| three.iter().map(|mistake| mistake.id).collect::<BTreeSet<_>>().len() == 3;
    let outcome =
        |three: Vec<&Mistake>| fault(&three, &audit(&|job| three.iter().for_each(|mistake| (mistake.plant)(job))));
    let faults: String = combinations.filter(are_apart).take(rounds).filter_map(outcome).collect();
    assert!(faults.is_empty(), "{faults}");
}

#[test]
fn extensions_that_are_ignored_are_unsupported_and_fail_nothing() {
    let results = audit(&|job| {
        job.remove("/materials", "", "extensions");
        job.remove("/materials", "/pbrMetallicRoughness/baseColorTexture", "extensions");
        job.options.pose.variant = None;
    });
    let ignored = Audit::ids().filter(|id| id.starts_with("material.") || *id == "texture.transform").collect();
    assert_eq!(with_status(&results, CheckStatus::Unsupported), ignored, "{}", not_passed(&results));
    assert_eq!(results.count(CheckStatus::Pass) + ignored.len(), results.checks().len(), "{}", not_passed(&results));

    let results = audit(&|job| job.remove("/nodes", "", "extensions"));
    assert_eq!(results.count(CheckStatus::Fail), 0, "{}", not_passed(&results));
    assert_eq!(check(&results, "light.intensity").status, CheckStatus::Unsupported);
    assert_contains(&check(&results, "diffuse").message, &["KHR_lights_punctual"]);
    assert_eq!(check(&results, "texture.wrap").status, CheckStatus::Pass);
}

#[test]
fn any_one_check_can_be_run_by_itself() {
    for id in ["normal.mirrored", "env.energy", "material.volume", "pose.skin", "texture.channels", "light.range"] {
        let mut options = AuditOptions::default();
        options.only = vec![id.to_owned()];
        let results = audit_with(&options);
        assert_eq!(not_passed(&results), "", "{id}");
        assert!(check(&results, id).status == CheckStatus::Pass && results.checks().len() < 30);
    }
}
