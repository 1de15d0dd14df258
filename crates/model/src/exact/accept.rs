//! Runs a plan's routes in turn, and is the one judge of their answers.
//!
//! | An answer with | Ends the search | Is kept in case no better one comes |
//! |---|---|---|
//! | an imbalance | up to [`CONCLUSIVE`] | up to [`PROMISED`] |
//! | an estimate of its error | up to the tolerance | up to [`KEPT`] |

use std::cell::LazyCell;
use std::fmt;

use super::direct::{block_fading, enumeration, one_channel, qbd};
use super::hops::{alike, batched, stiff, unequal};
use super::plan::{KEPT, Plan, Route};
use super::solution::{CONCLUSIVE, Decline, PROMISED, Solution};
use super::structure::classes::Classes;
use super::train::absorption;
use super::{parallel, replay, train};
use crate::system::System;

/// Why a system has no exact answer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Failure {
    /// Each route that was tried, with its reason.
    Declined(Vec<(Route, Decline)>),
    /// A route's answer is not finite, or loses or makes frames.
    Unsound,
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self::Declined(reasons) = self else {
            return f.write_str("the exact answer does not conserve frames");
        };
        let reasons = reasons.iter().map(|(route, why)| format!("{} {why}", route.name()));
        write!(f, "no exact route can vouch for the job ({})", Vec::from_iter(reasons).join("; "))
    }
}

/// The answer for a reduced system.
pub fn best_answer(system: &System, plan: &Plan) -> Result<Solution, Failure> {
    let classes = LazyCell::new(|| Classes::of(system));
    let run = |route| match route {
        Route::HopsAlike => alike::solve(system, &classes.hopping()?[0]),
        Route::HopsBatched => batched::solve_all(&[system]).remove(0),
        Route::HopsStiff => stiff::solve(system, &classes.hopping()?[0]),
        Route::HopsUnequal => unequal::solve(system, classes.hopping()?, plan.gives_up_early),
        Route::TensorTrain => train::solve(system, classes.hopping()?, plan.aim),
        Route::OneChannel => one_channel::solve(system, &classes),
        Route::Absorption => absorption::solve(system),
        Route::Parallel => parallel::solve(system),
        Route::QbdReduction => qbd::solve(system),
        Route::Enumeration => enumeration::solve(system),
        Route::BlockFading => block_fading::solve(system),
        Route::Replay => replay::solve_all(&[system]).remove(0),
    };
    let (mut best, mut reasons) = (None::<Solution>, Vec::new());
    let mut known = plan.first_answer.clone();
    for &route in &plan.routes {
        let solution = match known.take().unwrap_or_else(|| run(route)) {
            Ok(solution) => Solution { route: route.name(), ..solution },
            Err(reason) => {
                reasons.extend((reason != Decline::OtherClasses).then_some((route, reason)));
                continue;
            }
        };
        let (enough, usable) = match solution.error {
            Some(_) => (plan.limits.tolerance, KEPT),
            None => (CONCLUSIVE, PROMISED),
        };
        if solution.residual() <= enough {
            return Ok(solution);
        } else if solution.residual() <= usable {
            best = best.filter(|best| best.residual() <= solution.residual()).or(Some(solution));
        } else {
            reasons.push((route, solution.shortfall.unwrap_or(Decline::Stiff)));
        }
    }
    best.ok_or(Failure::Declined(reasons))
}
