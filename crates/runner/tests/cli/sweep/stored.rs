//! What every later release must keep: job ids, and files of format version 1.
//!
//! Never write the files in `tests/fixtures/v1/` anew. A later format adds a folder beside them.
//! Those in `study/` are from sensweep 0.1.1, at revision 1 of the results, and the others from 0.1.0.

use std::fs;
use std::path::{Path, PathBuf};

use arrow_array::cast::AsArray;
use arrow_array::types::Float64Type;
use arrow_array::{Array, RecordBatch};

use super::tables::{RawTable, assert_same_bytes, files, saved_ids};
use super::{SMALL, assert_says, sandbox, words};
use crate::support::Sandbox;

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/v1").join(name)
}

/// A folder with a fixture under this name, and with its sweep as `s.toml`.
fn holding(name: &str, place: &str) -> Sandbox {
    let sandbox = sandbox(RawTable::read(&fixture(name)).value("sensweep.sweep"));
    fs::create_dir_all(sandbox.path(place).parent().unwrap()).unwrap();
    fs::copy(fixture(name), sandbox.path(place)).unwrap();
    sandbox
}

fn row(table: &RawTable, at: usize) -> RecordBatch {
    table.rows.slice(at, 1)
}

/// Checks that `t.parquet` has the rows of these fixtures digit for digit, and that its new columns
/// are what solving gives. Returns how many rows had to be solved again.
#[track_caller]
fn assert_kept(sandbox: &Sandbox, fixtures: &[&str]) -> usize {
    sandbox.expect(0, &words("check t.parquet"));
    let new = RawTable::read(&sandbox.path("t.parquet"));
    let (ids, methods, mut solved) = (new.texts("job_id"), new.texts("method"), 0);
    for old in fixtures.iter().map(|name| RawTable::read(&fixture(name))) {
        for (at, id) in old.texts("job_id").iter().enumerate() {
            let again = ids.iter().position(|other| other == id).unwrap();
            let (was, is) = (row(&old, at), row(&new, again));
            // Only solving tells how bursty parallel radios share their collisions out.
            let lacks_worst_channel = old.texts("algorithm")[at] == Some("parallel")
                && old.texts("status")[at] == Some("ok")
                && was["su_departure"].as_primitive::<Float64Type>().value(0) > 0.0;
            let has_new_method = old.texts("method")[at] != methods[again];
            assert!(!has_new_method || methods[again] == Some("exact"));
            if has_new_method || lacks_worst_channel {
                solved += 1;
                continue;
            }
            for name in was.schema_ref().fields().iter().map(|field| field.name()) {
                // A job that fails is tried again, and may be told why in other words.
                let is_retried = name == "message" && old.texts("status")[at] == Some("failed");
                assert!(is_retried || was[name].to_data() == is[name].to_data(), "{name}");
            }
        }
    }
    solved
}

/// Runs the fixture's sweep over it, and checks how many of its rows are reused.
#[track_caller]
fn assert_reuses(name: &str, place: &str, flags: &str, rows: usize) {
    let sandbox = holding(name, place);
    let run = sandbox.expect(0, &words(&format!("run s.toml -o t.parquet {flags}")));
    assert!(!run.stderr.contains("warning"), "{}", run.stderr);
    assert_eq!(assert_kept(&sandbox, &[name]), 0);
    assert_says(&run.stderr, &[&format!("reused {rows}.")]);
}

#[test]
fn a_version_1_result_opens_and_extends() {
    let sandbox = holding("result.parquet", "t.parquet");
    let csv = sandbox.expect(0, &words("show t.parquet --format csv")).stdout;
    assert_eq!(csv.lines().count(), 1 + 4);
    assert_reuses("result.parquet", "t.parquet", "--set channels=2,3,4", 4);
}

#[test]
fn version_1_checkpoints_resume() {
    let part = "t.parquet.parts/part-000000.parquet";
    assert_reuses("checkpoint.parquet", part, "--set channels=2,3", 2);
    let rows = RawTable::read(&fixture("shard-checkpoint.parquet")).rows.num_rows();
    assert_reuses("shard-checkpoint.parquet", part, "--shard 1/2", rows);
}

