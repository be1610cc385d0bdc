//! Sorted counts in a temporary file: for each, the step from the key before and the count, as varints.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::path::Path;

use nacrith_core::internal::varint;
use nacrith_core::internal::vocabulary::Token;

use super::Key;
use crate::Result;
use crate::scratch::Scratch;

const BUFFER: usize = 128 << 10;
/// The most bytes in one entry.
const MAX_ENTRY: usize = 2 * varint::MAX_U64_LEN;

pub struct Counts {
    file: Scratch,
    groups: Vec<Group>,
    /// The sum of the counts.
    pub total: u64,
}

/// Where the counts with one newer token start.
struct Group {
    newer: Token,
    offset: u64,
    /// What the first one's step is from.
    key_before: Key,
}

pub struct CountsWriter {
    counts: Counts,
    buffer: Vec<u8>,
    written: Key,
    /// The latest key, whose count may still grow.
    open: (Key, u64),
}

impl CountsWriter {
    pub fn new(folder: &Path) -> Result<Self> {
        let counts = Counts { file: Scratch::new(folder)?, groups: Vec::new(), total: 0 };
        Ok(Self { counts, buffer: Vec::new(), written: Key(0), open: (Key(0), 0) })
    }

    /// Keys must not fall. The counts of equal keys are added.
    #[inline]
    pub fn push(&mut self, key: Key, count: u64) -> Result<()> {
        if key != self.open.0 {
            self.close()?;
        }
        self.open = (key, self.open.1.saturating_add(count));
        Ok(())
    }

    #[inline]
    fn close(&mut self) -> Result<()> {
        let (key, count) = (self.open.0, std::mem::take(&mut self.open.1));
        if count == 0 {
            return Ok(());
        }
        let Counts { file, groups, total } = &mut self.counts;
        if groups.last().is_none_or(|group| group.newer != key.newer()) {
            let offset = file.len() + self.buffer.len() as u64;
            groups.push(Group { newer: key.newer(), offset, key_before: self.written });
        }
        varint::write_u64(&mut self.buffer, key.0 - self.written.0);
        varint::write_u64(&mut self.buffer, count);
        (self.written, *total) = (key, total.saturating_add(count));
        if self.buffer.len() >= BUFFER {
            file.append(&self.buffer)?;
            self.buffer.clear();
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<Counts> {
        self.close()?;
        self.counts.file.append(&self.buffer)?;
        Ok(self.counts)
    }
}

impl Counts {
    pub fn all(&self) -> Reader<'_> {
        self.reader(0, self.groups.len())
    }

    /// The counts whose newer token is `newer`.
    pub fn after(&self, newer: Token) -> Reader<'_> {
        let first = self.groups.partition_point(|group| group.newer < newer);
        self.reader(first, self.groups.partition_point(|group| group.newer <= newer))
    }

    fn reader(&self, first: usize, end: usize) -> Reader<'_> {
        let place = |group: usize| match self.groups.get(group) {
            Some(group) => (group.offset, group.key_before),
            None => (self.file.len(), Key(0)),
        };
        let (offset, key) = place(first);
        Reader { file: &self.file, offset, end: place(end).0, buffer: Vec::new(), at: 0, key }
    }

    pub fn merge(mut runs: Vec<Counts>, folder: &Path) -> Result<Counts> {
        if runs.len() == 1 {
            return Ok(runs.swap_remove(0));
        }
        let mut readers: Vec<_> = runs.iter().map(Counts::all).collect();
        let mut heads = BinaryHeap::new();
        for (run, reader) in readers.iter_mut().enumerate() {
            heads.extend(reader.next().transpose()?.map(|(key, count)| Reverse((key, run, count))));
        }
        let mut writer = CountsWriter::new(folder)?;
        while let Some(mut head) = heads.peek_mut() {
            let Reverse((key, run, count)) = *head;
            writer.push(key, count)?;
            match readers[run].next().transpose()? {
                Some((key, count)) => *head = Reverse((key, run, count)),
                None => drop(PeekMut::pop(head)),
            }
        }
        writer.finish()
    }
}

pub struct Reader<'a> {
    file: &'a Scratch,
    /// The part of the file that is yet to be buffered.
    offset: u64,
    end: u64,
    buffer: Vec<u8>,
    at: usize,
    key: Key,
}

impl Reader<'_> {
    #[cold]
    fn refill(&mut self) -> Result<()> {
        self.buffer.drain(..std::mem::take(&mut self.at));
        let (kept, more) = (self.buffer.len(), (self.end - self.offset).min(BUFFER as u64));
        self.buffer.resize(kept + more as usize, 0);
        self.offset += more;
        self.file.read(self.offset - more, &mut self.buffer[kept..])
    }
}

impl Iterator for Reader<'_> {
    type Item = Result<(Key, u64)>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        if self.buffer.len() - self.at < MAX_ENTRY
            && self.offset < self.end
            && let Err(error) = self.refill()
        {
            return Some(Err(error));
        }
        let mut rest = &self.buffer[self.at..];
        let (step, count) = (varint::take(&mut rest)?, varint::take(&mut rest)?);
        self.at = self.buffer.len() - rest.len();
        self.key.0 += step;
        Some(Ok((self.key, count)))
    }
}
