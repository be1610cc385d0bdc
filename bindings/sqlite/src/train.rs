//! The aggregate `nacrith_train(value [, max_size])`, which gives a table's file as a blob.

use std::io::{BufWriter, Write};
use std::panic::resume_unwind;
use std::sync::atomic::Ordering;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use nacrith_build::source::Source;
use nacrith_build::{BuildOptions, build_table};
use rusqlite::Connection;
use rusqlite::functions::{Aggregate, Context};
use rusqlite::types::ValueRef;
use tempfile::NamedTempFile;

use crate::error::{Error, Result};
use crate::store;

/// The most of one value that is learned. Even if JSON escapes it all, the builder takes the row.
const MAX_VALUE_BYTES: usize = 8 << 20;
/// The database holds the table, so by default it gets one byte for this many of text.
const TEXT_PER_TABLE_BYTE: u64 = 32;
const LEAST_SIZE: u64 = 128 << 10;
/// The builder's memory suffices for this.
const MOST_SIZE: u64 = 128 << 20;
const POLL: Duration = Duration::from_millis(100);

pub struct Train;

/// The values so far, in a file of JSON lines, since a build reads its corpus more than once.
pub struct Corpus {
    file: BufWriter<NamedTempFile>,
    bytes: u64,
    max_size: Option<u64>,
    /// SQLite finalizes an aggregate even after a step has failed.
    has_failed: bool,
}

impl Aggregate<Corpus, Option<Vec<u8>>> for Train {
    fn init(&self, call: &mut Context<'_>) -> rusqlite::Result<Corpus> {
        Ok(Corpus::new(call)?)
    }

    fn step(&self, call: &mut Context<'_>, corpus: &mut Corpus) -> rusqlite::Result<()> {
        Ok(corpus.push(call.get_raw(0)).inspect_err(|_| corpus.has_failed = true)?)
    }

    fn finalize(
        &self,
        call: &mut Context<'_>,
        corpus: Option<Corpus>,
    ) -> rusqlite::Result<Option<Vec<u8>>> {
        match corpus {
            None => Err(Error::Build(nacrith_build::Error::EmptyCorpus).into()),
            Some(corpus) if corpus.has_failed => Ok(None),
            Some(corpus) => Ok(Some(corpus.build(&*store::connection(call)?)?)),
        }
    }
}

impl Corpus {
    fn new(call: &Context<'_>) -> Result<Self> {
        let in_range = |size: &u64| (LEAST_SIZE..=MOST_SIZE).contains(size);
        let max_size = (call.len() > 1).then(|| {
            let size = call.get_raw(1).as_i64().ok().and_then(|size| size.try_into().ok());
            let problem = "a table's size must be a number of bytes, from 128 KiB to 128 MiB";
            size.filter(in_range).ok_or(Error::Argument(problem))
        });
        let max_size = max_size.transpose()?;
        let file = tempfile::Builder::new().prefix("nacrith-").suffix(".jsonl").tempfile()?;
        Ok(Self { file: BufWriter::new(file), bytes: 0, max_size, has_failed: false })
    }

    fn push(&mut self, value: ValueRef<'_>) -> Result<()> {
        // Nulls and numbers are never compressed.
        let bytes = value.as_bytes().unwrap_or_default();
        let text = String::from_utf8_lossy(&bytes[..bytes.len().min(MAX_VALUE_BYTES)]);
        if !text.is_empty() {
            writeln!(self.file, "{}", serde_json::json!({ "text": text }))?;
            self.bytes += text.len() as u64;
        }
        Ok(())
    }

    fn build(mut self, connection: &Connection) -> Result<Vec<u8>> {
        if self.bytes == 0 {
            return Err(nacrith_build::Error::EmptyCorpus.into());
        }
        self.file.flush()?;
        let mut options = BuildOptions::default();
        let suited = (self.bytes / TEXT_PER_TABLE_BYTE).clamp(LEAST_SIZE, options.max_size);
        options.max_size = self.max_size.unwrap_or(suited);
        let sources = [Source::Path(self.file.get_ref().path().to_owned())];

        // A statement fails if the connection has been interrupted. Before SQLite 3.41, nothing else
        // tells a function so.
        let check_interrupt = || connection.query_row("SELECT 1", [], |_| Ok(()));
        check_interrupt()?;
        let (running, ended) = mpsc::channel::<()>();
        thread::scope(|scope| {
            let builder = scope.spawn(|| {
                let _until_it_ends = running;
                build_table(&sources, &options, &|_| {})
            });
            while ended.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                check_interrupt().inspect_err(|_| options.cancel.store(true, Ordering::Relaxed))?;
            }
            Ok(builder.join().unwrap_or_else(|panic| resume_unwind(panic))?.bytes)
        })
    }
}
