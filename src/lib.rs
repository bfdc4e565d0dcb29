//! An exact, fast, offline path tracer for glTF 2.0.
//!
//! Load an [`Asset`], pose it into a [`Scene`], render that to an [`Image`], and save it:
//!
//! ```
//! use gltf_trace::{Asset, Pose, Settings};
//!
//! # let folder = tempfile::tempdir()?;
//! # let out = folder.path().join("figure.exr");
//! let asset = Asset::load("scenes/figure.glb")?;
//! let scene = asset.pose(&Pose::at(1.5))?;
//! let mut settings = Settings::new(96, 64, 16);
//! settings.bounces = Some(4);
//! let image = scene.render(&settings)?;
//! image.save(out)?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`Renderer`] adds progress, cancellation and statistics, and a [`Film`] holds a render that can be paused, saved and
//! split across machines. The same inputs and settings always give the same bits.
//!
//! A [`Comparison`] says whether two images differ by more than noise, and a [`Suite`] runs many such cases.
//! [`assert_suite`] and [`assert_matches`] do so in one line of a test. An [`Audit`] says which term of glTF a renderer
//! gets wrong.
//!
//! The library prints nothing. What it repaired or ignored is in [`Asset::warnings`] and [`Scene::warnings`].

mod base;
#[doc(hidden)]
pub mod benchmark;
#[cfg(test)]
mod chi_square;
mod engine;
mod image;
mod judge;
mod options;
mod render;
mod scene;
mod settings;

pub use base::error::{Error, ErrorKind, Result, Warning, printable};
pub use base::huge_pages::HugePages;
pub use base::io::atomic::{check_writable, write_atomically};
pub use base::simd::SimdLevel;
#[doc(hidden)]
pub use base::typography::respell_flags;
pub use engine::sensor::View;
pub use image::layer::Layer;
pub use image::output::{AnimatedPng, AnimatedWebp, Display, Exposure, Format, Tonemap};
pub use image::{Channel, Image};
pub use judge::audit::{Audit, AuditOptions, AuditResults, Check, CheckStatus, Departures};
pub use judge::compare::{Comparison, Criteria, ImageNoise, Likely, Sensitivity};
pub use judge::fidelity::Scenario;
pub use judge::report::{Outcome, Report, Status};
pub use judge::suite::{Suite, SuiteOptions, assert_matches, assert_suite};
pub use options::Options;
pub use render::film::Film;
pub use render::memory_limit::MemoryLimit;
pub use render::{Focus, Progress, Renderer, Stats};
pub use scene::asset::{Asset, LoadOptions};
pub use scene::environment::EnvironmentMap;
pub use scene::pose::{AnimationInfo, Animations, CameraInfo, Info, LightInfo, Pose, Scene, Selector};
pub use settings::{Backfaces, Background, Brdf, Camera, Environment, Filter, GlassShadows, Settings, Transport};
#[doc(hidden)]
pub use settings::{Form, Group, SETTINGS, Setting, Stamp};
