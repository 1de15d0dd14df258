use arrow_array::Int64Array;
use serde_json::json;

use super::frame::Frame;
use super::{SWEEP, assert_says, json, run, solved};
use crate::support::Sandbox;

const NULL: f64 = f64::NAN;

/// Each design is known by its number of stages.
fn designs() -> Frame {
    Frame::default()
        .with_texts("site", &["a", "a", "a", "a", "a", "b", "b", "c"])
        .with("stages", Int64Array::from_iter_values(1..=8))
        .with_reals("throughput", &[5e5, 7e5, 6e5, 9e5, 8e5, 4e5, 3e5, 1e5])
        .with_reals("collisions", &[0.01, 0.03, 0.04, 0.001, NULL, 0.5, 0.06, 0.0])
        .with_reals("detection_time", &[0.01, 0.02, 0.03, 0.01, NULL, 0.01, 0.021, 0.0])
        .with_texts("status", &["ok", "ok", "ok", "failed", "ok", "ok", "ok", "invalid"])
        .with_texts("method", &["exact"; 8])
}

fn holding(frame: Frame) -> Sandbox {
    let sandbox = Sandbox::new();
    frame.save(&sandbox, "a.parquet");
    sandbox
}

#[track_caller]
fn winners(sandbox: &Sandbox, code: i32, flags: &[&str]) -> Vec<i64> {
    let rows = json(sandbox, code, &[&["best", "a.parquet"], flags].concat());
    rows.iter().map(|row| row["stages"].as_i64().unwrap()).collect()
}

#[test]
fn only_ok_rows_compete_and_a_null_meets_no_condition() {
    let sandbox = holding(designs());
    assert_eq!(winners(&sandbox, 0, &["--maximize", "throughput"]), [5]);
    assert_eq!(winners(&sandbox, 0, &["--minimize", "G"]), [1]);
    assert_eq!(
        winners(&sandbox, 0, &["--maximize", "R", "--where", "detection_time <= 20ms"]),
        [2]
    );
    assert_eq!(winners(&sandbox, 0, &["--maximize", "R", "--where", "collisions != 1"]), [2]);
}

#[test]
fn several_objectives_give_each_groups_front() {
    let flags = ["--maximize", "throughput", "--minimize", "collisions", "--per", "site"];
    assert_eq!(winners(&holding(designs().rows(0..7)), 0, &flags), [2, 1, 6, 7]);
}

#[test]
fn ties_go_to_the_smallest_parameters_in_any_order_of_rows() {
    let tied = designs().with_reals("throughput", &[1.0, 2.0, 2.0, 2.0, 2.0, 2.0, 2.0, 2.0]);
    for order in [[0, 1, 2, 3, 4, 5, 6, 7], [7, 6, 5, 4, 3, 2, 1, 0], [4, 0, 6, 1, 7, 2, 5, 3]] {
        let sandbox = holding(tied.clone().rows(order));
        assert_eq!(winners(&sandbox, 0, &["--maximize", "throughput"]), [2]);
    }
}

#[test]
fn a_group_without_a_feasible_row_is_named_with_its_nearest_miss() {
    let sandbox = holding(designs());
    let question = ["--maximize", "throughput", "--per", "site", "--where", "collisions <= 0.05"];
    let question = [&question[..], &["--where", "throughput >= 200kbps"]].concat();
    assert_eq!(winners(&sandbox, 1, &question), [2]);
    let said = sandbox.expect(1, &[&["best", "a.parquet"], &question[..]].concat()).stderr;
    assert_says(
        &said,
        &[
            "for site=b: the nearest misses `collisions <= 0.05` with 0.06\n    site=b stages=7",
            "for site=c: no row has status `ok`",
        ],
    );
    assert!(!said.contains("200kbps") && !said.contains("site=a"), "{said}");
}

#[test]
fn the_nearest_miss_is_sought_among_the_designs_that_were_asked_about() {
    let question =
        ["best", "a.parquet", "--maximize", "R", "--where", "S >= 6", "--where", "G < 0.02"];
    assert_says(&holding(designs()).expect(1, &question).stderr, &["`G < 0.02` with 0.06"]);
}

