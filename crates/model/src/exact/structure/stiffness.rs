//! Whether a single radio's chain may be *stiff*: have a part that mixes so slowly that an error
//! there does not show in the imbalance.

use crate::protocol::{Row, Sends};
use crate::system::{Channel, OnOff, System};

/// A probability below this makes a slow part. Above it, an error is at most some thousand times
/// the imbalance, so an imbalance near rounding still vouches for nine digits.
pub const RARE: f64 = 1e-3;

/// Channels that alternate almost without fail are slow too, and magnify rounding by their time to
/// forget. This is the relative error that comes of it, unless a route corrects for them.
pub fn rounding_by_alternation(pu: OnOff) -> f64 {
    let alternates = pu.arrival + pu.departure > 1.0 && pu.gap() < RARE;
    if alternates { 0.25 * f64::EPSILON / pu.gap() } else { 0.0 }
}

/// Whether the [entries](super::local) are sure to mix within a moderate number of hops.
///
/// With the traffic off they do if visits often send, which drains the queue, or if the traffic
/// soon turns on. With it on they do if visits often wait, which fills the queue, or if the traffic
/// soon turns off.
pub fn entries_mix_well(system: &System) -> bool {
    let su = system.su;
    let often = |does: &dyn Fn(&Row, bool) -> bool| {
        let probs = system.kinds.iter().map(|channel| prob_in_visit(system, channel, does));
        probs.sum::<f64>() >= RARE * system.kinds.len() as f64
    };
    let sends = |mode: &Row, alarm: bool| {
        mode.sends == Sends::Always || (mode.sends == Sends::IfClear && !alarm)
    };
    // No hop of the paper's comes without a wait, where there is a queue at all.
    let always_waits = system.buffer == 0 || system.switch_slots > 0 || system.paper().is_some();
    let alternates = su.arrival + su.departure > 1.0 && su.gap() < RARE;
    !alternates
        && (su.arrival >= RARE || often(&sends))
        && (su.departure >= RARE || always_waits || often(&|mode, alarm| !sends(mode, alarm)))
}

/// The probability of the likeliest way for a visit to meet a mode and an alarm for which `does`
/// holds, on a channel that keeps its state.
fn prob_in_visit(system: &System, channel: &Channel, does: &dyn Fn(&Row, bool) -> bool) -> f64 {
    let modes = &system.table.modes;
    let on = |busy: bool| {
        let (mut reached, mut open, mut best) = (vec![0.0; modes.len()], vec![(0, 1.0)], 0.0_f64);
        while let Some((mode, prob)) = open.pop() {
            if prob <= best.max(reached[mode]) {
                continue;
            }
            reached[mode] = prob;
            let mut here = 0.0;
            for (alarm, share) in super::rules::outcomes(channel.alarm(modes[mode].test, busy)) {
                if does(&modes[mode], alarm) {
                    here += share;
                } else if let Some(next) = modes[mode].next[usize::from(alarm)].mode() {
                    open.push((next, prob * share));
                }
            }
            best = best.max(prob * here);
            // Taking the likeliest first opens each mode once.
            open.sort_unstable_by(|a, b| a.1.total_cmp(&b.1));
        }
        best
    };
    channel.pu.off_share() * on(false) + channel.pu.on_share() * on(true)
}
