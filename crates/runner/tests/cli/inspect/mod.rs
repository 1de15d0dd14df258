//! `show`, `best` and `check`, and the reader under them.

mod approximate;
mod best;
mod check;
mod columns;
mod frame;
mod reading;
mod show;
mod ties;

use serde_json::Value;

use crate::support::{Sandbox, assert_says};

/// Twelve small jobs, each with a short simulation.
const SWEEP: &str = r#"
[grid]
algorithm = ["P0Q0", "P1Q1"]
stages = [1, 2, 3]
channels = 3

[cases.traffic]
slow = { pu_arrival = 0.05, pu_departure = 0.05 }
fast = { pu_arrival = 0.5, pu_departure = 0.1 }

[monte_carlo]
slots = 100_000
"#;

/// Runs a sweep into `output`.
fn run(sandbox: &Sandbox, sweep: &str, output: &str, flags: &[&str]) {
    sandbox.write("sweep.toml", sweep);
    sandbox.expect(0, &[&["run", "sweep.toml", "-o", output], flags].concat());
}

/// A folder with the result of [`SWEEP`] in `a.parquet`.
fn solved() -> Sandbox {
    let sandbox = Sandbox::new();
    run(&sandbox, SWEEP, "a.parquet", &[]);
    sandbox
}

/// The rows that a command prints as JSON.
#[track_caller]
fn json(sandbox: &Sandbox, code: i32, args: &[&str]) -> Vec<Value> {
    let printed = sandbox.expect(code, &[args, &["--format", "json"]].concat()).stdout;
    serde_json::from_str(&printed).unwrap()
}
