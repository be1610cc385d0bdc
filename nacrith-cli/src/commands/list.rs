//! `nacrith -l FILE...`: what archives hold and need, from their headers alone.

use std::path::PathBuf;

use anyhow::Result;
use nacrith_classic::Archive;
use nacrith_core::{Method, inspect};

use super::coding::{Coding, each_file};
use crate::args::Common;
use crate::classic::{Classic, Opened};
use crate::files::Input;
use crate::ui::{self, counted};

const HEADINGS: [&str; 6] = ["compressed", "original", "bits/byte", "methods", "tables", "file"];

pub fn run(files: &[PathBuf], coding: &Coding, common: Common) -> Result<()> {
    let found = coding.tables.for_decompression()?;
    let classic = Classic::new(found.classic.clone(), &coding.classic, common);
    let mut rows = vec![HEADINGS.map(String::from)];
    let outcome = each_file(files, |path| {
        let input = Input::open_archive(path, coding.force)?;
        let summary = match Opened::by_magic(input.file())? {
            Opened::Native(archive) => inspect(archive)?,
            Opened::Classic(archive) => {
                rows.push(classic_row(&archive, &classic, Input::name_of(path))?);
                return Ok(());
            }
        };
        let mut methods: Vec<_> =
            summary.parts.iter().map(|part| part.method.to_string()).collect();
        methods.sort();
        methods.dedup();
        let tables = summary.tables().into_iter().map(|id| found.describe(id)).collect();
        rows.push(row(summary.compressed, summary.original, methods, tables, Input::name_of(path)));
        for part in summary.parts.iter().filter(|_| common.ui().is_verbose()) {
            let (methods, mut tables) = (vec![part.method.to_string()], Vec::new());
            if let Method::Table { id, .. } = part.method {
                tables.push(found.describe(id));
            }
            let blocks = format!("  {}", counted(part.blocks, "block"));
            rows.push(row(part.compressed, part.original, methods, tables, blocks));
        }
        Ok(())
    });
    if rows.len() > 1 {
        ui::print(ui::columns(&rows, &[0, 1, 2]))?;
    }
    outcome
}

fn classic_row(bytes: &[u8], classic: &Classic<'_>, name: String) -> Result<[String; 6]> {
    let archive = Archive::parse(bytes)?;
    let (format, original) = (archive.format().magic().to_owned(), archive.original_size());
    let tables = archive.tables_needed().into_iter().map(|name| classic.describe(name)).collect();
    let mut row = row(bytes.len() as u64, original.unwrap_or(0), vec![format], tables, name);
    if original.is_none() {
        row[1] = "-".to_owned();
    }
    Ok(row)
}

fn row(
    compressed: u64,
    original: u64,
    methods: Vec<String>,
    tables: Vec<String>,
    name: String,
) -> [String; 6] {
    let list = |items: Vec<String>| if items.is_empty() { "-".into() } else { items.join(", ") };
    let rate = match original {
        0 => "-".to_owned(),
        _ => format!("{:.3}", 8.0 * compressed as f64 / original as f64),
    };
    [compressed.to_string(), original.to_string(), rate, list(methods), list(tables), name]
}
