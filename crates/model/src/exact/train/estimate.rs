//! How far the means of a round are from the truth, and how finely to truncate the next.
//!
//! Round `k` truncates at the relative *level* `ε_k`. It takes a step of relative length `p_k`, and
//! its means differ from the last round's by `d_k`. That alone says little: an iteration that has
//! stalled, or that repeats its truncations, does not move either. So the error is taken to be the
//! greater of
//!
//! ```text
//! max(d_k / 2, MARGIN · s · p_k) / (1 − q)        what further rounds would change
//! MARGIN · x · ε_k                                what every round may have left out
//! ```
//!
//! and only in a round whose level is well below the last one's, so that what truncation did to the
//! last round shows in `p_k` and `d_k`.
//!
//! - The step is corrected for slow channels and slow entries, so it is about as long as the
//!   distribution's error. The *sensitivity* `s`, the greatest `d_j / max(p_j, p_(j−1))` so far,
//!   turns that into an error of the means. Until the steps are short and shrink, it is `x`.
//! - `q = p_k / p_(k−1)` sums the series of steps that shrink slowly all the same.
//! - The *exposure* `x` is how far the means would move for an error of relative length 1 that lay
//!   where it does most harm. It is large if a mean rests on rare states, which every level so far
//!   may have dropped.
//!
//! The tests hold this estimate above the true error, on jobs that can be listed too.

use crate::exact::solution::{FINEST, Solution};
use crate::exact::visits::ring::{Ring, Starts};

/// What the estimate allows for a step that falls short of the error, and for the many truncations
/// of a round. With less, the true error of some test jobs is above it.
const MARGIN: f64 = 3.0;
/// Where a channel outlasts a round, the correction for it is only rough, and steps shrink
/// unevenly. The whole estimate is then multiplied by this.
const SLOW_MARGIN: f64 = 4.0;
/// The dropped frames and the queue may rest on rare entries, which the exposure hardly probes. So
/// with a queue, an estimate that may be an approximate row's is multiplied by this.
const QUEUE_MARGIN: f64 = 2.0;
/// The first steps are long and say little of the means, so the sensitivity is at least this.
const LEAST_SENSITIVITY: f64 = 0.01;
/// Steps longer than this may be mostly in directions that do not matter, so without that margin
/// they teach nothing of the sensitivity.
const LONG_STEP: f64 = 3e-4;
/// The exposure probes only two directions, so it is taken to be at least this.
const LEAST_EXPOSURE: f64 = 0.5;
/// The greatest `q`. Steps that shrink less than this are noise, not a series.
const SLOWEST: f64 = 0.9;

/// The noise of the first round. Coarser ones would be no quicker, with ranks of 2 or 3.
const FIRST_NOISE: f64 = 0.02;
/// The noise of a later round, relative to the step that is expected. Less noise would resolve the
/// distribution's error in detail, which takes high ranks.
const NOISE_IN_STEP: f64 = 2.0;
/// A step this many times the noise is not due to truncation, and the level can wait for it.
const CLEAR_OF_NOISE: f64 = 300.0;
/// A step within this many of the last round's levels only undoes that round's truncation.
const ALL_TRUNCATION: f64 = 30.0;
/// The factors by which the level falls: the least, that after such a step, and the most.
const LEAST_FALL: f64 = 2.5;
const STEADY_FALL: f64 = 20.0;
const MOST_FALL: f64 = 100.0;
/// The share of the aim that the last level is chosen for.
const ROOM: f64 = 0.8;
/// Below this level rounding is all that a train would gain.
const LEAST_LEVEL: f64 = 1e-14;

/// What a round did.
pub struct Record {
    /// `ε_k` and `p_k`, both relative to the distribution's `norm`.
    pub level: f64,
    pub step: f64,
    pub norm: f64,
    pub starts: Starts,
}

/// The rounds so far, each with its means. Where a method takes the `size` of the errors that it
/// judges, that is as in [`Ring::distance`].
pub struct History<'a> {
    ring: &'a Ring<'a>,
    /// Whether some channel outlasts a round.
    has_clock: bool,
    rounds: Vec<(Record, Solution)>,
}

/// The estimate of a round's error.
struct Estimate {
    error: f64,
    /// The first of its two terms, and the `q` in it.
    unsettled: f64,
    shrinking: f64,
    /// The second, over the level.
    per_level: f64,
}

impl<'a> History<'a> {
    pub fn new(ring: &'a Ring, has_clock: bool) -> Self {
        Self { ring, has_clock, rounds: Vec::new() }
    }

    pub fn push(&mut self, record: Record) {
        let solution = self.ring.solution(&record.starts);
        self.rounds.push((record, solution));
    }

    /// About how far the truncations of a round move the distribution, relative to it. There is one
    /// for each hop and core, and their errors add up the more, the more channels there are.
    pub fn noise(&self, level: f64) -> f64 {
        let channels = self.ring.system.channels as f64;
        channels * (channels / 25.6).max(1.0) * level
    }

