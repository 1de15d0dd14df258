//! The route `parallel`: radios under traffic that does not saturate them, solved without building
//! the chain. Each radio has a state of its own, so there are no hops to look at, and enumeration
//! soon has too many states.
//!
//! The chain is seen just before a slot's frames arrive. A radio is then quiet, or free to take a
//! frame in one of its stages; being idle is no state of its own. With its channel that makes
//! `2(S + 1)` *local* states. With `if_clear` the local state also tells whether the radio holds a
//! frame. One in a later stage always does, so only going quiet adds a state. A vector has the
//! index
//!
//! ```text
//! (((radio 0 · locals + radio 1) · locals + …) · (B + 1) + queue) · 2 + traffic on
//! ```
//!
//! and the radios' part of it is a *configuration*. With `P` the matrix of a [`slot`], the
//! distribution meets `x = x P`, which [`balance`] puts in a form that GMRES solves quickly.

mod aggregates;
mod balance;
mod settled;
mod shape;
mod slot;
mod spares;

use super::refinement;
use super::solution::{CONCLUSIVE, Decline, PROMISED, Solution};
use super::structure::stiffness::RARE;
use crate::markov::krylov::Gmres;
use crate::markov::vector::{norm, update};
use crate::system::{Channel, System};
use balance::{Equations, Stiffness};
use shape::Shape;
use slot::Slot;

/// Needs traffic that turns both on and off.
pub fn solve(system: &System) -> Result<Solution, Decline> {
    if let Some(solution) = settled::never_waiting(system).or_else(|| settled::all_quiet(system)) {
        return Ok(solution);
    }
    let system = &settled::without_false_traps(system);
    // Then a spell of vacant channels without frames soon brings every state to rest.
    let comes_to_rest = |channel: &Channel| {
        let clear = channel.tests.iter().map(|test| 1.0 - test.false_alarm);
        let [pu, su] = [channel.pu, system.su].map(|chain| [chain.departure, 1.0 - chain.arrival]);
        clear.chain(pu).chain(su).all(|prob| prob >= RARE)
    };
    let shape = Shape::new(system);
    let at = |stiffness| {
        refinement::solve(&mut Equations::new(&shape, stiffness), stiffness == Stiffness::None)
    };
    let mut found =
        at(if system.kinds.iter().all(comes_to_rest) { Stiffness::None } else { Stiffness::Mild });
    let residual =
        |found: &Result<Solution, _>| found.as_ref().map_or(1.0, |found| found.imbalance);
    if residual(&found) > CONCLUSIVE {
        found = from_the_start(&shape).filter(|s| s.imbalance < residual(&found)).map_or(found, Ok);
    }
    // Double-double arithmetic takes ten times as long, so it is the last resort.
    if residual(&found) <= PROMISED { found } else { at(Stiffness::Severe) }
}

/// Certain alarms can lock the radios into rhythms, each a closed class. GMRES without
/// preconditioning keeps the share that the start gives to each. It is safe if nothing is rare.
fn from_the_start(shape: &Shape) -> Option<Solution> {
    /// Some fifty roundings, and the error that this imbalance may stand for.
    const TARGET: f64 = 1e-14;
    const MOST_ERROR: f64 = 1e-11;
    let System { kinds, su, .. } = shape.system;
    let chains = kinds.iter().map(|channel| channel.pu).chain([*su]);
    let tests = kinds.iter().flat_map(|channel| &channel.tests);
    let probs = chains.map(|chain| [chain.arrival, chain.departure]);
    let probs = probs.chain(tests.map(|test| [test.false_alarm, test.miss])).flatten();
    if probs.map(|p| p.min(1.0 - p)).any(|p| p > 0.0 && p < RARE) {
        return None;
    }
    let slot = Slot::<f64>::new(shape);
    let mut dist = shape.at_rest();
    let mut change = vec![0.0; dist.len()];
    let (mut gmres, mut steps, mut gap) = (Gmres::default(), 0, 1.0_f64);
    for _ in 0..10 {
        slot.apply(&dist, &mut change);
        update(&mut change, &dist, |after, before| after - before);
        let (residual, size) = (norm(&change), norm(&dist));
        if residual <= 10.0 * TARGET * size {
            let solution = Solution::new(shape.long_run(&dist), residual / size, steps);
            return (solution.imbalance <= MOST_ERROR * gap).then_some(solution);
        }
        let cycle = gmres.solve(&mut change, TARGET * size, |direction, image| {
            slot.apply(direction, image);
            update(image, direction, |after, before| before - after);
        });
        update(&mut dist, &change, |mass, change| mass + change);
        (steps, gap) = (steps + cycle.steps, gap.min(cycle.gap));
    }
    None
}
