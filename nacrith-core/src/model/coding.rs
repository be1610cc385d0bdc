//! Runs the predictor over a block, to or from the range coder.

use super::Model;
use super::mixer::Mixer;
use super::pages::Pages;
use super::predictor::{Channel, Predictor};
use super::softmax::TOTAL;
use super::tree::child_at;
use crate::coder::{RangeDecoder, RangeEncoder};
use crate::lanes::{Kernel, LANES, Lanes, Unit};
use crate::level::Level;
use crate::text::vocabulary::Token;

/// The model at one level, ready to code blocks.
pub struct Coder<'a, 'm> {
    /// The table's model.
    pub model: &'a Model<'m>,
    /// Which of its parts to use.
    pub level: Level,
    /// Where to run.
    pub unit: Unit,
    /// Scratch space.
    pub pages: &'a mut Pages,
    /// Weights to use and improve, in place of the table's. This is how they are fitted.
    pub mixer: Option<&'a mut Mixer>,
}

impl Coder<'_, '_> {
    /// Codes `tokens`, which stand for `len` bytes. Gives `None` if the tree is damaged.
    pub fn encode(self, tokens: &[Token], len: usize, encoder: &mut RangeEncoder) -> Option<()> {
        self.run(len, Encode { tokens, encoder })
    }

    /// Decodes tokens until they make `len` bytes. Gives `None` if they don't.
    pub fn decode(self, len: usize, decoder: &mut RangeDecoder<'_>) -> Option<Vec<u8>> {
        let mut text = Vec::with_capacity(len);
        self.run(len, Decode { text: &mut text, len, decoder })?;
        Some(text)
    }

    fn run(self, len: usize, job: impl Job) -> Option<()> {
        let unit = self.unit;
        match self.level {
            Level::Fast => unit.run(AtLevel::<_, 0> { coder: self, len, job }),
            Level::Default => unit.run(AtLevel::<_, 1> { coder: self, len, job }),
            Level::Best => unit.run(AtLevel::<_, 2> { coder: self, len, job }),
        }
    }
}

/// One direction of coding.
trait Job {
    fn run<V: Lanes, const LEVEL: usize>(
        self,
        model: &Model<'_>,
        predictor: Predictor<'_, V, LEVEL>,
    ) -> Option<()>;
}

/// A job compiled for one level, so that what the level leaves out costs nothing.
struct AtLevel<'a, 'm, J, const LEVEL: usize> {
    coder: Coder<'a, 'm>,
    len: usize,
    job: J,
}

impl<J: Job, const LEVEL: usize> Kernel for AtLevel<'_, '_, J, LEVEL> {
    type Output = Option<()>;

    #[inline(always)]
    fn run<V: Lanes>(self) -> Option<()> {
        let Coder { model, level, pages, mixer, .. } = self.coder;
        let mut stored = Mixer::load::<V>(model.mixer, level);
        let mixer = mixer.unwrap_or(&mut stored);
        self.job.run(model, Predictor::<V, LEVEL>::new(model, pages, mixer, self.len))
    }
}

#[inline(always)]
fn interval(ends: &[u32; LANES], child: usize) -> (u32, u32) {
    let start = ends[child.wrapping_sub(1) % LANES] * u32::from(child != 0);
    (start, ends[child % LANES] - start)
}

struct Encode<'a> {
    tokens: &'a [Token],
    encoder: &'a mut RangeEncoder,
}

struct KnownPath<'a> {
    path: u16,
    encoder: &'a mut RangeEncoder,
}

impl Channel for KnownPath<'_> {
    #[inline(always)]
    fn child<V: Lanes>(&mut self, ends: &[u32; LANES], depth: usize) -> Option<usize> {
        let child = child_at(self.path, depth);
        let (start, size) = interval(ends, child);
        if size == 0 {
            return None;
        }
        self.encoder.interval(start, size, TOTAL);
        Some(child)
    }
}

impl Job for Encode<'_> {
    #[inline(always)]
    fn run<V: Lanes, const LEVEL: usize>(
        self,
        model: &Model<'_>,
        mut predictor: Predictor<'_, V, LEVEL>,
    ) -> Option<()> {
        let paths = model.tree.paths;
        for (index, &token) in self.tokens.iter().enumerate() {
            // The encoder knows the future, so memory can work two tokens ahead.
            if let Some(&next) = self.tokens.get(index + 1) {
                let context = predictor.context.then(token);
                predictor.prefetch(context.then(next));
                predictor.prefetch_path(context, *paths.get(usize::from(next))?);
            }
            let path = *paths.get(usize::from(token))?;
            if predictor.token(&mut KnownPath { path, encoder: self.encoder })? != token {
                return None;
            }
        }
        Some(())
    }
}

struct Decode<'a, 'b> {
    text: &'a mut Vec<u8>,
    len: usize,
    decoder: &'a mut RangeDecoder<'b>,
}

impl Channel for RangeDecoder<'_> {
    #[inline(always)]
    fn child<V: Lanes>(&mut self, ends: &[u32; LANES], _: usize) -> Option<usize> {
        let child = V::rank(ends, self.target(TOTAL));
        if child == LANES {
            return None;
        }
        let (start, size) = interval(ends, child);
        self.consume(start, size);
        Some(child)
    }
}

impl Job for Decode<'_, '_> {
    #[inline(always)]
    fn run<V: Lanes, const LEVEL: usize>(
        self,
        model: &Model<'_>,
        mut predictor: Predictor<'_, V, LEVEL>,
    ) -> Option<()> {
        while self.text.len() < self.len {
            let token = predictor.token(self.decoder)?;
            predictor.prefetch(predictor.context);
            let bytes = model.vocabulary.bytes(token);
            if bytes.is_empty()
                || bytes.len() > self.len - self.text.len()
                || self.decoder.is_overrun()
            {
                return None;
            }
            self.text.extend_from_slice(bytes);
        }
        Some(())
    }
}
