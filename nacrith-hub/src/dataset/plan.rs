//! The blocks of a file that will be read, and which of them can share a request.

use std::collections::BTreeMap;
use std::ops::Range;

pub(super) type Block = Range<u64>;

/// The most bytes in a block, and in one request.
pub(super) const BLOCK: u64 = 4 << 20;
/// Blocks this close are fetched together. Some writers put a little metadata between columns.
const MAX_GAP: u64 = 4 << 10;

/// When a block is due: the bytes that will be read before it.
pub(super) type Turn = u64;

/// Blocks in the order in which they will be read, which for a sample is not that of the file.
#[derive(Default)]
pub(super) struct Plan {
    by_turn: BTreeMap<Turn, Block>,
    by_start: BTreeMap<u64, Turn>,
}

impl Plan {
    /// As many of `blocks` as it takes to hold `bytes`.
    pub fn new(blocks: impl Iterator<Item = Block>, bytes: u64) -> Self {
        let (mut plan, mut turn) = (Self::default(), 0);
        for block in blocks {
            if turn >= bytes {
                break;
            }
            let next = turn + (block.end - block.start);
            if *plan.by_start.entry(block.start).or_insert(turn) == turn {
                plan.by_turn.insert(turn, block);
            }
            turn = next;
        }
        plan
    }

    pub fn first_turn(&self) -> Option<Turn> {
        self.by_turn.keys().next().copied()
    }

    pub fn turn_of(&self, block: &Block) -> Option<Turn> {
        self.by_start.get(&block.start).copied().filter(|turn| self.by_turn[turn] == *block)
    }

    /// Takes the block of `turn`, and those of its neighbours in the file that fit in the same
    /// request and are due before `horizon`. They ascend.
    pub fn take_batch(&mut self, turn: Turn, horizon: Turn) -> Vec<(Block, Turn)> {
        let mut span = self.by_turn[&turn].clone();
        let mut batch = vec![self.take(turn)];
        while let Some(turn) = self.neighbour(&span, horizon) {
            let (block, turn) = self.take(turn);
            span = span.start.min(block.start)..span.end.max(block.end);
            batch.push((block, turn));
        }
        batch.sort_by_key(|(block, _)| block.start);
        batch
    }

    fn neighbour(&self, span: &Range<u64>, horizon: Turn) -> Option<Turn> {
        let join = |first: &Block, second: &Block| {
            second.start.checked_sub(first.end).is_some_and(|gap| gap <= MAX_GAP)
                && second.end - first.start <= BLOCK
        };
        let after = self.by_start.range(span.end..).next();
        let after = after.filter(|(_, turn)| join(span, &self.by_turn[turn]));
        let before = self.by_start.range(..span.start).next_back();
        let before = before.filter(|(_, turn)| join(&self.by_turn[turn], span));
        after.into_iter().chain(before).map(|(_, &turn)| turn).find(|&turn| turn < horizon)
    }

    fn take(&mut self, turn: Turn) -> (Block, Turn) {
        let block = self.by_turn.remove(&turn).expect("turns come from the plan");
        self.by_start.remove(&block.start);
        (block, turn)
    }
}

#[test]
fn a_batch_has_neighbours_in_any_order_within_its_limits() {
    let batches = |blocks: &[Block], horizon| {
        let mut plan = Plan::new(blocks.iter().cloned(), u64::MAX);
        let next = || plan.first_turn().map(|turn| plan.take_batch(turn, horizon));
        let starts = |batch: Vec<(Block, Turn)>| Vec::from_iter(batch.iter().map(|b| b.0.start));
        Vec::from_iter(std::iter::from_fn(next).map(starts))
    };
    let scattered = [20..30, 0..10, 9000..9010, 0..10, 10..20, 35..40];
    assert_eq!(batches(&scattered, Turn::MAX), [vec![0, 10, 20, 35], vec![9000]]);
    assert_eq!(batches(&scattered, 20), [[20], [0], [9000], [10], [35]]);
    assert_eq!(batches(&[BLOCK..BLOCK + 1, 0..BLOCK], Turn::MAX), [[BLOCK], [0]]);
    assert_eq!(batches(&[0..10, 5..15], Turn::MAX), [[0], [5]]);
}
