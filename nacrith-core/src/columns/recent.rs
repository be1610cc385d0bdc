//! A move-to-front list of the last dictionary indexes that came in one context.

/// How many indexes a list holds. Four fit in a word.
pub const RANKS: usize = 4;

/// Sixteen bits for each index, with the newest lowest.
#[derive(Clone, Copy, Default)]
pub struct Recent(u64);

impl Recent {
    #[inline(always)]
    pub fn get(self, rank: usize) -> u16 {
        (self.0 >> (rank % RANKS * 16)) as u16
    }

    /// The first place of `index`, or [`RANKS`] if it is not there.
    #[inline(always)]
    pub fn rank(self, index: u16) -> usize {
        const ONES: u64 = u64::MAX / 0xFFFF;
        let differences = self.0 ^ (ONES * u64::from(index));
        (differences.wrapping_sub(ONES) & !differences & ONES << 15).trailing_zeros() as usize / 16
    }

    /// Puts `index` first, and drops the one at `rank`, or the last if `rank` is beyond that.
    #[inline(always)]
    pub fn promote(&mut self, rank: usize, index: u16) {
        let moved = u64::MAX >> (16 * (RANKS - 1).saturating_sub(rank));
        self.0 ^= (self.0 ^ (self.0 << 16 | u64::from(index))) & moved;
    }
}
