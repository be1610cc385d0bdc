//! `nacrith benchmark`: sizes and speeds beside other compressors.
//!
//! `inputs` finds the files, each `contender` makes a round trip with each of them (the installed
//! ones through `program`), and `report` and `charts` show the results.

mod charts;
mod contender;
mod inputs;
mod program;
mod report;
mod round_trip;

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::{Args, ValueHint};
use contender::Contender;
use nacrith::{Catalog, Options};
use program::Program;
use report::{FileResults, Report};

use crate::args::{Common, LevelFlags, ModelChoice, TableChoice};
use crate::files::Input;
use crate::ui::{self, Ui, shown};

#[derive(Args)]
#[command(after_help = "All levels run unless one is given, on one thread unless -T is. \
                        A model runs beside them, at one level.")]
pub struct Benchmark {
    /// Files, folders, or - for standard input
    #[arg(required = true, value_name = "INPUT", value_hint = ValueHint::AnyPath)]
    inputs: Vec<PathBuf>,

    /// Print the results as JSON
    #[arg(long)]
    json: bool,

    /// With --json, also run --turbo, which is otherwise left out
    #[arg(long)]
    all_levels: bool,

    /// Draw three SVG charts in this folder, replacing earlier ones
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    charts: Option<PathBuf>,

    /// Leave out these programs, though they are installed
    #[arg(long, value_name = "PROGRAM,...", value_delimiter = ',')]
    skip: Vec<Program>,

    #[command(flatten)]
    level: LevelFlags,

    #[command(flatten)]
    tables: TableChoice,

    #[command(flatten)]
    model: ModelChoice,
}

impl Benchmark {
    pub fn run(self, common: Common) -> Result<()> {
        let (ui, threads) = (common.ui(), common.threads_or(1));
        let found = self.tables.open()?.or_default(ui);
        ensure!(
            found.classic.is_empty(),
            "classic tables can't be benchmarked; `nacrith table convert` makes native ones"
        );
        let options = Options::new().tables(found.native).threads(threads);
        let model = self.model.open_or_pull(&self.model.place(Catalog::from_env()), ui)?;
        let mut contenders = Contender::all(&options, self.level.0, model, &self.skip);
        // Programs that were written for release 1.1 expect its rows.
        if self.json && !self.all_levels && self.level.0.is_none() {
            contenders.retain(|contender| contender.name != contender::TURBO);
        }
        if let Some(folder) = &self.charts {
            fs::create_dir_all(folder)
                .with_context(|| format!("cannot make the folder {}", shown(folder)))?;
        }

        let mut files = Vec::new();
        let outcome = ui::for_each(inputs::find(&self.inputs), |path| {
            let path = path?;
            let file = measure(&path, &contenders, ui).with_context(|| Input::name_of(&path))?;
            if let Some(file) = file.as_ref().filter(|_| !self.json) {
                ui::print(file.table())?;
            }
            files.extend(file);
            Ok(())
        });
        if files.is_empty() {
            outcome?;
            anyhow::bail!("there is nothing to measure: no input has any bytes");
        }

        let report = Report::new(files, threads);
        if self.json {
            ui::print(serde_json::to_string_pretty(&report)? + "\n")?;
        } else if report.files.len() > 1 {
            ui::print(report.summary_table())?;
        }
        if let Some(folder) = &self.charts {
            charts::write(&report, folder, ui)?;
        }
        outcome
    }
}

/// Runs every contender on one file. An empty file has no bits per byte, so it gives `None`.
fn measure(path: &Path, contenders: &[Contender], ui: Ui) -> Result<Option<FileResults>> {
    let (name, original) = (Input::name_of(path), inputs::read(path)?);
    if original.is_empty() {
        ui.warn(format_args!("{name} is empty; skipped"));
        return Ok(None);
    }
    ui.status(format_args!("measuring {name}"));
    let mut file = FileResults::new(name, original.len());
    for contender in contenders {
        let trip = contender.round_trip(&original).context(contender.name)?;
        ensure!(trip.restored == original, "{}: the round trip changed the bytes", contender.name);
        file.add(contender.name, &trip);
    }
    Ok(Some(file))
}
