//! Puts the layout back, by asking a yes-or-no question wherever the plain text may have changed.

use super::rules::{
    BOM, CURLY, EM_DASH, INDENT_BITS, Rules, is_visible, sentence_end, takes_a_column,
};
use super::skip::Skipper;
use crate::coder::BitModel;

/// A question in its context, as the index of the [`BitModel`] that learns its answers.
///
/// Each constant below is the first index for one question. Its comment asks the question, and then
/// names the context that is added to the index.
#[derive(Clone, Copy)]
pub(super) struct Question(u8);

impl Question {
    /// Is this line end a bare LF? Context: whether the last one was.
    const BARE_LF: usize = 0;
    /// Is this `--` an em dash?
    const DASH: usize = Self::BARE_LF + 2;
    /// Is this quote straight? Context: single or double, and whether the last quote was straight.
    const STRAIGHT: usize = Self::DASH + 1;
    /// Does this curly quote open where it is expected to close, or the reverse? Context: single or
    /// double, and the class of the byte on each side.
    const TURNED: usize = Self::STRAIGHT + 2 * 2;
    /// Is this space doubled? Context: the sign before it, and whether a capital follows.
    const DOUBLED: usize = Self::TURNED + 2 * 3 * 3;
    /// Does this wrapped line end in a space? Context: whether it ends a sentence.
    const TRAILING: usize = Self::DOUBLED + 8 * 2;
    /// Does this wrap's indent differ from the last one's?
    const NEW_INDENT: usize = Self::TRAILING + 2;
    /// The bits of a new indent.
    const INDENT: usize = Self::NEW_INDENT + 1;
    /// Was the line wrapped at this space? Context: where the next word would end, and its length.
    const WRAP: usize = Self::INDENT + INDENT_BITS;
    pub const COUNT: usize = Self::WRAP + 32 * 4;

    pub fn index(self) -> usize {
        usize::from(self.0)
    }

    pub fn starting_models() -> [BitModel; Self::COUNT] {
        std::array::from_fn(|index| match index {
            Self::BARE_LF | Self::STRAIGHT..Self::DOUBLED | Self::TRAILING..Self::INDENT => {
                BitModel::one_in(8)
            }
            _ if (Self::WRAP..Self::WRAP + 16 * 4).contains(&index) => BitModel::one_in(32),
            _ => BitModel::EVEN,
        })
    }
}

/// Where answers come from: the original when encoding, the archive when decoding.
pub(super) trait Answers {
    /// Whether `test` holds for the original from byte `at` on.
    fn ask(&mut self, question: Question, at: usize, test: impl Fn(&[u8]) -> bool) -> bool;
}

/// Appends to `text` what was typed, stopping early if it outgrows the expected `len`.
pub(super) fn restore(
    rules: Rules,
    plain: &[u8],
    text: Vec<u8>,
    len: usize,
    answers: &mut impl Answers,
) -> Vec<u8> {
    let mut restorer = Restorer::new(rules, answers, text);
    if rules.bom {
        restorer.text.extend_from_slice(BOM);
    }
    let (mut at, mut skipper) = (0, Skipper::new(rules, plain));
    while at < plain.len() && restorer.text.len() <= len {
        at += restorer.step(plain, at);
        at += skipper.copy(at, &mut restorer.column, &mut restorer.text);
    }
    restorer.text
}

struct Restorer<'a, A> {
    rules: Rules,
    answers: &'a mut A,
    text: Vec<u8>,
    column: usize,
    indent: usize,
    bare_lf: bool,
    straight: bool,
}

impl<'a, A: Answers> Restorer<'a, A> {
    fn new(rules: Rules, answers: &'a mut A, text: Vec<u8>) -> Self {
        Self { rules, answers, text, column: 0, indent: 0, bare_lf: false, straight: false }
    }

    /// Restores what starts at `plain[at]`, and gives its length there.
    #[inline(always)]
    fn step(&mut self, plain: &[u8], at: usize) -> usize {
        let (byte, next) = (plain[at], &plain[at + 1..]);
        let previous = if at == 0 { b'\n' } else { plain[at - 1] };
        match byte {
            b' ' if is_visible(previous) && next.first().is_some_and(|&next| is_visible(next)) => {
                self.gap(previous, next);
            }
            b'\n' => self.line_end(),
            b'\'' | b'"' if self.rules.quotes => {
                self.quote(byte, previous, next.first().copied().unwrap_or(b'\n'))
            }
            b'-' if self.rules.dashes
                && next.starts_with(b"-")
                && self.ask_for(Question::DASH, EM_DASH) =>
            {
                self.character(EM_DASH);
                return 2;
            }
            _ => self.byte(byte),
        }
        1
    }

