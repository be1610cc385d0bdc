//! The loop over a block's bytes, compiled once for each recipe and vector unit.

use super::channel::Channel;
use super::predictor::{Predictor, Start};
use super::recipe::{RECIPES, Recipe};
use super::shortcut::Risks;
use super::tables::{Sizes, Tables};
use crate::lanes::{Kernel, Lanes, Unit};
use crate::model::Job;
use crate::pages::Pages;
use crate::{Level, Result};

/// A match this long has the rest of its length coded as a number, and is copied.
const LONG_MATCH: usize = 2048;

/// One pass of the model over a block, to encode it or to decode it.
pub struct Pass<'a, 'b, 'c> {
    pub from: Start<'a>,
    pub channel: Channel<'b, 'c>,
    pub job: &'a Job<'a>,
}

/// A pass over `len` bytes that starts from nothing but `parameters`, and trains them in place.
pub fn code_unprimed(
    unit: Unit,
    level: Level,
    len: usize,
    channel: Channel<'_, '_>,
    parameters: &mut [u8],
    pages: &mut Pages,
    job: &Job<'_>,
) -> Result<()> {
    let tables = Tables::empty(&Sizes::new(Recipe::of(level), len), pages)?;
    let risks = &mut Risks::default();
    Pass { from: Start::blank(len, tables, parameters, risks), channel, job }.code(unit, level)
}

impl Pass<'_, '_, '_> {
    pub fn code(self, unit: Unit, level: Level) -> Result<()> {
        match level {
            Level::Turbo | Level::Fast => unit.run(WithRecipe::<0, { RECIPES[0].width() }>(self)),
            Level::Default => unit.run(WithRecipe::<1, { RECIPES[1].width() }>(self)),
            Level::Best => unit.run(WithRecipe::<2, { RECIPES[2].width() }>(self)),
        }
    }

    pub fn code_primed(self, unit: Unit, level: Level) -> Result<()> {
        match level {
            Level::Turbo | Level::Fast => unit.run(WithRecipe::<3, { RECIPES[3].width() }>(self)),
            Level::Default => unit.run(WithRecipe::<4, { RECIPES[4].width() }>(self)),
            Level::Best => unit.run(WithRecipe::<5, { RECIPES[5].width() }>(self)),
        }
    }
}

/// Makes recipe `R` and its width `W` constants, so that loops have fixed lengths.
struct WithRecipe<'a, 'b, 'c, const R: usize, const W: usize>(Pass<'a, 'b, 'c>);

impl<const R: usize, const W: usize> Kernel for WithRecipe<'_, '_, '_, R, W> {
    type Output = Result<()>;

    #[inline(always)]
    fn run<V: Lanes>(self) -> Result<()> {
        let Pass { from, mut channel, job } = self.0;
        let (recipe, len) = (&RECIPES[R], from.len);
        let mut predictor = Predictor::<V, W>::new(recipe, from);
        let mut reported = 0;
        while reported < len {
            let stop = len.min(reported + Job::STRIDE);
            while predictor.seen().len() < stop {
                if let Some(distance) = predictor.match_distance(LONG_MATCH) {
                    let seen = predictor.seen();
                    let copied = channel.copy(seen, distance, len - seen.len())?;
                    predictor.copy(recipe, copied);
                } else {
                    predictor.code(recipe, &mut channel);
                }
            }
            let coded = &predictor.seen().text()[reported..];
            channel.deliver(coded)?;
            job.advance(coded.len())?;
            reported += coded.len();
        }
        Ok(())
    }
}
