//! Sensors that vote.
//!
//! There is an alarm when at least `votes` of `K` sensors raise one, and so none when at least
//! `K − votes + 1` do not. On either side the joint probability is a binomial tail in a sensor's own `p`:
//!
//! ```text
//! P = Σ over i ≥ k of C(K, i) · p^i · (1 − p)^(K − i)        d ln P / d ln p = k · first term / P
//! ```

use super::root::{self, Probe};
use super::tail::{Side, Tail};

/// The log-odds of a sensor's probability lie within this, or the probability is 0 in `f64`.
const MOST_ODDS: f64 = 760.0;
/// Newton's method squares the error, so a step this short in the log-odds is the last.
const LAST_STEP: f64 = 1e-9;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Fusion {
    pub sensors: u32,
    /// From 1 to `sensors`.
    pub votes: u32,
}

impl Fusion {
    /// The joint decision's tail, from a sensor's. It has no `bend`.
    pub(super) fn joint(self, single: Tail) -> Tail {
        if self.sensors == 1 {
            return single;
        }
        let (sensors, votes) = (f64::from(self.sensors), f64::from(self.votes));
        // The side on which the terms fall from the first, which makes it the smaller one or nearly.
        let (side, k) = match libm::exp(single.on(Side::Above).ln_chance) * (sensors + 1.0) {
            expected if expected <= votes => (Side::Above, votes),
            _ => (Side::Below, sensors - votes + 1.0),
        };
        let (own, other) = (single.on(side), single.on(side.other()).ln_chance);
        let odds = libm::exp(own.ln_chance - other);
        let (mut term, mut sum) = (1.0, 1.0);
        for i in (k as u32..self.sensors).map(f64::from) {
            term *= odds * (sensors - i) / (i + 1.0);
            sum += term;
        }
        let ln_factorial = |count: f64| libm::lgamma(count + 1.0);
        let ways = ln_factorial(sensors) - ln_factorial(k) - ln_factorial(sensors - k);
        let ln_chance = ways + k * own.ln_chance + (sensors - k) * other + libm::log(sum);
        Tail { side, ln_chance, slope: own.slope * k / sum, bend: 0.0 }
    }

    /// A side and a probability for each sensor that give the joint decision this `chance` on this
    /// `side`.
    /// Its own is at most a half, so that it keeps its digits.
    pub(super) fn single(self, side: Side, chance: f64) -> Option<(Side, f64)> {
        let (side, chance) =
            if chance > 0.5 { (side.other(), 1.0 - chance) } else { (side, chance) };
        if self.sensors == 1 {
            return Some((side, chance));
        }
        // A sensor's smaller tail, with the log-odds of falling on `side` in the level's place.
        let at = |odds: f64| {
            let ln_larger = -libm::log1p(libm::exp(-odds.abs()));
            let side = if odds < 0.0 { side } else { side.other() };
            Tail { side, ln_chance: ln_larger - odds.abs(), slope: libm::exp(ln_larger), bend: 0.0 }
        };
        let single = root::find((-MOST_ODDS, MOST_ODDS), 0.0, |odds| {
            let joint = self.joint(at(odds)).on(side);
            let value = joint.ln_chance - libm::log(chance);
            let next = odds - value / joint.slope;
            Some(match (next - odds).abs() < LAST_STEP {
                true => Probe::Found(at(next)),
                false => Probe::Missed { value, next },
            })
        })?;
        Some((single.side, libm::exp(single.ln_chance))).filter(|&(_, chance)| chance > 0.0)
    }
}
