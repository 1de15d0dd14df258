//! Whether alike channels get equal shares of the radio.
//!
//! A single radio's chain numbers the channels from the radio's own, and so forgets where it is.
//! That loses nothing if the radio's position ends up uniform and independent of the rest. It does
//! if, in every closed class, the numbers of hops on the cycles have no divisor in common with `N`.
//! Otherwise the radio stays on one channel, or meets each channel in a phase of its own.

use super::local::Numbering;
use super::reduction;
use super::rules::outcomes;
use crate::markov::graph::closed_classes;
use crate::markov::sparse::Rows;
use crate::protocol::Row;
use crate::system::System;

/// The most pairs of a step and a queue whose transitions are searched: a tenth of a second.
const MOST_SEARCHED: usize = 100_000;

/// Whether every channel surely has the same collisions. It solves nothing, and looks only at which
/// probabilities are 0 or 1, so the error rates must be the job's own and not an outline's.
pub fn shares_equally(system: &System) -> bool {
    let has_none = system.su.arrival == 0.0 || system.kinds[0].pu.arrival == 0.0;
    !system.is_band() && has_none || is_uniform(system)
}

/// The same for every mean, and for the radio's time.
pub fn is_uniform(system: &System) -> bool {
    let pu = system.kinds[0].pu;
    if system.is_band() || system.channels == 1 {
        return system.channels == 1;
    } else if system.parallel {
        return system.su.is_constant();
    } else if system.su.arrival == 0.0 {
        return false;
    }
    // While frames keep coming the queue never falls, so some visit ends as it began: a cycle of
    // one hop.
    let always_hops = |(busy, _): (bool, f64)| {
        pu.step(busy)[usize::from(busy)] > 0.0
            && modes_that_can_hop(system, &[busy]).count_ones() as usize == system.table.modes.len()
    };
    if system.su.departure < 1.0 && outcomes(pu.long_run()).any(always_hops) {
        return true;
    }
    let reduced = reduction::reduced(system);
    if never_hops(system) || reduced.steps() * (reduced.buffer + 1) > MOST_SEARCHED {
        return false;
    }
    let all = Numbering::new(&reduced);
    let possible = all.possible_transitions();
    let classes = closed_classes(&possible, all.at_rest());
    classes.iter().all(|class| common_divisor(&possible, class[0], system.channels) == 1)
}

/// Whether a single radio on alike channels surely keeps to the first.
pub fn never_hops(system: &System) -> bool {
    let states = Vec::from_iter(outcomes(system.kinds[0].pu.long_run()).map(|(busy, _)| busy));
    system.su.arrival == 0.0 || modes_that_can_hop(system, &states) & 1 == 0
}

/// A bit for each mode that can lead to a hop, on a channel that has these states.
fn modes_that_can_hop(system: &System, busy: &[bool]) -> u128 {
    let (modes, mut found) = (&system.table.modes, 0_u128);
    let leads_on = |mode: &Row, alarm: usize, found: u128| {
        mode.next[alarm].mode().is_none_or(|next| found >> next & 1 == 1)
            && busy.iter().any(|&busy| system.kinds[0].alarm(mode.test, busy)[alarm] > 0.0)
    };
    loop {
        let before = found;
        for (index, mode) in modes.iter().enumerate().rev() {
            if found >> index & 1 == 0 && (leads_on(mode, 1, found) || leads_on(mode, 0, found)) {
                found |= 1 << index;
            }
        }
        if found == before {
            return found;
        }
    }
}

/// The greatest divisor of `channels` that divides the hops of every cycle in the class of `first`.
fn common_divisor(possible: &Rows<bool>, first: usize, channels: usize) -> usize {
    let (mut hops_to, mut open) = (vec![None; possible.len()], vec![(first, 0_usize)]);
    let mut divisor = channels;
    while let Some((state, hops)) = open.pop() {
        let Some(known) = hops_to[state] else {
            hops_to[state] = Some(hops);
            open.extend(possible.row(state).iter().map(|&(to, hop)| (to, hops + usize::from(hop))));
            continue;
        };
        let mut rest = hops.abs_diff(known);
        while rest > 0 {
            (divisor, rest) = (rest, divisor % rest);
        }
    }
    divisor
}
