//! Codes one text after another from a primed state. No text affects the next.

use std::borrow::Cow;

use super::Arrays;
use crate::coder::{BitModel, RangeDecoder, RangeEncoder};
use crate::lanes::{Kernel, Lanes, Unit};
use crate::mixing::block::Pass;
use crate::mixing::channel::Channel;
use crate::mixing::predictor::Start;
use crate::mixing::recipe::Recipe;
use crate::mixing::seen::{MARGIN, SeenText};
use crate::mixing::state::State;
use crate::mixing::syntax::Syntax;
use crate::mixing::tables::{Sizes, Tables};
use crate::mixing::{is_prose, parameters};
use crate::model::Job;
use crate::pages::{Buffer, Pages, try_reserve};
use crate::text::layout::{Layout, Outline};
use crate::text::line_ends::LineEnds;
use crate::{Damage, Error, Fault, Level, Result};

/// A text of up to this length leaves the weights as they are, and so needs no copy of them.
const FROZEN_LEN: usize = 512;
/// The parser starts each text as this many of the primer's last bytes left it.
const PARSED: usize = 4096;
/// The least room for text after the primer. Only a longer text makes the primer move.
const LEAST_ROOM: usize = 64 << 10;
/// How likely it is that carriage returns were taken out of a text.
const HAS_RETURNS: BitModel = BitModel::one_in(8);

/// About how many bytes of memory coding `len` bytes takes, in either direction.
pub fn memory(level: Level, primer_len: usize, len: usize) -> usize {
    let recipe = Recipe::primed(level);
    // The text is also after the primer, and the transforms hold up to three more copies.
    Sizes::new(recipe, len).bytes() + 2 * parameters::bytes(recipe) + primer_len + 4 * len
}

/// What is worked out once for a state and a level. Its methods must be given that same state.
pub struct Coder {
    level: Level,
    unit: Unit,
    pub(super) weights: Buffer,
    /// A margin, the primer, and then zeros.
    text: Buffer,
    syntax: Syntax,
}

impl Coder {
    /// `blame` makes the error for arrays that are malformed.
    pub fn new(arrays: &Arrays<'_>, level: Level, blame: impl Fn(Fault) -> Error) -> Result<Self> {
        Self::on(Unit::chosen(), arrays, level, blame)
    }

    /// The same, on a given vector unit.
    pub fn on(
        unit: Unit,
        arrays: &Arrays<'_>,
        level: Level,
        blame: impl Fn(Fault) -> Error,
    ) -> Result<Self> {
        let (recipe, primer) = (Recipe::primed(level), arrays.state().map_err(&blame)?.primer);
        let mut weights = Buffer::zeroed(parameters::bytes(recipe))?;
        arrays.unpack(level, &mut weights).map_err(blame)?;
        let mut text = with_room(primer, LEAST_ROOM)?;
        let syntax = unit.run(Parse { recipe, text: &mut text, len: primer.len() });
        Ok(Self { level, unit, weights, text, syntax })
    }

    /// Codes any bytes, up to 1 GiB of them.
    pub fn encode(
        &mut self,
        state: &State<'_>,
        text: &[u8],
        encoder: &mut RangeEncoder,
        pages: &mut Pages,
        job: &Job<'_>,
    ) -> Result<()> {
        let unix = write_line_ends(text, encoder);
        // Only line ends of both kinds still have carriage returns.
        let layout =
            if is_prose(&unix) { Layout::strip(&unix) } else { Layout::strip_returns(&unix) };
        let plain: &[u8] = &layout.plain;
        layout.write_outline(encoder);
        self.pass(state, plain.len(), Channel::Write(encoder, plain), pages, job)?;
        layout.write_details(encoder);
        job.advance(text.len() - plain.len())
    }

    /// Gives exactly `len` bytes or an error, whatever the decoder holds.
    pub fn decode(
        &mut self,
        state: &State<'_>,
        len: usize,
        decoder: &mut RangeDecoder<'_>,
        pages: &mut Pages,
        job: &Job<'_>,
    ) -> Result<Vec<u8>> {
        let (ends, returns) = read_line_ends(decoder);
        let outline = Outline::read(decoder, len.checked_sub(returns).ok_or(Damage::Block)?)?;
        let mut plain = Vec::new();
        try_reserve(&mut plain, outline.plain_len)?;
        self.pass(state, outline.plain_len, Channel::Read(decoder, &mut plain), pages, job)?;
        let text = ends.restore(outline.restore(plain, decoder)?);
        if decoder.is_overrun() || text.len() != len {
            return Err(Damage::Block.into());
        }
        job.advance(len - outline.plain_len).map(|()| text)
    }

