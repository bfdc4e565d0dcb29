//! From an [`Image`](crate::Image) to files: tone mapping, encoding, and writes that are whole or not at all.

mod eight_bit;
mod format;
mod frame;
mod g_buffer;
mod save;
pub(crate) mod stamp;
pub(crate) mod tone;
mod webp;

pub use eight_bit::AnimatedPng;
pub use format::Format;
pub(crate) use g_buffer::{Encoding, find_layer};
pub(crate) use stamp::is_stamped;
pub(crate) use tone::quantize;
pub use tone::{Display, Exposure, Tonemap};
pub use webp::AnimatedWebp;
