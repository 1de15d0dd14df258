//! Short ways to parse a sweep and look at it.

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};
use sensweep_grid::{Error, Sweep};
use sensweep_model::{Job, Parameter};

pub const PAPER: &str = r#"
[grid]
algorithm = ["P0Q0", "P0Q1"]
stages = { from = 1, to = 3 }
channels = 6

[cases.traffic]
slow = { pu_arrival = 0.01, pu_departure = 0.01 }
fast = { pu_arrival = 0.5, pu_departure = 0.1 }

[cases.sensing]
long = { sensing_time = "0.24T" }
short = { sensing_time = "100us" }
"#;

pub fn strings(texts: &[&str]) -> Vec<String> {
    texts.iter().map(|&text| text.to_owned()).collect()
}

pub fn parse(text: &str, overrides: &[&str]) -> Result<Sweep, Error> {
    Sweep::parse(text.as_bytes(), "test.toml", &strings(overrides))
}

/// Parses a sweep in a folder that also holds `t.csv`.
pub fn parse_beside(csv: impl AsRef<[u8]>, text: &str, overrides: &[&str]) -> Result<Sweep, Error> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("t.csv"), csv).unwrap();
    let reader = Sweep::reader("test.toml").folder(folder.path());
    reader.overrides(&strings(overrides)).parse(text.as_bytes())
}

/// Parses a sweep that starts with `[jobs]` and its file, and goes on with `rest`.
pub fn parse_table(csv: impl AsRef<[u8]>, rest: &str) -> Result<Sweep, Error> {
    parse_beside(csv, &format!("[jobs]\nfile = 't.csv'\n{rest}"), &[])
}

#[track_caller]
pub fn accepted(result: Result<Sweep, Error>) -> Sweep {
    result.unwrap_or_else(|error| panic!("{error}"))
}

pub fn sweep_with(text: &str, overrides: &[&str]) -> Sweep {
    parse(text, overrides).unwrap_or_else(|error| panic!("{text}\n{error}"))
}

pub fn sweep(text: &str) -> Sweep {
    sweep_with(text, &[])
}

pub fn grid(lines: &str) -> Sweep {
    sweep(&format!("[grid]\n{lines}"))
}

pub fn jobs(sweep: &Sweep) -> Vec<Job> {
    sweep.rows(0..u64::MAX).map(|row| row.job).collect()
}

pub fn numbers(sweep: &Sweep, name: &str) -> Vec<f64> {
    let parameter = Parameter::from_name(name).unwrap();
    jobs(sweep).iter().map(|job| job.value(parameter).unwrap().as_f64().unwrap()).collect()
}

/// The labels of each row, joined by `/`.
pub fn labels(sweep: &Sweep) -> Vec<String> {
    let joined =
        |row| sweep.labels(&row).map(|cell| cell.to_string()).collect::<Vec<_>>().join("/");
    sweep.rows(0..u64::MAX).map(joined).collect()
}

/// Asserts that there is exactly one error, and that it holds all the words.
#[track_caller]
pub fn assert_refused<T>(result: Result<T, Error>, words: &[&str]) {
    let Err(error) = result else { panic!("accepted, but expected {words:?}") };
    let message = error.to_string();
    assert!(!message.contains("\nerror: "), "more than one error:\n{message}");
    for word in words {
        assert!(message.contains(word), "no `{word}` in:\n{message}");
    }
}

/// Asserts that there is exactly one warning, and that it holds all the words.
#[track_caller]
pub fn assert_warned(sweep: &Sweep, words: &[&str]) {
    let [warning] = sweep.warnings() else { panic!("{:?}, not {words:?}", sweep.warnings()) };
    assert!(words.iter().all(|word| warning.contains(word)), "{warning}, not {words:?}");
}

pub struct Dice(Xoshiro256PlusPlus);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    pub fn below(&mut self, bound: usize) -> usize {
        (self.0.next_u64() % bound as u64) as usize
    }

    pub fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())]
    }
}
