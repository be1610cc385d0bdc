//! The name that a table's content gives it.

use std::fmt;

/// A hash of a table's content, by which archives name it. It prints as 12 hexadecimal digits.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TableId(pub(crate) [u8; TableId::LEN]);

impl TableId {
    pub(crate) const LEN: usize = 6;

    /// Every table ever embedded, in the order of release. A build without them still knows these
    /// ids, so it writes and reads the same archives when it is given their files.
    const EMBEDDED: [TableId; 1] = [TableId([0x13, 0xC4, 0x50, 0x47, 0xB6, 0x32])];

    pub(crate) fn embedded(number: u8) -> Option<TableId> {
        Self::EMBEDDED.get(usize::from(number)).copied()
    }

    pub(crate) fn embedded_number(self) -> Option<u8> {
        Self::EMBEDDED.iter().position(|&id| id == self).map(|number| number as u8)
    }

    /// The id as archives store it.
    pub fn to_bytes(self) -> [u8; 6] {
        self.0
    }

    /// Undoes [`to_bytes`](Self::to_bytes).
    pub fn from_bytes(bytes: [u8; 6]) -> Self {
        Self(bytes)
    }
}

impl fmt::Display for TableId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0.map(|byte| format!("{byte:02x}")).concat())
    }
}

impl fmt::Debug for TableId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "TableId({self})")
    }
}

#[cfg(feature = "english")]
#[test]
fn the_embedded_tables_have_the_listed_ids() {
    let ids: Vec<_> = crate::Table::embedded().iter().map(crate::Table::id).collect();
    assert_eq!(ids, TableId::EMBEDDED);
}
