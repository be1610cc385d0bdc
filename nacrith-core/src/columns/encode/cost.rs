//! Estimates of sizes, in integers so that every CPU makes the same choices.

use crate::columns::bits::{classify, declassify};
use crate::columns::format::MAX_PRECISION;
use crate::columns::tans::MAX_TOKENS;

/// A size in 65536ths of a bit.
pub type Cost = u64;

pub const BIT: Cost = 1 << 16;
pub const BYTE: Cost = 8 * BIT;
/// About what each distinct token adds to a stream's description.
pub const GRADE: Cost = 6 * BIT;

/// The logarithms of 1 to 2 in 256 steps, by repeated squaring.
static LOGARITHMS: [u32; 257] = {
    let (mut table, mut step) = ([BIT as u32; 257], 0);
    while step < 256 {
        let (mut value, mut bit) = ((256 + step as u64) << 22, BIT as u32 / 2);
        table[step] = 0;
        while bit > 0 {
            value = (value * value) >> 30;
            if value >> 31 > 0 {
                (value, table[step]) = (value / 2, table[step] + bit);
            }
            bit /= 2;
        }
        step += 1;
    }
    table
};

/// The logarithm of `value`, or 0 for 0.
#[inline(always)]
pub const fn log2(value: u32) -> Cost {
    let whole = (value | 1).ilog2();
    let fraction = value << (31 - whole);
    let (step, between) = ((fraction >> 23 & 0xFF) as usize, fraction >> 15 & 0xFF);
    let (low, high) = (LOGARITHMS[step], LOGARITHMS[step + 1]);
    whole as Cost * BIT + (low + (((high - low) * between) >> 8)) as Cost
}

/// `count` times its logarithm.
#[inline(always)]
pub fn weigh(count: u32) -> Cost {
    const SMALL: usize = 1024;
    static WEIGHTS: [u32; SMALL] = {
        let (mut table, mut count) = ([0; SMALL], 0);
        while count < SMALL {
            table[count] = count as u32 * log2(count as u32) as u32;
            count += 1;
        }
        table
    };
    WEIGHTS
        .get(count as usize)
        .map_or_else(|| Cost::from(count) * log2(count), |&weight| weight.into())
}

/// The cost of tokens that come `counts` times.
pub fn entropy(counts: impl IntoIterator<Item = u32>) -> Cost {
    let (total, sum) =
        counts.into_iter().fold((0, 0), |(total, sum), count| (total + count, sum + weigh(count)));
    weigh(total).saturating_sub(sum)
}

/// The same with their description.
pub fn stream_cost(counts: &[u32]) -> Cost {
    let used = counts.iter().copied().filter(|&count| count > 0);
    entropy(used.clone()) + GRADE * used.count() as Cost
}

/// How often each token comes.
pub fn histogram(tokens: &[u16]) -> Vec<u32> {
    let len = tokens.iter().fold(0, |most, &token| most.max(token)) as usize + 1;
    count(tokens, len, usize::from)
}

/// How many `items` fall in each of `len` bins.
#[inline(always)]
pub fn count<T: Copy>(items: &[T], len: usize, bin: impl Fn(T) -> usize) -> Vec<u32> {
    // In a run, each count would wait for the last, so long lists take turns at four tables.
    const TABLES: usize = 4;
    if items.len() < 4 * TABLES * len {
        let mut counts = vec![0; len];
        items.iter().for_each(|&item| counts[bin(item)] += 1);
        return counts;
    }
    let (mut counts, (rounds, rest)) = (vec![[0; TABLES]; len], items.as_chunks::<TABLES>());
    for round in rounds {
        (0..TABLES).for_each(|table| counts[bin(round[table])][table] += 1);
    }
    rest.iter().for_each(|&item| counts[bin(item)][0] += 1);
    counts.iter().map(|tables| tables.iter().sum()).collect()
}

/// A precision for some integers, and their cost with it.
#[derive(Clone, Copy, Default)]
pub struct Price {
    pub cost: Cost,
    pub precision: u32,
}

/// The best precision for `total` integers, of which `values` are all or a sample. Their lowest `SIGN`
/// bits always go in the token.
pub fn price<const SIGN: u32>(values: &[u64], total: usize) -> Price {
    /// Leaves room among the tokens for ranks.
    const MAX_CLASSES: usize = 0xFF00;
    let most = values.iter().fold(0, |bits, value| bits | value) >> SIGN;
    let classes = |precision| (classify(most, precision).0 as usize + 1) << SIGN;
    let mut precision = (total / 8)
        .min(values.len() / 2)
        .max(1)
        .ilog2()
        .min((most / 2).max(1).ilog2())
        .min(MAX_PRECISION);
    while classes(precision) > MAX_CLASSES {
        precision -= 1;
    }
    let token =
        |value: u64| (classify(value >> SIGN, precision).0 << SIGN | value as u32 & SIGN) as usize;
    let (mut counts, mut best) =
        (count(values, classes(precision), token), Price { cost: Cost::MAX, precision });
    loop {
        let (mut sum, mut extra_bits, mut used): (_, _, Cost) = (0, 0, 0);
        let coarser = precision.saturating_sub(1);
        for token in 0..counts.len() {
            let count = std::mem::take(&mut counts[token]);
            if count > 0 {
                let (high, extra) = declassify(token as u32 >> SIGN, precision);
                (sum, extra_bits, used) =
                    (sum + weigh(count), extra_bits + Cost::from(count * extra), used + 1);
                counts[(classify(high << extra, coarser).0 << SIGN | token as u32 & SIGN)
                    as usize] += count;
            }
        }
        let mut cost = weigh(values.len() as u32).saturating_sub(sum) + extra_bits * BIT;
        if values.len() < total {
            // A sample flatters each count that it is fitted to by about a bit.
            cost =
                (cost + used.saturating_sub(1) * BIT) * total as Cost / values.len().max(1) as Cost;
        }
        cost += used * GRADE;
        if cost <= best.cost && used < MAX_TOKENS as Cost - 16 {
            best = Price { cost, precision };
        }
        if precision == 0 {
            return best;
        }
        precision = coarser;
        counts.truncate(classes(precision));
    }
}
