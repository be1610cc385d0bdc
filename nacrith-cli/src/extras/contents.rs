//! What both sets of extras give to `-l`.

/// What `-l` shows of a classic archive.
pub struct ClassicContents {
    pub format: &'static str,
    pub compressed: u64,
    pub original: Option<u64>,
    /// The tables that it needs, as they are shown.
    pub tables: Vec<String>,
}
