//! Random streams, and the key that they are derived from.

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::SeedableRng;
use xxhash_rust::xxh3::xxh3_128_with_seed;

/// The generators that [`Streams`] runs side by side. It is the same on every CPU.
pub(super) const STREAMS: usize = 64;

/// Names the random numbers of one group of replications.
#[derive(Clone, Copy, Debug)]
pub(super) struct Key {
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
    pub(super) fn scalar(self) -> Xoshiro256PlusPlus {
        self.generator(STREAMS)
    }

    fn generator(self, stream: usize) -> Xoshiro256PlusPlus {
        let words = self.state(stream).map(u64::to_le_bytes);
        Xoshiro256PlusPlus::from_seed(std::array::from_fn(|byte| words[byte / 8][byte % 8]))
    }
}

/// Xoshiro256++ generators, laid out so that a loop over them compiles to vector instructions.
#[repr(align(64))]
pub(super) struct Streams([[u64; STREAMS]; 4]);

impl Streams {
    pub(super) fn new(key: Key) -> Self {
        let states: [_; STREAMS] = std::array::from_fn(|stream| key.state(stream));
        Self(std::array::from_fn(|word| states.map(|state| state[word])))
    }

    /// The next 64 bits of one stream.
    #[inline(always)]
    pub(super) fn next(&mut self, stream: usize) -> u64 {
        let [a, b, c, d] = &mut self.0;
        let (s0, s1, s2, s3) = (a[stream], b[stream], c[stream], d[stream]);
        a[stream] = s0 ^ s1 ^ s3;
        b[stream] = s0 ^ s1 ^ s2;
        c[stream] = s0 ^ s2 ^ (s1 << 17);
        d[stream] = (s1 ^ s3).rotate_left(45);
        s0.wrapping_add(s3).rotate_left(23).wrapping_add(s0)
    }
}

/// A probability as a 63-bit fraction, which holds both 0 and 1 exactly.
#[derive(Clone, Copy, Debug)]
pub(super) struct Chance(u64);

impl Chance {
    const ONE: u64 = 1 << 63;

    pub(super) fn new(probability: f64) -> Self {
        Self(((probability * Self::ONE as f64) as u64).min(Self::ONE))
    }

    pub(super) fn complement(self) -> Self {
        Self(Self::ONE - self.0)
    }

    /// Whether the event happens, given 64 random bits.
    #[inline(always)]
    pub(super) fn happens(self, random: u64) -> bool {
        random >> 1 < self.0
    }
}

#[cfg(test)]
mod tests {
    use rand_xoshiro::rand_core::Rng;

    use super::*;

    const KEY: Key = Key { seed: 1, job: 2, group: 3 };

    #[test]
    fn each_stream_is_xoshiro256_plus_plus() {
        let mut streams = Streams::new(KEY);
        let mut references: [_; STREAMS] = std::array::from_fn(|stream| KEY.generator(stream));
        for _ in 0..100 {
            let words: [_; STREAMS] = pulp::Arch::new().dispatch(
                #[inline(always)]
                || std::array::from_fn(|stream| streams.next(stream)),
            );
            assert_eq!(words, references.each_mut().map(|reference| reference.next_u64()));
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
