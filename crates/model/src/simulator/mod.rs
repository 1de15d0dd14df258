//! Monte Carlo simulation of the protocol. It shares no transition code with the exact solvers.
//!
//! Sixty-four replications run as the bits of a word, so that one logical operation applies a rule
//! of the protocol to them all. [`bits`] tosses their coins and counts their events, [`play`] has
//! the rules, and [`statistics`] sets the warm-up and compares the counts with exact values.
//! [`estimate`] makes one run, [`precision`] finds how long to run, and [`finding`] says what came
//! of it. A capture is played in whole [`passes`].
//!
//! `plain/` is an ordinary loop, and the place to start reading. It follows the paper's rules and
//! reads no table, so it is a witness for the built-in ones.

#[cfg(feature = "bench")]
pub mod bench;
mod bits;
mod estimate;
mod finding;
mod passes;
#[cfg(any(test, feature = "bench"))]
mod plain;
mod play;
mod precision;
mod settings;
mod statistics;
#[cfg(test)]
mod tests;

use self::estimate::simulate;
pub(crate) use self::finding::Finding;
use self::precision::Goal;
pub use self::settings::MonteCarlo;
use self::statistics::plan::Plan;
use crate::system::{Means, System};

/// Simulates a job for as long as the settings say, and compares it with its `exact` means if it
/// has any. The digits depend on the arguments alone.
pub(crate) fn run(
    system: &System,
    settings: MonteCarlo,
    job: u128,
    exact: Option<&Means>,
) -> Finding {
    if let Some(replay) = &system.replay {
        return passes::run(system, replay, settings, job, exact);
    }
    let (estimate, past_cap) = match (settings.precision, exact) {
        (Some(precision), _) => Goal { system, settings, precision }.pursue(job, exact),
        (None, Some(_)) => (simulate(system, settings.seed, job, settings.slots, true), None),
        (None, None) => precision::outlast_memory(system, settings, job),
    };
    Finding::new(system, estimate, exact, past_cap)
}

/// Whether `max_slots` allows the least run. Only a capture has one.
pub(crate) fn fits(system: &System, settings: MonteCarlo) -> bool {
    system.replay.as_ref().is_none_or(|replay| passes::least_slots(replay) <= settings.max_slots)
}

/// The time that [`run`] takes on one thread. A check is a run that has exact means.
pub(crate) fn seconds(system: &System, settings: MonteCarlo, is_check: bool) -> f64 {
    if let Some(replay) = &system.replay {
        return passes::seconds(system, replay, settings);
    }
    match settings.precision {
        Some(precision) => Goal { system, settings, precision }.seconds(is_check),
        None if is_check => Plan::seconds(system, settings.slots),
        None => precision::seconds_to_outlast_memory(system, settings),
    }
}

/// The memory that a group of replications takes, where that is worth counting.
pub(crate) fn bytes(system: &System) -> u64 {
    play::gains::bytes(system) as u64
}
