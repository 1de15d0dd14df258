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
}

impl Rough {
    pub fn new(ring: &Ring) -> Self {
        let mut rough = Self { entering: entering(ring), lengths: Vec::new(), round: 0.0 };
        let mut dist = rough.entering.clone();
        for kernel in ring.iter() {
            let (vacant, busy) = kernel.lengths.split_at(dist.len());
            rough.lengths.push([dot(vacant, &dist), dot(busy, &dist)]);
            dist = kernel.pass(&dist);
        }
        // A channel that forgets within a round does not stand still: its visit has the mean
        // length.
        let half_round = 0.5 * rough.mean_round(ring);
        for (lengths, kernel) in rough.lengths.iter_mut().zip(ring.iter()) {
            let mean = dot(lengths, &kernel.basis.dist);
            let kept = if kernel.changes() { kernel.decay.size_after(half_round) } else { 0.0 };
            *lengths = lengths.map(|length| mean * libm::pow(length / mean, kept));
        }
        rough.round = rough.mean_round(ring);
        rough
    }

    /// The least and the greatest `T(x)`.
    pub fn range(&self) -> [f64; 2] {
        [f64::min, f64::max].map(|pick| self.lengths.iter().map(|&[a, b]| pick(a, b)).sum())
    }

    /// The terms of `1/T(x)`, by rising `a`.
    pub fn reciprocal(&self, ring: &Ring) -> Vec<Exponential> {
        let [least, most] = self.range();
        let nodes = (0..).map(|k| REACH[0] / most * libm::exp(STEP * (f64::from(k) + 0.5)));
        let term = |a: f64| {
            let factors = self.lengths.iter().zip(ring.iter()).map(|(lengths, kernel)| {
                let [vacant, busy] = kernel.basis.dist;
                vacant * libm::exp(-a * lengths[0]) + busy * libm::exp(-a * lengths[1])
            });
            Exponential { a, weight: STEP * a, mean: STEP * a * factors.product::<f64>() }
        };
        nodes.take_while(|a| a * least <= REACH[1]).map(term).collect()
    }

    fn mean_round(&self, ring: &Ring) -> f64 {
        self.reciprocal(ring).iter().map(|term| term.mean).sum::<f64>().recip()
    }
}

/// A term `weight · exp(−a T(x))`, with its mean under `π`.
pub struct Exponential {
    pub a: f64,
    pub weight: f64,
    pub mean: f64,
}

/// The distribution of the entry that rounds of `P` lead to.
fn entering(ring: &Ring) -> Vec<f64> {
    let even =
        passed(ring, ring.system.channels, &vec![1.0 / ring.entries() as f64; ring.entries()]);
    let mut dist = summed(ring, ring.system.channels, &even, even.clone());
    dist.iter_mut().for_each(|mass| *mass = mass.max(0.0));
    let total: f64 = dist.iter().sum();
    scale(&mut dist, total.recip());
    if total.is_normal() { dist } else { even }
}

/// `dist · P`, for a round of so many hops.
fn passed(ring: &Ring, hops: usize, dist: &[f64]) -> Vec<f64> {
    ring.iter().take(hops).fold(dist.to_vec(), |dist, kernel| kernel.pass(&dist))
}

/// The `x` in `x (I − P) + (Σx) · dist = flow`. If `flow` has no total, that is the sum of all that
/// later rounds make of it.
pub fn summed(ring: &Ring, hops: usize, dist: &[f64], mut flow: Vec<f64>) -> Vec<f64> {
    /// Far finer than `P` is true of the real chain.
    const REDUCTION: f64 = 1e-6;
    if flow.len() > 1 {
        let target = REDUCTION * norm(&flow);
        Gmres::default().solve(&mut flow, target, |before, image| {
            let (after, total) = (passed(ring, hops, before), before.iter().sum::<f64>());
            (0..dist.len()).for_each(|e| image[e] = before[e] - after[e] + total * dist[e]);
        });
    }
    flow
}
