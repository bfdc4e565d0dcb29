//! The memory that texels lie in.

use std::ops::{Deref, DerefMut};

use memmap2::MmapMut;

/// The size of a huge page on the usual machines, in words.
const HUGE_PAGE: usize = (2 << 20) / 4;

/// A large texture asks for huge pages. Filling it then takes one page fault where it would take 512.
#[derive(Debug)]
pub(crate) enum Words {
    Small(Vec<u32>),
    Large(MmapMut),
}

impl Words {
    /// One word from each four bytes.
    pub fn from_rgba(bytes: &[u8]) -> Words {
        bytes.as_chunks().0.iter().map(|&texel| u32::from_le_bytes(texel)).collect()
    }

    pub fn zeroed(count: usize) -> Words {
        let Some(Ok(map)) = (count >= HUGE_PAGE).then(|| MmapMut::map_anon(4 * count)) else {
            return Words::Small(vec![0; count]);
        };
        #[cfg(target_os = "linux")]
        map.advise(memmap2::Advice::HugePage).ok();
        Words::Large(map)
    }
}

impl FromIterator<u32> for Words {
    fn from_iter<I: IntoIterator<Item = u32>>(words: I) -> Words {
        Words::Small(words.into_iter().collect())
    }
}

impl Deref for Words {
    type Target = [u32];

    #[inline(always)]
    fn deref(&self) -> &[u32] {
        match self {
            Words::Small(words) => words,
            Words::Large(map) => bytemuck::cast_slice(map),
        }
    }
}

impl DerefMut for Words {
    fn deref_mut(&mut self) -> &mut [u32] {
        match self {
            Words::Small(words) => words,
            Words::Large(map) => bytemuck::cast_slice_mut(map),
        }
    }
}
