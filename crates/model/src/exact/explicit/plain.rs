//! The plain solver: list the states in reach, find the closed classes, and eliminate with GTH.
//!
//! Each closed class counts by the chance of ending up in it, so reducible and periodic chains are
//! ordinary input. The other solvers are tested against this one.

use std::cmp::Reverse;

use super::chain::{Chain, Listing};
use crate::exact::algebra::graph::closed_classes;
use crate::exact::algebra::gth::{self, Factors};
use crate::exact::algebra::sparse::Rows;
use crate::exact::{Counts, Solution};
use crate::system::{Means, System};

/// Limits that keep a solve within about a minute and 2 GB.
const MOST_MOVES: usize = 40_000_000;
const MOST_BAND_ENTRIES: f64 = 8e7;
const MOST_MULTIPLICATIONS: f64 = 3e11;

/// `None` if the chain is too large.
pub fn solve(system: &System) -> Option<Solution> {
    let chain = Chain::new(system)?;
    let mut listing = Listing::default();
    let start: Vec<_> =
        chain.start().into_iter().map(|(state, chance)| (listing.number(state), chance)).collect();
    let (mut moves, mut counts) = (Rows::with_capacity(0, 0), Vec::new());
    while let Some(&state) = listing.states.get(moves.len()) {
        let slot = chain.step(state, |next, chance| moves.push(listing.number(next), chance));
        counts.push(slot.to_array());
        moves.end_row();
        if moves.entry_count() > MOST_MOVES {
            return None;
        }
    }
    // In order of the queue the matrix is banded.
    let banded = |mut states: Vec<usize>| {
        states.sort_unstable_by_key(|&i| (Reverse(listing.states[i].queue), listing.states[i]));
        let within = moves.restricted_to(&states);
        let (size, band) = (states.len() as f64, within.bandwidth() as f64);
        (size * band <= MOST_BAND_ENTRIES && size * band * band <= MOST_MULTIPLICATIONS)
            .then_some((states, within))
    };

    let classes = closed_classes(&moves, start.iter().map(|&(state, _)| state));
    let mut long_run: Vec<Option<Counts>> = vec![None; moves.len()];
    let mut residual: f64 = 0.0;
    for class in &classes {
        let (class, within) = banded(class.clone())?;
        let law = gth::stationary(&within);
        let means = expectation(class.iter().zip(&law).map(|(&state, &p)| (p, counts[state])));
        residual = residual.max(gth::imbalance(&within, &law));
        if classes.len() == 1 {
            return Some(Solution { means: Means::from_array(means), residual, steps: 0 });
        }
        class.iter().for_each(|&state| long_run[state] = Some(means));
    }

    let (transient, within) =
        banded((0..moves.len()).filter(|&i| long_run[i].is_none()).collect())?;
    let settling = |i: usize| {
        moves.row(transient[i]).iter().filter_map(|&(next, chance)| Some((chance, long_run[next]?)))
    };
    let factors = Factors::new(&within, |&chance| chance, |i| settling(i).map(|(p, _)| p).sum());
    let mut outlook: Vec<Counts> = (0..transient.len()).map(|i| expectation(settling(i))).collect();
    factors.is_complete().then(|| factors.collect(&mut outlook))?;
    transient.iter().zip(outlook).for_each(|(&state, means)| long_run[state] = Some(means));
    let means = expectation(start.iter().filter_map(|&(state, p)| Some((p, long_run[state]?))));
    Some(Solution { means: Means::from_array(means), residual, steps: 0 })
}

fn expectation(terms: impl Iterator<Item = (f64, Counts)>) -> Counts {
    terms.fold(Counts::default(), |sum, (chance, counts)| {
        std::array::from_fn(|i| sum[i] + chance * counts[i])
    })
}
