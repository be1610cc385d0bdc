//! The ways to code a block.

pub mod lzma;
pub mod ppmd;
pub mod table;

use std::borrow::Cow;
use std::fmt;

use crate::{Level, Options, Result, TableId};

/// How a block is coded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// As it is.
    Stored,
    /// LZMA2, as in xz.
    Lzma,
    /// PPMd, a text model that needs no table.
    Ppmd,
    /// By the predictions of a table.
    #[non_exhaustive]
    Table {
        /// The table.
        id: TableId,
        /// The level that it was used at.
        level: Level,
    },
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Stored => "stored",
            Self::Lzma => "lzma",
            Self::Ppmd => "ppmd",
            Self::Table { level: Level::Fast, .. } => "table-fast",
            Self::Table { level: Level::Default, .. } => "table",
            Self::Table { level: Level::Best, .. } => "table-best",
        })
    }
}

/// Some bytes, coded.
pub struct Block<'a> {
    pub method: Method,
    /// The size before coding.
    pub len: usize,
    /// Never longer than `len`.
    pub payload: Cow<'a, [u8]>,
}

impl<'a> Block<'a> {
    pub fn stored(bytes: &'a [u8]) -> Self {
        Self { method: Method::Stored, len: bytes.len(), payload: bytes.into() }
    }

    /// Takes another coding of the same bytes, if it is smaller.
    pub fn offer(&mut self, method: Method, payload: Vec<u8>) {
        let cost = |method, payload: &[u8]| Self::header_cost(method) + payload.len();
        if cost(method, &payload) < cost(self.method, &self.payload) {
            (self.method, self.payload) = (method, payload.into());
        }
    }

    /// About how much longer the method makes a block's header.
    fn header_cost(method: Method) -> usize {
        match method {
            Method::Stored => 0,
            Method::Table { id, .. } if crate::Table::embedded_index(id).is_none() => {
                1 + TableId::LEN
            }
            _ => 1,
        }
    }

    pub fn into_owned(self) -> Block<'static> {
        Block { payload: self.payload.into_owned().into(), ..self }
    }

    pub fn decode(&self, options: &Options) -> Result<Vec<u8>> {
        match self.method {
            Method::Stored => Ok(self.payload.to_vec()),
            Method::Lzma => lzma::decode(&self.payload, self.len),
            Method::Ppmd => ppmd::decode(&self.payload, self.len),
            Method::Table { id, level } => {
                table::decode(options.find_table(id)?, level, &self.payload, self.len)
            }
        }
    }
}
