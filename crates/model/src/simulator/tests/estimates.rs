//! The counts, their standard errors, and their repeatability.

use super::super::bits::random::Key;
use super::super::estimate::{Estimate, simulate_on};
use super::super::play::cost;
use super::super::{MonteCarlo, plain, seconds};
use super::{SLOTS, USUAL, errors, exact, instruction_sets, on_off, simulate};
use crate::system::Share;
use crate::system::{Means, System};
use crate::testing::{Chance, Classic, Dice};

const KEY: Key = Key { seed: 1, job: 0, group: 0 };

pub(super) fn moderate(dice: &mut Dice) -> f64 {
    0.02 + 0.9 * dice.uniform().powi(2)
}

/// One of the paper's systems, a built-in one with its options, or any protocol; on a band or not.
pub(super) fn varied(dice: &mut Dice, index: u128, most: [usize; 3], chance: Chance) -> System {
    let alike = match index % 3 {
        0 => dice.classic(most, chance).system(),
        1 => dice.built_in(most, chance),
        _ => dice.any_protocol(most, chance),
    };
    if index % 2 == 1 { dice.on_band(alike, chance) } else { alike }
}

pub(super) fn run(system: &System, seed: u64, job: u128, slots: u64) -> Estimate {
    super::super::simulate(system, seed, job, slots, false)
}

/// Asserts that all means are within `errors` standard errors, and a few events, of `others`.
pub(super) fn assert_near(system: &System, estimate: &Estimate, others: Means, errors: f64) {
    let (length, counts) = (estimate.evidence.plan.length as f64, &estimate.evidence.counts);
    let few_events = 20.0 * (system.steps() + system.buffer) as f64 / estimate.slots as f64;
    let standard_errors = counts.means(counts, |sample, _| sample.error() / length).to_array();
    let means = estimate.long_run.means.to_array().into_iter().zip(others.to_array());
    for (index, ((ours, other), error)) in means.zip(standard_errors).enumerate() {
        assert!(
            (ours - other).abs() <= errors * error + few_events,
            "mean {index} is {ours} ± {error}, against {other}, for {system:?}"
        );
    }
}

/// Holds the simulator against the plain loop, whose first `slots` slots are its warm-up.
pub(super) fn assert_matches_plain(system: &System, job: u128, slots: u64) {
    let [early, all] =
        [slots, 2 * slots].map(|slots| plain::simulate(system, Key { job, ..KEY }, slots));
    let late = all.means.plus(1.0, &all.means).plus(-1.0, &early.means);
    // The plain loop's own error is as large again.
    assert_near(system, &run(system, 2, job, slots), late, 5.0 * 2f64.sqrt());
}

#[test]
fn all_means_and_each_channels_share_match_the_exact_ones() {
    let (mut dice, mut settled) = (Dice::new(1), 0);
    for job in 0..900 {
        let system = varied(&mut dice, job, [3, 3, 4], moderate);
        let (estimate, exact) =
            (run(&system, 1, job, SLOTS), crate::exact::solve(&system).unwrap());
        assert!(estimate.settled || system.paper().is_none(), "{system:?}");
        if estimate.settled {
            assert_near(&system, &estimate, exact.means, 5.0);
            // If the radio stops hopping, each of the 64 lanes stays on one channel.
            let of_a_lane = if exact.means.hops < 1e-12 { 1.0 / 64.0 } else { 0.0 };
            let errors = estimate.shares_se.iter().flat_map(Share::parts);
            let [ours, exact] = [&estimate.long_run.shares, &exact.shares]
                .map(|it| it.iter().flat_map(Share::parts));
            // The time comes first, and means nothing for parallel radios.
            for (index, ((ours, exact), error)) in ours.zip(exact).zip(errors).enumerate() {
                let noise =
                    6.0 * error.unwrap_or((of_a_lane * exact).sqrt()) + 0.03 * exact.sqrt() + 1e-4;
                let is_near = (ours - exact).abs() <= noise || system.parallel && index % 3 == 0;
                assert!(is_near, "{index}: {ours} is not {exact} for {system:?}");
            }
            settled += 1;
        }
    }
    assert!(settled > 820, "{settled}");
}

#[test]
fn all_means_match_the_plain_loop_for_few_channels_and_many() {
    let mut dice = Dice::new(2);
    let mut ways_of_drawing = [0, 0];
    for job in 0..150 {
        let most = if job % 2 == 0 { [12, 40, 20] } else { [3, 10, 20] };
        let mut system = match job % 3 {
            0 => dice.classic(most, moderate).system(),
            _ => dice.built_in(most, moderate),
        };
        // Alarms must be common, or the plain loop's queue would fill too slowly.
        system.kinds[0].pu = on_off(0.03, 0.05);
        if job % 3 == 2 {
            system = dice.on_band(System { buffer: system.buffer / 4, ..system }, |dice| {
                0.05 + 0.3 * dice.uniform()
            });
        }
        system.kinds.iter_mut().for_each(|channel| channel.tests[0].miss = 0.2);
        assert_matches_plain(&system, job, 50_000);
        if system.radios() == 1 && !system.is_band() {
            ways_of_drawing[usize::from(cost::steps_every_channel(&system))] += 1;
        }
    }
    assert!(ways_of_drawing.iter().all(|&jobs| jobs >= 10), "{ways_of_drawing:?}");
}

