//! Systems whose answer follows from a smaller one's.

use std::borrow::Cow;

use crate::system::{OnOff, System};

/// The smallest system with the same transitions. It does not depend on the error rates.
///
/// - Under saturated traffic a frame always waits. The radio then ignores its queue, and parallel
///   radios ignore each other, so that one stands for all.
/// - A radio that sends in every slot never queues a frame.
/// - A single radio that never hops has only its first channel. Channels that are alike and never
///   change are as good as one, unless each keeps a gain.
pub fn reduced(system: &System) -> Cow<'_, System> {
    let one_will_do = if system.parallel {
        system.su.is_constant()
    } else {
        let all_the_same =
            !system.is_band() && system.kinds[0].pu.is_constant() && system.fade().is_none();
        system.su.arrival == 0.0 || !system.table.hops() || all_the_same
    };
    let mut reduced =
        if one_will_do { Cow::Owned(system.on_channel(0)) } else { Cow::Borrowed(system) };
    if system.buffer > 0 && (system.su.is_constant() || !system.can_queue()) {
        reduced.to_mut().buffer = 0;
    }
    if system.saturates() && system.su != OnOff::ALWAYS_ON {
        reduced.to_mut().su = OnOff::ALWAYS_ON;
    }
    if !reduced.kinds.iter().any(|channel| channel.pu.is_constant()) {
        return reduced;
    }
    // What a channel would do in a state that it never has must not make the chain look stiff.
    for channel in &mut reduced.to_mut().kinds {
        if channel.pu.arrival == 0.0 {
            channel.pu.departure = 1.0;
            channel.tests.iter_mut().for_each(|test| test.miss = 0.0);
        } else if channel.pu.departure == 0.0 {
            channel.pu.arrival = 1.0;
            channel.tests.iter_mut().for_each(|test| test.false_alarm = 0.0);
        }
    }
    reduced
}

/// How many different reduced systems make up a system: one, unless radios on unequal channels each
/// have theirs.
pub fn parts(system: &System) -> usize {
    if system.parallel && system.su.is_constant() { system.kinds.len() } else { 1 }
}
