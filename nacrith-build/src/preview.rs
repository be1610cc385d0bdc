//! A dry run: reading a corpus as a build would, and building nothing.

use std::cell::RefCell;

use crate::opening::with_corpus;
use crate::pipeline::{SURVEYED_BYTES, watched};
use crate::source::{Report, Shard, Source, Warning};
use crate::{BuildOptions, Error, Listener, Result, Stage, progress};

/// The most text that is read if any of it must be downloaded.
const REMOTE_BYTES: u64 = 16 << 20;

/// What a build would learn from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Preview {
    /// The bytes of text that were read.
    pub text_bytes: u64,
    /// The documents in that text.
    pub documents: u64,
    /// Whether a build would read on, where the preview stopped at its limit.
    pub is_partial: bool,
    /// How the files were read, with an excerpt of each kind, and what was skipped.
    pub report: Report,
}

/// Reads `sources` as [`build_table`](crate::build_table) would, with its warnings and errors.
///
/// It reads at most 512 MiB of text, spread over the sources, or 16 MiB if one is on the Hub.
pub fn preview(
    sources: &[Source],
    options: &BuildOptions,
    listener: Listener<'_>,
) -> Result<Preview> {
    let is_remote = sources.iter().any(|source| matches!(source, Source::Hub(_)));
    let limit = if is_remote { REMOTE_BYTES } else { SURVEYED_BYTES };
    with_corpus(sources, options, listener, |corpus| {
        let total = corpus.size_hint().map(|bytes| bytes.min(limit));
        // They wait, as one of them may yet turn out to be the error.
        let warnings = RefCell::new(Vec::new());
        let warn = |warning: &Warning| warnings.borrow_mut().push(warning.clone());
        let mut each = watched(Stage::Sample, total, options, listener, |_| Ok(()));
        let read = corpus.passages(limit, Shard::WHOLE, &warn, &mut each)?;
        warnings.take().iter().for_each(|warning| progress::warn(listener, warning));
        if read.bytes == 0 {
            return Err(Error::EmptyCorpus);
        }
        Ok(Preview {
            text_bytes: read.bytes,
            documents: read.documents,
            is_partial: read.is_cut_short && options.read.max_bytes.is_none_or(|max| max > limit),
            report: read.report,
        })
    })
}
