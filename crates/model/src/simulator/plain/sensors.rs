//! Lasting fading in the plain loop. Every gain is stepped in every slot, and a test draws the energy
//! that each sensor collects, so it takes nothing from the detector but the threshold.

use rand_distr::{ChiSquared, Distribution};
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::Rng;

use crate::detector::{Fade, Sensor, Signal};
use crate::simulator::bits::gain::{GainLaw, normal};
use crate::simulator::bits::random::Chance;

/// The sensors of one channel.
pub struct Sensors {
    law: GainLaw,
    redrawn: Chance,
    votes: usize,
    gains: Vec<f64>,
    /// For each test: the threshold on the energy, and the distribution of the noise in all samples
    /// but one.
    tests: Vec<Option<(Sensor, f64, ChiSquared<f64>)>>,
}

impl Sensors {
    pub fn new(fade: &Fade, generator: &mut Xoshiro256PlusPlus) -> Self {
        let law = GainLaw::new(fade.fading);
        let test = |sensor: Sensor| {
            let noise = ChiSquared::new(sensor.samples - 1.0).expect("more than one sample");
            (sensor, sensor.samples * sensor.level.exp(), noise)
        };
        Self {
            law,
            redrawn: Chance::new(1.0 - (-1.0 / fade.coherence).exp()),
            votes: fade.fusion.votes as usize,
            gains: (0..fade.fusion.sensors).map(|_| law.gain(generator)).collect(),
            tests: fade.curves.iter().map(|curve| Some(test(curve.as_ref()?.sensor))).collect(),
        }
    }

    /// Moves on to a slot in which the channel is busy.
    #[inline(always)]
    pub fn step(&mut self, was_busy: bool, generator: &mut Xoshiro256PlusPlus) {
        for gain in &mut self.gains {
            if !was_busy || self.redrawn.happens(generator.next_u64()) {
                *gain = self.law.gain(generator);
            }
        }
    }

    /// Whether a test of the busy channel raises an alarm.
    #[inline(always)]
    pub fn alarm(&self, test: usize, generator: &mut Xoshiro256PlusPlus) -> bool {
        let (sensor, threshold, noise) = self.tests[test].as_ref().expect("the test is in use");
        let raises = |gain: &&f64| {
            // Seen along the signal, only one sample holds any of it.
            let (first, rest, snr) =
                (normal(generator), noise.sample(generator), sensor.snr * **gain);
            let energy = match sensor.signal {
                Signal::Constant => (first + (sensor.samples * snr).sqrt()).powi(2) + rest,
                Signal::Gaussian => (1.0 + snr) * (first * first + rest),
            };
            energy > *threshold
        };
        self.gains.iter().filter(raises).count() >= self.votes
    }
}
