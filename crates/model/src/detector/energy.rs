//! The distribution of the energy that a test collects from a constant signal, fading included.
//!
//! The energy `T = χ²/2` is a gamma variable of shape `a + J`, where `a = n/2` and `J` is a Poisson
//! count of mean `a·γ·g`. But for lognormal shadowing, the average over `g` has a closed form in
//! the cumulant generating function. With `z = s / (1 − s)`:
//!
//! ```text
//! K(s) = ln E[exp(s·T)] = −a·ln(1 − s) − m·ln(1 − c·z) + ν·z / (1 − c·z)
//! ```
//!
//! `m·c` is the signal's scattered energy, and `ν` its steady energy. `K` is singular on the real
//! axis from `1 / (1 + c)` to the right, and nowhere else.

use faer::c64;

use super::fading::Fading;
use crate::complex::log_excess;

#[derive(Clone, Copy, Debug)]
pub(super) struct Energy {
    /// `a`, the mean energy of the noise.
    pub noise: f64,
    /// `m`, the shape of the scattered part's gamma distribution.
    pub paths: f64,
    /// `c`, the scale of that distribution.
    pub scatter: f64,
    /// `ν`.
    pub steady: f64,
}

impl Energy {
    pub(super) fn of_noise(samples: f64) -> Self {
        Self::of_steady_signal(samples, 0.0)
    }

    pub(super) fn of_steady_signal(samples: f64, snr: f64) -> Self {
        let noise = samples / 2.0;
        Self { noise, paths: 0.0, scatter: 0.0, steady: noise * snr }
    }

    /// `None` if the fading leads out of this family.
    pub(super) fn of_faded_signal(samples: f64, snr: f64, fading: Fading) -> Option<Self> {
        let Self { noise, steady: signal, .. } = Self::of_steady_signal(samples, snr);
        let (paths, scatter, steady) = match fading {
            Fading::Awgn => (0.0, 0.0, signal),
            Fading::Rayleigh => (1.0, signal, 0.0),
            Fading::Nakagami(m) => (m, signal / m, 0.0),
            Fading::Rician(k) => (1.0, signal / (1.0 + k), signal * k / (1.0 + k)),
            Fading::Lognormal(_) => return None,
        };
        Some(Self { noise, paths, scatter, steady })
    }

    /// The mean energy of the signal.
    pub(super) fn signal(&self) -> f64 {
        self.paths * self.scatter + self.steady
    }

    pub(super) fn mean(&self) -> f64 {
        self.noise + self.signal()
    }

    pub(super) fn variance(&self) -> f64 {
        let fading = (self.signal() + self.steady) * self.scatter;
        self.noise + 2.0 * self.signal() + fading
    }

    /// The least `s` at which `K` is singular.
    pub(super) fn singularity(&self) -> f64 {
        1.0 / (1.0 + self.scatter)
    }

    /// `ln P[J = 0]`.
    pub(super) fn ln_chance_of_noise_alone(&self) -> f64 {
        -self.paths * libm::log1p(self.scatter) - self.steady * self.singularity()
    }

    /// `K(s) − s·mean`, formed without subtracting the two.
    #[inline(always)]
    pub(super) fn centred_cumulant(&self, s: c64) -> c64 {
        let z = s / (1.0 - s);
        let mut sum = self.noise * log_excess(s, 1.0 - s) + self.signal() * s * z;
        if self.scatter > 0.0 {
            let cz = self.scatter * z;
            sum += self.paths * log_excess(cz, 1.0 - cz) + self.steady * cz * z / (1.0 - cz);
        }
        sum
    }
}
