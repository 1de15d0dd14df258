//! A rough model of a round: how long it takes, and with which entries. The routes for unequal
//! channels start from this and steer by it; their answers do not depend on it.
//!
//! If the channels stood still in the pattern `x`, a round would take `T(x) = Σ_c T_c(x_c)` slots,
//! where `T_c` is the mean length of a visit to channel `c`. Rounds would then start in `x` with a
//! probability in proportion to `π(x)/T(x)`, where `π` is the channels' stationary distribution.
//!
//! The reciprocal is wanted as a sum of products over the channels, which the trapezoidal rule in
//! `ln a` gives:
//!
//! ```text
//! 1/T = ∫ exp(−aT) da ≈ Σ_k STEP · a_k · exp(−a_k T)
//! ```
//!
//! If instead each channel were found in its stationary distribution, the entries would form a
//! chain of their own. `P` is its matrix for a round.

use super::kernel::VisitKernel;
use super::ring::Ring;
use crate::markov::krylov::Gmres;
use crate::markov::vector::{dot, norm, scale};

/// The spacing in `ln a`, which makes a reciprocal good to 2%.
const STEP: f64 = 1.5;
/// The least and greatest `aT` that count. Each leaves out 2% of the integral.
const REACH: [f64; 2] = [0.02, 4.0];

pub struct Rough {
    /// The stationary distribution of `P`.
    pub entering: Vec<f64>,
    /// `T_c`, for a vacant and a busy channel.
    pub lengths: Vec<[f64; 2]>,
    /// The mean length of a round, `1 / Σ_x π(x)/T(x)`.
    pub round: f64,
    /// `T_c` as it is if no channel forgets.
    frozen: Vec<[f64; 2]>,
}

impl Rough {
    pub fn new(ring: &Ring) -> Self {
        let entering = entering(ring);
        let (mut dist, mut frozen) = (entering.clone(), Vec::new());
        for kernel in ring.iter() {
            let lengths = kernel.lengths();
            let (vacant, busy) = lengths.split_at(dist.len());
            frozen.push([dot(vacant, &dist), dot(busy, &dist)]);
            dist = kernel.pass(&dist);
        }
        let lengths = blurred(ring, &frozen, mean_round(ring, &frozen));
        Self { entering, round: mean_round(ring, &lengths), lengths, frozen }
    }

    /// The terms of `1/T(x)` that have more than the `least` share of the hops. Each stands for
    /// rounds of about `1/a` slots, in which the channels forget less than in a mean one.
    pub fn reciprocal(&self, ring: &Ring, least: f64) -> Vec<Exponential> {
        let term = |a: f64| {
            let lengths = blurred(ring, &self.frozen, a.recip().min(self.round));
            let share = self.round * mean_term(ring, a, &lengths);
            (share > least).then_some(Exponential { a, weight: STEP * a, lengths })
        };
        nodes(&self.frozen).filter_map(term).collect()
    }

    /// The length of the rounds that hardly change the pattern, if there are any: the shortest if
    /// all channels outlast ten of them, or else the mean one if some channel outlasts two.
    pub fn slow_round(&self, ring: &Ring, reciprocal: &[Exponential]) -> Option<f64> {
        let rates = Vec::from_iter(ring.decays().iter().map(|decay| decay.rate));
        let shortest = reciprocal.iter().map(|term| term.round(ring)).fold(self.round, f64::min);
        if !rates.is_empty() && rates.iter().sum::<f64>() * shortest < 0.1 {
            return Some(shortest);
        }
        rates.iter().any(|rate| rate * self.round < 0.5).then_some(self.round)
    }
}

/// A term `weight · exp(−a T(x))`, with the `T_c` that it has.
pub struct Exponential {
    pub a: f64,
    pub weight: f64,
    pub lengths: Vec<[f64; 2]>,
}

impl Exponential {
    /// The mean length of the rounds that it stands for.
    fn round(&self, ring: &Ring) -> f64 {
        let visit = |(&[vacant, busy], kernel): (&[f64; 2], &VisitKernel)| {
            let least = vacant.min(busy);
            let [x, y] = [0, 1]
                .map(|b| kernel.basis.dist[b] * libm::exp(-self.a * ([vacant, busy][b] - least)));
            (x * vacant + y * busy) / (x + y)
        };
        self.lengths.iter().zip(ring.iter()).map(visit).sum()
    }
}

/// A channel that forgets within a `round` does not stand still: its visit has the mean length.
fn blurred(ring: &Ring, frozen: &[[f64; 2]], round: f64) -> Vec<[f64; 2]> {
    let blur = |(lengths, kernel): (&[f64; 2], &VisitKernel)| {
        let mean = dot(lengths, &kernel.basis.dist);
        let kept = if kernel.changes() { kernel.decay.size_after(0.5 * round) } else { 0.0 };
        lengths.map(|length| mean * libm::pow(length / mean, kept))
    };
    frozen.iter().zip(ring.iter()).map(blur).collect()
}

fn nodes(lengths: &[[f64; 2]]) -> impl Iterator<Item = f64> + use<> {
    let [least, most] =
        [f64::min, f64::max].map(|pick| lengths.iter().map(|&[a, b]| pick(a, b)).sum::<f64>());
    let nodes = (0..).map(move |k| REACH[0] / most * libm::exp(STEP * (f64::from(k) + 0.5)));
    nodes.take_while(move |a| a * least <= REACH[1])
}

fn mean_round(ring: &Ring, lengths: &[[f64; 2]]) -> f64 {
    nodes(lengths).map(|a| mean_term(ring, a, lengths)).sum::<f64>().recip()
}

/// The mean of a term under `π`.
fn mean_term(ring: &Ring, a: f64, lengths: &[[f64; 2]]) -> f64 {
    let factors = lengths.iter().zip(ring.iter()).map(|(lengths, kernel)| {
        let [vacant, busy] = kernel.basis.dist;
        vacant * libm::exp(-a * lengths[0]) + busy * libm::exp(-a * lengths[1])
    });
    STEP * a * factors.product::<f64>()
}

/// The distribution of the entry that rounds of `P` lead to.
fn entering(ring: &Ring) -> Vec<f64> {
    let round = |dist: &[f64]| ring.iter().fold(dist.to_vec(), |dist, kernel| kernel.pass(&dist));
    let even = round(&vec![1.0 / ring.entries() as f64; ring.entries()]);
    let mut dist = summed(round, &even, even.clone());
    dist.iter_mut().for_each(|mass| *mass = mass.max(0.0));
    let total: f64 = dist.iter().sum();
    scale(&mut dist, total.recip());
    if total.is_normal() { dist } else { even }
}

/// The `x` in `x (I − P) + (Σx) · dist = flow`, where `round` applies `P`. If `flow` has no
/// total, that is the sum of all that later rounds make of it.
pub fn summed(round: impl Fn(&[f64]) -> Vec<f64>, dist: &[f64], mut flow: Vec<f64>) -> Vec<f64> {
    /// Far finer than `P` is true of the real chain.
    const REDUCTION: f64 = 1e-6;
    if flow.len() > 1 {
        let target = REDUCTION * norm(&flow);
        Gmres::default().solve(&mut flow, target, |before, image| {
            let (after, total) = (round(before), before.iter().sum::<f64>());
            (0..dist.len()).for_each(|e| image[e] = before[e] - after[e] + total * dist[e]);
        });
    }
    flow
}
