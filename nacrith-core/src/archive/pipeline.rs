//! Runs a stream's tasks in the background, while the caller's thread reads and writes.
//!
//! Results come out in the order in which the tasks went in. The threads start when there is work
//! for more than one, and last until the stream is dropped.
//!
//! A forked child has none of its parent's threads. So each task is kept until its result has been
//! taken, and a pipeline that finds itself in another process does its open tasks again.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;

use super::pool::Pool;
use crate::Options;
use crate::crew::Crew;

/// Tells a task whether anyone is still waiting for its result.
pub type IsWanted<'a> = &'a (dyn Fn() -> bool + Sync);

type Work<U> = dyn Fn(&Crew, IsWanted<'_>) -> U + Send + Sync;

/// Where a task does best.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Size {
    /// It is not worth starting threads for, unless another task follows.
    Small,
    /// It has work for several threads.
    Large,
    /// It brings threads of its own, as a language model does, and runs on the caller's.
    Exclusive,
}

impl Size {
    /// Below this many bytes, starting threads takes a noticeable share of the time.
    pub const LARGE_LEN: usize = 128 << 10;
}

struct Task<N, U> {
    /// What the caller wants to remember of it.
    note: N,
    work: Arc<Work<U>>,
    size: Size,
    is_wanted: Arc<AtomicBool>,
    /// `None` until the task is given to the pool. The lock only makes the stream `Sync`.
    result: Option<Mutex<Receiver<thread::Result<U>>>>,
}

/// Tasks that each have a note `N` and give a `U`.
pub struct Pipeline<N, U> {
    tasks: VecDeque<Task<N, U>>,
    /// How many threads to start.
    pub threads: usize,
    is_thrifty: bool,
    pool: Option<Pool>,
    /// For the tasks that run on the caller's thread.
    alone: Crew,
}

impl<N, U> Pipeline<N, U> {
    pub fn new(options: &Options) -> Self {
        let is_thrifty = options.memory_limit.is_some();
        let alone = Crew::new(false, is_thrifty);
        Self {
            tasks: VecDeque::new(),
            threads: options.thread_count(),
            is_thrifty,
            pool: None,
            alone,
        }
    }

    pub fn len(&self) -> usize {
        self.tasks.len()
    }

    /// The notes of the open tasks, the oldest first.
    pub fn notes(&self) -> impl Iterator<Item = &N> {
        self.tasks.iter().map(|task| &task.note)
    }

    /// Whether a task is open beside which no other may run.
    pub fn is_taken(&self) -> bool {
        self.tasks.back().is_some_and(|task| task.size == Size::Exclusive)
    }

    /// The crew that the next task is likely to get.
    pub fn crew(&mut self) -> &Crew {
        self.survive_fork();
        self.pool.as_ref().map_or(&self.alone, |pool| &pool.crew)
    }

    /// Has later tasks run on this many threads. No task may be open.
    pub fn set_threads(&mut self, threads: usize) {
        self.survive_fork();
        (self.threads, self.pool) = (threads, None);
    }

    /// Gives up the oldest task, without waiting for it.
    pub fn discard(&mut self) {
        self.survive_fork();
        if let Some(task) = self.tasks.pop_front() {
            task.is_wanted.store(false, Ordering::Relaxed);
        }
    }

    /// Gives up every task.
    pub fn clear(&mut self) {
        (0..self.len()).for_each(|_| self.discard());
    }

    /// In a forked child, lets go of all that the parent's threads may have held locked.
    fn survive_fork(&mut self) {
        if let Some(pool) = self.pool.take_if(|pool| pool.is_inherited()) {
            std::mem::forget(pool);
            self.tasks.iter_mut().for_each(|task| std::mem::forget(task.result.take()));
        }
    }
}

