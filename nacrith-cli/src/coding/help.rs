//! Fits the shared options' help to `compress` and to `decompress`.
//!
//! The other direction's options are hidden, not removed, so one set of flags serves both ways.

use clap::Arg;

const ONLY_FOR_COMPRESS: [&str; 9] =
    ["turbo", "fast", "6", "best", "extreme", "block_size", "flush_timeout", "format", "no_name"];

pub fn for_compress(arg: Arg) -> Arg {
    match arg.get_id().as_str() {
        "range" | "lines" | "max_output" | "recover" => arg.hide(true),
        "force" => arg.help("Replace an existing file, and allow compressed data on a terminal"),
        _ => arg,
    }
}

pub fn for_decompress(arg: Arg) -> Arg {
    let help = match arg.get_id().as_str() {
        id if ONLY_FOR_COMPRESS.contains(&id) => return arg.hide(true),
        "input" => "The archive to read, or - for standard input",
        "destination" => "The file to write, or - [default: INPUT without its suffix]",
        "force" => "Replace an existing file; with -c, copy a file that is not an archive",
        "keep" => "Keep the archive, which is the default",
        "rm" => "Remove the archive, once the output is on disk and has been compared with it",
        "suffix" => "Also know archives by this suffix",
        "tables" => "A table that the archive needs, if it is not installed. Repeat it for several",
        "folders" => "Look for the archive's tables in this folder too",
        "model" => "The language model that the archive needs, if it has not been pulled",
        _ => return arg,
    };
    arg.help(help)
}
