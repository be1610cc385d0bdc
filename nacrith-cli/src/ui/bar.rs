//! The progress bar for coding one file.

use std::fmt::Write;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use indicatif::{HumanDuration, ProgressBar, ProgressState, ProgressStyle};
use nacrith::Options;

/// Work that ends sooner than this gets no bar.
const SHOW_AFTER: Duration = Duration::from_millis(250);

/// Shows how many original bytes are done. It is wiped when dropped.
pub struct CodingBar(Arc<OnceLock<ProgressBar>>);

impl CodingBar {
    /// Makes `options` report to a new bar. `total` is asked only if the bar comes to be shown.
    pub fn attach(
        options: &mut Options,
        name: String,
        total: impl Fn() -> Option<u64> + Send + Sync + 'static,
    ) -> Self {
        Self::attach_after(SHOW_AFTER, options, name, total)
    }

    fn attach_after(
        delay: Duration,
        options: &mut Options,
        name: String,
        total: impl Fn() -> Option<u64> + Send + Sync + 'static,
    ) -> Self {
        let shared = Arc::new(OnceLock::new());
        let (bar, start, done) = (Arc::clone(&shared), Instant::now(), AtomicU64::new(0));
        *options = options.clone().progress(move |bytes| {
            let done = done.fetch_add(bytes, Ordering::Relaxed) + bytes;
            if start.elapsed() >= delay {
                let show = || {
                    let template = |total| match total {
                        Some(_) => "{prefix} {wide_bar} {bytes}/{total_bytes}, {time_left} left",
                        None => "{prefix} {bytes} in {elapsed}",
                    };
                    let total = total();
                    let bar = styled(template(total), total).with_prefix(name.clone());
                    let estimate = move |state: &ProgressState, text: &mut dyn Write| {
                        let left = time_left(start.elapsed(), state.pos(), total.unwrap_or(0));
                        let _ = write!(text, "{:#}", HumanDuration(left));
                    };
                    let style = bar.style().with_key("time_left", estimate);
                    bar.with_style(style)
                };
                bar.get_or_init(show).set_position(done);
            }
        });
        Self(shared)
    }
}

impl Drop for CodingBar {
    fn drop(&mut self) {
        if let Some(bar) = self.0.get() {
            bar.finish_and_clear();
        }
    }
}

/// Goes by the mean speed since the work began. The bar's own estimate would count what was done
/// before it appeared as instant, and swing with a language model's batches.
fn time_left(elapsed: Duration, done: u64, total: u64) -> Duration {
    let seconds = elapsed.as_secs_f64() * total.saturating_sub(done) as f64 / done.max(1) as f64;
    Duration::from_secs(seconds.ceil() as u64)
}

pub fn styled(template: &'static str, total: Option<u64>) -> ProgressBar {
    let style = ProgressStyle::with_template(template).expect("the templates are valid");
    total.map_or_else(ProgressBar::no_length, ProgressBar::new).with_style(style)
}

#[test]
fn the_bar_follows_the_work_inside_one_block() {
    let mut random = fastrand::Rng::with_seed(1);
    let words = ["the ", "rain ", "fell ", "and ", "we ", "went ", "home, ", "late ", "again. "];
    let text: String = (0..120_000).map(|_| random.choice(words).unwrap()).collect();
    let total = text.len() as u64;
    let mut options = Options::new().level(nacrith::Level::Best);
    let bar =
        CodingBar::attach_after(Duration::ZERO, &mut options, String::new(), move || Some(total));

    // The codec asks all along whether it is cancelled, which gives a look at the bar.
    let seen = Arc::new(std::sync::Mutex::new(vec![0]));
    let (shown, record) = (Arc::clone(&bar.0), Arc::clone(&seen));
    let options = options.cancel_when(move || {
        record.lock().unwrap().extend(shown.get().map(ProgressBar::position));
        false
    });
    nacrith::compress(text.as_bytes(), &options).unwrap();

    assert_eq!(bar.0.get().unwrap().position(), total);
    let mut seen = seen.lock().unwrap();
    seen.push(total);
    assert!(seen.windows(2).all(|pair| pair[0].abs_diff(pair[1]) <= total / 4), "{seen:?}");
}

#[test]
fn the_time_left_follows_the_mean_speed() {
    assert_eq!(time_left(Duration::from_secs(10), 200, 1000), Duration::from_secs(40));
    assert_eq!(time_left(Duration::from_secs(10), 1200, 1000), Duration::ZERO);
}
