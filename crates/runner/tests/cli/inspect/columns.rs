//! What the commands say of columns that may mislead, and of the edits that part two results.

use super::{assert_says, json, run};
use crate::support::Sandbox;

const BAND: &str = "bands.b.snr_db = [-20, -21]\ngrid = { band = \"b\", stages = [1, 2] }";

fn solved(sweep: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    run(&sandbox, sweep, "a.parquet", &["--no-monte-carlo"]);
    sandbox
}

#[track_caller]
fn said(sandbox: &Sandbox, code: i32, line: &str) -> String {
    let finished = sandbox.expect(code, &line.split(' ').collect::<Vec<_>>());
    finished.stdout + &finished.stderr
}

#[test]
fn given_floats_that_only_rounding_parts_are_equal() {
    let sandbox = Sandbox::new();
    let rows = "p_pa,snr_db,S,serial\n0.3,0,1,1e15\n0.30000000000000004,5.55e-17,2,1000000000000001\n\
                0.3000000001,1,3,0.5\n";
    sandbox.write("jobs.csv", rows);
    run(&sandbox, "jobs = { file = \"jobs.csv\", labels = [\"serial\"] }", "a.parquet", &[]);
    for condition in ["pu_arrival <= 0.3", "pu_arrival == 0.3", "snr_db <= 0"] {
        assert_eq!(json(&sandbox, 0, &["show", "a.parquet", "--where", condition]).len(), 2);
    }
    for (per, groups) in [("pu_arrival", 2), ("serial", 3)] {
        let best = ["best", "a.parquet", "--maximize", "R", "--per", per];
        assert_eq!(json(&sandbox, 0, &best).len(), groups);
    }
}

#[test]
fn a_label_that_is_spelled_like_a_result_is_named_as_the_one_taken() {
    let sandbox = Sandbox::new();
    sandbox.write("jobs.csv", "S,R\n1,5\n2,3\n");
    run(&sandbox, "jobs = { file = \"jobs.csv\", labels = [\"R\"] }", "a.parquet", &[]);
    for line in
        ["best a.parquet --maximize R", "show a.parquet --where R>4", "plot a.parquet -x S -y R"]
    {
        assert_says(&said(&sandbox, 0, line), &["`R` is your own label", "`throughput`"]);
    }
    assert!(!said(&sandbox, 0, "best a.parquet --maximize throughput").contains("label"));
}

#[test]
fn a_threshold_in_the_noise_is_noted_on_a_band_too() {
    let (sandbox, note) = (solved(BAND), "lies in the noise");
    assert_says(&said(&sandbox, 0, "best a.parquet --maximize R"), &[note]);
    for shard in ["0/2", "1/2"] {
        run(&sandbox, BAND, "b.parquet", &["--shard", shard, "--overwrite"]);
        assert_says(&said(&sandbox, 0, "best b.parquet --maximize R"), &[note]);
    }
    let loud = solved(&BAND.replace("-20, -21", "-5, -6"));
    assert!(!said(&loud, 0, "best a.parquet --maximize R").contains(note));
}

#[test]
fn a_condition_on_what_differs_between_channels_says_so() {
    let sandbox = solved(&BAND.replace("band = \"b\"", "band = [\"b\", \"none\"]"));
    let best =
        said(&sandbox, 1, "best a.parquet --maximize R --where p_false_alarm<0.5 --per band");
    assert_says(
        &best,
        &["band=b: the nearest cannot meet `p_false_alarm<0.5`, as its channels differ"],
    );
    let shown = said(&sandbox, 0, "show a.parquet --where snr_db<0 --where S==1");
    assert_says(&shown, &["the channels differ in `snr_db` in 1 row,"]);
    assert!(
        !said(&sandbox, 0, "show a.parquet --where snr_db<0 --where band==none").contains("note")
    );
}

#[test]
fn check_names_the_edit_to_a_band_or_a_protocol() {
    let protocol = "protocols.p = { start = \"a\", a = { test = \"stage\", sends = \"always\", \
                    clear = \"a\", alarm = \"hop\" } }\n";
    let both =
        protocol.to_owned() + &BAND.replace("stages = [1, 2]", "algorithm = [\"p\", \"P0Q0\"]");
    let sandbox = solved(&both);
    let after = |from, to, code| {
        run(&sandbox, &both.replace(from, to), "b.parquet", &["--no-monte-carlo", "--overwrite"]);
        said(&sandbox, code, "check a.parquet b.parquet")
    };
    let edit = "band `b`: snr_db of channel 2: stored -21, new -22";
    assert_says(&after("-21", "-22", 2), &["no job in common", edit, "id covers"]);
    assert_says(&after("always", "if_clear", 1), &["protocol `p`: the mode `a` differs"]);
    assert_says(&after("grid = {", "grid = { B = 3,", 2), &["the first new job: ", "buffer=3"]);
}
