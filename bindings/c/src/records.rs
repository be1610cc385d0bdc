//! Short texts, one by one.

use std::ffi::{c_int, c_void};
use std::mem::MaybeUninit;

use nacrith::{RecordCodec, Table};

use crate::buffer::{input, nacrith_buffer};
use crate::options::level_numbered;
use crate::status::{given, nacrith_status, produce};
use crate::table::nacrith_table;

/// Codes short texts one at a time, for databases and queues. Records are checked or unchecked, and
/// a codec refuses the other kind.
pub struct nacrith_record_codec(RecordCodec);

/// Makes a codec of checked records, which carry a tag of their table, their level and a check in at
/// most 5 more bytes. It compresses with the first of `count` tables, at a nacrith_level, and
/// decompresses with whichever table and level a record needs. If `count` is 0 it has the English table.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nacrith_record_codec_new_checked(
    tables: *const Option<&nacrith_table>,
    count: usize,
    level: c_int,
    out: Option<&mut MaybeUninit<Option<Box<nacrith_record_codec>>>>,
) -> nacrith_status {
    produce(out, || {
        let mut all = (0..count).map(|index| {
            // SAFETY: the caller passes `count` pointers, each of which is null or a table.
            let table = (!tables.is_null()).then(|| unsafe { *tables.add(index) }).flatten();
            given(table, "tables").map(|given| given.table.clone())
        });
        let first = all.next().transpose()?.unwrap_or_else(Table::english);
        let others = all.collect::<Result<Vec<_>, _>>()?;
        let codec = RecordCodec::checked_with(first, others, level_numbered(level)?)?;
        Ok(Some(Box::new(nacrith_record_codec(codec))))
    })
}

/// Makes a codec of unchecked records for a table, or for the English one if `table` is null, at a
/// nacrith_level. They name neither, so keep those beside your data. With the wrong ones, or with
/// damaged bytes, decompression gives an error or the wrong text.
#[unsafe(no_mangle)]
pub extern "C" fn nacrith_record_codec_new(
    table: Option<&nacrith_table>,
    level: c_int,
    out: Option<&mut MaybeUninit<Option<Box<nacrith_record_codec>>>>,
) -> nacrith_status {
    produce(out, || {
        let table = table.map_or_else(Table::english, |given| given.table.clone());
        Ok(Some(Box::new(nacrith_record_codec(RecordCodec::new(table, level_numbered(level)?)?))))
    })
}

/// Compresses one text, of at most 64 MiB.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nacrith_record_compress(
    codec: Option<&mut nacrith_record_codec>,
    data: *const c_void,
    size: usize,
    out: Option<&mut MaybeUninit<nacrith_buffer>>,
) -> nacrith_status {
    // SAFETY: the caller passes `size` bytes.
    let data = unsafe { input(data, size) };
    produce(out, || Ok(given(codec, "codec")?.0.compress(data?)?.into()))
}

/// Decompresses one record, unless its text is longer than `limit` bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nacrith_record_decompress(
    codec: Option<&mut nacrith_record_codec>,
    data: *const c_void,
    size: usize,
    limit: usize,
    out: Option<&mut MaybeUninit<nacrith_buffer>>,
) -> nacrith_status {
    // SAFETY: the caller passes `size` bytes.
    let data = unsafe { input(data, size) };
    produce(out, || Ok(given(codec, "codec")?.0.decompress(data?, limit)?.into()))
}

/// Releases a codec.
#[unsafe(no_mangle)]
pub extern "C" fn nacrith_record_codec_free(codec: Option<Box<nacrith_record_codec>>) {
    drop(codec);
}
