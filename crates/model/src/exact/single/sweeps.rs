//! The fast route: all channels in moments, and GMRES on whole sweeps of `N` hops.
//!
//! A hop rotates the channels, which puts its eigenvalues near the `N`-th roots of unity. A sweep
//! gathers them near the real axis, and spares `N − 1` of every `N` orthogonalisations. The route
//! subtracts and bounds only the norm of its error, so it declines stiff jobs.

use super::hop::{Hop, for_each_order};
use super::small::SmallChain;
use super::visit::{Tallies, Visit};
use super::{RARE, entries_mix_well};
use crate::exact::algebra::krylov::Gmres;
use crate::exact::algebra::vector::{norm, update};
use crate::exact::protocol::{self, gap};
use crate::exact::{Solution, difference};
use crate::system::System;

/// The least share of busy or vacant time that the route takes.
const LEAST_SHARE: f64 = 1e-4;
/// The relative residual to aim for, and the one to accept.
const TARGET: f64 = 4e-15;
const ACCEPTED: f64 = 4e-14;
/// The relative error in the means that the residual may stand for.
const MOST_ERROR: f64 = 5e-10;
const MOST_CYCLES: usize = 60;

/// Whether the chain is sure to have no part so slow that a residual would not show it.
pub fn suits(system: &System) -> bool {
    let [vacant, busy] = protocol::long_run(system.pu);
    gap(system.pu) >= RARE && vacant.min(busy) >= LEAST_SHARE && entries_mix_well(system)
}

/// `None` if the result would not be accurate enough.
pub fn solve(system: &System, chain: &SmallChain) -> Option<Solution> {
    let entries = chain.entries();
    let basis = Moments::of(system);
    let whole = Visit::of_order(system, chain, 0)?;
    let tallies = Tallies::new(system, &whole)?;
    let matrices = for_each_order(system.channels, entries, |k| {
        let matrix =
            if k == 0 { whole.matrix() } else { Visit::of_order(system, chain, k)?.matrix() };
        Some(basis.change(matrix, entries))
    })?;
    let length = entries << system.channels;
    let mut sweep =
        Sweep { hop: Hop::new(matrices, entries), hops: system.channels, spare: vec![0.0; length] };

    let (mut law, mut change) = (vec![0.0; length], vec![0.0; length]);
    law[..entries].fill(1.0 / entries as f64);
    let mut gmres = Gmres::default();
    let (mut steps, mut least_gap) = (0, 1.0_f64);
    for _ in 0..MOST_CYCLES {
        // The mean over a sweep is the stationary law even where the hops have a period.
        let mut entering = vec![0.0; 2 * entries];
        sweep.apply(&law, &mut change, |law| {
            entering.iter_mut().zip(law).for_each(|(sum, moment)| *sum += moment);
        });
        update(&mut change, &law, |after, before| after - before);
        let (residual, size) = (norm(&change), norm(&law));
        if residual <= ACCEPTED * size {
            entering.iter_mut().for_each(|sum| *sum /= system.channels as f64);
            let error = residual.max(f64::EPSILON * size) / least_gap;
            let law = basis.chances(&entering);
            let means = tallies.means(&law);
            // Put the whole error on each kind of start in turn.
            let trusted = (0..2).all(|busy| {
                let mut shifted = law.clone();
                let shift = error * (basis.law[busy] / entries as f64).sqrt();
                shifted[busy * entries..][..entries].iter_mut().for_each(|mass| *mass += shift);
                difference(&means, &tallies.means(&shifted)) <= MOST_ERROR
            });
            return trusted.then_some(Solution { means, residual: residual / size, steps });
        }
        let cycle = gmres.solve(&mut change, TARGET * size, |direction, image| {
            sweep.apply(direction, image, |_| ());
            update(image, direction, |after, before| before - after);
            // Holding the total at 1 makes the equations regular.
            let total = direction[..entries].iter().sum::<f64>() / entries as f64;
            image[..entries].iter_mut().for_each(|entry| *entry += total);
        });
        if cycle.residual.is_nan() || cycle.residual > 0.9 * residual {
            return None;
        }
        update(&mut law, &change, |mass, change| mass + change);
        steps += cycle.steps;
        least_gap = least_gap.min(cycle.gap);
    }
    None
}

struct Sweep {
    hop: Hop,
    hops: usize,
    spare: Vec<f64>,
}

impl Sweep {
    /// Sets `after` to `before` one sweep later, and shows `watch` the vector after each hop.
    fn apply(&mut self, before: &[f64], after: &mut [f64], mut watch: impl FnMut(&[f64])) {
        let (mut now, mut next) = (after, &mut self.spare[..]);
        if self.hops.is_multiple_of(2) {
            std::mem::swap(&mut now, &mut next);
        }
        self.hop.apply(before, now);
        watch(now);
        for _ in 1..self.hops {
            self.hop.apply(now, next);
            std::mem::swap(&mut now, &mut next);
            watch(now);
        }
    }
}

/// The change between a channel's chances `(vacant, busy)` and its moments `(1, (busy − ρ)/σ)`.
struct Moments {
    law: [f64; 2],
    sigma: f64,
}

impl Moments {
    fn of(system: &System) -> Self {
        let law = protocol::long_run(system.pu);
        Self { law, sigma: (law[0] * law[1]).sqrt() }
    }

    /// Writes the own channel of a visit's matrix in moments, on both sides.
    fn change(&self, mut matrix: Vec<f64>, entries: usize) -> Vec<f64> {
        let ([vacant, busy], sigma) = (self.law, self.sigma);
        let (from_vacant, from_busy) = matrix.split_at_mut(2 * entries * entries);
        for (x, y) in from_vacant.iter_mut().zip(from_busy) {
            (*x, *y) = (vacant * *x + busy * *y, sigma * (*y - *x));
        }
        let (down, up) = (busy / sigma, vacant / sigma);
        for row in matrix.chunks_mut(2 * entries) {
            let (to_vacant, to_busy) = row.split_at_mut(entries);
            for (x, y) in to_vacant.iter_mut().zip(to_busy) {
                (*x, *y) = (*x + *y, up * *y - down * *x);
            }
        }
        matrix
    }

    /// The chances that go with the first and second moments of each entry.
    fn chances(&self, moments: &[f64]) -> Vec<f64> {
        let (first, second) = moments.split_at(moments.len() / 2);
        let side = |share: f64, sigma: f64| {
            first.iter().zip(second).map(move |(first, second)| share * first + sigma * second)
        };
        side(self.law[0], -self.sigma).chain(side(self.law[1], self.sigma)).collect()
    }
}