    #[inline]
    fn ask(&mut self, question: usize, test: impl Fn(&[u8]) -> bool) -> bool {
        self.answers.ask(Question(question as u8), self.text.len(), test)
    }

    #[inline]
    fn ask_for(&mut self, question: usize, bytes: &[u8]) -> bool {
        self.ask(question, |rest| rest.starts_with(bytes))
    }

    #[inline]
    fn byte(&mut self, byte: u8) {
        self.text.push(byte);
        self.column += usize::from(takes_a_column(byte));
    }

    fn character(&mut self, bytes: &[u8]) {
        self.text.extend_from_slice(bytes);
        self.column += 1;
    }

    fn line_end(&mut self) {
        if self.rules.crlf {
            self.bare_lf = self.ask_for(Question::BARE_LF + usize::from(self.bare_lf), b"\n");
            self.text.extend((!self.bare_lf).then_some(b'\r'));
        }
        self.text.push(b'\n');
        self.column = 0;
    }

    /// Restores a single space between two words, which may have been a line break or two spaces.
    #[inline]
    fn gap(&mut self, previous: u8, next: &[u8]) {
        if let Some(word) = self.rules.wrap_before(self.column, next) {
            let reach = (self.column + word + 16).saturating_sub(self.rules.width.into()).min(31);
            let question = Question::WRAP + 4 * reach + (word / 3).min(3);
            let breaks =
                |rest: &[u8]| matches!(rest, [b'\r' | b'\n', ..] | [b' ', b'\r' | b'\n', ..]);
            if self.ask(question, breaks) {
                return self.wrap(previous);
            }
        }
        if self.rules.double_spaces
            && let Some(sign) = sentence_end(previous)
        {
            let question = Question::DOUBLED + 2 * sign + usize::from(next[0].is_ascii_uppercase());
            if self.ask_for(question, b"  ") {
                self.byte(b' ');
            }
        }
        self.byte(b' ');
    }

    fn wrap(&mut self, previous: u8) {
        if self.ask_for(Question::TRAILING + usize::from(sentence_end(previous).is_some()), b" ") {
            self.byte(b' ');
        }
        self.line_end();
        let indent = |rest: &[u8]| rest.iter().take_while(|&&byte| byte == b' ').count();
        let last = self.indent;
        if self.ask(Question::NEW_INDENT, |rest| indent(rest) != last) {
            self.indent = 0;
            for bit in 0..INDENT_BITS {
                let is_set = self.ask(Question::INDENT + bit, |rest| indent(rest) >> bit & 1 == 1);
                self.indent |= usize::from(is_set) << bit;
            }
        }
        (0..self.indent).for_each(|_| self.byte(b' '));
    }

    fn quote(&mut self, byte: u8, previous: u8, next: u8) {
        let kind = usize::from(byte == b'"');
        self.straight =
            self.ask_for(Question::STRAIGHT + 2 * kind + usize::from(self.straight), &[byte]);
        if self.straight {
            return self.byte(byte);
        }
        let class =
            |byte: u8| usize::from(is_visible(byte)) + usize::from(byte.is_ascii_alphanumeric());
        let expected = usize::from(is_visible(previous));
        let question = Question::TURNED + 9 * kind + 3 * class(previous) + class(next);
        let turned = self.ask_for(question, CURLY[kind][1 - expected]);
        self.character(CURLY[kind][expected ^ usize::from(turned)]);
    }
}

#[test]
fn skipping_passes_over_no_question() {
    /// Answers at random, and notes each question and its place.
    struct Noted(fastrand::Rng, Vec<(usize, usize)>);
    impl Answers for Noted {
        fn ask(&mut self, question: Question, at: usize, _: impl Fn(&[u8]) -> bool) -> bool {
            self.1.push((question.index(), at));
            self.0.u8(..4) == 0
        }
    }
    let pieces =
        [" ", " a", " word", "longer", "unusually-long", "éé", "--", "\"", "'", ".", ")", ","];
    for seed in 0..400 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let [crlf, double_spaces, quotes, dashes] = [(); 4].map(|()| rng.bool());
        let rules = Rules { bom: false, crlf, double_spaces, quotes, dashes, width: seed as u8 };
        let piece = |_| if rng.u8(..80) == 0 { "\n" } else { pieces[rng.usize(..pieces.len())] };
        let plain = (0..400).map(piece).collect::<String>().into_bytes();

        let [mut all, mut some] = [(); 2].map(|()| Noted(fastrand::Rng::with_seed(seed), vec![]));
        let (mut restorer, mut at) = (Restorer::new(rules, &mut all, Vec::new()), 0);
        while at < plain.len() {
            at += restorer.step(&plain, at);
        }
        assert!(restorer.text == restore(rules, &plain, Vec::new(), usize::MAX, &mut some));
        assert!(all.1 == some.1);
    }
}
