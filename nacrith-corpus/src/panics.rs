//! Catching the panics of decoders that trust their input.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};

thread_local! {
    /// Whether a panic on this thread is about to be reported as an error.
    static GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// Whether a panic on this thread is about to be caught, and returned as an error.
///
/// The Parquet and Arrow decoders panic on some damaged files, and a panic is printed even if it is
/// caught. A program that wants only the error can ask this in its panic hook:
///
/// ```
/// let print = std::panic::take_hook();
/// std::panic::set_hook(Box::new(move |panic| {
///     if !nacrith_corpus::is_panic_handled() {
///         print(panic);
///     }
/// }));
/// ```
pub fn is_panic_handled() -> bool {
    GUARDED.get()
}

/// Runs `decode`, and gives `None` if it panics.
pub(crate) fn caught<T>(decode: impl FnOnce() -> T) -> Option<T> {
    GUARDED.set(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(decode));
    GUARDED.set(false);
    outcome.ok()
}
