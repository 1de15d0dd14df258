//! The route `hops_unequal`: unequal channels, with one unknown for each pattern and entry. It also
//! takes alike channels that alternate, which are slow in a way that `hops_stiff` cannot sum out,
//! and slow ones under saturated traffic, for which it needs far fewer steps than `hops_stiff`.
//!
//! GMRES solves the equations of [`balance`], in cycles. Each cycle starts from the residual that
//! the last one really left, so what it changes in the means is the error that they had. That
//! change is the route's estimate of its error. Once the residual is mere rounding, the change is
//! what rounding does to the means. But a correction below the distribution's last digit changes
//! nothing, so the estimate is at least what that digit is worth. That counts where a rare visit is
//! very long.

mod alike;
mod balance;
mod basis;
mod hop;

use crate::exact::solution::{Decline, FINEST, Solution};
use crate::exact::structure::local::LocalChain;
use crate::exact::structure::stiffness::entries_mix_well;
use crate::exact::visits::ring::Ring;
use crate::exact::visits::rough::Rough;
use crate::markov::krylov::Gmres;
use crate::markov::vector::{Aligned, norm, update};
use crate::system::System;
use balance::Balance;
pub use balance::LEAST_BITS;
pub use hop::MOST_TABULATED;

/// What the first cycle leaves of the residual, which is enough for most jobs.
const FIRST_REDUCTION: f64 = 1e-12;
/// What a later cycle leaves. It then finds the error to about as many digits.
const REDUCTION: f64 = 1e-3;
/// A change in the means that needs no further cycle: a quarter of what counts as conclusive.
const SETTLED: f64 = 5e-11;
/// After the first cycle, two more reach rounding, and two more show what it does.
const FULL_CYCLES: usize = 5;
/// A queue of a thousand frames can need two thousand steps; what needs more is not converging.
const MOST_STEPS: usize = 6000;
/// Where `hops_stiff` can take over, more steps than this would take longer than it does.
const FEW_STEPS: usize = 40;
/// And a greater error than this would give up digits that `hops_stiff` keeps.
const STIFF_ERROR: f64 = 1e-12;

/// A part of the chain may mix so slowly that no residual shows it, and then keeps what it started
/// with. So unless the entries are known to mix well, a second, unlike start must agree.
pub fn solve(
    system: &System,
    chains: &[LocalChain],
    gives_up_early: bool,
) -> Result<Solution, Decline> {
    let ring = &Ring::new(system, chains)?;
    let first = settle_from(ring, Rough::new(ring), gives_up_early)?;
    if gives_up_early && first.imbalance > STIFF_ERROR {
        return Err(Decline::Stiff);
    } else if ring.entries() == 1 || entries_mix_well(system) {
        return Ok(first);
    }
    let mut skewed = Rough::new(ring);
    let weights = (1..=ring.entries()).map(|entry| (entry + 4 * (entry % 2)) as f64);
    let total: f64 = weights.clone().sum();
    skewed.entering = weights.map(|weight| weight / total).collect();
    let second = settle_from(ring, skewed, gives_up_early)?;
    let imbalance = first.imbalance.max(ring.distance(FINEST, &first, &second));
    Ok(Solution { imbalance, steps: first.steps + second.steps, ..first })
}

fn settle_from(ring: &Ring, rough: Rough, gives_up_early: bool) -> Result<Solution, Decline> {
    let mut balance = Balance::new(ring, rough);
    let mut dist = Aligned::zeros(balance.unknowns());
    let mut excess = balance.right_side();
    excess.iter_mut().for_each(|value| *value = -*value);
    let mut target = FIRST_REDUCTION * norm(&excess);
    let (mut gmres, mut steps) = (Gmres::default(), 0);
    let (mut previous, mut changes) = (None, Vec::new());
    let most_steps = if gives_up_early { FEW_STEPS } else { MOST_STEPS };
    while steps < most_steps {
        gmres.most_steps = most_steps - steps;
        let cycle = gmres.solve(&mut excess, target, |dist, image| balance.apply(dist, image));
        steps += cycle.steps.max(1);
        update(&mut dist, &excess, |mass: f64, excess| mass - excess);
        let starts = balance.excess(&dist, &mut excess);
        let solution = ring.solution(&starts);
        let residual = norm(&excess);
        if !residual.is_finite() {
            return Err(Decline::Underflow);
        }
        if cycle.residual > target {
            // The basis was full. The next cycle goes on towards the same target.
            continue;
        }
        if let Some(previous) = &previous {
            changes.push(ring.distance(FINEST, previous, &solution));
        }
        let error = match changes[..] {
            [.., last] if last <= SETTLED => Some(last),
            [.., a, b] if changes.len() + 1 == FULL_CYCLES => Some(f64::max(a, b)),
            _ => None,
        };
        if let Some(error) = error {
            // The distribution's mass is 1 only where the round's length was judged well.
            let size = starts[0].iter().sum::<f64>().max(1.0).sqrt();
            let rounding = 2.0 * f64::EPSILON * size * ring.sensitivity(FINEST, &starts, &solution);
            return Ok(Solution { imbalance: error.max(rounding), steps, ..solution });
        }
        (previous, target) = (Some(solution), REDUCTION * residual);
    }
    Err(Decline::NoConvergence)
}
