//! A small chain that moves about as a single radio does, to judge how long that takes to forget.
//!
//! Its state is the kind of channel, the mode or idling, and whether the channel is busy. It has no
//! queue, and finds each channel in its long-run distribution. No result comes from it: only the
//! warm-up, and the doubts about a run.

use crate::markov::graph::closed_classes;
use crate::markov::gth::{self, Factors};
use crate::markov::sparse::Rows;
use crate::protocol::{Row, Sends};
use crate::system::{OnOff, System};

/// With a buffer, frames can outlast a burst. This much is left of a probability that looks nil without.
const OUTLASTING: f64 = 1e-9;

pub struct Sketch {
    /// Each move's probability, and whether it is a hop.
    moves: Rows<(f64, bool)>,
    /// The mean slots in each state, and whether a frame can be left waiting there.
    slots: Vec<f64>,
    waits: Vec<bool>,
    /// The states that can be reached from the start.
    reached: Vec<bool>,
    classes: Vec<Vec<usize>>,
    /// The states of one kind of channel.
    stride: usize,
}

/// The distribution of a channel so many slots after it was `busy`.
fn later(pu: OnOff, busy: bool, slots: f64) -> [f64; 2] {
    let total = pu.arrival + pu.departure;
    let lost = match total <= 1.0 {
        true if slots > 0.0 => -libm::expm1(slots * libm::log1p(-total)),
        _ => 1.0 - libm::pow(1.0 - total, slots),
    };
    let changed = (lost * pu.long_run()[usize::from(!busy)]).min(1.0);
    if busy { [changed, 1.0 - changed] } else { [1.0 - changed, changed] }
}

impl Sketch {
    /// The radio under traffic `su`, which must turn on.
    pub fn new(system: &System, su: OnOff) -> Self {
        let (modes, kinds) = (&system.table.modes, system.kinds.len());
        let (idle, stride) = (modes.len(), 2 * (modes.len() + 1));
        let (mut moves, mut slots, mut waits) = (Rows::with_capacity(0, 0), Vec::new(), Vec::new());
        for state in 0..kinds * stride {
            let (kind, busy) = (state / stride, state % 2 == 1);
            let channel = &system.kinds[kind];
            let mut reach = |kind: usize, mode: usize, law: [f64; 2], chance: f64, hops: bool| {
                for (busy, share) in law.into_iter().enumerate().filter(|(_, p)| chance * p > 0.0) {
                    moves.push(kind * stride + 2 * mode + busy, (chance * share, hops));
                }
            };
            let (mut time, mut waited) = (su.arrival.recip(), false);
            if let Some(&Row { test, sends, slots, next }) = modes.get(state % stride / 2) {
                let fed = libm::pow(1.0 - su.departure, slots as f64);
                let fed = match (system.buffer, sends) {
                    (0, _) => fed,
                    (_, Sends::Never) => 1.0,
                    _ => fed.max(OUTLASTING),
                };
                time = slots as f64;
                let at_test = later(channel.pu, busy, slots as f64 - 1.0);
                for (busy, alarm) in [(false, 0), (false, 1), (true, 0), (true, 1)] {
                    let chance = at_test[usize::from(busy)] * channel.alarm(test, busy)[alarm];
                    let (holds, stepped) =
                        (alarm == 1 && sends == Sends::IfClear, channel.pu.step(busy));
                    let (fed, hops) = (if holds { 1.0 } else { fed }, next[alarm].mode().is_none());
                    reach(kind, idle, stepped, chance * (1.0 - fed), false);
                    let to = if hops { (kind + 1) % kinds } else { kind };
                    let law = if hops && system.channels > 1 {
                        system.kinds[to].pu.long_run()
                    } else {
                        stepped
                    };
                    reach(to, next[alarm].mode().unwrap_or(0), law, chance * fed, hops);
                    let retuning = if hops { system.switch_slots } else { 0 };
                    time += chance * fed * retuning as f64;
                    waited |= chance > 0.0 && (holds || sends == Sends::Never || retuning > 0);
                }
            } else {
                reach(kind, 0, later(channel.pu, busy, time.ceil()), 1.0, false);
            }
            moves.end_row();
            slots.push(time);
            waits.push(waited);
        }
        let starts = (0..2).filter(|&busy| system.kinds[0].pu.long_run()[busy] > 0.0);
        let (mut reached, mut open) =
            (vec![false; moves.len()], starts.clone().collect::<Vec<_>>());
        while let Some(state) = open.pop() {
            if !std::mem::replace(&mut reached[state], true) {
                open.extend(moves.row(state).iter().map(|&(next, _)| next));
            }
        }
        Self { classes: closed_classes(&moves, starts), moves, slots, waits, reached, stride }
    }

    /// For each way to end up, whether frames are then left waiting again and again.
    pub fn endings_wait(&self) -> impl Iterator<Item = bool> {
        self.classes.iter().map(|class| class.iter().any(|&state| self.waits[state]))
    }

    /// The longest mean time to reach the commonest state of a closed class. Two radios that have
    /// both been there have forgotten where they came from.
    pub fn settling(&self) -> f64 {
        let mut chances = Rows::with_capacity(self.moves.len(), self.moves.entry_count());
        for state in 0..self.moves.len() {
            self.moves
                .row(state)
                .iter()
                .for_each(|&(next, (chance, _))| chances.push(next, chance));
            chances.end_row();
        }
        let commonest = |class: &Vec<usize>| {
            let law = class.iter().zip(gth::stationary(&chances.restricted_to(class)));
            law.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(&state, _)| state)
        };
        let goals: Vec<_> = self.classes.iter().filter_map(commonest).collect();
        self.slots_until(|next, _| goals.contains(&next)).map_or(f64::INFINITY, longest)
    }

    /// The mean length of a visit to each channel, and the longest mean time to a hop from any state.
    /// `None` unless the radio is sure to go round for ever.
    pub fn visits(&self, system: &System) -> Option<(Vec<f64>, f64)> {
        let slots = self.slots_until(|_, hops| hops)?;
        let visit = |(slots, kind): (&[f64], &crate::system::Channel)| {
            slots[0] * kind.pu.off_share() + slots[1] * kind.pu.on_share()
        };
        Some((slots.chunks(self.stride).zip(&system.kinds).map(visit).collect(), longest(slots)))
    }

    /// From each state in reach, the mean slots until a move `ends(next, hops)`.
    fn slots_until(&self, ends: impl Fn(usize, bool) -> bool) -> Option<Vec<f64>> {
        let (mut going_on, mut exits) = (Rows::with_capacity(self.moves.len(), 0), Vec::new());
        for (state, &reached) in self.reached.iter().enumerate() {
            let mut exit = f64::from(!reached);
            for &(next, (chance, hops)) in self.moves.row(state).iter().filter(|_| reached) {
                if ends(next, hops) { exit += chance } else { going_on.push(next, chance) }
            }
            going_on.end_row();
            exits.push(exit);
        }
        let factors = Factors::new(&going_on, |&chance| chance, |state| exits[state]);
        let counted = |(&slots, &reached): (&f64, &bool)| [if reached { slots } else { 0.0 }];
        let mut slots: Vec<_> = self.slots.iter().zip(&self.reached).map(counted).collect();
        factors.is_complete().then(|| factors.collect(&mut slots))?;
        Some(slots.into_flattened()).filter(|slots| slots.iter().all(|slots| slots.is_finite()))
    }
}

fn longest(times: Vec<f64>) -> f64 {
    times.into_iter().fold(0.0, f64::max)
}
