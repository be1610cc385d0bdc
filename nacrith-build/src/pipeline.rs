//! The stages up to counting, wired together.

use std::cell::RefCell;

use nacrith_core::Table;
use nacrith_core::internal::{MembersBuf, members};
use rayon::prelude::*;

use crate::count::{Counter, Counts, Key};
use crate::draft::model_of;
use crate::latest::Latest;
use crate::opening::with_corpus;
use crate::output::file_size;
use crate::prune::Pruner;
use crate::sample::{SAMPLE_BYTES, Sample};
use crate::source::{Corpus, Passage, Report, Shard, Source, Warning};
use crate::tokenize::{Batcher, trigrams};
use crate::{
    BuildOptions, BuildSetting, Built, Error, Listener, Result, Stage, Tokens, hub, progress,
    trial, vocabulary,
};

/// The most text that is read to choose the vocabulary's sample from.
pub(crate) const SURVEYED_BYTES: u64 = 512 << 20;
/// Room for the settings, which are written after the first check of the size.
const SETTINGS_BYTES: usize = 1024;

/// A corpus, counted.
pub(crate) struct Counted {
    pub counts: Counts,
    pub sample: Sample,
    pub latest: Latest,
    pub facts: Facts,
}

/// What a table records of its corpus.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Facts {
    pub sources: Vec<String>,
    pub bytes: u64,
    pub documents: u64,
    /// The count below which a cluster dropped trigrams, if it did.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub min_count: Option<u64>,
    #[serde(skip)]
    pub skipped_binary_files: u64,
    #[serde(skip)]
    pub report: Report,
}

/// Makes the vocabulary that [`build_table`](crate::build_table) would, as a table that predicts nothing. Counting in
/// shards needs one. It reads at most 512 MiB of text.
pub fn make_vocabulary(
    sources: &[Source],
    options: &BuildOptions,
    listener: Listener<'_>,
) -> Result<Built> {
    with_corpus(sources, options, listener, |corpus| {
        let (table, survey) = survey_vocabulary(corpus, options, listener)?;
        survey.warn(listener);
        Ok(Built { report: survey.report, ..Built::new(&table) })
    })
}

/// The vocabulary for a corpus that is about to be counted, when its warnings will come again.
pub(crate) fn find_vocabulary(
    corpus: &Corpus,
    options: &BuildOptions,
    listener: Listener<'_>,
) -> Result<MembersBuf> {
    Ok(survey_vocabulary(corpus, options, listener)?.0)
}

/// What came of reading a corpus for its vocabulary.
#[derive(Default)]
struct Survey {
    warnings: Vec<Warning>,
    report: Report,
}

impl Survey {
    fn sample(
        &mut self,
        corpus: &Corpus,
        options: &BuildOptions,
        listener: Listener<'_>,
    ) -> Result<Sample> {
        let mut sample = Sample::new(&options.temp_dir(), SAMPLE_BYTES)?;
        let total = corpus.size_hint().map(|bytes| bytes.min(SURVEYED_BYTES));
        let mut each =
            watched(Stage::Sample, total, options, listener, |passage| sample.offer(&passage));
        let warnings = RefCell::new(Vec::new());
        let warn = |warning: &Warning| warnings.borrow_mut().push(warning.clone());
        let summary = corpus.passages(SURVEYED_BYTES, Shard::WHOLE, &warn, &mut each)?;
        drop(each);
        *self = Self { warnings: warnings.take(), report: summary.report };
        if summary.bytes == 0 {
            // They say why.
            self.warn(listener);
            return Err(Error::EmptyCorpus);
        }
        Stage::Vocabulary.report(listener, 0, None);
        Ok(sample)
    }

    fn warn(&self, listener: Listener<'_>) {
        self.warnings.iter().for_each(|warning| progress::warn(listener, warning));
    }
}

