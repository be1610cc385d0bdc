//! Cuts bytes into parts, and takes samples of them.

use std::borrow::Cow;

/// A part ends with a line if it can do so by giving up no more than one part in this many.
const LINE_SLACK: usize = 16;

/// Where a part that may hold all of `bytes` should end: after a line if one ends near there.
/// Otherwise, and in UTF-16, it ends at an even length. It is never empty unless `bytes` are.
pub fn line_end(bytes: &[u8]) -> usize {
    let least = (bytes.len() - bytes.len() / LINE_SLACK).saturating_sub(1);
    let line = memchr::memrchr(b'\n', &bytes[least..]).map(|at| least + at + 1);
    let may_be_utf16 = || memchr::memchr(0, &bytes[least..]).is_some();
    match line {
        Some(end) if end == 1 || !may_be_utf16() => end,
        _ if bytes.len() < LINE_SLACK => bytes.len(),
        _ => line.unwrap_or(bytes.len()) & !1,
    }
}

/// Divides `bytes` into nearly equal parts of at most `size`. Several parts come in an even number,
/// which shares out better among threads, unless ending at lines leaves one more.
pub fn divide(mut bytes: &[u8], size: usize) -> Vec<&[u8]> {
    let count =
        if bytes.len() <= size { 1 } else { bytes.len().div_ceil(size).next_multiple_of(2) };
    let mut parts = Vec::new();
    while bytes.len() > size || parts.len() + 1 < count && bytes.len() > 1 {
        let len = bytes.len().div_ceil(count.saturating_sub(parts.len()).max(2)).min(size);
        parts.extend(bytes.split_off(..line_end(&bytes[..len])));
    }
    parts.push(bytes);
    parts
}

/// `count` slices from all over `text`, of about `len` bytes in all, or the whole text if it is no
/// longer. The slices start and end at even offsets, which keeps UTF-16 in step.
pub fn sample(text: &[u8], count: usize, len: usize) -> Cow<'_, [u8]> {
    if text.len() <= len {
        return text.into();
    }
    let (stride, slice) = (text.len() / count, (len / count) & !1);
    let starts = (0..count).map(|index| (index * stride + (stride - slice) / 2) & !1);
    starts.map(|start| &text[start..start + slice]).collect::<Vec<_>>().concat().into()
}
