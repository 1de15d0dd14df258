//! How long a radio takes to give up a channel whose primary user is there.
//!
//! The radio leaves after an unbroken run of alarms: one in each of the `S` stages and, for P0Q1
//! and P1Q1, one more in the whole-slot test. Any miss starts the run again at stage 1. Pre-sensing
//! comes before stage 1 and plays no part. A parallel radio cannot hop: it gives its channel up by
//! going quiet, so its run ends with stage `S`.

use crate::system::{Algorithm, System};

/// The percentile is exceeded with at most this chance: 0.01, and 1e-9 of that for rounding.
const EXCEEDED: f64 = 0.01 * (1.0 + 1e-9);
/// The chance of leaving in a slot has settled once it stays this close, relatively, for a whole run.
const SETTLED: f64 = 1e-14;
/// Slots of history that are kept: more than the longest run, which is 65.
const HISTORY: usize = 128;

/// The detection time in slots.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct DetectionSlots {
    pub mean: f64,
    pub p99: f64,
}

/// `None` if the primary user is never detected, or only after more slots than `f64` holds.
pub(crate) fn slots_to_leave(system: &System) -> Option<DetectionSlots> {
    let run = Run::of(system);
    let mean = run.mean_attempt / run.success;
    if !mean.is_finite() {
        return None;
    }
    let p99 = run.percentile_by_steps().unwrap_or_else(|| run.percentile_by_doubling());
    p99.is_finite().then_some(DetectionSlots { mean, p99 })
}

/// The run of alarms that makes a radio leave.
struct Run {
    /// Its slots.
    length: usize,
    /// The chance of a miss in each slot but the last.
    miss: f64,
    last_miss: f64,
    /// The chance that an attempt gets to the last slot.
    reaches_last: f64,
    /// The chance that an attempt ends in leaving.
    success: f64,
    /// The mean slots of an attempt, whether it ends in leaving or in a miss.
    mean_attempt: f64,
}

impl Run {
    fn of(system: &System) -> Self {
        let miss = system.stage.miss;
        let (length, last_miss) = if matches!(system.algorithm, Algorithm::P0Q1 | Algorithm::P1Q1) {
            (system.stages + 1, system.long.miss)
        } else {
            (system.stages, miss)
        };
        let (mut reaches_last, mut mean_attempt) = (1.0, 1.0);
        for _ in 1..length {
            reaches_last *= 1.0 - miss;
            mean_attempt += reaches_last;
        }
        let success = reaches_last * (1.0 - last_miss);
        Self { length, miss, last_miss, reaches_last, success, mean_attempt }
    }

    /// Follows the law slot by slot. Once the chance of leaving has settled, the rest is geometric.
    /// `None` if that takes longer than doubling would.
    fn percentile_by_steps(&self) -> Option<f64> {
        // The chance that an attempt starts after each slot. Before a first run can end, that is
        // the chance of a miss.
        let mut starts = [self.miss; HISTORY];
        starts[0] = 1.0;
        let (mut staying, mut settled_share, mut settled_slots) = (1.0, f64::NAN, 0);
        for slot in self.length..500 + 20 * self.length * self.length {
            let started = starts[(slot - self.length) % HISTORY];
            let (in_last, share) = (self.reaches_last * started, started / staying);
            starts[slot % HISTORY] = self.miss * (staying - in_last) + self.last_miss * in_last;
            staying -= self.success * started;
            if staying <= EXCEEDED {
                return Some(slot as f64);
            }
            if (share - settled_share).abs() <= SETTLED * share {
                settled_slots += 1;
            } else {
                (settled_share, settled_slots) = (share, 0);
            }
            if settled_slots > self.length {
                let more = libm::log(EXCEEDED / staying) / libm::log1p(-self.success * share);
                return Some(slot as f64 + more.ceil());
            }
        }
        None
    }

