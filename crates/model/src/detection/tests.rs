//! Detection times against cases worked on paper, against each other, and against simulation.

use std::sync::Arc;

use super::walk::EXCEEDED;
use super::*;
use crate::protocol::{Sends, Table, Target};
use crate::system::{ErrorRates, OnOff};
use crate::testing::{ALGORITHMS, Classic, Dice, refined};
use crate::{Mode, Protocol, Test};

fn system(algorithm: &'static str, stages: usize, miss: f64, long_miss: f64) -> System {
    Classic {
        algorithm,
        stages,
        channels: 3,
        buffer: 0,
        pu: OnOff { arrival: 0.01, departure: 0.01 },
        su: OnOff::ALWAYS_ON,
        stage: ErrorRates { false_alarm: 0.3, miss },
        long: ErrorRates { false_alarm: 0.2, miss: long_miss },
    }
    .system()
}

fn slots_to_leave(system: &System) -> Slots {
    times(system).detection
}

/// Each time, with its walk.
fn both(system: &System) -> [(Walk, Slots); 2] {
    let (walk, Times { detection, silence }) = (Walk::of(system, &system.kinds[0]), times(system));
    [(walk.to_leaving(), detection), (walk.to_silence(), silence)]
}

#[track_caller]
fn assert_slots(system: System, mean: f64, p99: f64) {
    let slots = slots_to_leave(&system);
    assert!((slots.mean / mean - 1.0).abs() < 1e-13, "{slots:?}");
    let found = slots.percentiles[1];
    assert!((found / p99 - 1.0).abs() < 1e-13 && found.fract() == 0.0, "{slots:?}");
}

#[test]
fn cases_worked_on_paper_hold() {
    for algorithm in ["P0Q0", "P1Q0", "parallel"] {
        assert_slots(system(algorithm, 1, 0.1, 0.7), 1.0 / 0.9, 2.0);
        assert_slots(system(algorithm, 1, 0.01, 0.7), 1.0 / 0.99, 1.0);
        // Two heads in a row: t tosses are exceeded with probability Fibonacci(t + 2) / 2^t, which
        // is 0.0111 at t = 22 and 0.0089 at t = 23.
        assert_slots(system(algorithm, 2, 0.5, 0.7), 6.0, 23.0);
        assert_slots(system(algorithm, 64, 0.0, 1.0), 64.0, 64.0);
    }
    for algorithm in ["P0Q1", "P1Q1"] {
        assert_slots(system(algorithm, 1, 0.5, 0.5), 6.0, 23.0);
        // A geometric wait for the one stage, and then a quiet slot that never misses.
        assert_slots(system(algorithm, 1, 0.1, 0.0), 1.0 / 0.9 + 1.0, 3.0);
        // Rounds of 4 slots, each of which fails with probability 1/2: 7 rounds get below 0.01.
        assert_slots(system(algorithm, 3, 0.0, 0.5), 8.0, 28.0);
    }
}

#[test]
fn a_detector_that_hardly_ever_alarms_is_exact_to_the_slot() {
    let miss = 1.0 - 1e-9;
    let (alarm, rounds) = (1.0 - miss, (EXCEEDED[1].ln() / f64::ln(miss)).ceil());
    assert_slots(system("P0Q0", 1, miss, 0.0), 1.0 / alarm, rounds);
    assert_slots(system("P0Q1", 1, miss, 0.0), 1.0 / alarm + 1.0, rounds + 1.0);
    assert_slots(system("P0Q1", 64, 0.0, miss), 65.0 / alarm, 65.0 * rounds);
    let mean = 2f64.powi(65);
    assert_slots(system("P0Q0", 64, 0.5, 0.0), mean, -mean * EXCEEDED[1].ln());
}

#[test]
fn a_primary_user_that_is_never_detected_has_no_time() {
    assert_eq!(slots_to_leave(&system("P0Q0", 1, 1.0, 0.0)), NEVER);
    assert_eq!(slots_to_leave(&system("P1Q1", 2, 0.1, 1.0)), NEVER);
    assert_eq!(slots_to_leave(&system("P1Q0", 64, 1.0 - 1e-9, 0.0)), NEVER);
}

