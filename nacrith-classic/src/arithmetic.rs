//! Quick ways to get the results of NumPy's operations, bit for bit.

/// A number that many values are divided by. `FMA` says that fused multiply-adds are quick.
#[derive(Clone, Copy)]
pub struct Divisor<const FMA: bool> {
    value: f64,
    reciprocal: f64,
}

impl<const FMA: bool> Divisor<FMA> {
    #[inline(always)]
    pub fn new(value: f64) -> Self {
        Self { value, reciprocal: 1.0 / value }
    }

    /// `dividend / value`, to the last bit.
    ///
    /// It multiplies by the reciprocal, then corrects the product by its remainder, which a fused
    /// multiply-add gives exactly unless it underflows. No product of three `f32`s comes near that.
    /// That the result is the rounded quotient is tested on the hard cases, and not proved.
    #[inline(always)]
    pub fn divide(self, dividend: f64) -> f64 {
        if !FMA {
            return dividend / self.value;
        }
        let estimate = dividend * self.reciprocal;
        estimate.mul_add(-self.value, dividend).mul_add(self.reciprocal, estimate)
    }
}

/// `value as u32` for a small value that is not negative. Unlike the cast, it is vectorised.
#[inline(always)]
pub fn truncated(value: f64) -> u32 {
    // Adding this leaves the nearest integer in the low bits.
    const SHIFT: f64 = (1_u64 << 52) as f64;
    let nearest = value + SHIFT;
    (nearest.to_bits() - u64::from(nearest - SHIFT > value)) as u32
}

/// NumPy's pairwise sum.
pub fn sum(values: &[f64]) -> f64 {
    /// A longer list is halved, at a multiple of eight.
    const LONGEST_LEAF: usize = 128;
    if values.len() > LONGEST_LEAF {
        let (left, right) = values.split_at(values.len() / 16 * 8);
        return sum(left) + sum(right);
    }
    let (groups, leftover) = values.as_chunks::<8>();
    let [a, b, c, d, e, f, g, h] = lane_sums(groups);
    leftover.iter().fold(((a + b) + (c + d)) + ((e + f) + (g + h)), |sum, value| sum + value)
}

/// The eight running sums of a leaf. It is kept out of line, so that the compiler holds the sums in
/// order in vector registers, and needs no shuffles.
#[inline(never)]
fn lane_sums(groups: &[[f64; 8]]) -> [f64; 8] {
    groups.iter().fold([0.0; 8], |sums, group| std::array::from_fn(|lane| sums[lane] + group[lane]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[allow(unsafe_code)]
    fn fused_division_is_exact() {
        // The model uses only the instruction. MinGW's function of the same name is inexact.
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("fma") {
            #[target_feature(enable = "fma")]
            fn with_instruction() {
                check_fused_division();
            }
            // SAFETY: the CPU has the feature.
            return unsafe { with_instruction() };
        }
        check_fused_division();
    }

    #[inline(always)]
    fn check_fused_division() {
        let mut rng = fastrand::Rng::with_seed(1);
        // Mantissas near all zeros or all ones are the hard cases.
        let mut number = || {
            let near = rng.u64(..1 << 52) >> rng.u32(..52);
            let mantissa = if rng.bool() { near } else { (1 << 52) - 1 - near };
            f64::from_bits(rng.u64(1023 - 400..1023 + 16) << 52 | mantissa)
        };
        for _ in 0..1_000_000 {
            let (dividend, divisor) = (number(), number());
            assert_eq!(Divisor::<true>::new(divisor).divide(dividend), dividend / divisor);
        }
    }
}
