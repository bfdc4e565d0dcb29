//! What BVH traversal needs of eight-wide vectors beyond `fearless_simd`'s portable operations.

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch, _mm256_permutevar8x32_epi32};

#[cfg(target_arch = "x86_64")]
use fearless_simd::Avx2;
use fearless_simd::{prelude::*, u32x8};

#[cfg(target_arch = "x86_64")]
fearless_simd::kernel!(
    #[inline(always)]
    fn permute_x86(avx2: Avx2, values: [u32; 8], order: [u32; 8]) -> [u32; 8] {
        let values = u32x8::load_array(avx2, values);
        let order = u32x8::load_array(avx2, order);
        let permuted: u32x8<Avx2> = _mm256_permutevar8x32_epi32(values.into(), order.into()).simd_into(avx2);
        permuted.to_array()
    }
);

#[cfg(target_arch = "x86_64")]
fearless_simd::kernel!(
    #[inline(always)]
    fn prefetch_x86(_avx2: Avx2, address: *const i8) {
        _mm_prefetch::<_MM_HINT_T0>(address);
    }
);

/// Element `i` is `values[order[i] % 8]`.
#[inline(always)]
pub(crate) fn permute8<S: Simd>(values: u32x8<S>, order: u32x8<S>) -> u32x8<S> {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = values.simd.level().as_avx2() {
        return u32x8::load_array(values.simd, permute_x86(avx2, values.to_array(), order.to_array()));
    }
    u32x8::from_fn(values.simd, |i| values[order[i] as usize % 8])
}

/// An order for [`permute8`], from four bits for each element.
#[inline(always)]
pub(crate) fn unpack_order<S: Simd>(s: S, packed: u32) -> u32x8<S> {
    u32x8::splat(s, packed) >> u32x8::load_array(s, [0, 4, 8, 12, 16, 20, 24, 28])
}

/// The order that moves the elements whose bits are set to the front.
#[inline(always)]
pub(crate) fn chosen_first<S: Simd>(s: S, chosen: u8) -> u32x8<S> {
    static ORDERS: [u32; 256] = {
        let mut orders = [0; 256];
        let mut bits = 1;
        while bits < 256 {
            let without_lowest = bits & (bits - 1);
            orders[bits] = orders[without_lowest] << 4 | bits.trailing_zeros();
            bits += 1;
        }
        orders
    };
    unpack_order(s, ORDERS[usize::from(chosen)])
}

/// Starts loading `table[index]` into the cache. Any index is harmless.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
pub(crate) fn prefetch<S: Simd, T>(s: S, table: &[T], index: usize) {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = s.level().as_avx2() {
        let start = table.as_ptr().wrapping_add(index).cast::<i8>();
        for line in 0..size_of::<T>().div_ceil(64) {
            prefetch_x86(avx2, start.wrapping_add(64 * line));
        }
    }
}
