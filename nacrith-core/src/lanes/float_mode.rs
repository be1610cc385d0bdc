//! Shields the models from a host program that has changed how its thread does floating point.
//!
//! Another rounding direction, or flushing subnormal numbers to zero, would give other bits, and so
//! an archive that nobody else can decode.
#![allow(unsafe_code)]

/// Runs `work` with IEEE 754's default mode (round to nearest, subnormal numbers, no traps), and
/// then puts the thread's own mode back.
pub fn with_default_float_mode<T>(work: impl FnOnce() -> T) -> T {
    let _restore = Mode::enter(control::DEFAULT);
    out_of_line(work)
}

/// Calls `work` so that the optimiser can't see into it. The compiler doesn't know that arithmetic
/// depends on the mode, and could otherwise move some to before the mode is set, or after it is put
/// back.
#[inline(never)]
fn out_of_line<T>(work: impl FnOnce() -> T) -> T {
    std::hint::black_box(std::hint::black_box(work)())
}

/// The thread's earlier mode, which is put back on drop.
struct Mode(control::Register);

impl Mode {
    fn enter(mode: control::Register) -> Mode {
        let earlier = control::read();
        control::write(mode);
        Mode(earlier)
    }
}

impl Drop for Mode {
    fn drop(&mut self) {
        control::write(self.0);
    }
}

/// On x86 the mode is in the register MXCSR.
#[cfg(any(target_arch = "x86_64", all(target_arch = "x86", target_feature = "sse")))]
mod control {
    use std::arch::asm;

    pub type Register = u32;
    pub const DEFAULT: Register = 0x1F80;
    /// Rounding up, down and toward zero, and flushing subnormal numbers.
    #[cfg(all(test, feature = "english"))]
    pub const OTHERS: &[Register] = &[0x5F80, 0x3F80, 0x7F80, 0x9FC0];

    pub fn read() -> Register {
        let mut mode: Register = 0;
        // SAFETY: this stores four bytes in `mode`.
        unsafe { asm!("stmxcsr [{}]", in(reg) &raw mut mode, options(nostack)) };
        mode
    }

    pub fn write(mode: Register) {
        // SAFETY: the mode is the default, which Rust assumes, or the one that the caller had.
        unsafe { asm!("ldmxcsr [{}]", in(reg) &raw const mode, options(nostack)) };
    }
}

/// On 64-bit ARM the mode is in the register FPCR.
#[cfg(target_arch = "aarch64")]
mod control {
    use std::arch::asm;

    pub type Register = u64;
    pub const DEFAULT: Register = 0;
    /// Rounding up, down and toward zero, and flushing subnormal numbers.
    #[cfg(all(test, feature = "english"))]
    pub const OTHERS: &[Register] = &[1 << 22, 2 << 22, 3 << 22, 1 << 24];

    pub fn read() -> Register {
        let mode;
        // SAFETY: this only reads a register that every thread may read.
        unsafe { asm!("mrs {}, fpcr", out(reg) mode, options(nostack)) };
        mode
    }

    pub fn write(mode: Register) {
        // SAFETY: the mode is the default, which Rust assumes, or the one that the caller had.
        unsafe { asm!("msr fpcr, {}", in(reg) mode, options(nostack)) };
    }
}

/// WebAssembly has no modes. On other processors the host must leave the default one in place.
#[cfg(not(any(
    target_arch = "x86_64",
    all(target_arch = "x86", target_feature = "sse"),
    target_arch = "aarch64"
)))]
mod control {
    pub type Register = u8;
    pub const DEFAULT: Register = 0;
    #[cfg(all(test, feature = "english"))]
    pub const OTHERS: &[Register] = &[];

    pub fn read() -> Register {
        DEFAULT
    }

    pub fn write(_: Register) {}
}

#[cfg(all(test, feature = "english"))]
mod tests {
    use super::*;
    use crate::{Level, Options, compress, decompress};

    #[test]
    fn the_hosts_mode_changes_no_byte_and_is_kept() {
        let text = "The ferry left at six, and most of the passengers went below to get warm. \
            An hour later the wind had dropped, and they came up again to look at the islands.";
        for &level in Level::ALL {
            let options = Options::new().level(level);
            let expected = compress(text.as_bytes(), &options).unwrap();
            for &mode in control::OTHERS {
                let _restore = Mode::enter(mode);
                assert_eq!(compress(text.as_bytes(), &options).unwrap(), expected, "{mode:x}");
                assert_eq!(decompress(&expected, &options).unwrap(), text.as_bytes());
                assert_eq!(control::read() & mode, mode);
            }
        }
    }
}
