//! What happened on each channel, where the channels' shares differ.

use pulp::Arch;

use super::log::Log;
use super::sample::Sample;
use crate::simulator::bits::counter::Counter;
use crate::simulator::bits::word::{BATCH, LANES, Word, transposed};
use crate::system::{Share, System};

/// Kept from the [`Log`] of each batch.
pub struct Accounts {
    /// Each lane's on each channel; empty if they are not wanted.
    shares: Vec<Share<Sample>>,
    /// Each lane's payload, if the channels differ in rate.
    payload: Option<Sample>,
    /// The channel that each lane's single radio is on.
    positions: [usize; LANES],
    /// The frames that collide and that are delivered on each of the parallel radios, where they are
    /// wanted, and how many words of each row wait to be counted.
    collided: Vec<Counter>,
    delivered: Vec<Counter>,
    waiting: usize,
}

impl Accounts {
    /// `None` unless the shares are wanted `by_channel`, or the channels differ in rate. A single
    /// radio is at these `positions`.
    pub fn new(system: &System, by_channel: bool, positions: [usize; LANES]) -> Option<Self> {
        let rates_differ = system.kinds.iter().any(|channel| channel.rate != 1.0);
        let channels_if = |wanted: bool| if wanted { system.channels } else { 0 };
        let counters = |wanted| vec![Counter::default(); channels_if(wanted && system.parallel)];
        (by_channel || rates_differ).then(|| Self {
            shares: vec![Share::default(); channels_if(by_channel)],
            payload: rates_differ.then(Sample::default),
            positions,
            collided: counters(by_channel),
            delivered: counters(true),
            waiting: 0,
        })
    }

    #[inline(always)]
    pub fn add(&mut self, system: &System, arch: Arch, log: &Log, slots: usize) {
        if system.parallel {
            return self.add_radios(arch, log, slots, system.channels);
        }
        for first in (0..slots).step_by(LANES) {
            self.add_visits(system, log, first..slots.min(first + LANES));
        }
    }

    #[inline(always)]
    fn add_radios(&mut self, arch: Arch, log: &Log, slots: usize, radios: usize) {
        let stages = &log.runs[0];
        for first in (0..slots * radios).step_by(radios) {
            for (counter, &word) in self.collided.iter_mut().zip(&stages.collided.row.0[first..]) {
                counter.row.0[self.waiting] = word;
            }
            for (index, counter) in (first..).zip(&mut self.delivered) {
                counter.row.0[self.waiting] = stages.delivered(index);
            }
            self.waiting += 1;
            if self.waiting == BATCH {
                self.count_waiting(arch);
            }
        }
    }

    fn count_waiting(&mut self, arch: Arch) {
        let words = std::mem::take(&mut self.waiting);
        self.collided.iter_mut().chain(&mut self.delivered).for_each(|it| it.add_row(arch, words));
    }

    /// Turns up to 64 slots round, so that a word holds one lane's, and cuts each word at its hops.
    #[inline(always)]
    fn add_visits(&mut self, system: &System, log: &Log, slots: std::ops::Range<usize>) {
        let by_lane = |word: &dyn Fn(usize) -> Word| transposed(slots.clone().map(word));
        let hops = by_lane(&|slot| log.hops.row.0[slot]);
        let collided =
            by_lane(&|slot| log.sending().fold(0, |all, run| all | run.collided.row.0[slot]));
        let delivered: Vec<_> = (log.sending())
            .map(|run| {
                (run.run.timing.sending / system.longest_frame(), by_lane(&|s| run.delivered(s)))
            })
            .collect();
        for (lane, position) in self.positions.iter_mut().enumerate() {
            let (mut hops, mut left) = (hops[lane], Word::MAX >> (LANES - slots.len()));
            loop {
                // A hop is noted in the first slot on the new channel.
                let visit = left & !hops & hops.wrapping_sub(1);
                let count = |word: Word| f64::from((word & visit).count_ones());
                let mut share = self.shares.get_mut(*position);
                if let Some(share) = &mut share {
                    share.time.0[lane] += count(Word::MAX);
                    share.collided.0[lane] += count(collided[lane]);
                }
                for (frame, delivered) in &delivered {
                    let payload = count(delivered[lane]) * frame * system.channel(*position).rate;
                    let sums =
                        self.payload.iter_mut().chain(share.as_mut().map(|it| &mut it.payload));
                    sums.for_each(|sum| sum.0[lane] += payload);
                }
                if hops == 0 {
                    break;
                }
                (hops, left) = (hops & (hops - 1), left & !visit);
                *position = if *position + 1 == system.channels { 0 } else { *position + 1 };
            }
        }
    }

    /// Each channel's share, and all the payload if the channels differ in rate.
    pub fn close(mut self, system: &System, arch: Arch) -> (Vec<Share<Sample>>, Option<Sample>) {
        self.count_waiting(arch);
        for (share, counter) in self.shares.iter_mut().zip(&mut self.collided) {
            share.collided = Sample::taken(counter);
        }
        for (radio, counter) in self.delivered.iter_mut().enumerate() {
            let (rate, frames) = (system.channel(radio).rate, Sample::taken(counter));
            let own = self.shares.get_mut(radio).map(|share| &mut share.payload);
            self.payload.iter_mut().chain(own).for_each(|sum| sum.add(rate, &frames));
        }
        (self.shares, self.payload)
    }
}
