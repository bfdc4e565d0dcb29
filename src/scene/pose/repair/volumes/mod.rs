//! Makes every volume well formed.
//!
//! KHR_materials_volume asks for closed meshes that face outward. A rasteriser cannot tell, so exporters often leave
//! others. A path that enters such a mesh never leaves it, and the air beyond would absorb and refract as glass does.

mod alpha;
mod edits;
mod holes;
mod repair;
mod seams;
mod shell;
mod weld;

pub(super) use repair::repair_volumes;
