//! Whether exact means agree with what was counted.
//!
//! Each test takes a quantity whose mean is zero if the solver is right, and measures its mean over
//! the lanes against its standard error. Delivered frames and collisions are tested as they are.
//! Delivered frames are then tested again with the noise taken out that other counts explain (the
//! method of control variates), which shows a far smaller fault.
//!
//! The controls are the frames generated, the busy slots, the hops and the collisions. Counts are not
//! quite normal, so each limit is widened by an [`Allowance`] for rare events, for where in its period
//! a chain starts, and for the queue's growth.

use super::memory;
use super::plan::Plan;
use crate::outcome::Verdict;
use crate::simulator::bits::word::LANES;
use crate::simulator::play::sample::{Sample, Totals};
use crate::system::{Means, System};

/// Standard errors that chance explains.
const CHANCE: f64 = 4.5;

/// Standard errors that it does not. Student's t with 59 degrees of freedom, the fewest that a test
/// has, passes this with a probability of 1.2e-9, and a job has at most six tests.
const FAULT: f64 = 7.2;

/// Rare events skew the counts, and a run that happens to have too few of them also has too small
/// a standard error. So the whole run may be off by this many such events besides.
const EVENTS_BY_CHANCE: f64 = 4.0;
const EVENTS_TO_FAULT: f64 = 40.0;

/// Lanes start together, so a periodic chain leaves each off by the same frames for each radio:
/// this many for the paper's, and up to a whole cycle for any other.
const PHASE_FRAMES: f64 = 2.0;

/// The share of a pass over a capture that one rare event may move, in a run that agrees.
const USUAL_REACH: f64 = 0.01;

/// The error that an exact mean may have, for each radio.
const SOLVER_TOLERANCE: f64 = 1e-9;

/// The share of the radios' slots that exact means may leave out, or count twice.
const MOST_UNACCOUNTED: f64 = 1e-5;

/// An exact mean below this is a zero with rounding errors.
pub const EXACT_ZERO: f64 = 1e-14;

/// A control with less than this share of its variance left repeats the earlier ones.
const REDUNDANT: f64 = 1e-6;

/// What a run offers for comparison.
#[derive(Clone, Debug, PartialEq)]
pub struct Evidence {
    pub plan: Plan,
    pub counts: Totals,
}

/// Counts less their exact means, or a combination of such.
#[derive(Clone)]
struct Deviation {
    lanes: Sample,
    /// The most that one counted event moves it.
    weight: f64,
}

impl Deviation {
    /// Takes out the part that moves with `control`.
    fn without(&self, control: &Self) -> Self {
        let slope = self.lanes.covariance(&control.lanes) / control.lanes.variance();
        Self {
            lanes: self.lanes.plus(-slope, &control.lanes),
            weight: self.weight.max(slope.abs() * control.weight),
        }
    }
}

/// What a lane's count may be off by on average, besides its standard error.
struct Allowance {
    bias: f64,
    /// The effect of one rare event in one lane: as a rule, and at the most.
    event: [f64; 2],
}

impl Allowance {
    fn judge(&self, deviation: &Deviation, error: f64) -> Verdict {
        let within = |errors: f64, by_events: f64| {
            let allowed = deviation.weight * (self.bias + by_events);
            deviation.lanes.mean().abs() <= errors * error + allowed
        };
        if within(CHANCE, EVENTS_BY_CHANCE * self.event[0]) {
            Verdict::Agrees
        } else if within(FAULT, EVENTS_TO_FAULT * self.event[1]) {
            Verdict::Inconclusive
        } else {
            Verdict::Disagrees
        }
    }
}

impl Evidence {
    pub fn verdict(&self, system: &System, exact: &Means) -> Verdict {
        // In every simulated slot each radio sends, senses or rests, so this needs no statistics.
        let accounted = exact.radios() / system.radios() as f64;
        if !(1.0 - MOST_UNACCOUNTED..=1.0 + MOST_UNACCOUNTED).contains(&accounted) {
            return Verdict::Disagrees;
        }
        // The controls' means are those of the long run.
        let allowance = self.allowance(system);
        let mut verdicts = match system.replay {
            Some(_) => Vec::new(),
            None => self.controlled(system, exact, &allowance),
        };
        for (counts, mean) in self.compared(exact) {
            verdicts.push(allowance.judge(&self.deviation(counts, mean), counts.error()));
        }
        if self.has_too_few_events(exact) {
            verdicts.push(Verdict::Inconclusive);
        }
        [Verdict::Disagrees, Verdict::Inconclusive]
            .into_iter()
            .find(|verdict| verdicts.contains(verdict))
            .unwrap_or(Verdict::Agrees)
    }