#[test]
fn version_1_rows_are_solved_again_only_where_that_gains_something() {
    let sandbox = holding("mixed.parquet", "t.parquet");
    let run = sandbox.expect(0, &words("run s.toml -o t.parquet")).stderr;
    let solved = assert_kept(&sandbox, &["mixed.parquet"]);
    assert_says(&run, &[&format!("Solved {solved} jobs"), &format!("reused {}.", 24 - solved)]);
    // The single radio's four jobs on 30 channels were simulated, and are exact now.
    let simulated = |path: &Path| {
        RawTable::read(path).texts("method").iter().filter(|&&it| it == Some("simulation")).count()
    };
    assert_eq!(
        [simulated(&fixture("mixed.parquet")), simulated(&sandbox.path("t.parquet"))],
        [4, 0]
    );
    sandbox.expect(0, &["check", fixture("mixed.parquet").to_str().unwrap()]);
    assert_says(
        &sandbox.expect(0, &words("run s.toml -o t.parquet")).stderr,
        &["Nothing to solve"],
    );
}

#[test]
fn version_1_shards_stay_as_they_were_dealt_and_merge() {
    let shards = ["shard.0-of-2.parquet", "shard.1-of-2.parquet"];
    let sandbox = holding(shards[0], shards[0]);
    fs::copy(fixture(shards[1]), sandbox.path(shards[1])).unwrap();
    let merge = "merge shard.0-of-2.parquet shard.1-of-2.parquet -o t.parquet --overwrite";
    let merged = sandbox.expect(0, &words(merge)).stderr;
    assert_says(&merged, &[&format!("Solved {} jobs", assert_kept(&sandbox, &shards))]);

    sandbox.expect(0, &["check", shards[1]]);
    let again = "run s.toml --shard 1/2 -o shard.1-of-2.parquet";
    assert_says(&sandbox.expect(0, &words(again)).stderr, &["9 rows"]);
    assert_says(&sandbox.expect(0, &words(again)).stderr, &["Nothing to solve: reused 9."]);
    sandbox.expect(0, &words(merge));
    assert_kept(&sandbox, &shards);
}

#[test]
fn a_row_that_failed_or_was_simulated_is_solved_again_once_it_has_an_exact_route() {
    for (name, flags) in [("failed.parquet", "--no-monte-carlo"), ("mixed.parquet", "")] {
        let sandbox = holding(name, "t.parquet");
        // Stand-ins for jobs that an earlier release could not solve: four small ones.
        let mut table = RawTable::read(&fixture(name));
        let (column, word) =
            if flags.is_empty() { ("method", "simulation") } else { ("status", "failed") };
        let mut texts = table.texts(column);
        let small = table.texts("size").into_iter().enumerate().filter(|it| it.1 == Some("small"));
        small.take(4).for_each(|(at, _)| texts[at] = Some(word));
        let (texts, mut columns) =
            (arrow_array::StringArray::from(texts), table.rows.columns().to_vec());
        columns[table.rows.schema().index_of(column).unwrap()] = std::sync::Arc::new(texts);
        table.rows = RecordBatch::try_new(table.rows.schema(), columns).unwrap();
        table.write(&sandbox.path("t.parquet"));

        let narrow = "--set size=small --overwrite --reuse t.parquet";
        let run = sandbox.expect(0, &words(&format!("run s.toml -o n.parquet {narrow} {flags}")));
        let why = "4 stored rows must be solved again, as they failed or were only simulated";
        assert_says(&run.stderr, &[why, "Solved 4 jobs", "reused 2."]);
    }
}

/// A folder with the study: a sweep with a protocol, a band and a job table, and its result, its two
/// shards and the checkpoints of a killed run. Its two single radios that are deaf and have no band
/// never hop, so their `pu_interference_max` has been corrected since.
fn study() -> Sandbox {
    let sandbox = Sandbox::new();
    for folder in ["", "killed.parquet.parts"] {
        fs::create_dir_all(sandbox.path(folder)).unwrap();
        for file in files(&fixture("study").join(folder)).iter().filter(|path| path.is_file()) {
            fs::copy(file, sandbox.path(folder).join(file.file_name().unwrap())).unwrap();
        }
    }
    sandbox
}

