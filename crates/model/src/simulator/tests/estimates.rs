//! The counts, their standard errors, and their repeatability.

use super::super::random::Key;
use super::super::{Estimate, cost, plain, simulate, simulate_on};
use super::{SLOTS, USUAL, errors, instruction_sets, on_off};
use crate::exact;
use crate::system::{Algorithm, Means, System};
use crate::testing::Dice;

const KEY: Key = Key { seed: 1, job: 0, group: 0 };

fn moderate(dice: &mut Dice) -> f64 {
    0.02 + 0.9 * dice.uniform().powi(2)
}

/// Asserts that all seven means are within `errors` standard errors, and a few events, of `others`.
fn assert_near(system: &System, estimate: &Estimate, others: Means, errors: f64) {
    let length = estimate.evidence.plan.length as f64;
    let few_events = 20.0 * (1 + system.buffer) as f64 / estimate.slots as f64;
    let means = estimate.means.to_array().into_iter().zip(others.to_array());
    for (index, (ours, other)) in means.enumerate() {
        let error = estimate.evidence.counts.of_means()[index].error() / length;
        assert!(
            (ours - other).abs() <= errors * error + few_events,
            "mean {index} is {ours} ± {error}, against {other}, for {system:?}"
        );
    }
}

/// Holds the simulator against the plain loop, whose first `slots` slots are its warm-up.
fn assert_matches_plain(system: &System, job: u128, slots: u64) {
    let [early, all] = [slots, 2 * slots]
        .map(|slots| plain::simulate(system, Key { job, ..KEY }, slots).to_array());
    let late = Means::from_array(std::array::from_fn(|index| 2.0 * all[index] - early[index]));
    // The plain loop's own error is as large again.
    assert_near(system, &simulate(system, 2, job, slots), late, 5.0 * 2f64.sqrt());
}

#[test]
fn all_seven_means_match_the_exact_ones() {
    let mut dice = Dice::new(1);
    for job in 0..300 {
        let system = dice.system([3, 3, 4], moderate);
        let estimate = simulate(&system, 1, job, SLOTS);
        assert_near(&system, &estimate, exact::solve(&system).unwrap().means, 5.0);
    }
}

#[test]
fn all_seven_means_match_the_plain_loop_for_few_channels_and_many() {
    let mut dice = Dice::new(2);
    let mut ways_of_drawing = [0, 0];
    for job in 0..60 {
        let most = if job % 2 == 0 { [12, 40, 20] } else { [3, 10, 20] };
        let system = dice.system(most, moderate);
        // Alarms must be common, or the plain loop's queue would fill too slowly.
        let stage = errors(system.stage.false_alarm, 0.2);
        let system = System { pu: on_off(0.03, 0.05), stage, ..system };
        assert_matches_plain(&system, job, 50_000);
        if system.radios() == 1 {
            ways_of_drawing[usize::from(cost::steps_every_channel(&system))] += 1;
        }
    }
    assert!(ways_of_drawing.iter().all(|&jobs| jobs >= 10), "{ways_of_drawing:?}");
}

#[test]
fn the_largest_sizes_match_the_plain_loop() {
    for algorithm in [Algorithm::P1Q1, Algorithm::Parallel] {
        let system = System {
            algorithm,
            stages: 64,
            channels: 256,
            pu: on_off(0.02, 0.02),
            su: on_off(0.9, 0.01),
            stage: errors(0.9, 0.001),
            ..USUAL
        };
        assert_matches_plain(&system, 0, 50_000);
    }
}

#[test]
fn every_instruction_set_gives_the_same_digits() {
    let mut dice = Dice::new(3);
    for _ in 0..40 {
        let system = dice.system([8, 20, 40], moderate);
        let portable = simulate_on(pulp::Arch::Scalar, &system, KEY, 30_001);
        for arch in instruction_sets() {
            assert_eq!(simulate_on(arch, &system, KEY, 30_001), portable, "{arch:?}");
        }
    }
}

