//! Takes a number for each pattern from the eigenbasis to probabilities, or back, after weighing
//! it.

use crate::exact::visits::eigenbasis::Map;
use crate::markov::batch::{Lanes, add_product, mixed, product};
use crate::markov::butterfly::{Butterflies, partners};

pub struct ChangeOfBasis {
    /// What each pattern is multiplied by first.
    weights: Vec<f64>,
    /// For each bit within a block: what a lane takes of itself, and of its partner.
    within: [[Lanes; 2]; 3],
    across: Vec<Map>,
}

impl ChangeOfBasis {
    /// `maps` are those of the channels, lowest bit first. Any further of the `bits` stay clear.
    pub fn new(mut weights: Vec<f64>, maps: impl Iterator<Item = Map>, bits: usize) -> Self {
        weights.resize(1 << bits, 0.0);
        let unchanged = std::iter::repeat([[1.0, 0.0], [0.0, 1.0]]);
        let mut maps = Vec::from_iter(maps.chain(unchanged).take(bits));
        let within = [0, 1, 2].map(|bit| {
            let share = |other: usize, after: usize| maps[bit][after ^ other][after];
            [0, 1].map(|other| std::array::from_fn(|lane| share(other, lane >> bit & 1)))
        });
        Self { weights, across: maps.split_off(within.len()), within }
    }
}

#[inline(always)]
fn by_lane([own, other]: &[Lanes; 2], lanes: &Lanes, partners: &Lanes) -> Lanes {
    let mut sum = product(lanes, own);
    add_product(&mut sum, partners, other);
    sum
}

impl Butterflies for ChangeOfBasis {
    type Block = Lanes;

    #[inline(always)]
    fn within(&self, index: usize, block: &mut Lanes) {
        let now = product(block, &self.weights.as_chunks().0[index]);
        let now = by_lane(&self.within[0], &now, &partners::<0>(&now));
        let now = by_lane(&self.within[1], &now, &partners::<1>(&now));
        *block = by_lane(&self.within[2], &now, &partners::<2>(&now));
    }

    #[inline(always)]
    fn across(&self, bit: usize, _: usize, low: &mut Lanes, high: &mut Lanes) {
        let [[a, b], [c, d]] = self.across[bit];
        (*low, *high) = (mixed([a, c], low, high), mixed([b, d], low, high));
    }
}
