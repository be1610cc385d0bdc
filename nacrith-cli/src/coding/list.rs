//! `nacrith -l FILE...`: what archives hold and need, from their headers alone.

use std::path::PathBuf;

use anyhow::{Context, Result};
use nacrith::{Contents, Summary};

use super::coder::{Coder, each_file};
use super::flags::Coding;
use crate::args::{Chosen, Common};
use crate::extras::{classic_contents, has_model};
use crate::files::Input;
use crate::ui::{self, counted};

type Row = [String; HEADINGS.len()];

const HEADINGS: [&str; 7] =
    ["compressed", "original", "bits/byte", "methods", "tables", "lines", "file"];
const NUMERIC_COLUMNS: [usize; 4] = [0, 1, 2, LINES];
/// This column is shown only if an archive says how many lines it has.
const LINES: usize = 5;

pub fn run(files: &[PathBuf], coding: &Coding, common: Common) -> Result<()> {
    let coder = Coder::new(files, coding, coding.tables.open()?, common)?;
    let mut rows = vec![HEADINGS.map(String::from)];
    let outcome = each_file(files, |path| {
        let (input, name) = (Input::open_archive(path, coding.force)?, Input::name_of(path));
        match coder.opener.inspect(input.file())? {
            Contents::Native(summary) => {
                rows.push(native_row(&summary, &coder.tables, name));
                if coder.ui.is_verbose() {
                    rows.extend(method_rows(&summary, &coder.tables));
                }
            }
            other => {
                let it =
                    classic_contents(&other).context("archives of this format can't be listed")?;
                rows.push(row(it.compressed, it.original, vec![it.format.into()], it.tables, name));
            }
        }
        Ok(())
    });
    if rows[1..].iter().any(|row| row[LINES] != "-") {
        ui::print(ui::columns(&rows, &NUMERIC_COLUMNS))?;
    } else if rows.len() > 1 {
        let rows: Vec<_> =
            rows.into_iter().map(|[a, b, c, d, e, _, file]| [a, b, c, d, e, file]).collect();
        ui::print(ui::columns(&rows, &NUMERIC_COLUMNS[..3]))?;
    }
    outcome
}

#[cfg(feature = "full")]
pub fn run_as_json(files: &[PathBuf], coding: &Coding, common: Common) -> Result<()> {
    let coder = Coder::new(files, coding, coding.tables.open()?, common)?;
    each_file(files, |path| {
        let contents = coder.opener.inspect(Input::open_archive(path, coding.force)?.file())?;
        let line = super::json::describe(&contents, &path.to_string_lossy(), &coder.tables);
        ui::print(line.context("archives of this format can't be listed")?)
    })
}

#[cfg(not(feature = "full"))]
pub fn run_as_json(_: &[PathBuf], _: &Coding, _: Common) -> Result<()> {
    anyhow::bail!("--json {}", ui::hints::NEEDS_FULL)
}

fn native_row(summary: &Summary, tables: &Chosen, name: String) -> Row {
    let mut methods: Vec<_> = summary.parts.iter().map(|part| part.method.to_string()).collect();
    methods.sort();
    methods.dedup();
    let mut needed: Vec<_> = summary.tables().into_iter().map(|id| tables.describe(id)).collect();
    needed.extend(summary.models().into_iter().map(|(id, origin)| {
        let is_here = has_model(id, &tables.catalog);
        format!("model {origin} ({id}{})", if is_here { "" } else { ", not found" })
    }));
    let mut row = row(summary.compressed, Some(summary.original), methods, needed, name);
    summary.lines().inspect(|lines| row[LINES] = lines.to_string());
    row
}

fn method_rows(summary: &Summary, tables: &Chosen) -> impl Iterator<Item = Row> {
    summary.parts.iter().map(|part| {
        let table = part.method.table().map(|id| tables.describe(id)).into_iter().collect();
        let blocks = format!("  {}", counted(part.blocks, "block"));
        row(part.compressed, Some(part.original), vec![part.method.to_string()], table, blocks)
    })
}

fn row(
    compressed: u64,
    original: Option<u64>,
    methods: Vec<String>,
    tables: Vec<String>,
    name: String,
) -> Row {
    let list = |items: Vec<String>| if items.is_empty() { "-".into() } else { items.join(", ") };
    let rate = match original {
        None | Some(0) => "-".to_owned(),
        Some(original) => format!("{:.3}", 8.0 * compressed as f64 / original as f64),
    };
    let original = original.map_or("-".to_owned(), |size| size.to_string());
    [compressed.to_string(), original, rate, list(methods), list(tables), "-".into(), name]
}
