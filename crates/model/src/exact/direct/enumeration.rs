//! The route `enumeration`: list the [states](super::states) that the start can reach, and
//! [eliminate](super::mixture) them.
//!
//! It is the paper's own calculation, takes any chain, and is what the other routes are tested
//! against. But its time grows with the cube of the states, of which there are more than `2^N`.

use std::cmp::Reverse;

use super::mixture;
use super::states::{Chain, Listing, State};
use crate::exact::solution::{Decline, Solution};
use crate::exact::structure::rules::{self, outcomes};
use crate::markov::sparse::Rows;
use crate::system::System;

/// Limits that keep a solve within about a minute and 2 GB.
const MOST_TRANSITIONS: usize = 40_000_000;
const MOST_BAND_ENTRIES: f64 = 8e7;
const MOST_MULTIPLICATIONS: f64 = 3e11;

pub fn solve(system: &System) -> Result<Solution, Decline> {
    if channel_transitions(system) > MOST_TRANSITIONS as f64 {
        return Err(Decline::TooLarge);
    }
    let chain = Chain::new(system)?;
    let mut listing = Listing::default();
    let start: Vec<_> =
        chain.start().into_iter().map(|(state, prob)| (listing.number(state), prob)).collect();
    let (mut transitions, mut counts) = (Rows::with_capacity(16, 64), Vec::with_capacity(128));
    while let Some(&state) = listing.states.get(transitions.len()) {
        chain.step(state, &mut counts, |next, prob| transitions.push(listing.number(next), prob));
        transitions.end_row();
        if transitions.entry_count() > MOST_TRANSITIONS {
            return Err(Decline::TooLarge);
        }
    }
    let states = &listing.states;
    mixture::solve(&transitions, &counts, &start, |kept| {
        // In this order elimination fills in only a band.
        let by_step = rules::step_by_step(system);
        let step = |state: State| if by_step { state.steps } else { 0 };
        kept.sort_unstable_by_key(|&i| (step(states[i]), Reverse(states[i].queue), states[i]));
        let (within, size) = (transitions.restricted_to(kept), kept.len() as f64);
        let band = match by_step {
            true => size * (system.table.modes.len() + 1) as f64 / system.steps() as f64,
            false => within.bandwidth() as f64,
        };
        let fits = size * band <= MOST_BAND_ENTRIES && size * band * band <= MOST_MULTIPLICATIONS;
        fits.then_some(within).ok_or(Decline::TooLarge)
    })
}

/// The ways that the channels alone can move in a slot. The chain has at least as many transitions.
fn channel_transitions(system: &System) -> f64 {
    let ways = |channel| {
        let pu = system.channel(channel).pu;
        outcomes(pu.long_run()).flat_map(|(busy, _)| outcomes(pu.step(busy))).count() as f64
    };
    (0..system.channels).map(ways).product()
}
