//! The libraries' errors name no flag. This adds the flag or command that would help.

use std::io;

use nacrith::{CatalogError, Error, Fault, OpenError};

/// What is said of anything that was left out of this build.
pub const NEEDS_FULL: &str =
    "needs the feature `full`: install nacrith-cli without --no-default-features";

/// What is said when a device can't run a language model.
#[cfg(feature = "full")]
pub const WITHOUT_DEVICE: &str = "without --device, the CPU gives the same result";

/// `error` with its causes and any hint, as one line.
pub fn explained(error: &anyhow::Error) -> String {
    match hint(error) {
        Some(hint) => format!("{error:#}; {hint}"),
        None => format!("{error:#}"),
    }
}

fn hint(error: &anyhow::Error) -> Option<String> {
    if let Some(error) = codec_error(error) {
        return codec_hint(error);
    }
    if let Some(CatalogError::NotFound { .. } | CatalogError::NotInstalled { .. }) =
        error.downcast_ref()
    {
        return cfg!(feature = "full").then(|| "`nacrith table list` shows the names".to_owned());
    }
    Some(match error.downcast_ref()? {
        #[cfg(feature = "full")]
        OpenError::Classic(nacrith::classic::Error::MissingTable(_)) => {
            "give it with --table or --trigrams-dir".to_owned()
        }
        OpenError::ClassicUnsupported => format!("it {NEEDS_FULL}"),
        OpenError::Damaged { .. } => "--recover saves every sound piece".to_owned(),
        OpenError::NoTokenizer { .. } => "--tokenizer takes a tokenizer.json or a model".to_owned(),
        _ => return None,
    })
}

fn codec_hint(error: &Error) -> Option<String> {
    let hint = match error {
        Error::MissingTable { .. } => "it is not installed, so give it with --table",
        Error::MemoryLimit { .. } => "raise --memlimit",
        Error::TooLarge { .. } => "raise --max-output",
        Error::OutOfMemory => "--memlimit or fewer threads (-T) may help",
        Error::BadTable { fault: Fault::Classic, .. } if cfg!(feature = "full") => {
            "`nacrith table convert` makes a native one of it"
        }
        Error::BadTable { fault: Fault::Classic, .. } => return Some(format!("it {NEEDS_FULL}")),
        #[cfg(feature = "full")]
        Error::BadModel(cause)
            if matches!(cause.downcast_ref(), Some(nacrith::lm::Error::Device { .. })) =>
        {
            WITHOUT_DEVICE
        }
        Error::BadModel(_) => "`nacrith model pull` makes it again",
        Error::MissingModel { origin, .. } => return Some(how_to_get_model(origin)),
        _ => return None,
    };
    Some(hint.to_owned())
}

/// How to get the language model `name`, which is not on this machine.
#[cfg(feature = "full")]
pub fn how_to_get_model(name: &str) -> String {
    use nacrith::lm::Origin;

    // An archive may hold any name, so only a well-formed one is put in a command.
    match Origin::parse(name) {
        Origin::Local(_) => "give its path with --model".to_owned(),
        origin => format!("`nacrith model pull {origin}` downloads it"),
    }
}

#[cfg(not(feature = "full"))]
pub fn how_to_get_model(_: &str) -> String {
    format!("that {NEEDS_FULL}")
}

/// The codec's error at the root of `error`, whichever library passed it on.
pub fn codec_error(error: &anyhow::Error) -> Option<&Error> {
    if let Some(OpenError::Codec(error)) = error.downcast_ref() {
        Some(error)
    } else if let Some(CatalogError::Table(error)) = error.downcast_ref() {
        Some(error)
    } else if let Some(error) = error.downcast_ref::<io::Error>() {
        error.get_ref()?.downcast_ref()
    } else {
        error.downcast_ref()
    }
}
