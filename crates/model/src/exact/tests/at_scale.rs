//! Systems too large for enumeration, whose answer is known another way.

use super::*;
use crate::system::Means;

const SATURATED: [f64; 2] = [1.0, 0.0];
const SLOW: [f64; 2] = [0.01, 0.01];
const SHORT: [[f64; 2]; 2] = [[0.36, 0.1], [0.14, 2e-5]];

fn paper(algorithm: &'static str, sizes: [usize; 3], pu: [f64; 2], su: [f64; 2]) -> System {
    system(algorithm, sizes, [pu, su, SHORT[0], SHORT[1]])
}

/// Tests whose alarms ignore the channel leave the radios independent of it. The frames sent are
/// then those of any other channels, and the busy share of them collides.
#[test]
fn blind_tests_give_the_same_frames_on_any_channels() {
    let blind = [[0.25, 0.75], [0.125, 0.875]];
    for pu in [[1e-9, 1e-9], [1e-9, 0.3], [1.0, 1e-9], [1.0, 0.5], [0.0, 1e-9], [0.5, 0.0]] {
        for su in [SATURATED, [1e-9, 1e-9], [1.0, 1e-9], [0.2, 1.0], [1.0, 1.0]] {
            for (algorithm, channels, few) in [("P0Q1", 10, 1), ("P1Q0", 10, 1), ("parallel", 4, 4)]
            {
                let large = system(algorithm, [1, channels, 2], [pu, su, blind[0], blind[1]]);
                let vacant = system(algorithm, [1, few, 2], [[0.0, 1.0], su, blind[0], blind[1]]);
                let (all_vacant, pu) = (enumerated(&vacant).means, large.kinds[0].pu);
                let [vacant, busy] = pu.long_run().map(|share| share * all_vacant.sent());
                let expected = Means {
                    delivered: vacant,
                    payload: vacant,
                    collided: busy,
                    delivering: 0.75 * vacant,
                    colliding: 0.75 * busy,
                    ..all_vacant
                };
                let found = structured(&large).map(|found| Solution { shares: vec![], ..found });
                assert_same(found, &Solution::of(vec![expected], 0.0, 0), &large);
            }
        }
    }
}

/// An ideal radio among channels that hardly change sends whenever any of them is vacant.
#[test]
fn ideal_sensing_of_slow_channels_reaches_the_bound() {
    for algorithm in ["P0Q0", "P0Q1", "P1Q0", "P1Q1"] {
        let ideal = system(algorithm, [1, 14, 0], [[9e-12, 1e-12], SATURATED, [0.0; 2], [0.0; 2]]);
        let shortfall = 1.0 - 0.9_f64.powi(14) - structured(&ideal).unwrap().means.delivered;
        assert!(shortfall > 0.0 && shortfall < 1e-10, "{shortfall}");
    }
}

#[test]
fn a_radio_that_never_leaves_keeps_the_queue_of_its_first_search() {
    // A channel is found busy half the time, so the search takes two slots on average.
    let system = system("P1Q0", [2, 200, 10_000], [SLOW, SATURATED, [0.0, 1.0], [0.0, 0.0]]);
    let means = structured(&system).unwrap().means;
    assert!((means.queue - 2.0).abs() < 1e-12 && (means.delivered - 0.5).abs() < 1e-15);
}

#[test]
fn visits_beyond_the_range_of_a_double_still_have_an_answer() {
    let system = system("P1Q1", [64, 10, 7], [SLOW, SATURATED, [1e-9, 1.0 - 1e-9], [0.1, 0.1]]);
    let means = structured(&system).unwrap().means;
    assert!((means.delivered - 0.5).abs() < 1e-12 && means.hops < 1e-300);
    assert_eq!(means.queue, 7.0);
}

/// The routes share the visit, but neither their basis nor their precision.
#[test]
fn the_two_single_radio_routes_agree() {
    let mut dice = Dice::new(3);
    let mut compared = 0;
    while compared < 400 {
        let kind = dice.pick(&[usual, stiff, certain]);
        let system = dice.classic([5, 10, 14], kind).system();
        if system.channels >= 5
            && let Some(Ok(by_alike)) = in_eigenbasis(&system)
        {
            assert_same(by(Route::HopsStiff, &system), &by_alike, &system);
            compared += 1;
        }
    }
}

/// With more channels than a sweep takes, `hops_alike` goes by whole hops, in single precision.
#[test]
fn the_two_single_radio_routes_agree_without_gauss_seidel() {
    for (buffer, su) in [(0, SATURATED), (2, [0.5, 0.1])] {
        let system = paper("P1Q1", [2, 15, buffer], SLOW, su);
        assert_same(
            by(Route::HopsStiff, &system),
            &by(Route::HopsAlike, &system).unwrap(),
            &system,
        );
    }
}

#[test]
fn qbd_reduction_equals_the_structured_routes_on_long_queues() {
    for system in [
        paper("P1Q1", [2, 4, 120], SLOW, [0.5, 0.1]),
        paper("P0Q1", [2, 4, 120], [1e-9, 2e-9], [0.5, 0.1]),
        paper("parallel", [1, 3, 60], SLOW, [0.1, 0.1]),
    ] {
        assert_same(structured(&system), &by(Route::QbdReduction, &system).unwrap(), &system);
    }
}

#[test]
fn an_overloaded_long_queue_sends_as_a_saturated_one() {
    let overloaded = paper("P1Q1", [2, 2, 4000], SLOW, [0.9, 0.01]);
    let means = crate::exact::solve(&overloaded).unwrap().means;
    let saturated = enumerated(&paper("P1Q1", [2, 2, 0], SLOW, SATURATED)).means;
    assert!((means.delivered - saturated.delivered).abs() < 1e-12 && means.queue > 3990.0);
}

#[test]
fn large_jobs_have_the_same_digits_on_any_number_of_threads() {
    for system in [
        paper("P1Q1", [4, 18, 0], SLOW, SATURATED),
        paper("P1Q1", [2, 13, 8], [1e-6, 1e-6], [0.5, 0.1]),
        paper("P1Q1", [2, 6, 1000], SLOW, [0.5, 0.1]),
        paper("parallel", [2, 6, 0], SLOW, [0.1, 0.1]),
        paper("P1Q1", [4, 40, 0], SLOW, SATURATED),
        Dice::new(1).on_band(paper("P1Q1", [2, 12, 2], SLOW, [0.5, 0.1]), usual),
    ] {
        let [one, three] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| crate::exact::solve(&system).unwrap())
        });
        assert_eq!((one.means, one.residual()), (three.means, three.residual()));
    }
}

#[test]
fn a_cpu_without_fused_products_gives_the_same_means() {
    for system in [
        paper("P1Q1", [4, 10, 0], SLOW, SATURATED),
        paper("P1Q1", [4, 7, 3], SLOW, SLOW),
        paper("P1Q1", [2, 7, 2], [1e-6, 1e-6], [0.5, 0.1]),
    ] {
        let [as_it_is, unfused] = [false, true].map(|unfused| {
            crate::markov::vector::UNFUSED.set(unfused);
            structured(&system)
        });
        assert_same(unfused, &as_it_is.unwrap(), &system);
    }
}
