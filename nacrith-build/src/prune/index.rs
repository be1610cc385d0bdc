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

impl Pruned {
    /// Puts the n-grams in `table`, in place of any that it has.
    pub fn install(self, table: &mut MembersBuf) {
        for (node, priors) in
            cast_slice_mut::<_, Node>(&mut table.nodes).iter_mut().zip(self.priors)
        {
            node.priors = priors;
        }
        table.tries = vec![0; TRIE_PADDING];
        let tries = &mut table.tries;
        tries.reserve_exact(
            self.groups.iter().map(|group| group.bytes.len()).sum::<usize>() + TRIE_PADDING,
        );
        let place_bigram = |group: &Group| {
            let start = if group.bigram_len == 0 { 0 } else { tries.len() as u32 };
            tries.extend(&group.bytes[..group.bigram_len]);
            start
        };
        table.bigrams = self.groups.iter().map(place_bigram).collect();

        let contexts: usize = self.groups.iter().map(|group| group.contexts.len()).sum();
        let mut buckets = vec![Bucket::zeroed(); contexts / BUCKET_LOAD + 1];
        let mut placed = Vec::with_capacity(contexts);
        for (newer, group) in (0..).zip(&self.groups) {
            for context in &group.contexts {
                let (bucket, check) = trigram_place(context.older, newer, buckets.len());
                placed.push((bucket as u32, check, newer, context));
            }
        }
        placed.sort_unstable_by(|a, b| {
            a.0.cmp(&b.0)
                .then(b.3.value.total_cmp(&a.3.value))
                .then((a.2, a.3.older).cmp(&(b.2, b.3.older)))
        });
        for rivals in placed.chunk_by(|a, b| a.0 == b.0) {
            let (bucket, base, mut slot) = (&mut buckets[rivals[0].0 as usize], tries.len(), 0);
            for &(_, check, newer, context) in rivals {
                if slot < BUCKET_SLOTS
                    && !bucket.checks.contains(&check)
                    && let Ok(offset) = u16::try_from(tries.len() - base)
                {
                    (bucket.checks[slot], bucket.offsets[slot]) = (check, offset);
                    tries.extend(
                        &self.groups[usize::from(newer)].bytes[context.start as usize..]
                            [..context.len as usize],
                    );
                    slot += 1;
                }
            }
            (bucket.checks[BUCKET_SLOTS], bucket.offsets[BUCKET_SLOTS]) =
                (base as u16, (base >> 16) as u16);
        }
        tries.extend([0; TRIE_PADDING]);
        table.trigrams = cast_slice(&buckets).to_vec();
    }
}
