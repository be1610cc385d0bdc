//! Deciding which parts of a corpus are read, and in what order.
//!
//! [`deal`] divides all of it among shards, [`sample`] takes an even share of everything up to a
//! size, and [`head`] takes the start.

use super::format::Opened;
use super::input::Collection;
use super::output::{Flow, Stop, Window};
use super::reader::Reader;
use super::{Dataset, Shard, SourceError};

/// The least text worth opening a file for.
const LEAST_FROM_FILE: u64 = 16 << 10;
/// The least text worth decompressing a page of a local row group for.
const LEAST_FROM_GROUP: u64 = 256 << 10;
/// How far past its quota a local part is read, to finish a line or a record.
const LOCAL_SLACK: u64 = 64 << 10;
/// How far past its quota a remote row group is read, so that a download isn't wasted.
const REMOTE_SLACK: u64 = 8 << 20;
/// A remote file gives at least this many times the size of its footer, for the same reason.
const TEXT_PER_FOOTER: u64 = 16;

/// Reads all that belongs to `shard`. Every choice here depends only on what all shards can see.
pub(crate) fn deal(
    reader: &mut Reader<'_>,
    sources: &[Collection],
    shard: Shard,
) -> Result<(), SourceError> {
    let dealt = || sources.iter().filter(|source| source.max_samples().is_none());
    let files = dealt().map(|source| source.inputs.len() as u64).sum::<u64>();
    let sizes = dealt().flat_map(|source| &source.inputs).filter_map(|input| input.size);
    let count = u64::from(shard.count);
    let fair_share = sizes.fold(0, u64::saturating_add) / count;

    let mut numbers = 0u64..;
    let read_all = |reader: &mut Reader<'_>| {
        for (source, source_number) in sources.iter().zip(0..) {
            reader.output.place = [source_number, 0, 0, 0];
            if source.max_samples().is_some() {
                reader.output.keep = shard;
                read_in_order(reader, source, &mut 0)?;
                continue;
            }
            for (input, number) in source.inputs.iter().zip(&mut numbers) {
                // A small file goes whole to one shard, and the others don't even open it.
                let size = input.size.unwrap_or(u64::MAX);
                let is_small = files >= count && size <= fair_share / 4;
                if is_small && !shard.owns(number) {
                    continue;
                }
                reader.output.place[1] = number;
                let dataset = source.dataset.as_ref();
                let Some(mut file) = reader.open(input, dataset, true)? else { continue };
                let parts = file.parts() as u64;
                let deal_parts = files * parts >= count && size / parts.max(1) / 2 <= fair_share;
                let ours = |&part: &usize| {
                    is_small || !deal_parts || shard.owns(number * parts + part as u64)
                };
                let ours: Vec<usize> = (0..file.parts()).filter(ours).collect();
                reader.output.keep = if is_small || deal_parts { Shard::WHOLE } else { shard };
                read_parts(reader, dataset, &mut file, &ours)?;
            }
        }
        Ok(())
    };
    reader.within(Window::ALL, read_all).map(drop)
}

/// Reads the sources in order, up to `max_bytes`.
pub(crate) fn head(
    reader: &mut Reader<'_>,
    sources: &[Collection],
    max_bytes: u64,
) -> Result<(), SourceError> {
    reader.output.ceiling = max_bytes;
    let read_all = |reader: &mut Reader<'_>| {
        sources.iter().try_for_each(|source| read_in_order(reader, source, &mut 0))
    };
    reader.within(Window::ALL, read_all).map(drop)
}

/// Reads a source from its start to its end or its `max_samples`. `visited` counts its files.
fn read_in_order(reader: &mut Reader<'_>, source: &Collection, visited: &mut usize) -> Flow {
    reader.rows_left = source.max_samples().unwrap_or(u64::MAX);
    let dataset = source.dataset.as_ref();
    let flow = source.inputs.iter().enumerate().try_for_each(|(index, input)| {
        reader.output.place[1] = index as u64;
        let first_visit = index == *visited;
        *visited += usize::from(first_visit);
        let Some(mut file) = reader.open(input, dataset, first_visit)? else { return Ok(()) };
        let parts: Vec<usize> = (0..file.parts()).collect();
        read_parts(reader, dataset, &mut file, &parts)
    });
    match (flow, std::mem::replace(&mut reader.rows_left, u64::MAX)) {
        // The source has had its rows, and there is room for another character from the next.
        (Err(Stop::Enough), 0) if !reader.output.closed && reader.output.room() > 3 => Ok(()),
        (flow, _) => flow,
    }
}

fn read_parts(
    reader: &mut Reader<'_>,
    dataset: Option<&Dataset>,
    file: &mut Opened<'_>,
    parts: &[usize],
) -> Flow {
    if let Some(file) = file.parquet() {
        file.prefetch(parts, reader.output.room(), reader.rows_left);
    }
    parts.iter().try_for_each(|&part| {
        reader.output.place[2..].copy_from_slice(&[part as u64, 0]);
        reader.read_part(dataset, file, part)
    })
}

/// How far a source, a file or a part has been read.
#[derive(Default, Clone)]
struct Progress {
    /// Text taken from it, if it is read as one stream.
    taken: u64,
    /// How many of its files have been opened; for a file, whether it has.
    visited: usize,
    done: bool,
    /// A source's files, or a file's parts.
    children: Vec<Progress>,
}