/// A radio that tests and sends, and hops at an alarm. After a miss it sends for `slots` slots, and
/// goes on to the mode `then`.
fn with_burst(slots: u32, then: &str, miss: f64) -> System {
    let [burst, hop, next] = ["burst", Protocol::HOP, then].map(|name| Some(name.to_owned()));
    let sending = |name| Mode { sends: Sends::Always, ..Mode::new(name) };
    let check = Mode { test: Some(Test::Stage), clear: burst, alarm: hop, ..sending("check") };
    let protocol =
        Protocol::new("bursts", "check", vec![check, Mode { slots, next, ..sending("burst") }]);
    System { table: Arc::new(Table::of(&protocol.unwrap())), ..system("P0Q0", 1, miss, 0.0) }
}

#[test]
fn the_worst_time_to_come_is_the_start_of_a_burst() {
    // Each round has the burst and one test. Two rounds get to 0.01, and 1e-9 takes very many.
    assert_slots(with_burst(1000, "check", 0.1), 1001.0 / 0.9, 2002.0);
    let miss = 1.0 - 1e-9;
    let rounds = (EXCEEDED[1].ln() / f64::ln(miss)).ceil();
    assert_slots(with_burst(300, "check", miss), 301.0 / (1.0 - miss), 301.0 * rounds);
    assert_eq!(slots_to_leave(&with_burst(1, "burst", 0.1)), NEVER);
}

#[test]
fn a_radio_is_silent_before_it_leaves() {
    // One stage that never misses, and then quiet slots that all but always do.
    let Times { detection, silence } = times(&system("P0Q1", 1, 0.0, 0.999));
    assert!(silence.mean > 1990.0 && (detection.mean - silence.mean - 1.0).abs() < 1e-9);
    let listening = |miss| {
        let system = system("P0Q0", 1, miss, 0.0);
        times(&System { table: Table::built_in("P0Q0", 1, Sends::IfClear), ..system }).silence
    };
    assert_eq!(listening(0.0), Slots { mean: 0.0, percentiles: [0.0; 2] });
    assert_eq!(listening(0.05).percentiles, [0.0, 1.0]);
    assert_eq!(listening(1.0), NEVER);
}

/// Plays a single radio's table on a busy channel with real draws, for at most `most` slots. Gives
/// when it left, and when it last sent.
fn play(system: &System, mut mode: usize, most: f64, dice: &mut Dice) -> [f64; 2] {
    let ([mut slots, mut sent], mut gain) = ([0.0; 2], None);
    while slots <= most {
        let row = system.table.modes[mode];
        slots += row.slots as f64;
        let [_, alarm] = match system.fade() {
            Some(fade) => {
                let kept = gain.filter(|_| dice.uniform() < fade.after(row.slots as f64)[0]);
                let node = kept.unwrap_or_else(|| {
                    let mut left = dice.uniform();
                    let reached = |weight| (left -= weight, left <= 0.0).1;
                    fade.weights.iter().position(reached).unwrap_or(0)
                });
                fade.alarm(row.test, *gain.insert(node))
            }
            None => system.kinds[0].alarm(row.test, true),
        };
        let alarm = dice.uniform() < alarm;
        if row.sends == Sends::Always || row.sends == Sends::IfClear && !alarm {
            sent = slots;
        }
        let Target::Mode(next) = row.next[usize::from(alarm)] else { break };
        mode = next;
    }
    [slots, sent]
}

#[test]
fn simulation_agrees_for_any_protocol_with_and_without_fading_that_lasts() {
    const TRIALS: f64 = 10_000.0;
    let (mut dice, mut compared) = (Dice::new(2), 0);
    while compared < 150 {
        let draw = if compared % 4 == 0 { Dice::built_in } else { Dice::any_protocol };
        let mut system = draw(&mut dice, [4, 1, 0], |dice| 0.02 + 0.6 * dice.uniform());
        if compared >= 100 {
            system = dice.faded(system, 1, [2.0, 50.0]);
        }
        let Times { detection, silence } = times(&system);
        if system.parallel || detection.percentiles[1] > 2000.0 {
            continue;
        }
        let most = 10.0 * detection.percentiles[1];
        let from =
            |mode| (0..TRIALS as usize).map(|_| play(&system, mode, most, &mut dice)).collect();
        let times: Vec<Vec<_>> = system.table.exposed_modes().into_iter().map(from).collect();
        for (which, exact) in [detection, silence].into_iter().enumerate() {
            let worst = |value: &dyn Fn(f64) -> f64| {
                let sum = |times: &Vec<[f64; 2]>| times.iter().map(|it| value(it[which])).sum();
                times.iter().map(sum).fold(0.0, f64::max) / TRIALS
            };
            let spread = ((worst(&|time| time * time) + exact.mean) / TRIALS).sqrt();
            assert!((worst(&|time| time) - exact.mean).abs() <= 4.0 * spread, "{system:?}");
            for (level, slots) in EXCEEDED.into_iter().zip(exact.percentiles) {
                let (beyond, noise) =
                    (|t| worst(&|time| f64::from(time > t)), 4.5 * (level / TRIALS).sqrt());
                assert!(
                    beyond(slots) < level + noise && beyond(slots - 1.0) > level - noise,
                    "{system:?}"
                );
            }
        }
        compared += 1;
    }
}

