//! Undoing WikiText's spacing.
//!
//! Even its "raw" files were split into words and joined with spaces: `1 @,@ 000 ( or so ) .`
//! A table that learned that would mispredict every comma of real text.

/// A row as a line of ordinary text. An empty row is a blank line.
pub(crate) fn restore(row: &[u8]) -> Vec<u8> {
    let mut words: &[&[u8]] =
        &row.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).collect::<Vec<_>>();
    while let [b"=", title @ .., b"="] = words {
        words = title;
    }

    let mut line = Vec::with_capacity(row.len());
    let mut glued = true;
    let (mut in_double, mut in_single) = (false, false);
    for (index, &word) in words.iter().enumerate() {
        let between_numbers = || {
            line.last().is_some_and(u8::is_ascii_digit)
                && words.get(index + 1).is_some_and(|next| next[0].is_ascii_digit())
        };
        // The word, and whether it touches the words before and after it.
        let (word, before, after) = match word {
            [b'@', b'-' | b',' | b'.', b'@'] => (&word[1..2], true, true),
            b":" | EN_DASH if between_numbers() => (word, true, true),
            b"/" | EM_DASH => (word, true, true),
            b"." | b"," | b";" | b":" | b"!" | b"?" | b"%" | b")" | b"]" | b"}" | b"..." => {
                (word, true, false)
            }
            b"'s" | b"'t" | b"'d" | b"'m" | b"'re" | b"'ve" | b"'ll" | b"n't" => {
                (word, true, false)
            }
            b"(" | b"[" | b"{" | b"$" | b"#" | POUND | EURO => (word, false, true),
            b"\"" => {
                in_double = !in_double;
                (word, !in_double, in_double)
            }
            b"'" if !in_single && line.ends_with(b"s") => (word, true, false),
            b"'" => {
                in_single = !in_single;
                (word, !in_single, in_single)
            }
            _ => (word, false, false),
        };
        if !glued && !before {
            line.push(b' ');
        }
        line.extend_from_slice(word);
        glued = after;
    }
    line.push(b'\n');
    line
}

const EN_DASH: &[u8] = "–".as_bytes();
const EM_DASH: &[u8] = "—".as_bytes();
const POUND: &[u8] = "£".as_bytes();
const EURO: &[u8] = "€".as_bytes();

#[cfg(test)]
mod tests {
    #[test]
    fn spacing_is_undone() {
        for (row, line) in [
            ("", "\n"),
            (" = = Early life = = \n", "Early life\n"),
            (" It cost $ 1 @,@ 200 @.@ 50 ( 3 % ) . \n", "It cost $1,200.50 (3%).\n"),
            (" Ann 's so @-@ called \" plan \" didn 't ; \n", "Ann's so-called \"plan\" didn't;\n"),
            (" the cats ' bowl , ' Tom ' : x = 1 \n", "the cats' bowl, 'Tom': x = 1\n"),
            (" 1914 – 18 – at 10 : 30 \n", "1914–18 – at 10:30\n"),
        ] {
            assert_eq!(String::from_utf8(super::restore(row.as_bytes())).unwrap(), line);
        }
    }
}
