//! Exact long-run means of a system's Markov chain.
//!
//! A system is first cut down to its core ([`reduce`]). Then the routes that take it are tried in
//! turn ([`route`]), and the answer is checked against a law that none of them uses.
//! `docs/routes.md` derives the routes under the same names.

pub(crate) mod algebra;
mod effort;
mod explicit;
mod lasting;
mod parallel;
mod reduce;
mod refine;
mod ring;
mod route;
mod rules;
mod saturated;
mod single;
mod size;
#[cfg(test)]
mod tests;

pub(crate) use effort::effort;
#[cfg(feature = "bench")]
pub use effort::fit as costs;
pub(crate) use route::Failure;
pub(crate) use single::shares::shares_equally;
pub(crate) use size::size;

use crate::system::{LongRun, Means, System};
use route::{Decline, Route};

/// The fields of [`Means`], as a vector.
type Counts = [f64; COUNTS];
const COUNTS: usize = Means::COUNT;

/// A chance below this makes a slow part of the chain. Above it, an error is at most some thousand
/// times its residual, so a residual near rounding still vouches for the promised 1e-9.
const RARE: f64 = 1e-3;

/// The residual that ends the search for a better route: a fifth of the promised accuracy.
const SHARP: f64 = 2e-10;
/// The greatest residual that is reported at all. It leaves seven digits, as the detector has.
const MOST_RESIDUAL: f64 = 1e-7;

#[derive(Clone, Debug)]
pub(crate) struct Solution {
    pub means: Means,
    /// As in [`LongRun`].
    pub collisions: Vec<f64>,
    /// The imbalance left in the equations that were solved, relative to the solution; or, from
    /// the routes of [`ring`], an estimate of the means' relative error.
    pub residual: f64,
    /// The steps of GMRES or the rounds of a train; 0 for a direct route.
    pub steps: usize,
}

impl Solution {
    /// From each channel's share of the means, or from one entry that stands for all.
    fn of(by_channel: Vec<Means>, residual: f64, steps: usize) -> Self {
        let means = by_channel.iter().fold(Means::default(), |sum, part| sum.plus(1.0, part));
        let distinct = by_channel.iter().filter(|_| by_channel.len() > 1);
        Self { means, collisions: distinct.map(|part| part.collided).collect(), residual, steps }
    }

    pub(crate) fn long_run(self) -> LongRun {
        LongRun { means: self.means, collisions: self.collisions }
    }
}

/// The long-run means, or why there are none to trust.
pub(crate) fn solve(system: &System) -> Result<Solution, Failure> {
    solve_within(system, crate::Solver::DEFAULT_MAX_SIZE)
}

/// The same, by the routes that a size limit allows. The system's [`size`] must be within it.
pub(crate) fn solve_within(system: &System, max_size: u64) -> Result<Solution, Failure> {
    solve_by(system, max_size, &|core| {
        let can_list = size::can_list(core, max_size);
        match core.fade() {
            Some(_) => route::first_sharp(core, [Route::Lasting], can_list),
            None => route::first_sharp(core, Route::in_order(core, can_list), can_list),
        }
    })
}

/// Why no route takes the system, however high the size limit is, if none does.
pub(crate) fn obstacle(system: &System) -> Option<&'static str> {
    system.fade().and_then(|_| lasting::obstacle(&reduce::core(system)))
}

/// Solves the system's core by `routes`, and checks the result.
fn solve_by(
    system: &System,
    max_size: u64,
    routes: &dyn Fn(&System) -> Result<Solution, Failure>,
) -> Result<Solution, Failure> {
    let mut solution = reduce::through_core(system, routes)?;
    let means = &mut solution.means;
    if !(means.to_array().iter().all(|mean| mean.is_finite()) && conserves_frames(system, means)) {
        return Err(Failure::Unsound);
    }
    // Rounding can leave a true 0 just below it, or a full queue just above the buffer.
    *means = Means::from_array(means.to_array().map(|mean| mean.max(0.0) + 0.0));
    means.queue = means.queue.min(system.buffer as f64);
    means.delivered = means.delivered.min(system.radios() as f64);
    means.payload = means.payload.min(system.radios() as f64);
    if !system.parallel && !system.is_band() && !shares_equally(system) {
        solution.collisions = unequal_shares(system, solution.means.collided, max_size);
    }
    Ok(solution)
}

/// The collisions on each of the alike channels of a single radio that may not keep going round
/// them. They are those of a band of such channels, or NaN if that has no answer.
fn unequal_shares(system: &System, collided: f64, max_size: u64) -> Vec<f64> {
    /// The most pairs of a step and a queue, on all channels: about 1 GB of moves.
    const MOST_PLACES: usize = 1_000_000;
    let (channels, buffer) = (system.channels, reduce::core(system).buffer);
    if collided == 0.0 || single::shares::never_hops(system) {
        return (0..channels).map(|channel| if channel == 0 { collided } else { 0.0 }).collect();
    }
    let band = System { kinds: vec![system.kinds[0].clone(); channels], buffer, ..system.clone() };
    let fits = channels * system.steps() * (buffer + 1) <= MOST_PLACES;
    let found = fits.then(|| solve_within(&band, max_size).ok()).flatten();
    found.map_or_else(|| vec![f64::NAN; channels], |found| found.collisions)
}

/// No route uses this law, so it is a check on all of them.
fn conserves_frames(system: &System, means: &Means) -> bool {
    let generated = system.radios() as f64 * system.su.on_share();
    (means.sent() + means.dropped - generated).abs() <= MOST_RESIDUAL * generated
}

/// The greatest relative difference between two estimates of the means; NaN if either has one.
///
/// What a metric divides by counts however small it is. For the rest, a difference that is a
/// negligible share of the frames counts as small.
fn difference(a: &Means, b: &Means) -> f64 {
    let frames = a.sent() + a.dropped;
    let (strict, loose, delay) = (1e-18 * a.sent().abs(), 1e-4 * frames, 1e-3 * a.sent().abs());
    let floors = Means {
        queue: delay,
        delivered: strict,
        collided: strict,
        held: delay,
        dropped: loose,
        hops: loose,
        payload: strict,
        delivering: strict,
        colliding: loose,
        sensing: loose,
        resting: 1e-4,
    };
    let pairs = a.to_array().into_iter().zip(b.to_array());
    let relative = |((a, b), floor): ((f64, f64), f64)| {
        ((a - b) / (a.abs() + floor + f64::MIN_POSITIVE)).abs()
    };
    pairs.zip(floors.to_array()).map(relative).max_by(f64::total_cmp).unwrap_or(0.0)
}
