//! Plays any chain, by reading its transitions as it goes.
//!
//! A group's channels are the lanes of a vector. Its pattern in a slot picks their probabilities from a
//! table, and the sum that a class's probability goes to. Reading the transitions is the greater part of
//! the work, so each is applied to a *bank* of `G` groups at once.

use std::array::from_fn;
use std::iter::repeat;
use std::mem::take;

use super::chain::{Chain, Class, Target};
use super::lanes::Lanes;
use super::totals::{BLOCK, STRETCH, Totals, tidied};
use crate::capture::{Content, GROUP, PATTERNS, Slots};
use crate::markov::vector::vectorised;
use crate::system::System;

pub fn play(system: &System, chain: &Chain, slots: &Slots) -> Totals {
    match system.channels.div_ceil(GROUP) {
        1 => General::<1>::new(system, chain).play(slots),
        2 => General::<2>::new(system, chain).play(slots),
        3 => General::<3>::new(system, chain).play(slots),
        _ => General::<4>::new(system, chain).play(slots),
    }
}

/// Sums over the slots of a block.
struct Sums {
    /// The probability of each class, by group and pattern.
    classes: Vec<Vec<[Lanes; PATTERNS]>>,
    /// By group.
    queue: Vec<Lanes>,
    /// Of all groups.
    hops: Lanes,
}

/// One state's probability on each channel of a bank.
type Cell<const G: usize> = [Lanes; G];
/// For each group of a bank, a vector for each pattern.
type Table<const G: usize> = [[Lanes; PATTERNS]; G];

struct General<'a, const G: usize> {
    system: &'a System,
    chain: &'a Chain,
    /// For each bank, the probabilities of each class's transitions.
    banks: Vec<Vec<Vec<Table<G>>>>,
}

impl<'a, const G: usize> General<'a, G> {
    fn new(system: &'a System, chain: &'a Chain) -> Self {
        let bank = |bank: usize| {
            let tables = chain.classes.iter().map(|class| {
                let table = |transition| {
                    from_fn(|at| probabilities(system, bank * G + at, class, transition))
                };
                (0..class.transitions.len()).map(table).collect()
            });
            tables.collect()
        };
        Self { system, chain, banks: (0..system.channels.div_ceil(G * GROUP)).map(bank).collect() }
    }

    /// Takes the cells of each bank one slot on.
    #[inline(always)]
    fn step(&self, patterns: &[u8], [now, next]: &mut [Vec<Cell<G>>; 2], sums: &mut Sums) {
        let (chain, width) = (self.chain, now.len() / self.banks.len());
        for (bank, tables) in self.banks.iter().enumerate() {
            let (now, next, own) =
                (&now[bank * width..], &mut next[bank * width..], &patterns[bank * G..][..G]);
            let patterns: [_; G] = from_fn(|at| usize::from(own[at]).min(PATTERNS - 1));
            for ((class, tables), totals) in chain.classes.iter().zip(tables).zip(&mut sums.classes)
            {
                let members = &now[class.states.clone()];
                let mut sum = members[0];
                for cell in &members[1..] {
                    sum = plus(sum, *cell);
                }
                let totals = &mut totals[bank * G..][..G];
                for at in 0..G {
                    totals[at][patterns[at]] = totals[at][patterns[at]] + sum[at];
                }
                for (transition, table) in class.transitions.iter().zip(tables) {
                    let probs = from_fn(|at| table[at][patterns[at]]);
                    if let [target] = transition.targets[..] {
                        put(next, target, times(sum, probs));
                        continue;
                    }
                    for (cell, &target) in members.iter().zip(&transition.targets) {
                        put(next, target, times(*cell, probs));
                    }
                }
            }
            for &state in &chain.unreached {
                next[state] = [Lanes::ZERO; G];
            }
            if self.system.buffer > 0 {
                let mut queue = [Lanes::ZERO; G];
                for (cell, &[frames, _]) in now.iter().zip(&chain.frames) {
                    queue = plus(queue, times(*cell, [Lanes([frames; GROUP]); G]));
                }
                for (total, queue) in sums.queue[bank * G..].iter_mut().zip(queue) {
                    *total = *total + queue;
                }
            }
        }
        let last = self.system.channels - 1;
        for (hopping, &entry) in (chain.frames.len()..).zip(&chain.entries) {
            let mut before =
                next[last / GROUP / G * width + hopping][last / GROUP % G].spread(last);
            for bank in next.chunks_exact_mut(width) {
                let mut arriving = bank[hopping];
                for lanes in &mut arriving {
                    sums.hops = sums.hops + *lanes;
                    (*lanes, before) = (lanes.moved_on(before), *lanes);
                }
                put(bank, entry, arriving);
            }
        }
    }

