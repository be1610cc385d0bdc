//! The kernel with AVX2. `vpmaddwd` multiplies a pair of columns for eight rows, and never saturates.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::tile::{QuantisedGroup, Tile};
use crate::math::Lanes;

/// How far ahead to ask for memory. Tiles are read in the order in which they are stored.
const PREFETCH_TILES: usize = 2;

#[target_feature(enable = "avx2")]
pub fn run<T>(work: impl FnOnce() -> T) -> T {
    work()
}

#[target_feature(enable = "avx2")]
pub fn accumulate(tile: &Tile, inputs: &[QuantisedGroup], sums: &mut [Lanes]) {
    prefetch_after(tile);
    // Each input needs two registers for its sums. So six inputs at a time take twelve of the
    // sixteen registers, and leave room for the weights.
    let ((whole_inputs, inputs), (whole_sums, sums)) =
        (inputs.as_chunks::<6>(), sums.as_chunks_mut::<6>());
    for (inputs, sums) in whole_inputs.iter().zip(whole_sums) {
        pass::<6>(tile, inputs, sums);
    }
    match inputs.len() {
        1 => pass::<1>(tile, inputs, sums),
        2 => pass::<2>(tile, inputs, sums),
        3 => pass::<3>(tile, inputs, sums),
        4 => pass::<4>(tile, inputs, sums),
        5 => pass::<5>(tile, inputs, sums),
        _ => {}
    }
}

#[inline]
#[target_feature(enable = "avx2")]
pub fn prefetch_after(tile: &Tile) {
    let ahead = std::ptr::from_ref(tile).wrapping_add(PREFETCH_TILES).cast::<i8>();
    for offset in (0..size_of::<Tile>()).step_by(align_of::<Tile>()) {
        _mm_prefetch::<_MM_HINT_T0>(ahead.wrapping_add(offset));
    }
}

/// One pass over the tile, for `N` inputs.
#[inline]
#[target_feature(enable = "avx2")]
fn pass<const N: usize>(tile: &Tile, inputs: &[QuantisedGroup], sums: &mut [Lanes]) {
    let (inputs, sums) = (&inputs[..N], &mut sums[..N]);
    let mut dots = [[_mm256_setzero_si256(); 2]; N];
    for (pair, weights) in tile.weights.iter().enumerate() {
        let [low, high]: [__m128i; 2] = cast(*weights);
        let weights = [_mm256_cvtepi8_epi16(low), _mm256_cvtepi8_epi16(high)];
        for n in 0..N {
            let values = _mm256_set1_epi32(cast(inputs[n].values[pair]));
            for half in 0..2 {
                dots[n][half] =
                    _mm256_add_epi32(dots[n][half], _mm256_madd_epi16(weights[half], values));
            }
        }
    }
    let scales: [__m256; 2] = cast(tile.scales);
    for n in 0..N {
        let mut sum: [__m256; 2] = cast(sums[n]);
        for half in 0..2 {
            let product = _mm256_mul_ps(_mm256_cvtepi32_ps(dots[n][half]), scales[half]);
            sum[half] =
                _mm256_add_ps(sum[half], _mm256_mul_ps(product, _mm256_set1_ps(inputs[n].scale)));
        }
        sums[n] = cast(sum);
    }
}
