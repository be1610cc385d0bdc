//! A table's byte-level BPE vocabulary, read in place.

use super::members::Members;
use super::split::Split;
use crate::{Damage, Error, Fault, Result};

/// A token's number: its position among the leaves of the tree, from left to right.
pub type Token = u16;

/// Stands where there is no token, such as two places before a text's start.
pub const NO_TOKEN: Token = Token::MAX;

/// The most tokens that a vocabulary can have.
pub const MAX_TOKENS: usize = NO_TOKEN as usize;

/// A merge is looked for in this many slots at most, whatever the table holds.
const MAX_PROBES: usize = 256;

/// Tokens of up to this many bytes are copied and compared in one piece.
const WINDOW: usize = 16;

/// For each length, a mask of that many of a window's bytes.
pub(super) static FIRST_BYTES: [u128; WINDOW + 1] = {
    let mut masks = [0; WINDOW + 1];
    let mut len = 1;
    while len <= WINDOW {
        masks[len] = masks[len - 1] << 8 | 0xFF;
        len += 1;
    }
    masks
};

/// Two adjacent tokens that become one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Merge {
    /// The tokens, in order.
    pub pair: [Token; 2],
    /// What they become.
    pub merged: Token,
}

/// The `N` items from `start` on, if there are so many. It takes a single comparison.
#[inline(always)]
pub(super) fn chunk_at<T, const N: usize>(items: &[T], start: usize) -> Option<&[T; N]> {
    items.get(start..start.wrapping_add(N))?.first_chunk()
}

fn pair_key([left, right]: [Token; 2]) -> u32 {
    u32::from(left) << 16 | u32::from(right)
}

fn first_slot(key: u32, slots: usize) -> usize {
    ((u64::from(key.wrapping_mul(0x9E37_79B1)) * slots as u64) >> 32) as usize
}

/// Lays out at most 65,535 merges, the first to apply first, as a table's `merges` member.
pub fn merge_slots(merges: &[Merge]) -> Vec<u64> {
    let mut slots = vec![u64::MAX; (2 * merges.len() + 1).next_power_of_two()];
    for (rank, merge) in merges.iter().enumerate() {
        let key = pair_key(merge.pair);
        let mut slot = first_slot(key, slots.len());
        while slots[slot] != u64::MAX {
            slot = (slot + 1) % slots.len();
        }
        slots[slot] = u64::from(key) << 32 | (rank as u64) << 16 | u64::from(merge.merged);
    }
    slots
}

/// The tokens' bytes, and the merges that find them in text.
#[derive(Clone, Copy)]
pub struct Vocabulary<'a> {
    /// How text is cut into words.
    pub split: Split,
    /// The token that is taken to come before a text.
    pub start: Token,
    bytes: &'a [u8],
    starts: &'a [u32],
    byte_tokens: &'a [Token; 256],
    merges: &'a [u64],
}

impl<'a> Vocabulary<'a> {
    /// Checks the members' sizes. Their contents are checked as they are used.
    pub fn new(members: &Members<'a>) -> Result<Self, Fault> {
        let &[split, start] = members.text_rules else { return Err(Fault::Member("text_rules")) };
        let tokens = members.token_starts.len().saturating_sub(1);
        if !(256..=MAX_TOKENS).contains(&tokens) {
            return Err(Fault::Member("token_starts"));
        }
        if !members.merges.len().is_power_of_two() {
            return Err(Fault::Member("merges"));
        }
        let split = Split::from_number(split).filter(|_| (start as usize) < tokens);
        Ok(Self {
            split: split.ok_or(Fault::Member("text_rules"))?,
            start: start as Token,
            bytes: members.token_bytes,
            starts: members.token_starts,
            byte_tokens: members
                .byte_tokens
                .try_into()
                .map_err(|_| Fault::Member("byte_tokens"))?,
            merges: members.merges,
        })
    }

    /// The number of tokens.
    pub fn size(&self) -> usize {
        self.starts.len() - 1
    }

    /// The bytes of `token`. Empty only if the table is damaged.
    #[inline(always)]
    pub fn bytes(&self, token: Token) -> &'a [u8] {
        match self.starts.get(usize::from(token)..) {
            Some(&[start, end, ..]) => {
                self.bytes.get(start as usize..end as usize).unwrap_or_default()
            }
            _ => &[],
        }
    }

    /// Whether `tokens` decode to exactly `text`.
    pub fn spells(&self, tokens: &[Token], text: &[u8]) -> bool {
        let rest = tokens.iter().try_fold(text, |rest, &token| {
            if let (Some((&window, len)), Some(&next)) = (self.window(token), rest.first_chunk()) {
                let differing = u128::from_le_bytes(window) ^ u128::from_le_bytes(next);
                return (differing & FIRST_BYTES[len] == 0).then(|| &rest[len..]);
            }
            rest.strip_prefix(Some(self.bytes(token)).filter(|bytes| !bytes.is_empty())?)
        });
        rest.is_some_and(<[u8]>::is_empty)
    }

    /// Replaces `text` with the bytes of `tokens`, which must come to `len`.
    pub(super) fn spell(&self, tokens: &[Token], len: usize, text: &mut Vec<u8>) -> Result<()> {
        let room = len.saturating_add(WINDOW);
        text.try_reserve_exact(room.saturating_sub(text.len())).map_err(|_| Error::OutOfMemory)?;
        text.resize(room, 0);
        let (room, mut at) = (&mut text[..], 0);
        for &token in tokens {
            let place = room.get_mut(at..at + WINDOW).ok_or(Damage::Block)?;
            if let Some((window, len)) = self.window(token) {
                // Copying a whole window has no branch on the length to mispredict.
                place.copy_from_slice(window);
                at += len;
            } else {
                let bytes = self.bytes(token);
                let place = room[at..].get_mut(..bytes.len()).filter(|_| !bytes.is_empty());
                place.ok_or(Damage::Block)?.copy_from_slice(bytes);
                at += bytes.len();
            }
        }
        text.truncate(len);
        if at == len { Ok(()) } else { Err(Damage::Block.into()) }
    }

    /// The bytes from the start of `token` on, and its length, if that is from 1 to [`WINDOW`].
    #[inline(always)]
    fn window(&self, token: Token) -> Option<(&'a [u8; WINDOW], usize)> {
        let &[start, end] = chunk_at(self.starts, token.into())?;
        let len = (end as usize).wrapping_sub(start as usize);
        let window = chunk_at(self.bytes, start as usize)?;
        (1..=WINDOW).contains(&len).then_some((window, len))
    }

    #[inline]
    pub(super) fn byte_token(&self, byte: u8) -> Token {
        self.byte_tokens[usize::from(byte)]
    }

    /// The merge of `pair` as `rank << 16 | merged`, or `u32::MAX` if there is none.
    #[inline]
    pub(super) fn merge(&self, pair: [Token; 2]) -> u32 {
        let key = pair_key(pair);
        let first = first_slot(key, self.merges.len());
        for probe in first..first + MAX_PROBES {
            let slot = self.merges[probe & (self.merges.len() - 1)];
            if (slot >> 32) as u32 == key || slot == u64::MAX {
                return slot as u32;
            }
        }
        u32::MAX
    }
}
