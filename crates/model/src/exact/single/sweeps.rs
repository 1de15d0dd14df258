//! The fast route: all channels in moments, and GMRES on whole sweeps of `N` hops.
//!
//! A hop rotates the channels, which puts its eigenvalues near the `N`-th roots of unity. A sweep
//! gathers them near the real axis, and spares `N − 1` of every `N` orthogonalisations. The route
//! subtracts and bounds only the norm of its error, so it declines stiff jobs.
//!
//! Corrections are found in single precision while that gains enough, which halves their cost. The
//! law itself, and the residual that judges it, are always in double precision.

use super::hop::Hop;
use super::small::SmallChain;
use super::visit::{Tallies, Visit};
use super::{RARE, entries_mix_well, orders};
use crate::exact::algebra::krylov::{Cycle, Gmres};
use crate::exact::algebra::vector::{Aligned, Real, norm, update};
use crate::exact::protocol::{self, gap};
use crate::exact::{Solution, difference};
use crate::system::System;

/// The least share of busy or vacant time that the route takes.
const LEAST_SHARE: f64 = 1e-4;
/// The relative residual to aim for, and the one below which rounding leaves nothing to gain.
const TARGET: f64 = 4e-15;
const ROUNDING: f64 = 4e-14;
/// The relative error in the means that a residual may stand for: to stop early, and at all.
const SMALL_ERROR: f64 = 2e-11;
const MOST_ERROR: f64 = 5e-10;
/// The fewest unknowns for which single precision pays, and the reduction to ask of a cycle in it.
const ROUGH_FROM: usize = 512;
const ROUGH_REDUCTION: f64 = 1e-6;
/// A residual that is usually small enough to stop early.
const ROUGH_TARGET: f64 = 1e-12;
/// Single precision ends once a cycle reduces the residual by less than this, or sees a gap this
/// small, which may then be its own rounding.
const ROUGH_LIMIT: f64 = 1e-4;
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
    let mut matrices = orders::matrices(system, chain, &whole)?;
    matrices.iter_mut().for_each(|matrix| basis.change(matrix, entries));
    let hop = Hop::new(matrices, entries);
    let length = entries << system.channels;
    let rough_hop = if length >= ROUGH_FROM { hop.rough() } else { None };
    let mut rough = rough_hop.map(|hop| Sweep::new(hop, system.channels, entries));
    let mut sweep = Sweep::new(hop, system.channels, entries);

    let mut law = vec![0.0; length];
    law[..entries].fill(1.0 / entries as f64);
    let mut progress = Progress { steps: 0, gap: 1.0 };
    let mut previous = f64::INFINITY;
    // The first correction needs no residual in double precision.
    rough = rough.and_then(|mut rough| {
        rough.find_imbalance(&law.iter().map(|&mass| mass as f32).collect::<Vec<_>>());
        previous = norm(&rough.imbalance);
        let cycle = rough.correct(&mut law, 1.0, ROUGH_REDUCTION * previous);
        progress.add_rough(cycle).then_some(rough)
    });
    for _ in 0..MOST_CYCLES {
        let entering = basis.chances(&sweep.find_imbalance(&law));
        let (residual, size) = (norm(&sweep.imbalance), norm(&law));
        let at_the_end = residual <= ROUNDING * size;
        if residual <= SMALL_ERROR * size {
            let means = tallies.means(&entering);
            let error = residual.max(f64::EPSILON * size) / progress.gap;
            let allowed = if at_the_end { MOST_ERROR } else { SMALL_ERROR };
            let harmless = |busy| {
                difference(&means, &tallies.means(&basis.shifted(&entering, busy, error)))
                    <= allowed
            };
            if harmless(0) && harmless(1) {
                return Some(Solution { means, residual: residual / size, steps: progress.steps });
            }
        }
        if at_the_end || residual.is_nan() {
            return None;
        }
        rough = rough.filter(|_| residual <= ROUGH_LIMIT * previous);
        if let Some(single) = &mut rough {
            update(&mut single.imbalance, &sweep.imbalance, |_, flow| (flow / residual) as f32);
            let aim = if residual > 10.0 * ROUGH_TARGET { ROUGH_TARGET } else { 0.0 };
            let reduction = (aim.max(TARGET * size) / residual).max(ROUGH_REDUCTION);
            let cycle = single.correct(&mut law, residual, reduction);
            previous = residual * (reduction / ROUGH_REDUCTION);
            rough = rough.filter(|_| progress.add_rough(cycle));
        } else {
            let cycle = sweep.correct(&mut law, 1.0, TARGET * size);
            if cycle.residual > 0.9 * residual {
                return None;
            }
            progress.add(cycle);
        }
    }
    None
}