    /// For round `k`; `None` for the first, and for one that has lost its way.
    fn estimate(&self, k: usize, size: f64) -> Option<Estimate> {
        let (mut sensitivity, mut moved) = (LEAST_SENSITIVITY, 0.0);
        for pair in self.rounds[..=k].windows(2) {
            let [(last, before), (now, after)] = [&pair[0], &pair[1]];
            moved = self.ring.distance(size, before, after);
            sensitivity = sensitivity.max(moved / now.step.max(last.step).max(now.level));
        }
        let ((last, _), (now, solution)) = (&self.rounds[k.checked_sub(1)?], &self.rounds[k]);
        let exposure = now.norm * self.ring.sensitivity(size, &now.starts, solution);
        let shrinking = (now.step / last.step.max(now.level)).min(SLOWEST);
        // A step that grows has found something new, of which the earlier ones say nothing either.
        if (now.step > LONG_STEP && !self.has_clock) || now.step > last.step.max(now.level) {
            sensitivity = sensitivity.max(exposure);
        }
        let mut caution = if self.has_clock { SLOW_MARGIN } else { 1.0 };
        if self.ring.entries() > 1 && size > FINEST {
            caution *= QUEUE_MARGIN;
        }
        let next = (0.5 * moved).max(MARGIN * sensitivity * now.step);
        let unsettled = caution * next / (1.0 - shrinking);
        let per_level = caution * MARGIN * exposure.max(LEAST_EXPOSURE);
        let error = unsettled.max(per_level * now.level);
        let is_sound = !(now.step + moved + exposure).is_nan();
        is_sound.then_some(Estimate { error, unsettled, shrinking, per_level })
    }

    /// The solution of round `k`, if the estimate holds for it.
    fn judged(&self, k: usize, size: f64) -> Option<Solution> {
        let (error, (now, solution)) = (Some(self.estimate(k, size)?.error), &self.rounds[k]);
        // The first step is long for reasons of its own, so the second seems to shrink too fast.
        let holds = k > 1 && now.level < self.rounds[k - 1].0.level;
        holds.then(|| Solution { error, steps: k + 1, ..solution.clone() })
    }

    pub fn last_within(&self, aim: f64) -> Option<Solution> {
        self.judged(self.rounds.len() - 1, aim).filter(|solution| solution.residual() <= aim)
    }

    pub fn best(&self, size: f64) -> Option<Solution> {
        let judged = (0..self.rounds.len()).filter_map(|k| self.judged(k, size));
        judged.min_by(|a, b| a.residual().total_cmp(&b.residual()))
    }

    /// The fewest rounds that are still to come.
    pub fn rounds_to(&self, aim: f64) -> f64 {
        let estimate = self.estimate(self.rounds.len() - 1, aim);
        estimate.map_or(1.0, |it| libm::log(it.error / aim) / libm::log(MOST_FALL))
    }

    pub fn first_level(&self) -> f64 {
        FIRST_NOISE / self.noise(1.0)
    }

    /// `None` if the level can fall no further.
    pub fn next_level(&self, aim: f64) -> Option<f64> {
        let k = self.rounds.len() - 1;
        let Record { level, step, .. } = self.rounds[k].0;
        let suiting = |step: f64| NOISE_IN_STEP * step / self.noise(1.0);
        let within_fall = |next: f64| next.clamp(level / MOST_FALL, level / LEAST_FALL);
        if k == 0 && !step.is_nan() {
            // The first step says nothing of how the steps shrink, and a tenth is usual.
            return Some(within_fall(suiting(0.1 * step)));
        }
        let Estimate { error, unsettled, shrinking, per_level } = self.estimate(k, aim)?;
        if step >= CLEAR_OF_NOISE * self.noise(level) && error > 10.0 * aim && shrinking < SLOWEST {
            return Some(level);
        }
        let (last_level, mut next) =
            (self.rounds[k - 1].0.level, suiting(shrinking.clamp(0.01, 0.5) * step));
        if step < ALL_TRUNCATION * last_level {
            next = next.min(level / STEADY_FALL);
        }
        // If the error is in proportion to the level, this one is enough.
        let enough = ROOM * aim / per_level.max(error / last_level);
        // The last rounds take most of the work, so each is as coarse as those after it allow.
        let gain = -libm::log(shrinking.clamp(if self.has_clock { 0.15 } else { 0.05 }, 0.5));
        let later = (libm::log(2.0 * unsettled / aim) / gain).floor().clamp(0.0, 3.0);
        let enough = enough * libm::pow(LEAST_FALL, later);
        let next = if later == 0.0 || next < 3.0 * enough { enough } else { next };
        Some(within_fall(next.max(enough))).filter(|&level| level >= LEAST_LEVEL)
    }
}
