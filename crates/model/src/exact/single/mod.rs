//! A single radio, solved as the chain seen at its hops.
//!
//! The channels are numbered from the radio's own. A *visit* to a channel involves only a small
//! chain: that channel, the SU's traffic, the step and the queue. Meanwhile each other channel
//! forgets its state at the rate `λ = 1 − pu_arrival − pu_departure`. Written in moments, as the
//! pair `(1, (busy − ρ)/σ)`, a product with `k` second components just shrinks by `λ^k` per slot.
//! So a whole visit is one small matrix for each `k`, between the *entries*: the pairs of traffic
//! and queue that a hop can end in.
//!
//! A vector has an index `channels · entries + entry`. The lowest bit of `channels` stands for the
//! channel being entered, and a hop moves it to the top.

mod course;
mod cycles;
pub(super) mod endings;
mod hop;
mod kernels;
mod lap;
pub(super) mod moments;
mod orders;
mod recurrent;
pub(super) mod refreshes;
pub(super) mod rounds;
pub(super) mod shares;
mod slow_entries;
pub(super) mod small;
pub(super) mod staying;
pub(super) mod visit;

use super::RARE;
use crate::protocol::{Row, Sends};
use crate::system::{Channel, System};

/// Whether the entries are sure to mix within a moderate number of hops.
///
/// With the traffic off they do if visits often send, which drains the queue, or if the traffic
/// soon turns on. With it on they do if visits often wait, which fills the queue, or if the traffic
/// soon turns off.
pub(super) fn entries_mix_well(system: &System) -> bool {
    let su = system.su;
    let often = |does: &dyn Fn(&Row, bool) -> bool| {
        let chances = system.kinds.iter().map(|channel| chance_in_visit(system, channel, does));
        chances.sum::<f64>() >= RARE * system.kinds.len() as f64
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

/// The chance of the likeliest way for a visit to meet a mode and an alarm for which `does` holds,
/// on a channel that keeps its state.
fn chance_in_visit(system: &System, channel: &Channel, does: &dyn Fn(&Row, bool) -> bool) -> f64 {
    let modes = &system.table.modes;
    let on = |busy: bool| {
        let (mut reached, mut open, mut best) = (vec![0.0; modes.len()], vec![(0, 1.0)], 0.0_f64);
        while let Some((mode, chance)) = open.pop() {
            if chance <= best.max(reached[mode]) {
                continue;
            }
            reached[mode] = chance;
            let mut here = 0.0;
            for (alarm, share) in super::rules::outcomes(channel.alarm(modes[mode].test, busy)) {
                if does(&modes[mode], alarm) {
                    here += share;
                } else if let Some(next) = modes[mode].next[usize::from(alarm)].mode() {
                    open.push((next, chance * share));
                }
            }
            best = best.max(chance * here);
            // Taking the likeliest first opens each mode once.
            open.sort_unstable_by(|a, b| a.1.total_cmp(&b.1));
        }
        best
    };
    channel.pu.off_share() * on(false) + channel.pu.on_share() * on(true)
}
