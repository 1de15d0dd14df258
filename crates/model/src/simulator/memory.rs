//! How many slots the chain takes to forget, judged from its parameters.
//!
//! A run cannot show a slow change that never happened in it, so these times do not come from the
//! run. They err on the long side, and may be infinite. The queue's own is in [`super::backlog`].

use crate::system::{Algorithm, OnOff, System};

/// The relaxation time of everything but the queue, in slots.
pub(super) fn relaxation(system: &System) -> f64 {
    let slowest = [channel(system.pu), traffic(system), modes(system), lockstep(system)];
    slowest.into_iter().fold(0.0, f64::max) + cycle(system)
}

/// The typical number of frames whose fate one rare event can change, the queue aside.
pub(super) fn reach(system: &System) -> f64 {
    // Only the SU's traffic touches all radios at once.
    relaxation(system).max(traffic(system) * system.radios() as f64)
}

/// The mean slots from one burst to the next, on any radio, of the rarer traffic: the PU's or the
/// SU's. Traffic that ends up constant has no bursts to wait for.
pub(super) fn burst_period(system: &System) -> f64 {
    let periods = [system.pu, system.su].map(|chain| 1.0 / chain.arrival + 1.0 / chain.departure);
    let longest = periods.into_iter().filter(|period| period.is_finite()).fold(0.0, f64::max);
    longest / system.radios() as f64
}

/// Whether the traffic turns on for good, so that the queue no longer affects the radios.
pub(super) fn saturates(system: &System) -> bool {
    system.su.departure == 0.0
}

/// Whether the traffic is on in exactly every other step.
pub(super) fn alternates(system: &System) -> bool {
    system.su == OnOff { arrival: 1.0, departure: 1.0 }
}

/// The slots from entering a channel to giving it up, when every test raises an alarm.
fn cycle(system: &System) -> f64 {
    system.stages as f64 + 2.0
}

/// `1 / (1 − |λ|)`, in steps.
pub(super) fn steps_to_forget(chain: OnOff) -> f64 {
    1.0 / (chain.arrival + chain.departure).min((1.0 - chain.arrival) + (1.0 - chain.departure))
}

fn channel(pu: OnOff) -> f64 {
    // A channel starts in its long-run law, so one that has a single state there never changes.
    if pu.arrival == 0.0 || pu.departure == 0.0 { 0.0 } else { steps_to_forget(pu) }
}

fn traffic(system: &System) -> f64 {
    let System { pu, su, stage, long, .. } = *system;
    if su.arrival == 0.0 {
        0.0
    } else if alternates(system) {
        // A radio can fall into step with such traffic, until the rarest of events breaks it.
        [pu.arrival, pu.departure, stage.false_alarm, stage.miss, long.false_alarm, long.miss]
            .into_iter()
            .flat_map(|chance| [chance, 1.0 - chance])
            .filter(|&chance| chance > 0.0)
            .fold(1.0, |longest, chance| f64::max(longest, 1.0 / chance))
    } else {
        steps_to_forget(su) / system.radios() as f64
    }
}

/// A low estimate of how often something happens that takes a mean `wait` on a vacant and on a busy
/// channel. A slow channel must first come round to the right state.
fn rate(pu: OnOff, wait: [f64; 2]) -> f64 {
    pu.off_share() / (wait[0] + channel(pu)) + pu.on_share() / (wait[1] + channel(pu))
}

/// The rate at which a radio with frames to send runs out of stages.
fn giving_up(system: &System) -> f64 {
    let wait = |alarm: f64, change: f64| {
        let again = alarm * (1.0 - change);
        (1..system.stages).fold(1.0, |slots, _| 1.0 + slots / again) / alarm
    };
    let System { pu, stage, .. } = *system;
    rate(pu, [wait(stage.false_alarm, pu.arrival), wait(1.0 - stage.miss, pu.departure)])
}

/// Pre-sensing, and a parallel radio's quiet mode, go on for as long as there are alarms.
fn modes(system: &System) -> f64 {
    let parallel = system.algorithm == Algorithm::Parallel;
    if !parallel && !system.algorithm.pre_senses() {
        return 0.0;
    }
    let resuming = rate(system.pu, [1.0 / (1.0 - system.long.false_alarm), 1.0 / system.long.miss]);
    // Idle slots restart the stages, so a parallel radio may go quiet far more rarely than that.
    let stopping = if parallel && !saturates(system) { 0.0 } else { giving_up(system) };
    1.0 / (resuming + stopping)
}

/// Parallel radios that nearly always run through their stages and are quiet for one slot keep
/// their phases against each other, and those decide how well they share the frames.
fn lockstep(system: &System) -> f64 {
    if system.radios() == 1 || saturates(system) {
        return 0.0;
    }
    let System { pu, stage, long, .. } = *system;
    let restarts = rate(pu, [1.0 / (1.0 - stage.false_alarm), 1.0 / stage.miss]);
    // A longer quiet spell shifts the phase by one slot, and such shifts add up as a random walk.
    let walk = cycle(system) * (1.0 + cycle(system) * cycle(system) / 20.0);
    let slips = rate(pu, [walk / long.false_alarm, walk / (1.0 - long.miss)]);
    1.0 / (restarts + slips)
}

/// Whether frames are left waiting again and again, however rarely.
pub(super) fn queues(system: &System) -> bool {
    let gives_up = system.algorithm != Algorithm::P0Q0 && giving_up(system) > 0.0;
    let starts_anew = system.algorithm.pre_senses() && !saturates(system);
    system.buffer > 0 && system.su.arrival > 0.0 && (gives_up || starts_anew)
}
