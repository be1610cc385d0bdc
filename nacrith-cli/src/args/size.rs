//! Sizes such as `512MiB`, `2G` and `1.5GB`, and the ranges and limits that are made of them.

use std::ops::Range;

/// Sizes are read as `f64`, which holds every whole number up to this one exactly.
const MAX_SIZE: u64 = 1 << f64::MANTISSA_DIGITS;

/// Reads a size in bytes. `K` and `KiB` are 1024 and `KB` is 1000, in any case, and so on to `T`.
pub fn parse_size(text: &str) -> Result<u64, &'static str> {
    match size_or_zero(text)? {
        0 => Err("the size must be at least one byte"),
        bytes => Ok(bytes),
    }
}

/// As [`parse_size`], but 0 is allowed.
pub fn size_or_zero(text: &str) -> Result<u64, &'static str> {
    const EXPECTED: &str = "expected a size such as 500000, 512MiB or 2G";
    let digits = text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len());
    let number: f64 = text[..digits].parse().map_err(|_| EXPECTED)?;
    let suffix = text[digits..].trim_start().to_ascii_lowercase();
    let unit = match suffix.as_bytes() {
        b"" | b"b" => 1,
        [prefix, rest @ ..] => {
            let power = b"kmgt".iter().position(|known| known == prefix).ok_or(EXPECTED)?;
            let base: u64 = match rest {
                b"" | b"i" | b"ib" => 1024,
                b"b" => 1000,
                _ => return Err(EXPECTED),
            };
            base.pow(power as u32 + 1)
        }
    };
    match (number * unit as f64).round() {
        bytes if bytes > MAX_SIZE as f64 => Err("the size must be at most 8192TiB"),
        bytes => Ok(bytes as u64),
    }
}

/// Reads `START:LENGTH`, or `START:` for all the rest. Both are sizes, and may be 0.
pub fn parse_range(text: &str) -> Result<Range<u64>, &'static str> {
    let (start, len) =
        text.split_once(':').ok_or("expected START:LENGTH, or START: for the rest")?;
    let start = size_or_zero(start)?;
    Ok(start..if len.is_empty() { u64::MAX } else { start + size_or_zero(len)? })
}

/// Some lines of a text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LineRange {
    From { skipped: u64, count: u64 },
    Last(u64),
}

/// Reads `FIRST:COUNT` with lines counted from 1, `FIRST:` for all the rest, or `-N:` for the last N.
pub fn parse_lines(text: &str) -> Result<LineRange, &'static str> {
    const EXPECTED: &str = "expected FIRST:COUNT, FIRST: for the rest, or -N: for the last N";
    let (first, count) = text.split_once(':').ok_or(EXPECTED)?;
    let number = |digits: &str| digits.parse::<u64>().map_err(|_| EXPECTED);
    if let Some(last) = first.strip_prefix('-').filter(|_| count.is_empty()) {
        return number(last).map(LineRange::Last);
    }
    let skipped = number(first)?.checked_sub(1).ok_or("lines are counted from 1")?;
    Ok(LineRange::From { skipped, count: if count.is_empty() { u64::MAX } else { number(count)? } })
}

/// Reads a limit on memory as xz does: a size, a share such as `50%`, or `0` or `max` for none.
pub fn parse_memory_limit(text: &str) -> Result<u64, &'static str> {
    let Some(percent) = text.strip_suffix('%') else {
        return if matches!(text, "0" | "max") { Ok(u64::MAX) } else { parse_size(text) };
    };
    let percent = percent.parse::<u64>().ok().filter(|percent| (1..=100).contains(percent));
    let percent = percent.ok_or("expected a whole percentage from 1% to 100%")?;
    Ok(total_memory().ok_or("this system doesn't say how much memory it has")? / 100 * percent)
}

#[cfg(unix)]
#[allow(unsafe_code)]
fn total_memory() -> Option<u64> {
    // SAFETY: `sysconf` takes any number.
    let ask = |name| u64::try_from(unsafe { libc::sysconf(name) }).ok();
    ask(libc::_SC_PHYS_PAGES)?.checked_mul(ask(libc::_SC_PAGESIZE)?)
}

#[cfg(windows)]
#[allow(unsafe_code)]
fn total_memory() -> Option<u64> {
    use windows_sys::Win32::System::SystemInformation::{GlobalMemoryStatusEx, MEMORYSTATUSEX};

    let len = size_of::<MEMORYSTATUSEX>() as u32;
    let mut status = MEMORYSTATUSEX { dwLength: len, ..Default::default() };
    // SAFETY: the call fills in a structure of the length that it is told.
    (unsafe { GlobalMemoryStatusEx(&mut status) } != 0).then_some(status.ullTotalPhys)
}

#[test]
fn ranges_and_limits_are_read_or_refused() {
    assert_eq!(parse_range("0:0"), Ok(0..0));
    assert_eq!(parse_range("1K:24"), Ok(1024..1048));
    assert_eq!(parse_range("5:"), Ok(5..u64::MAX));
    for text in ["", "5", ":5", "1:2:3", "-1:5", "1-5"] {
        assert!(parse_range(text).is_err(), "{text}");
    }
    assert_eq!(
        ["0", "max", "2M"].map(parse_memory_limit),
        [Ok(u64::MAX), Ok(u64::MAX), Ok(2 << 20)]
    );
    assert!(parse_memory_limit("0%").is_err() && parse_memory_limit("101%").is_err());
    let half = parse_memory_limit("50%").unwrap();
    assert!(half > 100 << 20 && parse_memory_limit("100%") == Ok(2 * half));
}

#[test]
fn sizes_are_read_or_refused() {
    for (text, bytes) in
        [("7", 7), ("512MiB", 512 << 20), ("2g", 2 << 30), ("1.5K", 1536), ("3 MB", 3_000_000)]
    {
        assert_eq!(parse_size(text), Ok(bytes));
    }
    for text in ["", "M", "0", "-1", "1e3", "1.2.3", "5 Mbit", "1é", "99999999999T"] {
        assert!(parse_size(text).is_err(), "{text}");
    }
}
