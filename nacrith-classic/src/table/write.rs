//! Writing a table from counts. The padding goes straight into the compressor.

use std::io::{self, BufWriter, Write};

use zip::write::{SimpleFileOptions, StreamWriter};
use zip::{CompressionMethod, System, ZipWriter};

use super::Order;
use super::common::{COMMON, ranked};
use super::npy::Header;
use super::read::{MAX_NAME, MAX_WIDTH};
use crate::Token;
use crate::arithmetic::sum;
use crate::host::check_rounding_mode;

/// One context's row, before it is padded.
pub struct Estimates<'a> {
    /// The context.
    pub key: u32,
    /// The tokens that are kept and their counts, the most frequent first.
    pub counts: &'a [(Token, u64)],
    /// The context's count, with the tokens that were not kept.
    pub total: u64,
}

/// Writes a table's file: [`new`](Self::new), then the rows of each order, then [`finish`](Self::finish).
pub struct TableWriter<W: Write> {
    zip: BufWriter<ZipWriter<StreamWriter<BufWriter<W>>>>,
    vocabulary_size: usize,
}

impl<W: Write> TableWriter<W> {
    /// The most tokens in a row.
    pub const MAX_WIDTH: usize = MAX_WIDTH;

    /// Starts a table with the count of each token. There must be at least 512 tokens.
    pub fn new(sink: W, tokenizer_name: &str, counts: &[u64]) -> io::Result<Self> {
        check_rounding_mode().map_err(io::Error::other)?;
        let zip = BufWriter::with_capacity(1 << 17, ZipWriter::new_stream(BufWriter::new(sink)));
        let mut writer = Self { zip, vocabulary_size: counts.len() };
        writer.start("vocab_size", "<i4", &[1])?;
        writer.zip.write_all(&(counts.len() as u32).to_le_bytes())?;

        let name: Vec<_> = tokenizer_name.chars().take(MAX_NAME).map(u32::from).collect();
        writer.start("tokenizer_name", &format!("<U{}", name.len()), &[1])?;
        name.iter().try_for_each(|character| writer.zip.write_all(&character.to_le_bytes()))?;

        writer.start("unigram_probs", "<f4", &[counts.len()])?;
        unigrams(counts).iter().try_for_each(|p| writer.zip.write_all(&p.to_le_bytes()))?;
        Ok(writer)
    }

    /// Writes the four members of `order`. For each, `for_each_row` must go through the same `len`
    /// rows by ascending key.
    pub fn rows(
        &mut self,
        order: Order,
        [len, width]: [usize; 2],
        for_each_row: impl Fn(&mut dyn FnMut(Estimates<'_>) -> io::Result<()>) -> io::Result<()>,
    ) -> io::Result<()> {
        let smoothing = order.smoothing(self.vocabulary_size);
        let estimates = |row: &Estimates<'_>| -> Vec<f64> {
            let denominator = row.total as f64 + smoothing;
            row.counts.iter().map(|&(_, count)| count as f64 / denominator).collect()
        };

        self.start(&order.member("context_keys"), order.key_dtype(), &[len])?;
        let key_size = if order == Order::Bigram { 2 } else { 4 };
        for_each_row(&mut |row| self.zip.write_all(&row.key.to_le_bytes()[..key_size]))?;

        self.start(&order.member("top_tokens"), "<u2", &[len, width])?;
        for_each_row(&mut |row| self.padded(row.counts.iter().map(|c| c.0.to_le_bytes()), width))?;

        self.start(&order.member("top_probs"), "<f4", &[len, width])?;
        for_each_row(&mut |row| {
            self.padded(estimates(&row).iter().map(|&p| (p as f32).to_le_bytes()), width)
        })?;

        self.start(&order.member("remaining_mass"), "<f4", &[len])?;
        for_each_row(&mut |row| {
            self.zip.write_all(&((1.0 - sum(&estimates(&row))).max(0.0) as f32).to_le_bytes())
        })
    }

    /// Writes the file's index.
    pub fn finish(self) -> io::Result<()> {
        self.zip.into_inner().map_err(io::IntoInnerError::into_error)?.finish()?.flush()
    }

    fn start(&mut self, name: &str, dtype: &str, shape: &[usize]) -> io::Result<()> {
        // NumPy writes Zip64 headers even for small members, so we do too.
        let options = SimpleFileOptions::DEFAULT.large_file(true);
        let options = options.compression_method(CompressionMethod::Deflated).system(System::Unix);
        self.zip.flush()?;
        self.zip.get_mut().start_file(format!("{name}.npy"), options)?;
        self.zip.write_all(&Header { dtype: dtype.to_owned(), shape: shape.to_vec() }.to_bytes())
    }

    fn padded<const N: usize>(
        &mut self,
        mut items: impl ExactSizeIterator<Item = [u8; N]>,
        width: usize,
    ) -> io::Result<()> {
        static ZEROS: [u8; 4096] = [0; 4096];
        let mut padding = N * (width - items.len());
        items.try_for_each(|item| self.zip.write_all(&item))?;
        while padding > 0 {
            padding -= self.zip.write(&ZEROS[..padding.min(ZEROS.len())])?;
        }
        Ok(())
    }
}

/// The estimates, with any tie for the last of the common tokens broken towards the lowest ids, so
/// that NumPy picks the same tokens on every CPU.
fn unigrams(counts: &[u64]) -> Vec<f32> {
    let smoothed: Vec<f64> = counts.iter().map(|&count| count as f64 + 0.01).collect();
    let total = sum(&smoothed);
    let mut estimates: Vec<f32> = smoothed.iter().map(|count| (count / total) as f32).collect();
    let ranked = ranked(&estimates);
    if let Some(&first_left_out) = ranked.get(COMMON) {
        let tied = estimates[usize::from(first_left_out)];
        for &token in &ranked[..COMMON] {
            let estimate = &mut estimates[usize::from(token)];
            *estimate = estimate.max(tied.next_up());
        }
    }
    estimates
}
