//! Each level's policy, as one row of a table.

use crate::Level;
use crate::archive::piece::MAX_PIECE;

const MIB: usize = 1 << 20;

/// The longest piece that is written unless the archive would otherwise lose to xz. It bounds what
/// one bad sector costs, and what must be decoded to read one byte.
pub const SECTION: usize = 8 * MIB;

pub struct Strategy {
    /// How much input is planned at a time. No repeat further apart than this is found.
    pub span: usize,
    /// The length of a table's blocks. Longer ones adapt for longer, and shorter ones share out
    /// better among threads.
    pub trained_block: usize,
    /// The same for the adaptive model, which gains far more from length.
    pub adaptive_block: usize,
    pub guard: Guard,
}

/// How a span is kept from coming out larger than with `xz -9`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Guard {
    /// It isn't.
    Off,
    /// LZMA runs only if the plan is over this many thousandths of the best estimate of its size.
    /// A higher trust saves time on more inputs, and lets more odd ones come out larger than with xz.
    Estimated { trust: u64 },
    /// LZMA always runs.
    Exact,
}

impl Strategy {
    #[rustfmt::skip]
    pub fn of(level: Level) -> &'static Strategy {
        match level {
            Level::Fast =>    &Strategy { span: MAX_PIECE, trained_block: 5 * MIB / 4, adaptive_block: 5 * MIB, guard: Guard::Estimated { trust: 900 } },
            Level::Default => &Strategy { span: MAX_PIECE, trained_block: 5 * MIB / 4, adaptive_block: 5 * MIB, guard: Guard::Estimated { trust: 840 } },
            Level::Best =>    &Strategy { span: MAX_PIECE, trained_block: 4 * MIB,     adaptive_block: SECTION, guard: Guard::Exact },
        }
    }
}
