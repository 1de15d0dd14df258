//! What a batch of slots takes in and gives out: tossed coins, and words to count.

use pulp::Arch;

use super::coins::Coins;
use super::random::{Bank, Key, Streams};
use super::tally::Tally;
use super::word::{Word, select};
use crate::system::System;

/// The chance events of a batch, with one index for each radio in each slot.
pub(super) struct Draws {
    streams: Streams,
    pu: Coins<2>,
    su: Coins<2>,
    errors: Coins<4>,
}

impl Draws {
    pub(super) fn new(system: &System, key: Key) -> Self {
        let System { pu, su, stage, long, .. } = system;
        Self {
            streams: Streams::new(key, Bank::Radios),
            pu: Coins::new([pu.arrival, pu.departure]),
            su: Coins::new([su.arrival, su.departure]),
            errors: Coins::new([stage.false_alarm, stage.miss, long.false_alarm, long.miss]),
        }
    }

    pub(super) fn renew(&mut self, arch: Arch, words: usize) {
        self.pu.toss(arch, &mut self.streams, words);
        self.su.toss(arch, &mut self.streams, words);
        self.errors.toss(arch, &mut self.streams, words);
    }

    /// A channel, one slot on.
    #[inline(always)]
    pub(super) fn step_channel(&self, index: usize, busy: Word) -> Word {
        self.pu.step_chain(index, busy)
    }

    /// The SU's traffic, one step on.
    #[inline(always)]
    pub(super) fn step_traffic(&self, index: usize, on: Word) -> Word {
        self.su.step_chain(index, on)
    }

    /// The lanes that raise an alarm, among those in a stage and those that listen a whole slot.
    #[inline(always)]
    pub(super) fn alarm(&self, index: usize, busy: Word, sending: Word, listening: Word) -> Word {
        let [false_alarm, miss, false_alarm_long, miss_long] = &self.errors.tosses;
        (sending & select(busy, !miss.0[index], false_alarm.0[index]))
            | (listening & select(busy, !miss_long.0[index], false_alarm_long.0[index]))
    }
}

/// What happened in a batch, indexed as its [`Draws`] are.
#[derive(Default)]
pub(super) struct Log {
    pub generated: Tally,
    pub sent: Tally,
    pub collided: Tally,
    pub listening: Tally,
    pub hops: Tally,
    /// Whether the radio's channel is busy.
    pub busy: Tally,
    /// One tally for each binary digit of the queue's length, indexed by slot.
    pub queue: Vec<Tally>,
}

impl Log {
    #[inline(always)]
    pub(super) fn radio(&mut self, index: usize, busy: Word, sending: Word, listening: Word) {
        self.sent.row.0[index] = sending;
        self.collided.row.0[index] = sending & busy;
        self.listening.row.0[index] = listening;
        self.busy.row.0[index] = busy;
    }

    #[inline(always)]
    pub(super) fn queue(&mut self, slot: usize, digits: &[Word]) {
        for (tally, &digit) in self.queue.iter_mut().zip(digits) {
            tally.row.0[slot] = digit;
        }
    }

    /// The tallies that have a word for each radio, in the order of their fields.
    pub(super) fn events(&mut self) -> [&mut Tally; 6] {
        let Self { generated, sent, collided, listening, hops, busy, .. } = self;
        [generated, sent, collided, listening, hops, busy]
    }

    /// Adds a batch to the tallies.
    pub(super) fn count(&mut self, arch: Arch, slots: usize, radios: usize) {
        for tally in self.events() {
            tally.add_row(arch, slots * radios);
        }
        for tally in &mut self.queue {
            tally.add_row(arch, slots);
        }
    }
}
