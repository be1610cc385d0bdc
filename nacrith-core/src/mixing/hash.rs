//! The hash of contexts, words, fields and match keys. It is part of the format.

/// Adds `value` to a running hash: a multiplication whose two halves are folded together.
#[inline(always)]
pub fn hash(seed: u64, value: u64) -> u64 {
    let product = u128::from(seed ^ value) * 0x9E37_79B9_7F4A_7C15;
    product as u64 ^ (product >> 64) as u64
}
