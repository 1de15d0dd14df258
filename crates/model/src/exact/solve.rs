//! A whole system's means, from those of the [reduced](super::structure::reduction) system.

use super::accept::{Failure, best_answer};
use super::hops::batched;
use super::plan::{Limits, Plan, Route};
use super::replay;
use super::solution::{PROMISED, Solution};
use super::structure::reduction::{self, reduced};
use super::structure::{saturated, shares};
use super::train::absorption::MOST_PLACES;
use crate::system::{Means, Share, System};

/// [`solve_by`] with the default plan.
#[cfg(test)]
pub fn solve(system: &System) -> Result<Solution, Failure> {
    solve_by(system, &Plan::of(system, Limits::DEFAULT))
}

/// Runs the first route of those plans that are [batched](Plan::is_batched). [`solve_by`] does the rest.
pub fn work_ahead<'a>(all: impl Iterator<Item = (&'a System, &'a mut Plan)>) {
    let all = all.filter(|(system, plan)| plan.is_batched(system));
    let (replays, others): (Vec<_>, _) = all.partition(|(_, plan)| plan.routes[0] == Route::Replay);
    for (jobs, solve_all) in
        [(replays, replay::solve_all as fn(&[&System]) -> _), (others, batched::solve_all)]
    {
        let answers = solve_all(&Vec::from_iter(jobs.iter().map(|job| job.0)));
        jobs.into_iter()
            .zip(answers)
            .for_each(|((_, plan), answer)| plan.first_answer = Some(answer));
    }
}

/// The long-run means, or why there are none to trust.
pub fn solve_by(system: &System, plan: &Plan) -> Result<Solution, Failure> {
    // The reduction, and the check below, hold only in the long run.
    if system.replay.is_some() {
        return best_answer(system, plan);
    }
    let mut solution = through_reduction(system, plan)?;
    if system.saturates() && system.buffer > 0 && system.can_queue() {
        let solved = || {
            // A gain that lasts has a route only if the radio keeps to one channel.
            let system = if system.fade().is_some() { &system.on_channel(0) } else { system };
            best_answer(system, &Plan::from_the_start(system)).map(|found| found.means.queue)
        };
        solution.means.queue = saturated::queue(system).map_or_else(solved, Ok)?;
    }
    // No route uses that frames are conserved, so it is a check on all of them.
    let (means, generated) = (&mut solution.means, system.radios() as f64 * system.su.on_share());
    let allowed = PROMISED.max(solution.error.unwrap_or(0.0)) * generated;
    let conserves_frames = (means.sent() + means.dropped - generated).abs() <= allowed;
    if !(conserves_frames && means.to_array().iter().all(|mean| mean.is_finite())) {
        return Err(Failure::Unsound);
    }
    // Rounding can leave a true 0 just below it, or a full queue just above the buffer.
    *means = Means::from_array(means.to_array().map(|mean| mean.max(0.0) + 0.0));
    means.queue = means.queue.min(system.buffer as f64);
    means.delivered = means.delivered.min(system.radios() as f64);
    means.payload = means.payload.min(system.radios() as f64);
    let is_alike = !system.parallel && !system.is_band();
    if is_alike && means.collided > 0.0 && !shares::shares_equally(system) {
        solution.shares = unequal_shares(system, means, plan.limits);
    }
    Ok(solution)
}

fn through_reduction(system: &System, plan: &Plan) -> Result<Solution, Failure> {
    if reduction::parts(system) > 1 {
        let radios =
            (0..system.channels).map(|c| best_answer(&reduced(&system.on_channel(c)), plan));
        let radios = radios.collect::<Result<Vec<_>, _>>()?;
        let imbalance = radios.iter().map(|radio| radio.imbalance).fold(0.0, f64::max);
        let all = Solution::of(radios.iter().map(|radio| radio.means).collect(), imbalance, 0);
        return Ok(Solution { route: radios[0].route, ..all });
    }
    let reduced = reduced(system);
    let mut solution = best_answer(&reduced, plan)?;
    let copies = (system.radios() / reduced.radios()) as f64;
    solution.means = Means::default().plus(copies, &solution.means);
    if system.is_band() && reduced.channels == 1 {
        solution.shares = Share::all_on_the_first(&solution.means, system.channels);
    }
    Ok(solution)
}

/// The shares of the alike channels of a single radio that may not keep going round them. They are
/// those of a band of such channels, or NaN if that has no exact answer.
pub fn unequal_shares(system: &System, means: &Means, limits: Limits) -> Vec<Share> {
    if shares::never_hops(system) {
        return Share::all_on_the_first(means, system.channels);
    }
    let (channels, buffer) = (system.channels, reduced(system).buffer);
    let band = System { kinds: vec![system.kinds[0].clone(); channels], buffer, ..system.clone() };
    let plan = Plan::of(&band, Limits { max_size: limits.max_size, ..Limits::DEFAULT });
    let fits = channels * system.steps() * (buffer + 1) <= MOST_PLACES;
    let found = fits.then(|| solve_by(&band, &plan).ok()).flatten();
    let exact = found.filter(|found| found.residual() <= PROMISED);
    exact.map_or_else(|| vec![Share::from_array([f64::NAN; 3]); channels], |found| found.shares)
}
