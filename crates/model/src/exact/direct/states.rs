//! The paper's Markov chain (Sections III and IV), state by state, for any protocol and band.
//!
//! A single radio's channels are numbered from its own, so a hop rotates them. Only on a band does
//! the state also say where the radio is. Of the paper's vector of new frames, only the last bit is
//! kept.

use crate::exact::solution::{COUNTS, Decline};
use crate::exact::structure::rules;
use crate::exact::structure::rules::{Rules, outcomes};
use crate::system::{Means, Share, System};

/// The bits for the step of one of the parallel radios. A single radio has them all.
const STEP_BITS: usize = 7;

/// The most channels that a [`State`] can hold.
const MOST_CHANNELS: usize = 16;

/// The system during one slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct State {
    pub queue: usize,
    /// Each radio's step.
    pub steps: u128,
    /// The kind of a single radio's own channel, twice, plus 1 if the SU's traffic is on.
    position_and_traffic: u32,
    /// One bit for each channel.
    busy: u32,
}

pub struct Chain<'a> {
    system: &'a System,
    rules: Rules,
    arrivals: [Vec<[f64; 2]>; 2],
}

impl<'a> Chain<'a> {
    pub fn new(system: &'a System) -> Result<Self, Decline> {
        if system.channels > MOST_CHANNELS {
            return Err(Decline::TooLarge);
        }
        let arrivals = rules::arrivals(system, |on| system.su.step(on));
        Ok(Self { system, rules: Rules::of(system), arrivals })
    }

    /// How many numbers a slot counts: the [`Means`], and then each channel's [`Share`],
    /// unless those are all the same.
    pub fn counted(&self) -> usize {
        let System { parallel, channels, .. } = *self.system;
        let differ = channels > 1 && (parallel || self.system.is_band());
        COUNTS + if differ { <Share>::COUNT * channels } else { 0 }
    }

    /// The distribution of the first slot: channels in their stationary distribution, and all else
    /// at rest.
    pub fn start(&self) -> Vec<(State, f64)> {
        let steps = (0..self.system.radios()).map(|radio| packed(radio, self.rules.idle)).sum();
        let channels = joint(self.system.channels, |c| self.system.channel(c).pu.long_run());
        let state = |busy| State { queue: 0, steps, position_and_traffic: 0, busy };
        channels.into_iter().map(|(busy, prob)| (state(busy), prob)).collect()
    }

    /// Calls `reach(next, prob)` for each way to the next slot, and appends the slot's counts.
    pub fn step(&self, state: State, counts: &mut Vec<f64>, mut reach: impl FnMut(State, f64)) {
        crate::interrupt::check();
        let system = self.system;
        let (position, on) =
            (state.position_and_traffic as usize / 2, state.position_and_traffic % 2);
        let place = |channel: usize| (position + channel) % system.channels;
        let (channel, is_busy) =
            (|c| system.channel(place(c)), |c: usize| state.busy >> c & 1 == 1);
        let step = |radio: usize| match system.parallel {
            true => (state.steps >> (STEP_BITS * radio)) as usize % (1 << STEP_BITS),
            false => state.steps as usize,
        };
        let mut means = Means { queue: state.queue as f64, ..Means::default() };
        let mut shares = [Share::default(); MOST_CHANNELS];
        for radio in 0..system.radios() {
            let own = self.rules.counts(step(radio), channel(radio), is_busy(radio));
            (means, shares[place(radio)]) = (means.plus(1.0, &own), Share::of(&own));
        }
        let test = |radio| self.rules.steps[step(radio)].test;
        let alarms = joint(system.radios(), |r| channel(r).alarm(test(r), is_busy(r)));
        let channels = joint(system.channels, |c| channel(c).pu.step(is_busy(c)));
        for (frames, traffic) in self.arrivals[on as usize].iter().enumerate() {
            for (on, traffic_prob) in outcomes(*traffic) {
                for &(alarms, alarm_prob) in &alarms {
                    let prob = traffic_prob * alarm_prob;
                    let (steps, hops, left) =
                        self.radios_transition(step, alarms, state.queue + frames);
                    let queue = left.min(system.buffer);
                    means.dropped += prob * (left - queue) as f64;
                    means.hops += prob * f64::from(u8::from(hops));
                    let position = system.kind(place(usize::from(hops)));
                    let position_and_traffic = 2 * position as u32 + u32::from(on);
                    for &(busy, channel_prob) in &channels {
                        let rotated = busy >> 1 | (busy & 1) << (system.channels - 1);
                        let busy = if hops { rotated } else { busy };
                        if prob * channel_prob > 0.0 {
                            let next = State { queue, steps, position_and_traffic, busy };
                            reach(next, prob * channel_prob);
                        }
                    }
                }
            }
        }
        counts.extend(means.to_array());
        counts.extend(shares.iter().flat_map(Share::parts).take(self.counted() - COUNTS));
    }

