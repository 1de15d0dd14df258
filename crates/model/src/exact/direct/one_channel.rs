//! The route `one_channel`: a single radio that ends up on one channel, so that the others do not
//! matter.
//!
//! Its means are those under the stationary distribution `π = π A` of that channel's local
//! chain, where `A` holds the transitions that stay.

use super::enumeration;
use crate::exact::solution::{Decline, Solution};
use crate::exact::structure::classes::Classes;
use crate::exact::structure::local::LocalChain;
use crate::exact::structure::reduction::reduced;
use crate::markov::gth;
use crate::markov::sparse::Rows;
use crate::system::{Means, System};

/// A radio that hops once in more frames than this as good as stays. The other routes give up only
/// at visits of 1e100 slots, and what is left out here is far below rounding.
const FRAMES_PER_HOP: f64 = 1e40;

pub fn solve(system: &System, classes: &Classes) -> Result<Solution, Decline> {
    let (kind, solution) = match classes {
        Classes::Stays(kind, chain) => (*kind, stationary(chain)),
        Classes::Hops(_) => as_good_as_stays(system)?,
        Classes::Several => return Err(Decline::OtherClasses),
    };
    let mut by_channel = vec![Means::default(); system.kinds.len()];
    by_channel[kind] = solution.means;
    Ok(Solution::of(by_channel, solution.imbalance, 0))
}

pub fn stationary(chain: &LocalChain) -> Solution {
    let mut transitions = Rows::with_capacity(chain.stays.len(), chain.stays.entry_count());
    for state in 0..chain.stays.len() {
        chain
            .stays
            .row(state)
            .iter()
            .for_each(|(next, edge)| transitions.push(*next, chain.prob(edge)));
        transitions.end_row();
    }
    let dist = gth::stationary(&transitions);
    let add = |sum: Means, (&mass, &counts)| sum.plus(mass, &Means::from_array(counts));
    let means = dist.iter().zip(&chain.counts).fold(Means::default(), add);
    Solution::of(vec![means], gth::imbalance(&transitions, &dist), 0)
}

/// The one channel whose visits are too long for a double, and the solution on it alone.
fn as_good_as_stays(system: &System) -> Result<(usize, Solution), Decline> {
    let lasts = |alone: &Solution, frames: f64| frames * alone.means.hops < alone.means.sent();
    let mut long = (0..system.kinds.len()).filter_map(|kind| {
        let alone = enumeration::solve(&reduced(&system.on_channel(kind))).ok()?;
        lasts(&alone, FRAMES_PER_HOP.sqrt()).then_some((kind, alone))
    });
    let only =
        long.next().filter(|(_, alone)| lasts(alone, FRAMES_PER_HOP) && long.next().is_none());
    only.ok_or(Decline::OtherClasses)
}
