//! Variables inside a path, which no shell has expanded if it comes from a `.env` file or a service.

use std::ffi::OsString;

/// Replaces `$NAME`, `${NAME}` and, `on_windows`, `%NAME%`. As in Python's `os.path.expandvars`,
/// one that is not set stays as it is.
pub(crate) fn expand(
    mut text: &str,
    on_windows: bool,
    variable: impl Fn(&str) -> Option<OsString>,
) -> OsString {
    let mut expanded = OsString::new();
    while let Some(at) = text.find(|c| c == '$' || (c == '%' && on_windows)) {
        let (before, mark, rest) = (&text[..at], &text[at..=at], &text[at + 1..]);
        let reference = match (mark, rest.strip_prefix('{')) {
            ("%", _) => rest.split_once('%'),
            (_, Some(braced)) => braced.split_once('}'),
            (_, None) => {
                let end = rest.find(|c: char| !c.is_ascii_alphanumeric() && c != '_');
                Some(rest.split_at(end.unwrap_or(rest.len())))
            }
        };
        let found = reference.and_then(|(name, after)| Some((variable(name)?, after)));
        let (value, after) = found.unwrap_or((mark.into(), rest));
        expanded.extend([before.into(), value]);
        text = after;
    }
    expanded.push(text);
    expanded
}

#[test]
fn only_variables_that_are_set_are_expanded() {
    let variable = |name: &str| (name == "A_1").then(|| "é$A_1".into());
    assert_eq!(expand("$A_1/${A_1}x/%A_1%", false, variable), "é$A_1/é$A_1x/%A_1%");
    assert_eq!(expand("%A_1%/50%/$A_1", true, variable), "é$A_1/50%/é$A_1");
    for unchanged in ["$A_1x/${B}", "${A_1", "c$", "$$/é"] {
        assert_eq!(expand(unchanged, true, variable), unchanged);
    }
}
