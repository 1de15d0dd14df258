//! The modes that a radio goes through on a busy channel, and the figures that are wanted of them.

use std::sync::Arc;

use crate::detector::Fade;
use crate::protocol::Sends;
use crate::system::{Channel, System};

/// The percentiles are exceeded with at most these chances, and 1e-9 of them for rounding.
pub const EXCEEDED: [f64; 2] = [0.1 * (1.0 + 1e-9), 0.01 * (1.0 + 1e-9)];

/// The detection time in slots. A figure is infinite if the primary user may never be detected, or
/// only after more slots than a double holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct DetectionSlots {
    pub mean: f64,
    /// The 90th and the 99th.
    pub percentiles: [f64; 2],
}

pub const NEVER: DetectionSlots =
    DetectionSlots { mean: f64::INFINITY, percentiles: [f64::INFINITY; 2] };

/// The radio on one busy channel.
#[derive(PartialEq)]
pub struct Walk {
    /// The exposed modes, and then all that can follow them.
    pub modes: Vec<Stop>,
    pub exposed: usize,
    pub fade: Option<Arc<Fade>>,
}

#[derive(PartialEq)]
pub struct Stop {
    pub slots: usize,
    pub test: Option<usize>,
    /// After a miss and after an alarm: the next mode, or `None` for leaving, and its chance.
    pub next: [(Option<usize>, f64); 2],
}

impl Walk {
    pub fn of(system: &System, channel: &Channel) -> Self {
        let table = &system.table;
        let mut found = table.exposed_modes();
        let (exposed, mut modes) = (found.len(), Vec::with_capacity(table.modes.len()));
        let stays = |&mode: &usize| !system.parallel || table.modes[mode].sends != Sends::Never;
        while let Some(mode) = found.get(modes.len()).map(|&mode| table.modes[mode]) {
            let lasting = channel.fade.as_ref().map(|fade| fade.mean_alarm(mode.test));
            let chances = lasting.unwrap_or_else(|| channel.alarm(mode.test, true));
            let next = [0, 1].map(|alarm| {
                let target = mode.next[alarm].mode().filter(stays).filter(|_| chances[alarm] > 0.0);
                (target.map(|target| crate::protocol::place(&mut found, target)), chances[alarm])
            });
            modes.push(Stop { slots: mode.slots, test: mode.test, next });
        }
        Self { modes, exposed, fade: channel.fade.clone() }
    }

    pub fn total_slots(&self) -> usize {
        self.modes.iter().map(|mode| mode.slots).sum()
    }
}
