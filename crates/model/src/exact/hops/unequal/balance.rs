//! The equations of the route `hops_unequal`.
//!
//! The distribution `v` at the start of a round obeys `v = vR`, where `R` is a round of hops. If a
//! channel is slow, a round changes so little that rounding would hide the change. But something
//! else is known: the slots `τ(v)` that a round spends in each pattern follow the stationary
//! distribution `π`. So the equations are
//!
//! ```text
//! v − vR + L(τ(v)) = L(π)        L(y) = aged(y) / T(x), spread over the entries
//! ```
//!
//! with `T(x)` from [`Rough`]. For slow channels `τ(v) ≈ v · T(x)`, and for fast ones `vR ≈ 0` in
//! all components but the first, so the left side is near `v` for both. Ageing `y` by half a round
//! hands over from one to the other.
//!
//! Nothing else solves them. Summed over the entries, `v − vR` is `(1 − z) τ(v)` in each pattern of
//! components. That leaves a positive definite system in `τ(v) − π`, so `τ(v) = π`, and `v = vR`.

use super::alike::AlikeRound;
use super::basis::ChangeOfBasis;
use super::hop::{Hop, MOST_TABULATED, rotate};
use crate::exact::visits::eigenbasis::{Decay, Eigenbasis, Map};
use crate::exact::visits::ring::{Ring, Starts};
use crate::exact::visits::rough::Rough;
use crate::markov::batch::{LANES, Lanes, add_product};
use crate::markov::butterfly::Butterflies;
use crate::markov::vector::Aligned;

/// The fewest bits of a pattern: a hop reads two blocks. Bits that no channel needs stay clear.
pub const LEAST_BITS: usize = LANES.ilog2() as usize + 1;

/// A vector of unknowns has the blocks of [`Hop`] without their clocks.
pub struct Balance<'a> {
    ring: &'a Ring<'a>,
    circuit: Circuit<'a>,
    entering: Vec<f64>,
    /// The two halves of `L`: ageing on the way to probabilities, and `1/T(x)` on the way back.
    lift: [ChangeOfBasis; 2],
    /// The slots of a round in the solution, which make its mass about 1.
    round: f64,
    blocks: [Aligned<f64>; 2],
    clocks: Aligned<f64>,
}

/// The hops of a round.
enum Circuit<'a> {
    /// One for each channel, and then the rotations that the bits of no channel need.
    Each(Vec<Hop<'a>>, usize),
    Alike(AlikeRound),
}

impl<'a> Circuit<'a> {
    fn new(ring: &'a Ring) -> Self {
        let (mut order, channels) = (ring.decays(), ring.system.channels);
        let spare = LEAST_BITS.saturating_sub(order.len());
        if !ring.system.is_band() && ring.entries() == 1 && spare == 0 {
            return Self::Alike(AlikeRound::new(&ring.kernels[0], channels));
        }
        order.resize(order.len() + spare, Decay::NONE);
        let hops = ring.iter().map(|kernel| {
            let own = kernel.basis.count() - 1;
            let hop = Hop::new(kernel, &order[own..], MOST_TABULATED / channels);
            order.rotate_left(own);
            hop
        });
        Self::Each(hops.collect(), spare)
    }
}

impl<'a> Balance<'a> {
    pub fn new(ring: &'a Ring, rough: Rough) -> Self {
        let (mut aged, mut slots) = (vec![1.0], vec![0.0]);
        for (kernel, &[vacant, busy]) in ring.iter().zip(&rough.lengths) {
            let half = slots.len();
            if kernel.changes() {
                let kept = kernel.decay.size_after(0.5 * rough.round);
                aged.extend_from_within(..);
                aged[half..].iter_mut().for_each(|aged| *aged *= kept);
                slots.extend_from_within(..);
                slots[half..].iter_mut().for_each(|slots| *slots += busy);
            }
            slots[..half].iter_mut().for_each(|slots| *slots += vacant);
        }
        slots.iter_mut().for_each(|slots| *slots = slots.recip());
        let bits = (slots.len().ilog2() as usize).max(LEAST_BITS);
        let change = |weights, map: fn(Eigenbasis) -> Map| {
            let changing = ring.iter().filter(|kernel| kernel.changes());
            ChangeOfBasis::new(weights, changing.map(|kernel| map(kernel.basis)), bits)
        };
        Self {
            ring,
            circuit: Circuit::new(ring),
            lift: [change(aged, Eigenbasis::to_probs), change(slots, Eigenbasis::to_eigenbasis)],
            blocks: [(); 2].map(|()| Aligned::zeros((ring.entries() + 1) << bits)),
            clocks: Aligned::zeros(1 << bits),
            entering: rough.entering,
            round: rough.round,
        }
    }

