//! `--set`, and the pairs of a single job.

use sensweep_grid::parse_job;

use crate::support::*;

#[test]
fn an_override_takes_the_place_of_its_axis_or_comes_last() {
    let sweep = sweep_with("[grid]\nS = [1, 2, 3]\nN = [4, 5]", &["B=0,1", "stages=9", "S=8,7"]);
    assert_eq!(numbers(&sweep, "stages"), [8., 8., 8., 8., 7., 7., 7., 7.]);
    assert_eq!(numbers(&sweep, "buffer"), [0., 1., 0., 1., 0., 1., 0., 1.]);
}

#[test]
fn an_override_needs_no_quotes_or_brackets() {
    let expected = jobs(&grid("Ts = ['50us', '100us']"));
    for argument in [
        "Ts=50us,100us",
        " sensing_time = 50 µs, 0.1T ",
        "grid.Ts=[\"50us\", '100us']",
        "Ts={from=50us,to=100us,step=50us}",
        "Ts={ from = \"0.05T\", to = \"0.1T\", points = 2 }",
    ] {
        assert_eq!(jobs(&sweep_with("", &[argument])), expected, "{argument}");
    }
}

#[test]
fn an_override_selects_labels() {
    let sweep = sweep_with(PAPER, &["traffic=slow", "Traffic=FAST", "sensing=short,long", "S=1"]);
    assert_eq!(labels(&sweep), ["fast/short", "fast/long", "fast/short", "fast/long"]);
    assert_eq!(sweep.groups()[0].labels(), ["fast"]);
}

#[test]
fn an_override_wins_over_cases_with_a_warning() {
    let sweep = sweep_with(PAPER, &["pu_arrival=0.2"]);
    assert_eq!(numbers(&sweep, "pu_arrival"), [0.2; 24]);
    assert!(sweep.warnings()[0].contains("overrides cases of `traffic`"));
}

#[test]
fn offered_load_and_su_departure_replace_each_other() {
    let sweep = sweep_with("[grid]\np_sd = [0.1, 0.2]", &["offered_load=1kbps"]);
    assert_eq!(jobs(&sweep), jobs(&grid("offered_load = 1000")));
}

#[test]
fn an_override_may_remove_or_add_a_value_that_an_exclusion_names() {
    let text = format!("{PAPER}[[exclude]]\nS = 3\ntraffic = 'fast'");
    for (argument, rows) in [("S=1", 8), ("traffic=slow", 12), ("S=3,4", 12)] {
        let sweep = sweep_with(&text, &[argument]);
        assert_eq!((sweep.len(), sweep.warnings()), (rows, &[][..]), "{argument}");
    }
    assert_eq!(sweep_with("[[exclude]]\nS = 5", &["S=4,5"]).len(), 1);
}

#[test]
fn options_can_be_overridden() {
    let sweep = sweep_with(PAPER, &["monte_carlo.slots=1e7", "solver.max_size=5"]);
    assert_eq!((sweep.monte_carlo().slots, sweep.max_size()), (10_000_000, 5));
}

#[test]
fn a_wrong_override_is_refused_by_name() {
    for (argument, word) in [
        ("stages", "KEY=VALUE"),
        ("stages=", "KEY=VALUE"),
        ("stage=2", "did you mean `stages`"),
        ("slots=0", "`monte_carlo.slots`"),
        ("traffic=slwo", "did you mean `slow`"),
        ("Ts=100", "100us"),
        ("Ts=0,24T", "\"0.24T\""),
        ("p_miss=0,05", "0.05"),
        ("S=1..4", "from = 1"),
        ("S=1,,2", "takes a number"),
        ("monte_carlo.slots=1,000", "single value"),
    ] {
        assert_refused(parse(PAPER, &[argument]), &[&format!("--set {argument}"), word]);
    }
}

#[test]
fn a_comma_that_may_be_decimal_gets_a_warning() {
    let sweep = sweep_with("", &["p_miss=0,1"]);
    assert_eq!(numbers(&sweep, "p_miss"), [0.0, 1.0]);
    assert!(sweep.warnings()[0].contains("write 0.1 for one"));
}

#[test]
fn pairs_give_exactly_one_job() {
    let one = parse_job(&strings(&["S=4", "Ts=100us"])).unwrap();
    assert_eq!(jobs(&one), jobs(&grid("S = 4\nTs = '0.1T'")));
    assert_refused(parse_job(&strings(&["S=1,2"])), &["one job takes one"]);
    assert_refused(parse_job(&strings(&["S=1", "stages=2"])), &["given twice"]);
    assert_refused(parse_job(&strings(&["p_sd=0.1", "offered_load=1e5"])), &["fixes the other"]);
}
