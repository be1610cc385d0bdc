//! Finishing a table from a folder of shards. Later stages trust counts, so all is checked here.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{fs, slice};

use nacrith_core::Table;
use nacrith_core::internal::{MembersBuf, members};

use super::manifest::{Manifest, Totals, hash_file};
use super::{
    COUNTS, LATEST, MIN_COUNT, SAMPLE, SHARD_PREFIX, SUMMED, VOCABULARY, parquet, passages, refusal,
};
use crate::count::{Counts, CountsWriter, Key, Runs};
use crate::error::shown;
use crate::finish::finish;
use crate::latest::Latest;
use crate::pipeline::{self, Counted, Facts};
use crate::sample::{SAMPLE_BYTES, Sample};
use crate::{BuildOptions, Built, Error, Listener, Result, Stage, progress, vocabulary};

/// A finished shard.
struct Found {
    folder: PathBuf,
    manifest: Manifest,
}

/// Builds a table from the shards that [`count_shard`](crate::count_shard) left in `folder`.
///
/// The shards settle the tokens and the text, so the options for those are not used. Shards that
/// are missing, repeated, damaged or counted with different settings are refused.
pub fn build_table_from_counts(
    folder: impl AsRef<Path>,
    options: &BuildOptions,
    listener: Listener<'_>,
) -> Result<Built> {
    let (folder, temp_dir) = (folder.as_ref(), options.temp_dir());
    options.run(|| {
        let shards = find_shards(folder)?;
        let table = load_vocabulary(&shards[0])?;
        pipeline::ngram_budget(&table, options)?;
        Stage::Merge.report(listener, 0, None);
        let sample = merge_samples(&shards, &temp_dir, listener)?;
        let counts = merge_counts(folder, &shards, table.token_paths.len(), &temp_dir, listener)?;
        let sum = |fact: fn(&Facts) -> u64| {
            shards.iter().map(|shard| fact(&shard.manifest.facts)).fold(0, u64::saturating_add)
        };
        let facts = Facts {
            bytes: sum(|facts| facts.bytes),
            documents: sum(|facts| facts.documents),
            min_count: min_count(folder)?,
            ..shards[0].manifest.facts.clone()
        };
        let latest = merge_latest(&shards, &sample)?;
        finish(table, Counted { counts, sample, latest, facts }, options, listener)
    })
}

/// The minimum count that the sums were made with, if it dropped anything.
fn min_count(folder: &Path) -> Result<Option<u64>> {
    let path = folder.join(SUMMED).join(MIN_COUNT);
    if !path.exists() {
        return Ok(None);
    }
    let text = fs::read_to_string(&path).map_err(|error| Error::reading(&path, error))?;
    let count: u64 = text.trim().parse().map_err(|_| refusal(&path, "not a whole number"))?;
    Ok((count > 1).then_some(count))
}

/// The entries of `folder` whose names are `wanted`, sorted.
fn entries(folder: &Path, wanted: impl Fn(&str) -> bool) -> Result<Vec<PathBuf>> {
    let failed = |error| Error::reading(folder, error);
    let mut paths = Vec::new();
    for entry in fs::read_dir(folder).map_err(failed)? {
        let entry = entry.map_err(failed)?;
        paths.extend(wanted(&entry.file_name().to_string_lossy()).then(|| entry.path()));
    }
    paths.sort();
    Ok(paths)
}

/// Every shard of one count, in order. There is at least one.
fn find_shards(folder: &Path) -> Result<Vec<Found>> {
    const MOST_NAMED: usize = 20;
    let mut shards = BTreeMap::<u32, Found>::new();
    for path in entries(folder, |name| name.starts_with(SHARD_PREFIX))? {
        let manifest = Manifest::read(&path)?;
        if let Some(first) = shards.values().next() {
            manifest.settings.must_match(&path, &first.manifest.settings, &shown(&first.folder))?;
        }
        let (index, count) = (manifest.index, manifest.shards);
        if let Some(twin) = shards.insert(index, Found { folder: path.clone(), manifest }) {
            let problem = format!("shard {index}/{count} is repeated: it is also in ");
            return Err(refusal(&path, problem + &shown(&twin.folder)));
        }
    }
    let Some(count) = shards.values().map(|shard| shard.manifest.shards).max() else {
        return Err(refusal(folder, "it has no finished shards"));
    };
    let missing = count as usize - shards.len();
    if missing > 0 {
        let absent = (0..count).filter(|index| !shards.contains_key(index)).take(MOST_NAMED);
        let named = absent.map(|index| format!("{index}/{count}")).collect::<Vec<_>>().join(", ");
        let more = if missing > MOST_NAMED { ", …" } else { "" };
        return Err(refusal(folder, format!("missing {missing} of {count} shards: {named}{more}")));
    }
    Ok(shards.into_values().collect())
}

