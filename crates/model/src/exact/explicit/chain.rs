//! The paper's Markov chain (Sections III and IV), state by state.
//!
//! A single radio's channels are numbered from its own, so the state needs no channel index: a hop
//! rotates the channels instead. Of the paper's vector of new frames, only the last bit is kept.

use crate::exact::protocol::{self, Mode, outcomes};
use crate::system::{Algorithm, Means, System};

const MODE_BITS: usize = 7;

/// The most channels that a [`State`] can hold.
const MOST_CHANNELS: usize = 16;

/// The system during one slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct State {
    pub queue: usize,
    /// Each radio's [`Mode::index`].
    modes: u128,
    /// Whether the SU's traffic is on.
    on: bool,
    /// One bit for each channel.
    busy: u32,
}

pub struct Chain<'a> {
    system: &'a System,
    arrivals: [Vec<[f64; 2]>; 2],
}

impl<'a> Chain<'a> {
    /// `None` if there are too many channels to list the states.
    pub fn new(system: &'a System) -> Option<Self> {
        (system.channels <= MOST_CHANNELS).then(|| Self {
            system,
            arrivals: protocol::arrivals(system, |on| protocol::step(system.su, on)),
        })
    }

    /// The law of the first slot: channels in their long-run law, and all else at rest.
    pub fn start(&self) -> Vec<(State, f64)> {
        let idle = (0..self.system.radios()).map(|radio| self.packed(radio, Mode::Idle)).sum();
        let channels = self.joint(self.system.channels, |_| protocol::long_run(self.system.pu));
        let state = |busy| State { queue: 0, modes: idle, on: false, busy };
        channels.into_iter().map(|(busy, chance)| (state(busy), chance)).collect()
    }

    /// Calls `reach(next, chance)` for each way to the next slot, and returns the slot's counts.
    pub fn step(&self, state: State, mut reach: impl FnMut(State, f64)) -> Means {
        let system = self.system;
        let is_busy = |channel: usize| state.busy >> channel & 1 == 1;
        let mode = |radio: usize| {
            let index = (state.modes >> (MODE_BITS * radio)) as usize % (1 << MODE_BITS);
            Mode::from_index(index, system.stages)
        };
        let mut counts = Means { queue: state.queue as f64, ..Means::default() };
        for radio in 0..system.radios() {
            counts.count(mode(radio), is_busy(radio));
        }
        let alarms = self.joint(system.radios(), |radio| mode(radio).alarm(system, is_busy(radio)));
        let channels = self.joint(system.channels, |c| protocol::step(system.pu, is_busy(c)));
        for (frames, traffic) in self.arrivals[usize::from(state.on)].iter().enumerate() {
            for (on, traffic_chance) in outcomes(*traffic) {
                for &(alarms, alarm_chance) in &alarms {
                    let chance = traffic_chance * alarm_chance;
                    let (modes, hops, left) = self.radios_move(mode, alarms, state.queue + frames);
                    let queue = left.min(system.buffer);
                    counts.dropped += chance * (left - queue) as f64;
                    counts.hops += chance * f64::from(u8::from(hops));
                    for &(busy, channel_chance) in &channels {
                        let rotated = busy >> 1 | (busy & 1) << (system.channels - 1);
                        let busy = if hops { rotated } else { busy };
                        if chance * channel_chance > 0.0 {
                            reach(State { queue, modes, on, busy }, chance * channel_chance);
                        }
                    }
                }
            }
        }
        counts
    }

    /// The next modes, whether the radio hops, and how many of the waiting frames are left.
    fn radios_move(
        &self,
        mode: impl Fn(usize) -> Mode,
        alarms: u32,
        mut waiting: usize,
    ) -> (u128, bool, usize) {
        if self.system.algorithm != Algorithm::Parallel {
            let next = protocol::single_move(self.system, mode(0), alarms == 1, waiting);
            return (self.packed(0, next.mode), next.hops, next.queue + next.dropped);
        }
        let mut modes = 0;
        for radio in 0..self.system.channels {
            let mut next =
                protocol::parallel_move(self.system, mode(radio), alarms >> radio & 1 == 1);
            match next {
                Mode::Quiet => {}
                _ if waiting == 0 => next = Mode::Idle,
                _ => waiting -= 1,
            }
            modes |= self.packed(radio, next);
        }
        (modes, false, waiting)
    }

    fn packed(&self, radio: usize, mode: Mode) -> u128 {
        (mode.index(self.system.stages) as u128) << (MODE_BITS * radio)
    }

    /// The joint law of `count` independent bits.
    fn joint(&self, count: usize, law: impl Fn(usize) -> [f64; 2]) -> Vec<(u32, f64)> {
        (0..count).fold(vec![(0, 1.0)], |joint, place| {
            let extend = |(bits, chance): (u32, f64)| {
                outcomes(law(place))
                    .map(move |(bit, p)| (bits | u32::from(bit) << place, chance * p))
            };
            joint.into_iter().flat_map(extend).collect()
        })
    }
}

/// A set of states, numbered in the order in which they were found.
#[derive(Default)]
pub struct Listing {
    pub states: Vec<State>,
    numbers: std::collections::HashMap<State, usize, Mixer>,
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
