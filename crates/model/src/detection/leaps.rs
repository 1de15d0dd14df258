//! Percentiles by squaring the transition matrix `P`, and then searching over its powers.
//!
//! This serves a distribution that is nearly periodic, and so never settles. A state is one slot of
//! one mode.
//! A mode's later slots only follow its first, so their rows of `P^t` are the first's times `P`,
//! `P²` and so on, and only the first's is kept.

use std::iter::repeat_n;

use super::walk::Walk;

/// The percentiles at these `levels`, which must lie between the probability of never leaving and the
/// greatest `q` of [`Walk::rest`].
pub(super) fn percentiles(walk: &Walk, levels: &[f64], rest: &[[f64; 2]]) -> Vec<f64> {
    let each_slot = walk.modes.iter().zip(rest).flat_map(|(mode, q)| repeat_n(q[0], mode.slots));
    let counting: Vec<_> = each_slot.collect();
    let exceeded = |law: &Law| law.slots.iter().zip(&counting).map(|(p, q)| p * q).sum::<f64>();
    let (matrix, least) = (Matrix::of(walk), levels.iter().copied().fold(1.0, f64::min));
    let at_first = |mode: usize| {
        let mut slots = vec![0.0; walk.total_slots()];
        slots[matrix.firsts[mode]] = 1.0;
        Law { slots, left: 0.0 }
    };
    let one_slot = (0..walk.modes.len()).map(|mode| matrix.stepped(at_first(mode)));
    let mut leaps: Vec<Vec<Law>> = vec![one_slot.collect()];
    let too_short = |leap: &&Vec<Law>| leap[..walk.exposed].iter().any(|law| exceeded(law) > least);
    while let Some(leap) = leaps.last().filter(too_short) {
        if leaps.len() == f64::MAX_EXP as usize {
            return Vec::new();
        }
        leaps.push(matrix.leapt(leap, leap));
    }
    let percentile = |&level: &f64| {
        let (mut laws, mut slots) = ((0..walk.exposed).map(at_first).collect::<Vec<_>>(), 0.0);
        for leap in leaps.iter().rev() {
            let later = matrix.leapt(&laws, leap);
            slots *= 2.0;
            if later.iter().any(|law| exceeded(law) > level) {
                (laws, slots) = (later, slots + 1.0);
            }
        }
        slots + 1.0
    };
    levels.iter().map(percentile).collect()
}

/// Where a radio is after some time.
#[derive(Clone)]
struct Law {
    slots: Vec<f64>,
    left: f64,
}

struct Matrix<'a> {
    walk: &'a Walk,
    /// The place of each mode's first slot.
    firsts: Vec<usize>,
}

impl<'a> Matrix<'a> {
    fn of(walk: &'a Walk) -> Self {
        let ends =
            walk.modes.iter().scan(0, |end, mode| Some(std::mem::replace(end, *end + mode.slots)));
        Self { walk, firsts: ends.collect() }
    }

    /// `law · P`.
    fn stepped(&self, mut law: Law) -> Law {
        let count = law.slots.len();
        law.slots.rotate_right(1);
        // What has moved into a first slot comes from the last slot of the mode before it.
        let modes = self.walk.modes.iter().zip(&self.firsts);
        let take = |(mode, first): (&super::walk::Stop, _)| {
            std::mem::take(&mut law.slots[(first + mode.slots) % count])
        };
        let ending: Vec<f64> = modes.map(take).collect();
        for (mode, mass) in self.walk.modes.iter().zip(ending) {
            for (next, chance) in mode.next {
                *next.map_or(&mut law.left, |next| &mut law.slots[self.firsts[next]]) +=
                    mass * chance;
            }
        }
        law
    }

    /// Each of `laws` times the power of `P` that `leap` has the rows of.
    fn leapt(&self, laws: &[Law], leap: &[Law]) -> Vec<Law> {
        crate::interrupt::check();
        let emptied = |law: &Law| Law { slots: vec![0.0; law.slots.len()], left: law.left };
        let mut later: Vec<_> = laws.iter().map(emptied).collect();
        for ((mode, &first), row) in self.walk.modes.iter().zip(&self.firsts).zip(leap) {
            let mut row = row.clone();
            for slot in first..first + mode.slots {
                if slot > first {
                    row = self.stepped(row);
                }
                for (sum, law) in
                    later.iter_mut().zip(laws).filter(|(_, law)| law.slots[slot] > 0.0)
                {
                    let mass = law.slots[slot];
                    sum.slots.iter_mut().zip(&row.slots).for_each(|(sum, p)| *sum += mass * p);
                    sum.left += mass * row.left;
                }
            }
        }
        // Each distribution is scaled to the sum that it must have. Its rounding would otherwise
        // double with each squaring, and swamp a small probability of leaving.
        for Law { slots, left } in &mut later {
            let sum = slots.iter().sum::<f64>().max(f64::MIN_POSITIVE);
            slots.iter_mut().for_each(|chance| *chance *= (1.0 - *left).max(0.0) / sum);
        }
        later
    }
}
