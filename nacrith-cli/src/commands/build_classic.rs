//! `nacrith build-table --classic`.

use anyhow::Result;
use indicatif::HumanBytes;
use nacrith_build::source::Source;
use nacrith_build::{BuildOptions, classic};

use super::stages::Stages;
use super::summary::say_reading;
use crate::files::Output;
use crate::ui::Ui;

pub fn run(sources: &[Source], options: &BuildOptions, mut output: Output, ui: Ui) -> Result<()> {
    let stages = Stages::new(ui);
    let summary = classic::build_table(sources, options, &mut output, &|event| stages.show(event))?;
    stages.finish();

    let name = output.name().to_owned();
    output.finish(ui)?;
    ui.say(format_args!("{name}: classic table"));
    ui.say(format_args!("  text used   {}", HumanBytes(summary.text_bytes)));
    say_reading(&summary.report, ui);
    let (bigram, trigram) = (summary.bigram_contexts, summary.trigram_contexts);
    ui.say(format_args!("  contexts    {bigram} of one token, {trigram} of two"));
    Ok(())
}
