//! One tail of the energy's distribution at a threshold, and the closed form that holds for tiny
//! thresholds.

use std::f64::consts::{LN_2, PI};

use super::energy::Energy;

/// Where `x·(1 + mean)` is below the exponential of this, the lower tail is a power of `x` to
/// within rounding.
const LN_TINY_THRESHOLD: f64 = -41.0;
/// Below this `a`, forming `1 + a` loses more than the series of `ln Γ(1 + a)` leaves out.
const TINY_SHAPE: f64 = 1e-3;
const EULER_GAMMA: f64 = 0.577_215_664_901_532_9;
const ZETA_3: f64 = 1.202_056_903_159_594_2;

/// A side of the threshold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    Below,
    Above,
}

impl Side {
    pub(super) fn other(self) -> Self {
        match self {
            Self::Below => Self::Above,
            Self::Above => Self::Below,
        }
    }

    /// The sign of the change in this side's probability when the threshold rises.
    pub(super) fn sign(self) -> f64 {
        match self {
            Self::Below => 1.0,
            Self::Above => -1.0,
        }
    }
}

/// The probability that the energy falls on one side of a threshold.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tail {
    pub side: Side,
    pub ln_chance: f64,
    /// How fast `ln_chance` changes with the level, without its sign.
    pub slope: f64,
    /// How fast the logarithm of the level's density changes with the level.
    pub bend: f64,
}

impl Tail {
    /// The threshold is so high that the energy is above it with a probability of 0 in `f64`.
    pub(super) const NOTHING_ABOVE: Self =
        Self { side: Side::Above, ln_chance: -1e4, slope: 0.0, bend: 0.0 };

    /// The tail on the given side: this one, or its complement.
    pub(super) fn on(self, side: Side) -> Self {
        if side == self.side {
            return self;
        }
        let ln_chance = if self.ln_chance > -LN_2 {
            libm::log(-libm::expm1(self.ln_chance))
        } else {
            libm::log1p(-libm::exp(self.ln_chance))
        };
        Self { side, ln_chance, slope: self.slope * libm::exp(self.ln_chance - ln_chance), ..self }
    }
}

/// Near 0, `P[T ≤ x] = P[J = 0]·xᵃ / Γ(1 + a)`: the logarithm is a straight line in the level.
pub(super) struct PowerLaw {
    exponent: f64,
    ln_chance_at_mean: f64,
}

impl PowerLaw {
    /// The level up to which the power law holds.
    pub(super) fn reach(energy: &Energy) -> f64 {
        LN_TINY_THRESHOLD - libm::log(energy.mean() * (1.0 + energy.mean()))
    }

    pub(super) fn of(energy: &Energy) -> Self {
        let a = energy.noise;
        let ln_gamma = if a < TINY_SHAPE {
            let (zeta_2, zeta_4) = (PI * PI / 6.0, PI * PI * PI * PI / 90.0);
            a * (a * (zeta_2 / 2.0 - a * (ZETA_3 / 3.0 - a * zeta_4 / 4.0)) - EULER_GAMMA)
        } else {
            libm::lgamma(1.0 + a)
        };
        let ln_scale = energy.ln_chance_of_noise_alone() - ln_gamma;
        Self { exponent: a, ln_chance_at_mean: ln_scale + a * libm::log(energy.mean()) }
    }

    pub(super) fn tail(&self, level: f64) -> Tail {
        let ln_chance = self.ln_chance_at_mean + self.exponent * level;
        Tail { side: Side::Below, ln_chance, slope: self.exponent, bend: self.exponent }
    }

    /// The level whose lower tail has this probability.
    pub(super) fn level(&self, ln_chance: f64) -> f64 {
        (ln_chance - self.ln_chance_at_mean) / self.exponent
    }
}
