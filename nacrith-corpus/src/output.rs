//! Where readers put text. It applies the limits, packs passages and hands on the shard's own.

use super::passage::{Packed, Packer, Place, character_start};
use super::{Passage, Shard, SourceError};

/// How much of a part's text is kept to show.
const EXCERPT: usize = 320;

/// Why reading stops before the end of a part.
pub(crate) enum Stop {
    /// The window is full, or the consumer wants no more.
    Enough,
    Failed(SourceError),
}

impl From<SourceError> for Stop {
    fn from(error: SourceError) -> Self {
        Self::Failed(error)
    }
}

pub(crate) type Flow = Result<(), Stop>;

/// The stretch of a part's text that is wanted, in bytes from its start.
#[derive(Clone, Copy)]
pub(crate) struct Window {
    /// Text before this was taken on an earlier visit.
    pub start: u64,
    /// Stop at the first end of a document, or of a text file's line, from here on.
    pub goal: u64,
    /// Stop here in any case.
    pub end: u64,
}

impl Window {
    pub const ALL: Self = Self { start: 0, goal: u64::MAX, end: u64::MAX };
}

pub(crate) struct Output<'a> {
    packer: Packer,
    /// Takes a passage, and says whether to go on.
    consumer: &'a mut dyn FnMut(Place, Passage) -> bool,
    /// The place of the next passage.
    pub place: Place,
    window: Window,
    /// How much of the part's text has gone by.
    pub position: u64,
    /// Whether the window began inside the open document.
    resumed: bool,
    /// Passages so far in the parts that every shard reads, so the same number in all of them.
    shared_passages: u64,
    /// Whose passages to keep: `WHOLE` unless every shard reads this part.
    pub keep: Shard,
    /// The text taken so far, including passages left to other shards.
    pub taken: u64,
    /// What `taken` may not pass.
    pub ceiling: u64,
    /// Whether the consumer has said to stop.
    pub closed: bool,
    /// The text and the documents that have been handed on.
    pub bytes: u64,
    pub documents: u64,
    /// The first text since this was last emptied, with a line end after each document.
    pub excerpt: Vec<u8>,
}

impl<'a> Output<'a> {
    pub fn new(packer: Packer, consumer: &'a mut dyn FnMut(Place, Passage) -> bool) -> Self {
        Self {
            packer,
            consumer,
            place: Place::default(),
            window: Window::ALL,
            position: 0,
            resumed: false,
            shared_passages: 0,
            keep: Shard::WHOLE,
            taken: 0,
            ceiling: u64::MAX,
            closed: false,
            bytes: 0,
            documents: 0,
            excerpt: Vec::new(),
        }
    }

    pub fn open_window(&mut self, window: Window) {
        (self.window, self.position, self.resumed) = (window, 0, false);
    }

    /// How much more text may go by before the window is full.
    pub fn room(&self) -> u64 {
        let skipped = self.window.start.saturating_sub(self.position);
        let under_ceiling = (self.ceiling - self.taken).saturating_add(skipped);
        under_ceiling.min(self.window.end - self.position)
    }

    /// Adds a whole document.
    pub fn document(&mut self, text: &[u8]) -> Flow {
        self.push(text)?;
        self.end_document()
    }

    /// Adds running text to the open document, which may be left at the end of any line.
    pub fn lines(&mut self, text: &[u8]) -> Flow {
        let from = self.window.goal.saturating_sub(self.position + 1).min(text.len() as u64);
        match text[from as usize..].iter().position(|&byte| byte == b'\n') {
            Some(at) => self.push(&text[..=from as usize + at]).and(Err(Stop::Enough)),
            None => self.push(text),
        }
    }

    /// Adds whole characters to the open document.
    pub fn push(&mut self, text: &[u8]) -> Flow {
        let skipped = self.window.start.saturating_sub(self.position).min(text.len() as u64);
        self.position += skipped;
        self.resumed |= skipped > 0;
        let text = &text[skipped as usize..];

        let room = self.room();
        let fits = text.len() as u64 <= room;
        let at_ceiling = !fits && room == self.ceiling - self.taken;
        let text = if fits { text } else { &text[..character_start(text, room as usize)] };
        self.position += text.len() as u64;
        self.taken += text.len() as u64;
        if at_ceiling {
            // Don't go on to open another file for the few bytes of half a character.
            self.ceiling = self.taken;
        }
        let shown = EXCERPT.saturating_sub(self.excerpt.len()).min(text.len());
        self.excerpt.extend_from_slice(&text[..shown]);
        for piece in text.chunks(Passage::MAX) {
            self.packer.push(piece, self.resumed);
            self.deliver()?;
        }
        if fits { Ok(()) } else { Err(Stop::Enough) }
    }

    pub fn end_document(&mut self) -> Flow {
        if self.excerpt.len() < EXCERPT && self.excerpt.last().is_some_and(|&byte| byte != b'\n') {
            self.excerpt.push(b'\n');
        }
        self.resumed = false;
        self.packer.end_document();
        self.deliver()?;
        if self.position < self.window.goal && self.room() > 0 { Ok(()) } else { Err(Stop::Enough) }
    }

    /// Ends a file or row group. No passage spans two, so that shards can divide them.
    pub fn end_part(&mut self) -> Flow {
        self.resumed = false;
        self.packer.end_document();
        self.packer.flush();
        self.deliver()
    }

    fn deliver(&mut self) -> Flow {
        for Packed { passage, documents } in self.packer.ready.drain(..) {
            let ours = self.keep.owns(self.shared_passages);
            self.shared_passages += u64::from(self.keep != Shard::WHOLE);
            if ours && !self.closed {
                self.bytes += passage.text.len() as u64;
                self.documents += documents;
                self.closed = !(self.consumer)(self.place, passage);
            }
            self.place[3] += 1;
        }
        if self.closed { Err(Stop::Enough) } else { Ok(()) }
    }
}
