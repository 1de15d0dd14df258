//! A whole round of [hops](super::hop) over alike channels, with one entry.
//!
//! The discount of a visit then depends only on its *order*: how many of the other bits are set. So
//! the matrices take no room, and hop `j` can work in place on bit `j`, with no rotation.

use crate::exact::visits::kernel::VisitKernel;
use crate::markov::batch::{Discounts, LANES, Lanes, ZEROS, add_product, product};
use crate::markov::butterfly::{Butterflies, partners};

/// What a visit makes of a component of its channel: `[the same, the other]`, each as
/// `[dist, clock]`.
type Effect = [[Lanes; 2]; 2];

pub struct AlikeRound {
    /// By the popcount of a block's index: the effect of the hop on each bit within the block.
    within: Vec<[Effect; 3]>,
    /// By that of the low block's index: the effect on the low block, and on the high one.
    across: Vec<[Effect; 2]>,
}

impl AlikeRound {
    pub fn new(kernel: &VisitKernel, channels: usize) -> Self {
        let discounts = Vec::from_iter((0..=channels).map(|order| kernel.decay.power(order)));
        let mut matrices = vec![ZEROS; 8 * discounts.len().div_ceil(LANES)];
        kernel.matrices(
            discounts.chunks(LANES).map(Discounts::of),
            &mut Default::default(),
            &mut matrices,
        );
        // `visit(lane)` is the order of a lane's visit, and the component that it ends in.
        let effect = |visit: &dyn Fn(usize) -> (usize, usize)| -> Effect {
            let weight = |other: usize, clock: usize, lane: usize| {
                let (order, out) = visit(lane);
                matrices[order / LANES * 8 + (out ^ other) * 4 + out * 2 + clock][order % LANES]
            };
            [0, 1].map(|other| [0, 1].map(|clock| std::array::from_fn(|l| weight(other, clock, l))))
        };
        let ones = |lane: usize| lane.count_ones() as usize;
        let within = |high: usize| {
            [0, 1, 2].map(|bit| effect(&|lane| (high + ones(lane & !(1 << bit)), lane >> bit & 1)))
        };
        let across = |high: usize| [0, 1].map(|out| effect(&|lane| (high + ones(lane), out)));
        let highs = 0..=channels - LANES.ilog2() as usize;
        Self { within: highs.clone().map(within).collect(), across: highs.map(across).collect() }
    }
}

/// A block after a hop, given the distribution of the patterns that differ from its own in the
/// hop's bit.
#[inline(always)]
fn hopped([same, other]: &Effect, [dist, mut clock]: [Lanes; 2], partner: &Lanes) -> [Lanes; 2] {
    let mut next = product(&dist, &same[0]);
    add_product(&mut next, partner, &other[0]);
    add_product(&mut clock, &dist, &same[1]);
    add_product(&mut clock, partner, &other[1]);
    [next, clock]
}

impl Butterflies for AlikeRound {
    type Block = [Lanes; 2];

    #[inline(always)]
    fn within(&self, index: usize, block: &mut Self::Block) {
        let [first, second, third] = &self.within[index.count_ones() as usize];
        let now = hopped(first, *block, &partners::<0>(&block[0]));
        let now = hopped(second, now, &partners::<1>(&now[0]));
        *block = hopped(third, now, &partners::<2>(&now[0]));
    }

    #[inline(always)]
    fn across(&self, _: usize, index: usize, low: &mut Self::Block, high: &mut Self::Block) {
        let [to_low, to_high] = &self.across[index.count_ones() as usize];
        (*low, *high) = (hopped(to_low, *low, &high[0]), hopped(to_high, *high, &low[0]));
    }
}
