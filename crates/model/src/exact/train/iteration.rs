//! Repeats rounds until the error is within the aim, or no more can be done.

use super::anderson::Anderson;
use super::estimate::{History, Record};
use super::lengths;
use super::low_rank::Workspace;
use super::round::Round;
use super::tensor::Train;
use crate::exact::solution::{Decline, PROMISED, Solution};
use crate::exact::structure::local::LocalChain;
use crate::exact::structure::stiffness::{RARE, entries_mix_well};
use crate::exact::visits::ring::Ring;
use crate::system::System;

/// Jobs that settle take up to 30 rounds.
const MOST_ROUNDS: usize = 60;
/// The coarsest aim. Rounds that are far from the solution give too low an estimate.
pub const COARSEST: f64 = 1e-3;

/// What the route is asked for.
#[derive(Clone, Copy, Debug)]
pub struct Aim {
    /// The greatest relative error in the means.
    pub error: f64,
    /// The error that is still worth having, if that one is out of reach.
    pub kept: f64,
    /// The work after which it stops, in multiplications of a dense product.
    pub work: f64,
}

/// Whether the only slow parts that the chain can have are those that a round's step corrects for.
pub fn takes(system: &System) -> bool {
    let mut changing = system.kinds.iter().map(|channel| channel.pu).filter(|pu| !pu.is_constant());
    let one_entry = system.saturates() || !system.can_queue();
    !changing.any(|pu| pu.arrival + pu.departure > 2.0 - RARE)
        && (one_entry || entries_mix_well(system))
}

/// An answer within the aim, or else the best that was found, with its shortfall.
pub fn solve(system: &System, chains: &[LocalChain], aim: Aim) -> Result<Solution, Decline> {
    if !takes(system) {
        return Err(Decline::Stiff);
    }
    let aim = Aim { error: aim.error.min(COARSEST), ..aim };
    let (ring, space) = (&Ring::new(system, chains)?, &mut Workspace::new(aim.work));
    let grid = lengths::grid(ring);
    let mut round = Round::new(ring, &grid, aim.error, space);
    let mut history = History::new(ring, round.clock.is_some());
    iterate(&mut round, &mut history, aim, space).or_else(|shortfall| {
        let exact = history.best(aim.error).filter(|best| best.residual() <= PROMISED);
        let best = exact.or_else(|| history.best(aim.kept)).ok_or(shortfall)?;
        Ok(Solution { shortfall: Some(shortfall), ..best })
    })
}

fn iterate(
    round: &mut Round,
    history: &mut History,
    aim: Aim,
    space: &mut Workspace,
) -> Result<Solution, Decline> {
    let (mut dist, mut anderson) = (round.start(), Anderson::default());
    let mut level = history.first_level();
    for _ in 0..MOST_ROUNDS {
        if round.clock.is_none() {
            dist.scale(dist.mass().recip());
        }
        let (norm, work_before) = (dist.norm(), space.work);
        let (tolerance, noise) = (level * norm, history.noise(level) * norm);
        let (reached, mut starts) = round.apply(&dist, tolerance, space)?;
        let step = Train::sum(&[(1.0, &reached), (-1.0, &dist)], tolerance, space);
        let mass = dist.mass();
        starts.iter_mut().flatten().for_each(|start| *start /= mass);
        history.push(Record { level, step: step.norm() / norm, norm: norm / mass.abs(), starts });
        if let Some(solution) = history.last_within(aim.error) {
            return Ok(solution);
        }
        level = history.next_level(aim.error).ok_or(Decline::Stiff)?;
        // Later rounds are finer, and take no less work than this one.
        let reaches = |error| space.can_do(history.rounds_to(error) * (space.work - work_before));
        reaches(aim.error).or_else(|why| match history.last_within(aim.kept) {
            Some(_) => Err(why),
            None => reaches(aim.kept),
        })?;
        dist = anderson.next(step, reached, noise, level * norm, space);
    }
    Err(Decline::NoConvergence)
}
