//! What the two kernels share.
//!
//! A group's channels are the lanes of a vector, and its pattern in a slot picks their probabilities
//! from a table. The pattern also picks where a class's probability is added up. So a slot counts
//! nothing itself: what each pattern counts is put in once for a whole block of slots.

use std::array::from_fn;

use super::chain::Transition;
use super::lanes::Lanes;
use crate::capture::{Content, GROUP, PATTERNS};
use crate::system::System;

/// Neighbouring slots, as the patterns of so many groups in each.
#[derive(Clone, Copy)]
pub struct Block<'a> {
    pub patterns: &'a [u8],
    pub groups: usize,
}

/// Sums over the slots of a block.
pub struct Sums {
    /// The probability of each class, by group and pattern.
    pub classes: Vec<Vec<[Lanes; PATTERNS]>>,
    /// By group.
    pub queue: Vec<Lanes>,
    /// Of all groups.
    pub hops: Lanes,
}

pub trait Kernel {
    /// Carries the distribution, by state and group, through a block, and adds to the sums.
    fn play(&mut self, block: Block, dist: &mut [Vec<Lanes>], sums: &mut Sums);
}

/// A transition's probabilities on a group's channels, by pattern. Past the last channel they are 0,
/// so whatever enters such a lane is gone a slot later.
pub fn probabilities(
    system: &System,
    group: usize,
    test: Option<usize>,
    transition: &Transition,
) -> [Lanes; PATTERNS] {
    let prob = |place: usize, busy| {
        let alarms = system.kinds.get(group * GROUP + place).map(|it| it.alarm(test, busy));
        alarms.map_or(0.0, |alarms| transition.traffic * alarms[usize::from(transition.alarm)])
    };
    let probs: [_; GROUP] = from_fn(|place| [false, true].map(|busy| prob(place, busy)));
    let is_busy = |pattern: usize, place| Content::of(pattern as u8, place) == Content::Busy;
    from_fn(|pattern| Lanes(from_fn(|place| probs[place][usize::from(is_busy(pattern, place))])))
}
