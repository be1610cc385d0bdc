//! What a file's name says about it.

use super::report::Reason;

/// Suffixes that compressors and log rotation add to a name.
const ADDED_SUFFIXES: [&str; 13] = [
    "gz", "gzip", "xz", "zst", "zstd", "bz2", "bzip2", "nac", "old", "bak", "backup", "orig",
    "prev",
];

/// What Spark, Delta Lake, `datasets` and macOS keep beside the data.
const BOOKKEEPING: [&str; 11] = [
    "_metadata",
    "_common_metadata",
    "_SUCCESS",
    "_temporary",
    "_spark_metadata",
    "_delta_log",
    "_change_data",
    "dataset_info.json",
    "dataset_infos.json",
    "dataset_dict.json",
    "__MACOSX",
];

/// The extension in lower case, under any for compression or rotation; empty if there is none.
pub(crate) fn extension(file_name: &str) -> String {
    let file_name = file_name.to_lowercase();
    let suffixes = file_name.split_once('.').map_or("", |(_, suffixes)| suffixes);
    let undated = suffixes.rsplit('.').filter_map(|suffix| suffix.split(['-', '_', '~']).next());
    let mut own = undated.filter(|suffix| {
        suffix.starts_with(char::is_alphabetic) && !ADDED_SUFFIXES.contains(suffix)
    });
    own.next().unwrap_or("").to_owned()
}

/// Why a file or folder of this name is left out when it turns up in a folder or a container.
pub(crate) fn left_out(file_name: &str) -> Option<Reason> {
    let is_marker = ["_started_", "_committed_"].iter().any(|start| {
        file_name.strip_prefix(start).is_some_and(|id| id.bytes().all(|byte| byte.is_ascii_digit()))
    });
    if file_name.starts_with('.') {
        Some(Reason::Hidden)
    } else {
        (is_marker || BOOKKEEPING.contains(&file_name)).then_some(Reason::Bookkeeping)
    }
}

/// Whether `datasets` would give this name to what it has cached of a transform.
pub(crate) fn is_cached_transform(file_name: &str) -> bool {
    let fingerprint = file_name.strip_prefix("cache-").and_then(|rest| rest.get(..16));
    file_name.ends_with(".arrow")
        && fingerprint.is_some_and(|digits| digits.bytes().all(|digit| digit.is_ascii_hexdigit()))
}

#[cfg(test)]
mod tests {
    #[test]
    fn rotation_and_compression_leave_the_extension_as_it_was() {
        for name in [
            "app.log",
            "APP.LOG.1",
            "app.log.2.gz",
            "app.log-20260101.bz2",
            "app.log.2026-01-01_13",
            "app.log.old",
            "app.log~",
            "app.2026-01-01.log.nac",
            "app.log.1.gz-2026010100.backup",
        ] {
            assert_eq!(super::extension(name), "log", "{name}");
        }
        assert_eq!(super::extension("syslog.1"), "");
    }
}
