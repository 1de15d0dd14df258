//! A single radio, solved as the chain seen at its hops.
//!
//! The channels are numbered from the radio's own. A *visit* to a channel involves only a small
//! chain: that channel, the SU's traffic, the mode and the queue. Meanwhile each other channel
//! forgets its state at the rate `λ = 1 − pu_arrival − pu_departure`. Written in moments, as the
//! pair `(1, (busy − ρ)/σ)`, a product with `k` second components just shrinks by `λ^k` per slot.
//! So a whole visit is one small matrix for each `k`, between the *entries*: the pairs of traffic
//! and queue that a hop can end in.
//!
//! A vector has an index `channels · entries + entry`. The lowest bit of `channels` stands for the
//! channel being entered, and a hop moves it to the top.

mod cycles;
mod hop;
mod kernels;
mod orders;
mod queue;
pub(super) mod refreshes;
pub(super) mod small;
pub(super) mod sweeps;
mod visit;

use super::RARE;
use super::protocol::{self, gap};
use crate::system::System;

/// Whether the entries are sure to mix within a moderate number of hops. They do if visits often
/// send, which drains a queue that gets no frames, or if frames often come, which fills it.
fn entries_mix_well(system: &System) -> bool {
    let [vacant, busy] = protocol::long_run(system.pu);
    let finds_channel = vacant * (1.0 - system.long.false_alarm) + busy * system.long.miss;
    let sends = !system.algorithm.pre_senses() || finds_channel >= RARE;
    let alternates = system.su.arrival + system.su.departure > 1.0 && gap(system.su) < RARE;
    !alternates && (sends || system.su.arrival >= RARE)
}
