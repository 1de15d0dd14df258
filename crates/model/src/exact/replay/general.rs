//! Plays any chain, by reading its transitions as it goes.
//!
//! Reading them is the greater part of the work, so each is applied to a *bank* of `G` groups at once.

use std::array::from_fn;

use super::chain::{Chain, Target};
use super::kernel::{Block, Kernel, Sums, probabilities};
use super::lanes::{Lanes, STRETCH};
use crate::capture::{GROUP, PATTERNS};
use crate::markov::vector::vectorised;
use crate::system::System;

/// One state's probability on each channel of a bank.
type Cell<const G: usize> = [Lanes; G];
/// For each group of a bank, a vector for each pattern.
type Table<const G: usize> = [[Lanes; PATTERNS]; G];

pub struct General<'a, const G: usize> {
    system: &'a System,
    chain: &'a Chain,
    /// For each bank, the probabilities of each class's transitions.
    banks: Vec<Vec<Vec<Table<G>>>>,
}

impl<'a, const G: usize> General<'a, G> {
    pub fn new(system: &'a System, chain: &'a Chain) -> Self {
        let bank = |bank: usize| {
            let tables = chain.classes.iter().map(|class| {
                let table = |transition| {
                    from_fn(|at| probabilities(system, bank * G + at, class.test, transition))
                };
                class.transitions.iter().map(table).collect()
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
}

impl<const G: usize> Kernel for General<'_, G> {
    fn play(&mut self, block: Block, dist: &mut [Vec<Lanes>], sums: &mut Sums) {
        let width = dist.len() + self.chain.entries.len();
        let cell = |at: usize| match dist.get(at % width) {
            Some(groups) => from_fn(|group| groups[at / width * G + group]),
            None => [Lanes::ZERO; G],
        };
        let now: Vec<_> = (0..width * self.banks.len()).map(cell).collect();
        let mut cells = [now.clone(), now];
        for stretch in block.patterns.chunks(STRETCH * block.groups) {
            crate::interrupt::check();
            vectorised(
                #[inline(always)]
                || {
                    for patterns in stretch.chunks_exact(block.groups) {
                        self.step(patterns, &mut cells, sums);
                        cells.swap(0, 1);
                    }
                    for lanes in cells[0].as_flattened_mut() {
                        *lanes = lanes.tidied();
                    }
                },
            );
        }
        for (bank, cells) in cells[0].chunks_exact(width).enumerate() {
            dist.iter_mut()
                .zip(cells)
                .for_each(|(groups, cell)| groups[bank * G..][..G].copy_from_slice(cell));
        }
    }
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
