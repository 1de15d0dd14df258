//! Iterative refinement: solves balance equations by passes of correction, until the means stop
//! moving.
//!
//! Each pass weighs the unknowns by the current distribution, so that rare states which matter are
//! solved to a relative accuracy, and corrects the distribution with one cycle of GMRES. A small
//! residual can hide an error in a part of the chain that mixes very slowly. Such a part keeps what
//! it started with, so a chain that may have one is solved from two unlike starts, and the answers
//! must agree.

use super::solution::{Decline, Solution, difference};
use crate::markov::krylov::Gmres;
use crate::markov::vector::{norm, update};
use crate::system::{LongRun, Means};

/// Equations `A x = 0` for the stationary distribution `x` of a chain.
pub trait Balance {
    /// A distribution to start from. The `skewed` one is unlike the other in every variable.
    fn start(&self, skewed: bool) -> Vec<f64>;

    /// Makes `dist` a proper distribution again, and adapts the equations to it. Sets `scales` to
    /// the size that an error has in each unknown, with probabilities below `floor` counted as
    /// that.
    fn prepare(&mut self, dist: &mut [f64], floor: f64, scales: &mut [f64]);

    /// Sets `residual = −A dist`.
    fn residual(&mut self, dist: &[f64], residual: &mut [f64]);

    /// Sets `image = A change`.
    fn apply(&mut self, change: &[f64], image: &mut [f64]);

    /// The means under `dist`, and the collisions on each channel where those differ.
    fn long_run(&mut self, dist: &[f64]) -> LongRun;
}

/// How much a pass must reduce the residual, unless it reaches the noise of rounding. Two passes
/// then come near that noise, and the weights are renewed in between.
const REDUCTION: f64 = 1e-7;
const NOISE: f64 = 1e-15;
/// The relative change in the means that counts as none.
const SETTLED: f64 = 1e-10;
/// Probabilities below this are never resolved. It is that of four events of 1e-9 at once.
const LEAST_FLOOR: f64 = 1e-36;
/// Early passes are cut short, since a better distribution gives better weights and a better
/// preconditioner. Each that falls short of its target lets the next take half as many steps again.
const FIRST_STEPS: usize = 20;
/// Some tens of times what a job that does settle takes.
const MOST_PASSES: usize = 80;
const MOST_STEPS: usize = 6000;

/// The long-run means. How far two starts differ counts as imbalance. `mixes_well` tells that the
/// chain is known to have no very slow part.
pub fn solve(balance: &mut impl Balance, mixes_well: bool) -> Result<Solution, Decline> {
    let (first, error) = settle(balance, false)?;
    if mixes_well && error <= SETTLED {
        return Ok(first);
    }
    let (second, _) = settle(balance, true)?;
    let imbalance = first.imbalance.max(difference(&first.means, &second.means));
    Ok(Solution { imbalance, steps: first.steps + second.steps, ..first })
}

/// The solution from one start, and an estimate of its relative error.
fn settle(balance: &mut impl Balance, skewed: bool) -> Result<(Solution, f64), Decline> {
    let mut dist = balance.start(skewed);
    let [mut scales, mut change, mut unscaled] = [(); 3].map(|()| vec![0.0; dist.len()]);
    let mut gmres = Gmres::default();
    gmres.most_steps = FIRST_STEPS;
    let (mut steps, mut gap, mut floor) = (0, 1.0_f64, 1e-4);
    let mut previous = None::<Means>;
    for _ in 0..MOST_PASSES {
        balance.prepare(&mut dist, floor, &mut scales);
        change.copy_from_slice(&dist);
        update(&mut change, &scales, |mass, scale| mass / scale);
        let size = norm(&change);
        balance.residual(&dist, &mut change);
        update(&mut change, &scales, |flow, scale| flow / scale);
        let before = norm(&change);
        let target = (REDUCTION * before.min(size)).max(NOISE * size);
        let cycle = gmres.solve(&mut change, target, |direction, image| {
            unscaled.copy_from_slice(direction);
            update(&mut unscaled, &scales, |entry, scale| entry * scale);
            balance.apply(&unscaled, image);
            update(image, &scales, |entry, scale| entry / scale);
        });
        let moved = norm(&change) / size;
        update(&mut change, &scales, |entry, scale| entry * scale);
        update(&mut dist, &change, |mass, change| mass + change);
        (steps, gap) = (steps + cycle.steps, gap.min(cycle.gap));
        let long_run = balance.long_run(&dist);
        let means = long_run.means;
        if steps > MOST_STEPS || !cycle.residual.is_finite() {
            break;
        }
        if cycle.residual > target {
            gmres.most_steps += gmres.most_steps / 2;
            previous = None;
            continue;
        }
        let residual = cycle.residual / size;
        let still = previous.is_some_and(|last| difference(&last, &means) <= SETTLED);
        if still && (residual <= 10.0 * NOISE || moved <= SETTLED) {
            return Ok((Solution::new(long_run, residual, steps), residual.max(NOISE) / gap));
        }
        previous = Some(means);
        if before <= 10.0 * size {
            floor = (floor * 1e-8).max(LEAST_FLOOR);
        }
    }
    Err(Decline::NoConvergence)
}
