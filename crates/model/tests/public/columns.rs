use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use sensweep_model::{
    Band, Cell, Column, Inputs, Metric, Mode, MonteCarlo, Parameter, Protocol, RESULTS_REVISION,
    Sends, Solver, Test, interrupt_when,
};

use super::{job, solve};

#[test]
fn what_follows_from_a_stored_row_is_what_solving_gives() {
    let powers = "power_transmit=1 power_sense=0.5 power_idle=0.1";
    for (pairs, power_follows) in [
        ("algorithm=P1Q1 N=3 B=2 p_sa=0.2 p_sd=0.3", true),
        ("algorithm=parallel N=3 p_false_alarm=0.05 fading=rayleigh", true),
        ("Ts=2T", true),
        ("p_detection=0.93 sensors=5 fusion=majority fading=lognormal fading_shape=4", true),
        ("N=1 fading=rayleigh coherence_time=0.01", true),
        (powers, false),
    ] {
        let (job, solved) = (job(pairs), solve(pairs));
        let recalled = Solver::new().recall(&job, |metric| solved.metric(metric));
        assert!(Column::Route.follows_for(&job) && recalled.route().is_none());
        for &column in
            Column::all().iter().filter(|&&it| it != Column::Route && it.follows_for(&job))
        {
            assert_eq!(recalled.cell(column), solved.cell(column), "{pairs}: {column:?}");
        }
        let follows = |metric| Column::Metric(metric).follows_for(&job);
        assert!(follows(Metric::DetectionTime) && !follows(Metric::Throughput));
        assert_eq!(follows(Metric::Power), power_follows);
    }
}

#[test]
fn a_simulated_row_gains_the_standard_errors_that_follow() {
    let solver = Solver::new().max_size(0);
    for (pairs, is_equal) in [("N=3", true), ("N=3 p_miss=1", false)] {
        let (job, solved) = (job(pairs), solver.solve(&job(pairs)));
        let recalled = solver.recall_row(&job, |column| solved.cell(column));
        let [mean, worst] = [Column::McPuInterferenceSe, Column::McPuInterferenceMaxSe];
        assert!(solved.cell(worst) != Cell::Null && recalled.cell(mean) == solved.cell(mean));
        assert_eq!(recalled.cell(worst), if is_equal { solved.cell(worst) } else { Cell::Null });
        assert_eq!(Column::Metric(Metric::PuInterferenceMax).follows_for(&job), is_equal);
    }
}

#[test]
fn only_a_single_radio_that_may_stop_hopping_is_corrected_since_the_first_revision() {
    for (pairs, is_corrected) in [
        ("N=2 p_miss=1", true),
        ("N=2 p_false_alarm=0", true),
        ("N=2", false),
        ("N=1 p_miss=1", false),
        ("N=2 p_miss=0.1 p_false_alarm=0", false),
        ("algorithm=parallel N=2 p_sa=0.1 p_sd=0.1", false),
        ("Ts=2T", false),
    ] {
        let since = |revision| Solver::new().corrects(&job(pairs), revision);
        assert_eq!([0, 1, RESULTS_REVISION].map(since), [true, is_corrected, false], "{pairs}");
    }
}

#[test]
fn half_a_detector_of_ones_own_is_doubted() {
    let own = "p_miss=0.01 p_false_alarm=0.01";
    let doubt = |more: &str| job(&format!("{own} {more}")).doubt();
    assert!(doubt("algorithm=P1Q1").unwrap().contains("`p_false_alarm_long` and `p_miss_long`"));
    assert!(doubt("p_miss_long=0").unwrap().contains("give `p_false_alarm_long` too"));
    assert_eq!(doubt("p_miss_long=0 p_false_alarm_long=0"), None);
    assert_eq!(doubt("algorithm=P0Q0"), None);
    assert_eq!(job("p_false_alarm=0.01").doubt(), None);
}

#[test]
fn a_test_that_outlasts_a_tenth_of_a_busy_period_is_doubted() {
    let doubts = |slots, departures: Vec<f64>| {
        let (mut listen, mut send) = (Mode::new("listen"), Mode::new("send"));
        (listen.test, listen.slots) = (Some(Test::Long), slots);
        (listen.clear, listen.alarm) = (Some("send".into()), Some(Protocol::HOP.into()));
        (send.sends, send.next) = (Sends::Always, Some("listen".into()));
        let mut inputs = Inputs::new();
        inputs.set_protocol(Protocol::new("slow", "listen", vec![listen, send]).unwrap());
        inputs
            .set_band(Band::builder("b").list(Parameter::PuDeparture, departures).build().unwrap());
        inputs.job().doubts()
    };
    assert!(doubts(600, vec![1e-6, 0.5])[0].contains("`listen` outlasts a tenth"));
    assert!(doubts(9, vec![1e-6, 0.01]).is_empty() && doubts(1, vec![0.5]).is_empty());
}

#[test]
fn a_hop_to_the_same_channel_and_each_null_detection_time_get_a_note() {
    let has_note = |pairs: &str, words| job(pairs).notes().iter().any(|note| note.contains(words));
    assert!(has_note("algorithm=P0Q0 S=1 N=1 p_miss=0 p_false_alarm=0", "the same channel"));
    assert!(job("N=2").notes().is_empty() && job("algorithm=parallel N=1").notes().is_empty());
    for algorithm in Parameter::Algorithm.choices() {
        for detector in [
            "p_miss=0.5",
            "p_miss=1",
            "p_miss=0",
            "p_false_alarm=0",
            "p_false_alarm=1",
            "p_miss_long=1",
            "p_miss=1 p_miss_long=0",
            "fading=rayleigh coherence_time=0.01 sensors=2",
        ] {
            let pairs = format!("algorithm={algorithm} N=2 {detector}");
            let is_null = Solver::new().solve(&job(&pairs)).metric(Metric::DetectionTime).is_none();
            assert_eq!(has_note(&pairs, "are null where"), is_null, "{pairs}");
        }
    }
}

#[test]
fn an_interrupted_job_ends_however_long_it_would_take() {
    let mut endless = MonteCarlo::default();
    endless.slots = 1_000_000_000_000_000;
    let flag = Arc::new(AtomicBool::new(true));
    let pool = rayon::ThreadPoolBuilder::new().start_handler(move |_| interrupt_when(flag.clone()));
    let solver = Solver::new().monte_carlo(endless);
    let solve = || catch_unwind(AssertUnwindSafe(|| solver.solve(&job("N=2"))));
    assert!(pool.build().unwrap().install(solve).is_err());
}
