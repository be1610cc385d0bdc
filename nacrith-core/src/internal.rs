//! What our other crates, tests and tools need of the codec. It may change in any release.
//!
//! Each group says who uses it. An item that nothing outside this crate uses doesn't belong here.

// The range coder and the vector units, for `nacrith-lm` and `nacrith-build`.
pub use crate::coder::{RangeDecoder, RangeEncoder};
pub use crate::lanes::float_mode::with_default_float_mode;
pub use crate::lanes::{Instructions, Kernel, LANES, Lanes, Unit};

// The interface that `nacrith-lm` implements, to plug a language model into archives.
pub use crate::model::Job;
pub use crate::pretrained::{PRESETS, Pretrained};

// The table model, which `nacrith-build` trains.
pub use crate::ngram::{Coder, MIXER_LEVELS, Model, mixer, network, ngrams, tree};
pub use crate::ngram::{split, tokenizer, vocabulary};
pub use crate::pages::Pages;

// The primed state of context mixing, which `nacrith-build` learns.
pub use crate::mixing::primed;

// The table's file, which `nacrith-build` writes.
pub use crate::ngram::members::{FORMAT_VERSION, Members, MembersBuf};
pub use crate::ngram::table::npz::{FILE_OVERHEAD, write_table};

// The context-mixing model, for the example that fits its weights and for its fuzz target.
pub use crate::mixing::internal as mixing;

// The turbo table model, for its fuzz target.
pub use crate::ngram::turbo;

// The text transforms. Models and their training use the layout, and a fuzz target tries them all.
pub use crate::text::charset::Charset;
pub use crate::text::escapes::{Escapes, prose_strings};
pub use crate::text::layout::{Layout, Outline, plain};

// Names in messages, and the meaning of 0 threads, which are the same in every crate.
pub use crate::crew::thread_count;
pub use crate::error::printable;

/// The columns method, for its fuzz target.
pub mod columns {
    pub use crate::columns::{Scratch, decode, encode, memory};
}

/// From logits to probabilities, for `nacrith-build`.
pub mod softmax {
    pub use crate::softmax::*;
}

/// The layout of a record, for `nacrith-lm`.
pub mod record {
    pub use crate::record::{checked, read, write};
}

/// Varints, for the temporary files of `nacrith-build` and the pages of Parquet.
pub mod varint {
    pub use crate::varint::{MAX_U64_LEN, take, write_u64};
}

/// A table's arrays, for `nacrith-build` and for tests that damage them.
pub fn members(table: &crate::Table) -> Members<'_> {
    table.members().unwrap_or_default()
}

/// The number of threads that `options` allow, for classic archives in `nacrith`.
pub fn threads(options: &crate::Options) -> usize {
    options.thread_count()
}

/// Fails if `options` don't allow `total` bytes of output, or the work is cancelled.
pub fn check_output(options: &crate::Options, total: u64) -> crate::Result<()> {
    options.check_output(total)
}
