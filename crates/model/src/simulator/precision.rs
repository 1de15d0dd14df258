//! Finds the length of a run that is to reach a precision, or to stand in for an exact answer.
//!
//! A run that stopped as soon as its own error looked small would favour the lucky runs. So trials
//! with random numbers of their own set the length, and only then is the run made that counts
//! (Stein's two-stage rule). That run is, digit for digit, the one of so many `slots`. The length
//! has a margin, so that the run seldom falls short and has to serve as one more trial.
//!
//! With that margin the error usually ends near three quarters of the precision, and about one run in
//! fifty falls short. A `max_slots` below `slots` counts as `slots`.

use super::bits::word::LANES;
use super::estimate::{Estimate, burst_slots, simulate};
use super::settings::MonteCarlo;
use super::statistics::memory::{self, Memory};
use super::statistics::needs::{CLUMPS_PER_LANE, VARIANCE_MARGIN, rounded_up};
use super::statistics::plan::Plan;
use crate::protocol::STAGE;
use crate::system::{Channel, Means, System};

/// The first trial has the run's `slots`, within these bounds: enough to give each lane a thousand,
/// and no more than a millisecond's work.
const FIRST_TRIAL: [u64; 2] = [64_000, 1_000_000];

/// A run that was too short is followed by one at least this much longer.
const LEAST_GROWTH: f64 = 1.5;

/// What the memory asks for before any trial has measured the queue.
fn least_slots(system: &System, memory: Memory, is_check: bool) -> f64 {
    let bursts = if is_check { 0.0 } else { burst_slots(system) };
    Plan { memory, ..Plan::default() }.least_slots().max(bursts)
}

/// The run that stands in for exact means, with no precision to reach, and the slots that would do
/// if `max_slots` cut it short. It grows until it is long against the chain's memory, if it may.
pub fn outlast_memory(system: &System, settings: MonteCarlo, job: u128) -> (Estimate, Option<f64>) {
    let (mut slots, cap) = (settings.slots, settings.stand_in_cap());
    loop {
        let run = simulate(system, settings.seed, job, slots, false);
        let needed = run.slots_to_forget(system, false);
        if run.settled || !needed.is_finite() || !settings.may_grow() {
            return (run, None);
        } else if slots == cap {
            return (run, Some(needed));
        }
        slots = rounded_up(needed.max(LEAST_GROWTH * slots as f64)).min(cap);
    }
}

/// The time that [`outlast_memory`] takes on one thread, guessed from the parameters.
pub fn seconds_to_outlast_memory(system: &System, settings: MonteCarlo) -> f64 {
    let needed = least_slots(system, Memory::outline(system), false);
    let longer = rounded_up(needed).min(settings.stand_in_cap());
    let grows = needed.is_finite() && needed > settings.slots as f64 && longer > settings.slots;
    Plan::seconds(system, settings.slots) + if grows { Plan::seconds(system, longer) } else { 0.0 }
}

/// A run that is to reach a precision.
pub struct Goal<'a> {
    pub system: &'a System,
    pub settings: MonteCarlo,
    pub precision: f64,
}

