//! Elimination of a banded chain without subtraction (Grassmann, Taksar and Heyman, 1985).
//!
//! `Q` holds the probabilities of transitions between states, and `exits` the probability of
//! leaving them all, so that each row sums to 1. The states are removed one by one. A pivot
//! `1 − Q[i][i]` is formed as the sum of the rest of its row, so every result keeps its relative
//! accuracy, however stiff the chain.

use std::ops::Range;

use super::sparse::Rows;
use super::vector::{add_scaled, vectorised};

/// A state that is left with a smaller probability than this is, as far as a double can tell, never
/// left.
pub const NEVER: f64 = 1e-280;

/// The LU factors of `I − Q`.
pub struct Factors {
    /// The transitions of each state to earlier ones, as they stood when those were removed.
    lower: Rows,
    /// For each state, the distribution of the later state that it reaches first: a dense run of
    /// entries from the least such state on.
    upper: Vec<f64>,
    /// For each state, that least one, and where its run lies in `upper`.
    runs: Vec<(usize, Range<usize>)>,
    pivots: Vec<f64>,
}

impl Factors {
    /// Removes states until none is left, or one can reach neither an exit nor a later state.
    /// `weight` gives the probability of an entry of `transitions`.
    pub fn new<T>(
        transitions: &Rows<T>,
        weight: impl Fn(&T) -> f64,
        exit: impl Fn(usize) -> f64,
    ) -> Self {
        let states = transitions.len();
        let mut factors = Self {
            lower: Rows::with_capacity(states, transitions.entry_count()),
            upper: Vec::with_capacity(2 * transitions.entry_count()),
            runs: Vec::with_capacity(states),
            pivots: Vec::with_capacity(states),
        };
        let mut row = vec![0.0; states];
        let mut exits = Vec::with_capacity(states);
        vectorised(
            #[inline(always)]
            || {
                for i in 0..states {
                    if i % 64 == 63 {
                        crate::interrupt::check();
                    }
                    // The row has entries only in `first..=i` and in `later..end`.
                    let (mut first, mut later, mut end, mut leaves) = (i, states, i + 1, exit(i));
                    for (j, entry) in transitions.row(i) {
                        row[*j] += weight(entry);
                        (first, end) = (first.min(*j), end.max(j + 1));
                        later = later.min(if *j > i { *j } else { states });
                    }
                    for j in first..i {
                        let prob = std::mem::take(&mut row[j]);
                        if prob != 0.0 {
                            let (from, onward) = factors.upper_row(j);
                            add_scaled(&mut row[from..], prob, onward);
                            if from + onward.len() > i + 1 {
                                later = later.min(from.max(i + 1));
                                end = end.max(from + onward.len());
                            }
                            leaves += prob * exits[j];
                            factors.lower.push(j, prob);
                        }
                    }
                    factors.lower.end_row();
                    let later = later.min(end);
                    let pivot = leaves + row[later..end].iter().sum::<f64>();
                    if pivot.abs() < NEVER {
                        break;
                    }
                    let (inverse, stored) = (pivot.recip(), factors.upper.len());
                    factors.upper.extend(row[later..end].iter().map(|prob| prob * inverse));
                    factors.runs.push((later, stored..factors.upper.len()));
                    factors.pivots.push(pivot);
                    exits.push(leaves * inverse);
                    row[i] = 0.0;
                    row[later..end].fill(0.0);
                }
            },
        );
        factors
    }

    /// Whether every state reaches an exit, so that `I − Q` has an inverse.
    pub fn is_complete(&self) -> bool {
        self.pivots.len() == self.lower.len()
    }

    #[inline(always)]
    fn upper_row(&self, state: usize) -> (usize, &[f64]) {
        let (from, run) = &self.runs[state];
        (*from, &self.upper[run.clone()])
    }

    /// Replaces `values`, a row of `WIDTH` rewards per step for each state, by `(I − Q)⁻¹ values`:
    /// the rewards that are collected before the exit.
    pub fn collect<const WIDTH: usize>(&self, values: &mut [[f64; WIDTH]]) {
        vectorised(
            #[inline(always)]
            || {
                for (i, pivot) in self.pivots.iter().enumerate() {
                    let mut sum = values[i];
                    for &(j, prob) in self.lower.row(i) {
                        add_scaled(&mut sum, prob, &values[j]);
                    }
                    let inverse = pivot.recip();
                    sum.iter_mut().for_each(|sum| *sum *= inverse);
                    values[i] = sum;
                }
                for i in (0..self.pivots.len()).rev() {
                    let mut sum = values[i];
                    let (from, probs) = self.upper_row(i);
                    for (&prob, later) in probs.iter().zip(&values[from..]) {
                        if prob != 0.0 {
                            add_scaled(&mut sum, prob, later);
                        }
                    }
                    values[i] = sum;
                }
            },
        );
    }

