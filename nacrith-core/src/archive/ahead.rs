//! The pieces that a decoder has read and not yet given out. They are decoded in the background.

use std::collections::VecDeque;

use super::piece::Piece;
use super::pipeline::{IsWanted, Pipeline, Size};
use super::reader::{Frame, Place};
use crate::crew::Crew;
use crate::{Error, Options, Result};

/// A piece that has passed the limits.
pub struct Admitted {
    pub place: Place,
    pub frame: Frame,
    /// What it takes while it is decoded.
    pub memory: u64,
}

/// What is known of one or two pieces while they are being decoded.
struct Note {
    /// Where they end in the original, unless one of them must be decoded.
    skippable_end: Option<u64>,
    memory: u64,
}

/// A piece's place, and its text or what is wrong with it.
pub type Outcome = (Place, Result<Vec<u8>>);

pub struct Ahead {
    /// These come first, then those in the pipeline, and then the failure.
    decoded: VecDeque<Outcome>,
    pipeline: Pipeline<Note, Vec<Outcome>>,
    /// Why no more could be read.
    pub failure: Option<(Place, Error)>,
}

impl Ahead {
    pub fn new(options: &Options) -> Self {
        Self { decoded: VecDeque::new(), pipeline: Pipeline::new(options), failure: None }
    }

    pub fn is_empty(&self) -> bool {
        self.decoded.is_empty() && self.pipeline.len() == 0 && self.failure.is_none()
    }

    /// Whether nothing is known to be wrong.
    pub fn is_sound(&self) -> bool {
        self.failure.is_none() && self.decoded.iter().all(|(_, text)| text.is_ok())
    }

    /// Whether more pieces should be read, to keep `threads` at work. Several threads have more
    /// tasks than they can start, so that none waits while the caller writes.
    pub fn wants_more(&self, threads: usize) -> bool {
        let has_room = threads > 1 && self.pipeline.len() <= threads;
        self.is_empty() || has_room && self.failure.is_none() && !self.pipeline.is_taken()
    }

    /// What the pieces that are being decoded take.
    pub fn memory(&self) -> u64 {
        self.pipeline.notes().map(|note| note.memory).sum()
    }

    /// Has later pieces decoded on this many threads. None may be ahead.
    pub fn set_threads(&mut self, threads: usize) {
        self.pipeline.set_threads(threads);
    }

    /// Starts on `batch`. Pieces are paired where that is faster, but only in as many pairs for
    /// each of the `threads`, so that none is left idle.
    pub fn start(&mut self, batch: Vec<Admitted>, threads: usize, options: &Options) {
        let mut pairs = batch.len() / (2 * threads) * threads;
        let mut batch = batch.into_iter().peekable();
        while let Some(first) = batch.next() {
            let second = batch.next_if(|second| {
                let pieces = [&first.frame.piece, &second.frame.piece];
                pairs > 0 && Piece::shared_model(pieces, options).is_some()
            });
            pairs -= usize::from(second.is_some());
            let size = match &first.frame.piece {
                piece if piece.uses_all_threads(options) => Size::Exclusive,
                piece if piece.blocks.len() > 1 && piece.len > Size::LARGE_LEN => Size::Large,
                _ => Size::Small,
            };
            let task: Vec<_> = [first].into_iter().chain(second).collect();
            let ends = |one: &Admitted| one.place.position.original + one.frame.piece.len as u64;
            let is_skippable = task.iter().all(|one| !one.frame.must_be_decoded());
            let note = Note {
                skippable_end: task.last().map(ends).filter(|_| is_skippable),
                memory: task.iter().map(|one| one.memory).sum(),
            };
            let options = options.clone();
            self.pipeline
                .push(note, size, move |crew, is_wanted| decode(&task, &options, crew, is_wanted));
        }
    }

    /// Waits for the next piece. Nothing follows an error.
    pub fn pop(&mut self) -> Option<Outcome> {
        if self.decoded.is_empty() {
            self.decoded.extend(self.pipeline.pop().into_iter().flat_map(|(_, outcomes)| outcomes));
        }
        let failure = || self.failure.take().map(|(place, error)| (place, Err(error)));
        let outcome = self.decoded.pop_front().or_else(failure)?;
        if outcome.1.is_err() {
            self.clear();
        }
        Some(outcome)
    }

    /// Gives up the pieces that end by `target`, without waiting for them.
    pub fn discard_before(&mut self, target: u64) {
        let is_passed = |note: &Note| note.skippable_end.is_some_and(|end| end <= target);
        while self.decoded.is_empty() && self.pipeline.notes().next().is_some_and(is_passed) {
            self.pipeline.discard();
        }
    }

    pub fn clear(&mut self) {
        self.pipeline.clear();
        (self.decoded, self.failure) = (VecDeque::new(), None);
    }

    /// Lets a later piece be decoded into `buffer`.
    pub fn give_back(&mut self, buffer: Vec<u8>) {
        self.pipeline.crew().give_back(buffer);
    }
}

fn decode(
    task: &[Admitted],
    options: &Options,
    crew: &Crew,
    is_wanted: IsWanted<'_>,
) -> Vec<Outcome> {
    if let [first, second] = task
        && let Some([one, two]) =
            Frame::decode_pair([&first.frame, &second.frame], options, crew, is_wanted)
    {
        return vec![(first.place, Ok(one)), (second.place, Ok(two))];
    }
    // One at a time, a pair that failed shows which piece is at fault, and why.
    task.iter().map(|one| (one.place, one.frame.decode(options, crew, is_wanted))).collect()
}
