//! Building tables. The tests share one program, as each more takes time to compile and link.

mod build;
mod classic;
mod errors;
mod hub_build;
#[allow(dead_code, reason = "shared with the readers' tests")]
#[path = "../../../nacrith-corpus/tests/corpus/hub_support/mod.rs"]
mod hub_support;
mod primed;
mod shards;
#[path = "../../../nacrith-corpus/tests/corpus/sources_support/mod.rs"]
mod sources_support;
mod stages;
