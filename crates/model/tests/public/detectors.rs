//! The columns that describe the detector.

use sensweep_model::Parameter::{Fusion, PDetection, PMiss, SnrDb, Votes};
use sensweep_model::{Band, Inputs, Metric, MonteCarlo, Solver};

use crate::{job, metric, solve, used};

#[test]
fn p_detection_is_one_less_p_miss_in_decimal() {
    assert_eq!(used("p_miss=0.07", PDetection), Some(0.93));
    assert_eq!(used("p_detection=0.93", PMiss), Some(0.07));
    assert_eq!(job("p_false_alarm=0.01").value(PDetection), None);
    let [detection, miss] = [PDetection, PMiss].map(|rate| used("p_fs=0.01", rate).unwrap());
    assert!((detection + miss - 1.0).abs() < 1e-15);
}

#[test]
fn a_derived_p_detection_keeps_its_digits_however_small() {
    let detection = used("snr_db=-300 p_false_alarm=1e-30", PDetection).unwrap();
    assert!((detection / 1e-30 - 1.0).abs() < 1e-9, "{detection}");
}

#[test]
fn fusion_sets_the_votes_unless_they_are_given() {
    for (pairs, votes) in
        [("", 1.0), ("fusion=and", 6.0), ("fusion=majority", 4.0), ("votes=3", 3.0)]
    {
        assert_eq!(used(&format!("sensors=6 {pairs}"), Votes), Some(votes));
    }
    assert_eq!(solve("sensors=6 votes=3").value(Fusion), None);
}

#[test]
fn shadowing_of_0_db_is_no_fading() {
    let threshold = |pairs| metric(pairs, Metric::Threshold);
    assert_eq!(threshold("fading=lognormal fading_shape=0"), threshold(""));
}

#[test]
fn the_threshold_is_null_unless_the_detector_sets_one_finite_one() {
    // One complex sample of noise is exponential.
    let threshold = metric("samples=complex bandwidth=1e6 Ts=1e-6 p_fs=0.01", Metric::Threshold);
    assert!((threshold / 100f64.ln() - 1.0).abs() < 1e-12, "{threshold}");
    assert_eq!(metric("p_miss=0", Metric::Threshold), 0.0);
    for pairs in
        ["p_miss=1", "p_ms=0.1 p_fs=0.1 p_mt=0.1 p_ft=0.1", "algorithm=P0Q0 Ts=0 p_ms=0 p_fs=0"]
    {
        assert_eq!(solve(pairs).metric(Metric::Threshold), None, "{pairs}");
    }
    for (snr_db, expected) in
        [([-10.0; 3], solve("").metric(Metric::Threshold)), ([-10.0, -9.0, -10.0], None)]
    {
        let mut inputs = Inputs::new();
        inputs.set_band(Band::builder("three").list(SnrDb, snr_db.to_vec()).build().unwrap());
        let outcome = Solver::new().monte_carlo(MonteCarlo::off()).solve(&inputs.job());
        assert_eq!(outcome.metric(Metric::Threshold), expected);
    }
}

#[test]
fn a_band_takes_p_detection_in_place_of_p_miss() {
    let with = |rate, values: [f64; 2]| Band::builder("two").list(rate, values.to_vec());
    assert_eq!(with(PDetection, [0.93, 0.5]).build(), with(PMiss, [0.07, 0.5]).build());
    let both = with(PDetection, [0.93, 0.5]).all(PMiss, 0.1).build().unwrap_err();
    assert!(both.to_string().contains("keep one"), "{both}");
}

/// The detector's cache must tell every setting from every other.
#[test]
fn a_job_has_its_own_error_rates_whatever_came_before_it() {
    for target in ["threshold=0.9", "p_miss=0.9", "p_false_alarm=0.9"].repeat(2) {
        for more in ["", "signal=gaussian", "samples=complex", "fading=rayleigh", "sensors=2"] {
            let pairs = format!("{target} {more}");
            let alone = std::thread::scope(|scope| scope.spawn(|| solve(&pairs)).join().unwrap());
            assert_eq!(solve(&pairs), alone, "{pairs}");
        }
    }
}
