//! Codes a section with the tables or without them, whichever is smaller.
//!
//! A table does best in short pieces, and the adaptive model in long ones, so only whole plans can
//! be compared. If a table leads on a sample, the plan with tables runs. So does the plan without,
//! unless a warm trial shows that it can't win. That is why a table never makes an archive larger:
//! the plan without tables is the very one that would run if there were none.
//!
//! Here a table means its n-grams. Its primed state is an adaptive model, and takes the place of the
//! plain one wherever it leads on a sample.

use std::borrow::Cow;
use std::sync::Arc;

use super::classify::{may_be_code, may_be_structured};
use super::contest::{TINY, handicapped};
use super::cut::{divide, sample};
use super::draft::{Draft, SHORT};
use super::planner::{Planner, WHOLE};
use super::repeats;
use super::survey::{QUICK, zstd_size};
use crate::Result;
use crate::archive::frame::Mark;
use crate::archive::piece::Piece;
use crate::archive::seal;
use crate::store::Role;

/// A section that may become several pieces is first drafted from this many slices of this length
/// in all. A kind of text that is under a thirtieth of it may be missed.
const PROBE_SLICES: usize = 32;
const PROBE_LEN: usize = 128 << 10;
/// The adaptive model is warmed on one part in `WARM_SHARE` of a section, up to `WARM_LEN` bytes.
/// More would raise its floor, so that it would lose less often in full, but take longer.
const WARM_SHARE: usize = 8;
const WARM_LEN: usize = 32 << 10;
/// On source code of over this length, the floor can be 15% too high.
const LONG_CODE: usize = 5 << 18;
/// A section stays in one piece if cutting it would lose copies worth one part in this many.
const TIE_SHARE: usize = 64;
/// Copies of under one part in this many are given up, which saves a second search.
const COPY_SHARE: usize = 2000;

/// A section, and a first draft of it or of a sample.
pub struct Section<'a> {
    bytes: &'a [u8],
    probe: Draft<'a>,
    /// Whether it must become a single piece.
    pub is_tied: bool,
}

impl Section<'_> {
    /// Whether all of it would go to LZMA, just as it is.
    pub fn is_for_lzma(&self) -> bool {
        self.probe.len_for(Role::General) == self.probe.piece.len
            && !self.probe.piece.is_transformed()
            && self.probe.choices.iter().flatten().all(|choice| choice.rivals.is_empty())
    }

    /// `size` bytes for the probe, scaled up to the section.
    fn scaled(&self, size: u64) -> u64 {
        size * self.bytes.len() as u64 / self.probe.piece.len as u64
    }
}

/// The bytes that `pieces` take in an archive, at most, beside the seal of the first.
pub fn size_of(pieces: &[Piece]) -> usize {
    pieces.iter().map(Piece::coded_len).sum::<usize>()
        + (pieces.len() - 1) * (Mark::MAX_LEN + seal::MAX_LEN)
}

fn cost(pieces: &[Piece]) -> u64 {
    let mut blocks = pieces.iter().flat_map(|piece| &piece.blocks);
    handicapped(size_of(pieces), blocks.any(|block| block.method.is_external()))
}