/// Reads `max_bytes` of text, shared evenly among sources, then their files, then their parts.
///
/// How much text a part holds is known only by reading it, so every shard reads the same sample
/// and keeps its own passages.
pub(crate) fn sample(
    reader: &mut Reader<'_>,
    sources: &[Collection],
    shard: Shard,
    max_bytes: u64,
) -> Result<(), SourceError> {
    reader.output.keep = shard;
    reader.expect_revisits();
    let mut progress = vec![Progress::default(); sources.len()];
    let order = scattered(sources.len(), 0);
    share(reader, &mut progress, &order, max_bytes, 1, |reader, index, progress, quota| {
        // Files may overshoot their quotas, but not at the cost of another source.
        reader.output.ceiling = reader.output.taken + quota;
        let done = sample_source(reader, &sources[index], progress, quota);
        reader.output.ceiling = u64::MAX;
        done
    })
    .map(drop)
}

fn sample_source(
    reader: &mut Reader<'_>,
    source: &Collection,
    progress: &mut Progress,
    quota: u64,
) -> Result<bool, SourceError> {
    if source.max_samples().is_some() {
        let visited = &mut progress.visited;
        return resume(reader, &mut progress.taken, quota, quota, |reader| {
            read_in_order(reader, source, visited)
        });
    }
    let files = &mut progress.children;
    files.resize(source.inputs.len(), Progress::default());
    let order = scattered(files.len(), 0);
    share(reader, files, &order, quota, LEAST_FROM_FILE, |reader, index, progress, quota| {
        sample_file(reader, source, index, progress, quota)
    })
}

fn sample_file(
    reader: &mut Reader<'_>,
    source: &Collection,
    index: usize,
    progress: &mut Progress,
    mut quota: u64,
) -> Result<bool, SourceError> {
    let (input, dataset) = (&source.inputs[index], source.dataset.as_ref());
    let first_visit = std::mem::replace(&mut progress.visited, 1) == 0;
    let Some(mut file) = reader.open(input, dataset, first_visit)? else { return Ok(true) };
    let parts = &mut progress.children;
    parts.resize(file.parts(), Progress::default());
    let mut order = scattered(parts.len(), index);
    order.retain(|&part| !parts[part].done);

    let (mut least, mut slack) = (LEAST_FROM_GROUP, (0, LOCAL_SLACK));
    if let Some(file) = file.parquet()
        && input.is_remote()
    {
        (least, slack) = (u64::MAX, (REMOTE_SLACK, REMOTE_SLACK));
        quota = quota.max(file.footer_size * TEXT_PER_FOOTER);
        file.prefetch(&order, quota.min(reader.output.ceiling - reader.output.taken), u64::MAX);
    }
    share(reader, parts, &order, quota, least, |reader, part, progress, quota| {
        let (goal, most) = (quota.saturating_add(slack.0), quota.saturating_add(slack.1));
        resume(reader, &mut progress.taken, goal, most, |reader| {
            reader.read_part(dataset, &mut file, part)
        })
    })
}

/// Takes about `goal` more bytes, and at `most` so many, from a stream that has given `taken`.
fn resume<'a>(
    reader: &mut Reader<'a>,
    taken: &mut u64,
    goal: u64,
    most: u64,
    read: impl FnOnce(&mut Reader<'a>) -> Flow,
) -> Result<bool, SourceError> {
    let (start, before) = (*taken, reader.output.taken);
    let window =
        Window { start, goal: start.saturating_add(goal), end: start.saturating_add(most) };
    let done = reader.within(window, read)?;
    *taken += reader.output.taken - before;
    Ok(done)
}

/// Shares `budget` among `units`, offering each at `least` so much, and says whether all are done.
///
/// `take` reads about a quota from a unit and says whether that exhausted it. What short units
/// leave over goes to the others, in further rounds if need be.
fn share<'a>(
    reader: &mut Reader<'a>,
    units: &mut [Progress],
    order: &[usize],
    budget: u64,
    least: u64,
    mut take: impl FnMut(&mut Reader<'a>, usize, &mut Progress, u64) -> Result<bool, SourceError>,
) -> Result<bool, SourceError> {
    let goal = reader.output.taken.saturating_add(budget);
    loop {
        let open: Vec<usize> = order.iter().copied().filter(|&unit| !units[unit].done).collect();
        if open.is_empty() {
            return Ok(true);
        }
        for (turn, &unit) in open.iter().enumerate() {
            let left = goal.min(reader.output.ceiling).saturating_sub(reader.output.taken);
            if left == 0 || reader.output.closed {
                return Ok(false);
            }
            let quota = (left / (open.len() - turn) as u64).max(least).min(left);
            units[unit].done = take(reader, unit, &mut units[unit], quota)?;
            // The last of a round is offered all that is left, so each round ends a unit or us.
            if quota == left && !units[unit].done {
                return Ok(false);
            }
        }
    }
}

/// The numbers below `count`, ordered so that any first few lie far apart (0, 4, 2, 6, 1, …).
/// Each `variant` starts somewhere else.
fn scattered(count: usize, variant: usize) -> Vec<usize> {
    const GOLDEN_FRACTION: u32 = 0x9e37_79b9;
    let start = (u64::from((variant as u32).wrapping_mul(GOLDEN_FRACTION)) * count as u64) >> 32;
    let mut order: Vec<usize> = (0..count).collect();
    order.sort_by_key(|number| number.reverse_bits());
    order.iter().map(|number| (number + start as usize) % count).collect()
}
