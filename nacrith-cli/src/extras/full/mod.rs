//! The extras when they are built in.

mod classic;
mod model;
mod pull;

use anyhow::Result;
pub use classic::{ClassicTables, classic_contents, is_classic_table, warn_ambiguous};
pub use model::{
    Device, Model, has_model, hub, on_device, open_model, open_or_pull_model, pull, show_warnings,
    with_hint as with_model_hint,
};
pub use pull::PullBar;

/// Fails if the feature `full` was left out, saying that `what` needs it.
pub fn require(_what: &str) -> Result<()> {
    Ok(())
}

/// The Parquet and Arrow readers panic on some damaged files, and the builder makes an error of
/// that. This keeps the panic from being printed as well.
pub fn hide_handled_panics() {
    let print = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !nacrith_build::is_panic_handled() {
            print(panic);
        }
    }));
}
