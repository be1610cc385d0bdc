//! Tests many bytes at once, so that a loop can jump from one that matters to the next.

/// The bytes that one mask can cover.
pub const SPAN: usize = u64::BITS as usize;

/// The bytes that a vector of any CPU holds.
const VECTOR: usize = 16;

/// A mask whose bit `i` is `test(i)`, for each `i` under `N`, which is a multiple of 16 up to [`SPAN`].
///
/// It compiles to a few vector instructions if `test` has no branch: use `&` and `|`, on arrays.
#[inline(always)]
pub fn mask<const N: usize>(test: impl Fn(usize) -> bool) -> u64 {
    let mut results = [0; N];
    for (at, result) in results.iter_mut().enumerate() {
        *result = if test(at) { u8::MAX } else { 0 };
    }
    let vectors = results.as_chunks().0.iter().enumerate();
    vectors.fold(0, |mask, (index, &bytes)| mask | u64::from(pack(bytes)) << (VECTOR * index))
}

/// A mask of the bits under `len`, which is under 64.
#[inline(always)]
pub fn below(len: usize) -> u64 {
    (1 << len) - 1
}

/// A bit for each of `bytes`, which are all zeros or all ones.
#[inline(always)]
#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
fn pack(bytes: [u8; VECTOR]) -> u16 {
    // SAFETY: every x86-64 CPU has SSE2.
    unsafe { std::arch::x86_64::_mm_movemask_epi8(bytemuck::cast(bytes)) as u16 }
}

#[inline(always)]
#[cfg(not(target_arch = "x86_64"))]
fn pack(bytes: [u8; VECTOR]) -> u16 {
    // Each byte keeps its own bit, and the product adds them all up in the top byte.
    let gather =
        |half: u64| ((half & 0x8040_2010_0804_0201).wrapping_mul(u64::MAX / 255) >> 56) as u8;
    u16::from_le_bytes(bytemuck::cast::<_, [u64; 2]>(bytes).map(gather))
}

#[test]
fn each_result_has_its_bit() {
    let mut rng = fastrand::Rng::with_seed(1);
    for bits in (0..100).map(|_| rng.u64(..)).chain([0, u64::MAX]) {
        assert_eq!(mask::<SPAN>(|at| bits >> at & 1 == 1), bits);
        assert_eq!(mask::<16>(|at| bits >> at & 1 == 1), bits & below(16));
    }
}
