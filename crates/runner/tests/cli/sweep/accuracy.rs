//! `tolerance`, and simulations that grow where they stand in for an exact answer.

use std::sync::Arc;

use arrow_array::{ArrayRef, Float64Array, RecordBatch, StringArray};

use super::tables::{RawTable, assert_as_if_fresh};
use super::{assert_says, sandbox, words};

const RUN: &str = "run s.toml -o t.parquet";

#[test]
fn a_tolerance_out_of_range_is_refused() {
    let sandbox = sandbox("solver.tolerance = 0.1");
    assert_says(&sandbox.expect(2, &words(RUN)).stderr, &["s.toml:1", "from 1e-8 to 1e-2"]);
    for value in ["0", "1e-9", "2%", "-1e-4", "nan", "tight", "1e-4,1e-3"] {
        let refusal = sandbox.expect(2, &["solve", &format!("solver.tolerance={value}")]).stderr;
        assert_says(&refusal, &["tolerance"]);
    }
    let id = |line| sandbox.expect(0, &words(line)).stdout.lines().next().unwrap().to_owned();
    assert_eq!(
        [id("solve solver.tolerance=1%"), id("solve solver.tolerance=1e-8")],
        [id("solve"), id("solve")]
    );
}

#[test]
fn an_approximate_row_is_reused_if_it_is_good_enough_or_could_be_no_better() {
    let sandbox =
        sandbox("grid.stages = [1, 2, 3]\nmonte_carlo.slots = 0\nsolver.tolerance = 1e-3");
    sandbox.expect(0, &words(RUN));
    let stopped = "the solver stopped at an estimated error of 1e-4, since it ran out of work";
    let edits: [(_, ArrayRef); 3] = [
        ("method", Arc::new(StringArray::from(vec!["exact", "approximate", "approximate"]))),
        ("residual", Arc::new(Float64Array::from(vec![0.0, 1e-4, 1e-4]))),
        ("note", Arc::new(StringArray::from(vec![None, Some("of the simulation"), Some(stopped)]))),
    ];
    let mut table = RawTable::read(&sandbox.path("t.parquet"));
    assert_eq!(table.value("sensweep.solver.tolerance"), "1e-3");
    let (schema, mut columns, _) = table.rows.into_parts();
    edits.into_iter().for_each(|(name, cells)| columns[schema.index_of(name).unwrap()] = cells);
    table.rows = RecordBatch::try_new(schema, columns).unwrap();
    table.write(&sandbox.path("t.parquet"));

    let at =
        |tolerance| sandbox.expect(0, &words(&format!("{RUN} --set solver.tolerance={tolerance}")));
    let summary =
        ["reused 3.", "1 approximate: within the tolerance", "1 approximate: the solver stopped"];
    assert_says(&at("1e-4").stderr, &summary);
    assert_says(
        &at("1e-5").stderr,
        &["1 stored row must be", "not within `tolerance`", "reused 2."],
    );
}

#[test]
fn a_simulation_that_stands_in_grows_unless_slots_is_given() {
    let sandbox =
        sandbox("solver.max_size = 1\n[cases.pu]\nfast = {}\nslow = { p_pa = 5e-5, p_pd = 5e-5 }");
    let run = |more: &str, counts: &[&str]| {
        assert_says(&sandbox.expect(0, &words(&format!("{RUN} {more}"))).stderr, counts);
        assert_as_if_fresh(&sandbox, "t.parquet", &format!("s.toml {more}"));
        sandbox
            .expect(0, &words("show t.parquet --where mc_slots>1e6 --columns pu --format csv"))
            .stdout
    };
    let (given, again) = ("--set monte_carlo.slots=1e6", ["another number of slots", "reused 1."]);
    assert_eq!(run(given, &["1 need care"]), "pu\n");
    assert_eq!(run("", &again), "pu\nslow\n");
    assert_eq!(run("--set monte_carlo.max_slots=1e10", &["reused 2."]), "pu\nslow\n");
    assert_eq!(run(given, &again), "pu\n");
}

#[test]
fn a_group_named_route_keeps_its_column() {
    let sandbox = sandbox("[cases.route]\nnorth = { S = 1 }\nsouth = { S = 2 }");
    sandbox.expect(0, &words(RUN));
    assert_eq!(
        RawTable::read(&sandbox.path("t.parquet")).texts("route"),
        [Some("north"), Some("south")]
    );
    sandbox.expect(0, &words("best t.parquet --maximize R --where route==south"));
    sandbox.expect(0, &words("report t.parquet"));
    assert!(!std::fs::read_to_string(sandbox.path("t.html")).unwrap().contains("Solvers"));
}
