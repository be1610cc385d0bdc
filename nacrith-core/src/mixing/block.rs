//! The loop over a block's bytes, compiled once for each recipe and vector unit.

use super::channel::Channel;
use super::parameters::Parameters;
use super::predictor::Predictor;
use super::recipe::RECIPES;
use crate::lanes::{Kernel, Lanes, Unit};
use crate::model::Job;
use crate::pages::Pages;
use crate::{Level, Result};

/// A match this long has the rest of its length coded as a number, and is copied.
const LONG_MATCH: usize = 2048;

/// One pass of the model over a block of `len` bytes, to encode it or to decode it.
pub struct Pass<'a, 'b> {
    len: usize,
    channel: Channel<'a, 'b>,
    /// The weights to start from. The pass trains them in place, which is how they are fitted.
    parameters: &'a mut [u8],
    pages: &'a mut Pages,
    job: &'a Job<'a>,
}

impl<'a, 'b> Pass<'a, 'b> {
    pub fn new(
        len: usize,
        channel: Channel<'a, 'b>,
        parameters: &'a mut [u8],
        pages: &'a mut Pages,
        job: &'a Job<'a>,
    ) -> Self {
        Self { len, channel, parameters, pages, job }
    }

    pub fn code(self, unit: Unit, level: Level) -> Result<()> {
        match level {
            Level::Turbo | Level::Fast => unit.run(WithRecipe::<0, { RECIPES[0].width() }>(self)),
            Level::Default => unit.run(WithRecipe::<1, { RECIPES[1].width() }>(self)),
            Level::Best => unit.run(WithRecipe::<2, { RECIPES[2].width() }>(self)),
        }
    }
}

/// Makes recipe `R` and its width `W` constants, so that loops have fixed lengths.
struct WithRecipe<'a, 'b, const R: usize, const W: usize>(Pass<'a, 'b>);

impl<const R: usize, const W: usize> Kernel for WithRecipe<'_, '_, R, W> {
    type Output = Result<()>;

    #[inline(always)]
    fn run<V: Lanes>(self) -> Result<()> {
        let Pass { len, mut channel, parameters, pages, job } = self.0;
        let recipe = &RECIPES[R];
        let parameters = Parameters::new(recipe, parameters);
        let mut predictor = Predictor::<V, W>::new(recipe, len, pages, parameters)?;
        let mut reported = 0;
        while reported < len {
            let stop = len.min(reported + Job::STRIDE);
            while predictor.seen().len() < stop {
                if let Some(distance) = predictor.match_distance(LONG_MATCH) {
                    let at = predictor.seen().len();
                    let copied = channel.copy(at, distance, len - at)?;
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
