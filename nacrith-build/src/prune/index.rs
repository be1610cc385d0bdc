//! Lays out the tries, and the two indexes that find them.

use bytemuck::{Zeroable, cast_slice, cast_slice_mut};
use nacrith_core::internal::ngrams::{BUCKET_SLOTS, Bucket, TRIE_PADDING, trigram_place};
use nacrith_core::internal::tree::Node;
use nacrith_core::internal::vocabulary::Token;
use nacrith_core::internal::{LANES, MembersBuf};

/// The mean contexts in a bucket. The few buckets that overflow drop their least useful ones.
const BUCKET_LOAD: usize = 11;

/// The index's bytes for each trigram context.
pub const CONTEXT_BYTES: f32 = size_of::<Bucket>() as f32 / BUCKET_LOAD as f32;

/// The tries of the contexts that end in one token.
#[derive(Default)]
pub struct Group {
    /// The bigram's trie, then the trigrams'.
    pub bytes: Vec<u8>,
    pub bigram_len: usize,
    pub contexts: Vec<Context>,
}

pub struct Context {
    pub older: Token,
    pub start: u32,
    pub len: u32,
    /// The bits that it saves beyond its price.
    pub value: f32,
}

/// The n-grams that were kept.
pub struct Pruned {
    pub priors: Vec<[i16; LANES]>,
    /// By newer token.
    pub groups: Vec<Group>,
}

/// An upper bound on the bytes of the members for these numbers of tokens, trigram contexts and
/// bytes of tries.
pub fn size(tokens: usize, contexts: usize, tries: usize) -> usize {
    4 * tokens + (contexts / BUCKET_LOAD + 1) * size_of::<Bucket>() + tries + 2 * TRIE_PADDING
}

/// A trigram context, and where it belongs in the hash table.
struct Placed<'a> {
    bucket: u32,
    check: u16,
    newer: Token,
    context: &'a Context,
}

impl Pruned {
    /// Puts the n-grams in `table`, in place of any that it has.
    pub fn install(self, table: &mut MembersBuf) {
        let nodes: &mut [Node] = cast_slice_mut(&mut table.nodes);
        for (node, &priors) in nodes.iter_mut().zip(&self.priors) {
            node.priors = priors;
        }
        let trie_bytes: usize = self.groups.iter().map(|group| group.bytes.len()).sum();
        table.tries = vec![0; TRIE_PADDING];
        table.tries.reserve_exact(trie_bytes + TRIE_PADDING);
        table.bigrams = self.lay_out_bigrams(&mut table.tries);
        table.trigrams = cast_slice(&self.lay_out_trigrams(&mut table.tries)).to_vec();
        table.tries.extend([0; TRIE_PADDING]);
    }

    /// Appends the bigrams' tries, and gives where each starts.
    fn lay_out_bigrams(&self, tries: &mut Vec<u8>) -> Vec<u32> {
        let place = |group: &Group| {
            let start = if group.bigram_len == 0 { 0 } else { tries.len() as u32 };
            tries.extend(&group.bytes[..group.bigram_len]);
            start
        };
        self.groups.iter().map(place).collect()
    }

    /// Appends the trigrams' tries, and gives their hash table.
    fn lay_out_trigrams(&self, tries: &mut Vec<u8>) -> Vec<Bucket> {
        let contexts: usize = self.groups.iter().map(|group| group.contexts.len()).sum();
        let mut buckets = vec![Bucket::zeroed(); contexts / BUCKET_LOAD + 1];
        let mut placed = Vec::with_capacity(contexts);
        for (newer, group) in (0..).zip(&self.groups) {
            for context in &group.contexts {
                let (bucket, check) = trigram_place(context.older, newer, buckets.len());
                placed.push(Placed { bucket: bucket as u32, check, newer, context });
            }
        }
        placed.sort_unstable_by(|a, b| {
            let best_first = b.context.value.total_cmp(&a.context.value);
            let by_tokens = (a.newer, a.context.older).cmp(&(b.newer, b.context.older));
            a.bucket.cmp(&b.bucket).then(best_first).then(by_tokens)
        });
        for rivals in placed.chunk_by(|a, b| a.bucket == b.bucket) {
            let Bucket { checks, offsets } = &mut buckets[rivals[0].bucket as usize];
            let (base, mut slot) = (tries.len(), 0);
            for &Placed { check, newer, context, .. } in rivals {
                if slot < BUCKET_SLOTS
                    && !checks.contains(&check)
                    && let Ok(offset) = u16::try_from(tries.len() - base)
                {
                    (checks[slot], offsets[slot]) = (check, offset);
                    let bytes = &self.groups[usize::from(newer)].bytes;
                    tries.extend(&bytes[context.start as usize..][..context.len as usize]);
                    slot += 1;
                }
            }
            (checks[BUCKET_SLOTS], offsets[BUCKET_SLOTS]) = (base as u16, (base >> 16) as u16);
        }
        buckets
    }
}