impl<'a> Planner<'a> {
    pub fn probe(&self, bytes: &'a [u8]) -> Result<Section<'a>> {
        Ok(Section { bytes, probe: self.draft(self.probed(bytes), bytes.len())?, is_tied: false })
    }

    /// What a section's first draft is made from.
    fn probed(&self, bytes: &'a [u8]) -> Cow<'a, [u8]> {
        let is_one_piece = bytes.len() <= self.block_len(Role::Trained);
        if is_one_piece { bytes.into() } else { sample(bytes, PROBE_SLICES, PROBE_LEN) }
    }

    /// `lz_size` gives the section's size by the survey.
    pub fn code_section(
        &self,
        section: &Section<'a>,
        lz_size: &dyn Fn() -> Result<u64>,
    ) -> Result<Vec<Piece>> {
        if section.bytes.len() <= TINY && section.probe.piece.regions.len() == 1 {
            // Every model runs on it.
            return self.code_pieces(section, true);
        }
        if section.probe.len_for(Role::Trained) == 0 {
            return self.without(Role::Trained).code_without_tables(section);
        }
        let (is_tied, may_copy) = self.tie(section, Role::Trained)?;
        // Both plans have the skeleton of JSON in common. A memory limit leaves no room to keep it.
        let is_lifted = section.probe.piece.escapes.is_some();
        let memo = (is_lifted && self.options.memory_limit.is_none()).then(Arc::default);
        let planner = Planner { memo, ..self.clone() };
        let best = Planner { may_copy, ..planner.clone() }.code_pieces(section, is_tied)?;
        if self.adaptive_floor(section, lz_size)? * WHOLE >= cost(&best) {
            return Ok(best);
        }
        // A language model has had its turn, and takes too long to have another.
        let planner = planner.without(Role::Trained).without(Role::Slow);
        let section = Section { is_tied: section.is_tied, ..planner.probe(section.bytes)? };
        Ok(std::cmp::min_by_key(best, planner.code_without_tables(&section)?, |all| cost(all)))
    }

    fn code_without_tables(&self, section: &Section<'a>) -> Result<Vec<Piece>> {
        let is_whole = section.is_for_lzma() || self.cut(section, Role::Adaptive).len() == 1;
        self.code_pieces(section, is_whole || self.tie(section, Role::Adaptive)?.0)
    }

    /// A size that the adaptive model is unlikely to get under on the whole section.
    ///
    /// It is tried on a sample, and two ratios show how much more it would gain from the rest: how
    /// far zstd's rate falls from the sample to the section, and how far its own has fallen since
    /// the first eighth of the sample. Prose gives about 0.85 for each, and logs 0.3 to 0.6.
    fn adaptive_floor(
        &self,
        section: &Section<'a>,
        lz_size: &dyn Fn() -> Result<u64>,
    ) -> Result<u64> {
        let (text, len) = (&section.probe.text, (section.bytes.len() / WARM_SHARE).min(WARM_LEN));
        // On records, and on megabytes of source code, models gain more than a sample shows.
        let is_long_code = section.bytes.len() > LONG_CODE && may_be_code(text);
        let is_predictable = len >= TINY / WARM_SHARE && !may_be_structured(text) && !is_long_code;
        let Some(adaptive) = self.with_role(Role::Adaptive).next().filter(|_| is_predictable)
        else {
            return Ok(0);
        };
        // The model and zstd get the same passages, so that an unusually dense one cancels out.
        let probed = self.probed(section.bytes);
        let (warm, original) = (sample(text, 4, len), sample(&probed, 4, len));
        let (cold, warm_size) = (&warm[..warm.len() / WARM_SHARE], self.trial(adaptive, &warm)?);
        let own_fall = warm_size * WHOLE / (self.trial(adaptive, cold)? * WARM_SHARE as u64).max(1);
        let lz_rate = lz_size()? * WHOLE * WHOLE / section.bytes.len() as u64;
        let lz_fall = lz_rate * original.len() as u64 / WHOLE / zstd_size(QUICK, &original)?;
        let fall = lz_fall.min(WHOLE) * (lz_fall.min(WHOLE) * own_fall.min(WHOLE)).isqrt() / WHOLE;
        Ok(section.scaled(warm_size * text.len() as u64 / warm.len() as u64) * fall / WHOLE)
    }

    /// The section in pieces of one block each, for a model in this role.
    fn cut(&self, section: &Section<'a>, role: Role) -> Vec<&'a [u8]> {
        let block = self.block_len(role).min(self.strategy.adaptive_block) as u64;
        // Text in UTF-16 or in escapes counts by its length once it is transformed.
        let (original, transformed) = (section.probe.piece.len, section.probe.text.len().max(1));
        divide(
            section.bytes,
            (block * original as u64 / transformed as u64).clamp(block, u32::MAX.into()) as usize,
        )
    }

    /// Whether the section must stay in one piece, rather than be cut for a model in this role.
    /// Also gives whether it has enough copies to be worth finding again in each piece.
    fn tie(&self, section: &Section<'a>, role: Role) -> Result<(bool, bool)> {
        let (bytes, pieces) = (section.bytes, self.cut(section, role));
        let copies = repeats::copies(bytes, std::iter::once(0..bytes.len()))?;
        let uncopied = bytes.len() - copies.iter().map(|copy| copy.range.len()).sum::<usize>();
        let (mut start, mut lost) = (0, 0);
        for piece in pieces {
            // What a copy takes from before its piece would have to be coded again.
            let lost_of = |copy: &repeats::Repeat| {
                let end = copy.range.end.min(start + piece.len()).min(start + copy.distance);
                end.saturating_sub(copy.range.start.max(start))
            };
            lost += copies.iter().map(lost_of).sum::<usize>();
            start += piece.len();
        }
        let has_copies = bytes.len() - uncopied > bytes.len() / COPY_SHARE;
        Ok((section.is_tied || lost > uncopied / TIE_SHARE, has_copies))
    }

    /// Codes the section in pieces. A short one whose prose is lifted is also coded without that.
    fn code_pieces(&self, section: &Section<'a>, is_tied: bool) -> Result<Vec<Piece>> {
        let Section { bytes, probe, .. } = section;
        if probe.piece.len < bytes.len() {
            let is_for_tables = probe.len_for(Role::Trained) > 0;
            let role = if is_for_tables { Role::Trained } else { Role::Adaptive };
            let pieces = if is_tied { vec![*bytes] } else { self.cut(section, role) };
            return self.crew.map(&pieces, &|&piece| {
                self.code_piece(piece, self.draft(piece.into(), piece.len())?)
            });
        }
        let lifted = vec![self.code_piece(bytes, probe.clone())?];
        if probe.piece.escapes.is_none() || bytes.len() > SHORT {
            return Ok(lifted);
        }
        let planner = Planner { may_lift: false, ..self.clone() };
        let plain = planner.code_piece(bytes, planner.draft((*bytes).into(), bytes.len())?)?;
        Ok(std::cmp::min_by_key(vec![plain], lifted, |all| cost(all)))
    }
}
