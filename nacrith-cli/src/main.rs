//! The `nacrith` command.

fn main() {}
