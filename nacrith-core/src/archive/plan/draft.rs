//! Transforms a piece, and sorts it into streams that each suit one model.

use std::borrow::Cow;

use super::classify::{self, DATA};
use super::contest::{Choice, TINY};
use super::cut::sample;
use super::planner::Planner;
use crate::Result;
use crate::archive::piece::{Origin, Piece, Region, STREAMS, max_converted_len};
use crate::store::Role;
use crate::text::charset::Charset;
use crate::text::escapes::{Escapes, prose_strings};

/// Up to this length no trial can tell whether lifting pays, so a piece is coded both ways.
pub const SHORT: usize = 16 << 10;
/// Prose that no table suits is lifted only if its escapes come to one part in this many of it.
const MIN_ESCAPE_SHARE: usize = 32;
/// A long text is searched for prose only if a sample of this length has some.
const LIFT_SAMPLE: usize = 64 << 10;
/// Nothing is lifted if one part in this many is binary data, which would share the skeleton's model.
const MAX_DATA_SHARE: usize = 8;
/// A class of under one part in this many joins the largest, which spares the piece a block.
const MIN_CLASS_SHARE: usize = 1000;

/// A piece that is ready for its models.
#[derive(Clone)]
pub struct Draft<'a> {
    /// It has no blocks yet.
    pub piece: Piece,
    /// The transformed bytes, which the piece's regions cover.
    pub text: Cow<'a, [u8]>,
    /// The choice for each stream that isn't empty.
    pub choices: [Option<Choice<'a>>; STREAMS],
}

impl<'a> Planner<'a> {
    /// Drafts a piece of `len` bytes, which `original` is or is a sample of.
    pub fn draft(&self, original: Cow<'a, [u8]>, len: usize) -> Result<Draft<'a>> {
        let (charset, sample_len) = (Charset::detect(&original), original.len());
        let text = charset.map(|charset| charset.to_utf8(&original).into()).unwrap_or(original);
        let regions = classify::regions(&text);
        let lens = Piece::stream_lens(&regions);
        let piece = Piece { len: sample_len, charset, regions, ..Piece::default() };
        let choose = |text: &[u8]| {
            self.choose(text, (text.len() as u64 * len as u64 / sample_len as u64) as usize)
        };
        if self.may_lift
            && lens[DATA] * MAX_DATA_SHARE < text.len()
            && let Some(lifted) = lift(&piece, &text, choose)?
        {
            return Ok(lifted);
        }

        let mut draft = Draft { piece, text, choices: Default::default() };
        let mut classes: Vec<_> = (0..STREAMS).filter(|&class| lens[class] > 0).collect();
        classes.sort_by_key(|&class| std::cmp::Reverse(lens[class]));
        if let [only] = classes[..]
            && len <= TINY
        {
            draft.choices[only] = Some(self.choose_all());
            return Ok(draft);
        }
        // The classes only propose streams. Those for which the same model wins become one.
        let mut streams = [classes.first().copied().unwrap_or(0); STREAMS];
        for class in
            classes.into_iter().filter(|&class| lens[class] >= draft.text.len() / MIN_CLASS_SHARE)
        {
            let choice = choose(&draft.stream(class))?;
            let is_same = |other: &Choice<'_>| std::ptr::eq(other.favourite, choice.favourite);
            let twin = draft.choices.iter().position(|other| other.as_ref().is_some_and(is_same));
            streams[class] = twin.unwrap_or(class);
            draft.choices[streams[class]].get_or_insert(choice);
        }
        draft.piece.regions = classify::merge(&draft.piece.regions, streams);
        Ok(draft)
    }
}

/// `text` as the prose of its JSON strings and then the rest, if that is likely to pay.
fn lift<'a>(
    piece: &Piece,
    text: &[u8],
    choose: impl Fn(&[u8]) -> Result<Choice<'a>>,
) -> Result<Option<Draft<'a>>> {
    if text.len() > 4 * LIFT_SAMPLE && prose_strings(&sample(text, 16, LIFT_SAMPLE)).is_empty() {
        return Ok(None);
    }
    let strings = prose_strings(text);
    let lifted = (!strings.is_empty()).then(|| Escapes::lift(text, &strings)).flatten();
    let fits = |(escapes, parts): &(Escapes, Vec<u8>)| {
        parts.len() <= max_converted_len(piece.len) && escapes.spellings.len() <= piece.len
    };
    let Some((escapes, parts)) = lifted.filter(fits) else { return Ok(None) };
    let (prose, skeleton) = parts.split_at(escapes.prose_len);
    let spelled: usize = strings.iter().map(|string| string.len() + 1).sum();
    let is_escaped = spelled.saturating_sub(prose.len()) * MIN_ESCAPE_SHARE > prose.len();
    let (for_prose, for_skeleton) = (choose(prose)?, choose(skeleton)?);
    // Without many escapes to lose, lifting pays only if a table suits the prose and not the rest.
    let is_for_table = |choice: &Choice<'_>| choice.favourite.role == Role::Trained;
    if !is_escaped
        && (!is_for_table(&for_prose) || is_for_table(&for_skeleton) && piece.len > SHORT)
    {
        return Ok(None);
    }
    let region = |stream, part: &[u8]| Region { origin: Origin::Stream(stream), len: part.len() };
    let regions = vec![region(0, prose), region(1, skeleton)];
    let piece = Piece {
        len: piece.len,
        charset: piece.charset,
        escapes: Some(escapes),
        regions,
        blocks: Vec::new(),
    };
    Ok(Some(Draft {
        piece,
        text: parts.into(),
        choices: [Some(for_prose), Some(for_skeleton), None],
    }))
}

impl Draft<'_> {
    /// The regions of one stream, joined so that short ones don't each start cold.
    pub fn stream(&self, stream: usize) -> Cow<'_, [u8]> {
        let (mut rest, mut parts) = (&self.text[..], Vec::new());
        for region in &self.piece.regions {
            parts.extend(
                rest.split_off(..region.len).filter(|_| region.origin == Origin::Stream(stream)),
            );
        }
        if let [only] = parts[..] { only.into() } else { parts.concat().into() }
    }

    /// How many of the bytes go to models in this role.
    pub fn len_for(&self, role: Role) -> usize {
        let lens = Piece::stream_lens(&self.piece.regions).into_iter().zip(&self.choices);
        lens.filter(|(_, one)| one.as_ref().is_some_and(|one| one.favourite.role == role))
            .map(|(len, _)| len)
            .sum()
    }
}
