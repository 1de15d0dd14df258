//! Anderson's mixing (1965), which gets from an iteration `v ← v + p(v)` what GMRES would.
//!
//! Of the last few steps `p_i`, taken from `v_i`, the weights `c_i` with sum 1 that make
//! `|Σ c_i p_i|` least give the next distribution, `Σ c_i (v_i + p_i)`. With `B` the matrix of the
//! steps' dot products, they are in proportion to `B⁻¹ 1`.

use faer::Mat;
use faer::linalg::solvers::Solve;

use super::low_rank::Workspace;
use super::tensor::Train;

/// The steps that are kept. More gain little, since the older ones were truncated coarsely.
const DEPTH: usize = 8;
/// Added to the diagonal of `B`, relative to it. A step is known to about its square root, so no
/// finer cancellation between steps means anything.
const DAMPING: f64 = 1e-4;

#[derive(Default)]
pub struct Anderson {
    /// `p_i`, and `v_i + p_i`.
    history: Vec<[Train; 2]>,
    /// `B`, up to its diagonal, by rows.
    products: Vec<Vec<f64>>,
}

impl Anderson {
    /// Takes a step and the distribution that it leads to, and returns the next distribution.
    /// `noise` is the length of the error in the step. It counts against the step, which may be
    /// short by chance.
    pub fn next(
        &mut self,
        step: Train,
        reached: Train,
        noise: f64,
        tolerance: f64,
        space: &mut Workspace,
    ) -> Train {
        // An older step that is shorter was blind to something that finer truncation now shows.
        if self.history.last().is_some_and(|[last, _]| last.norm() < step.norm()) {
            *self = Self::default();
        } else if self.history.len() == DEPTH {
            self.history.remove(0);
            self.products.remove(0);
            self.products.iter_mut().for_each(|row| _ = row.remove(0));
        }
        let mut row: Vec<f64> = self.history.iter().map(|[old, _]| step.dot(old, space)).collect();
        row.push(step.norm() * step.norm() * (1.0 + DAMPING) + noise * noise);
        self.products.push(row);
        self.history.push([step, reached]);

        // The steps differ in length by many orders, so `B` is scaled to a diagonal of 1.
        let count = self.history.len();
        let scales: Vec<f64> = (0..count).map(|i| self.products[i][i].sqrt().recip()).collect();
        let product =
            |i: usize, j: usize| self.products[i.max(j)][i.min(j)] * scales[i] * scales[j];
        let factors = Mat::from_fn(count, count, product).partial_piv_lu();
        let solved = factors.solve(Mat::from_fn(count, 1, |i, _| scales[i]));
        let weights = (0..count).map(|i| solved[(i, 0)] * scales[i]);
        let total: f64 = weights.clone().sum();
        let parts = weights.zip(&self.history).map(|(weight, [_, dist])| (weight / total, dist));
        Train::sum(&parts.collect::<Vec<_>>(), tolerance, space)
    }
}
