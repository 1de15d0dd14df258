//! The route `hops_alike`, the fast one: all channels in the eigenbasis, and GMRES on whole rounds
//! of `N` hops.
//!
//! With `H` the matrix of one [`Hop`], the distribution `v` on entering a channel meets
//! `v = v H^N`. From a guess `v`, each cycle of GMRES finds the change `d` in
//!
//! ```text
//! d (I − H^N + T) = v H^N − v
//! ```
//!
//! where `T` spreads a vector's total over the entries, which keeps the distribution's total at 1.
//!
//! A hop rotates the channels, which puts its eigenvalues near the `N`-th roots of unity. A round
//! gathers them near the real axis, and spares `N − 1` of every `N` orthogonalisations. For a small
//! job a [`GaussSeidel`] stands in for `H^N`, with an `N`-th of the work and of the unknowns.
//!
//! The distribution's error is about the residual over the least *gap* that GMRES saw. The route
//! accepts a distribution once an error of that size, put where it does most harm, would not move
//! the means. It subtracts and bounds only that norm, so it takes no stiff job.
//!
//! For all but small jobs, changes are found in single precision while that gains enough, which halves
//! the cost. The distribution itself, and the residual that judges it, are always in double precision.

mod gauss_seidel;
mod orders;
mod round;

use super::hop::Hop;
use crate::exact::solution::{Decline, Solution, difference};
use crate::exact::structure::local::LocalChain;
use crate::exact::visits::eigenbasis::Eigenbasis;
use crate::markov::krylov::{Cycle, Gmres};
use crate::markov::vector::{Aligned, Real, norm, update};
use crate::system::System;
use gauss_seidel::GaussSeidel;
use round::{Hops, RoundMap};

/// The relative residual to aim for, some twenty roundings, and the one below which the rounding
/// of a round's products leaves nothing to gain.
const TARGET: f64 = 4e-15;
const ROUNDING: f64 = 4e-14;
/// The relative error in the means that a residual may stand for: to
/// stop early, and once no more can be gained.
const SMALL_ERROR: f64 = 2e-11;
const MOST_ERROR: f64 = 5e-10;
/// The fewest unknowns for which single precision saves more than making its matrices costs.
const SINGLE_FROM: usize = 512;
/// The same for a sweep, in entries: smaller matrices already fit the first-level cache.
const SINGLE_SWEEP_FROM: usize = 12;
/// The reduction to ask of a cycle in it: about ten of its roundings.
const SINGLE_REDUCTION: f64 = 1e-6;
/// What two such cycles leave, and usually small enough to stop early.
const SINGLE_TARGET: f64 = 1e-12;
/// It is given up once a cycle reduces the residual by less than this, or sees a gap this small,
/// which may then be its own rounding.
const SINGLE_LIMIT: f64 = 1e-4;
/// Most jobs take three. Only one whose basis is cut short by its size takes dozens.
const MOST_CYCLES: usize = 60;

