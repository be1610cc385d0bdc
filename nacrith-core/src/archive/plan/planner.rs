//! What every stage of planning works with.

use std::sync::Arc;

use super::memo::Memo;
use super::strategy::Strategy;
use crate::archive::progress::Progress;
use crate::crew::Crew;
use crate::model::Job;
use crate::store::{Candidate, Role};
use crate::{Options, Result};

/// Ratios are whole numbers of thousandths, so that no choice depends on a floating-point mode.
pub const WHOLE: u64 = 1000;

#[derive(Clone)]
pub struct Planner<'a> {
    pub options: &'a Options,
    pub strategy: &'static Strategy,
    pub candidates: Vec<&'a Candidate>,
    pub crew: &'a Crew,
    pub progress: &'a Progress<'a>,
    /// Whether prose may be lifted out of JSON strings.
    pub may_lift: bool,
    /// Whether to look for copies. It is off where the section is known to have next to none.
    pub may_copy: bool,
    /// It is set where two plans may give a model the same text.
    pub memo: Option<Arc<Memo>>,
}

impl<'a> Planner<'a> {
    pub fn with_role(&self, role: Role) -> impl Iterator<Item = &'a Candidate> {
        self.candidates.iter().copied().filter(move |candidate| candidate.role == role)
    }

    /// The same planner, with no candidate in this role.
    pub fn without(&self, role: Role) -> Planner<'a> {
        let mut planner = self.clone();
        planner.candidates.retain(|candidate| candidate.role != role);
        planner
    }

    /// Has `candidate` code `text`. Only work that `is_counted` moves the caller's progress on.
    pub fn run(&self, candidate: &Candidate, text: &[u8], is_counted: bool) -> Result<Vec<u8>> {
        let watcher = |done| self.progress.advance(if is_counted { done } else { 0 });
        watcher(0)?;
        let job = Job::new(self.options.thread_count(), &watcher);
        let encode =
            || self.crew.with_scratch(|scratch| candidate.model.encode(text, scratch, &job));
        match &self.memo {
            Some(memo) if candidate.role != Role::Trained => memo.payload(candidate, text, encode),
            _ => encode(),
        }
    }

    /// The size in which `candidate` codes `sample`.
    pub fn trial(&self, candidate: &Candidate, sample: &[u8]) -> Result<u64> {
        Ok(self.run(candidate, sample, false)?.len() as u64)
    }
}
