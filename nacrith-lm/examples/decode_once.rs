//! Decodes one archive on one thread, and prints the length of the result. It is quick to build for
//! another CPU, where `scripts/bench/arm.py` counts what it executes.
//!
//! Usage: `decode_once ARCHIVE [MODEL]`

use std::error::Error;

use nacrith_core::{Options, decompress};
use nacrith_lm::Model;

fn main() -> Result<(), Box<dyn Error>> {
    let mut words = std::env::args().skip(1);
    let archive = std::fs::read(words.next().ok_or("usage: decode_once ARCHIVE [MODEL]")?)?;
    let mut options = Options::new().threads(1);
    if let Some(model) = words.next() {
        options = options.model(Model::open(model)?);
    }
    println!("{}", decompress(&archive, &options)?.len());
    Ok(())
}
