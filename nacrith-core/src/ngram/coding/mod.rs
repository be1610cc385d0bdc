//! Runs the predictor over a block, to or from the range coder.

mod decode;
mod direction;
mod encode;

use decode::Decode;
pub(super) use decode::Transcript;
use direction::Direction;
use encode::Encode;

use super::Model;
use super::mixer::Mixer;
use super::predictor::Predictor;
use super::recipe::{RECIPES, recipe_for};
use super::vocabulary::Token;
use crate::coder::RangeEncoder;
use crate::lanes::{Kernel, Lanes, Unit};
use crate::model::Job;
use crate::pages::Pages;
use crate::{Level, Result};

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
    /// Codes `tokens`, which stand for `len` bytes. A damaged tree gives [`Damage::Block`](crate::Damage::Block).
    pub fn encode(
        self,
        tokens: &[Token],
        len: usize,
        encoder: &mut RangeEncoder,
        job: &Job<'_>,
    ) -> Result<()> {
        self.run(len, Encode { tokens, len, encoder, job })
    }

    /// Decodes tokens until the text of `first`, and of any `second`, has its length. If the tokens
    /// don't come to exactly that length, it gives [`Damage::Block`](crate::Damage::Block).
    pub(super) fn decode<'b>(
        self,
        first: &mut Transcript<'b>,
        second: Option<(&mut Transcript<'b>, &mut Pages)>,
        job: &Job<'_>,
    ) -> Result<()> {
        self.run(first.len, Decode { first, second, job })
    }

    fn run(self, len: usize, direction: impl Direction) -> Result<()> {
        let unit = self.unit;
        match recipe_for(self.level) {
            0 => unit.run(WithRecipe::<_, 0> { coder: self, len, direction }),
            1 => unit.run(WithRecipe::<_, 1> { coder: self, len, direction }),
            _ => unit.run(WithRecipe::<_, 2> { coder: self, len, direction }),
        }
    }
}

/// Coding compiled for one recipe, so that what the recipe leaves out costs nothing.
struct WithRecipe<'a, 'm, D, const RECIPE: usize> {
    coder: Coder<'a, 'm>,
    len: usize,
    direction: D,
}

impl<D: Direction, const RECIPE: usize> Kernel for WithRecipe<'_, '_, D, RECIPE> {
    type Output = Result<()>;

    #[inline(always)]
    fn run<V: Lanes>(self) -> Result<()> {
        let Coder { model, pages, mixer, .. } = self.coder;
        let mut stored = Mixer::load::<V>(model.mixer, &RECIPES[RECIPE]);
        let mixer = mixer.unwrap_or(&mut stored);
        self.direction.run(model, Predictor::<V, RECIPE>::new(model, pages, mixer, self.len)?)
    }
}
