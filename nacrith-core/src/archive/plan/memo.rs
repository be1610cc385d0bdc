//! Remembers what models have coded, so that a section's second plan doesn't repeat its first.

use std::sync::{Mutex, PoisonError};

use crate::Result;
use crate::store::Candidate;

#[derive(Default)]
pub struct Memo(Mutex<Vec<Entry>>);

struct Entry {
    /// The candidate's address. Two candidates can have one method.
    candidate: usize,
    text: Vec<u8>,
    payload: Vec<u8>,
}

impl Memo {
    /// What `candidate` has already made of `text`, or else what `encode` does.
    pub fn payload(
        &self,
        candidate: &Candidate,
        text: &[u8],
        encode: impl FnOnce() -> Result<Vec<u8>>,
    ) -> Result<Vec<u8>> {
        let candidate = std::ptr::from_ref(candidate).addr();
        let entries = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) =
            entries().iter().find(|entry| entry.candidate == candidate && entry.text == text)
        {
            return Ok(known.payload.clone());
        }
        let payload = encode()?;
        entries().push(Entry { candidate, text: text.to_vec(), payload: payload.clone() });
        Ok(payload)
    }
}
