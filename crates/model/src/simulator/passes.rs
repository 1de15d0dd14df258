//! Monte Carlo on a capture: whole passes from the model's start, one in each lane.
//!
//! A pass is the very thing whose expectation a replay gives. So it needs no warm-up, and has no
//! memory to outlast.

use pulp::Arch;
use rayon::prelude::*;

use super::bits::random::Key;
use super::bits::word::LANES;
use super::estimate::Estimate;
use super::finding::Finding;
use super::play::cost;
use super::play::group::Group;
use super::play::sample::{Sample, Totals};
use super::settings::MonteCarlo;
use super::statistics::plan::Plan;
use super::statistics::verdict::Evidence;
use crate::capture::Replay;
use crate::system::{LongRun, Means, System};

/// The slots of the least run, which is a pass in each lane.
pub(super) fn least_slots(replay: &Replay) -> u64 {
    replay.len().saturating_mul(LANES as u64)
}

/// The groups of 64 passes that make so many slots, as far as `max_slots` allows.
fn groups(replay: &Replay, settings: MonteCarlo, slots: f64) -> u64 {
    let most = (settings.max_slots / least_slots(replay)).min(u32::MAX.into());
    ((slots / least_slots(replay) as f64).ceil() as u64).min(most).max(1)
}

pub(super) fn seconds(system: &System, replay: &Replay, settings: MonteCarlo) -> f64 {
    /// For setting up a group, and for following one channel through a slot.
    const SECONDS: [f64; 2] = [30e-6, 1e-9];
    let groups =
        groups(replay, settings, settings.slots as f64) + u64::from(settings.precision.is_some());
    let per_slot = LANES as f64 * cost::per_slot(system) + system.channels as f64 * SECONDS[1];
    groups as f64 * (SECONDS[0] + replay.len() as f64 * per_slot)
}

/// With a precision, a trial with random numbers of its own sets the number of passes.
pub(super) fn run(
    system: &System,
    replay: &Replay,
    settings: MonteCarlo,
    job: u128,
    exact: Option<&Means>,
) -> Finding {
    let play = |job, groups| {
        play(system, replay, Key { seed: settings.seed, job, group: 0 }, groups, exact.is_none())
    };
    let needed = settings
        .precision
        .map(|precision| play(!job, 1).evidence.slots_to_reach(precision, system, exact));
    let estimate =
        play(job, groups(replay, settings, needed.unwrap_or(0.0).max(settings.slots as f64)));
    let past_cap = needed.filter(|&needed| needed > estimate.slots as f64);
    Finding::new(system, estimate, exact, past_cap)
}

fn play(system: &System, replay: &Replay, key: Key, groups: u64, by_channel: bool) -> Estimate {
    /// The groups are added up in this many parts, however many threads there are.
    const PARTS: u64 = 256;
    let pass = |index: u64| {
        let key = Key { group: index as u32, ..key };
        let mut group = Group::new(system, key, Arch::new(), &[]).by_channel(by_channel);
        // A group starts after the first slot, in which the radios idle. And it notes a hop or a
        // dropped frame with the slot that follows it, where the model notes it with the one before.
        let (mut totals, after) = (group.count(replay.len() - 1), group.count(1));
        totals.resting.add(1.0, &Sample([system.radios() as f64; LANES]));
        totals
            .shares
            .iter_mut()
            .take(1)
            .for_each(|first| first.time.add(1.0, &Sample([1.0; LANES])));
        totals.hops.add(1.0, &after.hops);
        totals.dropped.add(1.0, &after.dropped);
        totals
    };
    let join = |sum: Totals, more: Totals| sum.join(&more);
    let part =
        |first| (first..groups).step_by(PARTS as usize).map(pass).fold(Totals::default(), join);
    let parts: Vec<_> = (0..groups.min(PARTS)).into_par_iter().map(part).collect();
    let counts = parts.into_iter().fold(Totals::default(), join);

    let (length, slots) = (groups * replay.len(), groups * least_slots(replay));
    let mean = |sample: &Sample| sample.sum() / slots as f64;
    let error = |sample: &Sample| sample.varies().then(|| sample.error() / length as f64);
    Estimate {
        long_run: LongRun {
            means: counts.means(&counts, |sample, _| mean(sample)),
            shares: counts.shares.iter().map(|share| share.map(mean)).collect(),
        },
        payload_se: error(&counts.payload),
        collided_se: error(&counts.collided),
        shares_se: counts.shares.iter().map(|share| share.map(error)).collect(),
        slots,
        settled: true,
        forgot_start: true,
        evidence: Evidence { plan: Plan { length, groups, ..Plan::default() }, counts },
    }
}
