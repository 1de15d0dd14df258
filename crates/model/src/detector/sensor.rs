//! One sensor's test of a busy channel, at a known gain.

use super::energy::Energy;
use super::inversion;
use super::tail::Tail;

/// What the primary user sends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Signal {
    /// Every sample has the same power.
    Constant,
    /// The samples are normal, as those of OFDM nearly are.
    Gaussian,
}

/// A test whose noise has power 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Sensor {
    /// `n`.
    pub samples: f64,
    /// `γ·u`.
    pub snr: f64,
    pub signal: Signal,
    /// `ln(L·u)`.
    pub level: f64,
}

impl Sensor {
    /// The distribution of the energy at a gain, and the logarithm of its mean over that of the noise.
    /// A Gaussian signal only scales the noise, which no level notices.
    pub(super) fn energy(&self, ln_gain: f64) -> (Energy, f64) {
        let snr = self.snr * libm::exp(ln_gain);
        let steady = if self.signal == Signal::Constant { snr } else { 0.0 };
        (Energy::of_steady_signal(self.samples, steady), libm::log1p(snr))
    }

    pub(super) fn tail(&self, ln_gain: f64) -> Option<Tail> {
        let (energy, ln_mean) = self.energy(ln_gain);
        match self.level - ln_mean {
            level if level > inversion::highest_level(&energy) => Some(Tail::NOTHING_ABOVE),
            level => inversion::tail(&energy, level),
        }
    }
}
