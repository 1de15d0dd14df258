//! The route `block_fading`: one radio with one sensor on one channel, under time-correlated
//! (block) fading, in which a gain *lasts*. The gain is a continuous state, which no other route
//! has.
//!
//! A gain need not be drawn before a test looks at it. From that test on, it is kept after each
//! slot with the probability `κ = (1 − pu_departure) · exp(−1 / coherence)`, whatever the radio
//! does. With `P_g` the radio's transitions at the gain `g`, the slots until the gain is lost are
//! spent as
//!
//! ```text
//! shares = (1 − κ) · E_g (I − κ·P_g)⁻¹
//! ```
//!
//! So the gain drops out, one quadrature node at a time. What is left is a chain of the radio and a
//! channel that is vacant, or busy with no gain drawn. In it, a busy slot with a test is repeated
//! with the probability `κ`. It counts as the mixture `shares` does, and otherwise moves on as that
//! does.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use super::mixture;
use crate::detector::Fade;
use crate::exact::solution::{Decline, Solution};
use crate::exact::structure::reduction::reduced;
use crate::exact::structure::rules;
use crate::exact::structure::rules::{Rules, Transition, outcomes};
use crate::markov::gth::Factors;
use crate::markov::sparse::Rows;
use crate::system::{Channel, ErrorRates, Means, System};

/// Why a system whose fading lasts has no exact route, if it has none.
pub fn obstacle(system: &System) -> Option<&'static str> {
    if system.fade()?.fusion.sensors > 1 {
        Some("fading lasts, and no exact route keeps a gain for each of several sensors")
    } else if reduced(system).channels > 1 {
        Some("fading lasts, and no exact route keeps a gain for each of several channels")
    } else {
        None
    }
}

/// About how many states the radio has, and in how many of them it can make a test.
pub fn states(system: &System) -> [u64; 2] {
    let per_step = (system.buffer as u64 + 1) * if system.saturates() { 1 } else { 2 };
    [system.steps(), system.table.modes.len()].map(|steps| per_step * steps as u64)
}

/// The radio during one slot. They sort by the order of elimination.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct State {
    rank: usize,
    queue: Reverse<usize>,
    step: usize,
    traffic: bool,
}

/// One way from a state to the next.
#[derive(Clone, Copy)]
struct Branch {
    test: Option<usize>,
    alarm: bool,
    /// The probability, given that.
    prob: f64,
    hops: bool,
    dropped: usize,
}

struct Radio {
    rules: Rules,
    states: Vec<State>,
    start: usize,
    branches: Rows<Branch>,
}

impl Radio {
    fn of(system: &System) -> Self {
        let (rules, by_step) = (Rules::of(system), rules::step_by_step(system));
        let state = |step, queue, traffic| State {
            rank: if by_step { step } else { 0 },
            queue: Reverse(queue),
            step,
            traffic,
        };
        let branches_of = |from: State| {
            let (now, mut branches) = (&rules.steps[from.step], Vec::new());
            for alarm in [false, true].into_iter().filter(|&alarm| !alarm || now.test.is_some()) {
                for (traffic, prob) in outcomes(system.su.step(from.traffic)) {
                    let frames = from.queue.0 + usize::from(traffic);
                    let Transition { step, hops, left } = match now.next[usize::from(alarm)] {
                        // A parallel radio needs no frame to go quiet.
                        (step, _) if system.parallel && !rules.steps[step].takes_frame() => {
                            Transition {
                                step,
                                hops: false,
                                left: frames + usize::from(now.holds(alarm)),
                            }
                        }
                        _ => rules.single_transition(from.step, alarm, frames),
                    };
                    let queue = left.min(system.buffer);
                    let branch =
                        Branch { test: now.test, alarm, prob, hops, dropped: left - queue };
                    branches.push((state(step, queue, traffic), branch));
                }
            }
            branches
        };
        let start = state(rules.idle, 0, false);
        let (mut reached, mut open) = (BTreeSet::from([start]), vec![start]);
        while let Some(from) = open.pop() {
            open.extend(
                branches_of(from).iter().map(|branch| branch.0).filter(|&to| reached.insert(to)),
            );
        }
        let states = Vec::from_iter(reached);
        let place = |state: State| states.partition_point(|&other| other < state);
        let mut branches = Rows::with_capacity(states.len(), 4 * states.len());
        for &from in &states {
            branches_of(from).into_iter().for_each(|(to, branch)| branches.push(place(to), branch));
            branches.end_row();
        }
        Self { start: place(start), rules, states, branches }
    }