    pub fn unknowns(&self) -> usize {
        self.clocks.len() * self.entering.len()
    }

    /// The right side, `L(π)`.
    pub fn right_side(&mut self) -> Aligned<f64> {
        let mut side = Aligned::zeros(self.unknowns());
        self.clocks.fill(0.0);
        self.clocks[0] = self.round;
        self.add_lifted(&mut side);
        side
    }

    /// Sets `image` to the left side at `dist`.
    pub fn apply(&mut self, dist: &[f64], image: &mut [f64]) {
        self.go_round(dist, image, None);
        self.add_lifted(image);
    }

    /// Sets `excess` to the left side less the right, and returns how `dist` starts each visit.
    pub fn excess(&mut self, dist: &[f64], excess: &mut [f64]) -> Starts {
        let mut starts = Starts::new();
        self.go_round(dist, excess, Some(&mut starts));
        self.clocks[0] -= self.round;
        self.add_lifted(excess);
        starts
    }

    /// Sets `change` to `v − vR`, and `self.clocks` to `τ(v)`.
    fn go_round(&mut self, dist: &[f64], change: &mut [f64], mut starts: Option<&mut Starts>) {
        let entries = self.entering.len();
        let [now, next] = &mut self.blocks;
        let (mut now, mut next): (&mut [Lanes], _) =
            (now.as_chunks_mut().0, next.as_chunks_mut().0);
        let dist = dist.as_chunks::<LANES>().0;
        for (block, dist) in now.chunks_exact_mut(entries + 1).zip(dist.chunks_exact(entries)) {
            block.iter_mut().zip(dist).for_each(|(to, from)| *to = *from);
            block[entries] = [0.0; LANES];
        }
        let mut kernels = self.ring.iter();
        let mut note_start = |now: &[Lanes]| {
            if let Some((starts, kernel)) = starts.as_mut().zip(kernels.next()) {
                let components = (0..2 * entries).map(|i| now[i % entries][i / entries]);
                starts.push(kernel.basis.probs(&components.collect::<Vec<_>>()));
            }
        };
        match &self.circuit {
            Circuit::Alike(round) => {
                note_start(now);
                round.apply(now.as_chunks_mut().0);
            }
            Circuit::Each(hops, rotations) => {
                for hop in hops {
                    note_start(now);
                    hop.apply(now, next);
                    std::mem::swap(&mut now, &mut next);
                }
                for _ in 0..*rotations {
                    rotate(now, next, entries + 1);
                    std::mem::swap(&mut now, &mut next);
                }
            }
        }
        let changes = change.as_chunks_mut().0.chunks_exact_mut(entries).zip(dist.chunks(entries));
        let ends = now.chunks_exact(entries + 1).zip(self.clocks.as_chunks_mut().0);
        for ((change, dist), (block, clock)) in changes.zip(ends) {
            for ((change, before), after) in change.iter_mut().zip(dist).zip(block) {
                *change = *before;
                add_product(change, after, &[-1.0; LANES]);
            }
            *clock = block[entries];
        }
    }

    /// Adds `L` of `self.clocks` to `sum`.
    fn add_lifted(&mut self, sum: &mut [f64]) {
        self.lift.iter().for_each(|change| change.apply(self.clocks.as_chunks_mut().0));
        let blocks = sum.as_chunks_mut().0.chunks_exact_mut(self.entering.len());
        for (block, lifted) in blocks.zip(self.clocks.as_chunks().0) {
            for (sum, &share) in block.iter_mut().zip(&self.entering) {
                add_product(sum, lifted, &[share; LANES]);
            }
        }
    }
}
