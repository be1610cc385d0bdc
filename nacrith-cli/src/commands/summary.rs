//! The lines of a build's summary. Each has a label, or lines up under the one above.

use indicatif::HumanBytes;
use nacrith::internal::printable;
use nacrith_build::source::{FileKind, Report};
use nacrith_build::{Comparison, Sizes};

use crate::ui::{Ui, counted};

/// How many skipped files are named without `-v`.
const NAMED: usize = 5;
/// The most lines of an excerpt, and characters of each.
const EXCERPT_LINES: usize = 4;
const EXCERPT_WIDTH: usize = 100;

pub fn text_used(bytes: u64, documents: u64) -> String {
    format!("  text used   {} in {}", HumanBytes(bytes), counted(documents, "document"))
}

/// Prints the lines of [`reading`].
pub fn say_reading(report: &Report, ui: Ui) {
    reading(report, ui.is_verbose()).iter().for_each(|line| ui.say(line));
}

/// How each kind of file was read, and what was skipped.
pub fn reading(report: &Report, is_verbose: bool) -> Vec<String> {
    let mut lines = labelled("read", report.kinds.iter().map(kind));
    if report.unopened_files > 0 {
        lines.extend(labelled("not opened", [counted(report.unopened_files, "file")]));
    }
    let named = report.skipped.iter().take(if is_verbose { usize::MAX } else { NAMED });
    let total = (report.skipped_count > 0).then(|| {
        let (binary, others) = (report.binary_files, report.skipped_count - report.binary_files);
        let what = match (binary, others) {
            (_, 0) => counted(binary, "binary file"),
            (0, _) => counted(others, "item"),
            _ => {
                format!("{} and {}", counted(binary, "binary file"), counted(others, "other item"))
            }
        };
        let more = if named.len() < report.skipped.len() { "; -v names more of them" } else { "" };
        format!("{} in {what}{more}", HumanBytes(report.skipped_bytes))
    });
    let named = named.map(|one| {
        format!("{:>11}  {}: {}", HumanBytes(one.bytes).to_string(), one.name, one.reason)
    });
    lines.extend(labelled("skipped", total.into_iter().chain(named)));
    lines
}

fn kind(kind: &FileKind) -> String {
    let how = match &kind.columns[..] {
        [] if kind.is_learned_whole => {
            ", learned whole, syntax and all (--column picks a column)".to_owned()
        }
        [] => String::new(),
        [column] => format!(", column '{column}'"),
        columns => format!(", columns '{}'", columns.join("', '")),
    };
    format!(
        "{} from {}: {}{how}",
        HumanBytes(kind.text_bytes),
        counted(kind.files, "file"),
        kind.format
    )
}

/// The start of the text of each kind of file.
pub fn excerpts(report: &Report) -> Vec<String> {
    let show = |line: &str| {
        let shown: String = line.chars().take(EXCERPT_WIDTH).collect();
        format!("| {}{}", printable(&shown), if shown.len() < line.len() { "…" } else { "" })
    };
    let excerpt = |kind: &FileKind| {
        let lines = kind.excerpt.lines().filter(|line| !line.trim().is_empty());
        labelled(
            "sample",
            [kind.example.clone()].into_iter().chain(lines.take(EXCERPT_LINES).map(show)),
        )
    };
    report.kinds.iter().filter(|kind| !kind.excerpt.is_empty()).flat_map(excerpt).collect()
}

/// The size of the corpus's last text with the new table and without it.
pub fn held_out(comparison: Option<&Comparison>) -> Vec<String> {
    let line = |sizes: &Sizes, unit: &str| {
        let bits = |size: u64| 8.0 * size as f64 / sizes.original as f64;
        format!(
            "{} in {}: {:.3} bits per byte with this table, {:.3} without it ({})",
            HumanBytes(sizes.original),
            counted(sizes.files, unit),
            bits(sizes.with_table),
            bits(sizes.without_table),
            change(sizes),
        )
    };
    let lines = match comparison {
        None => vec!["nothing: there is too little text".to_owned()],
        Some(all) => {
            let short = (all.short.files > 1).then(|| line(&all.short, "file"));
            let records = (all.records.files > 1).then(|| line(&all.records, "record"));
            [Some(line(&all.long, "file")), short, records].into_iter().flatten().collect()
        }
    };
    labelled("held out", lines)
}

/// What a primed table's owner must know.
pub fn primer(bytes: u64) -> String {
    format!("with {} of the corpus's text, verbatim", HumanBytes(bytes))
}

/// What to say after the name of a table that is of little use.
pub fn verdict(comparison: &Comparison) -> Option<String> {
    (!comparison.is_worth_keeping()).then(|| {
        format!(
            "is not worth keeping: archives of the held-out text are {} with it, and can't be \
             opened without it; more text may help",
            change(&comparison.long)
        )
    })
}

fn change(sizes: &Sizes) -> String {
    match (100.0 * sizes.saving()).round() {
        0.0 => "no smaller".to_owned(),
        percent @ 0.0.. => format!("{percent}% smaller"),
        percent => format!("{}% larger", -percent),
    }
}

fn labelled(label: &str, lines: impl IntoIterator<Item = String>) -> Vec<String> {
    let labels = [label].into_iter().chain(std::iter::repeat(""));
    labels.zip(lines).map(|(label, line)| format!("  {label:<10}  {line}")).collect()
}
