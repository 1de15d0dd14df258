//! The threshold that meets a target, and the chances at it.
//!
//! A level carries a bound on its own error, so that a chance which that error would spoil is
//! refused, not reported.

use super::energy::Energy;
use super::inversion;
use super::root::{self, Probe};
use super::tail::{PowerLaw, Side};

/// The relative error beyond which a chance is refused.
const MOST_ERROR: f64 = 1e-7;
/// A chance below the exponential of this need only be accurate beside that exponential.
const LN_LEAST_CHANCE: f64 = -700.0;
/// A bound on the relative error of a tail at an exact level.
const TAIL_ERROR: f64 = 1e-12;
/// A bound on the relative rounding error of a level, and of what is added to it.
const ROUNDING: f64 = 8.0 * f64::EPSILON;
/// Halley's method cubes the error, so a step this short, on the law's own scale, is the last.
const LAST_STEP: f64 = 2e-5;

/// The logarithm of a threshold over the mean of the energy.
#[derive(Clone, Copy, Debug)]
pub(super) struct Level {
    value: f64,
    error: f64,
}

impl Level {
    /// The level with the given `chance`, strictly between 0 and 1, of the energy on its `side`.
    pub(super) fn meeting(energy: &Energy, side: Side, chance: f64) -> Option<Self> {
        let (side, chance) =
            if chance > 0.5 { (side.other(), 1.0 - chance) } else { (side, chance) };
        let ln_target = libm::log(chance);
        let found = |value: f64, slope: f64| Self {
            value,
            error: TAIL_ERROR / slope + ROUNDING * value.abs(),
        };

        let (power_law, lowest) = (PowerLaw::of(energy), PowerLaw::reach(energy));
        let level =
            power_law.level(if side == Side::Below { ln_target } else { libm::log1p(-chance) });
        if level <= lowest {
            return Some(found(level, power_law.tail(level).on(side).slope));
        }
        let bracket = (lowest, inversion::highest_level(energy));
        root::find(bracket, first_guess(energy, side, ln_target), |level| {
            let tail = inversion::tail(energy, level)?.on(side);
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

    /// The chance that the energy falls on this side of the level.
    pub(super) fn chance(self, energy: &Energy, side: Side) -> Option<f64> {
        if self.value - self.error > inversion::highest_level(energy) {
            return Some(if side == Side::Below { 1.0 } else { 0.0 });
        }
        let tail = inversion::tail(energy, self.value)?;
        let ln_chance = tail.on(side).ln_chance;
        // Within the level's error, the tail changes by a factor of at most exp(doubt).
        let doubt = tail.slope * self.error;
        let ln_error = tail.ln_chance + doubt + libm::log(doubt.min(1.0));
        (ln_error <= ln_chance.max(LN_LEAST_CHANCE) + libm::log(MOST_ERROR))
            .then(|| libm::exp(ln_chance))
    }
}

/// Where to start: Wilson and Hilferty's quantile of the gamma law with the same two moments.
fn first_guess(energy: &Energy, side: Side, ln_chance: f64) -> f64 {
    // Hastings' normal quantile, good to three decimals.
    let t = (-2.0 * ln_chance).sqrt();
    let deviations = t - (2.30753 + 0.27061 * t) / (1.0 + t * (0.99229 + 0.04481 * t));
    let spread = energy.variance().sqrt() / energy.mean() / 3.0;
    3.0 * libm::log1p((-spread * (spread + side.sign() * deviations)).max(-0.9))
}
