//! Codes short texts one at a time, as for a column of a database.

use nacrith::{Level, RecordCodec, Table};

/// The longest text that a record is allowed to give.
const MAX_LEN: usize = 4096;

fn main() -> nacrith::Result<()> {
    // A checked record knows its table and level, so a mistake or damage gives an error.
    let mut codec = RecordCodec::checked(Table::english(), Level::Default)?;
    for text in ["Thank you for your letter.", "We shall be glad to see you on Thursday."] {
        let record = codec.compress(text.as_bytes())?;
        println!("{} bytes became {}: {text}", text.len(), record.len());
        assert_eq!(codec.decompress(&record, MAX_LEN)?, text.as_bytes());
    }
    Ok(())
}
