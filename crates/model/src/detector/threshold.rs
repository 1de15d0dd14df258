//! The threshold that meets a target, and the probabilities at it.
//!
//! A level carries a bound on its own error, so that a probability which that error would spoil is
//! refused, not reported.

use super::energy::Energy;
use super::fading::Fading;
use super::inversion;
use super::panels::mean_tail;
use super::root::{self, Probe};
use super::sensor::Sensor;
use super::tail::{PowerLaw, Side, Tail};

/// The relative error beyond which a probability is refused.
const MOST_ERROR: f64 = 1e-7;
/// A probability below the exponential of this need only be accurate beside that exponential.
const LN_LEAST_CHANCE: f64 = -700.0;
/// A bound on the relative error of a tail at an exact level.
const TAIL_ERROR: f64 = 1e-12;
/// A bound on the relative rounding error of a level, and of what is added to it.
const ROUNDING: f64 = 8.0 * f64::EPSILON;
/// Halley's method cubes the error, so a step this short, on the distribution's own scale, is the last.
const LAST_STEP: f64 = 2e-5;
/// The gain lies within this depth, or its density is 0 in `f64`.
const GREATEST_DEPTH: f64 = 40.0;

/// The distribution of one sensor's energy.
pub(super) enum Law {
    Closed(Energy),
    /// That of a sensor, whatever its own level, averaged over the gain. Levels are against the noise.
    Averaged(Sensor, Fading),
}

impl Law {
    fn tail(&self, level: f64) -> Option<Tail> {
        match *self {
            Self::Closed(energy) => inversion::tail(&energy, level),
            Self::Averaged(sensor, fading) => mean_tail(Sensor { level, ..sensor }, fading),
        }
    }

    /// The level above which the upper tail is negligible.
    fn highest_level(&self) -> f64 {
        let (energy, ln_mean) = match self {
            Self::Closed(energy) => (*energy, 0.0),
            Self::Averaged(sensor, fading) => sensor.energy(GREATEST_DEPTH * fading.spread()),
        };
        inversion::highest_level(&energy) + ln_mean
    }
}

/// The logarithm of a threshold over the mean of the energy.
#[derive(Clone, Copy, Debug)]
pub(super) struct Level {
    value: f64,
    error: f64,
}

impl Level {
    /// That of a given threshold over the mean.
    pub(super) fn of(threshold: f64) -> Self {
        let value = libm::log(threshold);
        Self { value, error: ROUNDING * value.abs() }
    }

    /// The level with the given `chance`, above 0 and at most a half, of the energy on its `side`.
    pub(super) fn meeting(law: &Law, (side, chance): (Side, f64)) -> Option<Self> {
        let ln_target = libm::log(chance);
        let found = |value: f64, slope: f64| Self {
            value,
            error: TAIL_ERROR / slope + ROUNDING * value.abs(),
        };

        let (lowest, guess) = match law {
            Law::Closed(energy) => {
                let (power_law, lowest) = (PowerLaw::of(energy), PowerLaw::reach(energy));
                let ln_below = if side == Side::Below { ln_target } else { libm::log1p(-chance) };
                let level = power_law.level(ln_below);
                if level <= lowest {
                    return Some(found(level, power_law.tail(level).on(side).slope));
                }
                (lowest, first_guess(energy, side, ln_target))
            }
            Law::Averaged(sensor, fading) => {
                let at = |depth: f64| {
                    let (energy, ln_mean) = sensor.energy(depth * fading.spread());
                    Some(Self::meeting(&Law::Closed(energy), (side, chance))?.value + ln_mean)
                };
                // A signal only adds energy. The guess takes a gain that is about as rare as the target.
                (at(f64::NEG_INFINITY)? - 1.0, at(-side.sign() * deviations(ln_target))?)
            }
        };
        root::find((lowest, law.highest_level()), guess, |level| {
            let tail = law.tail(level)?.on(side);
            let value = side.sign() * (tail.ln_chance - ln_target);
            let newton = -value / tail.slope;
            let curvature = tail.bend - side.sign() * tail.slope;
            let correction = 0.5 * newton * curvature;
            let step = if correction.abs() < 0.5 { newton / (1.0 + correction) } else { newton };
            let scale = 1.0 + tail.slope + tail.bend.abs();
            let here = found(level, tail.slope);
            Some(if newton.abs() * scale < LAST_STEP {
                Probe::Found(found(level + step, tail.slope))
            } else if newton.abs() < 0.5 * here.error {
                Probe::Found(here)
            } else {
                Probe::Missed { value, next: level + step }
            })
        })
    }

    pub(super) fn plus(self, shift: f64) -> Self {
        Self { value: self.value + shift, error: self.error + ROUNDING * shift.abs() }
    }

    pub(super) fn value(self) -> f64 {
        self.value
    }

    pub(super) fn tail(self, law: &Law) -> Option<Tail> {
        match self.value - self.error > law.highest_level() {
            true => Some(Tail::NOTHING_ABOVE),
            false => law.tail(self.value),
        }
    }

    /// The probability on one side of a tail at this level.
    pub(super) fn chance(self, tail: Tail, side: Side) -> Option<f64> {
        let ln_chance = tail.on(side).ln_chance;
        // Within the level's error, the tail changes by a factor of at most exp(doubt).
        let doubt = tail.slope * self.error;
        let ln_error = tail.ln_chance + doubt + libm::log(doubt.min(1.0));
        (ln_error <= ln_chance.max(LN_LEAST_CHANCE) + libm::log(MOST_ERROR))
            .then(|| libm::exp(ln_chance))
    }
}

/// Hastings' normal quantile, good to three decimals.
fn deviations(ln_chance: f64) -> f64 {
    let t = (-2.0 * ln_chance).sqrt();
    t - (2.30753 + 0.27061 * t) / (1.0 + t * (0.99229 + 0.04481 * t))
}

/// Where to start: Wilson and Hilferty's quantile of the gamma distribution with the same two moments.
fn first_guess(energy: &Energy, side: Side, ln_chance: f64) -> f64 {
    let spread = energy.variance().sqrt() / energy.mean() / 3.0;
    3.0 * libm::log1p((-spread * (spread + side.sign() * deviations(ln_chance))).max(-0.9))
}
