//! The C library. `include/nacrith.h` is generated from these files, and states the rules for
//! pointers that every function here relies on.
//!
//! A pointer to one object is taken as an optional reference or box, which has the same layout. So
//! only strings and arrays need `unsafe`.
#![allow(unsafe_code, non_camel_case_types, clippy::missing_safety_doc)]

mod buffer;
mod one_shot;
mod options;
mod records;
mod status;
mod streams;
mod table;

use std::ffi::c_char;

/// The library's version, such as "1.2.0". Don't free it.
#[unsafe(no_mangle)]
pub extern "C" fn nacrith_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
