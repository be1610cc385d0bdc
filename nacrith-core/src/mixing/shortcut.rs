//! A cheap first step for boilerplate: bytes that have always followed their context.
//!
//! Most bytes of a log or of JSON are settled here, and the rest of the model never sees them.

use std::hint::select_unpredictable;

use bytemuck::{Pod, Zeroable, cast};

use super::hash::hash;
use super::matches::Match;
use super::recipe::Recipe;
use crate::lanes::Lanes;
use crate::softmax::TOTAL;

/// The byte that last followed a context, and how many times in a row.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Streak {
    check: u16,
    byte: u8,
    len: u8,
}

impl Streak {
    pub const NONE: Streak = Streak { check: 0, byte: 0, len: 0 };

    /// This streak if it is for the same context as `other`, or else `other`.
    #[inline(always)]
    fn or(self, other: Streak) -> Streak {
        cast(select_unpredictable(self.check == other.check, cast::<_, u32>(self), cast(other)))
    }
}

/// Situations are classed by the streak's length, and by that of a match that agrees with it.
const STREAK_CLASSES: usize = 16;
const MATCH_CLASSES: usize = 8;
const CLASSES: usize = STREAK_CLASSES * MATCH_CLASSES;

/// Two classes for each doubling of a streak's length.
static STREAK_CLASS: [u8; 256] = table!(|len| match len {
    0..4 => len,
    _ => 2 * len.ilog2() as usize + (len >> (len.ilog2() - 1) & 1),
} as u8);

/// One class for each doubling of a match's length. The classes are multiples of `STREAK_CLASSES`,
/// so adding a streak's class gives the class of the situation.
static MATCH_CLASS: [u8; 256] = table!(|len| (len / 2 + 2).ilog2() as u8 * STREAK_CLASSES as u8);

/// How often streaks of one class have ended.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Risk {
    /// A moving average, out of 2³².
    misses: u32,
    /// About how many outcomes the average spans.
    span: u32,
}

/// A risk's span grows by one with each outcome, from `FIRST_SPAN` to `LAST_SPAN`. So it adapts
/// quickly at first, and is precise later.
const FIRST_SPAN: u32 = 16;
/// Before anything is learned, a risk is halved at most this many times for a long streak or match.
const FIRST_DOUBLINGS: usize = 8;
const LAST_SPAN: u32 = 8192;

/// The risk of each class.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub struct Risks([Risk; CLASSES]);

impl Default for Risks {
    fn default() -> Self {
        Self(std::array::from_fn(|class| {
            // At first, each doubling of the streak or the match is taken to halve the risk.
            let doublings = class % STREAK_CLASSES / 2 + class / STREAK_CLASSES;
            Risk { misses: u32::MAX >> (1 + doublings.min(FIRST_DOUBLINGS)), span: FIRST_SPAN }
        }))
    }
}

pub struct Shortcut<'a> {
    /// The hash table. Its length is a power of two.
    streaks: &'a mut [Streak],
    /// That of a primed state. A context that we lack starts as its streak there.
    stored: &'a [Streak],
    risks: &'a mut [Risk; CLASSES],
    /// The hash of the context without its newest byte. It is known a byte early, and it picks the
    /// cache line, so the line can be prefetched. The newest byte then picks a slot in that line.
    older: u64,
    /// The present context's slot, its streak and its class.
    place: usize,
    streak: Streak,
    class: usize,
}

impl<'a> Shortcut<'a> {
    #[inline(always)]
    pub fn new(
        streaks: &'a mut [Streak],
        stored: &'a [Streak],
        Risks(risks): &'a mut Risks,
    ) -> Self {
        Self { streaks, stored, risks, older: 0, place: 0, streak: Streak::zeroed(), class: 0 }
    }

    /// Offers a prediction of the next byte, with the risk that it is wrong out of [`TOTAL`]. There
    /// is no offer if the risk is above the recipe's. `context` holds the last eight bytes.
    #[inline(always)]
    pub fn offer<V: Lanes>(
        &mut self,
        recipe: &Recipe,
        context: u64,
        matched: &Match<'_>,
    ) -> Option<(u8, u32)> {
        let mask = self.streaks.len().checked_sub(1).expect("there are slots");
        let check = (self.older >> 48) as u16 ^ u16::from(context as u8);
        let place = (self.older ^ context & 15) as usize;
        self.place = place & mask;
        self.older = hash(0, context << 8);
        V::prefetch(&self.streaks[self.older as usize & mask]);

        let found = self.streaks[self.place];
        let mut fresh = Streak { check, byte: matched.pointer.byte, len: 0 };
        if recipe.is_primed {
            let mask = self.stored.len() - 1;
            V::prefetch(&self.stored[self.older as usize & mask]);
            fresh = self.stored[place & mask].or(fresh);
        }
        self.streak = found.or(fresh);
        let agrees = matched.pointer.byte == self.streak.byte;
        let support = select_unpredictable(agrees, MATCH_CLASS[matched.len.min(255)], 0);
        self.class = usize::from(STREAK_CLASS[usize::from(self.streak.len)] + support) % CLASSES;
        let risk = self.risks[self.class].misses / (u32::MAX / TOTAL + 1) + 1;
        (risk <= recipe.risk).then_some((self.streak.byte, risk))
    }

    /// Learns that `byte` came, whether or not anything was offered.
    #[inline(always)]
    pub fn learn(&mut self, byte: u8) {
        let Streak { check, len, .. } = self.streak;
        let hit = self.streak.byte == byte;
        let len = select_unpredictable(hit, len.saturating_add(1), 1);
        self.streaks[self.place] = Streak { check, byte, len };
        let risk = &mut self.risks[self.class];
        let shift = (risk.span | 1).ilog2();
        risk.misses -= risk.misses >> shift;
        risk.misses += if hit { 0 } else { u32::MAX >> shift };
        risk.span += u32::from(risk.span < LAST_SPAN);
    }
}
