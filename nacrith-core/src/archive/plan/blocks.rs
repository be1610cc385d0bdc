//! Codes a drafted piece: its streams are cut into blocks, and each block goes to its model.

use std::ops::Range;

use super::contest::{Choice, handicapped};
use super::cut::{divide, sample};
use super::draft::Draft;
use super::planner::Planner;
use super::repeats;
use crate::archive::frame::MAX_BLOCKS;
use crate::archive::piece::{Origin, Piece, Region, STREAMS};
use crate::method::Block;
use crate::store::{Candidate, Role};
use crate::{Method, Result};

/// The slow model is first tried on one part in `SLOW_SHARE` of a block of at least `SLOW_FROM`
/// bytes. It is given up, which saves minutes, if that costs `SLOW_MARGIN` times too much.
const SLOW_FROM: usize = 128 << 10;
const SLOW_SHARE: usize = 100;
const SLOW_MARGIN: usize = 3;

impl<'a> Planner<'a> {
    /// The longest block for a model in this role. One that follows repeats takes its whole stream.
    pub fn block_len(&self, role: Role) -> usize {
        let own = if role == Role::Trained { self.strategy.trained_block } else { usize::MAX };
        let slow = self.with_role(Role::Slow).filter(|_| role != Role::General);
        slow.map(|slow| slow.model.max_len()).fold(own, usize::min)
    }

    /// Codes the piece that was drafted from `original`.
    pub fn code_piece(&self, original: &[u8], mut draft: Draft<'a>) -> Result<Piece> {
        let lens = Piece::stream_lens(&draft.piece.regions);
        let roles = draft.choices.each_ref().map(|one| one.as_ref().map(|one| one.favourite.role));
        // A model that can follow a repeat within its block does so for less than a copy costs.
        let takes_copies = |stream: usize| {
            self.may_copy
                && roles[stream].is_some_and(|role| {
                    role == Role::Trained || lens[stream] > self.block_len(role)
                })
        };
        draft.piece.regions = with_copies(&draft.text, &draft.piece.regions, takes_copies)?;

        let streams: [_; STREAMS] = std::array::from_fn(|stream| draft.stream(stream));
        let mut tasks = Vec::new();
        for (stream, choice) in streams.iter().zip(&draft.choices) {
            let Some(choice) = choice.as_ref().filter(|_| !stream.is_empty()) else { continue };
            let least = stream.len().div_ceil(MAX_BLOCKS / (2 * STREAMS));
            let parts = divide(stream, self.block_len(choice.favourite.role).max(least));
            // Each block of a long stream has a contest of its own.
            tasks.extend(
                parts.iter().map(|&part| (part, Some(choice).filter(|_| parts.len() == 1))),
            );
        }
        let blocks = self.crew.map(&tasks, &|&(text, choice)| match choice {
            Some(choice) => self.code_block(text, choice),
            None => self.code_block(text, &self.choose(text, text.len())?),
        })?;

        let mut piece = Piece { blocks, ..draft.piece };
        let is_next = |a: &Region, b: &Region| matches!((a.origin, b.origin), (Origin::Stream(a), Origin::Stream(b)) if a < b);
        if piece.regions.is_sorted_by(is_next) {
            // The blocks are already in the right order.
            piece.regions.clear();
        }
        if piece.coded_len() < original.len() {
            return Ok(piece);
        }
        Ok(std::cmp::min_by_key(Piece::single(Block::stored(original)), piece, Piece::coded_len))
    }

    fn code_block(&self, text: &[u8], choice: &Choice<'a>) -> Result<Block> {
        let slow = self.with_role(Role::Slow).find(|_| choice.favourite.role != Role::General);
        let code = |candidate: &Candidate, is_counted| -> Result<Block> {
            let payload = self.run(candidate, text, is_counted)?;
            Ok(Block { method: candidate.model.method(), len: text.len(), payload })
        };
        // Progress follows the model that takes the time.
        let mut best = code(choice.favourite, slow.is_none())?;
        let reserve = choice.reserve.filter(|&(_, most)| best.payload.len() as u64 > most);
        for rival in choice.rivals.iter().copied().chain(reserve.map(|(reserve, _)| reserve)) {
            best = std::cmp::min_by_key(best, code(rival, false)?, cost);
        }
        if let Some(slow) = slow
            && (text.len() < SLOW_FROM || {
                let trial = self.trial(slow, &sample(text, 2, text.len() / SLOW_SHARE))?;
                trial as usize * SLOW_SHARE <= SLOW_MARGIN * best.payload.len()
            })
        {
            best = std::cmp::min_by_key(best, code(slow, true)?, cost);
        }
        let stored = handicapped(text.len() + Method::Stored.header_cost(), false);
        Ok(if cost(&best) < stored { best } else { Block::stored(text) })
    }
}

fn cost(block: &Block) -> u64 {
    handicapped(block.payload.len() + block.method.header_cost(), block.method.is_external())
}

/// Turns the long repeats into copies, in each stream that is `wanted`.
pub fn with_copies(
    text: &[u8],
    regions: &[Region],
    wanted: impl Fn(usize) -> bool,
) -> Result<Vec<Region>> {
    let mut end = 0;
    let place = |region: &Region| {
        end += region.len;
        (region.origin, end - region.len..end)
    };
    let placed: Vec<(Origin, Range<usize>)> = regions.iter().map(place).collect();
    let searched: Vec<_> = placed
        .iter()
        .filter(|(origin, _)| matches!(*origin, Origin::Stream(stream) if wanted(stream)))
        .collect();
    if searched.is_empty() {
        return Ok(regions.to_vec());
    }
    let mut copies = repeats::copies(text, searched.iter().map(|(_, range)| range.clone()))?
        .into_iter()
        .peekable();
    let mut regions = Vec::new();
    for (origin, mut range) in placed {
        while let Some(copy) = copies.next_if(|copy| copy.range.end <= range.end) {
            regions.push(Region { origin, len: copy.range.start - range.start });
            regions.push(Region { origin: Origin::Copy(copy.distance), len: copy.range.len() });
            range.start = copy.range.end;
        }
        regions.push(Region { origin, len: range.len() });
    }
    regions.retain(|region| region.len > 0);
    Ok(regions)
}
