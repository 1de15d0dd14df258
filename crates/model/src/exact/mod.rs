//! Exact long-run means of a system's Markov chain.
//!
//! This module picks the route; `docs/methods.md` explains them. A route returns `None` when it
//! cannot vouch for its answer, and the next one is tried.

mod algebra;
mod explicit;
mod parallel;
mod protocol;
mod reduce;
mod refine;
mod single;
mod size;
#[cfg(test)]
mod tests;

pub(crate) use size::{effort, size};

use crate::system::{Algorithm, Means, System};
use explicit::{levels, plain};
use single::small::{Habit, SmallChain};

/// The fields of [`Means`], as a vector.
type Counts = [f64; COUNTS];
const COUNTS: usize = 7;

/// A chance below this makes a slow part of the chain.
const RARE: f64 = 1e-3;

/// The residual that ends the search for a better route, and the greatest that is reported at all.
const SHARP: f64 = 2e-10;
const ROUGH: f64 = 1e-7;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Solution {
    pub means: Means,
    /// The imbalance left in the equations that were solved, relative to the solution.
    pub residual: f64,
    /// The steps of GMRES; 0 for a direct route.
    pub steps: usize,
}

/// The long-run means, or why there are none to trust.
pub(crate) fn solve(system: &System) -> Result<Solution, String> {
    solve_by(system, |core| {
        if let Some(solution) = size::favours_levels(core).then(|| levels::solve(core)).flatten() {
            return Some(solution);
        }
        sharpened(structured(core), || plain::solve(core).or_else(|| levels::solve(core)))
    })
    .ok_or_else(|| {
        "the exact solver did not converge, since parts of the chain mix too slowly; use fewer \
         channels or less extreme probabilities, or lower max_size under [solver] to simulate"
            .to_owned()
    })
}

/// `found` if it is sharp; else the better of it and what another route finds.
fn sharpened(
    found: Option<Solution>,
    route: impl FnOnce() -> Option<Solution>,
) -> Option<Solution> {
    match found {
        Some(solution) if solution.residual <= SHARP => found,
        _ => found.into_iter().chain(route()).min_by(|a, b| a.residual.total_cmp(&b.residual)),
    }
}

/// Solves the system's core by `route`, and checks the result.
fn solve_by(system: &System, route: impl Fn(&System) -> Option<Solution>) -> Option<Solution> {
    let core = route(&reduce::core(system)).filter(|core| core.residual <= ROUGH)?;
    let means = reduce::from_core(system, core.means);
    let sound =
        means.to_array().iter().all(|mean| mean.is_finite()) && conserves_frames(system, &means);
    // Rounding can leave a true 0 just below it, or a full queue just above the buffer.
    let mut means = Means::from_array(means.to_array().map(|mean| mean.max(0.0) + 0.0));
    means.queue = means.queue.min(system.buffer as f64);
    means.delivered = means.delivered.min(system.radios() as f64);
    sound.then_some(Solution { means, ..core })
}

/// The routes that never list the whole chain.
fn structured(core: &System) -> Option<Solution> {
    if core.channels == 1 {
        // The small chain is the whole chain.
        return plain::solve(core);
    }
    if core.algorithm == Algorithm::Parallel {
        return reduce::settled_radios(core).or_else(|| parallel::solve(core));
    }
    let on_one_channel = || solve(&System { channels: 1, ..*core }).ok();
    match SmallChain::analyse(core) {
        Habit::Stays => on_one_channel(),
        Habit::Varies => None,
        Habit::Hops(chain) => (single::sweeps::suits(core))
            .then(|| single::sweeps::solve(core, &chain))
            .flatten()
            .or_else(|| single::refreshes::solve(core, &chain))
            // Visits too long for a double: the radio as good as never hops.
            .or_else(|| on_one_channel().filter(|one| one.means.hops < 1e-40 * one.means.sent())),
    }
}

/// No route uses this law, so it is a check on all of them.
fn conserves_frames(system: &System, means: &Means) -> bool {
    let generated = system.radios() as f64 * system.su.on_share();
    (means.sent() + means.dropped - generated).abs() <= ROUGH * generated
}

/// The greatest relative difference between two estimates of the means; NaN if either has one.
///
/// What a metric divides by counts however small it is. For the rest, a difference that is a
/// negligible share of the frames counts as small.
fn difference(a: &Means, b: &Means) -> f64 {
    let frames = a.sent() + a.dropped;
    let (strict, loose) = (1e-18 * a.sent().abs(), 1e-4 * frames);
    let floors = Means {
        delivered: strict,
        collided: strict,
        dropped: loose,
        queue: 1e-3 * a.sent().abs(),
        hops: loose,
        listening: loose,
        idle: 1e-4,
    };
    let pairs = a.to_array().into_iter().zip(b.to_array());
    let relative = |((a, b), floor): ((f64, f64), f64)| {
        ((a - b) / (a.abs() + floor + f64::MIN_POSITIVE)).abs()
    };
    pairs.zip(floors.to_array()).map(relative).max_by(f64::total_cmp).unwrap_or(0.0)
}
