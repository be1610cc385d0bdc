//! What followed each context before: a hash table of short lists of bytes.

use std::cell::Cell;
use std::hint::select_unpredictable;

use bytemuck::{Pod, Zeroable, cast, cast_ref};

use super::recipe::{MAX_CONTEXTS, Recipe};
use crate::lanes::{LANES, Lanes};

/// The most bytes that a list holds.
pub const CAPACITY: u8 = 12;

/// The bytes that followed one context, the newest first.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(16))]
pub struct List {
    entries: [u8; CAPACITY as usize],
    /// A [`Fill`], packed into a byte. It is 0 for an empty list, and higher for a fuller one.
    pub state: u8,
    unused: u8,
    check: u16,
}

static EMPTY: List = List { entries: [0; _], state: 0, unused: 0, check: 0 };

impl List {
    /// The whole list as one vector. Only the first twelve bytes are entries, so mask any result
    /// with [`used`](Self::used).
    #[inline(always)]
    pub fn bytes(&self) -> &[u8; LANES] {
        cast_ref(self)
    }

    #[inline(always)]
    pub fn newest(&self) -> u8 {
        self.entries[0]
    }

    /// A mask of the entries in use.
    #[inline(always)]
    pub fn used(&self) -> u16 {
        USED[usize::from(self.state)]
    }
}

/// What a list's state stands for.
#[derive(Clone, Copy)]
pub struct Fill {
    /// How many entries are in use.
    pub count: u8,
    /// How many times in a row the newest entry has come. In a full list it may be more than
    /// `count`.
    pub run: u8,
}

impl Fill {
    /// Unpacks a state. The states count through the pairs of count and run in order: (0, 0), (1,
    /// 1), (2, 1), (2, 2), (3, 1) and so on.
    pub const fn of(state: u8) -> Self {
        let (mut count, mut run) = ((state > 0) as u8, state);
        while run > count && count < CAPACITY {
            run -= count;
            count += 1;
        }
        Self { count, run }
    }

    const fn next_state(self, repeats: bool) -> u8 {
        let count = self.count + (self.count < CAPACITY) as u8;
        (count * (count - 1) / 2).saturating_add(if repeats { self.run + 1 } else { 1 })
    }
}

static USED: [u16; 256] = table!(|state| (1 << Fill::of(state as u8).count) - 1);

/// The state that follows each, by whether the newest entry came again.
static NEXT: [[u8; 2]; 256] = table!(|state| {
    let fill = Fill::of(state as u8);
    [fill.next_state(false), fill.next_state(true)]
});

/// Room for two lists.
type Bucket = [Cell<List>; 2];

/// A bucket of a primed state, which need not be aligned.
pub type StoredBucket = [[u8; LANES]; 2];

static NO_BUCKET: StoredBucket = [[0; LANES]; 2];

/// The table, and the lists of the present contexts.
pub struct History<'a> {
    /// The hash table. Its length is a power of two.
    buckets: &'a [Bucket],
    sought: [&'a Bucket; MAX_CONTEXTS],
    /// The same two of a primed state. A context that we lack starts as its list there.
    stored: &'a [StoredBucket],
    stored_sought: [&'a StoredBucket; MAX_CONTEXTS],
    checks: [u16; MAX_CONTEXTS],
    /// The slot to which [`push`](Self::push) writes each list back.
    slots: [&'a Cell<List>; MAX_CONTEXTS],
    lists: [List; MAX_CONTEXTS],
}

impl<'a> History<'a> {
    pub fn new(slots: &'a mut [List], stored: &'a [StoredBucket]) -> Self {
        let buckets: &[Bucket] = Cell::from_mut(slots).as_slice_of_cells().as_chunks().0;
        let first = &buckets[0];
        Self {
            buckets,
            sought: [first; _],
            stored,
            stored_sought: [&NO_BUCKET; _],
            checks: [0; _],
            slots: [&first[0]; _],
            lists: [EMPTY; _],
        }
    }

    /// Starts fetching the lists of the contexts with these hashes.
    #[inline(always)]
    pub fn seek<V: Lanes>(&mut self, recipe: &Recipe, hashes: &[u64]) {
        let buckets = self.buckets;
        let mask = buckets.len().checked_sub(1).expect("there are buckets");
        for (i, &hash) in hashes.iter().enumerate() {
            self.sought[i] = &buckets[(hash >> 40) as usize & mask];
            self.checks[i] = (hash >> 24) as u16;
            V::prefetch(self.sought[i]);
            if i < recipe.stored_contexts() {
                self.stored_sought[i] =
                    &self.stored[(hash >> 40) as usize & (self.stored.len() - 1)];
                V::prefetch(self.stored_sought[i]);
            }
        }
    }

    /// Reads the lists that were sought. A new context will replace the emptier list in its bucket.
    #[inline(always)]
    pub fn read(&mut self, recipe: &Recipe) -> &[List] {
        let contexts = recipe.contexts;
        let absent = Cell::new(EMPTY);
        for i in 0..contexts {
            if recipe.is_primed {
                absent.set(if i < recipe.stored_contexts() { self.stored_list(i) } else { EMPTY });
            }
            let ([first, second], check) = (self.sought[i], self.checks[i]);
            let emptier =
                select_unpredictable(second.get().state < first.get().state, second, first);
            let other = select_unpredictable(second.get().check == check, second, emptier);
            self.slots[i] = select_unpredictable(first.get().check == check, first, other);
            let found =
                select_unpredictable(self.slots[i].get().check == check, self.slots[i], &absent);
            self.lists[i] = found.get();
        }
        &self.lists[..contexts]
    }

    #[inline(always)]
    fn stored_list(&self, i: usize) -> List {
        let ([first, second], check) = (self.stored_sought[i], self.checks[i]);
        let is_ours = |list: &[u8; LANES]| cast::<_, List>(*list).check == check;
        let other = select_unpredictable(is_ours(second), second, &NO_BUCKET[0]);
        cast(*select_unpredictable(is_ours(first), first, other))
    }

    /// Puts `byte` at the front of every list that was read.
    #[inline(always)]
    pub fn push(&mut self, contexts: usize, byte: u8) {
        for (i, list) in self.lists[..contexts].iter().enumerate() {
            let state = NEXT[usize::from(list.state)][usize::from(list.newest() == byte)];
            // This builds the new `List` as one 128-bit number. Given the fields, the compiler
            // would write it a byte at a time.
            let entries = cast::<_, u128>(*list) << 8 | u128::from(byte);
            let rest = u32::from(state) | u32::from(self.checks[i]) << 16;
            self.slots[i].set(cast(entries << 32 >> 32 | u128::from(rest) << 96));
        }
    }
}