    fn play(&self, slots: &Slots) -> Totals {
        let Self { system, chain, .. } = *self;
        let (width, groups) = (chain.frames.len() + chain.entries.len(), G * self.banks.len());
        let mut now = vec![[Lanes::ZERO; G]; width * self.banks.len()];
        for (radio, &(state, prob)) in
            (0..system.radios()).flat_map(|radio| repeat(radio).zip(&chain.start))
        {
            now[radio / GROUP / G * width + state][radio / GROUP % G].0[radio % GROUP] = prob;
        }
        let classes = vec![vec![[Lanes::ZERO; PATTERNS]; groups]; chain.classes.len()];
        let mut sums = Sums { classes, queue: vec![Lanes::ZERO; groups], hops: Lanes::ZERO };
        let (mut cells, mut totals) = ([now.clone(), now], Totals::new(system, chain));
        slots.for_each_block(1, BLOCK, |patterns| {
            for stretch in patterns.chunks(STRETCH * slots.groups) {
                crate::interrupt::check();
                vectorised(
                    #[inline(always)]
                    || {
                        for patterns in stretch.chunks_exact(slots.groups) {
                            self.step(patterns, &mut cells, &mut sums);
                            cells.swap(0, 1);
                        }
                        for lanes in cells[0].as_flattened_mut() {
                            *lanes = Lanes(from_fn(|place| tidied(lanes.0[place])));
                        }
                    },
                );
            }
            self.close_block(&mut cells[0], &mut sums, &mut totals);
        });
        totals
    }

    /// Moves the sums to the totals, and takes out what rounding has added to the distribution.
    fn close_block(&self, cells: &mut [Cell<G>], sums: &mut Sums, totals: &mut Totals) {
        let (Self { system, chain, .. }, width) = (self, cells.len() / self.banks.len());
        let [mut mass, mut waiting] = [0.0; 2];
        for channel in 0..system.channels {
            let (group, place) = (channel / GROUP, channel % GROUP);
            totals.queue[channel] += take(&mut sums.queue[group].0[place]);
            for (sums, slots) in sums.classes.iter_mut().zip(&mut totals.slots[channel]) {
                let mut block = [0.0; 3];
                for (pattern, sum) in (0..).zip(&mut sums[group]) {
                    block[Content::of(pattern, place) as usize] += take(&mut sum.0[place]);
                }
                *slots = from_fn(|content| slots[content] + block[content]);
            }
            for (cell, [_, frames]) in cells[group / G * width..].iter().zip(&chain.frames) {
                mass += cell[group % G].0[place];
                waiting += frames * cell[group % G].0[place];
            }
        }
        totals.hops += take(&mut sums.hops).0.iter().sum::<f64>();
        let scale = system.radios() as f64 / mass;
        totals.waiting = scale * waiting;
        cells
            .as_flattened_mut()
            .iter_mut()
            .for_each(|lanes| *lanes = *lanes * Lanes([scale; GROUP]));
    }
}

/// A transition's probabilities on a group's channels, by pattern. Past the last channel they are 0,
/// so whatever enters such a lane is gone a slot later.
fn probabilities(
    system: &System,
    group: usize,
    class: &Class,
    transition: usize,
) -> [Lanes; PATTERNS] {
    let prob = |place: usize, busy| {
        system.kinds.get(group * GROUP + place).map_or(0.0, |it| class.prob(transition, it, busy))
    };
    let probs: [_; GROUP] = from_fn(|place| [false, true].map(|busy| prob(place, busy)));
    let is_busy = |pattern: usize, place| Content::of(pattern as u8, place) == Content::Busy;
    from_fn(|pattern| Lanes(from_fn(|place| probs[place][usize::from(is_busy(pattern, place))])))
}

#[inline(always)]
fn put<const G: usize>(cells: &mut [Cell<G>], target: Target, prob: Cell<G>) {
    let cell = &mut cells[target.cell];
    *cell = if target.adds { plus(*cell, prob) } else { prob };
}

#[inline(always)]
fn plus<const G: usize>(a: Cell<G>, b: Cell<G>) -> Cell<G> {
    from_fn(|at| a[at] + b[at])
}

#[inline(always)]
fn times<const G: usize>(a: Cell<G>, b: Cell<G>) -> Cell<G> {
    from_fn(|at| a[at] * b[at])
}
