//! Sums out one visit to a channel: `(I − zA)⁻¹ zH`, where `A` holds the transitions that stay, `H`
//! those that hop, and `z` is what a slot does to the other channels.

use super::eigenbasis::Decay;
use crate::exact::solution::{COUNTS, Decline};
use crate::exact::structure::local::{Edge, LocalChain};
use crate::markov::dense::flushed;
use crate::markov::gth::Factors;
use crate::markov::vector::add_scaled;
use crate::system::{Means, OnOff};

/// A factor for each step of the own channel, at `[busy before][busy after]`.
type Steps = [[f64; 2]; 2];

/// The columns of a matrix that are solved for at once.
const WIDTH: usize = 16;

fn weight(steps: &Steps, edge: &Edge) -> f64 {
    edge.prob * steps[usize::from(edge.busy[0])][usize::from(edge.busy[1])]
}

/// The local chain with its transitions weighed by `steps`, ready to be summed out.
pub struct Visit<'a> {
    chain: &'a LocalChain,
    steps: Steps,
    /// What the weights of a slot's transitions lack to 1.
    lost: f64,
    factors: Factors,
}

impl<'a> Visit<'a> {
    /// The visit weighted by `z` to the power of its length, given `[z, 1 − z]`. A product of `k`
    /// second components of other channels sees it with `z = λ^k`; that is the visit of *order*
    /// `k`.
    pub fn discounted(chain: &'a LocalChain, [kept, lost]: [f64; 2]) -> Result<Self, Decline> {
        let steps = [false, true].map(|busy| chain.pu.step(busy).map(|p| kept * p));
        Self::new(chain, steps, lost)
    }

    /// The visit as it is: that of order 0.
    pub fn whole(chain: &'a LocalChain) -> Result<Self, Decline> {
        Self::discounted(chain, [1.0, 0.0])
    }

    /// The part of a visit in which no channel *regenerates*. For `λ ≥ 0`, a channel's step can be
    /// read as: stay with probability `λ`, or else be drawn anew from the stationary distribution.
    pub fn frozen(chain: &'a LocalChain, channels: usize) -> Result<Self, Decline> {
        let [kept, lost] = Decay::of(chain.pu).power(channels);
        Self::new(chain, [[kept, 0.0], [0.0, kept]], lost)
    }

    fn new(chain: &'a LocalChain, steps: Steps, lost: f64) -> Result<Self, Decline> {
        let weigh = |edge: &Edge| weight(&steps, edge);
        let hops = |state| chain.hops.row(state).iter().map(|(_, edge)| weigh(edge)).sum::<f64>();
        let factors = Factors::new(&chain.stays, weigh, |state| lost + hops(state));
        factors
            .is_complete()
            .then_some(Self { chain, steps, lost, factors })
            .ok_or(Decline::Underflow)
    }

    /// The matrix from the start of a visit to the start of the next, by rows.
    pub fn matrix(&self) -> Vec<f64> {
        self.by_panels(|first, panel| self.solve_hops(first, panel))
    }

    pub fn factors(&self) -> &Factors {
        &self.factors
    }

    /// The matrix of this visit of order `k`, less that of the `frozen` one, without
    /// subtracting: a sum over the first slot in which the two differ.
    pub fn matrix_beyond(&self, channels: usize, k: usize, frozen: &Self) -> Vec<f64> {
        let decay = Decay::of(self.chain.pu);
        let regenerated = decay.power(k)[0] * decay.power(1)[1];
        let mut extra = [self.chain.pu.long_run().map(|share| regenerated * share); 2];
        for (busy, row) in extra.iter_mut().enumerate() {
            row[busy] += decay.power(k + 1)[0] * decay.power(channels - 1 - k)[1];
        }
        let mut rest = vec![[0.0; WIDTH]; self.chain.stays.len()];
        self.by_panels(|first, panel| {
            frozen.solve_hops(first, &mut rest);
            self.fill_hops(&extra, first, panel);
            for (state, sum) in panel.iter_mut().enumerate() {
                for (next, edge) in self.chain.stays.row(state) {
                    add_scaled(sum, weight(&extra, edge), &rest[*next]);
                }
            }
            self.factors.collect(panel);
        })
    }

    /// What each row of [`Self::matrix`] lacks to 1.
    pub fn deficits(&self) -> Vec<f64> {
        let mut lost = vec![[self.lost]; self.chain.stays.len()];
        self.factors.collect(&mut lost);
        self.chain.starts.iter().map(|&state| lost[state][0]).collect()
    }