fn survey_vocabulary(
    corpus: &Corpus,
    options: &BuildOptions,
    listener: Listener<'_>,
) -> Result<(MembersBuf, Survey)> {
    let mut survey = Survey::default();
    let table = match &options.tokens {
        Tokens::Train => {
            trial::best_vocabulary(&survey.sample(corpus, options, listener)?, options)
        }
        Tokens::Import(name) => {
            let warn = |loss: &str| progress::warn(listener, &loss.into());
            let bpe = vocabulary::import::read(&hub::tokenizer_file(name)?, &warn)?;
            vocabulary::import(&bpe, name, &survey.sample(corpus, options, listener)?, options)
        }
        Tokens::Reuse(path) => {
            let table = Table::open(path)?;
            table.verify()?;
            vocabulary::reuse(&members(&table)).map_err(|problem| {
                Error::Tokenizer(format!("{}: {problem}", crate::error::shown(path)))
            })
        }
    };
    Ok((table?, survey))
}

/// `each`, with a report of the bytes so far, until the build is cancelled.
pub(crate) fn watched(
    stage: Stage,
    total: Option<u64>,
    options: &BuildOptions,
    listener: Listener<'_>,
    mut each: impl FnMut(Passage) -> Result<()>,
) -> impl FnMut(Passage) -> Result<()> {
    stage.report(listener, 0, total);
    let mut done = 0;
    move |passage| {
        options.check_cancelled()?;
        done += passage.text.len() as u64;
        stage.report(listener, done, total.map(|total| total.max(done)));
        each(passage)
    }
}

pub(crate) fn count(
    corpus: &Corpus,
    shard: Shard,
    table: &MembersBuf,
    sample_bytes: u64,
    options: &BuildOptions,
    listener: Listener<'_>,
) -> Result<Counted> {
    let mut sample = Sample::new(&options.temp_dir(), sample_bytes)?;
    let mut counter =
        Counter::new(model_of(table).vocabulary, &options.temp_dir(), options.counting_memory());
    let total = corpus.size_hint().map(|bytes| bytes / u64::from(shard.count));
    let mut each = watched(Stage::Count, total, options, listener, |passage| {
        sample.offer(&passage)?;
        counter.push(passage)
    });
    let mut latest = Latest::default();
    let summary = corpus.placed_passages(
        u64::MAX,
        shard,
        &|warning| progress::warn(listener, warning),
        &mut |place, passage| {
            latest.offer(place, &passage);
            each(passage)
        },
    )?;
    drop(each);
    let facts = Facts {
        sources: corpus.provenance(),
        bytes: summary.bytes,
        documents: summary.documents,
        min_count: None,
        skipped_binary_files: summary.skipped_binary_files,
        report: summary.report,
    };
    Ok(Counted { counts: counter.finish(listener)?, sample, latest, facts })
}

/// The bytes that `table`, which has no n-grams yet, leaves for them.
pub(crate) fn ngram_budget(table: &MembersBuf, options: &BuildOptions) -> Result<usize> {
    let (used, tokens) = (file_size(&table.view()), table.token_paths.len());
    let least = used + Pruner::least_size(tokens) + SETTINGS_BYTES;
    if least as u64 > options.max_size {
        let problem = format!(
            "the table's size must be at least {}KiB for a vocabulary of {tokens} tokens",
            least.div_ceil(1024)
        );
        return Err(options.refuse(BuildSetting::MaxSize, problem));
    }
    Ok(options.max_size as usize - used)
}

/// One key for each trigram in `passages`, sorted.
pub(crate) fn keys(table: &MembersBuf, passages: &[Passage]) -> Vec<Key> {
    let tokens = Batcher::new(model_of(table).vocabulary).tokenize(passages);
    let mut keys = Vec::with_capacity(tokens.iter().map(Vec::len).sum());
    keys.extend(tokens.iter().flat_map(|tokens| trigrams(tokens)).map(Key::new));
    keys.par_sort_unstable();
    keys
}
