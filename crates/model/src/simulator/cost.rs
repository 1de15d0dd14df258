//! What a simulation takes, from a fixed formula fitted on a server CPU with AVX-512.
//!
//! The formula also picks between ways of drawing, so changing a constant changes simulated digits.

use super::plan::Plan;
use super::word::LANES;
use crate::system::{Algorithm, System};

/// Setting up a group.
const START_SECONDS: f64 = 20e-6;

/// Nanoseconds for a slot of one radio in one lane: the least, and what each extra adds.
const SINGLE_RADIO: f64 = 0.45;
const PARALLEL_RADIO: f64 = 0.4;
const RANDOM_TRAFFIC: f64 = 0.12;
const COUNTER_DIGIT: f64 = 0.04;
const HOP: f64 = 6.0;
const STEPPED_CHANNEL: f64 = 0.13;

/// Stands in for a radio that never leaves, in slots.
const LONGEST_STAY: f64 = 1e6;

/// The time that [`super::simulate`] takes on one thread.
pub(crate) fn seconds(system: &System, slots: u64) -> f64 {
    let Plan { warm_up, groups, trial, .. } = Plan::outline(system, slots);
    let uncounted = (groups as f64 * warm_up as f64 + trial as f64) * LANES as f64;
    START_SECONDS * groups as f64 + per_slot(system) * (slots as f64 + uncounted)
}

/// The seconds for one slot of one lane.
pub(super) fn per_slot(system: &System) -> f64 {
    let digits = |most: usize| f64::from(usize::BITS - most.leading_zeros());
    let bursty = system.su.departure > 0.0;
    let common = RANDOM_TRAFFIC * f64::from(bursty) + COUNTER_DIGIT * digits(system.stages - 1);
    let nanoseconds = if system.algorithm == Algorithm::Parallel {
        let pooled = bursty || system.buffer > 0;
        let pool = f64::from(pooled) * digits(system.buffer + system.channels);
        system.channels as f64 * (PARALLEL_RADIO + common + COUNTER_DIGIT * pool)
    } else {
        let (stepped, unwatched) = other_channels(system);
        SINGLE_RADIO + common + 2.0 * COUNTER_DIGIT * digits(system.buffer) + stepped.min(unwatched)
    };
    nanoseconds * 1e-9
}

/// Whether a single radio's other channels are cheaper to step than to leave unwatched.
pub(super) fn steps_every_channel(system: &System) -> bool {
    let (stepped, unwatched) = other_channels(system);
    stepped < unwatched
}

fn other_channels(system: &System) -> (f64, f64) {
    (STEPPED_CHANNEL * (system.channels - 1) as f64, HOP * hop_rate(system))
}

/// A rough guess at the hops in a slot.
fn hop_rate(system: &System) -> f64 {
    let System { algorithm, pu, su, stage, long, .. } = *system;
    // The mean slots until a radio gives up a channel that keeps its state.
    let stay = |alarm: f64, long_alarm: f64| {
        let stages = (0..system.stages).fold(0.0, |slots, _| (1.0 + slots) / alarm);
        let slots = if algorithm.has_quiet_mode() { (stages + 1.0) / long_alarm } else { stages };
        slots.min(LONGEST_STAY)
    };
    let on_busy = stay(1.0 - stage.miss, 1.0 - long.miss);
    let on_vacant = 1.0 / (1.0 / stay(stage.false_alarm, long.false_alarm) + pu.arrival);
    let (refused, until_refused) = match algorithm.pre_senses() {
        true => (pu.on_share() * (1.0 - long.miss) + pu.off_share() * long.false_alarm, 1.0),
        false => (pu.on_share(), on_busy),
    };
    let visit = refused * until_refused + (1.0 - refused) * on_vacant.max(on_busy);
    let all_busy = libm::pow(pu.on_share(), system.channels as f64);
    su.on_share() * (all_busy / until_refused + (1.0 - all_busy) / visit)
}
