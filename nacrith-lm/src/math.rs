//! Floating-point functions that give the same bits on every CPU.
//!
//! They use only IEEE 754's correctly rounded operations, in a fixed order: no libm and no fused
//! multiply-add. They are plain Rust, which the compiler vectorises inside
//! [`vectorise`](crate::kernel::Dispatch::vectorise). The bits of a NaN differ between CPUs, so they
//! are never read.

use std::f32::consts::{FRAC_1_SQRT_2, LOG2_E};
use std::f64::consts::TAU;

/// The width of the vectors in which sums are taken, whatever the CPU's own.
pub const LANES: usize = 16;

/// One vector of floats.
pub type Lanes = [f32; LANES];

/// Adding this rounds a small float to an integer, which is left in the mantissa's low bits.
pub const ROUNDER: f32 = 1.5 * (1 << MANTISSA_BITS) as f32;

const MANTISSA_BITS: u32 = 23;

/// [`exp2`] keeps its argument within this, so that no result or product is subnormal.
const MAX_EXPONENT: f32 = 60.0;

/// The larger of the two, or `floor` if `value` is NaN.
#[inline(always)]
pub fn at_least(value: f32, floor: f32) -> f32 {
    if value > floor { value } else { floor }
}

/// `value` kept within ±`limit`. NaN becomes −`limit`.
#[inline(always)]
pub fn within(value: f32, limit: f32) -> f32 {
    let value = at_least(value, -limit);
    if value < limit { value } else { limit }
}

/// 2 to the power `x`, with a relative error under 10⁻⁴.
#[inline(always)]
pub fn exp2(x: f32) -> f32 {
    /// The Taylor series: (ln 2)ⁿ / n!, for n from 1.
    const TERMS: [f32; 4] = [std::f32::consts::LN_2, 0.240_226_5, 0.055_504_11, 0.009_618_129];
    let x = within(x, MAX_EXPONENT);
    let rounded = x + ROUNDER;
    let f = x - (rounded - ROUNDER);
    let power = (((TERMS[3] * f + TERMS[2]) * f + TERMS[1]) * f + TERMS[0]) * f + 1.0;
    f32::from_bits(power.to_bits().wrapping_add(rounded.to_bits() << MANTISSA_BITS))
}

/// The base-2 logarithm of `x` kept within 10⁻³⁰ and 10³⁰, with an error under 10⁻⁵.
#[inline(always)]
pub fn log2(x: f32) -> f32 {
    let bits = at_least(within(x, 1e30), 1e-30).to_bits() as i32;
    let exponent = (bits - FRAC_1_SQRT_2.to_bits() as i32) >> MANTISSA_BITS;
    let mantissa = f32::from_bits((bits - (exponent << MANTISSA_BITS)) as u32);
    // ln m = 2 atanh((m − 1) / (m + 1))
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    let square = s * s;
    ((square * 0.2 + 1.0 / 3.0) * square + 1.0) * s * (2.0 * LOG2_E) + exponent as f32
}

/// The SiLU activation, x × sigmoid(x).
#[inline(always)]
pub fn silu(x: f32) -> f32 {
    x / (1.0 + exp2(x * -LOG2_E))
}

/// The GELU activation in GPT-2's tanh form, written as a sigmoid.
#[inline(always)]
pub fn gelu(x: f32) -> f32 {
    /// −2 √(2 / π) log₂ e
    const SLOPE: f32 = -2.302_208_2;
    const CUBIC: f32 = 0.044_715;
    x / (1.0 + exp2((x * x * CUBIC + 1.0) * x * SLOPE))
}

/// The sine and cosine of an angle that is not negative.
pub fn sin_cos(angle: f64) -> (f32, f32) {
    const TERMS: u32 = 12;
    let turns = (angle / TAU + 0.5) as u64;
    let x = angle - turns as f64 * TAU;
    // Taylor series, by Horner's rule.
    let (mut sin, mut cos) = (1.0, 1.0);
    for n in (1..=TERMS).rev().map(|term| f64::from(2 * term)) {
        sin = 1.0 - sin * (x * x) / (n * (n + 1.0));
        cos = 1.0 - cos * (x * x) / (n * (n - 1.0));
    }
    ((sin * x) as f32, cos as f32)
}

