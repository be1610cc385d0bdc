//! The ids of the ways to code a block, and their bytes in an archive.

use std::fmt;
use std::io::Read;

use crate::varint::read_array;
use crate::{Error, Level, ModelId, Result, TableId};

/// How a block is coded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// As it is.
    Stored,
    /// LZMA2, as in xz.
    Lzma,
    /// PPMd, for text in encodings other than UTF-8. Release 1.0 used it for all that no table suited.
    Ppmd,
    /// By the predictions of a table.
    #[non_exhaustive]
    Table {
        /// The table.
        id: TableId,
        /// The level that it was used at.
        level: Level,
        /// Whether it primed context mixing, and did not predict by its n-grams.
        is_primed: bool,
    },
    /// Context mixing, a text model that needs no table.
    #[non_exhaustive]
    Mixing {
        /// The level that it was used at.
        level: Level,
    },
    /// By the predictions of a pretrained language model.
    #[non_exhaustive]
    LanguageModel {
        /// The model.
        id: ModelId,
        /// The level that it was used at.
        level: Level,
    },
    /// Templates and columns of values, for logs, CSV, JSON, XML and SQL.
    Columns,
    /// zstd.
    Zstd,
}

const STORED: u8 = 0x00;
const LZMA: u8 = 0x01;
const PPMD: u8 = 0x02;
const COLUMNS: u8 = 0x03;
const ZSTD: u8 = 0x0C;
// The bytes from here on have a level in their low bits. Only n-grams have the turbo level.
const MIXING: u8 = 0x04;
const LANGUAGE_MODEL: u8 = 0x08;
const EXTERNAL_TABLE: u8 = 0x10;
const PRIMED: u8 = 0x14;
const EMBEDDED_TABLE: u8 = 0x80;

const LEVEL_BITS: u8 = 2;
const LEVEL_MASK: u8 = (1 << LEVEL_BITS) - 1;

/// Each level, at the place of its number in a method byte.
const LEVELS: [Level; 4] = [Level::Fast, Level::Default, Level::Best, Level::Turbo];

fn level_number(level: Level) -> u8 {
    match level {
        Level::Fast => 0,
        Level::Default => 1,
        Level::Best => 2,
        Level::Turbo => 3,
    }
}

impl Method {
    /// The table that this method needs, if any.
    pub fn table(self) -> Option<TableId> {
        if let Self::Table { id, .. } = self { Some(id) } else { None }
    }

    pub(crate) fn write(self, header: &mut Vec<u8>) {
        match self {
            Self::Stored => header.push(STORED),
            Self::Lzma => header.push(LZMA),
            Self::Ppmd => header.push(PPMD),
            Self::Columns => header.push(COLUMNS),
            Self::Zstd => header.push(ZSTD),
            Self::Mixing { level } => header.push(MIXING | level_number(level)),
            Self::LanguageModel { id, level } => {
                header.push(LANGUAGE_MODEL | level_number(level));
                header.extend(id.to_bytes());
            }
            Self::Table { id, level, is_primed: true } => {
                header.push(PRIMED | level_number(level));
                header.extend(id.to_bytes());
            }
            Self::Table { id, level, is_primed: false } => match id.embedded_number() {
                Some(number) => {
                    header.push(EMBEDDED_TABLE | number << LEVEL_BITS | level_number(level));
                }
                None => {
                    header.push(EXTERNAL_TABLE | level_number(level));
                    header.extend(id.to_bytes());
                }
            },
        }
    }

    pub(crate) fn read(source: &mut impl Read) -> Result<Method> {
        let [byte] = read_array(source)?;
        let level = LEVELS[usize::from(byte & LEVEL_MASK)];
        Ok(match (byte, byte & !LEVEL_MASK) {
            (STORED, _) => Self::Stored,
            (LZMA, _) => Self::Lzma,
            (PPMD, _) => Self::Ppmd,
            (COLUMNS, _) => Self::Columns,
            (ZSTD, _) => Self::Zstd,
            (_, MIXING) if level != Level::Turbo => Self::Mixing { level },
            (_, LANGUAGE_MODEL) if level != Level::Turbo => {
                Self::LanguageModel { id: ModelId::from_bytes(read_array(source)?), level }
            }
            (_, EXTERNAL_TABLE) => Self::Table {
                id: TableId::from_bytes(read_array(source)?),
                level,
                is_primed: false,
            },
            (_, PRIMED) if level != Level::Turbo => {
                Self::Table { id: TableId::from_bytes(read_array(source)?), level, is_primed: true }
            }
            (EMBEDDED_TABLE.., _) => {
                let number = (byte - EMBEDDED_TABLE) >> LEVEL_BITS;
                let newer = Error::NewerArchive { feature: "embedded table", number };
                Self::Table { id: TableId::embedded(number).ok_or(newer)?, level, is_primed: false }
            }
            _ => return Err(Error::NewerArchive { feature: "method", number: byte }),
        })
    }

    /// Whether an archive that uses this can't be opened without a file that isn't built in.
    pub(crate) fn is_external(self) -> bool {
        match self {
            Self::Table { id, .. } => id.embedded_number().is_none(),
            Self::LanguageModel { .. } => true,
            _ => false,
        }
    }

    /// About how much longer this makes a block's header than storing the block would.
    pub(crate) fn header_cost(self) -> usize {
        let mut header = Vec::new();
        self.write(&mut header);
        // A stored block has no payload size, which takes a byte or more.
        header.len() - usize::from(self == Self::Stored)
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let with_level = |name: &str, level: Level| match level {
            Level::Default => name.to_owned(),
            _ => format!("{name}-{}", level.name()),
        };
        f.pad(&match *self {
            Self::Stored => "stored".to_owned(),
            Self::Lzma => "lzma".to_owned(),
            Self::Ppmd => "ppmd".to_owned(),
            Self::Columns => "columns".to_owned(),
            Self::Zstd => "zstd".to_owned(),
            Self::Table { level, is_primed: true, .. } => with_level("primed", level),
            Self::Table { level, .. } => with_level("table", level),
            Self::Mixing { level } => with_level("mixing", level),
            Self::LanguageModel { level, .. } => with_level("model", level),
        })
    }
}
