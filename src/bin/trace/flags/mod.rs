//! What the commands' flags have in common. A flag that only one command takes is in that command's file.

mod kinds;
pub mod shared;
mod spelling;
mod values;

pub use kinds::{option, path, switch};
pub use shared::{
    aov, camera, denoise, display, light, memory_limit, output, pose, quiet, report, safety, sampling, scene, shard,
    threads,
};
pub use spelling::mistyped_flag;
pub use values::{given, options, paths, required};
