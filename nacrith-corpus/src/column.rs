//! Finding the columns that hold the text.

use super::{Setting, SourceError, printable};

/// The names that data sets give their text, likeliest first.
const USUAL_NAMES: [&str; 8] =
    ["text", "content", "code", "raw_content", "document", "article", "body", "sentence"];

/// The field in which a part of a chat message has its text.
pub(crate) const PART_TEXT: &str = "text";

/// What to do about a missing column, and the option that does it.
pub(crate) type Remedy = (&'static str, Setting);

pub(crate) const REMEDY: Remedy = ("choose one with --column NAME", Setting::Column);

/// A column of a file that has a schema. A nested one has a dotted name.
pub(crate) struct Column {
    pub name: String,
    pub holds: Holds,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Holds {
    Text,
    /// The type that a writer gives a column in which it saw no value.
    Nulls,
    Other,
}

/// How the columns of a file met the request.
#[derive(Clone, Default)]
pub(crate) struct Columns {
    /// Those that the text comes from.
    pub used: Vec<String>,
    /// Those that were asked for and are not there.
    pub lacking: Vec<String>,
    /// Those that are there, for a message.
    pub all: Vec<String>,
}

/// A name as it is compared when no column has it exactly.
pub(crate) fn folded(name: &str) -> String {
    name.trim().to_lowercase()
}

/// The index of the column called `wanted`, preferring one whose case matches too.
pub(crate) fn named(columns: &[String], wanted: &str) -> Option<usize> {
    let exact = columns.iter().position(|name| name == wanted);
    exact.or_else(|| {
        let wanted = folded(wanted);
        columns.iter().position(|name| folded(name) == wanted)
    })
}

/// The columns that have one of the usual names, likeliest first.
pub(crate) fn usual(columns: &[String]) -> impl Iterator<Item = usize> {
    USUAL_NAMES.iter().filter_map(|name| named(columns, name))
}

pub(crate) fn text_named(all: &[Column], wanted: &str) -> Option<usize> {
    find(all, Holds::Text, wanted)
}

fn find(all: &[Column], holds: Holds, wanted: &str) -> Option<usize> {
    let (places, names): (Vec<usize>, Vec<String>) = (0..all.len())
        .filter(|&at| all[at].holds == holds)
        .map(|at| (at, all[at].name.clone()))
        .unzip();
    named(&names, wanted).map(|at| places[at])
}

/// The places in `all` of the text of the file `name`; none if its columns hold only nulls.
pub(crate) fn choose(
    name: &str,
    all: &[Column],
    wanted: &[String],
) -> Result<(Vec<usize>, Columns), SourceError> {
    let (mut chosen, mut lacking) = (Vec::new(), Vec::new());
    for wanted in wanted {
        let found = text_named(all, wanted)
            .or_else(|| text_named(all, &format!("{wanted}.{PART_TEXT}")))
            .or_else(|| find(all, Holds::Nulls, wanted));
        match found {
            Some(at) => chosen.push(at),
            None => lacking.push(wanted.clone()),
        }
    }
    if wanted.is_empty() {
        chosen.extend(guess(all));
    }
    if chosen.is_empty() {
        return Err(missing(name, wanted.first().map(String::as_str), described(all), REMEDY));
    }
    chosen.retain(|&at| all[at].holds == Holds::Text);
    let used = chosen.iter().map(|&at| all[at].name.clone()).collect();
    Ok((chosen, Columns { used, lacking, all: described(all) }))
}

/// The column with a usual name, or else the only one with text.
fn guess(all: &[Column]) -> Option<usize> {
    let usual = |holds| USUAL_NAMES.iter().find_map(|name| find(all, holds, name));
    usual(Holds::Text).or_else(|| usual(Holds::Nulls)).or_else(|| {
        let texts: Vec<usize> = (0..all.len()).filter(|&at| all[at].holds == Holds::Text).collect();
        // pandas saves an empty "text" as numbers, and what is left is then an id or a URL.
        let is_plain = texts.len() == 1 && find(all, Holds::Other, USUAL_NAMES[0]).is_none();
        is_plain.then(|| texts[0])
    })
}

/// The names for a message, with those of text first.
pub(crate) fn described(all: &[Column]) -> Vec<String> {
    let (texts, others): (Vec<_>, Vec<_>) = all.iter().partition(|one| one.holds == Holds::Text);
    let others = others.iter().map(|column| format!("{} (not text)", column.name));
    texts.iter().map(|column| column.name.clone()).chain(others).collect()
}

/// Adds a string to the text of a row, after a line end if both have any.
pub(crate) fn join(text: &mut Vec<u8>, more: &[u8]) {
    if !text.is_empty() && !more.is_empty() {
        text.push(b'\n');
    }
    text.extend_from_slice(more);
}

pub(crate) fn not_found(wanted: &str) -> String {
    format!("no text column called '{}'", printable(wanted))
}

/// The error for a file that lacks `wanted`, or any usual name if nothing was asked for.
pub(crate) fn missing(
    name: &str,
    wanted: Option<&str>,
    columns: Vec<String>,
    (remedy, setting): Remedy,
) -> SourceError {
    let problem =
        wanted.map_or_else(|| "can't tell which column holds the text".to_owned(), not_found);
    SourceError::NoColumn { name: name.to_owned(), problem, columns, remedy, setting }
}