    /// The next steps, whether the radio hops, and how many of the waiting frames are left.
    fn radios_transition(
        &self,
        step: impl Fn(usize) -> usize,
        alarms: u32,
        frames: usize,
    ) -> (u128, bool, usize) {
        let Self { system, rules, .. } = self;
        if !system.parallel {
            let next = rules.single_transition(step(0), alarms == 1, frames);
            return (packed(0, next.step), next.hops, next.left);
        }
        let radios = (0..system.channels).map(|r| (&rules.steps[step(r)], alarms >> r & 1 == 1));
        let mut waiting =
            frames + radios.clone().filter(|(step, alarm)| step.holds(*alarm)).count();
        let mut steps = 0;
        for (radio, (step, alarm)) in radios.enumerate() {
            let (mut next, _) = step.next[usize::from(alarm)];
            // Going quiet needs no frame.
            match rules.steps[next].takes_frame() {
                true if waiting == 0 => next = rules.idle,
                true => waiting -= 1,
                false => {}
            }
            steps |= packed(radio, next);
        }
        (steps, false, waiting)
    }
}

fn packed(radio: usize, step: usize) -> u128 {
    (step as u128) << (STEP_BITS * radio)
}

/// The joint distribution of `count` independent bits.
fn joint(count: usize, dist: impl Fn(usize) -> [f64; 2]) -> Vec<(u32, f64)> {
    let mut joint = Vec::with_capacity(8);
    joint.push((0, 1.0));
    for place in 0..count {
        let (shorter, dist) = (joint.len(), outcomes(dist(place)));
        for index in 0..shorter {
            let (bits, prob) = joint[index];
            dist.clone()
                .for_each(|(bit, p)| joint.push((bits | u32::from(bit) << place, prob * p)));
        }
        joint.drain(..shorter);
    }
    joint
}

/// A set of states, numbered in the order in which they were found.
pub struct Listing {
    pub states: Vec<State>,
    numbers: std::collections::HashMap<State, usize, Mixer>,
}

impl Default for Listing {
    /// With room for the chain of one channel, which most parallel jobs come down to.
    fn default() -> Self {
        const ROOM: usize = 16;
        let numbers = std::collections::HashMap::with_capacity_and_hasher(ROOM, Mixer::default());
        Self { states: Vec::with_capacity(ROOM), numbers }
    }
}

impl Listing {
    pub fn number(&mut self, state: State) -> usize {
        *self.numbers.entry(state).or_insert_with(|| {
            self.states.push(state);
            self.states.len() - 1
        })
    }
}

/// A multiplicative hash. The standard one would take most of the time of listing states.
#[derive(Clone, Copy, Default)]
struct Mixer(u64);

impl std::hash::BuildHasher for Mixer {
    type Hasher = Self;

    fn build_hasher(&self) -> Self {
        *self
    }
}

impl std::hash::Hasher for Mixer {
    fn finish(&self) -> u64 {
        self.0
    }

    fn write(&mut self, bytes: &[u8]) {
        for chunk in bytes.chunks(8) {
            let mut word = [0; 8];
            word[..chunk.len()].copy_from_slice(chunk);
            let mixed = (self.0 ^ u64::from_le_bytes(word)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            self.0 = mixed.rotate_left(29);
        }
    }
}
