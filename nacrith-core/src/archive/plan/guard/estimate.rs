//! Estimates of the size that `xz -9` would reach, found without running it on the whole span.
//!
//! zstd's size for the span is scaled by how LZMA compares with zstd on a sample. On real text that
//! is 1.0 to 1.25 times xz's size. It can be far too high where text is made of long phrases in
//! changing order, which the survey's long matches show.

use zstd::zstd_safe::{CParameter, Strategy};

use crate::archive::piece::Piece;
use crate::archive::plan::cut::{divide, sample};
use crate::archive::plan::planner::WHOLE;
use crate::archive::plan::section::size_of;
use crate::archive::plan::survey::{QUICK, Survey, lzma_size, zstd_size, zstd_sizes};
use crate::text::charset::is_control;
use crate::{Method, Result};

/// zstd with up to 64 look-ups for each match. It finds nearly all that xz does, at 20 MB/s.
const THOROUGH: &[CParameter] = &[
    CParameter::Strategy(Strategy::ZSTD_lazy2),
    CParameter::MinMatch(5),
    CParameter::HashLog(22),
    CParameter::SearchLog(6),
];

/// The share of each estimate that xz is trusted not to get under. Lower ones make LZMA run in vain
/// more often, which takes three times as long as the fast level does.
const QUICK_TRUST: u64 = 640;
const LONG_MATCH_TRUST: u64 = 650;
const THOROUGH_TRUST: u64 = 760;

/// LZMA's sample is one part in this many of the span, within these limits. A span that is no
/// longer than the least sample is left to LZMA itself.
const SAMPLE_SHARE: usize = 64;
const SAMPLE_LEN: (usize, usize) = (4 << 10, 32 << 10);

/// If the plan's rate is this many times lower than LZMA's on the sample, the span is nearly all far
/// repeats, of which the sample says little. Only the quick estimate is then used, with less trust.
/// Columns reach such rates on logs, far under xz.
const FAR_REPEATS: u64 = 6;
const FAR_TRUST: u64 = 500;
/// In a smaller alphabet zstd's short keys match everywhere, so that it misses most far repeats.
const MIN_ALPHABET: usize = 24;

/// Whether xz would very likely take more bytes for `span` than `plan`. The thorough estimate is
/// made only if the quick ones leave that open. It gets `trust` if its sample is at least twice
/// the least, so that the span is long enough for a run of LZMA to be felt.
pub fn is_surely_over(
    plan: &[Piece],
    span: &[u8],
    survey: &Survey,
    trust: u64,
    poll: impl Fn() -> Result<()>,
) -> Result<bool> {
    let size = size_of(plan) as u64 * WHOLE;
    if span.len() <= SAMPLE_LEN.0
        || survey.by_long_matches.is_some_and(|long| size >= long * LONG_MATCH_TRUST)
    {
        return Ok(false);
    }
    let sample = sample(span, 2, (span.len() / SAMPLE_SHARE).clamp(SAMPLE_LEN.0, SAMPLE_LEN.1));
    let trust = if sample.len() < 2 * SAMPLE_LEN.0 { THOROUGH_TRUST } else { trust };
    let by_lzma = lzma_size(&sample)?;
    let mut blocks = plan.iter().flat_map(|piece| &piece.blocks);
    let is_far = size / WHOLE * FAR_REPEATS * (sample.len() as u64) < by_lzma * span.len() as u64
        && !blocks.any(|block| block.method == Method::Columns);
    if is_far && (0..=u8::MAX).filter(|byte| sample.contains(byte)).count() < MIN_ALPHABET {
        return Ok(false);
    }
    let quick = survey.total() * by_lzma / zstd_size(QUICK, &sample)?;
    // On binary records LZMA goes on learning long after a sample has ended, and zstd doesn't.
    let is_binary = 4 * sample.iter().filter(|&&byte| is_control(byte)).count() > sample.len();
    // If long matches explain far less than zstd found, the repeats are short and periodic. LZMA
    // follows those much better than zstd does, at any effort.
    if survey.by_long_matches.is_some_and(|long| long > 2 * quick) {
        return Ok(size < quick * QUICK_TRUST / 2);
    }
    if is_far {
        return Ok(size < quick * FAR_TRUST);
    }
    if size < quick * QUICK_TRUST || size >= quick * trust || is_binary {
        return Ok(size < quick * QUICK_TRUST);
    }
    let thorough: u64 = zstd_sizes(THOROUGH, &divide(span, 1 << 20), poll)?.iter().sum();
    Ok(size < thorough * by_lzma / zstd_size(THOROUGH, &sample)? * trust)
}
