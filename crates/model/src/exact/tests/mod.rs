//! One catalogue of problems, run through every route that takes them.

mod against_enumeration;
mod at_scale;
mod block_fading;
mod neighbours;
mod pins;
mod protocols;
mod reference;
mod rings;
mod slow_channels;

use super::accept::Failure;
use super::direct::enumeration;
use super::plan::{self, Limits, Plan, Route};
use super::solution::{COUNTS, PROMISED, Solution};
use super::solve::solve_by;
use super::structure::reduction;
use crate::system::{ErrorRates, OnOff, Share, System};
use crate::testing::{Chance, Classic, Dice};

/// Enumeration on the system as it is, without any reduction.
fn enumerated(system: &System) -> Solution {
    let is_whole = system.is_band() || system.parallel || super::shares_equally(system);
    enumeration::solve(&if is_whole { system.clone() } else { as_band(system) }).unwrap()
}

fn as_band(alike: &System) -> System {
    System { kinds: vec![alike.kinds[0].clone(); alike.channels], ..alike.clone() }
}

/// The structured routes alone, with no direct one to fall back on for several channels.
fn structured(system: &System) -> Result<Solution, Failure> {
    solve_by(system, &only(plan::by_shape(&reduction::reduced(system)), system))
}

fn by(route: Route, system: &System) -> Result<Solution, Failure> {
    solve_by(system, &only(&[route], system))
}

fn only(routes: &[Route], system: &System) -> Plan {
    Plan { routes: routes.to_vec(), ..Plan::of(system, Limits::DEFAULT) }
}

/// One of the routes at the hops; `None` if the system is not for it, or has no hops to solve.
fn by_hops(route: Route, system: &System) -> Option<Result<Solution, Failure>> {
    let reduced = reduction::reduced(system);
    let hops = || super::structure::classes::Classes::of(&reduced).hopping().is_ok();
    (plan::by_shape(&reduced).contains(&route) && hops()).then(|| by(route, system))
}

/// The route in the eigenbasis of alike channels that is made for the system, if one is.
fn in_eigenbasis(system: &System) -> Option<Result<Solution, Failure>> {
    by_hops(Route::HopsBatched, system).or_else(|| by_hops(Route::HopsAlike, system))
}

/// The worst error of `found`, as a multiple of 1e-9 relative plus 1e-12. No route looks at a
/// channel's time and payload when it judges its answer, and those are held to what an exact row
/// promises.
fn error(found: &Solution, expected: &Solution) -> f64 {
    let channels = found.shares.len().max(expected.shares.len());
    let numbers = |solution: &Solution| {
        let even = Share::of(&solution.means).map(|all| all / channels as f64);
        let shares = (0..channels).map(|c| solution.shares.get(c).unwrap_or(&even));
        let shares = shares.flat_map(Share::parts).copied();
        solution.means.to_array().into_iter().chain(shares).collect::<Vec<_>>()
    };
    let of_shares = [PROMISED, PROMISED, 1e-9].repeat(channels);
    let relative = [1e-9; COUNTS].into_iter().chain(of_shares);
    let pairs = numbers(found).into_iter().zip(numbers(expected)).zip(relative);
    let errors =
        pairs.map(|((found, expected), part)| (found - expected).abs() / (part * expected + 1e-12));
    errors.max_by(f64::total_cmp).unwrap()
}

const KINDS: [Chance; 4] = [usual, stiff, certain, extreme];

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
fn system(algorithm: &'static str, sizes: [usize; 3], probs: [[f64; 2]; 4]) -> System {
    let ([stages, channels, buffer], [pu, su, stage, long]) = (sizes, probs);
    let [pu, su] = [pu, su].map(|[arrival, departure]| OnOff { arrival, departure });
    let [stage, long] = [stage, long].map(|[false_alarm, miss]| ErrorRates { false_alarm, miss });
    Classic { algorithm, stages, channels, buffer, pu, su, stage, long }.system()
}

#[track_caller]
fn assert_same(found: Result<Solution, Failure>, expected: &Solution, system: &System) {
    let mut found = found.unwrap_or_else(|why| panic!("{why}: {system:?}"));
    // Where nothing collides, the shares are worked out only on request.
    let is_left_out = found.shares.is_empty() && found.means.collided == 0.0 && !system.parallel;
    if is_left_out && !expected.shares.is_empty() && !crate::exact::is_uniform(system) {
        found.shares = crate::exact::unequal_shares(system, &found.means, Limits::DEFAULT);
    }
    assert!(error(&found, expected) <= 1.0, "{found:?} is not {expected:?} for {system:?}");
}
