//! How large a job is, as `max_size` counts it.
//!
//! `docs/methods.md` gives the formula, which is part of the interface: it decides whether a row is
//! exact or simulated. So no job's size may ever grow.

use crate::exact::direct::block_fading;
use crate::exact::replay;
use crate::exact::structure::{reduction, rules};
use crate::system::System;

/// The steps of the longest built-in algorithm. Up to here, the size does not count them.
const FREE_STEPS: usize = 67;
/// What a channel of a train counts as, in patterns. From 14 channels on, a train is the smaller.
const PATTERNS_PER_CORE: u64 = 1024;
/// A band of up to this many channels has the size of as many alike ones, and is listed too.
const FEW_CHANNELS: usize = 12;

/// A replay lists no patterns, so no limit applies to it.
pub const REPLAY_SIZE: u64 = 1;

/// Why no route takes a system, however high the size limit is, if none does.
pub fn obstacle(system: &System) -> Option<&'static str> {
    match system.replay {
        Some(_) => replay::obstacle(system),
        None => block_fading::obstacle(system),
    }
}

pub fn size(whole: &System) -> u64 {
    if obstacle(whole).is_some() {
        return u64::MAX;
    } else if whole.replay.is_some() {
        return REPLAY_SIZE;
    }
    let system = reduction::reduced(whole);
    let as_train = || with_patterns(&system, PATTERNS_PER_CORE * system.channels as u64);
    if system.fade().is_some() {
        let [all, testing] = block_fading::states(&system);
        16 * all * testing
    } else if system.parallel {
        listed(&system)
    } else {
        listed(&system).min(as_train())
    }
}

/// Whether the routes that have an unknown for each pattern of the channels may take a system whose
/// size is within `max_size`.
pub fn can_list(system: &System, max_size: u64) -> bool {
    system.parallel || changing(system) <= FEW_CHANNELS || listed(system) <= max_size
}

/// The channels that are neither always busy nor always vacant.
pub fn changing(system: &System) -> usize {
    (0..system.channels).filter(|&channel| !system.channel(channel).pu.is_constant()).count()
}

/// The size with every pattern listed.
fn listed(system: &System) -> u64 {
    let per_channel = if system.parallel && system.channels > 1 { locals(system) } else { 2 };
    with_patterns(system, u64::saturating_pow(per_channel as u64, system.channels as u32))
}

fn with_patterns(system: &System, patterns: u64) -> u64 {
    let (buffer, steps) = (system.buffer as u64, system.steps());
    let per_pattern = if system.channels == 1 {
        buffer + 1
    } else if system.parallel {
        (buffer + most_new(system) as u64 + 1) * (buffer + 16)
    } else {
        (buffer + 1) * (buffer + 4)
    };
    let whole = patterns.saturating_mul(per_pattern);
    // The numbers that eliminating a local chain can fill in.
    let filled = 16 * (buffer + 1) * (steps * steps.min(rules::first_slots(system))) as u64;
    let chains = system.kinds.len().div_ceil(FEW_CHANNELS) as u64;
    if steps > FREE_STEPS { whole.max(filled * chains) } else { whole }
}

/// The local states of one of the parallel radios.
pub fn locals(system: &System) -> usize {
    2 * (system.table.modes.len() + usize::from(system.table.holds()))
}

/// The most frames, new or held, that a slot of parallel radios adds to those waiting.
pub fn most_new(system: &System) -> usize {
    system.channels * (1 + usize::from(system.table.holds()))
}