/// The steps taken so far, and the least gap that they showed.
struct Progress {
    steps: usize,
    gap: f64,
}

impl Progress {
    fn add(&mut self, cycle: Cycle) {
        self.steps += cycle.steps;
        self.gap = self.gap.min(cycle.gap);
    }

    /// Adds a cycle in single precision, and tells whether that precision was enough.
    fn add_rough(&mut self, cycle: Cycle) -> bool {
        let enough = cycle.gap >= ROUGH_LIMIT;
        self.add(if enough { cycle } else { Cycle { gap: 1.0, ..cycle } });
        enough
    }
}

/// The balance of a whole sweep, in one precision.
struct Sweep<T> {
    hop: Hop<T>,
    hops: usize,
    entries: usize,
    imbalance: Aligned<T>,
    spare: Aligned<T>,
    gmres: Gmres<T>,
}

impl<T: Real> Sweep<T> {
    fn new(hop: Hop<T>, hops: usize, entries: usize) -> Self {
        let [imbalance, spare] = [(); 2].map(|()| Aligned::zeros(entries << hops));
        Self { hop, hops, entries, imbalance, spare, gmres: Gmres::default() }
    }

    /// Sets the imbalance of `law`, and returns the two moments of the channel being entered. They
    /// are averaged over the sweep, which gives the stationary law even where hops have a period.
    fn find_imbalance(&mut self, law: &[T]) -> Vec<f64> {
        let mut entering = vec![0.0; 2 * self.entries];
        let share = 1.0 / self.hops as f64;
        go_round(&self.hop, self.hops, law, [&mut self.imbalance, &mut self.spare], |law| {
            entering.iter_mut().zip(law).for_each(|(sum, &moment)| *sum += share * moment.into());
        });
        update(&mut self.imbalance, law, |after, before| after - before);
        entering
    }

    /// Adds to `law` the change that removes the imbalance, which is in multiples of `unit`.
    fn correct(&mut self, law: &mut [f64], unit: f64, target: f64) -> Cycle {
        let entries = self.entries;
        let cycle = self.gmres.solve(&mut self.imbalance, target, |direction, image| {
            go_round(&self.hop, self.hops, direction, [image, &mut self.spare], |_| ());
            update(image, direction, |after, before| before - after);
            // Holding the total makes the equations regular.
            let total: f64 = direction[..entries].iter().map(|&mass| mass.into()).sum();
            let share = T::rounded(total / entries as f64);
            image[..entries].iter_mut().for_each(|entry| *entry = *entry + share);
        });
        update(law, &self.imbalance, |mass, change| mass + unit * change.into());
        cycle
    }
}

/// Sets `after` to `before` some hops later, and shows `watch` the vector after each.
fn go_round<T: Real>(
    hop: &Hop<T>,
    hops: usize,
    before: &[T],
    [after, spare]: [&mut [T]; 2],
    mut watch: impl FnMut(&[T]),
) {
    let (mut now, mut next) = if hops.is_multiple_of(2) { (spare, after) } else { (after, spare) };
    hop.apply(before, now);
    watch(now);
    for _ in 1..hops {
        hop.apply(now, next);
        std::mem::swap(&mut now, &mut next);
        watch(now);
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
    fn change(&self, matrix: &mut [f64], entries: usize) {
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
    }

    /// The chances that go with the first and second moments of each entry.
    fn chances(&self, moments: &[f64]) -> Vec<f64> {
        let (first, second) = moments.split_at(moments.len() / 2);
        let side = |share: f64, sigma: f64| {
            first.iter().zip(second).map(move |(first, second)| share * first + sigma * second)
        };
        side(self.law[0], -self.sigma).chain(side(self.law[1], self.sigma)).collect()
    }

    /// `chances` with an error of this norm put wholly on the vacant or the busy channel.
    fn shifted(&self, chances: &[f64], busy: usize, error: f64) -> Vec<f64> {
        let entries = chances.len() / 2;
        let shift = error * (self.law[busy] / entries as f64).sqrt();
        let mut shifted = chances.to_vec();
        shifted[busy * entries..][..entries].iter_mut().for_each(|mass| *mass += shift);
        shifted
    }
}