#[test]
fn a_long_run_gives_the_same_digits_on_any_number_of_threads() {
    let system = System { algorithm: Algorithm::Parallel, channels: 30, ..USUAL };
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| simulate(&system, 1, 0, 6_000_123))
    };
    let estimate = on(1);
    assert!(estimate.evidence.plan.groups > 1);
    assert_eq!(estimate, on(3));
    let alone = exact::solve(&System { channels: 1, ..system }).unwrap().means.to_array();
    assert_near(&system, &estimate, Means::from_array(alone.map(|mean| 30.0 * mean)), 5.0);
}

#[test]
fn the_seed_and_the_job_each_change_the_digits() {
    let delivered = |seed, job| simulate(&USUAL, seed, job, 100_000).means.delivered;
    assert_eq!(delivered(1, 1), delivered(1, 1));
    assert_ne!(delivered(1, 1), delivered(2, 1));
    assert_ne!(delivered(1, 1), delivered(1, 2));
}

#[test]
fn counts_exactly_the_slots_asked_for() {
    let system = System { algorithm: Algorithm::P0Q0, pu: on_off(0.0, 1.0), ..USUAL };
    for slots in [1, 2, 63, 64, 65, 1000, 16_385, 1_000_003] {
        let estimate = simulate(&system, 1, 0, slots);
        assert_eq!((estimate.slots, estimate.means.delivered), (slots, 1.0));
    }
}

#[test]
fn gives_no_standard_error_without_a_spread_between_replications() {
    let periodic = System { pu: on_off(0.0, 1.0), stage: errors(1.0, 0.0), ..USUAL };
    let periodic = System { long: errors(0.0, 0.0), ..periodic };
    let estimate = simulate(&periodic, 1, 0, SLOTS + 1);
    assert!((estimate.means.delivered - 0.8).abs() < 1e-4);
    assert_eq!((estimate.delivered_se, estimate.collided_se), (None, None));

    let rare = simulate(&System { pu: on_off(1e-9, 0.5), ..USUAL }, 1, 0, SLOTS);
    assert!(rare.delivered_se.is_some() && rare.collided_se.is_none() && !rare.settled);
    assert_eq!(simulate(&USUAL, 1, 0, 63).delivered_se, None);
}

#[test]
fn an_overloaded_queue_is_full_however_long_it_would_take_to_fill() {
    for su in [on_off(1.0, 0.0), on_off(0.002, 0.0), on_off(0.5, 0.01)] {
        let system = System { buffer: 10_000, su, ..USUAL };
        let estimate = simulate(&system, 1, 0, SLOTS);
        assert!(estimate.settled && estimate.means.queue > 9_900.0, "{:?}", estimate.means);
    }
}

#[test]
fn a_queue_that_the_start_froze_stays_where_it_was() {
    let clear = System { buffer: 50, pu: on_off(0.0, 1.0), stage: errors(0.0, 0.0), ..USUAL };
    let estimate = simulate(&System { long: errors(0.0, 0.0), ..clear }, 1, 0, SLOTS);
    assert_eq!((estimate.means.queue, estimate.settled), (1.0, true));
}

#[test]
fn a_stiff_job_is_unsettled_and_its_warm_up_is_bounded() {
    let estimate = simulate(&System { pu: on_off(1e-9, 1e-9), ..USUAL }, 1, 0, SLOTS);
    assert!(!estimate.settled);
    assert!(estimate.evidence.plan.warm_up <= estimate.evidence.plan.length);
}

#[test]
fn the_time_formula_is_finite_at_every_extreme() {
    let mut dice = Dice::new(4);
    for _ in 0..2000 {
        let system = dice.system([64, 256, 10_000], |dice| dice.pick(&[0.0, 1e-300, 0.5, 1.0]));
        let seconds = cost::seconds(&system, dice.pick(&[1, SLOTS, u64::MAX]));
        assert!(seconds.is_finite() && seconds > 0.0, "{system:?}");
    }
}