#[test]
fn steps_and_leaps_agree() {
    let (mut dice, mut compared) = (Dice::new(1), 0);
    let chance = |dice: &mut Dice| {
        let small = dice.log_uniform(1e-6, 1.0);
        dice.pick(&[small, small.sqrt(), 1.0 - small])
    };
    for index in 0..1500 {
        let system = match index % 2 {
            0 => system(
                dice.pick(&ALGORITHMS),
                dice.whole(1, 16),
                chance(&mut dice),
                chance(&mut dice),
            ),
            _ => dice.any_protocol([4, 1, 0], chance),
        };
        for (walk, _) in both(&system).iter().filter(|(_, found)| found.mean.is_finite()) {
            let rest = walk.rest().unwrap();
            let means = Vec::from_iter(walk.outlooks(&rest).unwrap().iter().map(|it| it[0]));
            let mut levels = EXCEEDED.to_vec();
            levels.retain(|&level| rest[..walk.exposed].iter().any(|q| q[0] > level));
            let Some(stepped) = walk.by_steps(&levels, &rest, &means[..walk.exposed]) else {
                continue;
            };
            for (stepped, leapt) in
                stepped.into_iter().zip(leaps::percentiles(walk, &levels, &rest))
            {
                assert!((stepped / leapt - 1.0).abs() < 1e-12, "{system:?}: {stepped} {leapt}");
            }
            compared += 1;
        }
    }
    assert!(compared > 1600, "{compared}");
}

/// One of the built-in systems or any protocol, with one sensor whose gain lasts for about so long.
fn faded(dice: &mut Dice, index: usize, coherence: [f64; 2]) -> System {
    let system = match index % 2 {
        0 => dice.built_in([8, 1, 0], Dice::uniform),
        _ => dice.any_protocol([4, 1, 0], Dice::uniform),
    };
    dice.faded(system, 1, coherence)
}

#[track_caller]
fn assert_close(found: Times, expected: Times, index: usize) {
    let figures = |it: Slots| [it.mean, it.percentiles[0], it.percentiles[1]];
    let [found, expected] =
        [found, expected].map(|it| [it.detection, it.silence].map(figures).concat());
    let close = |(a, b): (f64, f64)| a == b || (a / b - 1.0).abs() < 1e-8;
    assert!(
        found.iter().copied().zip(expected.clone()).all(close),
        "{index}: {found:?}, not {expected:?}"
    );
}

#[test]
fn a_gain_that_hardly_lasts_gives_the_times_of_independent_tests() {
    let mut dice = Dice::new(3);
    for index in 0..50 {
        let mut system = faded(&mut dice, index, [1e-3, 1e-2]);
        let lasting = times(&system);
        system.kinds[0].fade = None;
        assert_close(lasting, times(&system), index);
    }
}

#[test]
fn finer_panels_change_no_time() {
    let mut dice = Dice::new(4);
    for index in 0..16 {
        let system = faded(&mut dice, 0, [1.0, 1e12]);
        assert_close(times(&system), times(&refined(&system)), index);
    }
}

#[test]
fn the_transform_finds_the_very_slot_that_steps_do() {
    let (mut dice, mut compared) = (Dice::new(5), 0);
    for _ in 0..25 {
        let system = faded(&mut dice, 0, [1e3, 1e4]);
        let fade = system.fade().unwrap();
        for (walk, Slots { percentiles: found, .. }) in both(&system) {
            if found[1] < 30_000.0 {
                let counting = transform::Transform::new(&walk, fade).counting;
                assert_eq!(lasting::by_steps(&walk, fade, &counting, 30_000), found);
                compared += usize::from(found[1] > 2048.0);
            }
        }
    }
    assert!(compared >= 12, "{compared}");
}
