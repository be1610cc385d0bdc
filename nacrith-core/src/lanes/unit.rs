//! Chooses a vector unit at run time, and runs kernels on it.

use std::sync::OnceLock;

use super::float_mode::with_default_float_mode;
#[cfg(target_arch = "aarch64")]
use super::neon;
use super::{Kernel, portable};
#[cfg(target_arch = "x86_64")]
use super::{avx2, avx512};

/// A vector unit that this CPU has. Only [`Unit::available`] makes one, so holding one proves that
/// its [`Instructions`] can be run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Unit(Instructions);

/// A set of vector instructions. Unsafe code here and in `nacrith-lm` relies on these features.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Instructions {
    /// Whatever the compiler may assume of the target.
    Portable,
    /// AVX2, BMI1, BMI2 and POPCNT.
    #[cfg(target_arch = "x86_64")]
    Avx2,
    /// Those of `Avx2`, and AVX-512 F, BW and VNNI, as in Cascade Lake. They are enough for the
    /// language model's AVX-512 kernel, but [`Lanes`](super::Lanes) falls back to AVX2.
    #[cfg(target_arch = "x86_64")]
    Avx512Vnni,
    /// Those of `Avx512Vnni`, and AVX-512 VL and VBMI2.
    #[cfg(target_arch = "x86_64")]
    Avx512,
    /// NEON, which every 64-bit ARM has.
    #[cfg(target_arch = "aarch64")]
    Neon,
    /// NEON and its dot-product instruction.
    #[cfg(target_arch = "aarch64")]
    NeonDot,
}

impl Unit {
    /// Every unit of this CPU, the slowest first.
    pub fn available() -> Vec<Unit> {
        [
            Some(Instructions::Portable),
            #[cfg(target_arch = "x86_64")]
            avx2::is_available().then_some(Instructions::Avx2),
            #[cfg(target_arch = "x86_64")]
            avx512::has_vnni().then(|| {
                if avx512::is_available() { Instructions::Avx512 } else { Instructions::Avx512Vnni }
            }),
            #[cfg(target_arch = "aarch64")]
            Some(Instructions::Neon),
            #[cfg(target_arch = "aarch64")]
            neon::has_dot().then_some(Instructions::NeonDot),
        ]
        .into_iter()
        .flatten()
        .map(Unit)
        .collect()
    }

    /// The fastest unit, or the available one that `NACRITH_SIMD` names.
    pub fn chosen() -> Unit {
        static CHOSEN: OnceLock<Unit> = OnceLock::new();
        *CHOSEN.get_or_init(|| {
            let units = Unit::available();
            let wanted = std::env::var("NACRITH_SIMD").unwrap_or_default();
            *units.iter().find(|unit| unit.name() == wanted).unwrap_or(&units[units.len() - 1])
        })
    }

    /// What it can run, for code that has vector kernels of its own.
    #[inline(always)]
    pub fn instructions(self) -> Instructions {
        self.0
    }

    /// `portable`, `avx2`, `avx512-vnni`, `avx512`, `neon` or `neon-dot`.
    pub fn name(self) -> &'static str {
        match self.0 {
            Instructions::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx2 => "avx2",
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx512Vnni => "avx512-vnni",
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx512 => "avx512",
            #[cfg(target_arch = "aarch64")]
            Instructions::Neon => "neon",
            #[cfg(target_arch = "aarch64")]
            Instructions::NeonDot => "neon-dot",
        }
    }

    /// Runs `kernel` on this unit, whatever floating-point mode the thread is in.
    #[allow(unsafe_code)]
    pub fn run<K: Kernel>(self, kernel: K) -> K::Output {
        with_default_float_mode(|| match self.0 {
            Instructions::Portable => portable::run(kernel),
            // SAFETY: only `available` makes a `Unit`, after detecting its features.
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx2 | Instructions::Avx512Vnni => unsafe { avx2::run(kernel) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx512 => unsafe { avx512::run(kernel) },
            #[cfg(target_arch = "aarch64")]
            Instructions::Neon => neon::run(kernel),
            // SAFETY: as above.
            #[cfg(target_arch = "aarch64")]
            Instructions::NeonDot => unsafe { neon::run_with_dot(kernel) },
        })
    }

    /// The units that a test can run. Those that this CPU lacks are named on standard error, past
    /// the test harness, and fail the test if `NACRITH_REQUIRE_SIMD` lists them.
    #[cfg(test)]
    pub(crate) fn for_tests() -> Vec<Unit> {
        let compiled: &[&str] = match std::env::consts::ARCH {
            "x86_64" => &["avx2", "avx512"],
            "aarch64" => &["neon", "neon-dot"],
            _ => &[],
        };
        let units = Unit::available();
        let is_missing = |name: &&str| units.iter().all(|unit| unit.name() != *name);
        let required = std::env::var("NACRITH_REQUIRE_SIMD").unwrap_or_default();
        let missing = required.split_terminator(',').find(is_missing);
        assert_eq!(missing, None, "this CPU lacks a required unit");
        for name in compiled.iter().copied().filter(is_missing) {
            let note = format!("NOT TESTED: this CPU has no {name} unit\n");
            std::io::Write::write_all(&mut std::io::stderr(), note.as_bytes()).unwrap();
        }
        units
    }
}