    fn test(&self, state: usize) -> Option<usize> {
        self.rules.steps[self.states[state].step].test
    }

    /// For each state with a test, the `shares` of every state without and with an alarm.
    fn shares(&self, fade: &Fade, kept: f64, lost: f64) -> Result<Vec<Vec<[f64; 2]>>, Decline> {
        let count = self.states.len();
        let empty = |state| vec![[0.0; 2]; if self.test(state).is_some() { count } else { 0 }];
        let (mut shares, mut visits) = (Vec::from_iter((0..count).map(empty)), vec![0.0; count]);
        for (node, weight) in fade.weights.iter().enumerate() {
            let alarms: Vec<_> =
                (0..count).map(|state| fade.alarm(self.test(state), node)).collect();
            let prob = |branch: &Branch| {
                kept * branch.prob * fade.alarm(branch.test, node)[usize::from(branch.alarm)]
            };
            let factors = Factors::new(&self.branches, prob, |_| lost);
            factors.is_complete().then_some(()).ok_or(Decline::Underflow)?;
            for (first, shares) in shares.iter_mut().enumerate().filter(|it| !it.1.is_empty()) {
                crate::interrupt::check();
                visits.fill(0.0);
                visits[first] = lost;
                factors.visits(&mut visits);
                for ((share, visits), alarms) in shares.iter_mut().zip(&visits).zip(&alarms) {
                    *share = [0, 1].map(|alarm| share[alarm] + weight * visits * alarms[alarm]);
                }
            }
        }
        Ok(shares)
    }
}

pub fn solve(system: &System) -> Result<Solution, Decline> {
    let fade = system.fade().filter(|_| obstacle(system).is_none()).ok_or(Decline::TooLarge)?;
    let (radio, channel) = (Radio::of(system), &system.kinds[0]);
    let ([leaves, stays], [kept, redrawn]) = (channel.pu.step(true), fade.after(1.0));
    let (kept, losses) = (stays * kept, [leaves, stays * redrawn]);
    let shares = radio.shares(fade, kept, losses[0] + losses[1])?;
    // The channel as it is to a radio that knows what its test will say.
    let foretold = [0.0, 1.0].map(|alarm| Channel {
        tests: vec![ErrorRates { false_alarm: alarm, miss: 1.0 - alarm }; channel.tests.len()],
        ..channel.clone()
    });

    // A state of the chain is twice the radio's, plus 1 if the channel is busy.
    let (mut transitions, mut counts) = (Rows::with_capacity(0, 0), Vec::new());
    let mut reached = vec![0.0; shares.len()];
    for (from, busy) in (0..shares.len()).flat_map(|from| [(from, false), (from, true)]) {
        crate::interrupt::check();
        let mut means = Means::default();
        let mut spend = |state: usize, alarms: [f64; 2]| {
            let State { step, queue: Reverse(queue), .. } = radio.states[state];
            for &(to, branch) in radio.branches.row(state) {
                let share = alarms[usize::from(branch.alarm)] * branch.prob;
                let own = radio.rules.counts(step, &foretold[usize::from(branch.alarm)], busy);
                let (queue, hops, dropped) =
                    (queue as f64, branch.hops.into(), branch.dropped as f64);
                means = means.plus(share, &Means { queue, hops, dropped, ..own });
                reached[to] += share;
            }
        };
        let onward = if busy && radio.test(from).is_some() {
            shares[from].iter().enumerate().for_each(|(state, &alarms)| spend(state, alarms));
            transitions.push(2 * from + 1, kept);
            losses
        } else {
            spend(from, channel.alarm(radio.test(from), busy));
            channel.pu.step(busy)
        };
        for (to, share) in reached.iter_mut().map(std::mem::take).enumerate() {
            for (busy, prob) in outcomes(onward.map(|prob| prob * share)) {
                transitions.push(2 * to + usize::from(busy), prob);
            }
        }
        transitions.end_row();
        counts.extend(means.to_array());
    }
    let at_first = |(busy, prob)| (2 * radio.start + usize::from(busy), prob);
    let start = Vec::from_iter(outcomes(channel.pu.long_run()).map(at_first));
    mixture::solve(&transitions, &counts, &start, |states| {
        states.sort_unstable();
        Ok(transitions.restricted_to(states))
    })
}
