//! Errors as codes and messages, and the guard that keeps a panic from crossing into C.

use std::cell::RefCell;
use std::ffi::{CString, c_char};
use std::mem::MaybeUninit;
use std::panic::{AssertUnwindSafe, catch_unwind};

use nacrith::{CatalogError, Error, ErrorKind, OpenError};

/// What came of a call. Later releases may add codes.
#[repr(C)]
#[derive(Clone, Copy)]
pub enum nacrith_status {
    /// Success.
    NACRITH_OK = 0,
    /// A pointer is null, a value is out of range, or a stream has ended or failed.
    NACRITH_INVALID_ARGUMENT = 1,
    /// The input is not a Nacrith archive.
    NACRITH_NOT_AN_ARCHIVE = 2,
    /// The input is not as it was written.
    NACRITH_DAMAGED = 3,
    /// The archive ends early.
    NACRITH_TRUNCATED = 4,
    /// The archive is from a later release.
    NACRITH_NEWER_ARCHIVE = 5,
    /// A table is missing, unreadable or damaged.
    NACRITH_TABLE_ERROR = 6,
    /// A language model is missing, unreadable or damaged.
    NACRITH_MODEL_ERROR = 7,
    /// The output or the memory would pass its limit.
    NACRITH_LIMIT = 8,
    /// The system refused memory.
    NACRITH_OUT_OF_MEMORY = 9,
    /// A bug in the library. Free the objects that the call was given.
    NACRITH_INTERNAL_ERROR = 10,
}

use nacrith_status::*;

#[derive(Clone)]
pub struct Failure(nacrith_status, String);

pub type Outcome<T> = Result<T, Failure>;

impl Failure {
    pub fn invalid(problem: impl Into<String>) -> Self {
        Self(NACRITH_INVALID_ARGUMENT, problem.into())
    }

    fn of_kind(kind: ErrorKind, message: String) -> Self {
        let status = match kind {
            // There are no files, so `Io` is a stream that was used after it had failed.
            ErrorKind::InvalidOption | ErrorKind::Io => NACRITH_INVALID_ARGUMENT,
            ErrorKind::NotAnArchive | ErrorKind::Classic => NACRITH_NOT_AN_ARCHIVE,
            ErrorKind::Damaged => NACRITH_DAMAGED,
            ErrorKind::Truncated => NACRITH_TRUNCATED,
            ErrorKind::NewerArchive => NACRITH_NEWER_ARCHIVE,
            ErrorKind::Table => NACRITH_TABLE_ERROR,
            ErrorKind::Model => NACRITH_MODEL_ERROR,
            ErrorKind::Limit => NACRITH_LIMIT,
            ErrorKind::OutOfMemory => NACRITH_OUT_OF_MEMORY,
            _ => NACRITH_INTERNAL_ERROR,
        };
        Self(status, message)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::of_kind(error.kind(), error.to_string())
    }
}

impl From<OpenError> for Failure {
    fn from(error: OpenError) -> Self {
        Self::of_kind(error.kind(), error.to_string())
    }
}

impl From<CatalogError> for Failure {
    fn from(error: CatalogError) -> Self {
        Self::of_kind(error.kind(), error.to_string())
    }
}

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
}

/// One line of UTF-8 on why this thread's last failed call failed, or "" if none has. It lasts
/// until another call fails on this thread. Don't free it.
#[unsafe(no_mangle)]
pub extern "C" fn nacrith_last_error() -> *const c_char {
    LAST_ERROR.try_with(|message| message.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

/// Does `work`, and turns its error or panic into a status.
pub fn guard(work: impl FnOnce() -> Outcome<()>) -> nacrith_status {
    let panicked =
        |_| Err(Failure(NACRITH_INTERNAL_ERROR, "a bug in Nacrith; please report it".into()));
    match catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(panicked) {
        Ok(()) => NACRITH_OK,
        Err(Failure(status, message)) => {
            let _ =
                LAST_ERROR.try_with(|last| last.replace(CString::new(message).unwrap_or_default()));
            status
        }
    }
}

/// As [`guard`], with the result going to `out`, or an empty one if there is none.
pub fn produce<T: Default>(
    out: Option<&mut MaybeUninit<T>>,
    work: impl FnOnce() -> Outcome<T>,
) -> nacrith_status {
    guard(|| {
        let out = given(out, "out")?.write(T::default());
        *out = work()?;
        Ok(())
    })
}

/// A pointer that must not be null.
pub fn given<T>(pointer: Option<T>, name: &str) -> Outcome<T> {
    pointer.ok_or_else(|| Failure::invalid(format!("`{name}` is null")))
}

#[test]
fn a_panic_becomes_a_status() {
    assert!(matches!(guard(|| panic!("on purpose")), NACRITH_INTERNAL_ERROR));
    assert!(LAST_ERROR.with_borrow(|message| message.to_bytes().starts_with(b"a bug")));
}
