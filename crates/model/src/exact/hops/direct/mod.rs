//! The route `hops_direct`: a few alike channels and no queue, by elimination, and many jobs at once.
//!
//! It solves the equation of [`alike`](super::alike), which has one entry here. Such a job needs about
//! a microsecond of arithmetic, and far longer to set a solver up. But that set-up depends only on the
//! protocol and on the number of channels, which thousands of a sweep's jobs share. So the arithmetic is
//! planned once, as [programs](crate::markov::program), and each job is a lane:
//!
//! 1. [`visit`] gives `M(λ^k)` for each order `k`, and the slots that a visit spends in each state.
//! 2. [`round`] solves `v = v H` for the distribution of the channel being entered.
//!
//! With more channels or entries the elimination fills in, and GMRES is the quicker. As `alike` does,
//! this route subtracts, so it takes no stiff job, and judges its answer by the residual.

mod round;
mod visit;

use std::array::from_fn;

use self::visit::Visits;
use crate::exact::solution::{CONCLUSIVE, Decline, Solution};
use crate::exact::structure::rules::Rules;
use crate::exact::visits::eigenbasis::Eigenbasis;
use crate::markov::batch::LANES;
use crate::system::{Means, System};

const MOST_STEPS: usize = 80;

/// Whether it takes a reduced system of alike channels that is not stiff. A radio without a queue hops
/// only with a frame waiting, which is a new one unless it can hold frames back.
pub fn takes(system: &System) -> bool {
    let has_one_entry = system.buffer == 0 && (system.saturates() || !system.table.holds());
    has_one_entry && system.channels <= round::MOST_CHANNELS && system.steps() <= MOST_STEPS
}

pub fn solve(system: &System) -> Result<Solution, Decline> {
    solve_all(&[system]).remove(0)
}

/// Solves systems whose reduced ones it [`takes`]. None has other digits than it would have alone.
pub fn solve_all(systems: &[&System]) -> Vec<Result<Solution, Decline>> {
    let mut answers = vec![Err(Decline::TooLarge); systems.len()];
    let (mut left, mut alike) = (Vec::from_iter(0..systems.len()), Vec::new());
    while let Some(first) = left.first().map(|&first| systems[first]) {
        let is_alike = |index: &mut usize| {
            let other = systems[*index];
            other.channels == first.channels && visit::have_one_shape(first, other)
        };
        alike.clear();
        alike.extend(left.extract_if(.., is_alike));
        let Some(visits) = Visits::of(first) else { continue };
        for some in alike.chunks(LANES) {
            // Spare lanes repeat the last job. For one or two, they would cost more than they save.
            let lane = |lane: usize| systems[some[lane.min(some.len() - 1)]];
            if some.len() > 2 {
                let found = in_lanes::<LANES>(&visits, from_fn(lane));
                some.iter().zip(found).for_each(|(&index, found)| answers[index] = found);
            } else {
                some.iter()
                    .for_each(|&index| [answers[index]] = in_lanes(&visits, [systems[index]]));
            }
        }
    }
    answers
}

fn in_lanes<const W: usize>(
    visits: &Visits,
    systems: [&System; W],
) -> [Result<Solution, Decline>; W] {
    let (matrices, slots) = visits.run(systems);
    let entered = round::solve(systems[0].channels, &matrices);
    let mut rules = Rules::of(systems[0]);
    from_fn(|lane| {
        let (system, round::Entered { component, error, imbalance }) =
            (systems[lane], entered[lane]);
        let [shares, second] = Eigenbasis::of(system.kinds[0].pu).to_probs();
        let entering = [0, 1].map(|busy| shares[busy] + second[busy] * component);
        // Each mean is a ratio of two sums of these, with no negative term.
        let error = 2.0 * second[1] * error;
        if !entering.iter().all(|&prob| error <= CONCLUSIVE * prob) {
            return Err(Decline::Stiff);
        }
        if lane > 0 && system.timings != systems[lane - 1].timings {
            rules = Rules::of(system);
        }
        let mixed = |place: usize| {
            entering[0] * slots[place][0][lane] + entering[1] * slots[place][1][lane]
        };
        let visit = visits.counts(system, &rules, mixed);
        /// In a longer visit, the probability of a way out may have been lost to underflow.
        const MOST_SLOTS: f64 = 1e100;
        let means = Means::default().plus(visit.radios().recip(), &visit);
        (visit.radios() < MOST_SLOTS)
            .then(|| Solution { means, imbalance, ..Solution::default() })
            .ok_or(Decline::Underflow)
    })
}
