//! What the commands' flags have in common. A flag that only one command takes is in that command's file.

mod kinds;
mod shared;
mod spelling;
mod values;

pub use kinds::{option, path, switch};
pub use shared::{flag, group, memory_limit, output, quiet, report, scene, setting};
pub use spelling::mistyped_flag;
pub use values::{given, options, options_over, paths, required};
