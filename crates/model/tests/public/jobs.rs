//! How inputs become jobs, and which jobs have no answer.

use sensweep_model::{JobId, Method, Metric, MonteCarlo, Parameter, Solver, Status, Value};

use crate::{job, solve, used};

#[test]
fn equal_inputs_have_one_id() {
    for (a, b) in [
        ("", "S=2 Ts=0.00024 p_ms=0.1"),
        ("T=0.003 Ts=0.1T", "T=3e-3 Ts=3e-4"),
        ("p_pa=0", "p_pa=-0"),
        ("", "coherence_time=0 signal=constant sensors=1 fusion=or p_detection=0.9"),
        ("p_detection=0.93", "p_miss=0.07"),
        ("p_detection=0.5 p_miss=0.07", "p_miss=0.5 p_detection=0.93"),
        ("fusion=and votes=2", "votes=2"),
    ] {
        assert_eq!(job(a).id(), job(b).id());
    }
    assert_ne!(job("p_fs=0.2").id(), job("p_fs=0.2 p_ms=0.1").id());
    assert_eq!(JobId::from_hex(&job("").id().to_string()), Some(job("").id()));
}

#[test]
fn values_that_can_never_be_right_are_refused() {
    for (parameter, value, message) in [
        (Parameter::PMiss, Value::Real(1.2), "`p_miss` must be from 0 to 1, not 1.2"),
        (Parameter::PMiss, Value::Real(f64::NAN), "`p_miss` must be from 0 to 1, not NaN"),
        (
            Parameter::Stages,
            Value::Real(2.5),
            "`stages` must be a whole number from 1 to 64, not 2.5",
        ),
        (Parameter::Samples, Value::Name("iq"), "`samples` must be one of real, complex, not iq"),
    ] {
        assert_eq!(parameter.check(value).unwrap_err().to_string(), message);
    }
}

#[test]
fn combinations_with_no_meaning_are_invalid_and_say_why() {
    for (pairs, cause) in [
        ("Ts=1T", "not shorter than slot_time"),
        ("Ts=0", "cannot supply p_false_alarm;"),
        ("Ts=0 p_fs=0 p_ms=0", "cannot supply p_false_alarm_long"),
        ("p_pa=0 p_pd=0", "both 0"),
        ("p_pa=1 p_pd=1", "both 1"),
        ("p_sa=0 p_sd=0", "both 0"),
        ("offered_load=8e5", "more than the radios can send"),
        ("offered_load=1e5", "with this su_arrival"),
        ("offered_load=1e5 p_sa=0", "with this su_arrival"),
        ("fading=nakagami fading_shape=0.4", "0.5 or more"),
        ("fading=rician", "needs a fading_shape"),
        ("fading=lognormal", "from 0 to 20"),
        ("fading=lognormal fading_shape=20.5", "from 0 to 20"),
        ("sensors=2 votes=3", "more than sensors"),
        ("fading=rayleigh coherence_time=1 p_miss=0.1 p_false_alarm=0.1", "are both given"),
        ("fading=rayleigh coherence_time=1 p_miss_long=0.1", "p_miss_long is given"),
    ] {
        let outcome = solve(pairs);
        assert_eq!((outcome.status(), outcome.metric(Metric::Throughput)), (Status::Invalid, None));
        assert!(outcome.message().unwrap().contains(cause), "{pairs}: {:?}", outcome.message());
    }
}

#[test]
fn p0q0_needs_no_whole_slot_test() {
    let outcome = solve("algorithm=P0Q0 Ts=0 p_fs=0 p_ms=0");
    assert_eq!((outcome.status(), outcome.value(Parameter::PMissLong)), (Status::Ok, None));
}

