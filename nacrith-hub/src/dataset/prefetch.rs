//! Reading a remote file while a background thread downloads what will be read next.
//!
//! The reader announces a plan of blocks. The thread takes the first with its neighbours in the
//! file. It holds in memory those that are due soon, and leaves the others to the cache. A reader
//! that gets ahead takes its batch itself, so what is read never depends on how far the thread is.

use std::collections::VecDeque;
use std::io::{self, Read};
use std::ops::Range;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use super::file::Spool;
use super::plan::{BLOCK, Block, Plan, Turn};
use super::{RemoteFile, lock};
use crate::Result;

/// The thread rests while this many bytes wait to be read.
const AHEAD: u64 = 4 * BLOCK;
/// Past this many bytes, the oldest blocks that were never read are dropped.
const MAX_HELD: u64 = 2 * AHEAD;
/// Blocks beyond so many in a plan are fetched one by one.
const MAX_PLAN: usize = 1 << 20;

/// An open remote file. Dropping it stops the thread after its current request.
pub struct OpenFile(Arc<Shared>);

struct Shared {
    file: RemoteFile,
    spool: Spool,
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    /// Blocks that will be read, and that nobody has started on.
    plan: Plan,
    /// Blocks that are being downloaded, by the thread or the reader.
    busy: Vec<Block>,
    /// Downloads that wait to be read. A failure is kept, so that the reader doesn't repeat it.
    held: VecDeque<(Block, Result<Vec<u8>>)>,
}

fn blocks(range: Range<u64>) -> impl Iterator<Item = Block> {
    range.clone().step_by(BLOCK as usize).map(move |start| start..range.end.min(start + BLOCK))
}

impl RemoteFile {
    /// Opens it for reading. Nothing is fetched yet.
    pub fn open(&self) -> OpenFile {
        let (file, spool) = (self.clone(), Spool::default());
        OpenFile(Arc::new(Shared { file, spool, state: Mutex::default(), changed: Condvar::new() }))
    }
}

impl Drop for OpenFile {
    fn drop(&mut self) {
        self.0.update(|state| state.plan = Plan::default());
    }
}

impl OpenFile {
    /// The file's size in bytes.
    pub fn size(&self) -> u64 {
        self.0.file.size()
    }

    /// The bytes of the file that are in `range`. The reader's errors wrap an
    /// [`Error`](crate::Error).
    pub fn range(&self, range: Range<u64>) -> impl Read + Send + use<> {
        let blocks = blocks(range.start..range.end.min(self.0.file.size()));
        Blocks { shared: Arc::clone(&self.0), blocks, current: io::Cursor::default() }
    }

    /// Starts to download the first `bytes` bytes of `ranges`, which will be read in this order.
    pub fn prefetch(&self, ranges: &[Range<u64>], bytes: u64) {
        let plan = Plan::new(ranges.iter().cloned().flat_map(blocks).take(MAX_PLAN), bytes);
        let shared = Arc::clone(&self.0);
        shared.update(|state| state.plan = plan);
        // Not joined, so that a stalled download can't hold up an error or an early end. If the
        // thread can't be started, the reader fetches everything itself.
        let _ = std::thread::Builder::new().name("prefetch".into()).spawn(move || shared.run());
    }
}

impl State {
    fn held_bytes(&self) -> u64 {
        self.held.iter().map(|(block, _)| block.end - block.start).sum()
    }

    fn take_held(&mut self, block: &Block) -> Option<Result<Vec<u8>>> {
        let index = self.held.iter().position(|(held, _)| held == block)?;
        self.held.remove(index).map(|(_, outcome)| outcome)
    }
}

impl Shared {
    fn update<T>(&self, change: impl FnOnce(&mut State) -> T) -> T {
        let outcome = change(&mut lock(&self.state));
        self.changed.notify_all();
        outcome
    }

    fn wait_while(&self, waiting: impl FnMut(&mut State) -> bool) -> MutexGuard<'_, State> {
        self.changed.wait_while(lock(&self.state), waiting).unwrap_or_else(PoisonError::into_inner)
    }

    fn run(&self) {
        loop {
            let state = self.wait_while(|state| {
                state.plan.first_turn().is_some() && state.held_bytes() >= AHEAD
            });
            let Some(turn) = state.plan.first_turn() else { return };
            self.download_batch(state, turn);
        }
    }

    /// Downloads the batch of `turn`, less what is cached, and holds the outcome.
    fn download_batch(&self, mut state: MutexGuard<'_, State>, turn: Turn) {
        let soon = turn.saturating_add(AHEAD);
        let horizon = if self.file.can_cache() { Turn::MAX } else { soon };
        let mut due = state.plan.take_batch(turn, horizon);
        let batch = Vec::from_iter(due.iter().map(|(block, _)| block.clone()));
        state.busy.extend_from_slice(&batch);
        drop(state);
        let _claim = Claim { shared: self, batch: &batch };
        due.retain(|(block, _)| !self.file.seems_cached(block));
        let missing = Vec::from_iter(due.iter().map(|(block, _)| block.clone()));
        let fetched = self.file.fetch(&missing, &self.spool);
        self.update(|state| {
            match fetched {
                Ok(all) => {
                    let near = due.into_iter().zip(all).filter(|((_, turn), _)| *turn < soon);
                    state.held.extend(near.map(|((block, _), bytes)| (block, Ok(bytes))));
                }
                Err(error) => {
                    state.plan = Plan::default();
                    let first = due.into_iter().min_by_key(|&(_, turn)| turn);
                    state.held.extend(first.map(|(block, _)| (block, Err(error))));
                }
            }
            let mut held = state.held_bytes();
            while held > MAX_HELD
                && let Some((oldest, _)) = state.held.pop_front()
            {
                held -= oldest.end - oldest.start;
            }
        });
    }

    fn block(&self, block: &Block) -> Result<Vec<u8>> {
        let state = self.wait_while(|state| state.busy.contains(block));
        let is_held = state.held.iter().any(|(held, _)| held == block);
        match state.plan.turn_of(block).filter(|_| !is_held) {
            Some(turn) => self.download_batch(state, turn),
            None => drop(state),
        }
        let known = self.update(|state| state.take_held(block));
        known.or_else(|| self.file.cached(block).map(Ok)).unwrap_or_else(|| {
            Ok(self.file.fetch(std::slice::from_ref(block), &self.spool)?.remove(0))
        })
    }
}

/// Sole charge of a batch, which ends even if its download panics.
struct Claim<'a> {
    shared: &'a Shared,
    batch: &'a [Block],
}

impl Drop for Claim<'_> {
    fn drop(&mut self) {
        // A batch ascends.
        let is_ours = |block: &Block| {
            let key = |block: &Block| (block.start, block.end);
            self.batch.binary_search_by_key(&key(block), key).is_ok()
        };
        self.shared.update(|state| state.busy.retain(|block| !is_ours(block)));
    }
}

struct Blocks<I> {
    shared: Arc<Shared>,
    blocks: I,
    current: io::Cursor<Vec<u8>>,
}

impl<I: Iterator<Item = Block>> Read for Blocks<I> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.current.position() == self.current.get_ref().len() as u64
            && let Some(block) = self.blocks.next()
        {
            self.current = io::Cursor::new(self.shared.block(&block).map_err(io::Error::other)?);
        }
        self.current.read(buffer)
    }
}
