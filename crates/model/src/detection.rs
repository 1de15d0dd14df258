//! How long a radio takes to give up a channel whose primary user is there.

use crate::system::System;

/// The detection time in slots.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct DetectionSlots {
    pub mean: f64,
    pub p99: f64,
}

/// `None` if the primary user is never detected.
pub(crate) fn slots_to_leave(_: &System) -> Option<DetectionSlots> {
    None
}