    /// Builds a square matrix a few columns at a time: `solve(first, panel)` sets the columns from
    /// `first` on, for every state.
    fn by_panels(&self, mut solve: impl FnMut(usize, &mut [[f64; WIDTH]])) -> Vec<f64> {
        let side = self.chain.starts.len();
        let mut matrix = vec![0.0; side * side];
        let mut panel = vec![[0.0; WIDTH]; self.chain.stays.len()];
        for first in (0..side).step_by(WIDTH) {
            crate::interrupt::check();
            solve(first, &mut panel);
            for (row, &state) in matrix.chunks_mut(side).zip(&self.chain.starts) {
                row[first..]
                    .iter_mut()
                    .zip(panel[state])
                    .for_each(|(to, from)| *to = flushed(from));
            }
        }
        matrix
    }

    fn fill_hops(&self, steps: &Steps, first: usize, panel: &mut [[f64; WIDTH]]) {
        for (state, row) in panel.iter_mut().enumerate() {
            *row = [0.0; WIDTH];
            for (column, edge) in self.chain.hops.row(state) {
                if let Some(entry) = row.get_mut(column.wrapping_sub(first)) {
                    *entry += weight(steps, edge);
                }
            }
        }
    }

    fn solve_hops(&self, first: usize, panel: &mut [[f64; WIDTH]]) {
        self.fill_hops(&self.steps, first, panel);
        self.factors.collect(panel);
    }
}

/// The counts of [`Means`], first with the SU's traffic off and then on.
pub type Reward = [f64; 2 * COUNTS];

fn halves(reward: &Reward) -> [Means; 2] {
    [0, COUNTS].map(|first| Means::from_array(std::array::from_fn(|index| reward[first + index])))
}

/// What a visit counts, for each way that it can start.
pub struct Rewards(Vec<Reward>);

impl Rewards {
    /// `visit` is the whole one.
    pub fn new(visit: &Visit) -> Result<Self, Decline> {
        Self::by(visit.chain, |rewards| visit.factors.collect(rewards))
    }

    /// `collect` turns each state's rewards for a slot into those until the hop.
    pub fn by(chain: &LocalChain, collect: impl FnOnce(&mut [Reward])) -> Result<Self, Decline> {
        /// In a longer visit, the probability of a way out may have been lost to underflow.
        const MOST_SLOTS: f64 = 1e100;
        let mut rewards = vec![[0.0; 2 * COUNTS]; chain.counts.len()];
        for ((reward, counts), &[on, _]) in rewards.iter_mut().zip(&chain.counts).zip(&chain.on) {
            reward[usize::from(on) * COUNTS..][..COUNTS].copy_from_slice(counts);
        }
        collect(&mut rewards);
        let by_start: Vec<_> = chain.starts.iter().map(|&state| rewards[state]).collect();
        let in_range = by_start.iter().flatten().all(|&total| total < MOST_SLOTS);
        in_range.then_some(Self(by_start)).ok_or(Decline::Underflow)
    }

    /// What a visit counts on average, given the distribution of how it starts.
    pub fn total(&self, dist: &[f64]) -> Reward {
        let mut total = [0.0; 2 * COUNTS];
        dist.iter().zip(&self.0).for_each(|(&mass, reward)| add_scaled(&mut total, mass, reward));
        total
    }

    /// The long-run means on channels that are alike, given the distribution of how a visit starts.
    pub fn means(&self, su: OnOff, dist: &[f64]) -> Means {
        long_run(su, &[self.total(dist)])[0]
    }
}

/// Each channel's share of the long-run means, from what the visits of one round count.
///
/// The shares of time with the traffic off and on are known, and stand in for the computed ones.
/// That removes the one slow error that slow traffic can leave in the distribution of the starts.
pub fn long_run(su: OnOff, round: &[Reward]) -> Vec<Means> {
    let [off, on] = [0, 1].map(|on| {
        let slots: f64 = round.iter().map(|reward| halves(reward)[on].radios()).sum();
        if su.long_run()[on] > 0.0 { su.long_run()[on] / slots } else { 0.0 }
    });
    let weighed = |[a, b]: [Means; 2]| Means::default().plus(off, &a).plus(on, &b);
    round.iter().map(halves).map(weighed).collect()
}
