//! The limit on how much one file may unpack to.

use std::cell::Cell;
use std::io::{self, Read};
use std::rc::Rc;

use super::SourceError;
use super::storage::{Bytes, Disk};

/// Any file may unpack to this much.
const FREE_BYTES: u64 = 128 << 20;
/// Beyond that, to this many times its size. Gzip stays under 1,100, and real logs do in any codec.
const MAX_RATIO: u64 = 5000;

/// The bytes that have come out of a file, over all of its layers and members.
#[derive(Clone)]
pub(crate) struct Expansion(Rc<Account>);

struct Account {
    name: String,
    /// The file as it is stored, if it is local.
    disk: Option<Disk>,
    unpacked: Cell<u64>,
}

impl Expansion {
    pub fn new(name: &str, disk: Option<Disk>) -> Self {
        Self(Rc::new(Account { name: name.to_owned(), disk, unpacked: Cell::new(0) }))
    }

    pub fn add(&self, bytes: u64) -> Result<(), SourceError> {
        let Account { name, disk, unpacked } = &*self.0;
        unpacked.set(unpacked.get().saturating_add(bytes));
        let beyond = unpacked.get().saturating_sub(FREE_BYTES) / MAX_RATIO;
        if beyond > 0 && disk.as_ref().is_some_and(|disk| beyond > disk.size_so_far()) {
            let limit = format!("{} MiB plus {MAX_RATIO} times its size", FREE_BYTES >> 20);
            return Err(SourceError::Expansion { name: name.clone(), limit });
        }
        Ok(())
    }

    /// `bytes`, which fails once it has given too much.
    pub fn watch<'a>(&self, bytes: impl Read + 'a) -> Bytes<'a> {
        Box::new(Watched { bytes, expansion: self.clone() })
    }
}

struct Watched<R> {
    bytes: R,
    expansion: Expansion,
}

impl<R: Read> Read for Watched<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.bytes.read(buffer)?;
        self.expansion.add(count as u64).map_err(io::Error::other)?;
        Ok(count)
    }
}
