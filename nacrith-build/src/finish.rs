//! A whole build, and all of it that follows counting: deciding what the table holds, and measuring it.
//!
//! The table itself learns from all of the text. Two drafts each lack a part of it:
//!
//! | draft | lacks | serves to |
//! |---|---|---|
//! | `draft` | passages from all over the corpus | train the network, and fit the mixer |
//! | [`Rehearsal`] | the corpus's last text | decide on priming, and predict what later files will gain |

use nacrith_core::Table;
use nacrith_core::internal::{Members, MembersBuf};

use crate::compare::Comparison;
use crate::draft::model_of;
use crate::fit::ValidationSet;
use crate::latest::joined;
use crate::opening::with_corpus;
use crate::output::file_size;
use crate::pipeline::{Counted, count, find_vocabulary, keys, ngram_budget};
use crate::prime::Priming;
use crate::prune::Pruner;
use crate::sample::SAMPLE_BYTES;
use crate::source::{Passage, Shard, Source};
use crate::{BuildOptions, Built, Error, Listener, Result, Stage, embed, vocabulary};

/// A state is kept if it codes held-out text in at most this share of the n-grams' size.
const PRIMED_SHARE: f64 = 0.98;
/// Under this share no network would make the n-grams the better model, so none is trained.
const UNBEATABLE_SHARE: f64 = 0.85;
/// A network and a state together must leave the n-grams one part in this many of the table.
const LEAST_NGRAM_PART: usize = 8;

/// Builds a table from `sources`. The same text and options always give the same bytes.
pub fn build_table(
    sources: &[Source],
    options: &BuildOptions,
    listener: Listener<'_>,
) -> Result<Built> {
    with_corpus(sources, options, listener, |corpus| {
        let table = find_vocabulary(corpus, options, listener)?;
        ngram_budget(&table, options)?;
        let counted = count(corpus, Shard::WHOLE, &table, SAMPLE_BYTES, options, listener)?;
        finish(table, counted, options, listener)
    })
}

pub fn finish(
    mut table: MembersBuf,
    counted: Counted,
    options: &BuildOptions,
    listener: Listener<'_>,
) -> Result<Built> {
    let Counted { counts, sample, latest, facts } = counted;
    if facts.bytes == 0 {
        return Err(Error::EmptyCorpus);
    }
    let settings = serde_json::json!({
        "corpus": facts,
        "tokenizer": vocabulary::origin(&table.view()),
        "tokens": table.token_paths.len(),
        "caps": options.caps,
        "max_size": options.max_size,
        "embeddings": options.embeddings,
    });
    table.settings = settings.to_string().into_bytes();
    let budget = ngram_budget(&table, options)?;
    let tree = model_of(&table).tree;
    let mut widths = embed::widths(&tree, counts.total, budget).filter(|_| options.embeddings);
    let reserved = widths.as_ref().map_or(0, |widths| widths.size(&tree));

    options.check_cancelled()?;
    Stage::Prune.report(listener, 0, None);
    let pruner = Pruner::new(&table, &counts, &[], options.caps)?;
    let (pruned, priming) = rayon::join(
        || pruner.to_size(budget - reserved, None, listener),
        || Priming::new(&sample, &latest, facts.bytes, budget),
    );
    let ((ngrams, price), mut priming) = (pruned?, priming?);
    let without = |passages: &[Passage]| -> Result<MembersBuf> {
        let mut draft = table.clone();
        Pruner::new(&table, &counts, &keys(&table, passages), options.caps)?
            .at_price(price)?
            .install(&mut draft);
        Ok(draft)
    };
    let (held_out, [_, last]) = (sample.held_out()?, latest.divided(facts.bytes));
    let mut draft = without(&held_out)?;
    let own_ngrams = (last != held_out).then(|| without(&last)).transpose()?;
    let rehearsal = Rehearsal { text: joined(&last), own_ngrams };
    let validation = ValidationSet::new(&table, &held_out);
    drop((held_out, last, latest));

    if let (Some(state), Some(_)) = (&priming, &widths) {
        let share = state.shares(&rehearsal.table(draft.view())?)?.file;
        if share < UNBEATABLE_SHARE {
            widths = None;
        } else if share > PRIMED_SHARE
            || reserved + state.most_bytes() > budget - budget / LEAST_NGRAM_PART
        {
            priming = None;
        }
    }
    let has_network = match widths {
        Some(widths) => embed::train(&mut draft, &widths, &sample, &validation, options, listener)?,
        None => false,
    };
    options.check_cancelled()?;
    Stage::Fit.report(listener, 0, None);
    let held_out_bits_per_byte = validation.fit_all(&mut draft)?;

    let mut primed = None;
    if let Some(priming) = priming {
        let shares = priming.shares(&rehearsal.table(draft.view())?)?;
        primed = (shares.file <= PRIMED_SHARE).then_some((priming, shares.records < 1.0));
    }
    let rehearsed = rehearsal.table(match &primed {
        Some((priming, for_records)) => draft.view().primed(priming.draft.view(), *for_records),
        None => draft.view(),
    })?;
    let Rehearsal { text, own_ngrams } = rehearsal;
    drop(own_ngrams);
    let (comparison, state) = rayon::join(
        || (!text.is_empty()).then(|| Comparison::measure(&text, &rehearsed)).transpose(),
        || primed.map(|(priming, for_records)| priming.finish().map(|state| (state, for_records))),
    );
    let state = state.transpose()?;
    drop(rehearsed);

    // The n-grams get the room that a network has given back, less any that the state needs.
    ngrams.install(&mut draft);
    let state_bytes = state.as_ref().map_or(0, |(state, _)| state.bytes());
    let is_too_large = (file_size(&draft.view()) + state_bytes) as u64 > options.max_size;
    if (reserved > 0 && !has_network) || (state.is_some() && is_too_large) {
        let room = budget - state_bytes - if has_network { reserved } else { 0 };
        pruner.to_size(room, Some(price), &|_| {})?.0.install(&mut draft);
    }
    let members = match &state {
        Some((state, for_records)) => draft.view().primed(state.view(), *for_records),
        None => draft.view(),
    };
    Ok(Built {
        text_bytes: facts.bytes,
        documents: facts.documents,
        skipped_binary_files: facts.skipped_binary_files,
        held_out_bits_per_byte,
        comparison: comparison?,
        report: facts.report,
        ..Built::of(&members)
    })
}

/// The corpus's last text, and n-grams that have not seen it.
struct Rehearsal {
    text: Vec<u8>,
    /// `None` if those of the draft lack just the same text.
    own_ngrams: Option<MembersBuf>,
}

impl Rehearsal {
    /// `draft` with those n-grams.
    fn table(&self, draft: Members<'_>) -> Result<Table> {
        let Members { nodes, bigrams, trigrams, tries, .. } =
            self.own_ngrams.as_ref().map_or(draft, MembersBuf::view);
        Built::of(&Members { nodes, bigrams, trigrams, tries, ..draft }).table()
    }
}
