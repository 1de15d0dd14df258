//! Rows that are approximate, in `check`, `best`, `show`, figures and the report.

use super::frame::Frame;
use super::{SWEEP, assert_says, run, solved};
use crate::support::Sandbox;

const ERROR: f64 = 1e-4;

/// `a.parquet` with its first row passed off as approximate.
fn approximate(sandbox: &Sandbox) -> Frame {
    let frame = Frame::load(sandbox, "a.parquet").set_text("method", 0, "approximate");
    frame.set_text("route", 0, "another").change("residual", 0, |_| ERROR)
}

#[test]
fn check_allows_such_a_row_its_error_and_no_more() {
    let sandbox = solved();
    for (name, row, errors, code) in [
        ("throughput", 0, 0.9, 0),
        ("throughput", 0, 1.2, 1),
        ("throughput", 1, 0.9, 1),
        ("frame_loss", 0, 1.9, 0),
        ("detection_time", 0, 0.9, 1),
    ] {
        approximate(&sandbox)
            .change(name, row, |x| x * (1.0 + errors * ERROR))
            .save(&sandbox, "b.parquet");
        for [stored, new] in [["a.parquet", "b.parquet"], ["b.parquet", "a.parquet"]] {
            assert_says(&sandbox.expect(code, &["check", stored, new]).stdout, &["Approximate"]);
        }
    }
}

#[test]
fn best_says_when_a_limit_is_met_by_less_than_the_error() {
    let sandbox = solved();
    approximate(&sandbox).rows([0]).save(&sandbox, "b.parquet");
    run(&sandbox, &format!("{SWEEP}[solver]\nmax_size = 1"), "c.parquet", &[]);
    Frame::load(&sandbox, "c.parquet").rows([0]).save(&sandbox, "c.parquet");
    for (table, method) in [("b.parquet", "approximate"), ("c.parquet", "simulation")] {
        let value = Frame::load(&sandbox, table).reals("pu_interference")[0].unwrap();
        for (room, is_narrow) in [(0.5 * ERROR, true), (0.5, false)] {
            let limit = format!("pu_interference <= {}", value * (1.0 + room));
            let best = sandbox.expect(0, &["best", table, "--maximize", "R", "--where", &limit]);
            assert!(
                best.stdout.contains(method) && best.stderr.contains(&format!("method = {method}"))
            );
            assert_eq!(best.stderr.contains("is met by less than"), is_narrow, "{}", best.stderr);
        }
    }
}

#[test]
fn show_figures_and_the_report_mark_it() {
    let sandbox = solved();
    approximate(&sandbox).save(&sandbox, "b.parquet");
    let shown = sandbox.expect(0, &["show", "b.parquet", "--where", "method == approximate"]);
    assert_says(&shown.stdout, &["residual", "approximate"]);
    sandbox.expect(0, &["report", "b.parquet"]);
    let page = std::fs::read_to_string(sandbox.path("b.html")).unwrap();
    let footnote = "Approximate, with relative errors up to 1.0e-4: 2 values";
    assert_says(&page, &[footnote, "1 job are approximate", "another"]);
}
