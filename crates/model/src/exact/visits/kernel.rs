//! One channel as a hop sees it, and what a visit to it does to the entries.
//!
//! `A` holds the transitions of the channel's local chain that stay, and `H` those that hop. A
//! *discount* `z` weighs each slot. From the distribution `s` of how a visit starts:
//!
//! ```text
//! stays = s (I − zA)⁻¹        the discounted slots spent in each state
//! leaves = stays · zH         the discounted distribution of how the visit ends
//! ```
//!
//! `M(z)` is the map from `s` to `leaves`, with the own channel in the eigenbasis on both sides.

use super::eigenbasis::{Decay, Eigenbasis, Map};
use super::visit::{Rewards, Visit};
use crate::exact::solution::Decline;
use crate::exact::structure::local::LocalChain;
use crate::markov::batch::{
    Batch, Discounts, LANES, Lanes, ONES, Scratch, ZEROS, add_product, mixed, product,
};

pub struct VisitKernel<'a> {
    pub basis: Eigenbasis,
    pub decay: Decay,
    pub rewards: Rewards,
    chain: &'a LocalChain,
    whole: Visit<'a>,
    batch: Batch<'a>,
    to_eigenbasis: Map,
    /// `H`, as `(state, busy · entries + entry, prob)`.
    hops: Vec<(usize, usize, f64)>,
}

impl<'a> VisitKernel<'a> {
    pub fn new(chain: &'a LocalChain) -> Result<Self, Decline> {
        let whole = Visit::whole(chain)?;
        Ok(Self {
            basis: Eigenbasis::of(chain.pu),
            decay: Decay::of(chain.pu),
            rewards: Rewards::new(&whole)?,
            chain,
            batch: chain.batch(),
            whole,
            to_eigenbasis: Eigenbasis::of(chain.pu).to_eigenbasis(),
            // A hop to no entry is an end, where the mass is lost.
            hops: chain.hop_probs().filter(|&(_, column, _)| column < chain.starts.len()).collect(),
        })
    }

    #[inline(always)]
    pub fn entries(&self) -> usize {
        self.chain.starts.len() / 2
    }

    pub fn changes(&self) -> bool {
        self.basis.count() == 2
    }

    /// The mean slots of a visit, at `busy · entries + entry`.
    pub fn lengths(&self) -> Vec<f64> {
        let left = self.slots_left();
        self.chain.starts.iter().map(|&state| left[state]).collect()
    }

    /// The mean number of slots that a visit has left, in each state.
    pub fn slots_left(&self) -> Vec<f64> {
        let mut left = vec![[1.0]; self.chain.stays.len()];
        self.whole.factors().collect(&mut left);
        left.into_flattened()
    }

    /// The multiplications in one call of [`Self::visit`], for each lane.
    pub fn visit_work(&self) -> usize {
        self.batch.work() + self.hops.len() + 8 * self.entries()
    }

    /// The distribution of the entry after a visit, from that before it, if the channel is found in
    /// its stationary distribution.
    pub fn pass(&self, before: &[f64]) -> Vec<f64> {
        let mut stays = vec![0.0; self.chain.stays.len()];
        for (states, share) in self.chain.starts.chunks(before.len()).zip(self.basis.dist) {
            states.iter().zip(before).for_each(|(&state, mass)| stays[state] += share * mass);
        }
        self.whole.factors().visits(&mut stays);
        let mut after = vec![0.0; before.len()];
        for &(state, column, prob) in &self.hops {
            after[column % before.len()] += stays[state] * prob;
        }
        after
    }

    /// Makes `scratch` ready for visits at the discounts `z`.
    #[inline(always)]
    pub fn prepare(&self, z: &Discounts, scratch: &mut Scratch) {
        self.batch.factor(z, &mut scratch.factored);
    }

