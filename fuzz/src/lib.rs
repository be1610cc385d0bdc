//! What the fuzz targets share.
//!
//! Large files are fuzzed as short lists of edits to a sound one, which is far quicker than
//! mutating the whole, and gets past its first checks.

use std::io::BufRead;
use std::ops::Range;
use std::sync::LazyLock;

use nacrith_core::{Decoder, Level, Options, Table, compress};

/// The most that any input may decode to, which bounds its time.
pub const LIMIT: usize = 16 << 10;

/// The level that `choice` stands for.
pub fn level(choice: u8) -> Level {
    Level::ALL[usize::from(choice) % Level::ALL.len()]
}

/// One thread, and no more output than [`LIMIT`].
pub fn options() -> Options {
    Options::new().threads(1).output_limit(LIMIT as u64)
}

/// The golden table that primes context mixing on a log.
pub static PRIMED: LazyLock<Table> = LazyLock::new(|| {
    let file = include_bytes!("../../nacrith-core/tests/golden/1.2-primed/log.npz");
    Table::from_bytes("primed", file).unwrap()
});

/// Each four bytes of `edits` are a place in `original`, and a byte to put there.
pub fn overwritten(original: &[u8], edits: &[u8]) -> Vec<u8> {
    let mut bytes = original.to_vec();
    for &[low, middle, high, value] in edits.as_chunks().0 {
        bytes[u32::from_le_bytes([low, middle, high, 0]) as usize % original.len()] = value;
    }
    bytes
}

/// An archive of several short pieces, and what it holds.
pub struct Sample {
    pub text: Vec<u8>,
    pub archive: Vec<u8>,
    /// Each piece's bytes in the archive, and in the text. The first has the archive's header.
    pub pieces: Vec<(Range<usize>, Range<usize>)>,
}

/// Most of its pieces are stored, as framing is what is being tried. No two are alike.
pub static SAMPLE: LazyLock<Sample> = LazyLock::new(|| {
    let noise = |seed: u8| [0, 1].map(|half| *blake3::hash(&[seed, half]).as_bytes()).concat();
    let prose = b"It was late in the evening when the last of the guests went out\n";
    let text =
        [noise(1), noise(2), prose.to_vec(), noise(3), vec![0; 64], noise(4), noise(5)].concat();
    let archive = compress(&text, &options().level(Level::Fast).block_size(64)).unwrap();
    let (mut decoder, mut starts) = (Decoder::new(&archive[..], &options()), Vec::new());
    while !decoder.fill_buf().unwrap().is_empty() {
        let position = decoder.position();
        starts.push((position.compressed as usize, position.original as usize));
        decoder.consume(usize::MAX);
    }
    starts[0] = (0, 0);
    starts.push((archive.len(), text.len()));
    let pieces = starts.windows(2).map(|pair| (pair[0].0..pair[1].0, pair[0].1..pair[1].1));
    Sample { pieces: pieces.collect(), text, archive }
});
