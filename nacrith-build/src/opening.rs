//! Opening a corpus so that the caller hears when the Hub makes it wait.

use std::sync::{Arc, mpsc};
use std::thread;

use crate::hub::Hub;
use crate::source::{Corpus, Source, Warning};
use crate::{BuildOptions, Listener, Result, progress};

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
        let (sender, notices) = mpsc::channel::<Warning>();
        scope.spawn(|| notices.into_iter().for_each(|notice| progress::warn(listener, &notice)));
        let sender = Arc::new(sender);
        let while_working = Arc::downgrade(&sender);
        let mut hub = Hub::from_env()?;
        let send = move |notice: Warning| {
            if let Some(sender) = while_working.upgrade() {
                let _ = sender.send(notice);
            }
        };
        let send_typed = send.clone();
        hub.notify = Arc::new(move |notice| send(notice.into()));
        hub.warn = Some(Arc::new(move |notice| send_typed(notice.clone())));
        options.run(|| work(&Corpus::open_on(&hub, sources, &options.read)?))
    })
}
