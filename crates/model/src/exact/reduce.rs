//! Systems whose answer follows from a smaller one's, or from a formula.

use super::Solution;
use super::protocol::{self, alarm, is_constant};
use crate::system::{Algorithm, Means, OnOff, System};

/// The smallest system with the same moves. It depends on the traffic and the algorithm alone.
///
/// - Under saturated traffic a frame always waits. The radio then ignores its queue, and parallel
///   radios ignore each other.
/// - P0Q0 sends each frame as it comes, and never queues one.
/// - Channels that never change are all alike to a single radio.
pub(super) fn core(system: &System) -> System {
    let mut core = *system;
    let parallel = system.algorithm == Algorithm::Parallel;
    if is_constant(system.su) || system.algorithm == Algorithm::P0Q0 {
        core.buffer = 0;
    }
    if system.su.departure == 0.0 {
        core.su = OnOff { arrival: 1.0, departure: 0.0 };
    }
    // What the channels would do in a state that they never have must not make the chain look stiff.
    if system.pu.arrival == 0.0 {
        (core.pu.departure, core.stage.miss, core.long.miss) = (1.0, 0.0, 0.0);
    } else if system.pu.departure == 0.0 {
        (core.pu.arrival, core.stage.false_alarm, core.long.false_alarm) = (1.0, 0.0, 0.0);
    }
    if system.su.arrival == 0.0 || is_constant(if parallel { system.su } else { system.pu }) {
        core.channels = 1;
    }
    core
}

/// The means of `system`, from those of its [`core`].
pub(super) fn from_core(system: &System, core: Means) -> Means {
    if !is_constant(system.su) {
        return core;
    }
    let mut means = Means::from_array(core.to_array().map(|mean| mean * system.radios() as f64));
    // A saturated queue never falls, and rises in each slot of listening.
    if system.su.departure == 0.0 && system.algorithm != Algorithm::P0Q0 {
        means.queue = if can_fail_every_stage(system) {
            system.buffer as f64
        } else if system.algorithm.pre_senses() {
            queue_after_first_search(system)
        } else {
            0.0
        };
    }
    means
}

/// Whether `stages` alarms in a row can happen at all.
fn can_fail_every_stage(system: &System) -> bool {
    let law = protocol::long_run(system.pu);
    let can_alarm = |busy: bool| law[usize::from(busy)] > 0.0 && alarm(system.stage, busy)[1] > 0.0;
    let can_last =
        |busy| system.stages == 1 || protocol::step(system.pu, busy)[usize::from(busy)] > 0.0;
    (can_alarm(false) && can_alarm(true))
        || [false, true].into_iter().any(|busy| can_alarm(busy) && can_last(busy))
}

/// The mean queue of a saturated radio that pre-senses until it finds a channel, and then stays.
///
/// The queue exceeds `j` if the first `j` tests all raise an alarm. The channels are independent,
/// and each is tested every `channels` slots.
fn queue_after_first_search(system: &System) -> f64 {
    let mut unrefuted = protocol::long_run(system.pu);
    let (mut queue, mut all_alarmed) = (0.0, 1.0);
    for first in (0..system.buffer).step_by(system.channels) {
        let alarmed = [false, true].map(|b| unrefuted[usize::from(b)] * alarm(system.long, b)[1]);
        let chance = alarmed[0] + alarmed[1];
        for _ in first..system.buffer.min(first + system.channels) {
            queue += all_alarmed;
            all_alarmed *= chance;
        }
        if all_alarmed == 0.0 {
            break;
        }
        unrefuted = alarmed.map(|share| share / chance);
        for _ in 0..system.channels {
            let [vacant, busy] = [false, true].map(|busy| protocol::step(system.pu, busy));
            unrefuted = [0, 1].map(|to| unrefuted[0] * vacant[to] + unrefuted[1] * busy[to]);
        }
    }
    queue
}

/// Two or more parallel radios that never go quiet, or that all end up quiet for good.
pub(super) fn settled_radios(system: &System) -> Option<Solution> {
    let radios = system.channels as f64;
    let frames = radios * system.su.on_share();
    let [vacant, busy] = protocol::long_run(system.pu);
    let can_resume =
        vacant > 0.0 && system.long.false_alarm < 1.0 || busy > 0.0 && system.long.miss > 0.0;
    let means = if !can_fail_every_stage(system) {
        let idle = radios * system.su.off_share();
        Means { delivered: frames * vacant, collided: frames * busy, idle, ..Means::default() }
    } else if !can_resume {
        Means {
            dropped: frames,
            queue: system.buffer as f64,
            listening: radios,
            ..Means::default()
        }
    } else {
        return None;
    };
    Some(Solution { means, residual: 0.0, steps: 0 })
}
