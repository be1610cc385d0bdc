//! The tables embedded in Nacrith. Use them through `nacrith_core::Table`.

/// Tables are used in place, so their arrays must be aligned as they are in a mapped file.
#[repr(C, align(64))]
struct Aligned<T: ?Sized>(T);

static ENGLISH: &Aligned<[u8]> = &Aligned(*include_bytes!("english.npz"));

/// Each table's name and file. Archives refer to a table by its position, so the list only grows.
pub static TABLES: &[(&str, &[u8])] = &[("english", &ENGLISH.0)];
