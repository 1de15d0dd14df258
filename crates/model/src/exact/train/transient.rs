//! The transient states of a radio that ends up on one channel for good, but by chance on which.
//!
//! A state of a closed class *ends* their local chains:
//! it hops to no entry, and what it counts are the long-run means of its class.

use crate::exact::direct::one_channel;
use crate::exact::structure::local::{Edge, LocalChain, Numbering};
use crate::exact::structure::rules::outcomes;
use crate::markov::graph::{closed_classes, reached};
use crate::markov::sparse::Rows;
use crate::system::System;

pub struct Transient {
    /// One for each kind of channel that the radio can come to.
    pub chains: Vec<LocalChain>,
    /// The entry in which it starts.
    pub first: usize,
}

impl Transient {
    /// `None` if the radio may go round for ever.
    pub fn of(system: &System) -> Option<Self> {
        let all = Numbering::new(system);
        let (possible, len) = (all.possible_transitions(), all.len());
        let classes = closed_classes(&possible, all.at_rest());
        if classes.iter().any(|class| !all.entries(&possible, class).is_empty()) {
            return None;
        }
        let mut states = reached(&possible, all.at_rest().collect());
        states.sort_unstable();
        let (mut entries, at_rest) = (all.entries(&possible, &states), all.at_rest().next()? & !1);
        let first = entries.binary_search(&at_rest).unwrap_or_else(|place| {
            entries.insert(place, at_rest);
            place
        });
        let on_kind = |states: &[usize]| {
            let kind = states[0] / len;
            let mut chain = LocalChain::on(&all, kind, states, &entries);
            let mut ends = vec![false; states.len()];
            chain.counts.fill(Default::default());
            for class in classes.iter().filter(|class| class[0] / len == kind) {
                let means = one_channel::stationary(&LocalChain::on(&all, kind, class, &[])).means;
                for state in class.iter().filter_map(|state| states.binary_search(state).ok()) {
                    (ends[state], chain.counts[state]) = (true, means.to_array());
                }
            }
            cut_short(chain, &ends)
        };
        Some(Self {
            chains: states.chunk_by(|a, b| a / len == b / len).map(on_kind).collect(),
            first,
        })
    }
}

/// The chain, with each state that `ends` it left at once for a column past the last.
fn cut_short(chain: LocalChain, ends: &[bool]) -> LocalChain {
    let [mut stays, mut hops] = [(); 2].map(|()| Rows::with_capacity(ends.len(), 0));
    for (state, &ends) in ends.iter().enumerate() {
        if ends {
            let was_busy = chain.on[state][1];
            for (busy, _) in outcomes(chain.pu.step(was_busy)) {
                hops.push(chain.starts.len(), Edge { prob: 1.0, busy: [was_busy, busy] });
            }
        } else {
            chain.stays.row(state).iter().for_each(|&(next, edge)| stays.push(next, edge));
            chain.hops.row(state).iter().for_each(|&(column, edge)| hops.push(column, edge));
        }
        stays.end_row();
        hops.end_row();
    }
    // The means of a class already mix both states of the traffic, so all count as one of them.
    let on = chain.on.iter().map(|&[_, busy]| [true, busy]).collect();
    LocalChain { stays, hops, on, ..chain }
}