impl<N, U: Send + 'static> Pipeline<N, U> {
    /// Adds a task, which may be run more than once.
    pub fn push(
        &mut self,
        note: N,
        size: Size,
        work: impl Fn(&Crew, IsWanted<'_>) -> U + Send + Sync + 'static,
    ) {
        let (work, is_wanted) = (Arc::new(work), Arc::new(AtomicBool::new(true)));
        self.tasks.push_back(Task { note, work, size, is_wanted, result: None });
        self.start_tasks();
    }

    /// Waits for the oldest task, or does it here if no thread has it.
    pub fn pop(&mut self) -> Option<(N, U)> {
        self.start_tasks();
        let Task { note, work, result, .. } = self.tasks.pop_front()?;
        let Some(result) = result else { return Some((note, work(&self.alone, &|| true))) };
        let result = result.into_inner().unwrap_or_else(PoisonError::into_inner).recv();
        Some((
            note,
            result.expect("every task answers").unwrap_or_else(|panic| resume_unwind(panic)),
        ))
    }

    fn start_tasks(&mut self) {
        self.survive_fork();
        let is_worth_threads = match self.tasks.front() {
            Some(first) if first.size == Size::Small => self.tasks.len() > 1,
            first => first.is_some_and(|first| first.size == Size::Large),
        };
        if self.pool.is_none() && self.threads > 1 && is_worth_threads {
            self.pool = Pool::start(self.threads, self.is_thrifty);
            // If the system gives no threads, the caller's does the work.
            self.threads = if self.pool.is_some() { self.threads } else { 1 };
            self.alone = Crew::new(false, self.is_thrifty);
        }
        let Some(pool) = &self.pool else { return };
        let is_waiting =
            |task: &&mut Task<N, U>| task.result.is_none() && task.size != Size::Exclusive;
        for task in self.tasks.iter_mut().filter(is_waiting) {
            let (work, is_wanted) = (task.work.clone(), task.is_wanted.clone());
            let (sender, receiver) = mpsc::channel();
            task.result = Some(Mutex::new(receiver));
            pool.spawn(move |crew| {
                let run = || work(crew, &|| is_wanted.load(Ordering::Relaxed));
                let result = catch_unwind(AssertUnwindSafe(run));
                // The caller may want the task's input back as soon as it has the result.
                drop(work);
                let _ = sender.send(result);
            });
        }
    }
}

impl<N, U> Drop for Pipeline<N, U> {
    fn drop(&mut self) {
        self.survive_fork();
        self.clear();
    }
}

#[cfg(all(test, feature = "threads"))]
mod tests {
    use super::*;

    fn on_threads<U>(threads: usize) -> Pipeline<usize, U> {
        Pipeline::new(&Options::new().threads(threads))
    }

    #[test]
    fn results_keep_their_order_and_the_threads_last() {
        let mut pipeline = on_threads(3);
        let mut threads = std::collections::HashSet::new();
        for round in 0..20 {
            for index in 0..5 {
                pipeline
                    .push(index, Size::Large, move |_, _| (round * index, thread::current().id()));
            }
            while let Some((index, (product, thread))) = pipeline.pop() {
                assert_eq!((index + pipeline.len(), product), (4, round * index));
                threads.insert(thread);
            }
        }
        assert!(threads.len() <= 3 && !threads.contains(&thread::current().id()));
    }

    #[test]
    fn one_thread_or_one_small_task_stays_with_the_caller() {
        for (threads, size) in [(1, Size::Large), (4, Size::Small), (4, Size::Exclusive)] {
            let mut pipeline = on_threads(threads);
            pipeline.push(0, size, |_, _| thread::current().id());
            assert_eq!(pipeline.pop(), Some((0, thread::current().id())));
        }
    }

    #[test]
    fn dropping_stops_the_tasks_and_waits_for_them() {
        let (mut pipeline, has_ended) = (on_threads(2), Arc::new(AtomicBool::new(false)));
        let ending = has_ended.clone();
        pipeline.push(0, Size::Large, move |_, is_wanted| {
            while is_wanted() {
                thread::yield_now();
            }
            ending.store(true, Ordering::Relaxed);
        });
        drop(pipeline);
        assert!(has_ended.load(Ordering::Relaxed));
    }
}
