//! Chooses which rules to apply to a text. The choice is stored in the archive, so this can be
//! improved without changing the format.

use memchr::memmem;

use super::rules::{
    BOM, CURLY, EM_DASH, Rules, is_visible, sentence_end, takes_a_column, word_columns,
};

const WIDTHS: std::ops::Range<usize> = 30..200;

impl Rules {
    pub(super) fn detect(text: &[u8]) -> Rules {
        let has = |needle: &[u8]| memmem::find(text, needle).is_some();
        Rules {
            bom: text.starts_with(BOM),
            crlf: has(b"\r\n"),
            double_spaces: doubles_spaces(text),
            quotes: has(&EM_DASH[..2]) && CURLY.as_flattened().iter().any(|quote| has(quote)),
            dashes: has(EM_DASH),
            width: wrap_width(text),
        }
    }
}

/// Whether two spaces after a sentence are a habit: more than one in 4,000 bytes.
fn doubles_spaces(text: &[u8]) -> bool {
    let is_double = |&at: &usize| {
        at > 0
            && sentence_end(text[at - 1]).is_some()
            && text.get(at + 2).is_some_and(|&next| is_visible(next))
    };
    memmem::find_iter(text, b"  ").filter(is_double).nth(text.len() / 4000).is_some()
}

fn columns(line: &[u8]) -> usize {
    // Counts that fit a byte are added a vector at a time.
    let count = |part: &[u8]| part.iter().map(|&byte| u8::from(takes_a_column(byte))).sum::<u8>();
    if line.is_ascii() { line.len() } else { line.chunks(128).map(count).map(usize::from).sum() }
}

/// The width that best explains the line breaks, or 0 for verse, code, logs and unwrapped text.
fn wrap_width(text: &[u8]) -> u8 {
    // A width explains a line break if the line fits in it, and would not with the next word. So
    // each break is explained by a range of widths. `changes` gets +1 where a range starts and −1
    // where it ends, and its running sum is then how many breaks each width explains.
    let mut changes = [0_i32; WIDTHS.end];
    let (mut breaks, mut in_mid_sentence, mut start) = (0, 0, 0);
    for end in memchr::memchr_iter(b'\n', text) {
        let line = text[start..end].trim_ascii_end();
        start = end + 1;
        let next = &text[start..];
        let next = &next[next.iter().take_while(|&&byte| byte == b' ').count()..];
        let (Some(&last), Some(&first)) =
            (line.last(), next.first().filter(|&&byte| is_visible(byte)))
        else {
            continue;
        };
        let columns = columns(line);
        if columns >= WIDTHS.end {
            continue;
        }
        breaks += 1;
        if columns >= WIDTHS.start {
            let ends_open = last.is_ascii_alphabetic() || last == b',' || !last.is_ascii();
            in_mid_sentence +=
                usize::from(ends_open && (first.is_ascii_lowercase() || !first.is_ascii()));
            changes[columns] += 1;
            if let Some(change) = changes.get_mut(columns + 1 + word_columns(next)) {
                *change -= 1;
            }
        }
    }
    if in_mid_sentence * 3 <= breaks {
        return 0;
    }
    let explained = changes.iter().scan(0, |sum, change| {
        *sum += change;
        Some(*sum)
    });
    explained
        .enumerate()
        .max_by_key(|&(width, count)| (count, std::cmp::Reverse(width)))
        .map_or(0, |(width, _)| width as u8)
}
