//! The *local chain*, which a single radio runs during one *visit*: its stay on a channel, from hop
//! to hop.
//!
//! Its state is the queue, the radio's step, whether the traffic is on, and whether the channel is
//! busy. A visit opens with the retuning that follows a hop. What the radio brings to a channel,
//! which is its queue and the state of its traffic, is an *entry*.

use std::sync::{Arc, OnceLock};

use super::rules::{Rules, first_slots, outcomes, step_by_step};
use crate::exact::solution::Counts;
use crate::markov::batch::{Batch, Fill};
use crate::markov::sparse::Rows;
use crate::system::{Channel, Means, OnOff, System};

/// A transition of the radio and its traffic. The own channel's step is left out of `prob`, since
/// the solvers weigh it in several ways.
#[derive(Clone, Copy)]
pub struct Edge {
    pub prob: f64,
    /// The own channel before and after.
    pub busy: [bool; 2],
}

/// The recurrent states on one channel, in an order that suits elimination.
pub struct LocalChain {
    pub pu: OnOff,
    /// Transitions on the same channel.
    pub stays: Rows<Edge>,
    /// Hops, to the column `busy · entries + entry`, where `busy` is the channel left behind.
    pub hops: Rows<Edge>,
    pub counts: Vec<Counts>,
    /// For each state, whether the traffic is on and whether the channel is busy.
    pub on: Vec<[bool; 2]>,
    /// The state in which a visit starts, at `busy · entries + entry`. All channels number their
    /// entries alike. A start that cannot happen on this one repeats another, and never has mass.
    pub starts: Vec<usize>,
    /// That of `stays`, once it has been wanted. Chains of one shape may share it.
    pub fill: Arc<OnceLock<Fill>>,
}

/// Numbers all the states on one channel, recurrent or not.
pub struct Numbering<'a> {
    system: &'a System,
    rules: Rules,
    /// The queue and step of each four states.
    places: Vec<(usize, usize)>,
    /// How far apart the states of neighbouring queues lie, and those of neighbouring steps.
    strides: [usize; 2],
}

impl<'a> Numbering<'a> {
    pub fn new(system: &'a System) -> Self {
        let (levels, steps) = (system.buffer + 1, system.steps());
        // A visit is solved for many columns, and step by step most of them skip a long mode.
        let modes = system.table.modes.len() + 1;
        let has_long_modes = steps > 4 * modes && 24 * steps > modes * first_slots(system);
        let by_step = has_long_modes || step_by_step(system);
        let strides = if by_step { [4, 4 * levels] } else { [4 * steps, 4] };
        let places = vec![(0, 0); levels * steps];
        let mut all = Self { system, rules: Rules::of(system), places, strides };
        for queue in 0..levels {
            for step in 0..steps {
                let place = all.number(queue, step, false) / 4;
                all.places[place] = (queue, step);
            }
        }
        all
    }

    pub fn len(&self) -> usize {
        4 * self.places.len()
    }

    /// The state on a vacant channel. The next is that on a busy one.
    fn number(&self, queue: usize, step: usize, on: bool) -> usize {
        (self.system.buffer - queue) * self.strides[0]
            + step * self.strides[1]
            + 2 * usize::from(on)
    }

    /// Calls `reach(next, hops, prob, dropped)` for each transition, where `next` has a vacant
    /// channel.
    fn transitions(
        &self,
        channel: &Channel,
        state: usize,
        mut reach: impl FnMut(usize, bool, f64, usize),
    ) {
        let ((queue, step), on, busy) = (self.places[state / 4], state & 2 != 0, state & 1 != 0);
        for (alarm, alarm_prob) in outcomes(channel.alarm(self.rules.steps[step].test, busy)) {
            for (on, traffic_prob) in outcomes(self.system.su.step(on)) {
                let next = self.rules.single_transition(step, alarm, queue + usize::from(on));
                let kept = next.left.min(self.system.buffer);
                let prob = alarm_prob * traffic_prob;
                reach(self.number(kept, next.step, on), next.hops, prob, next.left - kept);
            }
        }
    }

