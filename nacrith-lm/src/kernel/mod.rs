//! The one operation that takes nearly all the time: a [`Tile`] of 8-bit weights times some
//! [`QuantisedGroup`]s of 16-bit activations.
//!
//! Matrices, keys and values are all stored as tiles. A tile's dot products are exact integers
//! that can't overflow, so each vector unit may add them up in any order.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
#[cfg(target_arch = "aarch64")]
mod neon;
mod portable;
mod tile;

use nacrith_core::internal::Instructions;
pub use nacrith_core::internal::Unit;
pub use tile::{GROUP, Group, QUARTERS, QuantisedGroup, Tile};

use crate::math::Lanes;

/// What the language model runs on a vector [`Unit`].
pub trait Dispatch {
    /// Runs plain Rust with this unit's instructions. To get them, `work` and all that it calls
    /// must be `#[inline(always)]`.
    fn vectorise<T>(self, work: impl FnOnce() -> T) -> T;

    /// For each input and each row of the tile, adds their dot product × the row's scale × the
    /// input's scale to that row's lane of the input's sum.
    fn accumulate(self, tile: &Tile, inputs: &[QuantisedGroup], sums: &mut [Lanes]);
}

#[allow(unsafe_code)]
impl Dispatch for Unit {
    #[inline(always)]
    fn vectorise<T>(self, work: impl FnOnce() -> T) -> T {
        match self.instructions() {
            Instructions::Portable => work(),
            // SAFETY: the CPU has a `Unit`'s instructions, which include the function's features.
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx2 => unsafe { avx2::run(work) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx512Vnni | Instructions::Avx512 => unsafe { avx512::run(work) },
            #[cfg(target_arch = "aarch64")]
            Instructions::Neon | Instructions::NeonDot => work(),
        }
    }

    #[inline(always)]
    fn accumulate(self, tile: &Tile, inputs: &[QuantisedGroup], sums: &mut [Lanes]) {
        assert_eq!(inputs.len(), sums.len());
        match self.instructions() {
            Instructions::Portable => portable::accumulate(tile, inputs, sums),
            // SAFETY: as in `vectorise`.
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx2 => unsafe { avx2::accumulate(tile, inputs, sums) },
            // SAFETY: as in `vectorise`.
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx512Vnni | Instructions::Avx512 => unsafe {
                avx512::accumulate(tile, inputs, sums)
            },
            // SAFETY: as in `vectorise`.
            #[cfg(target_arch = "aarch64")]
            Instructions::Neon => unsafe { neon::accumulate(tile, inputs, sums) },
            // SAFETY: as in `vectorise`.
            #[cfg(target_arch = "aarch64")]
            Instructions::NeonDot => unsafe { neon::accumulate_with_dot(tile, inputs, sums) },
        }
    }
}

#[cfg(test)]
mod tests {
    use bytemuck::Zeroable;

    use super::*;
    use crate::math::LANES;

    #[test]
    fn every_unit_gives_the_exact_products() {
        let mut rng = fastrand::Rng::with_seed(1);
        for count in 0..30 {
            let mut tile = Tile::zeroed();
            rng.fill(bytemuck::bytes_of_mut(&mut tile.weights));
            tile.scales.fill_with(|| rng.f32());
            let mut inputs: Vec<_> = (0..count)
                .map(|_| QuantisedGroup::new(&std::array::from_fn(|_| rng.f32() - 0.5)))
                .collect();
            // The largest product there can be.
            tile.weights.iter_mut().for_each(|pair| pair[0] = [i8::MIN; 2]);
            inputs.push(QuantisedGroup::new(&[-1.0; GROUP]));

            let expected = |input: &QuantisedGroup, row: usize| {
                let weights = tile.weights.iter().flat_map(|pair| pair[row]).map(i64::from);
                let products = weights.zip(input.values.as_flattened());
                let dot: i64 = products.map(|(weight, &value)| weight * i64::from(value)).sum();
                1.0 + dot as f32 * tile.scales[row] * input.scale
            };
            for unit in Unit::available() {
                let mut sums = vec![[1.0; LANES]; inputs.len()];
                unit.accumulate(&tile, &inputs, &mut sums);
                for (input, sum) in inputs.iter().zip(sums) {
                    assert_eq!(sum, std::array::from_fn(|row| expected(input, row)), "{unit:?}");
                }
            }
        }
    }
}
