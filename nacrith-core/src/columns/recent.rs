//! A move-to-front list of the last dictionary indexes that came in one context.

use std::array;

/// How many indexes a list holds.
pub const RANKS: usize = 8;

/// Sixteen bits for each index, with the newest lowest.
#[derive(Clone, Copy, Default)]
pub struct Recent([u16; RANKS]);

impl Recent {
    #[inline(always)]
    pub fn get(&self, rank: usize) -> u16 {
        self.0[rank % RANKS]
    }

    /// The first place of `index`, or [`RANKS`] if it is not there.
    #[inline(always)]
    pub fn rank(&self, index: u16) -> usize {
        const ONES: u128 = u128::MAX / 0xFFFF;
        let differences = bytemuck::cast::<_, u128>(self.0.map(|held| held ^ index));
        let zeros = differences.wrapping_sub(ONES) & !differences & ONES << 15;
        zeros.trailing_zeros() as usize / 16
    }

    /// Puts `index` first, and drops the one at `rank`, or the last if `rank` is beyond that.
    #[inline(always)]
    pub fn promote(&mut self, rank: usize, index: u16) {
        static KEPT: [u16; 2 * RANKS] = {
            const ALL: u16 = u16::MAX;
            [0, 0, 0, 0, 0, 0, 0, 0, ALL, ALL, ALL, ALL, ALL, ALL, ALL, ALL]
        };
        let kept = &KEPT[RANKS - 1 - rank.min(RANKS - 1)..][..RANKS];
        let moved: [u16; RANKS] =
            bytemuck::cast(bytemuck::cast::<_, u128>(self.0) << 16 | u128::from(index));
        self.0 = array::from_fn(|place| self.0[place] & kept[place] | moved[place] & !kept[place]);
    }
}
