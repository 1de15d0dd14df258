//! Seeded random systems, on which every route must give what enumeration gives.

use super::*;

fn systems(count: usize, most: [usize; 3], parallel: bool, prob: Chance) -> Vec<System> {
    let mut dice = Dice::new(7);
    let wanted = |system: &System| system.parallel == parallel;
    std::iter::repeat_with(|| dice.classic(most, prob).system())
        .filter(wanted)
        .take(count)
        .collect()
}

#[test]
fn single_radio_routes_equal_enumeration() {
    let mut by_alike = 0;
    for system in KINDS.into_iter().flat_map(|kind| systems(500, [4, 4, 5], false, kind)) {
        let expected = enumerated(&system);
        assert_same(structured(&system), &expected, &system);
        if let Some(found) = by_hops(Route::HopsStiff, &system) {
            assert_same(found, &expected, &system);
        }
        if let Some(Ok(found)) = in_eigenbasis(&system) {
            assert_same(Ok(found), &expected, &system);
            by_alike += 1;
        }
    }
    assert!(by_alike > 450, "hops_alike took only {by_alike} systems");
}

#[test]
fn parallel_radios_equal_enumeration() {
    for system in KINDS.into_iter().flat_map(|kind| systems(80, [2, 3, 2], true, kind)) {
        assert_same(structured(&system), &enumerated(&system), &system);
    }
}

#[test]
fn qbd_reduction_equals_enumeration_on_long_queues() {
    let mut solved = 0;
    for (most, parallel) in [([3, 3, 70], false), ([2, 2, 30], true)] {
        for system in KINDS.into_iter().flat_map(|kind| systems(40, most, parallel, kind)) {
            if let Ok(found) = by(Route::QbdReduction, &system) {
                assert_same(Ok(found), &enumerated(&system), &system);
                solved += 1;
            }
        }
    }
    assert!(solved > 100, "qbd_reduction took only {solved} systems");
}

#[test]
fn frames_are_conserved_and_throughput_stays_under_its_bound() {
    let kinds = KINDS.into_iter();
    let singles = kinds.clone().flat_map(|kind| systems(100, [6, 7, 8], false, kind));
    for system in singles.chain(kinds.flat_map(|kind| systems(30, [2, 3, 4], true, kind))) {
        let means = crate::exact::solve(&system).unwrap().means;
        let (radios, vacant) = (system.radios() as f64, system.kinds[0].pu.off_share());
        let generated = radios * system.su.on_share();
        assert!(
            (means.sent() + means.dropped - generated).abs() <= 1e-10 * generated,
            "{system:?}"
        );
        assert!((means.radios() - radios).abs() < 1e-10, "{system:?}");
        let bound = match system.parallel {
            true => radios * vacant,
            false => -(system.channels as f64 * (-vacant).ln_1p()).exp_m1(),
        };
        assert!(means.delivered <= bound * (1.0 + 1e-10), "{system:?}");
    }
}

/// Each of these has a slow part that a residual does not show.
#[test]
fn systems_with_hidden_slow_parts_equal_enumeration() {
    for system in [
        // The radio hops for 1e9 slots at a time with the same queue.
        system("P1Q0", [1, 3, 4], [[1.0, 1e-9], [1e-9, 1.0], [1e-9, 0.39], [1e-9, 1e-9]]),
        system("P1Q0", [1, 3, 3], [[1e-9, 0.045], [1e-9, 1.0], [0.013, 1e-9], [1.0, 0.0054]]),
        system("P1Q1", [3, 4, 4], [[0.65, 3e-7], [4e-9, 2.5e-6], [0.0023, 0.0035], [0.88, 3e-9]]),
        // Radios that go quiet, and resume, once in 1e18 slots.
        system("parallel", [1, 2, 1], [[1e-9, 1.0], [1e-9, 1.0], [0.0, 0.008], [1.0, 1e-9]]),
        // Two rhythms, each a closed class, beside a rare event that never happens.
        system("parallel", [1, 2, 3], [[0.0, 1e-9], [1.0, 1.0], [1.0, 0.0], [0.0, 0.0]]),
        // A radio on a busy channel stays quiet, or not, for 1e9 slots.
        system("parallel", [1, 3, 2], [[0.11, 1e-9], [1e-9, 0.007], [0.018, 0.0], [0.14, 0.0]]),
        system("parallel", [1, 3, 2], [[0.19, 0.0], [1e-9, 1e-9], [0.75, 0.0], [1e-9, 1e-9]]),
        system("parallel", [2, 3, 1], [[1e-9, 1e-9], [0.1, 0.1], [0.1, 1.0], [0.1, 0.0]]),
    ] {
        assert_same(structured(&system), &enumerated(&system), &system);
    }
}

/// The detector gives such rates at a low SNR, and `mean_delay` divides by what they let through.
#[test]
fn radios_that_almost_never_send_keep_their_relative_accuracy() {
    for algorithm in ["P1Q1", "parallel"] {
        let system =
            system(algorithm, [2, 2, 2], [[0.01, 0.02], [0.1, 0.1], [0.99, 1e-4], [1.0, 1e-90]]);
        let (found, expected) = (structured(&system).unwrap().means, enumerated(&system).means);
        assert!(expected.sent() < 1e-85 && (found.sent() / expected.sent() - 1.0).abs() < 1e-9);
    }
}

#[test]
fn channels_that_alternate_almost_without_fail_equal_enumeration() {
    let (almost, tests) = (1.0 - 1e-8, [[0.36, 0.1], [0.14, 2e-5]]);
    let on =
        |channels| system("P1Q1", [2, channels, 2], [[almost; 2], [0.2, 0.3], tests[0], tests[1]]);
    for system in [
        on(4),
        system("P1Q1", [3, 2, 4], [[1.0 - 1e-9, 1.0], [0.07, 8e-9], [0.11, 1.0], [0.0, 1e-9]]),
    ] {
        assert!(!is_conclusive(by(Route::HopsStiff, &system)), "{system:?}");
        assert_same(crate::exact::solve(&system), &enumerated(&system), &system);
    }
    assert!(is_conclusive(structured(&on(10))));
}

#[test]
fn what_the_structured_routes_decline_falls_back_on_enumeration() {
    // Radios in a rhythm that only rare events break.
    let almost = 1.0 - 1e-9;
    let system =
        system("parallel", [1, 2, 2], [[0.037, 1.0], [almost, 1.0], [1.0, 4e-11], [0.0, almost]]);
    assert!(!is_conclusive(structured(&system)));
    assert_same(crate::exact::solve(&system), &enumerated(&system), &system);
}

fn is_conclusive(found: Result<Solution, Failure>) -> bool {
    found.is_ok_and(|found| found.residual() <= crate::exact::solution::CONCLUSIVE)
}