const CORRECTED: &str = "2 stored rows must be solved again, as a release has corrected";

/// Checks that a table of the study is corrected, and has every other stored digit.
#[track_caller]
fn assert_corrected(sandbox: &Sandbox, table: &str) {
    let [old, new] =
        [fixture("study/result.parquet"), sandbox.path(table)].map(|it| RawTable::read(&it));
    for at in (0..18).filter(|at| ![6, 8].contains(at)) {
        let (was, is) = (row(&old, at), row(&new, at));
        for name in was.schema_ref().fields().iter().map(|field| field.name()) {
            // Rows that a run has solved anew may differ by rounding.
            let is_kept = table != "killed.parquet" || name.starts_with("mc_") || at < 6;
            assert!(!is_kept || was[name].to_data() == is[name].to_data(), "{name} in row {at}");
        }
    }
    let worst = new.rows["pu_interference_max"].as_primitive::<Float64Type>();
    assert!([6, 8].iter().all(|&at| (worst.value(at) - 1.0).abs() < 1e-12));
    assert_eq!(new.rows["mc_pu_interference_se"].null_count(), 12);
    sandbox.expect(0, &["check", table]);
    let again = sandbox.expect(0, &["run", "s.toml", "-o", table]).stderr;
    assert_says(&again, &["Nothing to solve"]);
}

#[test]
fn a_correction_solves_again_only_the_rows_that_it_touches() {
    let sandbox = study();
    for line in ["-o t.parquet --reuse result.parquet", "-o result.parquet"] {
        let run = sandbox.expect(0, &words(&format!("run s.toml {line}"))).stderr;
        assert_says(&run, &[CORRECTED, "Solved 2 jobs", "reused 16."]);
    }
    assert_same_bytes(&sandbox, "t.parquet", "result.parquet");
    assert_corrected(&sandbox, "result.parquet");
    let more = sandbox.expect(0, &words("run s.toml -o t.parquet --set channels=2,3")).stderr;
    assert_says(&more, &["Solved 18 jobs", "reused 18."]);
}

#[test]
fn the_checkpoints_of_a_killed_run_resume_across_a_correction() {
    let sandbox = study();
    let saved = saved_ids(&sandbox.path("killed.parquet.parts")).len();
    let run = sandbox.expect(0, &words("run s.toml -o killed.parquet")).stderr;
    assert_says(&run, &[CORRECTED, &format!("reused {}.", saved - 2)]);
    assert_corrected(&sandbox, "killed.parquet");
}

#[test]
fn shards_from_before_and_after_a_correction_merge() {
    let sandbox = study();
    let merge = "merge shard.0-of-2.parquet shard.1-of-2.parquet -o t.parquet --overwrite";
    assert_says(&sandbox.expect(0, &words(merge)).stderr, &[CORRECTED, "reused 16."]);
    assert_corrected(&sandbox, "t.parquet");
    let again = sandbox.expect(0, &words("run s.toml --shard 1/2 -o shard.1-of-2.parquet"));
    assert_says(&again.stderr, &["9 rows"]);
    sandbox.expect(0, &words(merge));
    assert_corrected(&sandbox, "t.parquet");
}

#[test]
fn a_result_from_before_a_correction_opens_and_says_what_is_wrong_in_it() {
    let sandbox = study();
    ["city.csv", "jobs.csv"].iter().for_each(|name| fs::remove_file(sandbox.path(name)).unwrap());
    let checked = sandbox.expect(1, &words("check result.parquet")).stdout;
    assert_says(&checked, &["differ: 2 in pu_interference_max", "was corrected", "2 differences"]);
    let best = sandbox.expect(0, &words("best result.parquet --minimize pu_interference_max"));
    assert_says(&best.stderr, &["warning: `pu_interference_max` may be too low in 2 rows"]);
    sandbox.expect(0, &words("report result.parquet"));
}

#[test]
fn a_newer_format_is_refused_by_name() {
    let sandbox = sandbox(SMALL);
    fs::create_dir(sandbox.path("u.parquet.parts")).unwrap();
    for name in ["t.parquet", "u.parquet.parts/part-000000.parquet"] {
        let mut table = RawTable::read(&fixture("result.parquet"));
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
