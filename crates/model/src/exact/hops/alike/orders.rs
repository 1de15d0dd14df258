//! The [visits](crate::exact::visits) of all orders, from one elimination with an order in each
//! vector lane.

use crate::exact::hops::products::for_few;
use crate::exact::solution::Decline;
use crate::exact::structure::local::LocalChain;
use crate::exact::visits::eigenbasis::{Decay, Eigenbasis};
use crate::exact::visits::visit::Rewards;
use crate::markov::batch::{Batch, Discounts, Factored, LANES};
use crate::markov::dense::flushed;
use crate::markov::vector::{Aligned, vectorised};

/// The columns that are solved for at once, where there are too many to take all.
const PANEL: usize = 32;

/// `M(λ^k)` by rows, for each order `k` of so many channels, and what a visit counts.
pub fn of(chain: &LocalChain, channels: usize) -> Result<(Vec<Vec<f64>>, Rewards), Decline> {
    let (batch, decay) = (chain.batch(), Decay::of(chain.pu));
    let mut visits = Visits {
        chain,
        batch: &batch,
        hops: chain.hop_probs().collect(),
        factored: Factored::default(),
        values: Aligned::default(),
    };
    let solve =
        for_few!(chain.entries(), E => Visits::in_probs::<{ 2 * E }> as fn(&mut _, _, _) -> _);
    let solve = solve.unwrap_or(Visits::in_probs::<PANEL>);
    let (mut matrices, mut rewards) = (Vec::with_capacity(channels), None);
    for block in Vec::from_iter((0..channels).map(|order| decay.power(order))).chunks(LANES) {
        vectorised(
            #[inline(always)]
            || batch.factor(&Discounts::of(block), &mut visits.factored),
        );
        rewards.get_or_insert_with(|| {
            Rewards::by(chain, |counts| batch.collect_lane(&visits.factored, 0, 0, counts))
        });
        for (lane, &[kept, _]) in block.iter().enumerate() {
            let mut matrix = solve(&mut visits, lane, kept);
            change_basis(&mut matrix, Eigenbasis::of(chain.pu));
            matrices.push(matrix);
        }
    }
    Ok((matrices, rewards.expect("there is a channel")?))
}

struct Visits<'a> {
    chain: &'a LocalChain,
    batch: &'a Batch<'a>,
    hops: Vec<(usize, usize, f64)>,
    factored: Factored,
    values: Aligned<f64>,
}

impl Visits<'_> {
    /// `(I − zA)⁻¹ zH` at one lane's discount `z`, from each start.
    fn in_probs<const WIDTH: usize>(&mut self, lane: usize, z: f64) -> Vec<f64> {
        let (starts, side) = (&self.chain.starts, self.chain.starts.len());
        let values = self.values.room(WIDTH * self.chain.stays.len()).as_chunks_mut::<WIDTH>().0;
        let mut matrix = vec![0.0; side * side];
        for first in (0..side).step_by(WIDTH) {
            crate::interrupt::check();
            values.fill([0.0; WIDTH]);
            let mut from = values.len();
            for &(state, column, prob) in &self.hops {
                if let Some(value) = values[state].get_mut(column.wrapping_sub(first)) {
                    *value += z * prob;
                    from = from.min(state);
                }
            }
            self.batch.collect_lane(&self.factored, lane, from, values);
            let width = WIDTH.min(side - first);
            for (row, &state) in matrix.chunks_mut(side).zip(starts) {
                row[first..][..width].copy_from_slice(&values[state][..width]);
            }
        }
        matrix
    }
}

/// Puts the own channel in the eigenbasis, on both sides of a matrix.
fn change_basis(matrix: &mut [f64], basis: Eigenbasis) {
    let (side, to_components) = (matrix.len().isqrt(), basis.to_eigenbasis());
    let mix = |values: &mut [f64], [a, b]: [[f64; 2]; 2]| {
        let (vacant, busy) = values.split_at_mut(values.len() / 2);
        for (x, y) in vacant.iter_mut().zip(busy) {
            (*x, *y) = (flushed(a[0] * *x + a[1] * *y), flushed(b[0] * *x + b[1] * *y));
        }
    };
    vectorised(
        #[inline(always)]
        || {
            mix(matrix, basis.to_probs());
            for row in matrix.chunks_mut(side) {
                mix(row, [0, 1].map(|after| [to_components[0][after], to_components[1][after]]));
            }
        },
    );
}
