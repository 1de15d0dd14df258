//! What every later release must keep: job ids, and files of format version 1.
//!
//! Never write the files in `tests/fixtures/v1/` anew. A later format adds a folder beside them.

use std::fs;
use std::path::{Path, PathBuf};

use arrow_array::cast::AsArray;
use arrow_array::types::Float64Type;

use super::tables::{Table, files};
use super::{SMALL, assert_says, sandbox, words};
use crate::support::Sandbox;

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/v1").join(name)
}

/// Runs the sweep that a fixture holds over it, with the given channels. Checks that the old rows
/// are reused, unless this release has corrected results or added columns since.
fn run_over(sandbox: &Sandbox, mut old: Table, channels: &str, rows: usize) {
    sandbox.write("s.toml", old.value("sensweep.sweep"));
    let run = sandbox.expect(0, &["run", "s.toml", "-o", "t.parquet", "--set", channels]);
    assert!(!run.stderr.contains("warning"), "{}", run.stderr);
    let mut new = Table::read(&sandbox.path("t.parquet"));
    let revision = "sensweep.results_revision";
    let current = old.value(revision) == new.value(revision)
        && old.rows.schema().fields() == new.rows.schema().fields();
    assert_says(&run.stderr, &[&format!("reused {}.", if current { rows } else { 0 })]);
    let ids = new.texts("job_id");
    for (row, id) in old.texts("job_id").iter().enumerate() {
        let again = ids.iter().position(|other| other == id).unwrap();
        let [was, is] = [(&old, row), (&new, again)]
            .map(|(table, row)| table.rows["throughput"].as_primitive::<Float64Type>().value(row));
        assert!((was - is).abs() <= 1e-9 * was);
    }
}

#[test]
fn a_version_1_result_opens_and_extends() {
    let sandbox = Sandbox::new();
    fs::copy(fixture("result.parquet"), sandbox.path("t.parquet")).unwrap();
    let csv = sandbox.expect(0, &words("show t.parquet --format csv")).stdout;
    assert_eq!(csv.lines().count(), 1 + 4);
    run_over(&sandbox, Table::read(&fixture("result.parquet")), "channels=2,3,4", 4);
}

#[test]
fn a_version_1_checkpoint_resumes() {
    let sandbox = Sandbox::new();
    fs::create_dir(sandbox.path("t.parquet.parts")).unwrap();
    let part = sandbox.path("t.parquet.parts/part-000000.parquet");
    fs::copy(fixture("checkpoint.parquet"), &part).unwrap();
    run_over(&sandbox, Table::read(&part), "channels=2,3", 2);
}

#[test]
fn a_newer_format_is_refused_by_name() {
    let sandbox = sandbox(SMALL);
    fs::create_dir(sandbox.path("u.parquet.parts")).unwrap();
    for name in ["t.parquet", "u.parquet.parts/part-000000.parquet"] {
        let mut table = Table::read(&fixture("result.parquet"));
        *table.value("sensweep.format_version") = "2".to_owned();
        table.write(&sandbox.path(name));
    }
    for line in
        ["run s.toml -o t.parquet", "run s.toml -o u.parquet", "merge t.parquet -o m.parquet"]
    {
        assert_says(&sandbox.expect(2, &words(line)).stderr, &["format version 2", "upgrade"]);
    }
    assert_eq!(files(&sandbox.path("u.parquet.parts")).len(), 1);
}

#[test]
fn job_ids_never_change() {
    let sandbox = Sandbox::new();
    for (job, id) in [
        ("", "819d811f2bfed64501f399bb0329a398"),
        ("algorithm=P1Q1 S=4 N=6 Ts=100us", "c8f594705206052c8b5dd81e5fe74658"),
        (
            "algorithm=parallel N=2 B=3 p_sa=0.01 offered_load=500kbps",
            "b84522953d287d940f748d48182cab63",
        ),
        (
            "p_false_alarm=0.05 fading=nakagami fading_shape=2 samples=complex power_idle=20mW",
            "dffc880e828881500a7e29fa0d4d85c1",
        ),
    ] {
        let json =
            sandbox.expect(0, &words(&format!("solve --json --no-monte-carlo {job}"))).stdout;
        assert_eq!(
            serde_json::from_str::<serde_json::Value>(&json).unwrap()["job_id"],
            id,
            "{job}"
        );
    }
}
