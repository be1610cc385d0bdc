//! Opening a corpus so that the caller hears when the Hub makes it wait.

use std::sync::{Arc, mpsc};
use std::thread;

use crate::hub::Hub;
use crate::source::{Corpus, Source};
use crate::{BuildOptions, Event, Listener, Result};

/// Checks the options, opens `sources`, and runs `work` on the threads that the options ask for.
pub fn with_corpus<T: Send>(
    sources: &[Source],
    options: &BuildOptions,
    listener: Listener<'_>,
    work: impl FnOnce(&Corpus) -> Result<T> + Send,
) -> Result<T> {
    if !sources.iter().any(|source| matches!(source, Source::Hub(_))) {
        return options.run(|| work(&Corpus::open(sources, &options.read)?));
    }
    // Downloads run on threads that may outlive the listener, so their news comes by channel.
    thread::scope(|scope| {
        let (sender, notices) = mpsc::channel::<String>();
        scope.spawn(|| notices.into_iter().for_each(|notice| listener(Event::Warning(&notice))));
        let sender = Arc::new(sender);
        let while_working = Arc::downgrade(&sender);
        let mut hub = Hub::from_env()?;
        hub.notify = Arc::new(move |notice| {
            if let Some(sender) = while_working.upgrade() {
                let _ = sender.send(notice.to_owned());
            }
        });
        options.run(|| work(&Corpus::open_on(&hub, sources, &options.read)?))
    })
}
