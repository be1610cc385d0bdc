//! The tables embedded in Nacrith.
