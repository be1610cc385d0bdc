//! Each level's policy, as one row of a table.

use std::ops::Range;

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
    /// The sample on which columns are tried. They gain so much from length that a shorter one misleads.
    pub columns_trial: usize,
    /// The predicted ratios of columns' size to their rival's, in thousandths, at which both
    /// run in full. Below these, columns run alone.
    pub close_race: Range<u64>,
    /// How far the gain that columns are expected to make from length raises the first of those
    /// ratios, in thousandths of it. More saves races, most of which columns would have won.
    pub columns_trust: u64,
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

#[rustfmt::skip]
static STRATEGIES: [(Level, Strategy); 4] = [
    (Level::Turbo,   Strategy { span: 4 * MIB,   trained_block: 2 * MIB,     adaptive_block: 4 * MIB, columns_trial: 32 << 10, close_race: 900..1200,  columns_trust: 1000, guard: Guard::Off }),
    (Level::Fast,    Strategy { span: MAX_PIECE, trained_block: 5 * MIB / 4, adaptive_block: 5 * MIB, columns_trial: 64 << 10, close_race: 980..1030,  columns_trust: 1000, guard: Guard::Estimated { trust: 900 } }),
    (Level::Default, Strategy { span: MAX_PIECE, trained_block: 5 * MIB / 4, adaptive_block: 5 * MIB, columns_trial: 64 << 10, close_race: 1010..1030, columns_trust: 1333, guard: Guard::Estimated { trust: 800 } }),
    (Level::Best,    Strategy { span: MAX_PIECE, trained_block: 4 * MIB,     adaptive_block: SECTION, columns_trial: 64 << 10, close_race: 900..1150,  columns_trust: 1000, guard: Guard::Exact }),
];

impl Strategy {
    pub fn of(level: Level) -> &'static Strategy {
        let row = STRATEGIES.iter().find(|(own, _)| *own == level);
        &row.expect("every level has a row").1
    }
}