fn load_vocabulary(first: &Found) -> Result<MembersBuf> {
    let path = first.folder.join(VOCABULARY);
    let table = Table::open(&path)?;
    table.verify()?;
    if first.manifest.settings.vocabulary_id() != Some(&table.id().to_string()) {
        return Err(refusal(&path, "the shards were counted with another vocabulary"));
    }
    vocabulary::reuse(&members(&table)).map_err(|problem| refusal(&path, problem))
}

fn merge_samples(shards: &[Found], temp_dir: &Path, listener: Listener<'_>) -> Result<Sample> {
    // Above this hash, some shard's passages are missing, so the others' would be favoured.
    let ceiling = shards.iter().map(|shard| shard.manifest.sample_ceiling).fold(u64::MAX, u64::min);
    let mut sample = Sample::below(ceiling, temp_dir, SAMPLE_BYTES)?;
    for Found { folder, manifest } in shards {
        passages::offer(&folder.join(SAMPLE), manifest.sample_passages, &mut sample)?;
    }
    let kept_less = passages::sample_bytes(shards.len() as u32) < SAMPLE_BYTES;
    if kept_less && ceiling < u64::MAX && sample.ceiling() == ceiling {
        let message =
            "the shards are very uneven, so the sample may be smaller than in a single build";
        progress::warn(listener, &message.into());
    }
    Ok(sample)
}

fn merge_latest(shards: &[Found], sample: &Sample) -> Result<Latest> {
    let mut latest = Latest::default();
    for Found { folder, manifest } in
        shards.iter().filter(|shard| shard.manifest.latest_passages > 0)
    {
        passages::offer_latest(&folder.join(LATEST), manifest.latest_passages, &mut latest)?;
    }
    if latest.placed().len() == 0 {
        // Earlier releases kept no order, so any text must do.
        for passage in sample.passages() {
            latest.offer(Default::default(), &passage?);
        }
    }
    Ok(latest)
}

fn merge_counts(
    folder: &Path,
    shards: &[Found],
    tokens: usize,
    temp_dir: &Path,
    listener: Listener<'_>,
) -> Result<Counts> {
    let (summed, mut runs) = (folder.join(SUMMED), Runs::new(temp_dir));
    let all =
        shards.iter().map(|shard| shard.manifest.totals).fold(Totals::default(), Totals::plus);
    if summed.exists() {
        let is_part = |name: &str| name.ends_with(".parquet") && !name.starts_with(['.', '_']);
        if load(&entries(&summed, is_part)?, tokens, temp_dir, &mut runs)? != all {
            let problem = "these are not the sums of the shards; sum them again, or remove it";
            return Err(refusal(&summed, problem));
        }
    } else {
        for Found { folder, manifest } in shards {
            let path = folder.join(COUNTS);
            let hash = hash_file(&path).map_err(|error| Error::reading(&path, error))?;
            let is_intact = hash == manifest.counts_hash
                && load(slice::from_ref(&path), tokens, temp_dir, &mut runs)? == manifest.totals;
            if !is_intact {
                let problem = "the counts are damaged; remove this shard and count it again";
                return Err(refusal(&path, problem));
            }
        }
    }
    let mut counts = runs.finish(listener)?;
    // What a minimum count drops is there twice: for its bigram and for its context.
    counts.total = all.tokens;
    Ok(counts)
}

/// Adds sorted `files` to `runs`. Files that follow on from each other make one run, so counts
/// that are sorted by range need no merge.
fn load(files: &[PathBuf], tokens: usize, temp_dir: &Path, runs: &mut Runs) -> Result<Totals> {
    let (mut run, mut last, mut totals) = (CountsWriter::new(temp_dir)?, Key(0), Totals::default());
    for path in files {
        let mut row = 0_u64;
        parquet::read(path, |key, count| {
            row += 1;
            let (key, count) = parquet::entry(key, count, tokens).ok_or_else(|| {
                refusal(path, format!("row {row} has a token or a count that is out of range"))
            })?;
            if key < last {
                if row > 1 {
                    return Err(refusal(path, format!("row {row} is out of order")));
                }
                runs.push(std::mem::replace(&mut run, CountsWriter::new(temp_dir)?).finish()?)?;
            }
            last = key;
            totals.add(key, count);
            run.push(key, count)
        })?;
    }
    runs.push(run.finish()?)?;
    Ok(totals)
}