#[test]
fn the_nearest_row_is_named_by_what_varies() {
    let question = ["best", "a.parquet", "--maximize", "R", "--where", "G < 1e-9"];
    let said = solved().expect(1, &question).stderr;
    assert!(said.contains("stages=1") && !said.contains("channels="), "{said}");
}

#[test]
fn an_axis_is_named_at_its_default_value_too() {
    let sandbox = Sandbox::new();
    run(&sandbox, "[grid]\np_miss = [0.1, 0.5]", "a.parquet", &["--no-monte-carlo"]);
    let question = ["best", "a.parquet", "--maximize", "R", "--where", "G < 1e-9"];
    assert_says(&sandbox.expect(1, &question).stderr, &["p_miss=0.1"]);
}

#[test]
fn a_winner_from_a_run_that_was_too_short_gets_a_warning() {
    let sandbox = Sandbox::new();
    let sweep = "[grid]\npu_arrival = 1e-9\npu_departure = 1e-9\n[solver]\nmax_size = 1";
    run(&sandbox, sweep, "a.parquet", &["--set", "monte_carlo.slots=1e4"]);
    let said = sandbox.expect(0, &["best", "a.parquet", "--maximize", "R"]).stderr;
    assert_says(&said, &["1 winner may be far off"]);
}

#[test]
fn a_shard_is_not_passed_off_as_the_whole_sweep() {
    let sandbox = Sandbox::new();
    run(&sandbox, SWEEP, "a.parquet", &["--shard", "1/2", "--no-monte-carlo"]);
    for command in [&["best", "a.parquet", "--maximize", "R"][..], &["plot", "a.parquet"]] {
        assert_says(&sandbox.expect(0, command).stderr, &["shard 1/2"]);
    }
}

#[test]
fn an_objective_that_is_always_null_is_explained() {
    let said = solved().expect(1, &["best", "a.parquet", "--minimize", "energy_per_bit"]).stderr;
    assert_says(&said, &["no feasible row", "null for `energy_per_bit`"]);
}

#[test]
fn a_simulated_winner_is_marked_whatever_columns_are_chosen() {
    let sandbox = holding(designs().set_text("method", 4, "simulation"));
    let question = ["best", "a.parquet", "--maximize", "throughput", "--columns", "stages"];
    assert_eq!(json(&sandbox, 0, &question), [json!({"stages": 5, "method": "simulation"})]);
    assert_says(&sandbox.expect(0, &question).stderr, &["Monte Carlo estimates"]);
}

#[test]
fn a_question_without_meaning_is_refused() {
    let sandbox = holding(designs());
    for (flags, cause) in [
        (&[][..], "--maximize"),
        (&["--maximize", "site"], "--per"),
        (&["--maximize", "R", "--minimize", "throughput"], "both"),
        (&["--maximize", "R", "--per", "sight"], "sight"),
    ] {
        assert_says(&sandbox.expect(2, &[&["best", "a.parquet"], flags].concat()).stderr, &[cause]);
    }
}

#[test]
fn the_winners_are_saved_over_nothing_but_earlier_winners() {
    let sandbox = solved();
    let question = ["best", "a.parquet", "--maximize", "R", "--minimize", "G", "--per", "traffic"];
    let to = |flags: &[&'static str]| [&question[..], flags].concat();
    for _ in 0..2 {
        let printed = json(&sandbox, 0, &to(&["-o", "out/front.parquet"]));
        assert_eq!(json(&sandbox, 0, &["show", "out/front.parquet"]), printed);
    }
    std::fs::copy(sandbox.path("a.parquet"), sandbox.path("b.parquet")).unwrap();
    assert_says(&sandbox.expect(2, &to(&["-o", "b.parquet"])).stderr, &["--overwrite"]);
    sandbox.expect(2, &to(&["-o", "a.parquet", "--overwrite"]));
    sandbox.expect(0, &["check", "a.parquet", "b.parquet"]);
}