#[test]
fn the_largest_sizes_match_the_plain_loop() {
    for algorithm in ["P1Q1", "parallel"] {
        let system = Classic {
            algorithm,
            stages: 64,
            channels: 256,
            pu: on_off(0.02, 0.02),
            su: on_off(0.9, 0.01),
            stage: errors(0.9, 0.001),
            ..USUAL
        };
        assert_matches_plain(&system.system(), 0, 50_000);
    }
}

#[test]
fn every_instruction_set_gives_the_same_digits() {
    let mut dice = Dice::new(3);
    for index in 0..60 {
        let system = varied(&mut dice, index, [5, 20, 40], moderate);
        let portable = simulate_on(pulp::Arch::Scalar, &system, KEY, 30_001, true);
        for arch in instruction_sets() {
            assert_eq!(simulate_on(arch, &system, KEY, 30_001, true), portable, "{arch:?}");
        }
    }
}

#[test]
fn a_long_run_gives_the_same_digits_on_any_number_of_threads() {
    let system = Classic { algorithm: "parallel", channels: 30, ..USUAL };
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| simulate(&system, 1, 0, 6_000_123))
    };
    let estimate = on(1);
    assert!(estimate.evidence.plan.groups > 1);
    assert_eq!(estimate, on(3));
    let alone = exact(&Classic { channels: 1, ..system }.system());
    assert_near(&system.system(), &estimate, Means::default().plus(30.0, &alone), 5.0);
}

#[test]
fn the_seed_and_the_job_each_change_the_digits() {
    let delivered = |seed, job| simulate(&USUAL, seed, job, 100_000).long_run.means.delivered;
    assert_eq!(delivered(1, 1), delivered(1, 1));
    assert_ne!(delivered(1, 1), delivered(2, 1));
    assert_ne!(delivered(1, 1), delivered(1, 2));
}

#[test]
fn counts_exactly_the_slots_asked_for() {
    let system = Classic { algorithm: "P0Q0", pu: on_off(0.0, 1.0), ..USUAL };
    for slots in [1, 2, 63, 64, 65, 1000, 16_385, 1_000_003] {
        let estimate = simulate(&system, 1, 0, slots);
        assert_eq!((estimate.slots, estimate.long_run.means.delivered), (slots, 1.0));
    }
}

#[test]
fn gives_no_standard_error_without_a_spread_between_replications() {
    let periodic = Classic { pu: on_off(0.0, 1.0), stage: errors(1.0, 0.0), ..USUAL };
    let periodic = Classic { long: errors(0.0, 0.0), ..periodic };
    let estimate = simulate(&periodic, 1, 0, SLOTS + 1);
    assert!((estimate.long_run.means.delivered - 0.8).abs() < 1e-4);
    assert_eq!((estimate.payload_se, estimate.collided_se), (None, None));

    let rare = simulate(&Classic { pu: on_off(1e-9, 0.5), ..USUAL }, 1, 0, SLOTS);
    assert!(rare.payload_se.is_some() && rare.collided_se.is_none() && !rare.settled);
    assert_eq!(simulate(&USUAL, 1, 0, 63).payload_se, None);
}

#[test]
fn an_overloaded_queue_is_full_however_long_it_would_take_to_fill() {
    for su in [on_off(1.0, 0.0), on_off(0.002, 0.0), on_off(0.5, 0.01)] {
        let system = Classic { buffer: 10_000, su, ..USUAL };
        let estimate = simulate(&system, 1, 0, SLOTS);
        assert!(
            estimate.settled && estimate.long_run.means.queue > 9_900.0,
            "{:?}",
            estimate.long_run.means
        );
    }
}

#[test]
fn a_queue_that_the_start_froze_stays_where_it_was() {
    let clear = Classic { buffer: 50, pu: on_off(0.0, 1.0), stage: errors(0.0, 0.0), ..USUAL };
    let estimate = simulate(&Classic { long: errors(0.0, 0.0), ..clear }, 1, 0, SLOTS);
    assert_eq!((estimate.long_run.means.queue, estimate.settled), (1.0, true));
}

#[test]
fn a_stiff_job_is_unsettled_and_its_warm_up_is_bounded() {
    let estimate = simulate(&Classic { pu: on_off(1e-9, 1e-9), ..USUAL }, 1, 0, SLOTS);
    assert!(!estimate.settled);
    assert!(estimate.evidence.plan.warm_up <= estimate.evidence.plan.length);
}

#[test]
fn the_time_formula_is_finite_at_every_extreme() {
    let mut dice = Dice::new(4);
    for index in 0..2000 {
        let most = [if index % 3 == 2 { 5 } else { 64 }, 256, 10_000];
        let system = varied(&mut dice, index, most, |dice| dice.pick(&[0.0, 1e-300, 0.5, 1.0]));
        let settings = MonteCarlo {
            slots: dice.pick(&[1, SLOTS, u64::MAX]),
            precision: dice.pick(&[None, Some(1e-300), Some(0.02)]),
            ..MonteCarlo::default()
        };
        let seconds = seconds(&system, settings, index % 2 == 0);
        assert!(seconds.is_finite() && seconds > 0.0, "{system:?}");
    }
}