    /// Gives the weights that the pass left, unless the text is too short to change them.
    pub(super) fn pass(
        &mut self,
        state: &State<'_>,
        len: usize,
        channel: Channel<'_, '_>,
        pages: &mut Pages,
        job: &Job<'_>,
    ) -> Result<Option<Buffer>> {
        let start = MARGIN + state.primer.len();
        if self.text.len() < start + len + MARGIN {
            self.text = with_room(state.primer, len)?;
        }
        let mut learned = None;
        if len > FROZEN_LEN {
            learned.insert(Buffer::zeroed(self.weights.len())?).copy_from_slice(&self.weights);
        }
        let sizes = Sizes::new(Recipe::primed(self.level), len);
        let tables = Tables::empty(&Sizes { len: 0, ..sizes }, pages)?;
        let from = Start {
            len,
            tables: Tables { text: &mut self.text, ..tables },
            syntax: self.syntax.clone(),
            risks: &mut state.risks.copied().unwrap_or_default(),
            is_frozen: learned.is_none(),
            parameters: learned.as_mut().unwrap_or(&mut self.weights),
            state: *state,
        };
        let outcome = Pass { from, channel, job }.code_primed(self.unit, self.level);
        self.text[start..start + len].fill(0);
        outcome.map(|()| learned)
    }
}

fn with_room(primer: &[u8], room: usize) -> Result<Buffer> {
    let mut text = Buffer::zeroed(primer.len() + room + 2 * MARGIN)?;
    text[MARGIN..][..primer.len()].copy_from_slice(primer);
    Ok(text)
}

/// Runs the parser over the end of the primer, which has `len` bytes.
struct Parse<'a> {
    recipe: &'a Recipe,
    text: &'a mut [u8],
    len: usize,
}

impl Kernel for Parse<'_> {
    type Output = Syntax;

    #[inline(always)]
    fn run<V: Lanes>(self) -> Syntax {
        let start = MARGIN + self.len.saturating_sub(PARSED);
        let (mut syntax, mut seen) =
            (Syntax::new(), SeenText { bytes: self.text, start, end: start });
        while seen.end < MARGIN + self.len {
            let byte = seen.bytes[seen.end];
            seen.end += 1;
            syntax.update::<V>(self.recipe, &seen, byte);
        }
        syntax
    }
}

/// A primer has LF line ends. So this takes out the text's carriage returns, and codes which they were.
fn write_line_ends<'a>(text: &'a [u8], encoder: &mut RangeEncoder) -> Cow<'a, [u8]> {
    let stripped = LineEnds::strip(text);
    encoder.bit(&mut { HAS_RETURNS }, stripped.is_some());
    let Some((ends, unix)) = stripped else { return text.into() };
    encoder.bit(&mut { BitModel::EVEN }, ends.crlf);
    if ends.crlf {
        let lines = text.len() - unix.len() - usize::from(ends.final_cr);
        encoder.bit(&mut { BitModel::EVEN }, ends.final_cr);
        encoder.bit(&mut { BitModel::EVEN }, lines > 1);
        if lines > 1 {
            encoder.number(lines as u32);
        }
    }
    unix.into()
}

/// Which carriage returns [`write_line_ends`] took out, and how many.
fn read_line_ends(decoder: &mut RangeDecoder<'_>) -> (LineEnds, usize) {
    if !decoder.bit(&mut { HAS_RETURNS }) {
        return (LineEnds::default(), 0);
    }
    if !decoder.bit(&mut { BitModel::EVEN }) {
        return (LineEnds { crlf: false, final_cr: true }, 1);
    }
    let final_cr = decoder.bit(&mut { BitModel::EVEN });
    let lines = if decoder.bit(&mut { BitModel::EVEN }) { decoder.number() as usize } else { 1 };
    (LineEnds { crlf: true, final_cr }, lines.saturating_add(final_cr.into()))
}
