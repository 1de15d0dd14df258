//! How long a radio takes to give up a channel whose primary user is there.
//!
//! Frames keep coming and the channel stays busy, so the radio moves from mode to mode by its
//! misses and alarms alone. With `d` a mode's slots and `p` the chances of its two targets, the time
//! `T` to leave from the start of a mode meets
//!
//! ```text
//! E[T] = d + Σ p · E[T of the target]        P[T > t] = Σ p · P[T of the target > t − d]
//! ```
//!
//! It ends with a hop. A parallel radio cannot hop, and gives its channel up by going quiet.
//!
//! The primary user may come at any time while the radio sends or is between two frames, so the
//! result is the worst over those modes, and over the channels. A test decides in its mode's last
//! slot, so within a mode the worst slot is the first.
//!
//! [`independent`] takes each test to draw its own gain, and [`lasting`] keeps one from test to test.

mod independent;
mod lasting;
mod leaps;
#[cfg(test)]
mod tests;
mod transform;
mod walk;

pub(crate) use self::walk::DetectionSlots;
use self::walk::{NEVER, Walk};
use crate::recent::Recent;
use crate::system::System;

pub(crate) fn slots_to_leave(system: &System) -> DetectionSlots {
    thread_local!(static KNOWN: Recent<(Walk, bool), DetectionSlots> = const { Recent::new() });
    let mut walks: Vec<Walk> = Vec::new();
    for walk in system.kinds.iter().map(|channel| Walk::of(system, channel)) {
        if !walks.contains(&walk) {
            walks.push(walk);
        }
    }
    let worse = |a: DetectionSlots, b: DetectionSlots| DetectionSlots {
        mean: a.mean.max(b.mean),
        percentiles: [0, 1].map(|level| a.percentiles[level].max(b.percentiles[level])),
    };
    let slots = |(walk, is_built_in): &(Walk, bool)| match &walk.fade {
        Some(fade) => lasting::slots(walk, fade, *is_built_in),
        None => walk.slots(),
    };
    let keys = walks.into_iter().map(|walk| (walk, system.table.paper.is_some()));
    keys.map(|key| KNOWN.with(|known| known.get_or_make(key, slots))).reduce(worse).unwrap_or(NEVER)
}