    pub fn compared(&self, exact: &Means) -> [(&Sample, f64); 2] {
        [(&self.counts.payload, exact.payload), (&self.counts.collided, exact.collided)]
    }

    /// Whether under half of the lanes saw a delivery or a collision that does occur.
    pub fn has_too_few_events(&self, exact: &Means) -> bool {
        let rightly_none = |counts: &Sample, mean| counts.sum() == 0.0 && mean < EXACT_ZERO;
        self.compared(exact)
            .into_iter()
            .any(|(counts, mean)| !counts.is_common() && !rightly_none(counts, mean))
    }

    fn deviation(&self, counts: &Sample, mean: f64) -> Deviation {
        Deviation { lanes: counts.minus(mean * self.plan.length as f64), weight: 1.0 }
    }

    fn allowance(&self, system: &System) -> Allowance {
        let (radios, length) = (system.radios() as f64, self.plan.length as f64);
        if let Some(replay) = &system.replay {
            // A rare alarm may leave the radio on another channel until that one changes.
            let counts = replay.counts();
            let periods = counts[..system.channels].iter().map(|channel| channel.longest_period);
            let (longest, pass) = (periods.max().unwrap_or(0) as f64, replay.len() as f64);
            let reach = [longest.min(USUAL_REACH * pass).max(1.0), longest + memory::cycle(system)];
            let bias = radios * SOLVER_TOLERANCE * length;
            return Allowance { bias, event: reach.map(|slots| slots / LANES as f64) };
        }
        let phase = if system.parallel || system.paper().is_some() {
            PHASE_FRAMES
        } else {
            memory::cycle(system) + 1.0
        };
        let mut bias = radios * (phase * self.plan.groups as f64 + SOLVER_TOLERANCE * length);
        let mut reach = self.plan.memory.reach(system);
        if !system.saturates() {
            // Frames that went into a queue which is still growing would otherwise have been sent.
            bias += self.counts.growth.mean().abs();
            reach += (radios * self.plan.backlog.relaxation).min(system.buffer as f64);
        }
        Allowance { bias, event: [reach.min(radios * length) / LANES as f64; 2] }
    }

    /// Tests the delivered frames after each control that is taken out of them.
    fn controlled(&self, system: &System, exact: &Means, allowance: &Allowance) -> Vec<Verdict> {
        let (counts, radios) = (&self.counts, system.radios() as f64);
        // A radio that hops picks its channels, so their busy share is not known beforehand.
        let stays = system.radios() == system.channels;
        let busy = (0..system.channels).map(|channel| system.channel(channel).pu.on_share()).sum();
        // An idle spell can be long and holds no hops, so one that the run missed would mislead.
        let idling_is_known = system.saturates() || counts.idle.is_common();
        let controls = [
            Some((&counts.generated, radios * system.su.on_share())),
            stays.then_some((&counts.busy, busy)),
            idling_is_known.then_some((&counts.hops, exact.hops)),
            Some((&counts.collided, exact.collided)),
        ];

        let mut rest = self.deviation(&counts.payload, exact.payload);
        let (mut used, mut verdicts) = (Vec::new(), Vec::new());
        let mut leverage = 1.0 / LANES as f64;
        for (sample, mean) in controls.into_iter().flatten() {
            let control = used.iter().fold(self.deviation(sample, mean), |c, u| c.without(u));
            let variance = control.lanes.variance();
            if !sample.varies() || variance <= REDUNDANT * sample.variance() {
                continue;
            }
            // The standard error of a least-squares intercept.
            let degrees = (LANES - 1) as f64;
            leverage += control.lanes.mean() * control.lanes.mean() / (degrees * variance);
            rest = rest.without(&control);
            used.push(control);
            let scatter = rest.lanes.variance() * degrees / (degrees - used.len() as f64);
            verdicts.push(allowance.judge(&rest, (scatter * leverage).sqrt()));
        }
        verdicts
    }
}
