//! Random streams, and the key that they are derived from.
//!
//! There are 64 xoshiro256++ streams, keyed by the seed and the job's id. So threads, shards and the
//! order of the jobs play no part in a job's digits.

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::SeedableRng;
use xxhash_rust::xxh3::xxh3_128_with_seed;

use super::vector::{InstructionSet, Vector};

/// The generators that [`Streams`] runs side by side. It is the same on every CPU.
pub const STREAMS: usize = 64;

/// Names the random numbers of one group of replications.
#[derive(Clone, Copy, Debug)]
pub struct Key {
    pub seed: u64,
    pub job: u128,
    pub group: u32,
}

impl Key {
    /// The starting state of one of the group's generators.
    fn state(self, stream: usize) -> [u64; 4] {
        let mut bytes = [0; 32];
        bytes[..8].copy_from_slice(&self.seed.to_le_bytes());
        bytes[8..24].copy_from_slice(&self.job.to_le_bytes());
        bytes[24..28].copy_from_slice(&self.group.to_le_bytes());
        bytes[28..].copy_from_slice(&(stream as u32).to_le_bytes());
        let [low, high] = [0, 1].map(|half| xxh3_128_with_seed(&bytes, half));
        [low as u64, (low >> 64) as u64, high as u64, (high >> 64) as u64]
    }

    /// A generator for draws that are made one at a time. It is none of the [`Streams`].
    pub fn scalar(self) -> Xoshiro256PlusPlus {
        self.generator(2 * STREAMS)
    }

    /// Another such, for fading gains and the tests that see them.
    pub fn for_gains(self) -> Xoshiro256PlusPlus {
        self.generator(2 * STREAMS + 1)
    }

    fn generator(self, stream: usize) -> Xoshiro256PlusPlus {
        let words = self.state(stream).map(u64::to_le_bytes);
        Xoshiro256PlusPlus::from_seed(std::array::from_fn(|byte| words[byte / 8][byte % 8]))
    }
}

/// Which of a key's sets of [`Streams`] is meant.
pub enum Bank {
    Radios,
    OtherChannels,
    /// The third set's numbers are those of the scalar generators.
    Late = 3,
}

/// Xoshiro256++ generators, laid out so that a vector can step several at once.
#[repr(align(64))]
pub struct Streams([[u64; STREAMS]; 4]);

impl Streams {
    pub fn new(key: Key, bank: Bank) -> Self {
        let first = bank as usize * STREAMS;
        let states: [_; STREAMS] = std::array::from_fn(|stream| key.state(first + stream));
        Self(std::array::from_fn(|word| states.map(|state| state[word])))
    }

    /// Lends out a vector's worth of the generators, from the stream `first` on.
    #[inline(always)]
    pub fn lend<S: InstructionSet>(&mut self, set: S, first: usize) -> Generators<'_, S> {
        let [a, b, c, d] = &self.0;
        let state = [
            set.load(&a[first..]),
            set.load(&b[first..]),
            set.load(&c[first..]),
            set.load(&d[first..]),
        ];
        Generators { state, streams: self, first }
    }
}

/// Some of the [`Streams`], held in registers until they are dropped.
pub struct Generators<'a, S: InstructionSet> {
    state: [Vector<S>; 4],
    streams: &'a mut Streams,
    first: usize,
}

impl<S: InstructionSet> Generators<'_, S> {
    /// The next 64 bits of each.
    #[inline(always)]
    pub fn draw(&mut self) -> Vector<S> {
        let [a, b, c, d] = self.state;
        self.state = [a ^ b ^ d, a ^ b ^ c, a ^ c ^ (b << 17), (b ^ d).rotate_left(45)];
        (a + d).rotate_left(23) + a
    }
}

impl<S: InstructionSet> Drop for Generators<'_, S> {
    #[inline(always)]
    fn drop(&mut self) {
        for (vector, words) in self.state.iter().zip(&mut self.streams.0) {
            vector.store(&mut words[self.first..]);
        }
    }
}

/// A probability as a 63-bit fraction, which holds both 0 and 1 exactly.
#[derive(Clone, Copy, Debug)]
pub struct Chance(u64);

impl Chance {
    const ONE: u64 = 1 << 63;

    pub fn new(probability: f64) -> Self {
        Self(((probability * Self::ONE as f64) as u64).min(Self::ONE))
    }

    /// The probability times `2^63`.
    pub fn numerator(self) -> u64 {
        self.0
    }

    pub fn complement(self) -> Self {
        Self(Self::ONE - self.0)
    }

    #[cfg(test)]
    pub fn probability(self) -> f64 {
        self.0 as f64 / Self::ONE as f64
    }

    /// Whether the event happens, given 64 random bits.
    #[inline(always)]
    pub fn happens(self, random: u64) -> bool {
        random >> 1 < self.0
    }
}

#[cfg(test)]
mod tests {
    use rand_xoshiro::rand_core::Rng;

    use super::super::vector::{Kernel, run_on};
    use super::*;
    use crate::simulator::tests::instruction_sets;

    const KEY: Key = Key { seed: 1, job: 2, group: 3 };

    struct Fill<'a>(&'a mut Streams, &'a mut [u64; STREAMS]);

    impl Kernel for Fill<'_> {
        #[inline(always)]
        fn run<S: InstructionSet>(self, set: S) {
            for first in (0..STREAMS).step_by(S::WORDS) {
                self.0.lend(set, first).draw().store(&mut self.1[first..]);
            }
        }
    }

    #[test]
    fn each_stream_is_xoshiro256_plus_plus_on_every_instruction_set() {
        for arch in instruction_sets() {
            let mut streams = Streams::new(KEY, Bank::Radios);
            let mut references: [_; STREAMS] = std::array::from_fn(|stream| KEY.generator(stream));
            for _ in 0..100 {
                let mut words = [0; STREAMS];
                run_on(arch, Fill(&mut streams, &mut words));
                assert_eq!(words, references.each_mut().map(|reference| reference.next_u64()));
            }
        }
    }

    #[test]
    fn every_part_of_the_key_changes_the_stream() {
        let others =
            [Key { seed: 2, ..KEY }, Key { job: 2 | 1 << 127, ..KEY }, Key { group: 4, ..KEY }];
        assert!(others.iter().all(|other| other.state(0) != KEY.state(0)));
        assert_ne!(KEY.state(0), KEY.state(1));
    }

    #[test]
    fn chances_of_0_and_1_are_exact_and_1e_12_is_kept() {
        assert!(!Chance::new(0.0).happens(0));
        assert!(Chance::new(1.0).happens(u64::MAX));
        assert_eq!(Chance::new(1e-12).0, 9_223_372);
    }
}