impl Goal<'_> {
    /// The run that checks the `exact` means or stands in for them, and the slots that would do if
    /// the cap kept it from its goal.
    pub fn pursue(&self, job: u128, exact: Option<&Means>) -> (Estimate, Option<f64>) {
        let Self { system, settings, precision } = *self;
        let (cap, is_check) = (settings.cap(), exact.is_some());
        let to_reach = |run: &Estimate| run.evidence.slots_to_reach(precision, system, exact);
        let is_done = |run: &Estimate| {
            run.is_long_enough(is_check) && to_reach(run) <= VARIANCE_MARGIN * run.slots as f64
        };
        let end = |run: Estimate, to_forget: f64| {
            let wanted = (!is_done(&run)).then(|| to_forget.max(to_reach(&run)));
            (run, wanted)
        };

        let mut to_forget = least_slots(system, Memory::of(system), is_check);
        let (mut slots, mut counts) = (self.first_trial(to_forget), false);
        while to_forget <= cap as f64 {
            let run =
                simulate(system, settings.seed, if counts { job } else { !job }, slots, is_check);
            to_forget = run.slots_to_forget(system, is_check);
            if counts && (is_done(&run) || slots == cap) {
                return end(run, to_forget);
            }
            if run.is_long_enough(is_check) {
                let to_see = exact.map_or(0.0, |it| run.evidence.slots_to_see_events(system, it));
                to_forget = to_forget.min(cap as f64);
                let least = if counts { LEAST_GROWTH * slots as f64 } else { 0.0 };
                slots = self.length(to_forget.max(to_reach(&run)).max(least), to_see);
                counts = true;
            } else {
                slots = self.length(to_forget.max(LEAST_GROWTH * slots as f64), 0.0);
                counts |= slots == cap;
            }
        }
        end(simulate(system, settings.seed, job, settings.slots, is_check), to_forget)
    }

    /// The time that [`Self::pursue`] takes on one thread, guessed from the parameters.
    pub fn seconds(&self, is_check: bool) -> f64 {
        let system = self.system;
        let to_forget = least_slots(system, Memory::outline(system), is_check);
        if to_forget > self.settings.cap() as f64 {
            return Plan::seconds(system, self.settings.slots);
        }
        let to_reach = VARIANCE_MARGIN * relative_variance(system) / self.precision.powi(2);
        let to_see = f64::from(is_check) * CLUMPS_PER_LANE * LANES as f64 * event_period(system);
        let runs = [self.first_trial(to_forget), self.length(to_forget.max(to_reach), to_see)];
        runs.into_iter().map(|slots| Plan::seconds(system, slots)).sum()
    }

    fn first_trial(&self, to_forget: f64) -> u64 {
        let usual = self.settings.slots.clamp(FIRST_TRIAL[0], FIRST_TRIAL[1]);
        rounded_up(to_forget).max(usual).min(self.settings.cap())
    }

    /// The slots of the next run. Events too rare for the cap are not waited for.
    fn length(&self, needed: f64, to_see_events: f64) -> u64 {
        let cap = self.settings.cap();
        let wanted = if to_see_events <= cap as f64 { needed.max(to_see_events) } else { needed };
        let slots = self.settings.slots;
        if wanted <= slots as f64 { slots } else { rounded_up(wanted).clamp(slots, cap) }
    }
}

/// A guess at the slots times the squared relative error of the throughput. A source that is off
/// for a share `q` of the time, and forgets in `τ` slots, adds `2τq / (1 − q)`.
fn relative_variance(system: &System) -> f64 {
    /// What alarms add, in the paper's sweeps.
    const OF_SENSING: f64 = 0.2;
    let of_source = |off: f64, forgets: f64| match off > 0.0 && off < 1.0 {
        true => 2.0 * forgets * off / (1.0 - off),
        false => 0.0,
    };
    // A radio that hops is off only while all its channels are busy, and any of them can end that.
    let choices = (system.channels / system.radios()) as f64;
    let of_pu = |channel: &Channel| {
        let all_busy = libm::pow(channel.pu.on_share(), choices);
        let vacant = (choices * channel.pu.off_share()).max(1.0);
        of_source(all_busy, memory::steps_to_forget(channel.pu) / vacant)
    };
    let of_pus = system.kinds.iter().map(of_pu).fold(f64::INFINITY, f64::min);
    let of_su = of_source(system.su.off_share(), memory::steps_to_forget(system.su));
    (OF_SENSING + of_pus + of_su) / system.radios() as f64
}

/// A guess at the slots from one clump of collisions to the next: a PU must arrive while the radio
/// has a frame, and be missed if the radio listens first.
fn event_period(system: &System) -> f64 {
    let rate = |channel: &Channel| {
        let sent = if system.table.holds() { channel.tests[STAGE].miss } else { 1.0 };
        channel.pu.off_share() * channel.pu.arrival * sent
    };
    let rate = system.kinds.iter().map(rate).sum::<f64>() / system.kinds.len() as f64;
    1.0 / (rate * system.su.on_share() * system.radios() as f64)
}
