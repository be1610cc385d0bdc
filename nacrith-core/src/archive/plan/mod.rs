//! Deciding how to code a window. Nothing here is part of the format, so all of it can improve.
//!
//! The block plan converts the window to UTF-8, sorts it into streams by kind (`classify`), takes
//! out long repeats (`repeats`), and codes each stream in blocks by the method that suits them
//! (`contest`). Its rival is one LZMA stream over the whole window, just as `xz -9` would make,
//! which is skipped where a `probe` shows that it is far behind.

mod classify;
mod contest;
mod probe;
mod repeats;

use std::borrow::Cow;

use classify::{BINARY, FOREIGN, LATIN};
use contest::{Outlook, Task};

use super::window::{Origin, Progress, Region, STREAMS, Window};
use crate::method::{Block, lzma};
use crate::text::charset::Charset;
use crate::{Level, Method, Options, Result};

/// Up to this size, LZMA is so quick that it is always tried.
const SMALL: usize = 16 << 10;

pub fn plan<'a>(bytes: &'a [u8], options: &Options) -> Result<Window<'a>> {
    let progress = Progress::new(options, bytes.len());
    let mut best = Window::single(Block::stored(bytes));
    let mut lzma_may_win = true;
    if let Some((window, is_safe)) = block_plan(bytes, options, &progress)?
        && window.coded_len() < best.coded_len()
    {
        (best, lzma_may_win) = (window, !is_safe);
    }
    let is_best = options.level == Level::Best;
    if lzma_may_win || is_best {
        let dictionary =
            if is_best || bytes.len() > SMALL { lzma::FULL_DICTIONARY } else { bytes.len() };
        if let Some(payload) = lzma::encode(bytes, dictionary, best.coded_len())? {
            let whole = Window::single(Block {
                method: Method::Lzma,
                len: bytes.len(),
                payload: payload.into(),
            });
            if whole.coded_len() < best.coded_len() {
                best = whole;
            }
        }
    }
    progress.add(bytes.len());
    Ok(best)
}

/// The block plan, unless there is next to no text, and whether it is safely ahead of LZMA.
fn block_plan(
    original: &[u8],
    options: &Options,
    progress: &Progress<'_>,
) -> Result<Option<(Window<'static>, bool)>> {
    let charset = Charset::detect(original);
    let bytes: Cow<'_, [u8]> =
        charset.map_or(original.into(), |charset| charset.to_utf8(original).into());
    let mut regions = classify::regions(&bytes);
    let lens = Window::stream_lens(&regions);
    let text_len = lens[LATIN] + lens[FOREIGN];
    if text_len * 1000 <= lens[BINARY] {
        return Ok(None);
    }
    if lens[LATIN] > 0 && lens[FOREIGN] > 0 {
        // Two kinds of text are worth keeping apart only for the sake of a table.
        let [latin, foreign, _] = gather(&bytes, &regions).map(|text| Outlook::of(&text, options));
        if latin?.sure_table() == foreign?.sure_table() {
            regions = classify::as_one_text(regions);
        }
    }
    let (mut regions, short_repeats) = repeats::take_out(&bytes, &regions);
    let streams = gather(&bytes, &regions);

    let mut tasks = Task::for_text(&streams[LATIN], options)?;
    tasks.extend(Task::for_text(&streams[FOREIGN], options)?);
    tasks.extend(Task::for_binary(&streams[BINARY]));
    let coded = options.map(&tasks, |task| {
        let block = task.code(options)?;
        progress.add(block.len);
        Ok((task.lead(&block), block))
    })?;
    let (leads, blocks): (Vec<isize>, _) = coded.into_iter().unzip();

    // Each lead is judged within its block, so repeats between blocks are a separate risk.
    let is_ahead = leads.iter().sum::<isize>() > 4 * regions.len() as isize;
    let is_safe = original.len() > SMALL && short_repeats * 20 < text_len && is_ahead;
    if let [_] = regions[..] {
        regions.clear();
    }
    Ok(Some((Window { len: original.len(), charset, regions, blocks }, is_safe)))
}

/// Joins the regions of each stream, so that short ones don't each start cold.
fn gather<'a>(mut bytes: &'a [u8], regions: &[Region]) -> [Cow<'a, [u8]>; STREAMS] {
    let mut streams: [Cow<'a, [u8]>; STREAMS] = Default::default();
    for region in regions {
        let piece = bytes.split_off(..region.len).unwrap_or_default();
        match region.origin {
            Origin::Stream(stream) if streams[stream].is_empty() => streams[stream] = piece.into(),
            Origin::Stream(stream) => streams[stream].to_mut().extend_from_slice(piece),
            Origin::Copy(_) => {}
        }
    }
    streams
}
