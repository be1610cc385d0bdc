//! The one interface through which the archive, the options and the planner know a model.

use std::any::Any;

use crate::{Method, Result};

/// A way to code a block. One value stands for one [`Method`]: a kind of model, its level, and any
/// table or weights.
pub trait BlockModel: Send + Sync {
    /// The id by which archives name this model.
    fn method(&self) -> Method;

    /// The longest block that the model can code.
    fn max_len(&self) -> usize {
        usize::MAX
    }

    /// About how many bytes of memory coding a block of `len` bytes takes, in either direction.
    fn memory(&self, len: usize) -> usize;

    /// If the model runs on devices such as GPUs, how many blocks of `len` bytes they hold. A device
    /// is fastest with many blocks at once, each on a thread that mostly waits for it.
    fn blocks_in_step(&self, _len: usize) -> Option<usize> {
        None
    }

    /// Codes any bytes. The result is the same on every CPU, for any number of threads, and
    /// whatever `scratch` was used for before.
    fn encode(&self, text: &[u8], scratch: &mut Scratch, job: &Job<'_>) -> Result<Vec<u8>>;

    /// Fills the empty buffer of `output` with exactly its length, or gives an error, whatever the
    /// payload holds.
    fn decode(&self, output: Output<'_>, scratch: &mut Scratch, job: &Job<'_>) -> Result<()>;

    /// Whether [`decode_pair`](Self::decode_pair) takes less time than decoding each block in turn.
    fn is_faster_in_pairs(&self) -> bool {
        false
    }

    /// Decodes two blocks on one thread, in the memory of both.
    fn decode_pair(
        &self,
        outputs: [Output<'_>; 2],
        scratch: &mut Scratch,
        job: &Job<'_>,
    ) -> Result<()> {
        outputs.into_iter().try_for_each(|output| self.decode(output, scratch, job))
    }

    /// Checks the model's own data against its id, so that an archive isn't blamed for its faults.
    fn verify(&self) -> Result<()> {
        Ok(())
    }
}

/// A block to decode, and the caller's buffer for it.
pub struct Output<'a> {
    pub payload: &'a [u8],
    /// The length that the text must come to.
    pub len: usize,
    pub text: &'a mut Vec<u8>,
}

/// Memory that models keep from one block to the next, which spares them its page faults.
#[derive(Default)]
pub struct Scratch(Vec<Box<dyn Any + Send>>);

impl Scratch {
    /// The one value of type `T`, as its last user left it.
    pub fn get<T: Any + Default + Send>(&mut self) -> &mut T {
        let place = self.0.iter().position(|kept| kept.is::<T>()).unwrap_or_else(|| {
            self.0.push(Box::new(T::default()));
            self.0.len() - 1
        });
        self.0[place].downcast_mut().expect("it was found by its type")
    }
}

/// Is told of each further amount of bytes that is done, and stops the work by giving an error.
pub type Watcher<'a> = dyn Fn(usize) -> Result<()> + Sync + 'a;

/// What a model may ask of its caller while it codes one block.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    threads: usize,
    watcher: Option<&'a Watcher<'a>>,
}

impl<'a> Job<'a> {
    /// A job on one thread that nobody follows or cancels.
    pub const UNWATCHED: Job<'static> = Job { threads: 1, watcher: None };

    /// About how many bytes a model codes between calls of [`advance`](Self::advance).
    pub const STRIDE: usize = 64 << 10;

    /// A job that may use `threads` threads, its own included, and reports to `watcher`.
    pub fn new(threads: usize, watcher: &'a Watcher<'a>) -> Self {
        Self { threads: threads.max(1), watcher: Some(watcher) }
    }

    /// How many threads the model may use, its own included.
    pub fn threads(&self) -> usize {
        self.threads
    }

    /// Reports that `bytes` more of the block are done. An error must be passed on.
    pub fn advance(&self, bytes: usize) -> Result<()> {
        self.watcher.map_or(Ok(()), |watcher| watcher(bytes))
    }
}
