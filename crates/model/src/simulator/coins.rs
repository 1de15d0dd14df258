//! Biased coins, tossed for 64 replications a word.
//!
//! A coin of bias `p` comes up when a uniform number `U` is below `p`. Each random word supplies
//! one binary digit of 64 such numbers. Twelve digits decide nearly all of them, in vector code;
//! the few that still tie with `p` get more digits until they differ. No digit of `p` is ever cut
//! off, so every `f64` is met exactly, 0, 1 and 1e-300 alike.

use pulp::Arch;

use super::random::{STREAMS, Streams};
use super::word::{BATCH, Row, Word, all_if};

/// The digits that every toss looks at.
const HEAD: usize = 12;

/// `M` coins that share their uniform numbers, so a replication may use only one of them a toss.
pub(super) struct Coins<const M: usize> {
    /// The first digits of each bias, most significant first, each spread over a word.
    head: [[Word; M]; HEAD],
    /// What is left of each bias after those digits, scaled to lie between 0 and 1.
    rest: [f64; M],
    /// Whether every bias is 0 or 1, so that `tosses` never changes.
    certain: bool,
    pub tosses: [Row; M],
}

/// Takes the leading binary digit off a fraction, without rounding. The digits of 1 are all ones.
fn next_digit(fraction: &mut f64) -> Word {
    let digit = *fraction >= 0.5;
    *fraction = 2.0 * *fraction - f64::from(digit);
    all_if(digit)
}

impl<const M: usize> Coins<M> {
    pub(super) fn new(biases: [f64; M]) -> Self {
        let mut rest = biases;
        Self {
            head: std::array::from_fn(|_| rest.each_mut().map(next_digit)),
            rest,
            certain: biases.iter().all(|&bias| bias == 0.0 || bias == 1.0),
            tosses: biases.map(|bias| Row([all_if(bias == 1.0); BATCH])),
        }
    }

    /// Renews at least the first `words` words of each row of `tosses`.
    pub(super) fn toss(&mut self, arch: Arch, streams: &mut Streams, words: usize) {
        if !self.certain {
            arch.dispatch(
                #[inline(always)]
                || self.toss_words(streams, words),
            );
        }
    }

    #[inline(always)]
    fn toss_words(&mut self, streams: &mut Streams, words: usize) {
        let mut ties = [[0; STREAMS]; M];
        for start in (0..BATCH).step_by(STREAMS).take(words.div_ceil(STREAMS)) {
            let mut undecided = 0u64;
            for stream in 0..STREAMS {
                let (below, tied) = self.compare_head(streams, stream);
                let mut any_tie = 0;
                for coin in 0..M {
                    self.tosses[coin].0[start + stream] = below[coin];
                    ties[coin][stream] = tied[coin];
                    any_tie |= tied[coin];
                }
                undecided |= u64::from(any_tie != 0) << stream;
            }
            while undecided != 0 {
                let stream = undecided.trailing_zeros() as usize;
                undecided &= undecided - 1;
                let tied = std::array::from_fn(|coin| ties[coin][stream]);
                let below = self.break_ties(streams, stream, tied);
                for (row, below) in self.tosses.iter_mut().zip(below) {
                    row.0[start + stream] |= below;
                }
            }
        }
    }

    /// The lanes whose first digits are below those of each bias, and the lanes where they tie.
    #[inline(always)]
    fn compare_head(&self, streams: &mut Streams, stream: usize) -> ([Word; M], [Word; M]) {
        let (mut below, mut tied) = ([0; M], [Word::MAX; M]);
        // Written out, since the compiler vectorises only an innermost loop.
        macro_rules! compare {
            ($($place:literal)*) => {$(
                let random = streams.next(stream);
                for coin in 0..M {
                    let digit = self.head[$place][coin];
                    below[coin] = (!random & digit) | (below[coin] & (!random | digit));
                    tied[coin] &= !(random ^ digit);
                }
            )*};
        }
        compare!(11 10 9 8 7 6 5 4 3 2 1 0);
        (below, tied)
    }

    /// Draws further digits until no lane ties, and returns the lanes that fell below.
    #[inline(always)]
    fn break_ties(&self, streams: &mut Streams, stream: usize, mut tied: [Word; M]) -> [Word; M] {
        let (mut below, mut rest) = ([0; M], self.rest);
        while tied.iter().fold(0, |any, lanes| any | lanes) != 0 {
            let random = streams.next(stream);
            for coin in 0..M {
                let digit = next_digit(&mut rest[coin]);
                below[coin] |= tied[coin] & !random & digit;
                tied[coin] &= !(random ^ digit);
            }
        }
        below
    }
}

#[cfg(test)]
mod tests {
    use super::super::random::Key;
    use super::*;

    #[test]
    fn each_coin_comes_up_as_often_as_its_bias() {
        const BATCHES: usize = 4000;
        // 1e-5 and its complement are decided wholly by the digits after the head.
        let biases = [0.0, 1.0, 0.36, 1e-5, 1.0 - 1e-5, 1e-300];
        let mut streams = Streams::new(Key { seed: 1, job: 0, group: 0 });
        let mut coins = Coins::new(biases);
        let mut heads = [0.0; 6];
        for _ in 0..BATCHES {
            coins.toss(Arch::new(), &mut streams, BATCH);
            for (count, row) in heads.iter_mut().zip(&coins.tosses) {
                *count += f64::from(row.0.iter().map(|word| word.count_ones()).sum::<u32>());
            }
        }
        let tosses = (BATCHES * BATCH * 64) as f64;
        for (count, bias) in heads.into_iter().zip(biases) {
            let deviation = (tosses * bias * (1.0 - bias)).sqrt();
            assert!((count - tosses * bias).abs() <= 4.0 * deviation, "{bias}: {count}");
        }
    }

    #[test]
    fn the_digits_of_a_bias_add_up_to_it_exactly() {
        for bias in [1e-12, 1.0 - 1e-12, 0.1] {
            let mut rest = bias;
            let digits =
                (1..200).map(|place| (next_digit(&mut rest) & 1) as f64 / 2f64.powi(place));
            assert_eq!(digits.sum::<f64>(), bias);
        }
    }
}
