//! Priming context mixing with the corpus, if that beats the n-grams on its last text.

use std::collections::BTreeSet;

use nacrith_core::internal::primed::{self, ArraysBuf, Coder};
use nacrith_core::internal::{Job, MIXER_LEVELS, Pages, record};
use nacrith_core::{Level, RecordCodec, Table};
use rayon::prelude::*;

use crate::Result;
use crate::compare::{lines_of, records_size};
use crate::latest::{Latest, joined};
use crate::sample::{Sample, cut, hash};

/// The longest primer. A longer one would gain more, but every process that compresses reads the
/// whole table first.
const MAX_PRIMER: usize = 2 << 20;
/// With room for less than this, or less held-out text, a table is not primed.
const LEAST_PRIMER: usize = 16 << 10;
const LEAST_HELD_OUT: usize = 1 << 10;
/// The state may take this many eighths of the table.
const EIGHTHS: usize = 5;
/// Up to half of a primer is excerpts from all over the corpus, each at least this long.
const LEAST_EXCERPT: usize = 16 << 10;
/// The most held-out text on which the two models are compared, and on which weights are fitted.
const TRIAL_BYTES: usize = 256 << 10;

/// A state that has not seen the held-out text, and what it takes to make the final one.
pub struct Priming {
    pub draft: ArraysBuf,
    /// The final primer, which ends with the held-out text.
    primer: Vec<u8>,
    /// The start of the held-out text.
    trial: Vec<u8>,
    /// The draft's size for that as one text, and for its lines as records.
    sizes: [u64; 2],
}

/// The primed model's size on held-out text, as a share of the n-gram model's.
#[derive(Clone, Copy)]
pub struct Shares {
    pub file: f64,
    pub records: f64,
}

impl Priming {
    /// Learns from the corpus of `total` bytes, unless `budget` or the text is too small.
    pub fn new(
        sample: &Sample,
        latest: &Latest,
        total: u64,
        budget: usize,
    ) -> Result<Option<Self>> {
        let lens = std::iter::successors(Some(MAX_PRIMER), |len| Some(len / 2));
        let mut lens = lens.take_while(|&len| len >= LEAST_PRIMER);
        let [before, held_out] = latest.divided(total).map(|part| joined(&part));
        let fitting = lens.find(|&len| primed::most_bytes(len) <= budget / 8 * EIGHTHS);
        let Some(len) = fitting.filter(|_| held_out.len().min(before.len()) >= LEAST_HELD_OUT)
        else {
            return Ok(None);
        };
        let excerpts = excerpts(sample, latest, len / 2)?;
        let primer = |recent: &[u8]| {
            let text = [&excerpts[..], last_lines(recent, len - excerpts.len())].concat();
            primed::plain(&text).into_owned()
        };
        let draft = primed::learn(primer(&before))?;
        let trial = held_out[..held_out.len().min(TRIAL_BYTES)].to_vec();
        let sizes = [primed_size(&draft, &[&trial])?, primed_size(&draft, &lines_of(&trial))?];
        Ok(Some(Self { draft, primer: primer(&[before, held_out].concat()), trial, sizes }))
    }

    /// The most bytes that the final state adds to a table.
    pub fn most_bytes(&self) -> usize {
        primed::most_bytes(self.primer.len())
    }

    /// Compares the draft with the n-grams of `table`, which have not seen the held-out text either.
    pub fn shares(&self, table: &Table) -> Result<Shares> {
        let share = |size: u64, texts: &[&[u8]]| -> Result<f64> {
            Ok(size as f64 / records_size(texts, table)?.max(1) as f64)
        };
        let file = share(self.sizes[0], &[&self.trial])?;
        Ok(Shares { file, records: share(self.sizes[1], &lines_of(&self.trial))? })
    }

    /// The state of the whole primer. Its weights are fitted with the draft, on the held-out text:
    /// on text that is in the primer they would learn to trust the state too much.
    pub fn finish(self) -> Result<ArraysBuf> {
        let Self { draft, primer, trial, .. } = self;
        let plain = primed::plain(&trial);
        let fit = |&level| primed::fit(&draft.view(), level, &plain);
        let fit_all = || MIXER_LEVELS.par_iter().map(fit).collect::<Result<Vec<_>, _>>();
        let (state, weights) = rayon::join(|| primed::learn(primer), fit_all);
        let weights = weights?.try_into().expect("there are three levels");
        Ok(ArraysBuf { weights, ..state? })
    }
}

/// Up to `most` bytes from the starts of the sample's passages, other than the latest.
fn excerpts(sample: &Sample, latest: &Latest, most: usize) -> Result<Vec<u8>> {
    let (latest, mut text): (BTreeSet<u64>, _) = (latest.hashes().collect(), Vec::new());
    for passage in sample.passages() {
        let passage = passage?;
        if text.len() >= most {
            break;
        }
        if !latest.contains(&hash(&passage)) {
            let share = (passage.text.len() as u64 * most as u64 / sample.len()) as usize;
            let len = share.max(LEAST_EXCERPT).min(passage.text.len());
            text.extend(joined(&[cut(passage, len).0]));
            text.extend(text.last().is_some_and(|&last| last != b'\n').then_some(b'\n'));
        }
    }
    text.truncate(most);
    Ok(text)
}

/// At `most` so many bytes from the end of `text`, from the start of a line if one is near.
fn last_lines(text: &[u8], most: usize) -> &[u8] {
    let Some(start) = text.len().checked_sub(most + 1) else { return text };
    let line_end = text[start..][..most / 64].iter().position(|&byte| byte == b'\n');
    &text[start + line_end.unwrap_or(0) + 1..]
}

/// The size of `texts` as records, each coded from the state alone.
fn primed_size(arrays: &ArraysBuf, texts: &[&[u8]]) -> Result<u64> {
    let arrays = arrays.view();
    let state = arrays.state().map_err(primed::blame_draft)?;
    let (mut coder, mut pages) =
        (Coder::new(&arrays, Level::Default, primed::blame_draft)?, Pages::default());
    let size = |text: &&[u8]| {
        let record = record::write(text, RecordCodec::MAX_LEN, |encoder| {
            coder.encode(&state, text, encoder, &mut pages, &Job::UNWATCHED)
        });
        Ok(record?.len() as u64)
    };
    texts.iter().map(size).sum()
}
