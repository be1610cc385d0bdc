//! Chooses the model for a stream, by successive halving on samples.
//!
//! A first, small sample drops the models that are far behind, which is usually all but one. Those
//! that are left meet on a larger one. Only tables that are still too close to call run in full.

use super::classify::{is_binary, is_other_encoding, may_be_structured};
use super::cut::sample;
use super::planner::{Planner, WHOLE};
use super::strategy::Strategy;
use crate::Result;
use crate::store::{Candidate, Role};

/// Up to this length, running a model takes no longer than a trial of it would.
pub const TINY: usize = 2 << 10;

/// One round's sample, which is one part in `share` of the text within the limits of `len`. A model
/// stays in if it is no further behind than `margin`, and `drift` more for each doubling from the
/// sample to the text. Larger samples and margins make fewer mistakes, and take more time.
struct Round {
    share: usize,
    len: (usize, usize),
    margin: u64,
    drift: u64,
}

const ROUNDS: [Round; 2] = [
    Round { share: 16, len: (1 << 10, 4 << 10), margin: 80, drift: 25 },
    Round { share: 16, len: (4 << 10, 128 << 10), margin: 25, drift: 12 },
];
const SLICES: usize = 4;

/// For each doubling of a text, a model that starts from nothing shrinks at least to this beside a
/// table. It often gains more, and `section` measures that for the pieces that it would really get.
const WARM_UP: u64 = 980;
/// LZMA is chosen even if it is this far behind, since it decodes some twenty times faster, and
/// saves the guard a run.
const LZMA_HANDICAP: u64 = 20;
/// The same for binary data, on which LZMA also goes on learning for longer than a sample shows.
const BINARY_HANDICAP: u64 = 333;
/// LZMA enters only for binary data, and for a text that no model shrinks to this. Elsewhere it wins only by far repeats,
/// which no sample shows and the guard looks after.
const DENSE_RATE: u64 = 330;
/// The more a text shrinks, the more columns gain on their rival as it grows. In this many doublings,
/// their ratio falls by about as much as the rival's rate is under this one, and by up to twice that.
const SPARSE_RATE: u64 = 200;
const DOUBLINGS_PER_GAIN: u64 = 5;
/// What a table must gain to be worth depending on, if it isn't built in.
const EXTERNAL_GAIN: u64 = 8;

/// The models to run on a stream.
#[derive(Clone)]
pub struct Choice<'a> {
    pub favourite: &'a Candidate,
    /// The others that must run too. Usually there are none.
    pub rivals: Vec<&'a Candidate>,
    /// One that runs after all if the favourite takes more than this many bytes.
    pub reserve: Option<(&'a Candidate, u64)>,
}

/// `size` in thousandths, and a little more if it depends on a file that users must keep.
pub fn handicapped(size: usize, is_external: bool) -> u64 {
    size as u64 * (WHOLE + EXTERNAL_GAIN * u64::from(is_external))
}

/// A candidate's size on a sample, and its score, which is what that predicts for the whole.
struct Trial<'a> {
    candidate: &'a Candidate,
    size: u64,
    score: u64,
}

