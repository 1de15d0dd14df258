//! Monte Carlo simulation of the protocol. It shares no transition code with the exact solvers.
//!
//! Sixty-four replications run as the bits of a word ([`word`]), so that one logical operation
//! applies a rule of the protocol ([`single`], [`parallel`]) to them all. Vector code tosses their
//! coins ([`coins`]) and counts their events ([`tally`]). [`plan`] sets the warm-up, and
//! [`verdict`] compares the counts with exact values. `plain.rs` is the same protocol as an
//! ordinary loop, and the place to start reading.

mod backlog;
mod batch;
#[cfg(feature = "bench")]
pub mod bench;
mod coins;
mod cost;
mod group;
mod memory;
mod parallel;
#[cfg(any(test, feature = "bench"))]
mod plain;
mod plan;
mod random;
mod sample;
mod single;
mod stepped;
mod tally;
#[cfg(test)]
mod tests;
mod unwatched;
mod vector;
mod verdict;
mod word;

use pulp::Arch;
use rayon::prelude::*;

pub(crate) use self::cost::seconds;
use self::group::Group;
use self::plan::Plan;
use self::random::Key;
use self::sample::{Counts, Sample};
use self::verdict::Evidence;
use self::word::LANES;
use crate::outcome::Verdict;
use crate::system::{Means, System};

/// A run that expects fewer bursts of traffic than this has not seen their long-run effect.
const LEAST_BURSTS: f64 = 30.0;

/// What a simulation measured.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Estimate {
    pub means: Means,
    /// The standard errors of two of the means, where the replications differ enough to give one.
    pub delivered_se: Option<f64>,
    pub collided_se: Option<f64>,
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
    pub(crate) fn verdict(&self, system: &System, exact: &Means) -> Verdict {
        if self.forgot_start { self.evidence.verdict(system, exact) } else { Verdict::Inconclusive }
    }
}

/// Counts `slots` slots, which must be at least one. The digits depend on the arguments alone.
pub(crate) fn simulate(system: &System, seed: u64, job: u128, slots: u64) -> Estimate {
    simulate_on(Arch::new(), system, Key { seed, job, group: 0 }, slots)
}

fn simulate_on(arch: Arch, system: &System, key: Key, slots: u64) -> Estimate {
    let plan = Plan::new(system, slots, key, arch);
    let run = |index: u64| {
        let mut group = Group::new(system, Key { group: index as u32, ..key }, arch);
        if plan.backlog.starts_full {
            group.fill_queue();
        }
        group.warm_up(plan.warm_up);
        // Once the traffic is on for good, the queue never shrinks and never affects a radio.
        if memory::saturates(system) && memory::queues(system) {
            group.fill_queue();
        }
        (group.count(plan.share(index)), group.count(1))
    };
    let (counts, one_more) = if plan.groups == 1 {
        run(0)
    } else {
        let runs: Vec<_> = (0..plan.groups).into_par_iter().map(run).collect();
        (runs.into_iter())
            .fold(Default::default(), |(sum, _), (counts, last)| (Counts::join(sum, counts), last))
    };

    // The slots that do not divide among the lanes are one more in the first few.
    let left_over = (slots % LANES as u64) as usize;
    let (totals, extras) = (counts.of_means(), one_more.of_means());
    let mean = |index: usize| {
        (totals[index].sum() + extras[index].0[..left_over].iter().sum::<f64>()) / slots as f64
    };
    let error = |sample: &Sample| {
        sample.varies().then(|| (sample.variance() / plan.length as f64 / slots as f64).sqrt())
    };
    let forgot_start = plan.outlasts_memory && plan.backlog.has_settled(system, &counts);
    Estimate {
        means: Means::from_array(std::array::from_fn(mean)),
        delivered_se: error(&counts.delivered),
        collided_se: error(&counts.collided),
        slots,
        settled: forgot_start && slots as f64 >= LEAST_BURSTS * memory::burst_period(system),
        forgot_start,
        evidence: Evidence { plan, counts },
    }
}
