//! The results printed in the paper's Section V, to the digits that enumeration gives.

use sensweep_model::{Metric, Parameter};

use crate::{metric, used};

const SINGLE: [&str; 4] = ["P0Q0", "P0Q1", "P1Q0", "P1Q1"];
const LONG: &str = "Ts=0.24T";
const SHORT: &str = "Ts=0.1T";
const BOUND: f64 = 984_375.0;

fn r(algorithm: &str, stages: usize, rest: &str) -> f64 {
    metric(&format!("algorithm={algorithm} S={stages} {rest}"), Metric::Throughput)
}

fn g(algorithm: &str, stages: usize, rest: &str) -> f64 {
    metric(&format!("algorithm={algorithm} S={stages} {rest}"), Metric::Collisions)
}

/// How much `new` exceeds `old`, in percent to one decimal.
fn gain(new: f64, old: f64) -> String {
    format!("{:.1}", 100.0 * (new / old - 1.0))
}

/// The least and the greatest shortfall from the bound at one stage, in percent.
fn shortfalls(rest: &str) -> [String; 2] {
    let mut rates = SINGLE.map(|algorithm| r(algorithm, 1, rest));
    rates.sort_by(f64::total_cmp);
    [rates[3], rates[0]].map(|rate| gain(rate, BOUND))
}

fn peak(values: &[f64]) -> usize {
    (0..values.len()).max_by(|&a, &b| values[a].total_cmp(&values[b])).unwrap()
}

#[test]
fn false_alarms_and_the_bound() {
    let false_alarm = |sensing| format!("{:.4}", used(sensing, Parameter::PFalseAlarm).unwrap());
    assert_eq!([LONG, SHORT].map(false_alarm), ["0.1002", "0.3597"]);
    assert!((metric("", Metric::ThroughputBound) - BOUND).abs() < 1e-6);
}

#[test]
fn one_stage_falls_far_below_the_bound() {
    assert_eq!(shortfalls(LONG), ["-33.5", "-39.5"]);
    assert_eq!(shortfalls(SHORT), ["-37.9", "-53.2"]);
}

#[test]
fn ideal_sensing_falls_further_below_the_bound_than_the_printed_one_percent() {
    assert_eq!(shortfalls("Ts=0 p_fs=0 p_ms=0 p_ft=0 p_mt=0"), ["-1.9", "-3.7"]);
}

#[test]
fn pre_sensing_cuts_collisions() {
    let ratio = |other, sensing| format!("{:.1}", g("P0Q0", 1, sensing) / g(other, 1, sensing));
    assert_eq!([LONG, SHORT].map(|sensing| ratio("P1Q1", sensing)), ["15.0", "44.8"]);
    assert_eq!([LONG, SHORT].map(|sensing| ratio("P1Q0", sensing)), ["15.8", "55.9"]);
    let most_with_fast_traffic = |other| {
        let settings = [LONG, SHORT].map(|sensing| format!("{sensing} p_pa=0.5 p_pd=0.1"));
        let ratios = settings
            .iter()
            .flat_map(|rest| (1..=4).map(move |s| g("P0Q0", s, rest) / g(other, s, rest)));
        format!("{:.1}", ratios.fold(0.0, f64::max))
    };
    assert_eq!(["P1Q0", "P1Q1"].map(most_with_fast_traffic), ["8.4", "8.1"]);
}

#[test]
fn two_stages_are_best_with_long_sensing_except_for_p1q0() {
    let best = SINGLE.map(|algorithm| 1 + peak(&[1, 2, 3, 4].map(|s| r(algorithm, s, LONG))));
    assert_eq!(best.map(|stages| stages == 2), [true, true, false, true]);
}

#[test]
fn four_short_stages_beat_long_sensing() {
    for algorithm in SINGLE {
        let best_long = (1..=4).map(|s| r(algorithm, s, LONG)).fold(0.0, f64::max);
        let gain = gain(r(algorithm, 4, SHORT), best_long);
        assert!((9.5..15.5).contains(&gain.parse::<f64>().unwrap()), "{algorithm}: {gain}");
        assert!(algorithm != "P1Q0" || gain == "14.1");
    }
}

#[test]
fn stages_raise_throughput_and_collisions() {
    assert_eq!([r, g].map(|m| gain(m("P0Q1", 4, SHORT), m("P0Q1", 1, SHORT))), ["36.1", "45.9"]);
}

#[test]
fn parallel_radios_gain_from_short_sensing() {
    let change = |m: fn(&str, usize, &str) -> f64| {
        gain(m("parallel", 4, "N=3 Ts=0.1T"), m("parallel", 4, "N=3"))
    };
    assert_eq!([change(r), change(g)], ["16.8", "-35.2"]);
}

#[test]
fn throughput_peaks_inside_the_range_of_sensing_times_except_for_p0q0() {
    for algorithm in SINGLE {
        let at = |step| format!("N=3 B=2 p_pd=0.05 p_sa=0.1 offered_load=5e5 Ts={}e-6", 50 * step);
        let rates: Vec<_> = (1..=10).map(|step| r(algorithm, 2, &at(step))).collect();
        match algorithm {
            "P0Q0" => assert!(rates.is_sorted()),
            _ => assert!((1..9).contains(&peak(&rates)), "{algorithm}: {rates:?}"),
        }
    }
}

#[test]
fn a_buffer_helps_less_and_less_and_p0q0_not_at_all() {
    for traffic in ["p_sa=0.01 p_sd=0.01 Ts=0.24T", "p_sa=0.5 p_sd=0.1 Ts=0.1T"] {
        for algorithm in SINGLE {
            let rates = [0, 5, 10, 15].map(|b| r(algorithm, 2, &format!("N=3 B={b} {traffic}")));
            let gains = [1, 2, 3].map(|i| rates[i] - rates[i - 1]);
            match algorithm {
                "P0Q0" => assert_eq!(gains, [0.0; 3]),
                _ => assert!(gains[0] > gains[1] && gains[1] > gains[2] && gains[2] > 0.0),
            }
        }
    }
}

#[test]
fn single_radios_use_their_rate_better_than_parallel_ones() {
    let share =
        |algorithm, n| metric(&format!("algorithm={algorithm} N={n} {SHORT}"), Metric::Utilization);
    for channels in 2..=5 {
        let parallel = share("parallel", channels);
        assert!((parallel - share("parallel", 1)).abs() < 1e-15);
        assert!(SINGLE.iter().all(|algorithm| share(algorithm, channels) > parallel));
    }
}
