//! The times where each test draws its own gain, by the recurrences in the [folder's
//! header](super).
//!
//! A built-in algorithm leaves after an unbroken run of alarms, and a miss starts the run again. With
//! `q = 1 − p_miss`, the mean detection time in slots comes to
//!
//! ```text
//! P0Q0, P1Q0, parallel:  (1 + q + … + q^(S−1)) / q^S
//! P0Q1, P1Q1:            (1 + q + … + q^S) / (q^S · (1 − p_miss_long))
//! ```

use super::leaps;
use super::walk::{EXCEEDED, NEVER, Slots, Stop, Walk};
use crate::markov::gth::Factors;
use crate::markov::sparse::Rows;

/// The probability of leaving in a slot has settled once it stays this close, relatively, for as many
/// slots as all modes have. That many equal terms make a linear recurrence geometric for good.
const SETTLED: f64 = 1e-14;

impl Walk {
    pub fn slots(&self) -> Slots {
        let Some(rest) = self.rest().filter(|_| self.exposed > 0) else { return NEVER };
        let Some(outlooks) = self.outlooks(&rest) else { return NEVER };
        let outlooks = &outlooks[..self.exposed];
        let trapped = outlooks.iter().map(|[_, trapped]| *trapped).fold(0.0, f64::max);
        let mean = |&[mean, trapped]: &[f64; 2]| if trapped > 0.0 { f64::INFINITY } else { mean };
        let means: Vec<_> = outlooks.iter().map(mean).collect();
        let at_first = rest[..self.exposed].iter().map(|[some, _]| *some).fold(0.0, f64::max);
        let [zero, finite] = [
            EXCEEDED.iter().filter(|&&level| at_first <= level).count(),
            EXCEEDED.iter().filter(|&&level| trapped < level).count(),
        ];
        let levels = &EXCEEDED[zero..finite.max(zero)];
        let found = self.by_steps(levels, &rest, &means);
        let found = found.unwrap_or_else(|| leaps::percentiles(self, levels, &rest));
        let percentile = |level: usize| match level.checked_sub(zero) {
            Some(level) => found.get(level).copied().unwrap_or(f64::INFINITY),
            None => 0.0,
        };
        Slots { mean: means.into_iter().fold(0.0, f64::max), percentiles: [0, 1].map(percentile) }
    }

    /// For each mode, `q` and `1 − q`: the probabilities that some mode is yet to count, and that
    /// none is.
    pub fn rest(&self) -> Option<Vec<[f64; 2]>> {
        if self.always_counts() {
            return Some(vec![[1.0, 0.0]; self.modes.len()]);
        }
        let ends = |mode: &Stop| {
            let ways = mode.next.into_iter().zip(mode.counts);
            ways.fold([0.0; 2], |[some, none], ((next, prob), counts)| match (counts, next) {
                (true, _) => [some + prob, none],
                (false, None) => [some, none + prob],
                (false, Some(_)) => [some, none],
            })
        };
        self.absorbed(
            |mode, way| self.modes[mode].counts[way],
            self.modes.iter().map(ends).collect(),
        )
    }

    /// For each mode, the mean time until the radio leaves or is *trapped*, and the probability of the
    /// latter. A trapped radio has no way left to leave.
    pub fn outlooks(&self, rest: &[[f64; 2]]) -> Option<Vec<[f64; 2]>> {
        let free = self.leading_to(|mode, way| mode.next[way].0.is_none());
        let reward = |m: usize| [self.modes[m].slots as f64 * rest[m][0], f64::from(!free[m])];
        self.absorbed(|mode, _| !free[mode], (0..free.len()).map(reward).collect())
    }

    /// From each mode, the sum of the modes' `rewards` until the radio leaves, or a miss (0) or an
    /// alarm (1) `stops` it. `None` if that is beyond a double.
    fn absorbed(
        &self,
        stops: impl Fn(usize, usize) -> bool,
        mut rewards: Vec<[f64; 2]>,
    ) -> Option<Vec<[f64; 2]>> {
        let ways = |mode: usize| {
            let way = |way: usize| (self.modes[mode].next[way], stops(mode, way));
            [0, 1].map(way).map(|((next, prob), stops)| (next.filter(|_| !stops), prob))
        };
        let mut transitions = Rows::with_capacity(rewards.len(), 2 * rewards.len());
        for mode in 0..rewards.len() {
            let onward = ways(mode).into_iter().filter_map(|(next, prob)| Some((next?, prob)));
            onward.for_each(|(next, prob)| transitions.push(next, prob));
            transitions.end_row();
        }
        let exit = |mode| ways(mode).iter().filter(|way| way.0.is_none()).map(|way| way.1).sum();
        let factors = Factors::new(&transitions, |&prob| prob, exit);
        factors.is_complete().then(|| factors.collect(&mut rewards))?;
        Some(rewards)
    }