impl<'a> Planner<'a> {
    fn models_of_text(&self) -> Vec<&'a Candidate> {
        self.with_role(Role::Trained).chain(self.with_role(Role::Adaptive)).collect()
    }

    /// The choice that runs every model of text.
    pub fn choose_all(&self) -> Choice<'a> {
        let mut all = self.models_of_text();
        Choice { favourite: all.remove(0), rivals: all, reserve: None }
    }

    /// Chooses for a stream of `len` bytes, which `text` is or is a sample of.
    pub fn choose(&self, text: &[u8], len: usize) -> Result<Choice<'a>> {
        let (mut field, is_binary) = (self.models_of_text(), is_binary(text));
        for (number, round) in ROUNDS.iter().enumerate() {
            let sample = sample(text, SLICES, (len / round.share).clamp(round.len.0, round.len.1));
            let sample_len = sample.len().max(1);
            let doublings = (len.min(self.strategy.trained_block) / sample_len).max(1).ilog2();
            let enter = |candidate| self.enter(candidate, &sample, doublings, is_binary);
            let mut trials = field.into_iter().map(enter).collect::<Result<Vec<_>>>()?;
            let is_dense = |one: &Trial<'_>| one.size * WHOLE > DENSE_RATE * sample_len as u64;
            if number == 0 && (is_binary || trials.iter().all(is_dense)) {
                trials
                    .extend(self.with_role(Role::General).map(enter).collect::<Result<Vec<_>>>()?);
            }
            trials.sort_by_key(|trial| trial.score);
            field = survivors(&trials, round.margin + round.drift * u64::from(doublings));
            if field.len() == 1 || sample.len() == text.len() {
                break;
            }
        }
        let favourite = field.remove(0);
        field.retain(|rival| rival.role == Role::Trained && favourite.role == Role::Trained);
        let mut choice = Choice { favourite, rivals: field, reserve: None };
        // A table is compared with the other models by `section`.
        if favourite.role != Role::Trained && !is_binary && is_other_encoding(text) {
            choice.rivals.extend(self.with_role(Role::Bytewise));
        } else if favourite.role != Role::Trained && text.len() == len && may_be_structured(text) {
            self.challenge(&mut choice, text)?;
        }
        Ok(choice)
    }

    /// Lets columns take over from the favourite, or run beside it, if a long sample says so.
    fn challenge(&self, choice: &mut Choice<'a>, text: &[u8]) -> Result<()> {
        let Strategy { columns_trial, close_race, columns_trust, .. } = self.strategy;
        let mut all = self.with_role(Role::Structured);
        // A race on a short text is quicker than a trial, and on the shortest columns seldom win.
        let Some(columns) = (if text.len() <= columns_trial / 2 { all.last() } else { all.next() })
        else {
            return Ok(());
        };
        if text.len() <= 2 * columns_trial {
            choice.rivals.push(columns);
            return Ok(());
        }
        let sample = sample(text, 1, *columns_trial);
        // A primed model's lead on a sample fades with length, so columns are measured against the
        // model that needs no table. They can then join the primed one, but not take over from it.
        let is_primed = choice.favourite.model.method().is_external();
        let unprimed = self.with_role(Role::Adaptive).last().filter(|_| is_primed);
        let size = self.trial(unprimed.unwrap_or(choice.favourite), &sample)?.max(1);
        let (ratio, rate) =
            (self.trial(columns, &sample)? * WHOLE / size, size * WHOLE / sample.len() as u64);
        let gain = SPARSE_RATE.saturating_sub(rate)
            * u64::from((text.len() / sample.len()).ilog2())
            / DOUBLINGS_PER_GAIN;
        if ratio < close_race.start + gain * columns_trust / WHOLE && !is_primed {
            // Columns that lead only by their expected gain must at least reach the rival's rate.
            let at_same_rate = size * text.len() as u64 / sample.len() as u64;
            choice.reserve = (ratio >= WHOLE).then_some((choice.favourite, at_same_rate));
            choice.favourite = columns;
        } else if ratio < close_race.end + 2 * gain {
            choice.rivals.push(columns);
        }
        Ok(())
    }

    fn enter(
        &self,
        candidate: &'a Candidate,
        sample: &[u8],
        doublings: u32,
        is_binary: bool,
    ) -> Result<Trial<'a>> {
        let size = self.trial(candidate, sample)?;
        let cold = handicapped(size as usize, candidate.model.method().is_external());
        let warm = (0..doublings).fold(cold, |score, _| score * WARM_UP / WHOLE);
        let score = match candidate.role {
            Role::Adaptive => warm,
            Role::General if is_binary => warm * WHOLE / (WHOLE + BINARY_HANDICAP),
            Role::General => warm * WHOLE / (WHOLE + LZMA_HANDICAP),
            _ => cold,
        };
        Ok(Trial { candidate, size, score })
    }
}

/// The leader of the sorted `trials`, and those that might overtake it on a longer text: a table
/// within the `margin`, or the adaptive model behind LZMA, which learns more quickly at first.
fn survivors<'a>(trials: &[Trial<'a>], margin: u64) -> Vec<&'a Candidate> {
    let leader = &trials[0];
    let may_overtake = |trial: &&Trial<'a>| match (leader.candidate.role, trial.candidate.role) {
        (Role::Trained, Role::Trained) => trial.score * WHOLE <= leader.score * (WHOLE + margin),
        (Role::Adaptive, Role::Trained) => trial.size <= leader.size,
        (Role::General, Role::Adaptive) => true,
        _ => false,
    };
    [leader]
        .into_iter()
        .chain(trials[1..].iter().filter(may_overtake))
        .map(|trial| trial.candidate)
        .collect()
}