    /// Squares the transition matrix, then searches over its powers. This serves a run that nearly
    /// always fails in its last slot, which makes the law nearly periodic, so that it never settles.
    fn percentile_by_doubling(&self) -> f64 {
        let mut leaps = vec![Leap::of_one_slot(self)];
        while let Some(leap) = leaps.last().filter(|leap| 1.0 - leap.left[0] > EXCEEDED) {
            leaps.push(leap.doubled());
        }
        let mut law = vec![0.0; self.length];
        law[0] = 1.0;
        let mut slots = 0.0;
        for leap in leaps.iter().rev() {
            let later = leap.applied_to(&law);
            slots *= 2.0;
            if later.iter().sum::<f64>() > EXCEEDED {
                law = later;
                slots += 1.0;
            }
        }
        slots + 1.0
    }
}

/// What a number of slots does to a radio, from each place in the run.
struct Leap {
    /// The chance of being at each place afterwards.
    moves: Vec<Vec<f64>>,
    /// The chance of having left.
    left: Vec<f64>,
}

impl Leap {
    fn of_one_slot(run: &Run) -> Self {
        let last = run.length - 1;
        let mut moves = vec![vec![0.0; run.length]; run.length];
        for (place, row) in moves[..last].iter_mut().enumerate() {
            (row[0], row[place + 1]) = (run.miss, 1.0 - run.miss);
        }
        let mut left = vec![0.0; run.length];
        (moves[last][0], left[last]) = (run.last_miss, 1.0 - run.last_miss);
        Self { moves, left }
    }

    fn applied_to(&self, law: &[f64]) -> Vec<f64> {
        let mut later = vec![0.0; law.len()];
        for (chance, row) in law.iter().zip(&self.moves).filter(|(chance, _)| **chance > 0.0) {
            later.iter_mut().zip(row).for_each(|(sum, step)| *sum += chance * step);
        }
        later
    }

