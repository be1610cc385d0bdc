//! Measures how much a span repeats itself, for the stages that must predict sizes from samples.

use std::io::{self, Write};

use zstd::zstd_safe::{CParameter, Strategy};

use super::planner::WHOLE;
use super::repeats::Index;
use crate::Result;
use crate::archive::piece::MAX_PIECE;
use crate::method::Lzma;
use crate::model::{BlockModel, Job, Scratch};

/// zstd with one look-up for each match, in a table that fits the cache. It runs at over 200 MB/s.
pub const QUICK: &[CParameter] =
    &[CParameter::Strategy(Strategy::ZSTD_fast), CParameter::MinMatch(6), CParameter::HashLog(16)];

/// Long matches are not looked for in a span of up to this length that zstd shrinks to no less than
/// this rate. zstd remembers all of it, and has too few candidates to take the wrong ones.
const DENSE_LEN: usize = 256 << 10;
const DENSE_RATE: u64 = 280;
/// The key and stride of each index. Together they find most repeats of 22 bytes or more.
const INDEXES: [(usize, usize); 3] = [(16, 7), (32, 11), (64, 23)];
/// The slices that are parsed with long matches, each one part in 1,024 of the span within these limits.
const SLICES: usize = 32;
const SLICE_LEN: (usize, usize) = (128, 512);
/// The bits that a match costs beside those of its distance, and the fewest bytes that it is used for.
const MATCH_BITS: u64 = 6;
const MIN_MATCH: usize = 8;

pub struct Survey {
    /// Each section's size by [`QUICK`], when it can refer to those before it.
    pub sizes: Vec<u64>,
    /// The span's size with long matches alone. It finds those that are too far back for zstd, and
    /// those that zstd misses because they start like many others.
    pub by_long_matches: Option<u64>,
}

impl Survey {
    pub fn of(span: &[u8], sections: &[&[u8]], poll: impl Fn() -> Result<()>) -> Result<Survey> {
        let sizes = zstd_sizes(QUICK, sections, poll)?;
        let is_dense = sizes.iter().sum::<u64>() * WHOLE > DENSE_RATE * span.len() as u64;
        let is_needed = span.len() > SLICES * SLICE_LEN.0 && (span.len() > DENSE_LEN || !is_dense);
        Ok(Survey { sizes, by_long_matches: is_needed.then(|| by_long_matches(span)).transpose()? })
    }

    pub fn total(&self) -> u64 {
        self.sizes.iter().sum::<u64>().max(1)
    }

    /// `size`, less the share that long matches would take off the span's.
    pub fn with_long_matches(&self, size: u64) -> u64 {
        size * self.by_long_matches.unwrap_or(u64::MAX).min(self.total()) / self.total()
    }
}

/// Parses slices of the span greedily, with matches from anywhere before them. LZMA prices the
/// bytes that are left.
fn by_long_matches(span: &[u8]) -> Result<u64> {
    let indexes = INDEXES.iter().map(|&(key, stride)| Index::new(span, key, stride));
    let mut indexes = indexes.collect::<Result<Vec<_>>>()?;
    let (stride, len) = (span.len() / SLICES, (span.len() / 1024).clamp(SLICE_LEN.0, SLICE_LEN.1));
    let (mut literals, mut bits) = (Vec::new(), 0);
    for start in (0..SLICES).map(|slice| slice * stride + (stride - len) / 2) {
        // For each byte of the slice, where the longest match that starts there ends, and its distance.
        let (mut longest, bounds) = (vec![(0, 0); len], start..span.len().min(start + len + 64));
        for at in start..start + len {
            for found in indexes.iter_mut().filter_map(|index| index.find(at, bounds.clone())) {
                let best = &mut longest[found.range.start - start];
                *best = (*best).max((found.range.end, found.distance));
            }
        }
        let (mut parsed, mut furthest) = (start, (0, 0));
        for (at, best) in (start..).zip(longest) {
            furthest = furthest.max(best);
            if at == parsed && furthest.0 >= at + MIN_MATCH {
                // A match that runs on past the slice is counted in the slice where it ends.
                bits += u64::from(furthest.0 < start + len)
                    * (MATCH_BITS + u64::from(furthest.1.ilog2()));
                parsed = furthest.0;
            } else if at == parsed {
                literals.push(span[at]);
                parsed += 1;
            }
        }
    }
    Ok((lzma_size(&literals)? + bits / 8) * span.len() as u64 / (SLICES * len) as u64)
}

pub fn lzma_size(bytes: &[u8]) -> Result<u64> {
    Ok(Lzma.encode(bytes, &mut Scratch::default(), &Job::UNWATCHED)?.len() as u64)
}

/// What each of the `parts` costs, when it can refer to all those before it. `poll` is called
/// between them.
pub fn zstd_sizes(
    effort: &[CParameter],
    parts: &[&[u8]],
    poll: impl Fn() -> Result<()>,
) -> Result<Vec<u64>> {
    let mut encoder = zstd::Encoder::new(Counter(0), 1)?;
    for &parameter in effort.iter().chain(&[CParameter::WindowLog(MAX_PIECE.ilog2())]) {
        encoder.set_parameter(parameter)?;
    }
    encoder.set_pledged_src_size(Some(parts.iter().map(|part| part.len() as u64).sum()))?;
    let size = |part: &&[u8]| {
        poll()?;
        encoder.write_all(part)?;
        encoder.flush()?;
        Ok(std::mem::take(&mut encoder.get_mut().0))
    };
    parts.iter().map(size).collect()
}

/// What `sample` costs on its own. It is never 0.
pub fn zstd_size(effort: &[CParameter], sample: &[u8]) -> Result<u64> {
    Ok(zstd_sizes(effort, &[sample], || Ok(()))?[0].max(1))
}

struct Counter(u64);

impl Write for Counter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0 += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