#[test]
fn the_detector_supplies_only_what_is_not_given() {
    let false_alarm = used("", Parameter::PFalseAlarm).unwrap();
    let miss = used(&format!("p_fs={false_alarm}"), Parameter::PMiss).unwrap();
    assert!((miss - 0.1).abs() < 1e-12);
    assert!(used("p_fs=0.01", Parameter::PMiss).unwrap() > 0.3);
    assert_eq!(used("p_fs=0.3 p_ms=0.1", Parameter::PFalseAlarm), Some(0.3));
    assert_eq!(used("p_fs=0.3 p_ms=0.1", Parameter::PMissLong), used("", Parameter::PMissLong));
}

#[test]
fn offered_load_and_su_departure_fix_each_other() {
    assert_eq!(used("p_sa=0.1 p_sd=0.3 Ts=0.2T", Parameter::OfferedLoad), Some(2e5));
    let departure = |pairs| used(pairs, Parameter::SuDeparture).unwrap();
    assert!((departure("p_sa=0.1 Ts=0.2T offered_load=2e5") - 0.3).abs() < 1e-15);
    assert!(
        (departure("algorithm=parallel N=2 p_sa=0.1 Ts=0.2T offered_load=4e5") - 0.3).abs() < 1e-15
    );
    assert_eq!(departure("p_sa=0.1 Ts=0.3T offered_load=7e5"), 0.0);
    assert_eq!(departure("Ts=0.3T offered_load=3.5e5"), 1.0);
    assert_eq!(departure("p_sa=0 offered_load=0"), 1.0);
}

#[test]
fn a_job_past_the_size_limit_is_simulated_or_says_what_to_change() {
    let mut none_validated = MonteCarlo::default();
    none_validated.fraction = 0.0;
    let large = "N=64 B=100 p_sa=0.1 p_sd=0.1";
    let outcome = Solver::new().monte_carlo(none_validated).solve(&job(large));
    let simulated = outcome.simulated().unwrap();
    assert_eq!(outcome.method(), Some(Method::Simulation));
    assert_eq!(
        (Some(simulated.throughput), simulated.verdict),
        (outcome.metric(Metric::Throughput), None)
    );

    let outcome = solve(large);
    assert_eq!(outcome.status(), Status::Failed);
    assert!(outcome.message().unwrap().contains("max_size"));
}

#[test]
fn a_job_that_every_route_declines_is_simulated_or_says_why() {
    let alternating = "N=40 p_pa=1 p_pd=0.99999999";
    let (simulated, failed) = (Solver::new().solve(&job(alternating)), solve(alternating));
    assert_eq!((simulated.method(), failed.status()), (Some(Method::Simulation), Status::Failed));
    for words in [simulated.note(), failed.message()].map(Option::unwrap) {
        assert!(words.contains("tensor_train cannot bound its error"), "{words}");
    }
}

/// The size formula decides between exact and simulated rows, so it must never grow.
#[test]
fn the_default_size_limit_takes_the_documented_reach() {
    let bursty = "p_sa=0.1 p_sd=0.1";
    for (pairs, size, method) in [
        ("N=13 B=9".to_owned(), 32_768, Method::Exact),
        ("N=24 B=9".to_owned(), 98_304, Method::Exact),
        (format!("N=256 B=13 {bursty}"), 62_390_272, Method::Exact),
        (format!("N=40 B=38 {bursty}"), 67_092_480, Method::Exact),
        (format!("N=40 B=39 {bursty}"), 70_451_200, Method::Simulation),
        (format!("N=12 B=100 {bursty}"), 43_024_384, Method::Exact),
        (format!("N=6 B=1000 {bursty}"), 64_320_256, Method::Exact),
        (format!("N=1 B=10000 {bursty}"), 20_002, Method::Exact),
        (format!("algorithm=parallel N=7 B=2 {bursty}"), 50_388_480, Method::Exact),
        (format!("algorithm=parallel N=256 {bursty}"), u64::MAX, Method::Simulation),
        ("algorithm=parallel N=256".to_owned(), 2, Method::Exact),
        ("N=256 p_pa=0".to_owned(), 2, Method::Exact),
    ] {
        let cost = Solver::new().cost(&job(&pairs));
        assert_eq!((cost.size, cost.method), (size, Some(method)), "{pairs}");
    }
}
