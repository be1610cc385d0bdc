//! Reading plain text in pieces, so that neither a file nor a line has to fit in memory.

use std::borrow::Cow;
use std::io::Read;

use super::SourceError;
use super::output::Flow;
use super::passage::character_start;

const PIECE: u64 = 64 << 10;

/// Calls `each` with pieces of `text` that split neither a character nor a CRLF.
pub(crate) fn read(name: &str, text: &mut impl Read, mut each: impl FnMut(&[u8]) -> Flow) -> Flow {
    let mut buffer = Vec::new();
    loop {
        let read = text.by_ref().take(PIECE).read_to_end(&mut buffer);
        if read.map_err(|error| SourceError::reading(name, error))? < PIECE as usize {
            return each(&buffer);
        }
        let mut end = character_start(&buffer, buffer.len() - 1);
        if buffer[end - 1] == b'\r' {
            end -= 1;
        }
        each(&buffer[..end])?;
        buffer.drain(..end);
    }
}

/// Replaces each CRLF with LF, and with `lone_too` each other CR as well.
pub(crate) fn unix_line_ends(text: &[u8], lone_too: bool) -> Cow<'_, [u8]> {
    if !text.contains(&b'\r') {
        return Cow::Borrowed(text);
    }
    let mut clean = Vec::with_capacity(text.len());
    for (index, stretch) in text.split(|&byte| byte == b'\r').enumerate() {
        if index > 0 && !stretch.starts_with(b"\n") {
            clean.push(if lone_too { b'\n' } else { b'\r' });
        }
        clean.extend_from_slice(stretch);
    }
    Cow::Owned(clean)
}
