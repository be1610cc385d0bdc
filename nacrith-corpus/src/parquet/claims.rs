//! Checking the counts that a page claims. The `parquet` crate makes room for them first, and
//! running out of memory is not a panic that can be caught.

use nacrith_core::internal::varint;
use parquet::basic::Encoding;
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::errors::{ParquetError, Result};
use parquet::schema::types::ColumnDescPtr;

/// The most strings in a delta-encoded page. Writers start a new page long before that.
const MAX_DELTAS: u64 = 1 << 26;

/// Passes on the pages whose claims could be true.
pub struct Checked {
    /// The pages of one column chunk.
    pub pages: Box<dyn PageReader>,
    /// That column.
    pub column: ColumnDescPtr,
}

impl Checked {
    fn check(&self, page: &Page) -> Option<()> {
        let (buffer, count) = (&page.buffer()[..], u64::from(page.num_values()));
        let lists_of_lengths = match page.encoding() {
            _ if page.is_dictionary_page() => {
                // A string takes four bytes for its length, and a number no fewer.
                return (4 * count <= buffer.len() as u64).then_some(());
            }
            Encoding::DELTA_LENGTH_BYTE_ARRAY => 1,
            Encoding::DELTA_BYTE_ARRAY => 2,
            _ => return Some(()),
        };
        let mut values = self.after_levels(page)?;
        // A page of nulls may have no values at all.
        for _ in 0..lists_of_lengths {
            if !values.is_empty() {
                skip_deltas(&mut values, count.min(MAX_DELTAS))?;
            }
        }
        Some(())
    }

    /// The part of a data page that holds its values.
    fn after_levels<'a>(&self, page: &'a Page) -> Option<&'a [u8]> {
        let mut rest = &page.buffer()[..];
        match *page {
            Page::DataPage { num_values, rep_level_encoding, def_level_encoding, .. } => {
                for (most, encoding) in [
                    (self.column.max_rep_level(), rep_level_encoding),
                    (self.column.max_def_level(), def_level_encoding),
                ] {
                    let len = match encoding {
                        _ if most <= 0 => 0,
                        Encoding::RLE => {
                            u32::from_le_bytes(take(&mut rest, 4)?.try_into().ok()?).into()
                        }
                        _ => (u64::from(num_values) * u64::from(most.ilog2() + 1)).div_ceil(8),
                    };
                    take(&mut rest, len)?;
                }
            }
            Page::DataPageV2 { rep_levels_byte_len, def_levels_byte_len, .. } => {
                take(&mut rest, u64::from(rep_levels_byte_len) + u64::from(def_levels_byte_len))?;
            }
            Page::DictionaryPage { .. } => {}
        }
        Some(rest)
    }
}

/// Moves past a `DELTA_BINARY_PACKED` list, unless it claims more than `most` numbers.
fn skip_deltas(bytes: &mut &[u8], most: u64) -> Option<()> {
    let (block, miniblocks) = (varint::take(bytes)?, varint::take(bytes)?);
    let count = varint::take(bytes).filter(|&count| count <= most)?;
    let _first = varint::take(bytes)?;
    let (mut left, miniblock) = (count.saturating_sub(1), block.checked_div(miniblocks)?);
    while left > 0 {
        let _least_delta = varint::take(bytes)?;
        for &width in take(bytes, miniblocks)? {
            if left > 0 {
                // Some writers leave the last miniblock short.
                let len = miniblock.saturating_mul(width.into()) / 8;
                take(bytes, len.min(bytes.len() as u64))?;
                left = left.saturating_sub(miniblock);
            }
        }
    }
    Some(())
}

fn take<'a>(bytes: &mut &'a [u8], len: u64) -> Option<&'a [u8]> {
    bytes.split_off(..usize::try_from(len).ok()?)
}

impl PageReader for Checked {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        match self.pages.get_next_page()? {
            Some(page) if self.check(&page).is_none() => {
                Err(ParquetError::General("a page holds less than it claims".into()))
            }
            page => Ok(page),
        }
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        self.pages.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.pages.skip_next_page()
    }

    fn at_record_boundary(&mut self) -> Result<bool> {
        self.pages.at_record_boundary()
    }
}

impl Iterator for Checked {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}
