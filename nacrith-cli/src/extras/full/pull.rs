//! The progress bar for pulling a language model.

use std::time::Duration;

use indicatif::ProgressBar;
use nacrith::lm::Stage;

use crate::ui::{Ui, styled};

/// How often the spinner turns while a model is prepared.
const TICK: Duration = Duration::from_millis(200);

/// Shows one file at a time, and then a spinner. It is wiped when dropped.
pub struct PullBar {
    is_watched: bool,
    bar: ProgressBar,
}

impl PullBar {
    pub fn new(ui: Ui) -> Self {
        Self { is_watched: ui.is_watched(), bar: ProgressBar::hidden() }
    }

    pub fn show(&mut self, stage: Stage<'_>) {
        match stage {
            Stage::Downloading(file, progress) if self.is_watched => {
                if self.bar.prefix() != file {
                    let template = match progress.total {
                        Some(_) => "{prefix} {wide_bar} {bytes}/{total_bytes}, {eta} left",
                        None => "{prefix} {bytes} in {elapsed}",
                    };
                    // What a resumed download starts with must not count towards its speed.
                    self.replace(
                        styled(template, progress.total)
                            .with_prefix(file.to_owned())
                            .with_position(progress.bytes),
                    );
                    self.bar.reset_eta();
                }
                self.bar.set_position(progress.bytes);
            }
            Stage::Preparing if self.is_watched => {
                self.replace(styled("preparing {spinner} {elapsed}", None));
                self.bar.enable_steady_tick(TICK);
            }
            _ => {}
        }
    }

    fn replace(&mut self, bar: ProgressBar) {
        std::mem::replace(&mut self.bar, bar).finish_and_clear();
    }
}

impl Drop for PullBar {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
