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
//! channel. [`chain`] lists the states and their transitions, and [`forward`] plays them, by
//! the [`general`] kernel or the [`small`] one.

mod chain;
mod forward;
mod general;
mod kernel;
mod lanes;
#[cfg(target_arch = "x86_64")]
mod pairs;
#[cfg(target_arch = "x86_64")]
mod shape;
#[cfg(target_arch = "x86_64")]
mod small;

use self::chain::Chain;
use self::forward::Forward;
use super::solution::{Decline, Solution};
use crate::capture::{GROUP, PATTERNS, Replay};
use crate::system::{Means, OnOff, System};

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

/// The seconds and the bytes that a replay takes.
pub fn effort(system: &System, replay: &Replay) -> (f64, f64) {
    /// For one transition on one group of channels, in the small kernel and in the general one, and for
    /// a slot's other work.
    const SECONDS: [f64; 3] = [0.15e-9, 0.5e-9, 2e-9];
    let traffic = if system.su == OnOff::ALWAYS_ON { 1 } else { 2 };
    let queues = if system.can_queue() { system.buffer + 1 } else { 1 };
    let (states, groups) = (system.steps() * traffic * queues, system.channels.div_ceil(GROUP));
    let each = SECONDS[usize::from(traffic * queues > 1 || states > 10)];
    let per_slot = (2 * traffic * states * groups) as f64 * each + SECONDS[2];
    let tables = 5 * PATTERNS * traffic * (2 * system.table.modes.len() + 1);
    let bytes = (2 * states + tables) * groups * size_of::<[f64; GROUP]>() + 200 * states;
    (replay.len() as f64 * per_slot, bytes as f64)
}

pub fn solve(system: &System) -> Result<Solution, Decline> {
    let replay = system.replay.as_ref().ok_or(Decline::OtherClasses)?;
    let chain = Chain::of(system);
    let played = Forward::play(system, &chain, &replay.slots(), true);
    let waiting = played.mean(|state| chain.frames[state][1]);
    let (slots, radios) = (replay.len() as f64, system.radios() as f64);
    let mut by_channel = played.totals;
    // In the first slot every radio idles.
    by_channel[0].resting += radios;
    let sent: f64 = by_channel.iter().map(Means::sent).sum();
    if chain.can_drop {
        by_channel[0].dropped =
            (radios * frames(system.su, replay.len()) - sent - waiting).max(0.0);
    }
    let per_slot = |total: &Means| Means::from_array(total.to_array().map(|sum| sum / slots));
    Ok(Solution::of(by_channel.iter().map(per_slot).collect(), 0.0, 0))
}

/// The frames that traffic which starts off is expected to bring in so many steps.
fn frames(su: OnOff, steps: u64) -> f64 {
    // For each start, over a span of steps: the distribution at its end, and the frames in it.
    type Span = [([f64; 2], f64); 2];
    let join = |first: Span, then: Span| {
        first.map(|([off, on], frames)| {
            let busy = off * then[0].0[1] + on * then[1].0[1];
            let idle = off * then[0].0[0] + on * then[1].0[0];
            ([idle, busy].map(|it| it / (idle + busy)), frames + off * then[0].1 + on * then[1].1)
        })
    };
    let one = [false, true].map(|on| (su.step(on), su.step(on)[1]));
    let bits = (0..u64::BITS - steps.leading_zeros()).rev();
    let whole = bits.fold([([1.0, 0.0], 0.0), ([0.0, 1.0], 0.0)], |span, bit| {
        let doubled = join(span, span);
        if steps >> bit & 1 == 1 { join(doubled, one) } else { doubled }
    });
    whole[0].1
}

#[cfg(all(test, target_arch = "x86_64"))]
mod tests {
    use super::*;
    use crate::capture::Capture;
    use crate::testing::Dice;

    #[test]
    fn the_small_kernel_counts_what_the_general_one_does() {
        let (mut dice, mut compared) = (Dice::new(1), 0);
        for index in 0..600 {
            let draw = if index % 3 == 0 { Dice::built_in } else { Dice::any_protocol };
            let drawn = draw(&mut dice, [6, 19, 0], Dice::uniform);
            let kinds = (0..drawn.channels).map(|it| drawn.channel(it).clone()).collect();
            let system = System { kinds, su: OnOff::ALWAYS_ON, ..drawn };
            let chain = Chain::of(&system);
            compared += usize::from(small::kernel(&system, &chain).is_some());

            let mut word = || (0..8).fold(0, |word, _| word << 8 | 0xff >> dice.whole(0, 8));
            let channel = |_| (String::new(), Vec::from_iter((0..20).map(|_| word())));
            let capture =
                Capture::new(1e-3, 1280 - index % 64, (0..system.channels).map(channel).collect());
            let slots = Replay::new(&capture.unwrap(), 3e-3).unwrap().slots();
            let [small, general] =
                [true, false].map(|it| Forward::play(&system, &chain, &slots, it));
            let numbers = |played: Forward| played.totals.into_iter().flat_map(Means::to_array);
            let mut pairs = numbers(small).zip(numbers(general));
            assert!(pairs.all(|(a, b)| (a - b).abs() <= 1e-12 * b + 1e-100), "{system:?}");
        }
        assert!(compared > 200 || !pulp::x86::V3::is_available(), "{compared}");
    }
}
