//! Makes text plain. Each change must be one that `restore` asks a question about, or it could not
//! be undone.

use std::borrow::Cow;

use super::{BOM, CURLY, EM_DASH, INDENT_BITS, Rules, is_visible, sentence_end, takes_a_column};
use crate::text::leading_letters;

pub(super) fn strip(rules: Rules, text: &[u8]) -> Cow<'_, [u8]> {
    if rules == Rules::default() {
        return text.into();
    }
    let mut rest = if rules.bom { &text[BOM.len()..] } else { text };
    let mut plain = Vec::with_capacity(text.len());
    let mut column = 0;
    loop {
        if let Some(&eight) = rest.first_chunk() {
            let (start, letters) = (plain.len(), leading_letters(eight));
            plain.extend_from_slice(&eight);
            plain.truncate(start + letters);
            (rest, column) = (&rest[letters..], column + letters);
        }
        let Some(&byte) = rest.first() else { break };
        // A space before a word stays, and is by far the commonest kind of white space.
        let word_follows = rest.get(1).is_some_and(|&next| is_visible(next));
        let stays = is_visible(byte) | (byte == b' ') & word_follows;
        if stays && byte != EM_DASH[0] {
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
