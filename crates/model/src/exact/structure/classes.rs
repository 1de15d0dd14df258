//! The closed classes of a single radio's chain, with the [local chains](super::local) on their
//! states.
//!
//! They depend on which transitions are possible, and not on their probabilities, so most jobs of a
//! sweep have those of their neighbours.

use std::rc::Rc;
use std::sync::{Arc, OnceLock};

use super::local::{LocalChain, Numbering};
use crate::exact::solution::Decline;
use crate::markov::batch::Fill;
use crate::markov::graph::closed_classes;
use crate::protocol::Row;
use crate::recent::Recent;
use crate::system::System;

/// A chain with more states than this is not kept, so that the threads' memory stays small.
const MOST_KEPT: usize = 1 << 12;

pub enum Classes {
    /// One class, in which the radio goes round for ever. There is a chain for each kind of
    /// channel.
    Hops(Vec<LocalChain>),
    /// One class, in which it stays on a channel of this kind.
    Stays(usize, Box<LocalChain>),
    /// The long run depends on how the radio starts.
    Several,
}

impl Classes {
    /// Needs two or more channels.
    pub fn of(system: &System) -> Self {
        let all = Numbering::new(system);
        let (Some(recurrent), len) = (Recurrent::of(system, &all), all.len()) else {
            return Self::Several;
        };
        let Recurrent { class, entries, fills } = &*recurrent;
        let on = |kind: usize| {
            let [first, end] = [kind, kind + 1].map(|k| class.partition_point(|&s| s < k * len));
            let chain = LocalChain::on(&all, kind, &class[first..end], entries);
            LocalChain { fill: fills[kind].clone(), ..chain }
        };
        match entries.is_empty() {
            true => Self::Stays(class[0] / len, Box::new(on(class[0] / len))),
            false => Self::Hops((0..system.kinds.len()).map(on).collect()),
        }
    }

    /// The chains of a radio that goes round for ever.
    pub fn hopping(&self) -> Result<&[LocalChain], Decline> {
        match self {
            Self::Hops(chains) => Ok(chains),
            Self::Stays(..) => Err(Decline::OtherClasses),
            Self::Several => Err(Decline::SeveralClasses),
        }
    }
}

struct Recurrent {
    /// The one closed class, as [`Numbering::possible_transitions`] numbers it.
    class: Vec<usize>,
    /// What [`Numbering::entries`] gives for it, made even in count if there are several.
    entries: Vec<usize>,
    /// That of each kind of channel's local chain.
    fills: Vec<Arc<OnceLock<Fill>>>,
}

/// All that decides which transitions are possible.
#[derive(PartialEq)]
struct Shape {
    buffer: usize,
    switch_slots: usize,
    kinds: usize,
    modes: Vec<Row>,
    /// For each probability that a transition can take, whether it is above 0.
    possible: Vec<[bool; 2]>,
}

impl Shape {
    fn of(system: &System) -> Self {
        let mut possible = Vec::with_capacity(16);
        let mut note = |probs: [f64; 2]| possible.push(probs.map(|prob| prob > 0.0));
        for on in [false, true] {
            note(system.su.step(on));
            for channel in &system.kinds {
                note(channel.pu.step(on));
                (0..channel.tests.len()).for_each(|test| note(channel.alarm(Some(test), on)));
            }
        }
        system.kinds.iter().for_each(|channel| note(channel.pu.long_run()));
        let System { buffer, switch_slots, .. } = *system;
        let (kinds, modes) = (system.kinds.len(), system.table.modes.clone());
        Self { buffer, switch_slots, kinds, modes, possible }
    }
}

impl Recurrent {
    /// `None` if there are several closed classes. `all` numbers the states of `system`.
    fn of(system: &System, all: &Numbering) -> Option<Rc<Self>> {
        thread_local!(static KNOWN: Recent<Shape, Option<Rc<Recurrent>>> = const { Recent::new() });
        if all.len() * system.kinds.len() > MOST_KEPT {
            return Self::search(all);
        }
        KNOWN.with(|known| known.get_or_make(Shape::of(system), |_| Self::search(all)))
    }

    fn search(all: &Numbering) -> Option<Rc<Self>> {
        let possible = all.possible_transitions();
        let [class] = <[_; 1]>::try_from(closed_classes(&possible, all.at_rest())).ok()?;
        let mut entries = all.entries(&possible, &class);
        if entries.len() > 1 && entries.len() % 2 == 1 {
            // The fast kernels take even counts. No hop ends in the first of two equal entries.
            entries.insert(0, entries[0]);
        }
        let fills = (0..possible.len() / all.len()).map(|_| Arc::default()).collect();
        Some(Rc::new(Self { class, entries, fills }))
    }
}
