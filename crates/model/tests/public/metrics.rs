//! Each metric against a case worked on paper, and against simulation.

use sensweep_model::{Method, Metric, MonteCarlo, Solver};

use crate::{job, solve};

const POWERS: &str = "power_transmit=2 power_sense=1 power_idle=0.5";

#[track_caller]
fn assert_metrics(pairs: &str, expected: &[(Metric, Option<f64>)]) {
    let outcome = solve(pairs);
    for &(metric, expected) in expected {
        let found = outcome.metric(metric);
        let close = found.zip(expected).is_some_and(|(a, b)| (a - b).abs() <= 1e-12 * b);
        assert!(close || found == expected, "{metric:?} is {found:?}, not {expected:?}: {pairs}");
    }
}

/// Every stage raises an alarm and no whole-slot test does, on channels that are busy a quarter of
/// the time. So each radio repeats a fixed round of two stages and perhaps one slot of listening.
#[test]
fn fixed_rounds_give_the_metrics_worked_on_paper() {
    let rounds = "S=2 N=4 B=3 Ts=0.2T p_pa=0.1 p_pd=0.3 p_fs=1 p_ms=0 p_ft=0 p_mt=1";
    // Radios, then per radio the share of slots that send and that hop, and the slots to leave.
    for (algorithm, radios, sending, hopping, leaving) in [
        ("P0Q0", 1.0, 1.0, 0.5, Some(2.0)),
        ("P0Q1", 1.0, 2.0 / 3.0, 0.0, None),
        ("P1Q0", 1.0, 2.0 / 3.0, 1.0 / 3.0, Some(2.0)),
        ("P1Q1", 1.0, 2.0 / 3.0, 0.0, None),
        ("parallel", 4.0, 2.0 / 3.0, 0.0, Some(2.0)),
    ] {
        let throughput = 0.8e6 * radios * sending * 0.75;
        let power = radios * (sending * (0.2 * 1.0 + 0.8 * 2.0) + (1.0 - sending) * 1.0);
        let queue = if algorithm == "P0Q0" { 0.0 } else { 3.0 };
        let bound = if algorithm == "parallel" { 3e6 } else { 1e6 * 255.0 / 256.0 };
        let seconds = leaving.map(|slots| slots * 1e-3);
        assert_metrics(
            &format!("algorithm={algorithm} {rounds} {POWERS}"),
            &[
                (Metric::Throughput, Some(throughput)),
                (Metric::Collisions, Some(radios * sending / 4.0)),
                (Metric::ThroughputBound, Some(bound)),
                (Metric::Utilization, Some(0.6 * sending)),
                (Metric::CollisionsPerRadio, Some(sending / 4.0)),
                (Metric::FrameLoss, Some(1.0 - 0.75 * sending)),
                (Metric::DroppedFrames, Some(radios * (1.0 - sending))),
                (Metric::MeanQueue, Some(queue)),
                (Metric::MeanDelay, Some(1e-3 * queue / (radios * sending))),
                (Metric::SwitchRate, Some(hopping)),
                (Metric::PuInterference, Some(radios * sending / 4.0)),
                (Metric::DetectionTime, seconds),
                (Metric::DetectionTimeP99, seconds),
                (Metric::Power, Some(power)),
                (Metric::EnergyPerBit, Some(power / throughput)),
            ],
        );
    }
}

#[test]
fn idle_radios_draw_idle_power() {
    // P0Q0 sends in exactly the quarter of the slots that bring a frame.
    let pairs = format!("algorithm=P0Q0 Ts=0.2T p_sa=0.1 p_sd=0.3 {POWERS}");
    assert_metrics(&pairs, &[(Metric::Power, Some(0.25 * 1.8 + 0.75 * 0.5))]);
}

#[test]
fn a_metric_with_no_finite_value_is_null() {
    use Metric::*;
    let silent = [(FrameLoss, None), (MeanDelay, None), (EnergyPerBit, None), (Power, Some(0.5))];
    assert_metrics(&format!("p_sa=0 p_sd=1 {POWERS}"), &silent);
    assert_metrics("p_pa=0 power_idle=1", &[(PuInterference, None), (Power, None)]);
    let stuck = "algorithm=parallel N=3 B=2 p_sa=0.1 p_sd=0.1 p_ft=1 p_mt=0";
    assert_metrics(stuck, &[(Throughput, Some(0.0)), (MeanDelay, None)]);
}

#[test]
fn the_percentile_is_the_time_that_a_user_would_type() {
    let percentile = |pairs| solve(pairs).metric(Metric::DetectionTimeP99);
    assert_eq!(percentile("algorithm=P0Q0 S=1"), Some(0.002));
    assert_eq!(percentile("algorithm=P0Q0 S=9 p_ms=0"), Some(0.009));
}

#[test]
fn simulation_gives_every_metric_of_every_system() {
    let mut monte_carlo = MonteCarlo::default();
    monte_carlo.slots = 20_000_000;
    let simulator = Solver::new().max_size(0).monte_carlo(monte_carlo);
    for algorithm in ["P0Q0", "P0Q1", "P1Q0", "P1Q1", "parallel"] {
        let pairs =
            format!("algorithm={algorithm} N=3 B=2 p_pa=0.05 p_pd=0.1 p_sa=0.2 p_sd=0.1 {POWERS}");
        let (exact, simulated) = (solve(&pairs), simulator.solve(&job(&pairs)));
        assert_eq!(simulated.method(), Some(Method::Simulation));
        for &metric in Metric::ALL {
            let [exact, simulated] = [&exact, &simulated].map(|row| row.metric(metric).unwrap());
            assert!((simulated - exact).abs() <= 0.01 * exact, "{metric:?} of {algorithm}");
        }
    }
}
