//! Tests of `run`, `plan`, `solve` and `merge`.

mod accuracy;
mod bands;
mod detectors;
mod extending;
mod job_tables;
mod planning;
mod precision;
mod protocols;
mod running;
mod shards;
mod stopping;
mod stored;
mod tables;

use crate::support::{Sandbox, assert_says};

/// 24 small jobs, with a case group and a short simulation.
const SMALL: &str = r#"
monte_carlo.slots = 20_000

[grid]
algorithm = ["P0Q1", "P1Q1", "parallel"]
stages = { from = 1, to = 4 }
channels = 3

[cases.traffic]
slow = { p_pa = "5%", p_pd = "5%" }
fast = { p_pa = "50%", p_pd = "10%" }
"#;

/// A folder with this sweep as `s.toml`.
fn sandbox(sweep: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("s.toml", sweep);
    sandbox
}

/// The words of a command line.
fn words(line: &str) -> Vec<&str> {
    line.split_whitespace().collect()
}
