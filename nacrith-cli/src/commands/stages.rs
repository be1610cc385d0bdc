//! Progress through the stages of a build: a bar for the current one, and a line for each that ends.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::ProgressBar;
use nacrith_build::{Event, Stage};

use super::hints;
use crate::ui::{Ui, styled};

/// How often a bar is redrawn while its stage reports nothing.
const TICK: Duration = Duration::from_millis(200);

/// Shows the events of a build.
pub struct Stages {
    ui: Ui,
    has_bars: bool,
    current: Mutex<Option<Current>>,
}

struct Current {
    stage: Stage,
    start: Instant,
    bar: ProgressBar,
}

impl Drop for Current {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

impl Stages {
    pub fn new(ui: Ui) -> Self {
        Self { ui, has_bars: ui.is_watched(), current: Mutex::default() }
    }

    pub fn show(&self, event: Event<'_>) {
        let mut current = self.current.lock().unwrap_or_else(PoisonError::into_inner);
        match event {
            Event::Progress { stage, done, total, .. } => {
                self.end(current.take_if(|current| current.stage != stage));
                let start = Instant::now();
                let begin = || Current { stage, start, bar: ProgressBar::hidden() };
                let bar = &mut current.get_or_insert_with(begin).bar;
                if self.has_bars {
                    // A stage may learn its total only after it has begun.
                    if bar.prefix().is_empty() || bar.length().is_some() != total.is_some() {
                        bar.finish_and_clear();
                        *bar = stage_bar(stage, total);
                    }
                    total.inspect(|&total| bar.set_length(total));
                    bar.set_position(done);
                }
            }
            Event::TypedWarning(warning) => match &*current {
                Some(current) => current.bar.suspend(|| self.ui.warn(hints::warning(warning))),
                None => self.ui.warn(hints::warning(warning)),
            },
            _ => {}
        }
    }

    /// Ends the last stage of a build that has succeeded.
    pub fn finish(self) {
        self.end(self.current.lock().unwrap_or_else(PoisonError::into_inner).take());
    }

    fn end(&self, current: Option<Current>) {
        if let Some((stage, start)) = current.map(|current| (current.stage, current.start)) {
            self.ui.status(format_args!("{stage:<10} {:6.1} s", start.elapsed().as_secs_f64()));
        }
    }
}

fn stage_bar(stage: Stage, total: Option<u64>) -> ProgressBar {
    let template = match (stage, total) {
        (Stage::Sample | Stage::Count, Some(_)) => "{prefix:10} {wide_bar} {bytes}, {eta} left",
        (Stage::Sample | Stage::Count, None) => "{prefix:10} {spinner} {bytes} in {elapsed}",
        (_, Some(_)) => "{prefix:10} {wide_bar} {percent}%, {eta} left",
        (_, None) => "{prefix:10} {spinner} {elapsed}",
    };
    let bar = styled(template, total).with_prefix(stage.to_string());
    bar.enable_steady_tick(TICK);
    bar
}
