//! Counting one shard. Its folder appears whole or not at all, so a task can be run any number of
//! times, even at once.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::manifest::{Manifest, Settings, hash_file};
use super::{
    COUNTS, LATEST, MANIFEST, SAMPLE, SHARD_PREFIX, VOCABULARY, parquet, passages, refusal,
};
use crate::opening::with_corpus;
use crate::pipeline::{self, Counted};
use crate::source::{Report, Shard, Source};
use crate::{BuildOptions, BuildSetting, Built, Error, Listener, Result, Tokens};

/// A shard that is on disk.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CountedShard {
    /// The shard's own folder.
    pub folder: PathBuf,
    /// The bytes of text in it.
    pub text_bytes: u64,
    /// The documents in that text.
    pub documents: u64,
    /// Whether another call had finished it already.
    pub was_finished: bool,
    /// How its files were read, and what was skipped. It is empty if it was finished already.
    pub report: Report,
}

/// Counts one shard of `sources` into a folder of its own under `output`, for
/// [`build_table_from_counts`](crate::build_table_from_counts) to finish.
///
/// `options.tokens` must be [`Tokens::Reuse`]. A shard that is there already is left as it is,
/// which is an error if it has other sources or settings.
pub fn count_shard(
    sources: &[Source],
    shard: Shard,
    output: impl AsRef<Path>,
    options: &BuildOptions,
    listener: Listener<'_>,
) -> Result<CountedShard> {
    let (output, shard) = (output.as_ref(), Shard::new(shard.index, shard.count)?);
    if !matches!(options.tokens, Tokens::Reuse(_)) {
        return Err(
            options.refuse(BuildSetting::Tokens, "counting a shard needs a fixed vocabulary")
        );
    }
    let failed = |error| Error::writing(output, error);
    refuse_inside(sources, output)?;
    with_corpus(sources, options, listener, |corpus| {
        let table = pipeline::find_vocabulary(corpus, options, listener)?;
        let vocabulary = Built::new(&table);
        let id = vocabulary.table()?.id().to_string();
        let settings = Settings::new(id, shard, sources, corpus, &options.read)?;

        let name = format!("{SHARD_PREFIX}{:05}-of-{:05}", shard.index, shard.count);
        let folder = output.join(&name);
        if folder.exists() {
            return finished(folder, &settings, true);
        }
        fs::create_dir_all(output).map_err(failed)?;
        let prefix = format!(".{name}.");
        let draft = tempfile::Builder::new().prefix(&prefix).tempdir_in(output).map_err(failed)?;

        let sample_bytes = passages::sample_bytes(shard.count);
        let counted = pipeline::count(corpus, shard, &table, sample_bytes, options, listener)?;
        if shard.index == 0 {
            vocabulary.save(draft.path().join(VOCABULARY))?;
        }
        let report = counted.facts.report.clone();
        let settings = save(counted, shard, settings, draft.path())?.settings;
        // A folder is never renamed over one that has files, so the first task to finish wins.
        match fs::rename(draft.path(), &folder) {
            Ok(()) => {
                let _renamed = draft.keep();
                sync_folder(output);
                Ok(CountedShard { report, ..finished(folder, &settings, false)? })
            }
            Err(_) if folder.exists() => finished(folder, &settings, true),
            Err(error) => Err(failed(error)),
        }
    })
}

/// Later shards would otherwise read the files of earlier ones as text.
fn refuse_inside(sources: &[Source], output: &Path) -> Result<()> {
    let absolute = std::path::absolute(output).map_err(|error| Error::writing(output, error))?;
    let nearest = absolute.ancestors().find_map(|folder| folder.canonicalize().ok());
    let holds_output = |source: &Source| match (source, &nearest) {
        (Source::Path(path), Some(nearest)) => {
            path.canonicalize().is_ok_and(|path| nearest.starts_with(path))
        }
        _ => false,
    };
    if sources.iter().any(holds_output) {
        return Err(refusal(output, "it is inside the corpus, so it can't be the output"));
    }
    Ok(())
}

fn finished(folder: PathBuf, wanted: &Settings, was_finished: bool) -> Result<CountedShard> {
    let Manifest { settings, facts, .. } = Manifest::read(&folder)?;
    settings.must_match(&folder, wanted, "is given now")?;
    Ok(CountedShard {
        folder,
        text_bytes: facts.bytes,
        documents: facts.documents,
        was_finished,
        report: facts.report,
    })
}

/// Writes a shard's files in `folder`, and syncs them.
fn save(counted: Counted, shard: Shard, settings: Settings, folder: &Path) -> Result<Manifest> {
    let failed = |error| Error::writing(folder, error);
    let create = |name| File::create_new(folder.join(name)).map_err(failed);
    let files = [create(COUNTS)?, create(SAMPLE)?, create(LATEST)?, create(MANIFEST)?];
    let [counts_file, sample_file, latest_file, mut manifest_file] = files.each_ref();
    let manifest = Manifest {
        index: shard.index,
        shards: shard.count,
        settings,
        facts: counted.facts,
        totals: parquet::write(&counted.counts, counts_file, folder)?,
        counts_hash: hash_file(&folder.join(COUNTS)).map_err(failed)?,
        sample_passages: passages::write(&counted.sample, sample_file, folder)?,
        sample_ceiling: counted.sample.ceiling(),
        latest_passages: passages::write_latest(&counted.latest, latest_file, folder)?,
    };
    let text = serde_json::to_vec_pretty(&manifest).map_err(io::Error::from).map_err(failed)?;
    manifest_file.write_all(&text).map_err(failed)?;
    files.iter().try_for_each(File::sync_all).map_err(failed)?;
    sync_folder(folder);
    Ok(manifest)
}

/// Not every system can sync a folder. At worst a crash loses a shard, which is then reported.
fn sync_folder(folder: &Path) {
    let _ = File::open(folder).and_then(|folder| folder.sync_all());
}
