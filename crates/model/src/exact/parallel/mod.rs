//! Parallel radios under traffic that does not saturate them, solved without building the chain.
//!
//! The chain is seen just before a slot's frames arrive. A radio is then quiet, or free to take a
//! frame in one of its stages; being idle is no state of its own. With its channel that makes
//! `2(S + 1)` *local* states. A vector has the index
//!
//! ```text
//! (((radio 0 · locals + radio 1) · locals + …) · (B + 1) + queue) · 2 + traffic on
//! ```
//!
//! and the radios' part of it is a *configuration*.

mod aggregates;
mod balance;
mod shape;
mod slot;
mod spares;

use super::algebra::krylov::Gmres;
use super::algebra::vector::{norm, update};
use super::{RARE, ROUGH, Solution, refine, sharpened};
use crate::system::System;
use balance::{Equations, Pace};
use shape::Shape;
use slot::Slot;

/// Needs traffic that turns both on and off. `None` if the result cannot be trusted.
pub(super) fn solve(system: &System) -> Option<Solution> {
    let (pu, su) = (system.pu, system.su);
    // Then a spell of vacant channels without frames soon brings every state to rest.
    let mixes_well = [
        pu.departure,
        1.0 - pu.arrival,
        su.departure,
        1.0 - su.arrival,
        1.0 - system.stage.false_alarm,
        1.0 - system.long.false_alarm,
    ]
    .into_iter()
    .all(|chance| chance >= RARE);
    let shape = Shape::new(system);
    let at = |pace| refine::solve(&mut Equations::new(&shape, pace), pace == Pace::Brisk);
    let first = at(if mixes_well { Pace::Brisk } else { Pace::Slow });
    // Wide numbers take ten times as long, so they are the last resort.
    let found = sharpened(first, || from_the_start(&shape));
    found.filter(|solution| solution.residual <= ROUGH).or_else(|| at(Pace::Glacial))
}

/// Certain alarms can lock the radios into rhythms, each a closed class. GMRES without
/// preconditioning keeps the share that the start gives to each. It is safe if nothing is rare.
fn from_the_start(shape: &Shape) -> Option<Solution> {
    const TARGET: f64 = 1e-14;
    const MOST_ERROR: f64 = 1e-11;
    let System { pu, su, stage, long, .. } = *shape.system;
    let chances = [pu, su].map(|chain| [chain.arrival, chain.departure]);
    let rates = [stage, long].map(|test| [test.false_alarm, test.miss]);
    let mut rarer = chances.into_iter().chain(rates).flatten().map(|p| p.min(1.0 - p));
    if rarer.any(|p| p > 0.0 && p < RARE) {
        return None;
    }
    let slot = Slot::<f64>::new(shape);
    let mut law = shape.at_rest();
    let mut change = vec![0.0; law.len()];
    let (mut gmres, mut steps, mut gap) = (Gmres::default(), 0, 1.0_f64);
    for _ in 0..10 {
        slot.apply(&law, &mut change);
        update(&mut change, &law, |after, before| after - before);
        let (residual, size) = (norm(&change), norm(&law));
        if residual <= 10.0 * TARGET * size {
            let solution = Solution { means: shape.means(&law), residual: residual / size, steps };
            return (solution.residual <= MOST_ERROR * gap).then_some(solution);
        }
        let cycle = gmres.solve(&mut change, TARGET * size, |direction, image| {
            slot.apply(direction, image);
            update(image, direction, |after, before| before - after);
        });
        update(&mut law, &change, |mass, change| mass + change);
        (steps, gap) = (steps + cycle.steps, gap.min(cycle.gap));
    }
    None
}
