//! Making and reading archives. One binary holds these tests, as each takes seconds to link.

mod choices;
mod damage;
mod ladder;
mod lines;
mod odd_text;
mod pieces;
mod primed;
mod pushing;
mod recovery;
mod round_trip;
mod sizes;
#[path = "../support/mod.rs"]
mod support;
mod turbo;
