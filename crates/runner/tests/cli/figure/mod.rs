//! `plot` and `report`.

mod automatic;
mod doubts;
mod files;
mod finishing;
mod fronts;
mod heat;
mod marks;
mod picture;
mod report;
mod varying;
mod worst;

use self::picture::Picture;
use crate::support::{Finished, Sandbox, assert_says};

const STAGES: &str = r#"
[grid]
algorithm = ["P0Q0", "P1Q1"]
stages = { from = 1, to = 4 }
channels = 2

[cases.traffic]
slow = { pu_arrival = 0.01, pu_departure = 0.01 }
fast = { pu_arrival = 0.5, pu_departure = 0.1 }
"#;

/// A folder with a solved sweep in `r.parquet`.
struct Solved(Sandbox);

impl Solved {
    /// Solves a sweep with Monte Carlo off.
    fn exact(sweep: &str) -> Self {
        Self::with(sweep, "monte_carlo.slots=0")
    }

    fn simulated(sweep: &str) -> Self {
        Self::with(sweep, "monte_carlo.slots=200000")
    }

    fn with(sweep: &str, setting: &str) -> Self {
        let sandbox = Sandbox::new();
        sandbox.write("sweep.toml", sweep);
        sandbox.expect(0, &["run", "sweep.toml", "-o", "r.parquet", "--set", setting]);
        Self(sandbox)
    }

    /// Runs `plot` with flags that are parted by spaces.
    #[track_caller]
    fn plot(&self, code: i32, flags: &str) -> Finished {
        let words = ["plot", "r.parquet"].into_iter().chain(flags.split_whitespace());
        self.0.expect(code, &words.collect::<Vec<_>>())
    }

    #[track_caller]
    fn draw(&self, flags: &str) -> Picture {
        let stderr = self.plot(0, &format!("{flags} -o f.svg")).stderr;
        Picture::parse(&self.read("f.svg"), stderr)
    }

    /// The error of a figure that must leave no file.
    #[track_caller]
    fn refusal(&self, flags: &str) -> String {
        let stderr = self.plot(2, &format!("{flags} -o refused.svg")).stderr;
        assert!(!self.0.path("refused.svg").exists());
        stderr
    }

    #[track_caller]
    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.0.path(name)).unwrap()
    }

    /// A numeric column of the table, without its nulls.
    fn column(&self, name: &str) -> Vec<f64> {
        let shown = self.0.expect(0, &["show", "r.parquet", "--columns", name, "--format", "csv"]);
        shown.stdout.lines().filter_map(|line| line.parse().ok()).collect()
    }
}

/// Fails unless values read off a figure are the table's, to the precision of print.
#[track_caller]
fn assert_read_off(read: impl IntoIterator<Item = f64>, stored: &[f64]) {
    let read: Vec<_> = read.into_iter().collect();
    let size = stored.iter().fold(0.0, |size: f64, value| size.max(value.abs()));
    let close = read.iter().zip(stored).all(|(a, b)| (a - b).abs() <= 1e-3 * size);
    assert!(close && read.len() == stored.len(), "read {read:?}, stored {stored:?}");
}
