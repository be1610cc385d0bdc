//! Corpora as people keep them: each form gives the text of its clean twin, or names the cause.

mod arrow;
mod containers;
mod csv;
mod folders;
mod json;
mod support;
mod tar;
mod textual;
mod variants;
