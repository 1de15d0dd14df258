//! The modes that a radio goes through on a busy channel, and the figures that are wanted of them.

use std::sync::Arc;

use crate::detector::Fade;
use crate::protocol::Sends;
use crate::system::{Channel, System};

/// The percentiles are exceeded with at most these probabilities, and 1e-9 of them for rounding.
pub const EXCEEDED: [f64; 2] = [0.1 * (1.0 + 1e-9), 0.01 * (1.0 + 1e-9)];

/// A time in slots. A figure is infinite if the time may never end, or only after more slots than a
/// double holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Slots {
    pub mean: f64,
    /// The 90th and the 99th.
    pub percentiles: [f64; 2],
}

impl Slots {
    pub fn worse(self, other: Self) -> Self {
        let percentiles = [0, 1].map(|level| self.percentiles[level].max(other.percentiles[level]));
        Self { mean: self.mean.max(other.mean), percentiles }
    }
}

pub const NEVER: Slots = Slots { mean: f64::INFINITY, percentiles: [f64::INFINITY; 2] };

/// The radio on one busy channel.
#[derive(Clone, PartialEq)]
pub struct Walk {
    /// The exposed modes, and then all that can follow them.
    pub modes: Vec<Stop>,
    pub exposed: usize,
    pub fade: Option<Arc<Fade>>,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Stop {
    pub slots: usize,
    pub test: Option<usize>,
    /// After a miss and after an alarm: the next mode, or `None` for leaving, and its probability.
    pub next: [(Option<usize>, f64); 2],
    /// Whether the mode counts after each.
    pub counts: [bool; 2],
}

impl Walk {
    /// The modes that count in it are those that send.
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
            let counts = [mode.sends != Sends::Never, mode.sends == Sends::Always];
            modes.push(Stop { slots: mode.slots, test: mode.test, next, counts });
        }
        Self { modes, exposed, fade: channel.fade.clone() }
    }

    /// The walk of the detection time.
    pub fn to_leaving(&self) -> Self {
        let modes = self.modes.iter().map(|&mode| Stop { counts: [true; 2], ..mode }).collect();
        Self { modes, fade: self.fade.clone(), ..*self }
    }

    /// The walk of the silence time. A radio that can never send again has as good as left.
    pub fn to_silence(&self) -> Self {
        let can_send = self.leading_to(|mode, way| mode.counts[way]);
        let mut walk = self.clone();
        for (next, _) in walk.modes.iter_mut().flat_map(|mode| &mut mode.next) {
            *next = next.filter(|&next| can_send[next]);
        }
        walk
    }

    /// The slots from the end of the last mode that counts until the radio leaves, if they are always
    /// the same. They are for most of the paper's algorithms.
    pub fn lead(&self) -> Option<f64> {
        // The slots since that end, on entering each mode and, last, on leaving.
        let (leaves, mut since) = (self.modes.len(), vec![None; self.modes.len() + 1]);
        let mut open = Vec::from_iter((0..self.exposed).map(|mode| (mode, 0)));
        while let Some((place, slots)) = open.pop() {
            match since[place].replace(slots) {
                Some(known) if known == slots => {}
                // That does not matter where the mode counts whatever its test says.
                Some(_) if self.modes.get(place).is_some_and(|mode| mode.counts == [true; 2]) => {}
                Some(_) => return None,
                None if place == leaves => {}
                None => {
                    let mode = &self.modes[place];
                    let ways =
                        mode.next.iter().zip(mode.counts).filter(|((_, prob), _)| *prob > 0.0);
                    let later = |counts: bool| if counts { 0 } else { slots + mode.slots };
                    open.extend(
                        ways.map(|((next, _), counts)| (next.unwrap_or(leaves), later(counts))),
                    );
                }
            }
        }
        since[leaves].map(|slots| slots as f64)
    }

    pub fn always_counts(&self) -> bool {
        self.modes.iter().all(|mode| mode.counts == [true; 2])
    }

    /// Whether each mode can lead to a miss (0) or an alarm (1) of a mode that `is_goal`.
    pub fn leading_to(&self, is_goal: impl Fn(&Stop, usize) -> bool) -> Vec<bool> {
        let mut found = vec![false; self.modes.len()];
        let leads = |mode: &Stop, found: &[bool]| {
            let mut ways = mode.next.iter().enumerate().filter(|(_, (_, prob))| *prob > 0.0);
            ways.any(|(way, (next, _))| is_goal(mode, way) || next.is_some_and(|next| found[next]))
        };
        while let Some(mode) =
            (0..found.len()).rfind(|&m| !found[m] && leads(&self.modes[m], &found))
        {
            found[mode] = true;
        }
        found
    }

    pub fn total_slots(&self) -> usize {
        self.modes.iter().map(|mode| mode.slots).sum()
    }
}
