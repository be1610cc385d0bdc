//! Lossless text compression with n-gram tables.
