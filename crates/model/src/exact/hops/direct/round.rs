//! The program that solves `v = v H`, where `H` is one [hop](super::super::hop) with one entry.
//!
//! Component 0 is the total, which is 1, and component 1 is the second one of the channel being
//! entered. That is all that the means need. With the residual `r = v H − v`, and `y` the change in
//! component 1 for a change in each equation, its error is `y · r`, and so at most `‖y‖ ‖r‖`.

use std::array::from_fn;
use std::sync::OnceLock;

use crate::markov::elimination::{Elimination, Row};
use crate::markov::program::{MINUS_ONE, ONE, Planner, Program};

/// Nine channels would take 140,000 steps.
pub const MOST_CHANNELS: usize = 8;

#[derive(Clone, Copy)]
pub struct Entered {
    pub component: f64,
    /// A bound on its error.
    pub error: f64,
    /// The residual, relative to `v`.
    pub imbalance: f64,
}

/// `matrices` has the four entries of each order's `M`, by rows.
pub fn solve<const W: usize>(channels: usize, matrices: &[[f64; W]]) -> [Entered; W] {
    static PROGRAMS: [OnceLock<Program>; MOST_CHANNELS + 1] = [const { OnceLock::new() }; _];
    let mut found = Vec::with_capacity(4);
    PROGRAMS[channels].get_or_init(|| program(channels)).run(matrices, &mut found);
    from_fn(|lane| {
        let [size, residual, reach] = [1, 2, 3].map(|output| found[output][lane].sqrt());
        // The matrices have a few roundings of their own, which no residual shows.
        let error = reach * (residual + 4.0 * f64::EPSILON * size);
        Entered { component: found[0][lane], error, imbalance: residual / size }
    })
}

/// Its outputs are component 1, and the squares of `‖v‖`, `‖r‖` and `‖y‖`.
fn program(channels: usize) -> Program {
    let (mut plan, matrices) = Planner::new(4 * channels);
    let (count, half) = (1 << channels, 1 << (channels - 1));
    let entry = |from: usize, out: usize| {
        matrices[4 * (from / 2).count_ones() as usize + 2 * (from % 2) + out]
    };
    // Component 0 is the start, so nothing leads back to it. A last column marks component 1.
    let row = |from: usize| {
        let onward = [0, 1].map(|out| (from / 2 + out * half, entry(from, out)));
        Row::from_iter(
            onward.into_iter().filter(|&(to, _)| to > 0).chain((from == 1).then_some((count, ONE))),
        )
    };
    let (mut factors, mut left) =
        (Elimination::new((0..count).map(row).collect()), Vec::from_iter(1..count));
    while let Some(state) = factors.cheapest(&left) {
        factors.remove(&mut plan, state, |plan, own, _| plan.mul_add(MINUS_ONE, own, ONE));
        left.retain(|&other| other != state);
    }
    let dist = factors.visits(&mut plan, 0);
    let mut residual = |to: usize| {
        let from = [0, 1].map(|own| 2 * (to % half) + own);
        plan.dot(
            from.map(|from| (dist[from], entry(from, to / half)))
                .into_iter()
                .chain([(dist[to], MINUS_ONE)]),
        )
    };
    let residual = Vec::from_iter((1..count).map(&mut residual));
    let reach = factors.ending_in(&mut plan, count);
    let [size, residual, reach] =
        [&dist, &residual, &reach].map(|all| plan.dot(all.iter().map(|&it| (it, it))));
    plan.finish(&[dist[1], size, residual, reach]).expect("eight channels need few enough cells")
}
