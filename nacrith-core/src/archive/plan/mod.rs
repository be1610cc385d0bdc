//! Deciding how to code the input. Nothing here is part of the format, so all of it can improve.
//!
//! The encoder hands over a *span* of up to 64 MiB at a time. A span is cut into *sections* of up to
//! 8 MiB, and each section becomes one or more pieces.
//!
//! | stage | decides |
//! |---|---|
//! | `strategy`, `budget` | a level's policy, and how much is planned at once |
//! | `guard` | whether the span would be smaller as one long piece, or as xz codes it, with `survey` |
//! | `section` | whether tables pay, and how long the pieces are, with `memo` |
//! | `draft` | a piece's transforms and streams, with `classify` |
//! | `contest` | each stream's model, by trials on samples |
//! | `blocks` | a stream's copies and blocks, with `repeats` |
//!
//! Every choice is made in integers from the input and the options, never from the threads.

mod blocks;
mod budget;
mod classify;
mod contest;
mod cut;
mod draft;
mod guard;
mod memo;
mod planner;
mod repeats;
mod section;
mod strategy;
mod survey;
#[cfg(test)]
mod tests;

pub use budget::Budget;
pub use cut::line_end;
use planner::Planner;
use strategy::{Guard, Strategy};

use super::piece::Piece;
use super::pipeline::IsWanted;
use super::progress::Progress;
use crate::crew::Crew;
use crate::{Options, Result};

/// Codes a span. There is at least one piece.
pub fn code(
    span: &[u8],
    options: &Options,
    crew: &Crew,
    is_wanted: IsWanted<'_>,
) -> Result<Vec<Piece>> {
    let (strategy, candidates) =
        (Strategy::of(options.level), options.store.candidates(options.level));
    // An exact guard goes over the bytes too, and takes about as long as the models.
    let passes = if strategy.guard == Guard::Exact { 2 } else { 1 };
    let progress = &Progress::new(options, is_wanted, span.len(), passes * span.len());
    let planner = Planner {
        options,
        strategy,
        candidates: candidates.iter().collect(),
        crew,
        progress,
        may_lift: true,
        may_copy: true,
        memo: None,
    };
    let pieces = guard::code(&planner, span)?;
    progress.finish();
    Ok(pieces)
}
