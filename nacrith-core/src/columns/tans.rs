//! Tabled asymmetric numeral systems (tANS) over 16-bit tokens, with four states that take turns.

use super::bits::{BitWriter, low_bits, peek};
use super::format::Fields;
use crate::varint;

/// The most distinct tokens in a stream.
pub const MAX_TOKENS: usize = 4096;
const STATES: usize = 4;
/// A grade stands for a weight on a scale with four grades to each doubling.
const MAX_GRADE: u8 = 100;

/// The tables, which are kept from one stream to the next.
#[derive(Default)]
pub struct Tans {
    /// The stream's tokens in order, each with its grade and then with its share of the states.
    shares: Vec<(u16, u32)>,
    /// For each state, its token's place in `shares`.
    spread: Vec<u16>,
    transitions: Vec<Transition>,
    /// For each token, what finds the number of bits to write, and where its states start.
    rules: Vec<(u32, u32)>,
    states: Vec<u16>,
    /// What the encoder wrote in each round of the states, above a byte that counts the bits.
    outputs: Vec<u64>,
}

#[derive(Clone, Copy)]
#[repr(align(8))]
struct Transition {
    token: u16,
    base: u16,
    mask: u16,
    bits: u16,
}

fn weight(grade: u32) -> u64 {
    u64::from(4 + (grade - 1) % 4) << ((grade - 1) / 4)
}

/// Small counts get coarser grades, which cost less to write.
fn grade(count: u32) -> u32 {
    let dropped = [2, 1, 0][usize::from(count >= 8) + usize::from(count >= 64)];
    let rounded = 4 * count + (1 << (count.ilog2() + dropped) >> 1);
    let octave = rounded.ilog2() - 2;
    1 + 4 * octave + ((rounded >> octave & 3) >> dropped << dropped)
}

impl Tans {
    /// Turns the grades into shares, and spreads them over the states. Gives the states' bits.
    fn spread(&mut self, count: usize) -> u32 {
        let wanted = count.clamp(32, 2048).max(4 * self.shares.len());
        let size = wanted.next_power_of_two();
        let total: u64 = self.shares.iter().map(|&(_, grade)| weight(grade)).sum();
        let is_rare = |grade: u32| weight(grade) * (size as u64) < total;
        let (mut states, mut weights, mut tokens) = (size as u64, total, self.shares.len() as u64);
        for &(_, grade) in self.shares.iter().filter(|&&(_, grade)| is_rare(grade)) {
            (states, weights, tokens) = (states - 1, weights - weight(grade), tokens - 1);
        }
        self.spread.clear();
        self.spread.resize(size, 0);
        let (mut state, stride) = (0, size / 2 + size / 8 + 3);
        for (place, (_, share)) in self.shares.iter_mut().enumerate() {
            let grade = std::mem::replace(share, 1);
            if !is_rare(grade) {
                tokens -= 1;
                let fair = (weight(grade) * states + weights / 2) / weights;
                *share = fair.clamp(1, states - tokens) as u32;
                (states, weights) = (states - u64::from(*share), weights - weight(grade));
            }
            for _ in 0..*share {
                self.spread[state] = place as u16;
                state = (state + stride) & (size - 1);
            }
        }
        size.ilog2()
    }

