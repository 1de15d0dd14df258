//! One catalogue of problems, run through every route that takes them.

mod against_plain;
mod at_scale;
mod reference;

use super::explicit::{levels, plain};
use super::single::small::{Habit, SmallChain};
use super::{Solution, solve_by};
use crate::system::{Algorithm, ErrorRates, Means, OnOff, System};
use crate::testing::Dice;

/// The plain solver on the system as it is, without the reduction to its core.
fn enumerated(system: &System) -> Means {
    plain::solve(system).unwrap().means
}

/// The structured routes alone, with no plain solver to fall back on for several channels.
fn structured(system: &System) -> Option<Solution> {
    solve_by(system, super::structured)
}

/// One of the single radio's two routes; `None` if the system has no hops for it to solve.
fn by_hops(
    system: &System,
    route: fn(&System, &SmallChain) -> Option<Solution>,
) -> Option<Option<Solution>> {
    let core = super::reduce::core(system);
    if core.channels == 1 || core.algorithm == Algorithm::Parallel {
        return None;
    }
    let Habit::Hops(chain) = SmallChain::analyse(&core) else { return None };
    Some(solve_by(system, |core| route(core, &chain)))
}

fn by_levels(system: &System) -> Option<Solution> {
    solve_by(system, levels::solve)
}

/// The worst error of `found`, as a multiple of 1e-9 relative plus 1e-12.
fn error(found: &Means, expected: &Means) -> f64 {
    let pairs = found.to_array().into_iter().zip(expected.to_array());
    let errors =
        pairs.map(|(found, expected)| (found - expected).abs() / (1e-9 * expected + 1e-12));
    errors.max_by(f64::total_cmp).unwrap()
}

fn usual(dice: &mut Dice) -> f64 {
    if dice.whole(0, 1) == 0 { dice.log_uniform(0.002, 0.2) } else { dice.uniform() }
}

fn stiff(dice: &mut Dice) -> f64 {
    if dice.whole(0, 1) == 0 { dice.log_uniform(1e-9, 1e-3) } else { usual(dice) }
}

fn certain(dice: &mut Dice) -> f64 {
    let other = usual(dice);
    dice.pick(&[0.0, 1.0, other, other])
}

fn extreme(dice: &mut Dice) -> f64 {
    let other = usual(dice);
    dice.pick(&[0.0, 1.0, 1e-9, 1e-9, other, other])
}

/// A system from `[stages, channels, buffer]` and `[pu, su, stage, long]`, each chain as
/// `[arrival, departure]` and each test as `[false alarm, miss]`.
fn system(algorithm: Algorithm, sizes: [usize; 3], chances: [[f64; 2]; 4]) -> System {
    let ([stages, channels, buffer], [pu, su, stage, long]) = (sizes, chances);
    let [pu, su] = [pu, su].map(|[arrival, departure]| OnOff { arrival, departure });
    let [stage, long] = [stage, long].map(|[false_alarm, miss]| ErrorRates { false_alarm, miss });
    System { algorithm, stages, channels, buffer, pu, su, stage, long }
}

#[track_caller]
fn assert_same(found: Option<Solution>, expected: &Means, system: &System) {
    let found = found.unwrap_or_else(|| panic!("no answer for {system:?}")).means;
    assert!(error(&found, expected) <= 1.0, "{found:?} is not {expected:?} for {system:?}");
}
