//! Parallel radios that never go quiet, or that go quiet for good.

use crate::exact::solution::Solution;
use crate::exact::structure::rules::{Rules, outcomes};
use crate::protocol::{LONG, STAGE};
use crate::system::{Channel, ErrorRates, Means, System};

/// Whether a radio can raise an alarm in each of its stages in a row.
fn can_go_quiet(system: &System, channel: &Channel) -> bool {
    let stages = system.table.modes.len() - 1;
    let can_alarm = |busy: bool| {
        channel.pu.long_run()[usize::from(busy)] > 0.0 && channel.alarm(Some(STAGE), busy)[1] > 0.0
    };
    let can_last = |busy| stages == 1 || channel.pu.step(busy)[usize::from(busy)] > 0.0;
    (can_alarm(false) && can_alarm(true))
        || [false, true].into_iter().any(|busy| can_alarm(busy) && can_last(busy))
}

/// The solution if every radio ends up quiet for good, which leaves nothing to solve.
pub fn all_quiet(system: &System) -> Option<Solution> {
    let stuck = |channel: &Channel| {
        let resumes = |(busy, _)| channel.alarm(Some(LONG), busy)[0] > 0.0;
        can_go_quiet(system, channel) && !outcomes(channel.pu.long_run()).any(resumes)
    };
    system.kinds.iter().all(stuck).then(|| {
        let radios = system.channels as f64;
        let (dropped, queue) = (radios * system.su.on_share(), system.buffer as f64);
        let means = Means { dropped, queue, sensing: radios, ..Means::default() };
        Solution::of(vec![means], 0.0, 0)
    })
}

/// The solution if no frame ever waits: radio `m` then sends when a slot brings more than `m`.
pub fn never_waiting(system: &System) -> Option<Solution> {
    if system.table.holds() || system.kinds.iter().any(|channel| can_go_quiet(system, channel)) {
        return None;
    }
    let (rules, traffic) = (Rules::of(system), traffic(system));
    let arrivals = crate::exact::structure::rules::arrivals(system, |on| system.su.step(on));
    let bringing = |frames: usize| -> f64 {
        arrivals.iter().zip(traffic).map(|(dist, p)| p * (dist[frames][0] + dist[frames][1])).sum()
    };
    let radio = |radio: usize| {
        let channel = system.channel(radio);
        let [unfed, fed] = [0..=radio, radio + 1..=system.channels].map(|n| n.map(bringing).sum());
        let idle = Means { resting: unfed, ..Means::default() };
        outcomes(channel.pu.long_run()).fold(idle, |sum, (busy, share)| {
            sum.plus(fed * share, &rules.counts(rules.firsts[0], channel, busy))
        })
    };
    Some(Solution::of((0..system.channels).map(radio).collect(), 0.0, 0))
}

/// The long-run probabilities that the traffic is `[off, on]` between two slots.
pub fn traffic(system: &System) -> [f64; 2] {
    // Traffic that alternates is off again after each even number of steps.
    let always_off = system.su.gap() == 0.0 && system.channels.is_multiple_of(2);
    if always_off { [1.0, 0.0] } else { system.su.long_run() }
}

/// The same system, in which a radio that cannot go quiet would resume at once. Being quiet is then
/// no trap for the mass that an iteration's start puts there.
pub fn without_false_traps(system: &System) -> System {
    let mut harmless = system.clone();
    for channel in harmless.kinds.iter_mut().filter(|channel| !can_go_quiet(system, channel)) {
        channel.tests[LONG] = ErrorRates { false_alarm: 0.0, miss: 1.0 };
    }
    harmless
}
