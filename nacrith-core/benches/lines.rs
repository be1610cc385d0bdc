//! The size and speed of single lines as records, with a table of one's own.
//!
//! `cargo bench --bench lines -- TABLE TEXT`, with absolute paths.

use std::time::Instant;

use nacrith_core::{Level, RecordCodec, Table};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let paths: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with("--")).collect();
    let [table, text] = &paths[..] else { return Err("name a table and a text file".into()) };
    let (table, text) = (Table::open(table)?, std::fs::read(text)?);
    let lines: Vec<_> = text.split_inclusive(|&byte| byte == b'\n').collect();
    let mut codec = RecordCodec::new(table, Level::Default)?;

    let start = Instant::now();
    let records = lines.iter().map(|line| codec.compress(line)).collect::<Result<Vec<_>, _>>()?;
    let forth = start.elapsed();
    let restored = records.iter().map(|record| codec.decompress(record, text.len()));
    let restored = restored.collect::<Result<Vec<_>, _>>()?;
    let back = start.elapsed() - forth;
    assert!(restored == lines);

    let size: usize = records.iter().map(Vec::len).sum();
    println!("{size} bytes, in {} and {} seconds", forth.as_secs_f64(), back.as_secs_f64());
    Ok(())
}
