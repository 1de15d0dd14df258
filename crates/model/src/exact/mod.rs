//! The long-run means of a system's Markov chain, without simulation.
//!
//! Start with [`plan`], which says which solver a job takes and why. A solver is called a *route*,
//! as in a result's column. Imports run down this list:
//!
//! | Part | Holds |
//! |---|---|
//! | [`solve`] | a whole system's means, from those of the reduced system |
//! | [`accept`] | runs a plan's routes, and is the one judge of their answers |
//! | [`plan`] | the one choice of routes, with a job's size and cost |
//! | [`replay`] | a radio on a capture, forward in time |
//! | [`train`] | one radio, seen at its hops, with the distribution as a tensor train |
//! | [`hops`] | the same equation on the full vector, in three formulations |
//! | [`parallel`] | radios that share a queue |
//! | [`direct`] | elimination on listed states |
//! | [`visits`] | what one stay on a channel does, and the equation at the hops |
//! | [`refinement`] | iterative refinement of stiff balance equations |
//! | [`structure`] | the rules of a slot, and which transitions are possible |
//! | [`solution`] | what a route gives |
//!
//! A distribution is a row vector, so a step of the matrix `P` takes `v` to `v P`. In names, `dist`
//! is a distribution and `prob` a probability.

mod accept;
mod direct;
mod hops;
mod parallel;
pub(crate) mod plan;
mod refinement;
mod replay;
mod solution;
mod solve;
mod structure;
#[cfg(test)]
mod tests;
mod train;
mod visits;

pub(crate) use accept::Failure;
pub(crate) use plan::size::{REPLAY_SIZE, obstacle, size};
pub(crate) use plan::{Limits, Plan};
pub(crate) use solution::{Decline, PROMISED, Solution};
#[cfg(test)]
pub(crate) use solve::solve;
pub(crate) use solve::{solve_by, unequal_shares, work_ahead};
pub(crate) use structure::shares::{is_uniform, shares_equally};
