//! Chooses the implementation for a vector unit.

#[cfg(target_arch = "x86_64")]
use super::avx2;
#[cfg(target_arch = "aarch64")]
use super::neon;
use super::{Kernel, portable};
use crate::lanes::{Instructions, Unit};

/// Runs `kernel` on the rows of `unit`. AVX2 serves for AVX-512 too.
#[allow(unsafe_code)]
pub fn run_on<K: Kernel>(unit: Unit, kernel: K) -> K::Output {
    match unit.instructions() {
        Instructions::Portable => kernel.run::<portable::Portable>(),
        // SAFETY: holding a `Unit` proves that the CPU has its instructions.
        #[cfg(target_arch = "x86_64")]
        Instructions::Avx2 | Instructions::Avx512Vnni | Instructions::Avx512 => unsafe {
            avx2::run(kernel)
        },
        #[cfg(target_arch = "aarch64")]
        Instructions::Neon | Instructions::NeonDot => kernel.run::<neon::Neon>(),
    }
}
