//! A quick guess at how small LZMA could make a text, at some hundred times LZMA's speed.

/// The lengths that matches are looked up by: the long one first.
const KEYS: [usize; 2] = [12, 5];
const HASH_BITS: u32 = 15;
const CELL: usize = 32;

/// A size that LZMA is unlikely to get under.
pub fn lzma_floor(text: &[u8]) -> usize {
    greedy_bits(text) / 8 * 3 / 4
}

/// The cost of a greedy LZ parse, with each match priced by its distance. As in LZMA, using the
/// last distance again is cheap.
fn greedy_bits(text: &[u8]) -> usize {
    let mut latest = KEYS.map(|_| vec![0_u32; 1 << HASH_BITS]);
    let (mut at, mut bits, mut distance) = (1, 0, 1);
    while let Some(&window) = text.get(at..).and_then(<[u8]>::first_chunk) {
        let window = u128::from_le_bytes(window);
        let mut best = (0, 0);
        for (key, latest) in KEYS.into_iter().zip(&mut latest) {
            let prefix = window << (128 - 8 * key);
            let folded = (prefix as u64 ^ (prefix >> 64) as u64).rotate_right(24);
            let slot = (folded.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - HASH_BITS)) as usize;
            let earlier = std::mem::replace(&mut latest[slot], at as u32) as usize;
            best = best.max((rough_common_len(&text[earlier..], &text[at..]), earlier));
        }
        let (len, earlier) = best;
        let resumed = rough_common_len(&text[at - distance..], &text[at..]);
        let (step, cost) = if resumed >= 3 && resumed + 2 >= len {
            (resumed, 4)
        } else if len >= KEYS[1] {
            distance = at - earlier;
            (len, 4 + distance.ilog2())
        } else {
            (1, 4)
        };
        (at, bits) = (at + step, bits + cost as usize);
    }
    bits
}

/// The length of the common start of `a` and `b`, short of the last few bytes of either.
#[inline]
fn rough_common_len(a: &[u8], b: &[u8]) -> usize {
    let mut len = 0;
    for (&a, &b) in a.as_chunks().0.iter().zip(b.as_chunks().0) {
        let same = (u128::from_le_bytes(a) ^ u128::from_le_bytes(b)).trailing_zeros() as usize / 8;
        len += same;
        if same < 16 {
            break;
        }
    }
    len
}

/// The bytes in stretches that are mostly digits and signs. LZMA may code those for next to
/// nothing, by patterns that a greedy parse doesn't see.
pub fn tabular_len(text: &[u8]) -> usize {
    let is_wordy = |byte: u8| byte.is_ascii_alphabetic() | (byte == b' ') | !byte.is_ascii();
    let wordy =
        |cell: &[u8; CELL]| cell.iter().fold(0_u8, |sum, &byte| sum + u8::from(is_wordy(byte)));
    CELL * text.as_chunks().0.iter().filter(|cell| usize::from(wordy(cell)) < CELL * 2 / 3).count()
}
