//! The small chain that a single radio runs during one visit to a channel.

use crate::exact::Counts;
use crate::exact::algebra::graph::closed_classes;
use crate::exact::algebra::sparse::Rows;
use crate::exact::protocol::{self, Mode, outcomes};
use crate::system::{Means, System};

/// A move of the radio and its traffic. The own channel's step is left out of `chance`, since the
/// solvers weigh it in several ways.
#[derive(Clone, Copy)]
pub struct Edge {
    pub chance: f64,
    /// The own channel before and after.
    pub busy: [bool; 2],
}

/// The recurrent states, in falling order of the queue.
pub struct SmallChain {
    /// Moves on the same channel.
    pub stays: Rows<Edge>,
    /// Hops, to the column `busy · entries + entry`, where `busy` is the channel left behind.
    pub hops: Rows<Edge>,
    pub counts: Vec<Counts>,
    pub traffic_on: Vec<bool>,
    /// The state in which a visit starts, at `busy · entries + entry`.
    pub starts: Vec<usize>,
}

/// What the radio does in the long run.
pub enum Habit {
    Hops(SmallChain),
    /// It stays on one channel, so the others do not matter.
    Stays,
    /// That depends on how it started.
    Varies,
}

/// Numbers all the states, recurrent or not.
#[derive(Clone, Copy)]
struct Numbering<'a>(&'a System);

impl Numbering<'_> {
    fn len(self) -> usize {
        (self.0.buffer + 1) * Mode::count(self.0.stages) * 4
    }

    fn number(self, queue: usize, mode: Mode, on: bool, busy: bool) -> usize {
        let level = (self.0.buffer - queue) * Mode::count(self.0.stages);
        (level + mode.index(self.0.stages)) * 4 + usize::from(on) * 2 + usize::from(busy)
    }

    /// Calls `reach(next, hops, chance)` for each move, where `next` has a vacant channel.
    fn step(self, state: usize, mut reach: impl FnMut(usize, bool, f64)) -> Means {
        let (system, modes) = (self.0, Mode::count(self.0.stages));
        let queue = system.buffer - state / 4 / modes;
        let mode = Mode::from_index(state / 4 % modes, system.stages);
        let (on, busy) = (state & 2 != 0, state & 1 != 0);
        let mut counts = Means { queue: queue as f64, ..Means::default() };
        counts.count(mode, busy);
        for (alarm, alarm_chance) in outcomes(mode.alarm(system, busy)) {
            for (on, traffic_chance) in outcomes(protocol::step(system.su, on)) {
                let chance = alarm_chance * traffic_chance;
                let next = protocol::single_move(system, mode, alarm, queue + usize::from(on));
                counts.dropped += chance * next.dropped as f64;
                counts.hops += chance * f64::from(u8::from(next.hops));
                reach(self.number(next.queue, next.mode, on, false), next.hops, chance);
            }
        }
        counts
    }

    /// The states that the own channel can have after one step from `state`.
    fn channel_steps(self, state: usize) -> impl Iterator<Item = usize> {
        outcomes(protocol::step(self.0.pu, state & 1 != 0)).map(|(busy, _)| usize::from(busy))
    }
}

impl SmallChain {
    /// Needs two or more channels, which are neither always busy nor always vacant.
    ///
    /// A channel is then out of sight for two steps or more, after which it can be in either state
    /// whatever was seen before. So the whole chain has the closed classes of this small one with
    /// both states possible after each hop.
    pub fn analyse(system: &System) -> Habit {
        let all = Numbering(system);
        let mut possible = Rows::with_capacity(all.len(), 8 * all.len());
        for state in 0..all.len() {
            all.step(state, |next, hops, _| match hops {
                true => (0..2).for_each(|busy| possible.push(next + busy, true)),
                false => {
                    all.channel_steps(state).for_each(|busy| possible.push(next + busy, false))
                }
            });
            possible.end_row();
        }
        let at_rest = [false, true].map(|busy| all.number(0, Mode::Idle, false, busy));
        let Ok([class]) = <[_; 1]>::try_from(closed_classes(&possible, at_rest)) else {
            return Habit::Varies;
        };
        let mut entries: Vec<usize> = (class.iter().flat_map(|&state| possible.row(state)))
            .filter_map(|&(next, hops)| hops.then_some(next & !1))
            .collect();
        entries.sort_unstable();
        entries.dedup();
        if entries.len() > 1 && entries.len() % 2 == 1 {
            // The fast kernels take even counts. No hop ends in the first of two equal entries.
            entries.insert(0, entries[0]);
        }
        if entries.is_empty() { Habit::Stays } else { Habit::Hops(Self::on(all, &class, &entries)) }
    }

    fn on(all: Numbering, class: &[usize], entries: &[usize]) -> Self {
        let (mut position, mut entry) = (vec![0; all.len()], vec![0; all.len()]);
        class.iter().enumerate().for_each(|(new, &old)| position[old] = new);
        entries.iter().enumerate().for_each(|(new, &old)| entry[old] = new);
        let entered = |busy| entries.iter().map(move |state| state + busy);
        let mut chain = Self {
            stays: Rows::with_capacity(class.len(), 8 * class.len()),
            hops: Rows::with_capacity(class.len(), 2 * class.len()),
            counts: Vec::with_capacity(class.len()),
            traffic_on: class.iter().map(|state| state & 2 != 0).collect(),
            starts: (0..2).flat_map(entered).map(|state| position[state]).collect(),
        };
        for &state in class {
            let counts = all.step(state, |next, hops, chance| {
                for busy in all.channel_steps(state) {
                    let edge = Edge { chance, busy: [state & 1 != 0, busy != 0] };
                    match hops {
                        true => chain.hops.push(busy * entries.len() + entry[next], edge),
                        false => chain.stays.push(position[next + busy], edge),
                    }
                }
            });
            chain.counts.push(counts.to_array());
            chain.stays.end_row();
            chain.hops.end_row();
        }
        chain
    }

    pub fn entries(&self) -> usize {
        self.starts.len() / 2
    }
}
