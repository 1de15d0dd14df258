use std::process::Stdio;

use serde_json::json;

use super::frame::Frame;
use super::{SWEEP, assert_says, json, run, solved};
use crate::support::Sandbox;

fn header(table: &str) -> Vec<&str> {
    table.lines().next().unwrap().split_whitespace().collect()
}

#[test]
fn the_table_shows_the_axes_and_the_main_metrics() {
    let table = solved().expect(0, &["show", "a.parquet"]).stdout;
    let axes = ["traffic", "algorithm", "stages", "pu_arrival", "pu_departure"];
    assert_eq!(header(&table), [&axes[..], &["throughput", "collisions", "mc_verdict"]].concat());
    assert_eq!(table.lines().count(), 13);
}

#[test]
fn a_derived_parameter_is_no_axis_but_a_given_one_is() {
    let sandbox = Sandbox::new();
    for (axis, values) in [("sensing_time", r#"["0.1T", "0.2T"]"#), ("p_false_alarm", "[0.1, 0.2]")]
    {
        let sweep = format!("[grid]\n{axis} = {values}");
        run(&sandbox, &sweep, "a.parquet", &["--overwrite", "--no-monte-carlo"]);
        let table = sandbox.expect(0, &["show", "a.parquet"]).stdout;
        assert_eq!(header(&table), [axis, "throughput", "collisions"]);
    }
}

#[test]
fn the_table_says_why_a_row_is_invalid() {
    let sandbox = Sandbox::new();
    run(&sandbox, SWEEP, "a.parquet", &["--set", "sensing_time=0.5T,2T", "--no-monte-carlo"]);
    assert_says(&sandbox.expect(0, &["show", "a.parquet"]).stdout, &["invalid", "message"]);
}

#[test]
fn csv_and_json_keep_every_digit() {
    let sandbox = solved();
    let stored = Frame::load(&sandbox, "a.parquet").reals("collisions");
    let rows = json(&sandbox, 0, &["show", "a.parquet"]);
    assert_eq!(rows.iter().map(|row| row["collisions"].as_f64()).collect::<Vec<_>>(), stored);
    assert_eq!((&rows[0]["stages"], &rows[0]["power"]), (&json!(1), &json!(null)));

    let csv = sandbox.expect(0, &["show", "a.parquet", "--columns", "G", "--format", "csv"]).stdout;
    assert_eq!(csv.lines().skip(1).map(|line| line.parse().ok()).collect::<Vec<_>>(), stored);
}

#[test]
fn conditions_take_units_symbols_and_labels() {
    let sandbox = solved();
    let count = |conditions: &[&str]| {
        let flags = conditions.iter().flat_map(|condition| ["--where", condition]);
        json(&sandbox, 0, &["show", "a.parquet"].into_iter().chain(flags).collect::<Vec<_>>()).len()
    };
    assert_eq!(count(&["traffic == slow", "S >= 2"]), 4);
    assert_eq!(count(&["Ts == 240us", "algorithm != p0q0"]), 6);
    assert_eq!(count(&["sensing_time == 0.24T"]), 12);
    assert_eq!(count(&["throughput > 1Mbps"]), 0);
    assert_eq!(count(&["power != 1W"]), 0, "a null meets no condition");
}

#[test]
fn a_mistyped_column_or_label_gets_the_nearest() {
    let sandbox = solved();
    for (flag, typed, meant) in [
        ("--columns", "thruoghput", "throughput"),
        ("--where", "colisions < 0.1", "collisions"),
        ("--where", "traffic == slwo", "slow"),
    ] {
        assert_says(&sandbox.expect(2, &["show", "a.parquet", flag, typed]).stderr, &[meant]);
    }
}

#[test]
fn a_limit_still_gives_whole_json() {
    assert_eq!(json(&solved(), 0, &["show", "a.parquet", "--limit", "3"]).len(), 3);
}

#[test]
fn labels_stay_text() {
    let sandbox = Sandbox::new();
    let labels = ["=1+1", " @SUM(A1)", "-10", "a,\"b\"", "x;=y", "\u{1b}[2J\u{9b}\n", "", "µ"];
    let frame = Frame::default().with_texts("+case", &labels).with_reals("throughput", &[1.0; 8]);
    frame.save(&sandbox, "a.parquet");
    let show = |format| sandbox.expect(0, &["show", "a.parquet", "--format", format]).stdout;
    for format in ["table", "csv", "json"] {
        assert!(!show(format).contains(|c: char| c.is_control() && c != '\n'), "{format}");
    }
    let csv = show("csv");
    let fields: Vec<_> = csv.lines().map(|line| line.rsplit_once(',').unwrap().0).collect();
    let safe = ["'=1+1", "' @SUM(A1)", "-10", r#""a,""b""""#, r#""x;=y""#, r"\u{1b}[2J\u{9b}\n"];
    assert_eq!(fields, [&["'+case"], &safe[..], &["\"\"", "µ"]].concat());
    let rows = json(&sandbox, 0, &["show", "a.parquet"]);
    assert_eq!(rows.iter().map(|row| row["+case"].as_str().unwrap()).collect::<Vec<_>>(), labels);
}

#[test]
fn a_closed_pipe_is_no_error() {
    let sandbox = solved();
    for args in [
        &["show", "a.parquet"][..],
        &["best", "a.parquet", "--maximize", "throughput"],
        &["check", "a.parquet", "a.parquet"],
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = sandbox.command(args).stdout(writer).stderr(Stdio::piped()).output().unwrap();
        assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()), "{args:?}");
    }
}