    fn doubled(&self) -> Self {
        let twice = |(row, first): (&Vec<f64>, &f64)| {
            let left = first + row.iter().zip(&self.left).map(|(a, b)| a * b).sum::<f64>();
            // Each row is scaled to the sum that it must have. Its rounding would otherwise double
            // with each squaring, and swamp a small chance of leaving.
            let mut row = self.applied_to(row);
            let sum = row.iter().sum::<f64>().max(f64::MIN_POSITIVE);
            row.iter_mut().for_each(|chance| *chance *= (1.0 - left).max(0.0) / sum);
            (row, left)
        };
        let (moves, left) = self.moves.iter().zip(&self.left).map(twice).unzip();
        Self { moves, left }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::system::Algorithm::{P0Q0, P0Q1, P1Q0, P1Q1, Parallel};
    use crate::system::{ErrorRates, OnOff};
    use crate::testing::Dice;

    fn system(algorithm: Algorithm, stages: usize, miss: f64, long_miss: f64) -> System {
        System {
            algorithm,
            stages,
            channels: 3,
            buffer: 0,
            pu: OnOff { arrival: 0.01, departure: 0.01 },
            su: OnOff { arrival: 1.0, departure: 0.0 },
            stage: ErrorRates { false_alarm: 0.3, miss },
            long: ErrorRates { false_alarm: 0.2, miss: long_miss },
        }
    }

    #[track_caller]
    fn assert_slots(system: System, mean: f64, p99: f64) {
        let slots = slots_to_leave(&system).unwrap();
        assert!((slots.mean / mean - 1.0).abs() < 1e-13, "{slots:?}");
        assert!((slots.p99 / p99 - 1.0).abs() < 1e-13 && slots.p99.fract() == 0.0, "{slots:?}");
    }

    #[test]
    fn cases_worked_on_paper_hold() {
        for algorithm in [P0Q0, P1Q0, Parallel] {
            assert_slots(system(algorithm, 1, 0.1, 0.7), 1.0 / 0.9, 2.0);
            assert_slots(system(algorithm, 1, 0.01, 0.7), 1.0 / 0.99, 1.0);
            // Two heads in a row: t tosses are exceeded with chance Fibonacci(t + 2) / 2^t, which
            // is 0.0111 at t = 22 and 0.0089 at t = 23.
            assert_slots(system(algorithm, 2, 0.5, 0.7), 6.0, 23.0);
            assert_slots(system(algorithm, 64, 0.0, 1.0), 64.0, 64.0);
        }
        for algorithm in [P0Q1, P1Q1] {
            assert_slots(system(algorithm, 1, 0.5, 0.5), 6.0, 23.0);
            // A geometric wait for the one stage, and then a quiet slot that never misses.
            assert_slots(system(algorithm, 1, 0.1, 0.0), 1.0 / 0.9 + 1.0, 3.0);
            // Rounds of 4 slots, each of which fails with chance 1/2: 7 rounds get below 0.01.
            assert_slots(system(algorithm, 3, 0.0, 0.5), 8.0, 28.0);
        }
    }

    #[test]
    fn a_detector_that_hardly_ever_alarms_is_exact_to_the_slot() {
        let miss = 1.0 - 1e-9;
        let (alarm, rounds) = (1.0 - miss, (EXCEEDED.ln() / f64::ln(miss)).ceil());
        assert_slots(system(P0Q0, 1, miss, 0.0), 1.0 / alarm, rounds);
        assert_slots(system(P0Q1, 1, miss, 0.0), 1.0 / alarm + 1.0, rounds + 1.0);
        assert_slots(system(P0Q1, 64, 0.0, miss), 65.0 / alarm, 65.0 * rounds);
        let mean = 2f64.powi(65);
        assert_slots(system(P0Q0, 64, 0.5, 0.0), mean, -mean * EXCEEDED.ln());
    }

    #[test]
    fn a_primary_user_that_is_never_detected_has_no_time() {
        assert_eq!(slots_to_leave(&system(P0Q0, 1, 1.0, 0.0)), None);
        assert_eq!(slots_to_leave(&system(P1Q1, 2, 0.1, 1.0)), None);
        assert_eq!(slots_to_leave(&system(P1Q0, 64, 1.0 - 1e-9, 0.0)), None);
    }

    #[test]
    fn stepping_and_doubling_agree() {
        let mut dice = Dice::new(1);
        let mut compared = 0;
        for _ in 0..1000 {
            let [miss, long_miss] = [(); 2].map(|()| {
                let small = dice.log_uniform(1e-6, 1.0);
                dice.pick(&[small, small.sqrt(), 1.0 - small])
            });
            let system = system(dice.pick(&Algorithm::ALL), dice.whole(1, 16), miss, long_miss);
            let run = Run::of(&system);
            if let Some(stepped) = run.percentile_by_steps() {
                let doubled = run.percentile_by_doubling();
                assert!((stepped / doubled - 1.0).abs() < 1e-12, "{system:?}: {stepped} {doubled}");
                compared += 1;
            }
        }
        assert!(compared > 800, "{compared}");
    }

    /// Plays the protocol on a busy channel.
    fn play(system: &System, dice: &mut Dice) -> f64 {
        let (mut slots, mut stage) = (0.0, 1);
        loop {
            slots += 1.0;
            let quiet = stage > system.stages;
            if dice.uniform() < if quiet { system.long.miss } else { system.stage.miss } {
                stage = 1;
            } else if quiet || (stage == system.stages && !matches!(system.algorithm, P0Q1 | P1Q1))
            {
                return slots;
            } else {
                stage += 1;
            }
        }
    }

    #[test]
    fn simulation_agrees_for_every_algorithm() {
        const TRIALS: f64 = 40_000.0;
        let mut dice = Dice::new(2);
        for algorithm in Algorithm::ALL {
            for (stages, miss, long_miss) in [(1, 0.6, 0.3), (4, 0.1, 0.02), (5, 0.3, 0.5)] {
                let system = system(algorithm, stages, miss, long_miss);
                let exact = slots_to_leave(&system).unwrap();
                let times: Vec<_> =
                    (0..TRIALS as usize).map(|_| play(&system, &mut dice)).collect();
                // The time's standard deviation is less than its mean.
                let mean = times.iter().sum::<f64>() / TRIALS;
                assert!((mean / exact.mean - 1.0).abs() < 4.0 / TRIALS.sqrt(), "{system:?}");
                let beyond = |t| times.iter().filter(|&&time| time > t).count() as f64 / TRIALS;
                let noise = 4.0 * (0.01 / TRIALS).sqrt();
                assert!(beyond(exact.p99) < 0.01 + noise, "{system:?}");
                assert!(beyond(exact.p99 - 1.0) > 0.01 - noise, "{system:?}");
            }
        }
    }
}
