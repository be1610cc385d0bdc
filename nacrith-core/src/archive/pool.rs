//! The threads of one stream.
#![cfg_attr(not(feature = "threads"), allow(dead_code, unused_variables))]

use std::sync::Arc;
use std::thread::JoinHandle;

use crate::crew::Crew;

/// Threads that steal each other's work. Dropping the pool waits for them to end, so none of the
/// caller's callbacks runs after its stream is gone.
pub struct Pool {
    #[cfg(feature = "threads")]
    threads: rayon_core::ThreadPool,
    /// This is dropped after `threads`, whose drop tells them to end.
    _handles: Handles,
    pub crew: Arc<Crew>,
    /// The process that the threads are in.
    process: u32,
}

struct Handles(Vec<JoinHandle<()>>);

impl Drop for Handles {
    fn drop(&mut self) {
        self.0.drain(..).for_each(|handle| drop(handle.join()));
    }
}

impl Pool {
    /// Gives `None` if the system refuses the threads.
    pub fn start(count: usize, is_thrifty: bool) -> Option<Pool> {
        #[cfg(not(feature = "threads"))]
        return None;
        #[cfg(feature = "threads")]
        {
            let mut handles = Handles(Vec::new());
            let builder = rayon_core::ThreadPoolBuilder::new().num_threads(count);
            let builder = builder.spawn_handler(|worker| {
                handles.0.push(std::thread::Builder::new().spawn(|| worker.run())?);
                Ok(())
            });
            let (threads, crew) = (builder.build().ok()?, Arc::new(Crew::new(true, is_thrifty)));
            Some(Pool { threads, _handles: handles, crew, process: std::process::id() })
        }
    }

    /// Whether this is a forked child, which has none of the threads.
    pub fn is_inherited(&self) -> bool {
        self.process != std::process::id()
    }

    /// Has one of the threads do `work`. Work is started in the order in which it is given.
    pub fn spawn(&self, work: impl FnOnce(&Crew) + Send + 'static) {
        let crew = self.crew.clone();
        #[cfg(feature = "threads")]
        self.threads.spawn(move || work(&crew));
    }
}
