//! Turns requests for logits into the tokens that the transformer must run.

use super::window::AttentionWindow;
use crate::tokenizer::Token;

/// One token of a batch. A stream's tokens are next to each other, at consecutive positions.
#[derive(Clone, Copy)]
pub struct Input {
    pub stream: usize,
    pub position: usize,
    pub token: Token,
    /// Which request, if any, wants the logits after this token.
    pub request: Option<usize>,
}

impl Input {
    /// Whether `next` may go through the layers together with this. When a stream's window starts
    /// again from position 0, it overwrites the keys and values that the tokens before still need.
    pub fn may_share_pass(&self, next: &Self) -> bool {
        self.stream != next.stream || next.position != 0
    }
}

/// The requests that have not been run.
pub struct Requests {
    window: AttentionWindow,
    /// How much of each stream's history has been queued.
    seen: Vec<usize>,
    queue: Vec<Input>,
    count: usize,
}

impl Requests {
    pub fn new(window: AttentionWindow, streams: usize) -> Self {
        Self { window, seen: vec![0; streams], queue: Vec::new(), count: 0 }
    }

    /// See [`Predictor::request`](super::Predictor::request).
    pub fn push(&mut self, stream: usize, history: &[Token]) {
        let input = |position, token| Input { stream, position, token, request: None };
        for index in std::mem::replace(&mut self.seen[stream], history.len())..history.len() {
            let position = self.window.position(index);
            if index > 0 && position <= self.window.position(index - 1) {
                let repeated = history[..1].iter().chain(&history[index + 1 - position..index]);
                self.queue.extend(repeated.enumerate().map(|(at, &token)| input(at, token)));
            }
            let request = (index + 1 == history.len()).then_some(self.count);
            self.queue.push(Input { request, ..input(position, history[index]) });
        }
        self.count += 1;
    }

    /// Gives the inputs, stream by stream, and the number of requests. Later ones count from 0.
    pub fn take(&mut self) -> (Vec<Input>, usize) {
        self.queue.sort_by_key(|input| input.stream);
        (std::mem::take(&mut self.queue), std::mem::take(&mut self.count))
    }
}
