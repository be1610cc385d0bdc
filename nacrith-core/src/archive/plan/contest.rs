//! Chooses each block's method. A small sample settles most choices, and the rest are tried in full.

use super::{SMALL, probe};
use crate::method::{Block, lzma, ppmd, table};
use crate::{Level, Method, Options, Result};

/// PPMd and LZMA start with no knowledge, so they get longer blocks than tables do.
const LONG_BLOCK: usize = 8 << 20;

/// What a sample says about a piece of text.
#[derive(Clone, Copy, PartialEq)]
pub struct Outlook {
    /// The best of the tables, if it has any chance.
    table: Option<usize>,
    /// Whether that table is so far ahead that nothing else need be tried.
    is_sure: bool,
    /// Whether PPMd is well ahead of LZMA, as it is on any natural language.
    is_language: bool,
}

impl Outlook {
    pub fn of(text: &[u8], options: &Options) -> Result<Outlook> {
        if text.len() <= SMALL && options.tables.len() <= 1 {
            return Ok(Outlook {
                table: options.tables.first().map(|_| 0),
                is_sure: false,
                is_language: true,
            });
        }
        let sample = sample(text);
        let mut best = (usize::MAX, None);
        for (index, table) in options.tables.iter().enumerate() {
            best = best.min((table::encode(table, Level::Fast, &sample)?.len(), Some(index)));
        }
        let by_table = best.0 as f32;
        let by_ppmd = ppmd::encode(&sample, ppmd::USUAL_ORDER)?.len() as f32;
        let is_language = lzma::encode(&sample, sample.len(), (by_ppmd * 1.12) as usize)?.is_none();
        // The margins allow for PPMd, which starts cold, gaining much more than a table over a block.
        Ok(Outlook {
            table: best.1.filter(|_| by_table < 1.2 * by_ppmd),
            is_sure: by_table < 0.7 * by_ppmd,
            is_language,
        })
    }

    pub fn sure_table(self) -> Option<usize> {
        self.table.filter(|_| self.is_sure)
    }

    fn may_suit_lzma(self) -> bool {
        !self.is_sure && !self.is_language
    }
}

/// Up to eight slices of about 1 KiB from all over `text`: an eighth of it at most, if it is long.
fn sample(text: &[u8]) -> Vec<u8> {
    const SLICE: usize = 1 << 10;
    let slices = (text.len() / (8 * SLICE)).clamp(1, 8);
    let parts = text.chunks(text.len().div_ceil(slices).max(1));
    let middles = parts.map(|part| &part[part.len().saturating_sub(SLICE) / 2..]);
    middles.flat_map(|middle| middle.iter().take(SLICE)).copied().collect()
}

/// A block that is yet to be coded.
pub struct Task<'a> {
    bytes: &'a [u8],
    /// `None` for binary data.
    outlook: Option<Outlook>,
}

/// Cuts `bytes` into equal pieces of at most `size`. Several pieces come in an even number, which
/// shares out better among threads.
fn pieces(bytes: &[u8], size: usize) -> std::slice::Chunks<'_, u8> {
    let count =
        if bytes.len() <= size { 1 } else { bytes.len().div_ceil(size).next_multiple_of(2) };
    bytes.chunks(bytes.len().div_ceil(count).max(1))
}

impl<'a> Task<'a> {
    pub fn for_binary(stream: &'a [u8]) -> impl Iterator<Item = Task<'a>> {
        pieces(stream, LONG_BLOCK).map(|bytes| Task { bytes, outlook: None })
    }

    pub fn for_text(mut stream: &'a [u8], options: &Options) -> Result<Vec<Task<'a>>> {
        let short: Vec<_> = pieces(stream, options.level.block_size()).collect();
        let outlooks = options.map(&short, |text| Ok((text.len(), Outlook::of(text, options)?)))?;
        // Where no table is sure to win, neighbours are joined again to make long blocks.
        let joins = |a: &Outlook, b: &Outlook| !a.is_sure && !b.is_sure && a.table == b.table;
        let mut tasks = Vec::new();
        for run in outlooks.chunk_by(|(_, a), (_, b)| joins(a, b)) {
            let len: usize = run.iter().map(|(len, _)| len).sum();
            let text = stream.split_off(..len).unwrap_or_default();
            let is_language = run.iter().all(|(_, outlook)| outlook.is_language);
            let outlook = Some(Outlook { is_language, ..run[0].1 });
            tasks.extend(pieces(text, LONG_BLOCK).map(|bytes| Task { bytes, outlook }));
        }
        Ok(tasks)
    }

    /// A cautious guess at how many more bytes whole-window LZMA would take than `block` does.
    pub fn lead(&self, block: &Block<'_>) -> isize {
        let size = block.payload.len();
        // Under half a bit for each byte, it is not language but a pattern.
        let is_pattern = size * 16 < block.len;
        let rival = match self.outlook {
            None => size - size / 10,
            Some(outlook) if is_pattern || outlook.may_suit_lzma() => 0,
            Some(_) => {
                probe::lzma_floor(self.bytes).saturating_sub(probe::tabular_len(self.bytes) / 2)
            }
        };
        rival as isize - size as isize
    }

    pub fn code(&self, options: &Options) -> Result<Block<'static>> {
        let (bytes, level) = (self.bytes, options.level);
        let mut block = Block::stored(bytes);
        if let Some(index) = self.outlook.and_then(|outlook| outlook.table) {
            let table = &options.tables[index];
            let payload = table::encode(table, level, bytes)?;
            block.offer(Method::Table { id: table.id(), level }, payload);
        }
        if self.outlook.is_some_and(|outlook| !outlook.is_sure || level == Level::Best) {
            // On a short text that a table has shrunk to a third, no order is likely to win.
            let is_close = block.method == Method::Stored || block.payload.len() * 3 > bytes.len();
            let tries_orders = is_close || bytes.len() > SMALL;
            let order = if tries_orders { ppmd::best_order(bytes)? } else { ppmd::USUAL_ORDER };
            block.offer(Method::Ppmd, ppmd::encode(bytes, order)?);
        }
        if self.outlook.is_none_or(Outlook::may_suit_lzma)
            && let Some(payload) = lzma::encode(bytes, bytes.len(), block.payload.len())?
        {
            block.offer(Method::Lzma, payload);
        }
        Ok(block.into_owned())
    }
}
