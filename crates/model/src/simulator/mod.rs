//! Monte Carlo simulation of the protocol. It shares no transition code with the exact solvers.
//!
//! Sixty-four replications run as the bits of a word, so that one logical operation applies a rule
//! of the protocol to them all. [`bits`] tosses their coins and counts their events, [`play`] has the
//! rules, and [`statistics`] sets the warm-up and compares the counts with exact values.
//! [`precision`] finds how long to run, and [`finding`] says what came of it.
//!
//! `plain/` is an ordinary loop, and the place to start reading. It follows the paper's rules and
//! reads no table, so it is a witness for the built-in ones.

#[cfg(feature = "bench")]
pub mod bench;
mod bits;
mod finding;
#[cfg(any(test, feature = "bench"))]
mod plain;
mod play;
mod precision;
mod settings;
mod statistics;
#[cfg(test)]
mod tests;

use pulp::Arch;
use rayon::prelude::*;

use self::bits::random::Key;
use self::bits::word::LANES;
pub(crate) use self::finding::Finding;
use self::play::group::Group;
use self::play::sample::{Sample, Totals};
use self::precision::Goal;
pub use self::settings::MonteCarlo;
use self::statistics::memory;
use self::statistics::plan::Plan;
use self::statistics::verdict::Evidence;
use crate::outcome::Verdict;
use crate::system::{LongRun, Means, System};

/// A run that expects fewer bursts of traffic than this has not seen their long-run effect.
const LEAST_BURSTS: f64 = 30.0;

/// What a simulation measured.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Estimate {
    pub long_run: LongRun,
    /// The standard errors of two of the means, where the replications differ enough to give one.
    pub payload_se: Option<f64>,
    pub collided_se: Option<f64>,
    /// Those of the collisions on each channel, if [`LongRun`] has them.
    pub collisions_se: Vec<Option<f64>>,
    /// The slots counted, over all replications.
    pub slots: u64,
    /// Whether the means can be trusted: the run forgot its start, and spans enough bursts.
    pub settled: bool,
    /// A verdict needs only this, since it allows for rare events.
    forgot_start: bool,
    evidence: Evidence,
}

impl Estimate {
    /// Compares the run with the exact means of the system that it simulated.
    fn verdict(&self, system: &System, exact: &Means) -> Verdict {
        if self.forgot_start { self.evidence.verdict(system, exact) } else { Verdict::Inconclusive }
    }

    /// Whether it is long enough to check exact means, or else to stand in for them.
    fn is_long_enough(&self, is_check: bool) -> bool {
        if is_check { self.forgot_start } else { self.settled }
    }

    /// The slots that would make it so.
    fn slots_to_forget(&self, system: &System, is_check: bool) -> f64 {
        self.evidence.slots_to_forget(system).max(if is_check { 0.0 } else { burst_slots(system) })
    }
}

fn burst_slots(system: &System) -> f64 {
    LEAST_BURSTS * memory::burst_period(system)
}

/// Simulates a job for as long as the settings say, and compares it with its `exact` means if it
/// has any. The digits depend on the arguments alone.
pub(crate) fn run(
    system: &System,
    settings: MonteCarlo,
    job: u128,
    exact: Option<&Means>,
) -> Finding {
    let (estimate, past_cap) = match settings.precision {
        Some(precision) => Goal { system, settings, precision }.pursue(job, exact),
        None => (simulate(system, settings.seed, job, settings.slots, exact.is_some()), None),
    };
    Finding::new(system, estimate, exact, past_cap)
}

/// The time that [`run`] takes on one thread. A check is a run that has exact means.
pub(crate) fn seconds(system: &System, settings: MonteCarlo, is_check: bool) -> f64 {
    match settings.precision {
        Some(precision) => Goal { system, settings, precision }.seconds(is_check),
        None => Plan::seconds(system, settings.slots),
    }
}

/// The memory that a group of replications takes, where that is worth counting.
pub(crate) fn bytes(system: &System) -> u64 {
    play::gains::bytes(system) as u64
}

/// Counts `slots` slots, which must be at least one. The digits depend on the arguments alone. A
/// check has no use for each channel's collisions, and leaves them out.
fn simulate(system: &System, seed: u64, job: u128, slots: u64, is_check: bool) -> Estimate {
    let by_channel = !is_check && !crate::exact::shares_equally(system);
    simulate_on(Arch::new(), system, Key { seed, job, group: 0 }, slots, by_channel)
}

fn simulate_on(arch: Arch, system: &System, key: Key, slots: u64, by_channel: bool) -> Estimate {
    let plan = Plan::new(system, slots, key, arch);
    let run = |index: u64| {
        let mut group =
            Group::new(system, Key { group: index as u32, ..key }, arch, &plan.memory.visits)
                .by_channel(by_channel);
        if plan.backlog.starts_full {
            group.fill_queue();
        }
        group.warm_up(plan.warm_up);
        // Once the traffic is on for good, the queue never shrinks and never affects a radio.
        if system.saturates() && plan.memory.must_queue {
            group.fill_queue();
        }
        let counts = group.count(plan.share(index));
        (counts, if index + 1 == plan.groups { group.count(1) } else { Totals::default() })
    };
    let (counts, one_more) = if plan.groups == 1 {
        run(0)
    } else {
        let runs: Vec<_> = (0..plan.groups).into_par_iter().map(run).collect();
        (runs.into_iter())
            .fold(Default::default(), |(sum, _), (counts, last)| (Totals::join(sum, &counts), last))
    };

    // The slots that do not divide among the lanes are one more in the first few.
    let left_over = (slots % LANES as u64) as usize;
    let means = counts.means(&one_more, |total, extra| {
        (total.sum() + extra.0[..left_over].iter().sum::<f64>()) / slots as f64
    });
    // The channels share the collisions as they did in all lanes.
    let each = counts.collisions.iter().zip(&one_more.collisions);
    let each = each.map(|(some, more)| some.sum() + more.sum());
    let all: f64 = each.clone().sum();
    let collisions = each.map(|count| means.collided * count / all.max(1.0)).collect();
    let error = |sample: &Sample| {
        sample.varies().then(|| (sample.variance() / plan.length as f64 / slots as f64).sqrt())
    };
    let forgot_start =
        plan.outlasts_memory && plan.backlog.has_settled(system, &plan.memory, &counts);
    Estimate {
        long_run: LongRun { means, collisions },
        payload_se: error(&counts.payload),
        collided_se: error(&counts.collided),
        collisions_se: counts.collisions.iter().map(error).collect(),
        slots,
        settled: forgot_start && slots as f64 >= burst_slots(system),
        forgot_start,
        evidence: Evidence { plan, counts },
    }
}
