//! What a thread keeps from one block to the next.

use super::codec::Zstd;
use super::split::Cut;
use super::tans::Tans;

/// Buffers and zstd contexts that a thread reuses. The bytes never depend on what it did before.
#[derive(Default)]
pub struct Scratch {
    pub(super) zstd: Zstd,
    pub(super) tans: Tans,
    pub(super) cuts: Vec<Cut>,
    pub(super) head: Vec<u8>,
    pub(super) heap: Vec<u8>,
}
