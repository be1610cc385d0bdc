//! Keeps a span from coming out larger than with `xz -9`. The plan knows nothing of this.
//!
//! The sections' pieces are kept if they beat xz. If they don't, the span is coded again as one long
//! piece, in which repeats can be followed at any distance, and as xz would code it.

mod estimate;

use std::sync::OnceLock;

use super::cut::divide;
use super::planner::Planner;
use super::section::{Section, size_of};
use super::strategy::{Guard, SECTION};
use super::survey::Survey;
use crate::archive::piece::Piece;
use crate::method::{Block, lzma};
use crate::model::Job;
use crate::{Error, Method, Result, varint};

/// Up to this length, page faults in a hash as sparse as xz's are a third of LZMA's time, and
/// seldom gain a byte. Only an exact guard pays for them.
const SHORT_SPAN: usize = 1 << 20;

pub fn code<'a>(planner: &Planner<'a>, span: &'a [u8]) -> Result<Vec<Piece>> {
    if span.is_empty() {
        return Ok(vec![Piece::single(Block::stored(span))]);
    }
    let (crew, parts) = (planner.crew, divide(span, SECTION));
    let (poll, surveyed) = (|| planner.progress.advance(0), OnceLock::new());
    // It is made by the first thread that needs it, and at the fastest level often by none.
    let survey = || match surveyed.get_or_init(|| Survey::of(span, &parts, poll)) {
        Ok(survey) => Ok(survey),
        Err(_) => poll().and(Err(Error::OutOfMemory)),
    };
    let sections = crew.map(&parts, &|part| planner.probe(part))?;
    let guard = planner.strategy.guard;
    if guard != Guard::Off && sections.iter().all(Section::is_for_lzma) {
        // LZMA in short pieces would lose to xz, but stored bytes lose nothing in them.
        let stored = || parts.iter().map(|part| Piece::single(Block::stored(part))).collect();
        return Ok(as_xz(planner, span, span.len())?.unwrap_or_else(stored));
    }

    let sections: Vec<_> = sections.iter().enumerate().collect();
    let plan = || {
        let lz_size = |index: usize| survey().map(|all| all.with_long_matches(all.sizes[index]));
        let plans = crew.map(&sections, &|&(index, section)| {
            planner.code_section(section, &|| lz_size(index))
        })?;
        Ok(plans.into_iter().flatten().collect::<Vec<_>>())
    };
    if guard == Guard::Off {
        return plan();
    }
    // An exact guard runs beside the plan if memory allows, and otherwise after it.
    let is_beside = guard == Guard::Exact && planner.options.memory_limit.is_none();
    let beside = || is_beside.then(|| as_xz(planner, span, span.len())).transpose();
    let (mut best, (survey, xz)) = crew.join(plan, || crew.join(survey, beside))?;
    let lz_size = survey.with_long_matches(survey.total());
    let as_one_piece = |pieces: Vec<Piece>| -> Result<Vec<Piece>> {
        if pieces.len() == 1 {
            return Ok(pieces);
        }
        let mut whole = planner.probe(span)?;
        whole.is_tied = true;
        Ok(std::cmp::min_by_key(pieces, planner.code_section(&whole, &|| Ok(lz_size))?, |all| {
            size_of(all)
        }))
    };
    // What loses to the quickest run of zstd loses to xz, which then may not have to run at all.
    let is_beaten = size_of(&best) as u64 > survey.total() + survey.total() / 8;
    if is_beaten {
        best = as_one_piece(best)?;
    }
    if let Guard::Estimated { trust } = guard
        && estimate::is_surely_over(&best, span, survey, trust, poll)?
    {
        return Ok(best);
    }
    let xz = xz.map_or_else(|| as_xz(planner, span, size_of(&best)), Ok)?;
    let Some(xz) = xz.filter(|xz| size_of(xz) < size_of(&best)) else { return Ok(best) };
    let best = if is_beaten { best } else { as_one_piece(best)? };
    Ok(std::cmp::min_by_key(best, xz, |pieces| size_of(pieces)))
}

/// `span` as `xz -9` would code it, unless that takes more than `limit` bytes.
fn as_xz(planner: &Planner<'_>, span: &[u8], limit: usize) -> Result<Option<Vec<Piece>>> {
    let (watcher, len) = (|done| planner.progress.advance(done), span.len());
    if len > SECTION {
        // LZMA's match finder takes up to 700 MiB, beside which the models' tables needn't be kept.
        planner.crew.free_scratch();
    }
    let memory = planner.options.memory_limit.unwrap_or(u64::MAX);
    let mut dictionary = lzma::dictionary_for(len, memory);
    if len <= SHORT_SPAN && planner.strategy.guard != Guard::Exact {
        dictionary = dictionary.min(2 * len);
    }
    let payload = lzma::encode(span, dictionary, limit.min(len), &Job::new(1, &watcher))?;
    // Its header is a byte or more longer than a stored block's.
    let payload = payload.filter(|payload| payload.len() + varint::MAX_LEN <= len);
    Ok(payload.map(|payload| vec![Piece::single(Block { method: Method::Lzma, len, payload })]))
}
