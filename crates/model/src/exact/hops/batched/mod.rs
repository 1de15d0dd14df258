//! The route `hops_batched`: a few channels and no queue, with many jobs at once.
//!
//! It solves the equation at the hops, which has one entry here. Such a job needs about a microsecond of
//! arithmetic, and far longer to set [`alike`](super::alike) or [`unequal`](super::unequal) up. But that
//! set-up depends only on the protocol and on the number of channels, which thousands of a sweep's jobs
//! share. So it is done once, and each job is a vector lane:
//!
//! 1. [`visit`] gives `M(z)` for each discount `z`, and the slots that a visit spends in each state.
//! 2. [`round`] solves for the distribution of each channel as it is entered.
//!
//! As `alike` does, this route subtracts, so it takes no stiff job, and judges its answer by the residual.

mod round;
mod visit;

use std::array::from_fn;
use std::cell::RefCell;

use self::round::{Entered, Round, Workspace};
use self::visit::Visits;
use super::order;
use crate::exact::solution::{CONCLUSIVE, Decline, Solution};
use crate::exact::structure::rules::Rules;
use crate::exact::visits::eigenbasis::Eigenbasis;
use crate::markov::batch::{LANES, Lanes, ONES, ZEROS};
use crate::markov::graph::equivalence_classes;
use crate::markov::vector::Aligned;
use crate::system::{Means, System};

const MOST_STEPS: usize = 80;
/// A band's matrices then take 1.3 MB.
const MOST_UNEQUAL: usize = 10;

/// Whether it takes a reduced system that is not stiff. A radio without a queue hops only with a frame
/// waiting, which is a new one unless it can hold frames back.
pub fn takes(system: &System) -> bool {
    let has_one_entry = system.buffer == 0 && (system.saturates() || !system.table.holds());
    let most_channels = if system.is_band() { MOST_UNEQUAL } else { order::MOST_CHANNELS };
    has_one_entry && system.channels <= most_channels && system.steps() <= MOST_STEPS
}

/// Solves systems whose reduced ones it [`takes`]. None has other digits than it would have alone.
pub fn solve_all(systems: &[&System]) -> Vec<Result<Solution, Decline>> {
    let mut answers = vec![Err(Decline::TooLarge); systems.len()];
    let size = |system: &System| (system.channels, system.kinds.len());
    let are_alike = |a, b| {
        size(systems[a]) == size(systems[b]) && visit::have_one_shape(systems[a], systems[b])
    };
    for alike in equivalence_classes(systems.len(), are_alike) {
        let Some(visits) = Visits::of(systems[alike[0]]) else { continue };
        let mut rules = (systems[alike[0]], Rules::of(systems[alike[0]]));
        for some in alike.chunks(LANES) {
            // Spare lanes repeat the last job.
            let lanes = from_fn(|lane| systems[some[lane.min(some.len() - 1)]]);
            let (entered, slots) = in_lanes(&visits, lanes);
            for (lane, &index) in some.iter().enumerate() {
                if systems[index].timings != rules.0.timings {
                    rules = (systems[index], Rules::of(systems[index]));
                }
                answers[index] =
                    solution(systems[index], &rules.1, &visits, &entered, &slots, lane);
            }
        }
    }
    answers
}

/// With the slots of a visit to each kind of channel.
fn in_lanes(visits: &Visits, systems: [&System; LANES]) -> (Entered, Vec<Vec<Lanes>>) {
    thread_local!(static ROOM: RefCell<(Aligned<f64>, Workspace)> = RefCell::default());
    let (channels, is_band) = (systems[0].channels, systems[0].is_band());
    let each = if is_band { 1 << (channels - 1) } else { channels };
    ROOM.with_borrow_mut(|(matrices, workspace)| {
        let matrices = matrices.room(systems[0].kinds.len() * each * 4 * LANES).as_chunks_mut().0;
        let visit = |(own, matrices)| visits.run(systems, own, &discounts(systems, own), matrices);
        let slots = matrices.chunks_mut(4 * each).enumerate().map(visit).collect();
        (Round::of(channels, is_band).solve(matrices.as_chunks().0, workspace), slots)
    })
}

/// `[z, 1 − z]` for each order, or on a band for each pattern of the channels other than `own`.
fn discounts(systems: [&System; LANES], own: usize) -> Vec<[Lanes; 2]> {
    let mut discounts = Vec::with_capacity(32);
    discounts.push([ONES, ZEROS]);
    for other in (0..systems[0].channels).filter(|&other| other != own) {
        let forgets =
            systems.map(|it| it.channel(other).pu.arrival + it.channel(other).pu.departure);
        let known = discounts.len();
        discounts.extend_from_within(if systems[0].is_band() { 0 } else { known - 1 }..);
        // `1 − zλ = 1 − z + z (1 − λ)`, which subtracts nothing while `z ≥ 0`.
        for [kept, lost] in &mut discounts[known..] {
            *lost = from_fn(|lane| lost[lane] + kept[lane] * forgets[lane]);
            *kept = from_fn(|lane| kept[lane] * (1.0 - forgets[lane]));
        }
    }
    discounts
}

fn solution(
    system: &System,
    rules: &Rules,
    visits: &Visits,
    entered: &Entered,
    slots: &[Vec<Lanes>],
    lane: usize,
) -> Result<Solution, Decline> {
    /// In a longer visit, the probability of a way out may have been lost to underflow.
    const MOST_SLOTS: f64 = 1e100;
    let mut round = Vec::with_capacity(system.kinds.len());
    for ((channel, component), slots) in system.kinds.iter().zip(&entered.components).zip(slots) {
        let [shares, second] = Eigenbasis::of(channel.pu).to_probs();
        let entering = [0, 1].map(|busy| shares[busy] + second[busy] * component[lane]);
        // Each mean is a ratio of two sums of these, with no negative term.
        let error = 2.0 * second[1] * entered.error[lane];
        if !entering.iter().all(|&prob| error <= CONCLUSIVE * prob) {
            return Err(Decline::Stiff);
        }
        let mixed = |place: usize| {
            entering[0] * slots[2 * place][lane] + entering[1] * slots[2 * place + 1][lane]
        };
        round.push(visits.counts(channel, rules, mixed));
    }
    let length: f64 = round.iter().map(Means::radios).sum();
    round.iter_mut().for_each(|visit| *visit = Means::default().plus(length.recip(), visit));
    (length < MOST_SLOTS)
        .then(|| Solution::of(round, entered.imbalance[lane], 0))
        .ok_or(Decline::Underflow)
}