/// Sets each of `values` to `f` of itself and the matching one of `others`.
#[inline(always)]
pub fn update(values: &mut [f32], others: &[f32], f: impl Fn(f32, f32) -> f32) {
    for (value, &other) in values.iter_mut().zip(others) {
        *value = f(*value, other);
    }
}

/// `f` of each pair of lanes. Taking them by value tells the compiler that they don't overlap.
#[inline(always)]
pub fn zip(mut left: Lanes, right: Lanes, f: impl Fn(f32, f32) -> f32) -> Lanes {
    update(&mut left, &right, f);
    left
}

/// Combines lanes 8 apart, then 4, 2 and 1 apart.
#[inline(always)]
pub fn reduce(lanes: Lanes, f: impl Fn(f32, f32) -> f32 + Copy) -> f32 {
    // The steps below work on ever fewer lanes. If the compiler could connect them to the loop that
    // made `lanes`, it would use narrow vectors for that loop too. `black_box` hides the
    // connection.
    let mut lanes = std::hint::black_box(lanes);
    for half in [8, 4, 2, 1] {
        let (low, high) = lanes.split_at_mut(half);
        update(low, high, f);
    }
    lanes[0]
}

/// The sum of a whole number of vectors: first lane by lane, then by [`reduce`].
#[inline(always)]
pub fn sum(values: &[f32]) -> f32 {
    let mut totals = [0.0; LANES];
    for lanes in values.as_chunks::<LANES>().0 {
        update(&mut totals, lanes, |total, value| total + value);
    }
    reduce(totals, |a, b| a + b)
}

/// The dot product of a whole number of vectors, in the order of [`sum`].
#[inline(always)]
pub fn dot(left: &[f32], right: &[f32]) -> f32 {
    let mut totals = [0.0; LANES];
    for (left, right) in left.as_chunks::<LANES>().0.iter().zip(right.as_chunks::<LANES>().0) {
        for lane in 0..LANES {
            totals[lane] += left[lane] * right[lane];
        }
    }
    reduce(totals, |a, b| a + b)
}

/// The largest of a whole number of vectors.
#[inline(always)]
pub fn largest(values: &[f32]) -> f32 {
    let mut peaks = [f32::MIN; LANES];
    for lanes in values.as_chunks::<LANES>().0 {
        update(&mut peaks, lanes, |peak, value| at_least(value, peak));
    }
    reduce(peaks, at_least)
}

/// The largest magnitude. Infinity and NaN count as the largest finite number.
#[inline(always)]
pub fn largest_magnitude(values: &[f32]) -> f32 {
    // Floats that are not negative have the same order as their bit patterns. A maximum of integers
    // vectorises better than one of floats, so the bits are compared.
    let mut peak = 0;
    for value in values {
        peak = peak.max(value.abs().to_bits());
    }
    f32::from_bits(peak.min(f32::MAX.to_bits()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn functions_agree_with_libm() {
        for x in (-5000..5000).map(|step| step as f32 * 0.0117) {
            assert!((exp2(x) / x.exp2() - 1.0).abs() < 1e-4, "exp2({x})");
            assert!((log2(x.exp2()) - x).abs() < 1e-5, "log2 of 2^{x}");
            assert!((silu(x) - x / (1.0 + (-x).exp())).abs() < 1e-4, "silu({x})");
            let tanh = (0.797_884_6 * (x + 0.044_715 * x.powi(3))).tanh();
            assert!((gelu(x) - 0.5 * x * (1.0 + tanh)).abs() < 1e-4, "gelu({x})");
            let angle = f64::from(x.abs()) * 12_345.0;
            let (sin, cos) = sin_cos(angle);
            assert!((f64::from(sin) - angle.sin()).hypot(f64::from(cos) - angle.cos()) < 1e-6);
        }
    }

    #[test]
    fn no_nan_gets_through() {
        for nan in [f32::NAN, -f32::NAN] {
            assert_eq!(exp2(nan), exp2(f32::NEG_INFINITY));
            assert_eq!(log2(nan), log2(0.0));
        }
    }
}
