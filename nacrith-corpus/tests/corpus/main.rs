//! Reading corpora. The tests share one program, as each more takes time to compile and link.

mod formats;
mod hub;
mod hub_support;
mod sources;
mod sources_support;
