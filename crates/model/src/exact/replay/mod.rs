//! A radio on a capture: the expectation of what each slot counts, forward in time.
//!
//! The channels do as they were recorded, so all that is random is the radio's *state*: its channel
//! `c`, and its step, traffic and queue. With `v_t(c)` the distribution over the last three on a
//! channel, `S` the transitions that stay and `H` those that hop,
//!
//! ```text
//! v_{t+1}(c) = v_t(c) S(c, t) + v_t(c − 1) H(c − 1, t)        means = Σ_t Σ_c v_t(c) · counts(c, t) / slots
//! ```
//!
//! Both matrices depend on `t` only through what the channel's test hears. There is no pattern of
//! channels to list, so the cost is linear in slots and in channels. The other routes do not serve,
//! since they find the long run of channels that are Markov chains.
//!
//! Parallel radios that always have a frame ignore each other, and are one such distribution on each
//! channel. [`chain`] lists the states and their transitions. The [`small`] kernel plays a few states, for
//! several jobs at once, and the [`general`] one any number. Both add up [`totals`].

mod chain;
mod general;
mod lanes;
mod shape;
mod small;
mod span;
mod totals;

use self::chain::Chain;
use self::shape::Shape;
use super::solution::{Decline, Solution};
use crate::capture::{GROUP, PATTERNS, Replay};
use crate::markov::graph::equivalence_classes;
use crate::system::{OnOff, System};

/// Why a job on a capture has to be simulated, if it has to.
pub fn obstacle(system: &System) -> Option<&'static str> {
    if system.fade().is_some() {
        Some("fading that lasts has no exact replay")
    } else if system.parallel && (system.su != OnOff::ALWAYS_ON || system.buffer > 0) {
        Some("parallel radios that share a queue have no exact replay")
    } else {
        None
    }
}

/// Whether a job is a replay that the small kernel may take.
pub fn is_batched(system: &System) -> bool {
    let is_saturated = system.su == OnOff::ALWAYS_ON && system.buffer == 0;
    let is_short = system.table.paper.is_none_or(|paper| paper.stages <= shape::LONGEST_LINE);
    system.replay.is_some() && is_saturated && is_short && system.steps() <= shape::MOST_STATES + 1
}

/// The seconds and the bytes that a replay takes.
pub fn effort(system: &System, replay: &Replay) -> (f64, f64) {
    /// For one transition on one group of channels, in the small kernel and in the general one, and for
    /// a slot's other work. The first is between that of a full batch and that of a lone job.
    const SECONDS: [f64; 3] = [0.12e-9, 0.5e-9, 1e-9];
    let traffic = if system.su == OnOff::ALWAYS_ON { 1 } else { 2 };
    let queues = if system.can_queue() { system.buffer + 1 } else { 1 };
    let (states, groups) = (system.steps() * traffic * queues, system.channels.div_ceil(GROUP));
    let each = SECONDS[usize::from(!is_batched(system))];
    let per_slot = (2 * traffic * states * groups) as f64 * each + SECONDS[2];
    let tables = 5 * PATTERNS * traffic * (2 * system.table.modes.len() + 1);
    let bytes = (2 * states + tables) * groups * size_of::<[f64; GROUP]>() + 200 * states;
    (replay.len() as f64 * per_slot, bytes as f64)
}

/// Solves systems that have a capture. None has other digits than it would have alone.
pub fn solve_all(systems: &[&System]) -> Vec<Result<Solution, Decline>> {
    let chains = Vec::from_iter(systems.iter().map(|system| Chain::of(system)));
    let shapes =
        Vec::from_iter(systems.iter().zip(&chains).map(|(system, chain)| Shape::of(system, chain)));
    let key = |job: usize| {
        (shapes[job].as_ref().map(Shape::size), systems[job].channels, &systems[job].replay)
    };
    let mut answers = vec![Err(Decline::OtherClasses); systems.len()];
    for alike in equivalence_classes(systems.len(), |a, b| key(a) == key(b)) {
        let Some(replay) = &systems[alike[0]].replay else { continue };
        let small = |&job: &usize| Some((systems[job], &chains[job], shapes[job].as_ref()?));
        let slots = replay.slots();
        let totals = match alike.iter().map(small).collect::<Option<Vec<_>>>() {
            Some(jobs) => small::play(&jobs, &slots),
            None => {
                alike.iter().map(|&job| general::play(systems[job], &chains[job], &slots)).collect()
            }
        };
        for (job, totals) in alike.into_iter().zip(totals) {
            answers[job] = Ok(totals.solution(systems[job], &chains[job], replay.len()));
        }
    }
    answers
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::capture::Capture;
    use crate::testing::Dice;

    fn capture(dice: &mut Dice, channels: usize, rows: usize) -> Replay {
        let mut word = || (0..8).fold(0, |word, _| word << 8 | 0xff >> dice.whole(0, 8));
        let channel = |_| (String::new(), Vec::from_iter((0..20).map(|_| word())));
        Replay::new(&Capture::new(1e-3, rows, (0..channels).map(channel).collect()).unwrap(), 3e-3)
            .unwrap()
    }

    /// A saturated radio on so many channels, which have the same tests or not.
    fn saturated(dice: &mut Dice, channels: Option<usize>) -> System {
        let draw = dice.pick(&[Dice::built_in, Dice::any_protocol, Dice::any_protocol]);
        let drawn = draw(dice, [6, 19, 0], Dice::uniform);
        let channels = channels.unwrap_or(drawn.channels);
        let kinds = (0..channels).map(|it| drawn.channel(it % drawn.channels).clone()).collect();
        System { kinds, channels, su: OnOff::ALWAYS_ON, ..drawn }
    }

    #[test]
    fn the_small_kernel_counts_what_the_general_one_does() {
        let (mut dice, mut compared) = (Dice::new(1), 0);
        for index in 0..600 {
            let system = saturated(&mut dice, None);
            let (chain, replay) =
                (Chain::of(&system), capture(&mut dice, system.channels, 1280 - index % 64));
            let Some(shape) = Shape::of(&system, &chain) else { continue };
            let small = small::play(&[(&system, &chain, &shape)], &replay.slots()).remove(0);
            let [small, general] = [small, general::play(&system, &chain, &replay.slots())]
                .map(|it| [it.slots.concat().concat(), vec![it.hops, it.waiting]].concat());
            let mut pairs = small.into_iter().zip(general);
            assert!(pairs.all(|(a, b)| (a - b).abs() <= 1e-12 * b + 1e-100), "{system:?}");
            compared += 1;
        }
        assert!(compared > 200, "{compared}");
    }

    #[test]
    fn a_replay_has_the_same_digits_in_a_batch_and_alone() {
        let mut dice = Dice::new(2);
        let replays = [1279, 1276].map(|rows| capture(&mut dice, 5, rows));
        let draw = |job: usize| System {
            replay: Some(replays[job % 2].clone()),
            ..saturated(&mut dice, Some(5))
        };
        let systems = Vec::from_iter((0..600).map(draw));
        let digits = |found: Result<Solution, _>| found.map(Solution::long_run);
        let alone = systems.iter().flat_map(|system| solve_all(&[system])).map(digits);
        assert!(solve_all(&Vec::from_iter(&systems)).into_iter().map(digits).eq(alone));
    }
}
