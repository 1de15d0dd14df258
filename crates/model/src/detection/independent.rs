//! The detection time where each test draws its own gain, by the recurrences in the [folder's
//! header](super).

use super::leaps;
use super::walk::{DetectionSlots, EXCEEDED, NEVER, Stop, Walk};
use crate::markov::gth::Factors;
use crate::markov::sparse::Rows;

/// The chance of leaving in a slot has settled once it stays this close, relatively, for as many
/// slots as all modes have. That many equal terms make a linear recurrence geometric for good.
const SETTLED: f64 = 1e-14;

impl Walk {
    pub fn slots(&self) -> DetectionSlots {
        let Some(outlooks) = self.outlooks().filter(|_| self.exposed > 0) else { return NEVER };
        let outlooks = &outlooks[..self.exposed];
        let trapped = outlooks.iter().map(|[_, trapped]| *trapped).fold(0.0, f64::max);
        let mean = |&[mean, trapped]: &[f64; 2]| if trapped > 0.0 { f64::INFINITY } else { mean };
        let means: Vec<_> = outlooks.iter().map(mean).collect();
        let levels = &EXCEEDED[..EXCEEDED.iter().filter(|&&level| trapped < level).count()];
        let found =
            self.by_steps(levels, &means).unwrap_or_else(|| leaps::percentiles(self, levels));
        DetectionSlots {
            mean: means.into_iter().fold(0.0, f64::max),
            percentiles: [0, 1].map(|level| found.get(level).copied().unwrap_or(f64::INFINITY)),
        }
    }

    /// For each mode, the mean slots until the radio leaves or is *trapped*, and the chance of the
    /// latter. A trapped radio has no way left to leave. `None` if the mean is beyond a double.
    pub fn outlooks(&self) -> Option<Vec<[f64; 2]>> {
        let mut free = vec![false; self.modes.len()];
        let leads_out = |mode: &Stop, free: &[bool]| {
            mode.next.iter().any(|&(next, chance)| chance > 0.0 && next.is_none_or(|n| free[n]))
        };
        while let Some(mode) =
            (0..free.len()).rfind(|&m| !free[m] && leads_out(&self.modes[m], &free))
        {
            free[mode] = true;
        }
        let mut moves = Rows::with_capacity(free.len(), 2 * free.len());
        for (mode, &free) in self.modes.iter().zip(&free) {
            let onward = mode.next.iter().filter_map(|&(next, chance)| Some((next?, chance)));
            onward.filter(|_| free).for_each(|(next, chance)| moves.push(next, chance));
            moves.end_row();
        }
        let exit = |mode: usize| match free[mode] {
            true => {
                self.modes[mode].next.iter().filter(|way| way.0.is_none()).map(|way| way.1).sum()
            }
            false => 1.0,
        };
        let factors = Factors::new(&moves, |&chance| chance, exit);
        let reward = |(mode, &free): (&Stop, &bool)| [mode.slots as f64, f64::from(!free)];
        let mut outlooks: Vec<_> = self.modes.iter().zip(&free).map(reward).collect();
        factors.is_complete().then(|| factors.collect(&mut outlooks))?;
        Some(outlooks)
    }

    /// The percentiles at these falling `levels`, by following the law slot by slot. Once the
    /// chance of leaving has settled, the rest is geometric. `None` if that takes longer than leaps
    /// would.
    pub fn by_steps(&self, levels: &[f64], means: &[f64]) -> Option<Vec<f64>> {
        let (modes, total) = (self.modes.len(), self.total_slots());
        let leaps_cost = 500 + 20 * total * total;
        let within_reach = means.iter().all(|&mean| 5.0 * mean < leaps_cost as f64);
        let most = if within_reach { leaps_cost } else { leaps_cost.min(100_000.max(200 * total)) };
        // `[P[T > t], P[T = t]]` of each mode, for the latest slots `t`.
        let kept = (self.modes.iter().map(|mode| mode.slots).max()? + 1).next_power_of_two();
        let mut history = vec![[1.0, 0.0]; kept * modes];
        let row = |slot: usize| (slot & (kept - 1)) * modes;
        let (mut tails, mut found) = (vec![Tail::START; self.exposed], Vec::new());
        for slot in 1..most {
            for (index, mode) in
                self.modes.iter().enumerate().filter(|(_, mode)| slot >= mode.slots)
            {
                let then = slot - mode.slots;
                let [miss, alarm] = mode.next.map(|(next, chance)| {
                    let law = next.map_or([0.0, f64::from(then == 0)], |n| history[row(then) + n]);
                    law.map(|share| chance * share)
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

/// The law of the time from one mode, as far as it has been followed.
#[derive(Clone, Copy)]
struct Tail {
    staying: f64,
    /// The sum of `staying` over the earlier slots.
    spent: f64,
    /// The chance of leaving in a slot, and for how many slots it has been that.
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