pub fn solve(system: &System, chain: &LocalChain) -> Result<Solution, Decline> {
    let (matrices, rewards) = orders::of(chain, system.channels)?;
    let (entries, basis) = (chain.entries(), Eigenbasis::of(chain.pu));
    let (mut round, mut single) = rounds(matrices, entries);

    let mut dist = vec![0.0; round.imbalance.len()];
    dist[..entries].fill(1.0 / entries as f64);
    let mut progress = Progress { steps: 0, gap: 1.0 };
    let mut previous = f64::INFINITY;
    // The first correction needs no residual in double precision.
    single = single.and_then(|mut single| {
        single.find_imbalance(&dist.iter().map(|&mass| mass as f32).collect::<Vec<_>>());
        previous = norm(&single.imbalance);
        let cycle = single.correct(&mut dist, 1.0, SINGLE_REDUCTION * previous);
        progress.add_single(cycle).then_some(single)
    });
    for _ in 0..MOST_CYCLES {
        let entering = basis.probs(&round.find_imbalance(&dist));
        let (residual, size) = (norm(&round.imbalance), norm(&dist));
        let at_the_end = residual <= ROUNDING * size;
        if residual <= SMALL_ERROR * size {
            let means = rewards.means(system.su, &entering);
            let error = residual.max(f64::EPSILON * size) / progress.gap;
            let allowed = if at_the_end { MOST_ERROR } else { SMALL_ERROR };
            let harmless = |busy| {
                difference(
                    &means,
                    &rewards.means(system.su, &basis.shifted(&entering, busy, error)),
                ) <= allowed
            };
            if harmless(0) && harmless(1) {
                return Ok(Solution::of(vec![means], residual / size, progress.steps));
            }
        }
        if at_the_end || residual.is_nan() {
            return Err(Decline::Stiff);
        }
        single = single.filter(|_| residual <= SINGLE_LIMIT * previous);
        if let Some(cheap) = &mut single {
            update(&mut cheap.imbalance, &round.imbalance, |_, flow| (flow / residual) as f32);
            let aim = if residual > 10.0 * SINGLE_TARGET { SINGLE_TARGET } else { 0.0 };
            let reduction = (aim.max(TARGET * size) / residual).max(SINGLE_REDUCTION);
            let cycle = cheap.correct(&mut dist, residual, reduction);
            previous = residual * (reduction / SINGLE_REDUCTION);
            single = single.filter(|_| progress.add_single(cycle));
        } else {
            let cycle = round.correct(&mut dist, 1.0, TARGET * size);
            if cycle.residual > 0.9 * residual {
                break;
            }
            progress.add(cycle);
        }
    }
    Err(Decline::NoConvergence)
}

/// The round that the matrices of all orders make, and its copy in single precision if that is
/// worth having.
fn rounds(matrices: Vec<Vec<f64>>, entries: usize) -> (Round<f64>, Option<Round<f32>>) {
    if let Some(sweep) = GaussSeidel::new(&matrices, entries) {
        let single = (entries >= SINGLE_SWEEP_FROM).then(|| GaussSeidel::new(&matrices, entries));
        return (Round::new(sweep, entries), single.flatten().map(|it| Round::new(it, entries)));
    }
    let (channels, hop) = (matrices.len(), Hop::new(matrices, entries));
    let single = if entries << channels >= SINGLE_FROM { hop.single() } else { None };
    let single = single.map(|hop| Round::new(Hops::new(hop, channels, entries), entries));
    (Round::new(Hops::new(hop, channels, entries), entries), single)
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
    fn add_single(&mut self, cycle: Cycle) -> bool {
        let enough = cycle.gap >= SINGLE_LIMIT;
        self.add(if enough { cycle } else { Cycle { gap: 1.0, ..cycle } });
        enough
    }
}

/// The balance of a whole round, in one precision.
struct Round<T> {
    map: Box<dyn RoundMap<T>>,
    entries: usize,
    imbalance: Aligned<T>,
    gmres: Gmres<T>,
}

impl<T: Real> Round<T> {
    fn new(map: impl RoundMap<T> + 'static, entries: usize) -> Self {
        let imbalance = Aligned::zeros(map.unknowns());
        Self { map: Box::new(map), entries, imbalance, gmres: Gmres::default() }
    }

    /// Sets the imbalance of `dist`, and returns the two components of the channel being entered.
    fn find_imbalance(&mut self, dist: &[T]) -> Vec<f64> {
        let mut entering = vec![0.0; 2 * self.entries];
        self.map.go(dist, &mut self.imbalance, &mut |share, dist| {
            entering
                .iter_mut()
                .zip(dist)
                .for_each(|(sum, &component)| *sum += share * component.into());
        });
        update(&mut self.imbalance, dist, |after, before| after - before);
        entering
    }

    /// Adds to `dist` the change that removes the imbalance, which is in multiples of `unit`.
    fn correct(&mut self, dist: &mut [f64], unit: f64, target: f64) -> Cycle {
        let entries = self.entries;
        let cycle = self.gmres.solve(&mut self.imbalance, target, |direction, image| {
            self.map.go(direction, image, &mut |_, _| ());
            update(image, direction, |after, before| before - after);
            // Holding the total makes the equations regular.
            let total: f64 = direction[..entries].iter().map(|&mass| mass.into()).sum();
            let share = T::rounded(total / entries as f64);
            image[..entries].iter_mut().for_each(|entry| *entry = *entry + share);
        });
        update(dist, &self.imbalance, |mass, change| mass + unit * change.into());
        cycle
    }
}