    /// Appends the grades to `head`, and gives the bits. `counts` says how often each token comes.
    pub fn encode(&mut self, tokens: &[u16], counts: &[u32], head: &mut Vec<u8>) -> Vec<u8> {
        let used = counts.iter().enumerate().filter(|&(_, &count)| count > 0);
        self.shares.clear();
        self.shares.extend(used.map(|(token, &count)| (token as u16, grade(count))));
        varint::write(head, self.shares.len() - 1);
        let mut next = 0;
        for &(token, grade) in &self.shares {
            let gap = usize::from(token) - next;
            // A gap of one is the most common, and takes one byte.
            if gap > 0 {
                varint::write(head, usize::from(MAX_GRADE) + gap);
            }
            head.push(grade as u8);
            next = usize::from(token) + 1;
        }
        if self.shares.len() == 1 {
            return Vec::new();
        }
        let bits = self.spread(tokens.len());
        let size = 1_u32 << bits;
        self.rules.resize(self.rules.len().max(counts.len()), (0, 0));
        let mut start = 0_u32;
        for (token, share) in &mut self.shares {
            let most = bits - (*share - 1).max(1).ilog2();
            let rule = ((most << 16).wrapping_sub(*share << most), start.wrapping_sub(*share));
            self.rules[usize::from(*token)] = rule;
            start += std::mem::replace(share, start);
        }
        self.states.resize(size as usize, 0);
        for (state, &place) in self.spread.iter().enumerate() {
            let next = &mut self.shares[usize::from(place)].1;
            self.states[*next as usize] = (size as usize + state) as u16;
            *next += 1;
        }
        let mut states = [size; STATES];
        let (rules, next_states) = (&self.rules[..], &self.states[..]);
        let mut round = |tokens: &[u16]| {
            let (mut value, mut total) = (0, 0);
            for (state, &token) in states.iter_mut().zip(tokens) {
                let (to_bits, start) = rules[usize::from(token)];
                let count = state.wrapping_add(to_bits) >> 16;
                (value, total) = (value | low_bits((*state).into(), count) << total, total + count);
                *state = next_states[start.wrapping_add(*state >> count) as usize].into();
            }
            value << 8 | u64::from(total)
        };
        // The decoder undoes the rounds in reverse, so the last comes first here.
        let (rounds, rest) = tokens.as_chunks::<STATES>();
        self.outputs.clear();
        self.outputs.push(round(rest));
        self.outputs.extend(rounds.iter().rev().map(|tokens| round(tokens)));
        let mut writer = BitWriter::default();
        states.iter().for_each(|state| writer.write((state - size).into(), bits));
        self.outputs
            .iter()
            .rev()
            .for_each(|&output| writer.write(output >> 8, u32::from(output as u8)));
        writer.finish()
    }

    /// Reads the grades of a stream of `count` tokens of `WIDTH` bytes each.
    fn read_grades<const WIDTH: usize>(
        &mut self,
        head: &mut Fields<'_>,
        count: usize,
    ) -> Option<()> {
        self.shares.clear();
        let (mut token, max_grade) = (0, usize::from(MAX_GRADE));
        for _ in 0..=head.size(count.min(MAX_TOKENS).checked_sub(1)?)? {
            let mut grade = head.size(max_grade + usize::from(u16::MAX))?;
            if grade > max_grade {
                token += grade - max_grade;
                grade = head.size(max_grade)?;
            }
            if grade == 0 || token >> (8 * WIDTH) != 0 {
                return None;
            }
            self.shares.push((token as u16, grade as u32));
            token += 1;
        }
        Some(())
    }

    /// Reads the grades from `head`, and fills `tokens` from `body`.
    pub fn decode<const WIDTH: usize>(
        &mut self,
        head: &mut Fields<'_>,
        body: &[u8],
        tokens: &mut [[u8; WIDTH]],
    ) -> Option<()> {
        let narrow = |token: u16| std::array::from_fn(|byte| token.to_le_bytes()[byte]);
        self.read_grades::<WIDTH>(head, tokens.len())?;
        if let [(token, _)] = self.shares[..] {
            tokens.fill(narrow(token));
            return body.is_empty().then_some(());
        }
        let bits = self.spread(tokens.len());
        let shares = &mut self.shares[..];
        self.transitions.clear();
        self.transitions.extend(self.spread.iter().map(move |&place| {
            let (token, next) = &mut shares[usize::from(place)];
            let count = bits - next.ilog2();
            let base = ((*next << count) - (1 << bits)) as u16;
            *next += 1;
            Transition { token: *token, base, mask: (1 << count) - 1, bits: count as u16 }
        }));
        let mut states: [usize; STATES] =
            std::array::from_fn(|turn| low_bits(peek(body, turn * bits as usize), bits) as usize);
        let (mut at, transitions) = (STATES * bits as usize, &self.transitions[..]);
        let mut round = |tokens: &mut [[u8; WIDTH]]| {
            let mut word = peek(body, at);
            for (state, token) in states.iter_mut().zip(tokens) {
                let transition = &transitions[*state];
                *token = narrow(transition.token);
                *state = usize::from(transition.base) + usize::from(word as u16 & transition.mask);
                word >>= transition.bits;
                at += usize::from(transition.bits);
            }
        };
        let (rounds, rest) = tokens.as_chunks_mut::<STATES>();
        rounds.iter_mut().for_each(|tokens| round(tokens));
        round(rest);
        (at.div_ceil(8) == body.len() && states == [0; STATES]).then_some(())
    }
}
