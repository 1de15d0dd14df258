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
    Batch, Discounts, Factored, LANES, Lanes, ONES, ZEROS, add_product, mixed, product,
};
use crate::markov::vector::Aligned;

pub struct VisitKernel<'a> {
    pub basis: Eigenbasis,
    pub decay: Decay,
    pub rewards: Rewards,
    /// The mean slots of a visit, at `busy · entries + entry`.
    pub lengths: Vec<f64>,
    /// The greatest mean number of slots that a visit has left, in any state.
    pub longest: f64,
    chain: &'a LocalChain,
    whole: Visit<'a>,
    batch: Batch,
    to_eigenbasis: Map,
    /// `H`, as `(state, busy · entries + entry, prob)`.
    hops: Vec<(usize, usize, f64)>,
}

/// The working space of [`VisitKernel::visit`].
#[derive(Default)]
pub struct Scratch {
    factored: Factored,
    stays: Aligned<f64>,
}

impl<'a> VisitKernel<'a> {
    pub fn new(chain: &'a LocalChain) -> Result<Self, Decline> {
        let (whole, states) = (Visit::whole(chain)?, chain.stays.len());
        let mut left = vec![[1.0]; states];
        whole.factors().collect(&mut left);
        Ok(Self {
            basis: Eigenbasis::of(chain.pu),
            decay: Decay::of(chain.pu),
            rewards: Rewards::new(&whole)?,
            lengths: chain.starts.iter().map(|&state| left[state][0]).collect(),
            longest: left.iter().map(|slots| slots[0]).fold(1.0, f64::max),
            chain,
            batch: whole.batch(),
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
        let stays = scratch.stays.room(LANES * (states + 2 * entries)).as_chunks_mut().0;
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

    /// What a slot adds to how a visit ends, as `(state, 2 · place + busy, amount)`. The places are
    /// the entries, and then the clock.
    fn rewards(&self) -> Vec<(usize, usize, f64)> {
        let entries = self.entries();
        let hops = self
            .hops
            .iter()
            .map(|&(state, to, prob)| (state, 2 * (to % entries) + to / entries, prob));
        let slots = (0..)
            .zip(&self.chain.on)
            .map(|(state, on)| (state, 2 * entries + usize::from(on[1]), 1.0));
        hops.chain(slots).collect()
    }

    /// What [`Self::visit`] gives for each start in turn, by rows, at each of the discounts.
    pub fn matrices(&self, discounts: impl Iterator<Item = Discounts>, matrices: &mut [Lanes]) {
        let ([rows, columns], entries) = (self.shape(), self.entries());
        self.batch.collect_all::<4>(
            discounts,
            &self.chain.starts,
            &self.rewards(),
            [2 * entries, 2 * entries + 2],
            #[inline(always)]
            |block, first, found| {
                let matrix = &mut matrices[block * rows * columns..][..rows * columns];
                // Four columns are the rewards of two places.
                for (pair, place) in (first / 2..entries + 1).take(2).enumerate() {
                    let ends = |state: usize| &found[state].as_chunks().0[pair];
                    self.write_in_eigenbasis(place, ends, matrix);
                }
            },
        );
    }

    /// Fills the columns of one place. `ends` gives its two rewards as collected from a state.
    #[inline(always)]
    fn write_in_eigenbasis<'b>(
        &self,
        place: usize,
        ends: impl Fn(usize) -> &'b [Lanes; 2],
        matrix: &mut [Lanes],
    ) {
        let (entries, [_, columns]) = (self.entries(), self.shape());
        for entry in 0..entries {
            let [vacant, busy] = [entry, entries + entry].map(|start| self.chain.starts[start]);
            let (vacant, busy) = (ends(vacant), ends(busy));
            for (before, probs) in
                self.basis.to_probs().into_iter().take(self.basis.count()).enumerate()
            {
                let end = [mixed(probs, &vacant[0], &busy[0]), mixed(probs, &vacant[1], &busy[1])];
                let row = &mut matrix[(before * entries + entry) * columns..][..columns];
                for after in 0..self.basis.count() {
                    let shares = self.to_eigenbasis.map(|components| components[after]);
                    row[after * (entries + 1) + place] = mixed(shares, &end[0], &end[1]);
                }
            }
        }
    }
}
