//! A capture as one job meets it.

use std::sync::Arc;

use super::rows::{Capture, nanoseconds};
use super::slots::{SlotCounts, Slots};
use crate::recent::Recent;

/// A capture with a job's slot time. Its slots are made when they are first asked for.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Replay {
    pub capture: Capture,
    /// In nanoseconds.
    slot: u64,
}

impl Replay {
    /// `None` for a slot of less than a nanosecond.
    pub(crate) fn new(capture: &Capture, slot_time: f64) -> Option<Self> {
        (slot_time >= 1e-9).then(|| Self { capture: capture.clone(), slot: nanoseconds(slot_time) })
    }

    /// The number of slots.
    pub(crate) fn len(&self) -> u64 {
        let [slot, step] = self.lengths();
        u64::try_from(self.capture.rows() as u128 * step / slot).unwrap_or(u64::MAX)
    }

    /// The lengths of a slot and of a row, in one unit.
    pub(crate) fn lengths(&self) -> [u128; 2] {
        self.capture.lengths(self.slot)
    }

    pub(crate) fn slots(&self) -> Arc<Slots> {
        self.capture.slots(self.slot)
    }

    /// The mean over the slots of the greatest of these rates, one for each channel, that a channel
    /// has which is not occupied.
    pub(crate) fn mean_fastest(&self, rates: Vec<f64>) -> f64 {
        thread_local!(static KNOWN: Recent<(Vec<u8>, u64, Vec<f64>), f64> = const { Recent::new() });
        let key = (self.capture.identity(rates.len()).collect(), self.slot, rates);
        KNOWN.with(|known| {
            known.get_or_make(key, |key| self.slots().sum_fastest(&key.2) / self.len() as f64)
        })
    }

    /// Those of each channel.
    pub(crate) fn counts(&self) -> Arc<[SlotCounts]> {
        self.capture.counts(self.slot)
    }
}
