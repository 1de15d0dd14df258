//! Fading that lasts.

use sensweep_model::{Column, Method, Metric, Mode, Protocol, Sends, Solver, Status, Value};

use crate::{inputs, job, metric, solve};

const LASTING: &str = "fading=rayleigh snr_db=-3 coherence_time=0.01";

#[test]
fn a_job_is_exact_or_says_why_it_is_simulated() {
    for (pairs, why) in [
        ("N=1 B=5 p_sa=0.1 p_sd=0.1", None),
        ("algorithm=parallel N=256 B=100", None),
        ("N=2", Some("several channels")),
        ("N=2 p_pd=0", Some("several channels")),
        ("algorithm=parallel N=2 p_sa=0.1 p_sd=0.1", Some("several channels")),
        ("N=1 sensors=2", Some("several sensors")),
        ("N=1 B=10000 p_sa=0.1 p_sd=0.1", Some("size limit")),
    ] {
        let job = job(&format!("{LASTING} {pairs}"));
        let solver = Solver::new();
        let (outcome, planned) = (solver.solve(&job), solver.cost(&job).method);
        let method = Some(if why.is_some() { Method::Simulation } else { Method::Exact });
        assert_eq!((outcome.method(), planned), (method, method), "{pairs}");
        if let Some(why) = why {
            assert!(outcome.note().unwrap().contains(why), "{pairs}");
            let recalled = solver.recall(&job, |metric| outcome.metric(metric));
            assert_eq!(recalled.cell(Column::Note), outcome.cell(Column::Note));
        }
        assert_eq!(outcome.metric(Metric::DetectionTime).is_none(), pairs.contains("sensors"));
    }
    let unsimulated = solve(LASTING);
    assert_eq!(unsimulated.status(), Status::Failed);
    assert!(unsimulated.message().unwrap().contains("turn Monte Carlo on"));
}

#[test]
fn a_tiny_coherence_time_changes_nothing_and_without_fading_none_does() {
    let site = "algorithm=P1Q1 N=1 B=2 p_sa=0.2 p_sd=0.1 sends=if_clear";
    for (pairs, times) in
        [("fading=rician fading_shape=2", [1e-6, 5e-324]), ("p_mt=0.1", [0.01, 1e9])]
    {
        let expected = solve(&format!("{site} {pairs}"));
        for time in times {
            let found = solve(&format!("{site} {pairs} coherence_time={time:e}"));
            for &metric in Metric::ALL {
                let [a, b] = [&found, &expected].map(|it| it.metric(metric).unwrap_or(-1.0));
                assert!((a - b).abs() <= 1e-9 * b.abs(), "{metric:?} is {a}, not {b}");
            }
        }
    }
}

#[test]
fn a_fade_of_10_ms_makes_a_detection_time_of_6_ms_one_of_42() {
    let design = "algorithm=P1Q0 S=1 N=1 Ts=7e-5 p_miss=0.4 noise_uncertainty_db=0.1";
    let p99 = |time| {
        metric(&format!("{design} {LASTING} coherence_time={time}"), Metric::DetectionTimeP99)
    };
    assert_eq!([p99(0.0), p99(0.01)], [0.006, 0.042]);
}

#[test]
fn a_gain_that_never_changes_gives_a_mixture_of_geometric_times() {
    // One complex sample of a Gaussian signal raises an alarm with the probability `p_fs^(1 / (1 + g))`.
    let pairs = "algorithm=P0Q0 S=1 N=1 samples=complex bandwidth=1e6 Ts=1e-6 signal=gaussian \
                 fading=rayleigh snr_db=0 p_fs=1e-6 T=1e-5 coherence_time=1e9";
    let mean = |of: &dyn Fn(f64) -> f64| {
        let gains = (-4000..500).map(|step| (f64::from(step) / 100.0).exp());
        gains.map(|g| g * (-g).exp() * of(1e-6f64.powf(1.0 / (1.0 + g))) / 100.0).sum::<f64>()
    };
    let slots = |column| metric(pairs, column) / 1e-5;
    assert!((slots(Metric::DetectionTime) / mean(&|alarm| 1.0 / alarm) - 1.0).abs() < 1e-7);
    let p99 = slots(Metric::DetectionTimeP99).round();
    let staying = |slots: f64| mean(&|alarm| (slots * (-alarm).ln_1p()).exp());
    assert!(p99 > 1e5 && staying(p99) <= 0.01 && staying(p99 - 1.0) > 0.01, "{p99}");
}

#[test]
fn the_ends_of_every_range_give_an_answer() {
    for pairs in [
        "p_miss=0",
        "p_miss=1",
        "p_miss=1e-200",
        "p_fs=1e-200",
        "snr_db=300",
        "snr_db=-300",
        "S=16",
        "fading=lognormal fading_shape=0",
        "fading=lognormal fading_shape=20",
        "p_pd=0",
        "p_pd=1",
        "p_pa=0",
        "p_sa=0 p_sd=1",
        "fading=nakagami fading_shape=1e12",
        "fading=rician fading_shape=1e12",
        "bandwidth=1",
        "bandwidth=1e10",
        "switch_slots=100",
        "algorithm=P0Q0 p_mt=0.5",
        "p_ft=0.5",
    ] {
        for time in [0.01, 1e9] {
            let outcome =
                Solver::new().solve(&job(&format!("{LASTING} N=1 coherence_time={time} {pairs}")));
            assert_eq!(
                (outcome.method(), outcome.message()),
                (Some(Method::Exact), None),
                "{pairs}"
            );
            let verdict = outcome.simulated().unwrap().verdict;
            assert_ne!(verdict, Some(sensweep_model::Verdict::Disagrees), "{pairs}");
        }
    }
}

#[test]
fn a_modes_own_test_may_have_one_rate_but_not_both() {
    for (p_false_alarm, status) in [(None, Status::Ok), (Some(0.1), Status::Invalid)] {
        let mut check = Mode::new("check");
        (check.sensing_time, check.sends) = (Some(Value::Slots(0.1)), Sends::IfClear);
        (check.p_miss, check.p_false_alarm) = (Some(0.1), p_false_alarm);
        (check.clear, check.alarm) = (Some("check".into()), Some(Protocol::HOP.into()));
        // The protocol makes neither of the job's tests, so their rates do not matter.
        let mut inputs = inputs(&format!("{LASTING} N=1 Ts=0 p_ms=0.1 p_fs=0.1 p_mt=0.1"));
        inputs.set_protocol(Protocol::new("own", "check", vec![check]).unwrap());
        assert_eq!(Solver::new().solve(&inputs.job()).status(), status);
    }
}
