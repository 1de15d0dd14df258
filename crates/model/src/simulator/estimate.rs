//! One run of a given length, and what it measured.

use pulp::Arch;
use rayon::prelude::*;

use super::bits::random::Key;
use super::bits::word::LANES;
use super::play::group::Group;
use super::play::sample::{Sample, Totals};
use super::statistics::memory;
use super::statistics::plan::Plan;
use super::statistics::verdict::Evidence;
use crate::outcome::Verdict;
use crate::system::{LongRun, Means, Share, System};

/// A run that expects fewer bursts of traffic than this has not seen their long-run effect.
const LEAST_BURSTS: f64 = 30.0;

/// What a simulation measured.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Estimate {
    pub long_run: LongRun,
    /// The standard errors of two of the means, where the replications differ enough to give one.
    pub payload_se: Option<f64>,
    pub collided_se: Option<f64>,
    /// Those of the channels' shares, if [`LongRun`] has them.
    pub shares_se: Vec<Share<Option<f64>>>,
    /// The slots counted, over all replications.
    pub slots: u64,
    /// Whether the means can be trusted: the run forgot its start, and spans enough bursts.
    pub settled: bool,
    /// A verdict needs only this, since it allows for rare events.
    pub forgot_start: bool,
    pub evidence: Evidence,
}

impl Estimate {
    /// Compares the run with the exact means of the system that it simulated.
    pub fn verdict(&self, system: &System, exact: &Means) -> Verdict {
        if self.forgot_start { self.evidence.verdict(system, exact) } else { Verdict::Inconclusive }
    }

    /// Whether it is long enough to check exact means, or else to stand in for them.
    pub fn is_long_enough(&self, is_check: bool) -> bool {
        if is_check { self.forgot_start } else { self.settled }
    }

    /// The slots that would make it so.
    pub fn slots_to_forget(&self, system: &System, is_check: bool) -> f64 {
        self.evidence.slots_to_forget(system).max(if is_check { 0.0 } else { burst_slots(system) })
    }
}

pub fn burst_slots(system: &System) -> f64 {
    LEAST_BURSTS * memory::burst_period(system)
}

/// Counts `slots` slots, which must be at least one. The digits depend on the arguments alone. A
/// check has no use for the channels' shares, and leaves them out.
pub fn simulate(system: &System, seed: u64, job: u128, slots: u64, is_check: bool) -> Estimate {
    let by_channel = !is_check && !crate::exact::is_uniform(system);
    simulate_on(Arch::new(), system, Key { seed, job, group: 0 }, slots, by_channel)
}

pub fn simulate_on(
    arch: Arch,
    system: &System,
    key: Key,
    slots: u64,
    by_channel: bool,
) -> Estimate {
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
    // The channels share the means as they did in all lanes.
    let each = counts.shares.iter().zip(&one_more.shares);
    let each = each
        .map(|(some, more)| [0, 1, 2].map(|at| some.parts()[at].sum() + more.parts()[at].sum()));
    let all =
        [0, 1, 2].map(|at| each.clone().map(|own| own[at]).sum::<f64>().max(f64::MIN_POSITIVE));
    let whole = Share { time: 1.0, ..Share::of(&means) };
    let share = |own: [f64; 3]| {
        Share::from_array([0, 1, 2].map(|at| whole.parts()[at] * own[at] / all[at]))
    };
    let shares = each.map(share).collect();
    let error = |sample: &Sample| {
        sample.varies().then(|| (sample.variance() / plan.length as f64 / slots as f64).sqrt())
    };
    let forgot_start =
        plan.outlasts_memory && plan.backlog.has_settled(system, &plan.memory, &counts);
    Estimate {
        long_run: LongRun { means, shares },
        payload_se: error(&counts.payload),
        collided_se: error(&counts.collided),
        shares_se: counts.shares.iter().map(|share| share.map(error)).collect(),
        slots,
        settled: forgot_start && slots as f64 >= burst_slots(system),
        forgot_start,
        evidence: Evidence { plan, counts },
    }
}
