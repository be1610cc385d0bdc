//! The kernel with NEON, which every 64-bit ARM has, and with its dot-product instruction.
#![allow(unsafe_code)]

use std::arch::aarch64::*;
use std::arch::asm;

use bytemuck::{Zeroable, cast, cast_ref};

use super::tile::{GROUP, QuantisedGroup, Tile};
use crate::math::Lanes;

/// A 32-bit sum for each of a tile's rows.
type Dots = [int32x4_t; 4];

/// Defines a kernel that takes the inputs through `$pass`, as many at a time as fit the registers.
macro_rules! kernel {
    ($name:ident, $feature:literal, $pass:ident, $most:literal) => {
        #[target_feature(enable = $feature)]
        pub fn $name(tile: &Tile, inputs: &[QuantisedGroup], sums: &mut [Lanes]) {
            let (groups, rest) = inputs.as_chunks::<$most>();
            let mut sums = sums.iter_mut();
            for group in groups {
                for (dots, (input, sum)) in
                    $pass(tile, group).iter().zip(group.iter().zip(&mut sums))
                {
                    add_scaled(sum, dots, tile, input);
                }
            }
            for (input, sum) in rest.iter().zip(sums) {
                add_scaled(sum, &$pass(tile, std::array::from_ref(input))[0], tile, input);
            }
        }
    };
}
kernel!(accumulate, "neon", widening_pass, 4);
kernel!(accumulate_with_dot, "dotprod", dot_pass, 2);

#[inline]
#[target_feature(enable = "neon")]
fn add_scaled(sum: &mut Lanes, dots: &Dots, tile: &Tile, input: &QuantisedGroup) {
    let (mut parts, scales): ([float32x4_t; 4], [float32x4_t; 4]) = (cast(*sum), cast(tile.scales));
    for i in 0..4 {
        let product = vmulq_f32(vcvtq_f32_s32(dots[i]), scales[i]);
        parts[i] = vaddq_f32(parts[i], vmulq_n_f32(product, input.scale));
    }
    *sum = cast(parts);
}

/// One pass over the tile, which widens each column to 16 bits.
#[inline]
#[target_feature(enable = "neon")]
fn widening_pass<const N: usize>(tile: &Tile, inputs: &[QuantisedGroup; N]) -> [Dots; N] {
    let mut dots = [Dots::zeroed(); N];
    for (pair, weights) in tile.weights.iter().enumerate() {
        for (half, both) in cast::<_, [int16x8_t; 2]>(*weights).into_iter().enumerate() {
            let (first, second) =
                (vshrq_n_s16::<8>(vshlq_n_s16::<8>(both)), vshrq_n_s16::<8>(both));
            for (dots, input) in dots.iter_mut().zip(inputs) {
                for (column, value) in [first, second].into_iter().zip(input.values[pair]) {
                    dots[2 * half] = vmlal_n_s16(dots[2 * half], vget_low_s16(column), value);
                    dots[2 * half + 1] = vmlal_high_n_s16(dots[2 * half + 1], column, value);
                }
            }
        }
    }
    dots
}

/// One pass over the tile, four columns at a time. `sdot` multiplies signed bytes, so each activation
/// is taken as 256 × its high byte + (its low byte − 128) + 128.
#[inline]
#[target_feature(enable = "dotprod")]
fn dot_pass<const N: usize>(tile: &Tile, inputs: &[QuantisedGroup; N]) -> [Dots; N] {
    let mut bytes = [[[int8x16_t::zeroed(); GROUP / 16]; 2]; N];
    for ([high, low], input) in bytes.iter_mut().zip(inputs) {
        let values: [[int8x16_t; 2]; GROUP / 16] = cast(input.values);
        for (i, [a, b]) in values.into_iter().enumerate() {
            (high[i], low[i]) = (vuzp2q_s8(a, b), veorq_s8(vuzp1q_s8(a, b), vdupq_n_s8(i8::MIN)));
        }
    }
    let bytes: [&[[i32; GROUP / 4]; 2]; N] = bytes.each_ref().map(cast_ref);
    let (mut parts, mut totals) = ([[Dots::zeroed(); 2]; N], Dots::zeroed());
    for (four, pairs) in tile.weights.as_chunks::<2>().0.iter().enumerate() {
        let [a, b, c, d]: [int16x8_t; 4] = cast(*pairs);
        let rows = [vzip1q_s16(a, c), vzip2q_s16(a, c), vzip1q_s16(b, d), vzip2q_s16(b, d)];
        for (i, weights) in cast::<_, [int8x16_t; 4]>(rows).into_iter().enumerate() {
            totals[i] = add_products(totals[i], weights, vdupq_n_s8(1));
            for (parts, bytes) in parts.iter_mut().zip(bytes) {
                for (part, bytes) in parts.iter_mut().zip(bytes) {
                    part[i] = add_products(part[i], weights, cast(vdupq_n_s32(bytes[four])));
                }
            }
        }
    }
    let mut dots = [Dots::zeroed(); N];
    for (dots, [high, low]) in dots.iter_mut().zip(parts) {
        for i in 0..4 {
            dots[i] = vmlaq_n_s32(vmlaq_n_s32(low[i], high[i], 256), totals[i], 128);
        }
    }
    dots
}

/// Adds to each lane of `sums` the dot product of its four bytes of `a` and of `b`.
#[inline]
#[target_feature(enable = "dotprod")]
fn add_products(mut sums: int32x4_t, a: int8x16_t, b: int8x16_t) -> int32x4_t {
    // SAFETY: the function's features include the instruction, which touches only these registers.
    // Its intrinsic is not in stable Rust.
    unsafe {
        asm!(
            "sdot {0:v}.4s, {1:v}.16b, {2:v}.16b",
            inout(vreg) sums,
            in(vreg) a,
            in(vreg) b,
            options(pure, nomem, nostack, preserves_flags),
        );
    }
    sums
}
