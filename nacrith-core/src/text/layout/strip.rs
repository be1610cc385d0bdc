//! Makes text plain. Each change must be one that `restore` asks a question about, or it could not
//! be undone.

use std::borrow::Cow;

use super::rules::{
    BOM, CURLY, EM_DASH, INDENT_BITS, Rules, copy, is_visible, sentence_end, takes_a_column,
};
use crate::text::masks::{SPAN, mask};

pub(super) fn strip(rules: Rules, text: &[u8]) -> Cow<'_, [u8]> {
    if rules == Rules::default() {
        return text.into();
    }
    let mut rest = if rules.bom { &text[BOM.len()..] } else { text };
    let mut plain = Vec::with_capacity(text.len() + SPAN);
    let mut column = 0;
    loop {
        if let Some(window @ [span @ .., _]) = rest.first_chunk::<{ SPAN + 1 }>() {
            let changing = mask::<SPAN>(|at| !stays(window[at], window[at + 1]));
            let len = (changing | 1 << (SPAN - 1)).trailing_zeros() as usize;
            column += copy(span, len, mask::<SPAN>(|at| !takes_a_column(span[at])), &mut plain);
            rest = &rest[len..];
        }
        let Some(&byte) = rest.first() else { break };
        if stays(byte, rest.get(1).copied().unwrap_or(b'\n')) {
            plain.push(byte);
            column += usize::from(takes_a_column(byte));
            rest = &rest[1..];
            continue;
        }
        let previous = plain.last().copied().unwrap_or(b'\n');
        let (replacement, len, next_column) = replace(rules, rest, previous, column);
        plain.extend_from_slice(replacement);
        (rest, column) = (&rest[len..], next_column);
    }
    plain.into()
}

/// Whether `byte` is surely plain already. That includes a space before a word, which is by far the
/// commonest kind of white space.
#[inline(always)]
fn stays(byte: u8, next: u8) -> bool {
    (is_visible(byte) & (byte != EM_DASH[0])) | ((byte == b' ') & is_visible(next))
}

/// Makes the start of `rest` plain. Gives the plain bytes, how many bytes of `rest` they replace,
/// and the column after those.
fn replace(rules: Rules, rest: &[u8], previous: u8, column: usize) -> (&[u8], usize, usize) {
    if is_visible(previous)
        && let Some((len, indent)) = line_break(rest)
        && rules.wrap_before(column, &rest[len..]).is_some()
    {
        return (b" ", len, indent);
    }
    let quote =
        |kind: usize| rules.quotes && CURLY[kind].iter().any(|quote| rest.starts_with(quote));
    match *rest {
        [b' ', b' ', next, ..]
            if rules.double_spaces && is_visible(next) && sentence_end(previous).is_some() =>
        {
            (b" ", 2, column + 2)
        }
        [b'\r', b'\n', ..] => (b"\n", 2, 0),
        [b'\n', ..] => (b"\n", 1, 0),
        _ if quote(0) => (b"'", 3, column + 1),
        _ if quote(1) => (b"\"", 3, column + 1),
        _ if rest.starts_with(EM_DASH) => (b"--", 3, column + 1),
        _ => (&rest[..1], 1, column + 1),
    }
}

/// If `rest` starts with an optional space, a line end and an indent before a word, gives their
/// length and the indent's.
fn line_break(rest: &[u8]) -> Option<(usize, usize)> {
    let ending = rest.strip_prefix(b" ").unwrap_or(rest);
    let line = ending.strip_prefix(b"\r").unwrap_or(ending).strip_prefix(b"\n")?;
    let indent = line.iter().take(1 << INDENT_BITS).position(|&byte| byte != b' ')?;
    is_visible(line[indent]).then_some((rest.len() - line.len() + indent, indent))
}
