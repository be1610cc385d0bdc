//! The kernel with AVX-512 VNNI. `vpdpwssd` is AVX2's `vpmaddwd` and `vpaddd` in one, for sixteen rows.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::avx2;
use super::tile::{QuantisedGroup, Tile};
use crate::math::Lanes;

#[target_feature(enable = "avx512f,avx512bw,avx512vnni")]
pub fn run<T>(work: impl FnOnce() -> T) -> T {
    work()
}

#[target_feature(enable = "avx512f,avx512bw,avx512vnni")]
pub fn accumulate(tile: &Tile, mut inputs: &[QuantisedGroup], mut sums: &mut [Lanes]) {
    avx2::prefetch_after(tile);
    loop {
        // Twelve sums at once hide the instruction's latency.
        let done = match inputs.len() {
            0 => return,
            1 => pass::<1>(tile, inputs, sums),
            2 => pass::<2>(tile, inputs, sums),
            3..6 => pass::<3>(tile, inputs, sums),
            6..12 => pass::<6>(tile, inputs, sums),
            12.. => pass::<12>(tile, inputs, sums),
        };
        (inputs, sums) = (&inputs[done..], &mut sums[done..]);
    }
}

/// One pass over the tile, for the first `N` inputs. Gives `N`.
#[inline]
#[target_feature(enable = "avx512f,avx512bw,avx512vnni")]
fn pass<const N: usize>(tile: &Tile, inputs: &[QuantisedGroup], sums: &mut [Lanes]) -> usize {
    let (inputs, sums) = (&inputs[..N], &mut sums[..N]);
    let mut dots = [_mm512_setzero_si512(); N];
    for (pair, weights) in tile.weights.iter().enumerate() {
        let weights = _mm512_cvtepi8_epi16(cast(*weights));
        for n in 0..N {
            dots[n] = _mm512_dpwssd_epi32(
                dots[n],
                weights,
                _mm512_set1_epi32(cast(inputs[n].values[pair])),
            );
        }
    }
    for n in 0..N {
        let product = _mm512_mul_ps(_mm512_cvtepi32_ps(dots[n]), cast(tile.scales));
        sums[n] = cast(_mm512_add_ps(
            cast(sums[n]),
            _mm512_mul_ps(product, _mm512_set1_ps(inputs[n].scale)),
        ));
    }
    N
}