    /// The percentiles at these falling `levels`, by following the distribution slot by slot. Once the
    /// probability of leaving has settled, the rest is geometric. `None` if that takes longer than leaps
    /// would.
    pub fn by_steps(&self, levels: &[f64], rest: &[[f64; 2]], means: &[f64]) -> Option<Vec<f64>> {
        let (modes, total) = (self.modes.len(), self.total_slots());
        let leaps_cost = 500 + 20 * total * total;
        let within_reach = means.iter().all(|&mean| 5.0 * mean < leaps_cost as f64);
        let most = if within_reach { leaps_cost } else { leaps_cost.min(100_000.max(200 * total)) };
        // `[P[T > t], P[T = t]]` of each mode, for the latest slots `t`.
        let kept = (self.modes.iter().map(|mode| mode.slots).max()? + 1).next_power_of_two();
        let mut history = Vec::from_iter(rest.iter().map(|&[some, _]| [some, 0.0])).repeat(kept);
        let row = |slot: usize| (slot & (kept - 1)) * modes;
        let start = |&[staying, _]: &[f64; 2]| Tail { staying, ..Tail::START };
        let (mut tails, mut found) =
            (Vec::from_iter(rest[..self.exposed].iter().map(start)), Vec::new());
        for slot in 1..most {
            for (index, mode) in
                self.modes.iter().enumerate().filter(|(_, mode)| slot >= mode.slots)
            {
                let then = slot - mode.slots;
                let [miss, alarm] = [0, 1].map(|way| {
                    let ((next, prob), counts) = (mode.next[way], mode.counts[way]);
                    let later = match (then, next) {
                        (0, None) => [0.0, f64::from(counts)],
                        (0, Some(next)) => [rest[next][0], f64::from(counts) * rest[next][1]],
                        (_, None) => [0.0; 2],
                        (_, Some(next)) => history[row(then) + next],
                    };
                    later.map(|share| prob * share)
                });
                history[row(slot) + index] = [miss[0] + alarm[0], miss[1] + alarm[1]];
            }
            tails.iter_mut().zip(&history[row(slot)..]).for_each(|(tail, &law)| tail.add(law));
            let staying = tails.iter().map(|tail| tail.staying).fold(0.0, f64::max);
            while levels.get(found.len()).is_some_and(|&level| staying <= level) {
                found.push(slot as f64);
            }
            let Some(&last) = levels[found.len()..].last() else { return Some(found) };
            let open = || tails.iter().zip(means).filter(|(tail, _)| tail.staying > last);
            if open().all(|(tail, &mean)| tail.steady_for > total && tail.explains(mean)) {
                let more = |level| open().map(|(tail, _)| tail.slots_to(level)).fold(0.0, f64::max);
                let rest = levels[found.len()..].iter().map(|&level| slot as f64 + more(level));
                return Some(found.iter().copied().chain(rest).collect());
            }
        }
        None
    }
}

/// The distribution of the time from one mode, as far as it has been followed.
#[derive(Clone, Copy)]
struct Tail {
    staying: f64,
    /// The sum of `staying` over the earlier slots.
    spent: f64,
    /// The probability of leaving in a slot, and for how many slots it has been that.
    leaving: f64,
    steady_for: usize,
}

impl Tail {
    const START: Self = Self { staying: 1.0, spent: 0.0, leaving: f64::NAN, steady_for: 0 };

    fn add(&mut self, [staying, just_left]: [f64; 2]) {
        let leaving = just_left / (staying + just_left);
        (self.staying, self.spent) = (staying, self.spent + self.staying);
        if (leaving - self.leaving).abs() <= SETTLED * leaving {
            self.steady_for += 1;
        } else {
            (self.leaving, self.steady_for) = (leaving, 0);
        }
    }

    /// Whether a geometric rest gives the known mean. It does not if a still slower part is hidden.
    fn explains(&self, mean: f64) -> bool {
        ((self.spent + self.staying / self.leaving) / mean - 1.0).abs() <= 1e-10
    }

    fn slots_to(&self, level: f64) -> f64 {
        (libm::log(level / self.staying) / libm::log1p(-self.leaving)).ceil()
    }
}
