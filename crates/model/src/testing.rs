//! What the crate's tests share: the reference tables, and seeded random systems.

use std::collections::HashMap;

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

use crate::system::{Algorithm, ErrorRates, OnOff, System};

/// The rows of a reference table, keyed by column name.
pub(crate) fn rows(csv: &'static str) -> Vec<HashMap<&'static str, &'static str>> {
    let mut lines = csv.lines();
    let header: Vec<_> = lines.next().unwrap().split(',').collect();
    lines.map(|line| header.iter().copied().zip(line.split(',')).collect()).collect()
}

/// A seeded source of test inputs.
pub(crate) struct Dice(Xoshiro256PlusPlus);

impl Dice {
    pub(crate) fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    /// Uniform between 0 and 1.
    pub(crate) fn uniform(&mut self) -> f64 {
        ((self.0.next_u64() >> 11) as f64 + 0.5) / (1u64 << 53) as f64
    }

    /// Uniform in the logarithm.
    pub(crate) fn log_uniform(&mut self, least: f64, most: f64) -> f64 {
        least * (most / least).powf(self.uniform())
    }

    /// A whole number from `least` to `most`, both included.
    pub(crate) fn whole(&mut self, least: usize, most: usize) -> usize {
        least + (self.0.next_u64() % (most - least + 1) as u64) as usize
    }

    pub(crate) fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.whole(0, options.len() - 1)]
    }

    /// A valid system of at most the given `[stages, channels, buffer]`, with every probability
    /// drawn by `chance`. A third of them have saturated traffic.
    pub(crate) fn system(&mut self, most: [usize; 3], chance: fn(&mut Self) -> f64) -> System {
        loop {
            let mut system = System {
                algorithm: self.pick(&Algorithm::ALL),
                stages: self.whole(1, most[0]),
                channels: self.whole(1, most[1]),
                buffer: self.whole(0, most[2]),
                pu: OnOff { arrival: chance(self), departure: chance(self) },
                su: OnOff { arrival: chance(self), departure: chance(self) },
                stage: ErrorRates { false_alarm: chance(self), miss: chance(self) },
                long: ErrorRates { false_alarm: chance(self), miss: chance(self) },
            };
            if self.whole(0, 2) == 0 {
                system.su = OnOff { arrival: 1.0, departure: 0.0 };
            }
            let total = |chain: OnOff| chain.arrival + chain.departure;
            if total(system.su) > 0.0 && total(system.pu) > 0.0 && total(system.pu) < 2.0 {
                return system;
            }
        }
    }
}
