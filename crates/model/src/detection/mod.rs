//! How long a radio takes to give up a channel whose primary user is there, and to fall silent on it.
//!
//! Frames keep coming and the channel stays busy, so the radio moves from mode to mode by its
//! misses and alarms alone, until it hops. A parallel radio cannot hop, and gives its channel up by
//! going quiet. Either time `T` ends with the last mode that *counts*, and is 0 if none does. For the
//! detection time every mode counts, and for the silence time those that send a frame.
//!
//! With `d` a mode's slots, `p` the probabilities of its two targets, and `q = P[T > 0]`, which is 1
//! for the detection time, the time from the start of a mode meets
//!
//! ```text
//! q        = Σ p · (1 if the mode counts, else q of the target)
//! E[T]     = d · q + Σ p · E[T of the target]
//! P[T > t] = q for t < d, and then Σ p · P[T of the target > t − d]
//! ```
//!
//! The primary user may come at any time while the radio sends or is between two frames, so the
//! result is the worst over those *exposed* modes, and over the channels. A test decides in its mode's
//! last slot, so within a mode the worst slot is the first.
//!
//! [`independent`] takes each test to draw its own gain, and [`lasting`] keeps one from test to test.

mod independent;
mod lasting;
mod leaps;
#[cfg(test)]
mod tests;
mod transform;
mod walk;

use std::sync::Arc;

pub(crate) use self::walk::Slots;
use self::walk::{NEVER, Walk};
use crate::detector::Fade;
use crate::protocol::Table;
use crate::recent::Recent;
use crate::system::{Channel, System};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Times {
    pub detection: Slots,
    pub silence: Slots,
}

pub(crate) fn times(system: &System) -> Times {
    /// All that a [`Walk`] depends on: with the table, whether radios are parallel, and a channel's misses
    /// and fade.
    type Key = (Arc<Table>, bool, Vec<f64>, Option<Arc<Fade>>);
    thread_local!(static KNOWN: Recent<Key, Times> = const { Recent::new() });
    let on_channel = |channel: &Channel| {
        let misses = channel.tests.iter().map(|test| test.miss).collect();
        let key = (system.table.clone(), system.parallel, misses, channel.fade.clone());
        let make = |_: &Key| of_walk(&Walk::of(system, channel), system.table.paper.is_some());
        KNOWN.with(|known| known.get_or_make(key, make))
    };
    let worse = |a: Times, b: Times| Times {
        detection: a.detection.worse(b.detection),
        silence: a.silence.worse(b.silence),
    };
    let is_new = |&(place, channel): &(usize, &Channel)| {
        !system.kinds[..place].iter().any(|it| it.tests == channel.tests && it.fade == channel.fade)
    };
    let each = system.kinds.iter().enumerate().filter(is_new).map(|it| on_channel(it.1));
    each.reduce(worse).unwrap_or(Times { detection: NEVER, silence: NEVER })
}

fn of_walk(walk: &Walk, is_built_in: bool) -> Times {
    let slots = |walk: &Walk| match &walk.fade {
        Some(fade) => lasting::slots(walk, fade, is_built_in),
        None => walk.slots(),
    };
    let detection = slots(&walk.to_leaving());
    // Taking the lead off the mean must not cancel its digits.
    let lead =
        walk.lead().filter(|&lead| detection.mean.is_finite() && lead <= 0.99 * detection.mean);
    let earlier = |lead: f64| Slots {
        mean: detection.mean - lead,
        percentiles: detection.percentiles.map(|slots| slots - lead),
    };
    Times { detection, silence: lead.map_or_else(|| slots(&walk.to_silence()), earlier) }
}
