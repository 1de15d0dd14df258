//! Sums out one visit to a channel: `(I − zA)⁻¹ zH`, where `A` holds the moves that stay, `H` those
//! that hop, and `z` is what a slot does to the other channels.

use super::small::{Edge, SmallChain};
use crate::exact::algebra::dense::flushed;
use crate::exact::algebra::gth::Factors;
use crate::exact::algebra::vector::add_scaled;
use crate::exact::{COUNTS, protocol};
use crate::system::{Means, OnOff, System};

/// A factor for each step of the own channel, at `[busy before][busy after]`.
type Steps = [[f64; 2]; 2];

/// The columns of a matrix that are solved for at once.
const WIDTH: usize = 16;

fn weight(steps: &Steps, edge: &Edge) -> f64 {
    edge.chance * steps[usize::from(edge.busy[0])][usize::from(edge.busy[1])]
}

/// The powers of `λ = 1 − arrival − departure`.
#[derive(Clone, Copy)]
pub struct Memory {
    negative: bool,
    log_magnitude: f64,
}

impl Memory {
    pub fn of(chain: OnOff) -> Self {
        let negative = chain.arrival + chain.departure > 1.0;
        Self { negative, log_magnitude: libm::log1p(-protocol::gap(chain).min(1.0)) }
    }

    /// `[λ^k, 1 − λ^k]`, both to full relative accuracy.
    pub fn power(self, k: usize) -> [f64; 2] {
        if k == 0 {
            return [1.0, 0.0];
        }
        let log = k as f64 * self.log_magnitude;
        if self.negative && k % 2 == 1 {
            [-libm::exp(log), 1.0 + libm::exp(log)]
        } else {
            [libm::exp(log), -libm::expm1(log)]
        }
    }
}

/// The small chain with its moves weighed by `steps`, ready to be summed out.
pub struct Visit<'a> {
    chain: &'a SmallChain,
    steps: Steps,
    /// What the weights of a slot's moves lack to 1.
    lost: f64,
    factors: Factors,
}

impl<'a> Visit<'a> {
    /// The visit as a product of `k` second moments of other channels sees it. `None` if a visit
    /// lasts beyond the range of a double.
    pub fn of_order(system: &System, chain: &'a SmallChain, k: usize) -> Option<Self> {
        let [kept, lost] = Memory::of(system.pu).power(k);
        let steps = [false, true].map(|busy| protocol::step(system.pu, busy).map(|p| kept * p));
        Self::new(chain, steps, lost)
    }

    /// The part of a visit in which no channel is *refreshed*. For `λ ≥ 0`, a channel's step can
    /// be read as: stay with chance `λ`, or else be drawn anew from the long-run law.
    pub fn unrefreshed(system: &System, chain: &'a SmallChain) -> Option<Self> {
        let [kept, lost] = Memory::of(system.pu).power(system.channels);
        Self::new(chain, [[kept, 0.0], [0.0, kept]], lost)
    }

    fn new(chain: &'a SmallChain, steps: Steps, lost: f64) -> Option<Self> {
        let weigh = |edge: &Edge| weight(&steps, edge);
        let hops = |state| chain.hops.row(state).iter().map(|(_, edge)| weigh(edge)).sum::<f64>();
        let factors = Factors::new(&chain.stays, weigh, |state| lost + hops(state));
        factors.is_complete().then_some(Self { chain, steps, lost, factors })
    }

    /// The matrix from the start of a visit to the start of the next, by rows.
    pub fn matrix(&self) -> Vec<f64> {
        self.by_panels(|first, panel| self.solve_hops(first, panel))
    }

    pub fn factors(&self) -> &Factors {
        &self.factors
    }

    /// The matrix of this visit of order `k`, less that of the `unrefreshed` one, without
    /// subtracting: a sum over the first slot in which the two differ.
    pub fn matrix_beyond(&self, system: &System, k: usize, unrefreshed: &Self) -> Vec<f64> {
        let memory = Memory::of(system.pu);
        let refreshed = memory.power(k)[0] * memory.power(1)[1];
        let mut extra = [protocol::long_run(system.pu).map(|share| refreshed * share); 2];
        for (busy, row) in extra.iter_mut().enumerate() {
            row[busy] += memory.power(k + 1)[0] * memory.power(system.channels - 1 - k)[1];
        }
        let mut rest = vec![[0.0; WIDTH]; self.chain.stays.len()];
        self.by_panels(|first, panel| {
            unrefreshed.solve_hops(first, &mut rest);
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

/// The counts of [`Means`] and then the slots, first with the SU's traffic off and then on.
type Tally = [f64; 2 * (COUNTS + 1)];

/// What a visit counts, for each way that it can start.
pub struct Tallies {
    by_start: Vec<Tally>,
    traffic: [f64; 2],
}

impl Tallies {
    /// `visit` is that of order 0. `None` if a visit lasts too long to compute with.
    pub fn new(system: &System, visit: &Visit) -> Option<Self> {
        const MOST_SLOTS: f64 = 1e100;
        let chain = visit.chain;
        let mut tallies = vec![Tally::default(); chain.counts.len()];
        for ((tally, counts), &on) in tallies.iter_mut().zip(&chain.counts).zip(&chain.traffic_on) {
            let half = &mut tally[usize::from(on) * (COUNTS + 1)..];
            half[..COUNTS].copy_from_slice(counts);
            half[COUNTS] = 1.0;
        }
        visit.factors.collect(&mut tallies);
        let by_start: Vec<_> = chain.starts.iter().map(|&state| tallies[state]).collect();
        (by_start.iter().flatten().all(|&total| total < MOST_SLOTS))
            .then_some(Self { by_start, traffic: protocol::long_run(system.su) })
    }

    /// The long-run means, given the law of how a visit starts.
    ///
    /// The shares of time with the traffic off and on are known, and stand in for the computed
    /// ones. That removes the one slow error that slow traffic can leave in `law`.
    pub fn means(&self, law: &[f64]) -> Means {
        let mut total = Tally::default();
        law.iter()
            .zip(&self.by_start)
            .for_each(|(&mass, tally)| add_scaled(&mut total, mass, tally));
        let mut means = [0.0; COUNTS];
        for (half, share) in total.chunks(COUNTS + 1).zip(self.traffic) {
            if share > 0.0 {
                add_scaled(&mut means, share / half[COUNTS], half);
            }
        }
        Means::from_array(means)
    }
}
