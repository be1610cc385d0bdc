//! The results. These structs are the JSON output, and print themselves as tables.

use indicatif::HumanCount;
use nacrith::internal::Unit;
use serde::Serialize;

use super::contender::TURBO;
use super::round_trip::RoundTrip;
use crate::ui::{columns, counted};

#[derive(Serialize)]
pub struct Report {
    version: &'static str,
    /// Nacrith's threads. The others always have one.
    pub threads: usize,
    /// The vector instructions that Nacrith ran on.
    simd: &'static str,
    pub files: Vec<FileResults>,
    /// A score for each compressor over all the files.
    pub summary: Vec<Score>,
}

#[derive(Serialize)]
pub struct FileResults {
    /// The path, escaped for printing.
    pub name: String,
    pub bytes: u64,
    /// In the same order for every file.
    pub results: Vec<Score>,
}

#[derive(Serialize)]
pub struct Score {
    pub compressor: &'static str,
    pub compressed_bytes: u64,
    ratio: f64,
    pub bits_per_byte: f64,
    compress_seconds: f64,
    decompress_seconds: f64,
    pub compress_mb_per_s: f64,
    pub decompress_mb_per_s: f64,
}

impl Score {
    fn new(compressor: &'static str, bytes: u64, compressed: u64, seconds: [f64; 2]) -> Self {
        let bytes = bytes as f64;
        Self {
            compressor,
            compressed_bytes: compressed,
            ratio: bytes / compressed as f64,
            bits_per_byte: 8.0 * compressed as f64 / bytes,
            compress_seconds: seconds[0],
            decompress_seconds: seconds[1],
            compress_mb_per_s: bytes / 1e6 / seconds[0],
            decompress_mb_per_s: bytes / 1e6 / seconds[1],
        }
    }
}

impl FileResults {
    pub fn new(name: String, bytes: usize) -> Self {
        Self { name, bytes: bytes as u64, results: Vec::new() }
    }

    pub fn add(&mut self, compressor: &'static str, trip: &RoundTrip) {
        let seconds = [trip.compress_time, trip.decompress_time].map(|time| time.as_secs_f64());
        self.results.push(Score::new(compressor, self.bytes, trip.compressed_bytes, seconds));
    }

    pub fn table(&self) -> String {
        format!("{}: {} bytes\n{}\n", self.name, HumanCount(self.bytes), table(&self.results))
    }
}

impl Report {
    /// `files` must not be empty.
    pub fn new(files: Vec<FileResults>, threads: usize) -> Self {
        let summary = (0..files[0].results.len()).map(|place| summarize(&files, place)).collect();
        let (version, simd) = (env!("CARGO_PKG_VERSION"), Unit::chosen().name());
        Self { version, threads, simd, files, summary }
    }

    pub fn summary_table(&self) -> String {
        let files = counted(self.files.len() as u64, "file");
        let bytes = HumanCount(self.files.iter().map(|file| file.bytes).sum());
        format!("{files}: {bytes} bytes; bits/byte is their mean\n{}", table(&self.summary))
    }
}

/// Totals for the compressor at `place`. Bits per byte is a mean, so that no file outweighs another.
fn summarize(files: &[FileResults], place: usize) -> Score {
    let scores = || files.iter().map(|file| &file.results[place]);
    let sum = |field: fn(&Score) -> f64| scores().map(field).sum::<f64>();
    let total = Score::new(
        files[0].results[place].compressor,
        files.iter().map(|file| file.bytes).sum(),
        scores().map(|score| score.compressed_bytes).sum(),
        [sum(|score| score.compress_seconds), sum(|score| score.decompress_seconds)],
    );
    Score { bits_per_byte: sum(|score| score.bits_per_byte) / files.len() as f64, ..total }
}

fn table(scores: &[Score]) -> String {
    let heading = ["", "bytes", "ratio", "bits/byte", "compress MB/s", "decompress MB/s"];
    let mut rows = vec![heading.map(String::from)];
    let (turbo, others): (Vec<_>, _) = scores.iter().partition(|score| score.compressor == TURBO);
    rows.extend(turbo.into_iter().chain(others).map(|score| {
        [
            format!("  {}", score.compressor),
            HumanCount(score.compressed_bytes).to_string(),
            format!("{:.2}", score.ratio),
            format!("{:.3}", score.bits_per_byte),
            format!("{:.2}", score.compress_mb_per_s),
            format!("{:.2}", score.decompress_mb_per_s),
        ]
    }));
    columns(&rows, &[1, 2, 3, 4, 5])
}
