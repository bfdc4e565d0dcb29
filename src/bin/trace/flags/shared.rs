//! The flags of a render's settings, and others that several commands take.

use clap::{Arg, ArgAction, ValueHint};
use gltf_trace::{Backfaces, Brdf, Filter, GlassShadows, Layer, SimdLevel, Tonemap, Transport};

use super::kinds::{choice, option, path, switch};

pub fn scene() -> Arg {
    path("file", "SCENE", "A .gltf or .glb file").required(true)
}

pub fn output() -> Arg {
    path("output", "FILE", "An .exr, .png, .webp, .jpg or .hdr file; may repeat")
        .short('o')
        .long("output")
        .action(ArgAction::Append)
}

pub fn quiet() -> Arg {
    switch("quiet", "No progress and no summary; warnings stay").short('q')
}

pub fn display() -> Vec<Arg> {
    vec![
        option("exposure", "STOPS|auto", "Scales 8-bit outputs by 2^STOPS, or as suits the image [default: 0]"),
        choice("tonemap", Tonemap::NAMES, "For 8-bit outputs [default: neutral]"),
    ]
}

pub fn pose() -> Vec<Arg> {
    vec![
        option("time", "S", "Pose at S seconds [default: the rest pose]"),
        option("animation", "NAME|INDEX|all", "May repeat [default: each that targets nothing an earlier one targets]")
            .action(ArgAction::Append),
        switch("loop", "Wrap the time at the end of the chosen animations"),
        option("scene", "NAME|INDEX", "[default: the file's own choice, else the first]"),
        option("variant", "NAME|INDEX", "A variant of KHR_materials_variants"),
    ]
}

pub fn camera() -> Vec<Arg> {
    vec![
        option("camera", "NAME|INDEX|auto", "[default: the scene's first, else auto, which frames the posed scene]"),
        option("look-from", "X,Y,Z", "A free camera, with +Y up"),
        option("look-at", "X,Y,Z", "What a free or orbit camera looks at [default: the scene's centre]"),
        option("orbit", "THETA,PHI[,RADIUS]", "Degrees: theta from +Z toward +X, phi down from +Y"),
        option("fov", "DEG", "Vertical field of view [default: the camera's own, else 45]"),
        option("aperture", "DIAMETER", "Of a thin lens, in the scene's units [default: 0, a pinhole]"),
        option("focus", "DISTANCE", "The depth at which the lens is sharp [default: that of what is in the centre]"),
        option("shutter", "SECONDS", "Blur the motion from --time to this much later [default: 0]"),
        option("size", "WxH|W", "With W alone, the height follows the camera's aspect ratio [default: 1024]"),
        option("crop", "X,Y,W,H", "Only this part of the image, with the same pixels"),
        choice("filter", Filter::NAMES, "How a pixel is sampled; point is its centre only [default: box]"),
    ]
}

pub fn light() -> Vec<Arg> {
    vec![
        option("env", "FILE|R,G,B|studio|none", "The environment [default: none if the scene has lights, else studio]")
            .value_hint(ValueHint::FilePath),
        option("env-intensity", "K", "Multiplies the environment [default: 1]"),
        option("env-rotation", "DEG", "Turns the environment, right-handed about +Y [default: 0]"),
        option("background", "env|transparent|R,G,B", "What camera rays see on a miss [default: env]"),
        choice(
            "brdf",
            Brdf::NAMES,
            "Appendix B of today's or the earlier specification, or one that keeps energy [default: spec]",
        ),
        choice(
            "backfaces",
            Backfaces::NAMES,
            "Which rays pass through the back of a single-sided surface [default: camera]",
        ),
        choice(
            "transport",
            Transport::NAMES,
            "raster has no shadows or bounce light, and applies occlusion maps [default: full]",
        ),
        choice(
            "glass-shadows",
            GlassShadows::NAMES,
            "straight lets punctual light through glass unbent, and casts no caustics [default: refracted]",
        ),
        option("bounces", "N", "Scattering events per path: 0 is emission only, 1 direct light [default: no limit]"),
    ]
}

pub fn sampling() -> Vec<Arg> {
    vec![
        option("spp", "N", "Samples per pixel [default: 64, or no limit with one of the next two]"),
        option("target-error", "E", "Stop at this relative RMS error"),
        option("time-limit", "S", "Stop after S seconds of tracing"),
        option("seed", "N", "[default: 0]"),
        threads(),
        choice("simd", SimdLevel::NAMES, "The instruction set; all give the same bits [default: auto]"),
    ]
}

pub fn safety() -> Vec<Arg> {
    vec![
        switch("strict", "Any repair or ignored extension is an error"),
        option("root", "DIR", "The folder that the scene's files must lie in").value_hint(ValueHint::DirPath),
        option("memory-limit", "SIZE", "Refuse a job that would need more, such as 512M or 32G [default: 8G]"),
    ]
}

/// For the commands that read no scene.
pub fn memory_limit() -> Arg {
    option("memory-limit", "SIZE", "Refuse work that would need more, such as 512M or 32G")
}

pub fn threads() -> Arg {
    option("threads", "N", "[default: all cores]")
}

pub fn report() -> Arg {
    path("report", "FILE.html", "Write a page that shows the images and their difference").long("report")
}

pub fn aov() -> Arg {
    option("aov", "LIST", "")
        .help(format!("Extra EXR layers, comma-separated, or all: {}", Layer::NAMES.join(", ")))
        .action(ArgAction::Append)
}

pub fn denoise() -> Arg {
    switch("denoise", "Denoise the picture with Open Image Denoise; an EXR keeps its own, and gains a layer")
}

pub fn shard() -> Arg {
    option("shard", "I/N", "Render part I (from 0) of N, for `trace merge`")
}

/// The flags that [`gltf_trace::Options`] reads.
pub fn settings() -> Vec<Arg> {
    [display(), pose(), camera(), light(), sampling(), safety(), vec![aov(), denoise(), shard()]].concat()
}
