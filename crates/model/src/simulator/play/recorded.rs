//! Channels that do as a capture says, in every lane alike.

use std::sync::Arc;

use crate::capture::{Content, GROUP, Slots};
use crate::simulator::bits::word::{LANES, Word, all_if, each_lane};
use crate::system::System;

pub struct Recorded {
    slots: Arc<Slots>,
    now: u64,
    /// The present run, and how many of its slots are still to come.
    run: usize,
    to_come: usize,
    contents: Vec<Content>,
    /// The slot from which each channel has sounded as it does now.
    since: Vec<u64>,
    /// The channel that each lane's single radio is on, and the lanes that are on each channel.
    pub positions: [usize; LANES],
    lanes_on: Vec<Word>,
    /// For each channel and lane, the last slot that the radio spent there, or 0 if the channel was
    /// not [unbroken](super::gains) then.
    left_at: Vec<[u64; LANES]>,
    /// The lanes whose channel is busy, and those on which a primary user comes in mid-slot.
    found: [Word; 2],
}

impl Recorded {
    /// In the first slot. `None` unless the system replays a capture.
    pub fn new(system: &System) -> Option<Self> {
        let (slots, channels) = (system.replay.as_ref()?.slots(), system.channels);
        let mut lanes_on = vec![0; channels];
        lanes_on[0] = Word::MAX;
        let mut recorded = Self {
            slots,
            now: 0,
            run: 0,
            to_come: 0,
            contents: vec![Content::Vacant; channels],
            since: vec![0; channels],
            positions: [0; LANES],
            lanes_on,
            left_at: vec![[0; LANES]; channels],
            found: [0; 2],
        };
        recorded.enter_run();
        Some(recorded)
    }

    /// Moves on by a slot. After the last, the channels stay as they are.
    #[inline(always)]
    pub fn next_slot(&mut self) {
        self.now += 1;
        if self.to_come > 0 {
            self.to_come -= 1;
        } else if self.run + 1 < self.slots.runs().len() {
            self.run += 1;
            match self.slots.run(self.run) {
                (length, patterns) if patterns == self.slots.run(self.run - 1).1 => {
                    self.to_come = length - 1
                }
                _ => self.enter_run(),
            }
        }
    }

    #[inline(always)]
    fn enter_run(&mut self) {
        let (length, patterns) = self.slots.run(self.run);
        (self.to_come, self.found) = (length - 1, [0; 2]);
        let channels = self.contents.iter_mut().zip(&mut self.since).zip(&self.lanes_on);
        for (channel, ((content, since), lanes)) in channels.enumerate() {
            let was_busy = *content == Content::Busy;
            *content = Content::of(patterns[channel / GROUP], channel % GROUP);
            let [busy, late] = words(*content);
            *since = if was_busy { *since } else { self.now };
            self.found = [self.found[0] | busy & lanes, self.found[1] | late & lanes];
        }
    }

    /// Whether a channel is busy, and whether a primary user comes to it in mid-slot.
    #[inline(always)]
    pub fn channel(&self, channel: usize) -> [Word; 2] {
        words(self.contents[channel])
    }

    /// The same for the channel of each lane's single radio, after those of `hops` have moved on.
    /// `unbroken` follows them.
    #[inline(always)]
    pub fn hop(&mut self, hops: Word, mut unbroken: Option<&mut Word>) -> [Word; 2] {
        for lane in each_lane(hops) {
            let (own, left) = (1 << lane, self.positions[lane]);
            let entered = if left + 1 == self.contents.len() { 0 } else { left + 1 };
            self.positions[lane] = entered;
            self.lanes_on[left] &= !own;
            self.lanes_on[entered] |= own;
            let [busy, late] = self.channel(entered);
            self.found = [self.found[0] & !own | busy & own, self.found[1] & !own | late & own];
            if let Some(unbroken) = unbroken.as_deref_mut() {
                self.left_at[left][lane] = (self.now - 1) * (*unbroken >> lane & 1);
                let stayed_busy = self.since[entered] <= self.left_at[entered][lane];
                *unbroken = *unbroken & !own | all_if(stayed_busy) & own;
            }
        }
        self.found
    }
}

#[inline(always)]
fn words(content: Content) -> [Word; 2] {
    [all_if(content == Content::Busy), all_if(content == Content::Late)]
}
