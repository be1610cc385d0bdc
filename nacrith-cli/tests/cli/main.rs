//! Tests that run the real binary, each in a folder and a home of its own.
#![cfg_attr(windows, allow(unused, reason = "tests that need a shell run only on Unix"))]

mod benchmark;
mod build_table;
mod classic;
mod coding;
mod corpora;
mod damage;
mod grep;
mod habits;
mod hub;
#[allow(dead_code, reason = "shared with the readers' tests")]
#[path = "../../../nacrith-corpus/tests/corpus/hub_support/mod.rs"]
mod hub_support;
mod in_use;
mod models;
mod nothing_lost;
mod sandbox;
mod shards;
mod shell;
mod tables;
mod texts;
#[path = "../../../nacrith-lm/tests/support/mod.rs"]
mod tiny;
