//! A shard's sample as a file. For each passage, by ascending hash and in little-endian order:
//! the hash (64 bits), the bytes and the documents (32 each), the text, and the documents' ends.
//!
//! A shard's last text is the same, but in order, and with each passage's place and a check before it.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Write};
use std::path::Path;

use xxhash_rust::xxh3::xxh3_64;

use super::refusal;
use crate::latest::Latest;
use crate::sample::{SAMPLE_BYTES, Sample, hash};
use crate::source::{Passage, Place};
use crate::{Error, Result};

/// How much text each of `shards` keeps: eight times its fair share of the sample. So the merged
/// sample is that of the whole corpus unless one shard holds more of it than this.
pub fn sample_bytes(shards: u32) -> u64 {
    (8 * SAMPLE_BYTES / u64::from(shards)).clamp(4 * Passage::MAX as u64, SAMPLE_BYTES)
}

/// Writes `sample` to `file`, which is in `folder`, and gives the number of passages.
pub fn write(sample: &Sample, file: &File, folder: &Path) -> Result<u64> {
    let failed = |error| Error::writing(folder, error);
    let (mut writer, mut passages) = (BufWriter::new(file), 0);
    for passage in sample.passages() {
        write_passage(&passage?, &mut writer).map_err(failed)?;
        passages += 1;
    }
    writer.flush().map_err(failed)?;
    Ok(passages)
}

fn write_passage(passage: &Passage, writer: &mut impl Write) -> io::Result<()> {
    writer.write_all(&hash(passage).to_le_bytes())?;
    writer.write_all(&(passage.text.len() as u32).to_le_bytes())?;
    writer.write_all(&(passage.ends.len() as u32).to_le_bytes())?;
    writer.write_all(&passage.text)?;
    passage.ends.iter().try_for_each(|end| writer.write_all(&end.to_le_bytes()))
}

/// Offers the `passages` in the file at `path` to `sample`, for as long as they could get in.
pub fn offer(path: &Path, passages: u64, sample: &mut Sample) -> Result<()> {
    let failed = |error| unreadable(path, error);
    let mut reader = BufReader::new(File::open(path).map_err(failed)?);
    for _ in 0..passages {
        let (hash, passage) = read_passage(&mut reader).map_err(failed)?;
        if hash >= sample.ceiling() {
            break;
        }
        sample.offer(&passage)?;
    }
    Ok(())
}

/// As [`write`], for the last text.
pub fn write_latest(latest: &Latest, file: &File, folder: &Path) -> Result<u64> {
    let mut writer = BufWriter::new(file);
    let written = latest.placed().try_for_each(|(place, passage)| {
        writer.write_all(bytemuck::bytes_of(&place))?;
        writer.write_all(&xxh3_64(bytemuck::bytes_of(&place)).to_le_bytes())?;
        write_passage(passage, &mut writer)
    });
    written.and_then(|()| writer.flush()).map_err(|error| Error::writing(folder, error))?;
    Ok(latest.placed().len() as u64)
}

/// Offers the `passages` in the file at `path` to `latest`.
pub fn offer_latest(path: &Path, passages: u64, latest: &mut Latest) -> Result<()> {
    let mut read = || {
        let mut reader = BufReader::new(File::open(path)?);
        for _ in 0..passages {
            let place: [u8; size_of::<Place>()] = bytes(&mut reader)?;
            if bytes(&mut reader)? != xxh3_64(&place).to_le_bytes() {
                return Err(io::ErrorKind::InvalidData.into());
            }
            latest.offer(bytemuck::cast(place), &read_passage(&mut reader)?.1);
        }
        Ok(())
    };
    read().map_err(|error| unreadable(path, error))
}

fn unreadable(path: &Path, error: io::Error) -> Error {
    match error.kind() {
        io::ErrorKind::UnexpectedEof | io::ErrorKind::InvalidData => {
            refusal(path, "the sample is damaged; remove this shard and count it again")
        }
        _ => Error::reading(path, error),
    }
}

fn read_passage(reader: &mut impl Read) -> io::Result<(u64, Passage)> {
    let stated_hash = u64::from_le_bytes(bytes(reader)?);
    let len = u32::from_le_bytes(bytes(reader)?);
    let documents = u32::from_le_bytes(bytes(reader)?);
    if len as usize > Passage::MAX || documents > len {
        return Err(io::ErrorKind::InvalidData.into());
    }
    let mut text = vec![0; len as usize];
    reader.read_exact(&mut text)?;
    let ends = (0..documents).map(|_| bytes(reader).map(u32::from_le_bytes));
    let passage = Passage { text, ends: ends.collect::<io::Result<_>>()? };
    let is_sound = passage.ends.last() == Some(&len)
        && [0].iter().chain(&passage.ends).is_sorted_by(|a, b| a < b)
        && hash(&passage) == stated_hash;
    if is_sound { Ok((stated_hash, passage)) } else { Err(io::ErrorKind::InvalidData.into()) }
}

fn bytes<const N: usize>(reader: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    reader.read_exact(&mut bytes).map(|()| bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The sample of `bytes`, merged from shards that each kept `kept` bytes.
    fn merged(shards: &[&[Passage]], kept: u64, bytes: u64) -> Vec<Passage> {
        let folder = std::env::temp_dir();
        let save = |passages: &&[Passage]| {
            let mut sample = Sample::new(&folder, kept).unwrap();
            passages.iter().for_each(|passage| sample.offer(passage).unwrap());
            let file = tempfile::NamedTempFile::new().unwrap();
            (sample.ceiling(), write(&sample, file.as_file(), &folder).unwrap(), file)
        };
        let saved: Vec<_> = shards.iter().map(save).collect();
        let ceiling = saved.iter().map(|shard| shard.0).min().unwrap();
        let mut sample = Sample::below(ceiling, &folder, bytes).unwrap();
        for (_, passages, file) in saved {
            offer(file.path(), passages, &mut sample).unwrap();
        }
        sample.passages().map(Result::unwrap).collect()
    }

    #[test]
    fn full_samples_merge_to_that_of_the_whole_and_short_ones_to_its_start() {
        let mut rng = fastrand::Rng::with_seed(3);
        let passages: Vec<_> = (0..200)
            .map(|byte| vec![byte; rng.usize(2..20_000)])
            .map(|text| Passage { ends: vec![1, text.len() as u32], text })
            .collect();
        let shards = [&passages[..150], &passages[150..190], &passages[190..], &[]];
        let whole = merged(&[&passages], u64::from(u32::MAX), 300_000);
        assert!(merged(&shards, 300_000, 300_000) == whole);
        let short = merged(&shards, 100_000, 300_000);
        assert!((1..whole.len()).contains(&short.len()) && whole.starts_with(&short));
    }
}