    /// The possible transitions on all kinds of channel, one kind after another. Hops are marked.
    ///
    /// With two channels or more, one that is left stays out of sight for two steps or more. It can
    /// then be in any state that it ever has, whatever was seen before. So this graph has the
    /// closed classes of the whole chain.
    pub fn possible_transitions(&self) -> Rows<bool> {
        let (kinds, len) = (&self.system.kinds, self.len());
        let mut possible = Rows::with_capacity(kinds.len() * len, 8 * kinds.len() * len);
        for (kind, channel) in kinds.iter().enumerate() {
            let next_kind = (kind + 1) % kinds.len();
            let entered = kinds[next_kind].pu.long_run();
            for state in 0..len {
                if state % 4096 == 4095 {
                    crate::interrupt::check();
                }
                self.transitions(channel, state, |next, hops, _, _| {
                    let stepped = channel.pu.step(state & 1 != 0);
                    let (kind, dist) = if hops { (next_kind, entered) } else { (kind, stepped) };
                    for (busy, _) in outcomes(dist) {
                        possible.push(kind * len + next + usize::from(busy), hops);
                    }
                });
                possible.end_row();
            }
        }
        possible
    }

    /// The states in which the radio can start.
    pub fn at_rest(&self) -> impl Iterator<Item = usize> {
        let vacant = self.number(0, self.rules.idle, false);
        outcomes(self.system.kinds[0].pu.long_run())
            .map(move |(busy, _)| vacant + usize::from(busy))
    }

    /// The entries that hops from these states end in, each as its state on a vacant channel.
    pub fn entries(&self, possible: &Rows<bool>, states: &[usize]) -> Vec<usize> {
        let mut entries: Vec<usize> = (states.iter().flat_map(|&state| possible.row(state)))
            .filter(|&&(_, hops)| hops)
            .map(|&(next, _)| (next % self.len()) & !1)
            .collect();
        entries.sort_unstable();
        entries.dedup();
        entries
    }
}

impl LocalChain {
    /// `class` has the states to keep on this kind of channel, as `possible_transitions` numbers
    /// them.
    pub fn on(all: &Numbering, kind: usize, class: &[usize], entries: &[usize]) -> Self {
        const ABSENT: usize = usize::MAX;
        crate::interrupt::check();
        let channel = &all.system.kinds[kind];
        let states = class.iter().map(|state| state - kind * all.len());
        let (mut position, mut entry) = (vec![ABSENT; all.len()], vec![0; all.len()]);
        states.clone().enumerate().for_each(|(new, old)| position[old] = new);
        entries.iter().enumerate().for_each(|(new, &old)| entry[old] = new);
        let entered = |busy| entries.iter().map(move |state| state + busy);
        let mut starts: Vec<_> = (0..2).flat_map(entered).map(|state| position[state]).collect();
        let stand_in = starts.iter().copied().min().unwrap_or(0);
        starts.iter_mut().filter(|start| **start == ABSENT).for_each(|start| *start = stand_in);
        let mut chain = Self {
            pu: channel.pu,
            stays: Rows::with_capacity(class.len(), 8 * class.len()),
            hops: Rows::with_capacity(class.len(), 2 * class.len()),
            counts: Vec::with_capacity(class.len()),
            on: states.clone().map(|state| [state & 2 != 0, state & 1 != 0]).collect(),
            starts,
            fill: Arc::default(),
        };
        for state in states {
            let ((queue, step), was_busy) = (all.places[state / 4], state & 1 != 0);
            let mut counts =
                Means { queue: queue as f64, ..all.rules.counts(step, channel, was_busy) };
            all.transitions(channel, state, |next, hops, prob, dropped| {
                counts.dropped += prob * dropped as f64;
                counts.hops += prob * f64::from(u8::from(hops));
                for (busy, _) in outcomes(channel.pu.step(was_busy)) {
                    let (edge, busy) = (Edge { prob, busy: [was_busy, busy] }, usize::from(busy));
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

    /// The elimination of the transitions that stay, for the states in which a visit starts.
    pub fn batch(&self) -> Batch<'_> {
        let steps = [false, true].map(|busy| self.pu.step(busy));
        let prob =
            |edge: &Edge| edge.prob * steps[usize::from(edge.busy[0])][usize::from(edge.busy[1])];
        let exit = |state| self.hops.row(state).iter().map(|(_, edge)| prob(edge)).sum();
        Batch {
            fill: self.fill.get_or_init(|| Fill::of(&self.stays, &self.starts)),
            probs: self.stays.map(prob),
            exits: (0..self.hops.len()).map(exit).collect(),
        }
    }

    /// The hops, as `(state, column, prob)`.
    pub fn hop_probs(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        (0..self.hops.len()).flat_map(move |state| {
            self.hops.row(state).iter().map(move |(column, edge)| (state, *column, self.prob(edge)))
        })
    }

    /// The probability of a transition, with the own channel's step.
    #[inline(always)]
    pub fn prob(&self, edge: &Edge) -> f64 {
        edge.prob * self.pu.step(edge.busy[0])[usize::from(edge.busy[1])]
    }
}