    /// Replaces the row vector `dist` by `dist (I − Q)⁻¹`: the visits to each state before the
    /// exit.
    pub fn visits(&self, dist: &mut [f64]) {
        for i in 0..self.pivots.len() {
            let (prob, (from, onward)) = (dist[i], self.upper_row(i));
            add_scaled(&mut dist[from..], prob, onward);
        }
        for (i, pivot) in self.pivots.iter().enumerate().rev() {
            dist[i] /= pivot;
            for &(j, prob) in self.lower.row(i) {
                dist[j] += dist[i] * prob;
            }
        }
    }
}

/// The stationary distribution of an irreducible chain.
pub fn stationary(transitions: &Rows) -> Vec<f64> {
    /// A long queue's distribution spans more than a double's range, so it is scaled down as it
    /// grows.
    const RESCALE_FROM: f64 = 1e20;
    let factors = Factors::new(transitions, |&prob| prob, |_| 0.0);
    let last = factors.pivots.len();
    let mut dist = vec![0.0; transitions.len()];
    dist[last] = 1.0;
    // Only `dist[first..end]` can be other than 0.
    let (mut first, mut end) = (last, last + 1);
    for i in (0..=last).rev() {
        dist[i] /= factors.pivots.get(i).unwrap_or(&1.0);
        if dist[i] > RESCALE_FROM {
            let factor = dist[i].recip();
            dist[first..end].iter_mut().for_each(|mass| *mass *= factor);
            while dist[end - 1] == 0.0 {
                end -= 1;
            }
        }
        for &(j, prob) in factors.lower.row(i) {
            dist[j] += dist[i] * prob;
            first = first.min(j);
        }
    }
    let total = super::vector::Sum::of(dist.iter().copied());
    dist.iter_mut().for_each(|mass| *mass /= total);
    dist
}

/// The total imbalance of flows under `dist`: the 1-norm of `dist · transitions − dist`.
pub fn imbalance(transitions: &Rows, dist: &[f64]) -> f64 {
    let mut net: Vec<f64> = dist.iter().map(|mass| -mass).collect();
    for (i, mass) in dist.iter().enumerate() {
        transitions.row(i).iter().for_each(|&(j, prob)| net[j] += mass * prob);
    }
    net.iter().map(|flow| flow.abs()).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn matrix<const N: usize>(dense: [[f64; N]; N]) -> Rows {
        let mut rows = Rows::with_capacity(0, 0);
        for row in dense {
            row.into_iter().enumerate().for_each(|(j, prob)| rows.push(j, prob));
            rows.end_row();
        }
        rows
    }

    #[test]
    fn periodic_chain_has_its_long_run_dist() {
        let dist = stationary(&matrix([[0.0, 1.0, 0.0], [0.5, 0.0, 0.5], [0.0, 1.0, 0.0]]));
        assert_eq!(dist, [0.25, 0.5, 0.25]);
    }

    #[test]
    fn stiff_chain_keeps_its_relative_accuracy() {
        let rare = 2f64.powi(-200);
        assert_eq!(stationary(&matrix([[1.0, rare], [3.0 * rare, 1.0]])), [0.75, 0.25]);
    }

    #[test]
    fn dist_beyond_the_range_of_a_double_does_not_overflow() {
        let mut rows = Rows::with_capacity(0, 0);
        for i in 0..2000usize {
            rows.push(i.saturating_sub(1), 0.8);
            rows.push((i + 1).min(1999), 0.2);
            rows.end_row();
        }
        let dist = stationary(&rows);
        assert!((dist[0] - 0.75).abs() < 1e-15 && dist[1999] == 0.0);
    }

    #[test]
    fn left_and_right_solves_invert_the_same_matrix() {
        let factors = Factors::new(&matrix([[0.5, 0.25], [0.5, 0.0]]), |&q| q, |i| [0.25, 0.5][i]);
        let (mut columns, mut row) = ([[1.0, 0.0], [0.0, 1.0]], [0.0, 1.0]);
        factors.collect(&mut columns);
        factors.visits(&mut row);
        let thirds = |values: [f64; 2]| values.map(|value| (value * 3e12).round() / 1e12);
        assert_eq!(columns.map(thirds), [[8.0, 2.0], [4.0, 4.0]]);
        assert_eq!(thirds(row), [4.0, 4.0]);
    }
}