    /// One visit, with the own channel in the eigenbasis. `start` is at
    /// `component · entries + entry`. `end` is at `component · (entries + 1) + entry`, and its last
    /// entry counts the visit's slots.
    #[inline(always)]
    pub fn visit(&self, z: &Discounts, scratch: &mut Scratch, start: &[Lanes], end: &mut [Lanes]) {
        let (entries, states) = (self.entries(), self.chain.stays.len());
        // The states, and after them how the visit ends, in probabilities.
        let stays = scratch.values.room(LANES * (states + 2 * entries)).as_chunks_mut().0;
        stays.fill(ZEROS);
        let (stays, leaves) = stays.split_at_mut(states);
        for (start, probs) in start.chunks_exact(entries).zip(self.basis.to_probs()) {
            for (states, prob) in self.chain.starts.chunks_exact(entries).zip(probs) {
                for (&state, component) in states.iter().zip(start) {
                    add_product(&mut stays[state], component, &[prob; LANES]);
                }
            }
        }
        self.batch.visits(&scratch.factored, stays);
        for &(state, column, prob) in &self.hops {
            add_product(&mut leaves[column], &stays[state], &[prob; LANES]);
        }
        let mut slots = [ZEROS; 2];
        for (stay, &[_, busy]) in stays.iter().zip(&self.chain.on) {
            add_product(&mut slots[usize::from(busy)], stay, &ONES);
        }
        for (component, end) in end.chunks_exact_mut(entries + 1).enumerate() {
            let shares = self.to_eigenbasis.map(|components| components[component]);
            for (entry, end) in end[..entries].iter_mut().enumerate() {
                *end = product(&mixed(shares, &leaves[entry], &leaves[entries + entry]), &z.kept);
            }
            end[entries] = mixed(shares, &slots[0], &slots[1]);
        }
    }

    /// The lengths of `start` and `end` in [`Self::visit`].
    #[inline(always)]
    pub fn shape(&self) -> [usize; 2] {
        [self.entries(), self.entries() + 1].map(|run| self.basis.count() * run)
    }

    /// What [`Self::visit`] gives for each start in turn, by rows, at each of the discounts.
    pub fn matrices(
        &self,
        discounts: impl Iterator<Item = Discounts>,
        scratch: &mut Scratch,
        matrices: &mut [Lanes],
    ) {
        /// The columns that are solved for at once.
        const WIDTH: usize = 4;
        let (entries, components, starts) =
            (self.entries(), self.basis.count(), &self.chain.starts);
        // A row has these places for each component: the entries, and the visit's slots.
        let ([rows, columns], places) = (self.shape(), entries + 1);
        // What a slot adds to how a visit ends, in the column `2 · place + busy`.
        let column = |to: usize| 2 * (to % entries) + to / entries;
        let hops = self.hops.iter().map(|&(i, to, p)| (i, column(to), p));
        let slots =
            (0..).zip(&self.chain.on).map(|(i, on)| (i, 2 * entries + usize::from(on[1]), 1.0));
        let rewards = Vec::from_iter(hops.chain(slots));
        self.batch.collect_all::<WIDTH>(
            discounts,
            &rewards,
            [2 * entries, 2 * places],
            scratch,
            #[inline(always)]
            |block, first, found| {
                for (pair, place) in (first / 2..places).take(WIDTH / 2).enumerate() {
                    for row in 0..rows {
                        let (own, entry) =
                            if row < entries { (0, row) } else { (1, row - entries) };
                        let (vacant, busy) =
                            (&found[starts[entry]], &found[starts[entries + entry]]);
                        let probs = self.basis.to_probs()[own];
                        let if_vacant = mixed(probs, &vacant[2 * pair], &busy[2 * pair]);
                        let if_busy = mixed(probs, &vacant[2 * pair + 1], &busy[2 * pair + 1]);
                        for after in 0..components {
                            let shares =
                                [self.to_eigenbasis[0][after], self.to_eigenbasis[1][after]];
                            let index = (row * components + after) * places + place;
                            matrices[block * rows * columns + index] =
                                mixed(shares, &if_vacant, &if_busy);
                        }
                    }
                }
            },
        );
    }
}
