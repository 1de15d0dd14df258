//! `[monte_carlo]` and `[solver]`.

use sensweep_model::{MonteCarlo, Quantity, Solver};

use super::sections::{MONTE_CARLO_KEYS, SOLVER_KEYS, keys_in};
use crate::error::{Mistake, Problem, Reporter, excerpt};
use crate::number::unit::Amount;
use crate::text::{Entry, Item};
use crate::value::whole_number;

/// The keys of both sections, as `--set` names them.
pub(super) const FULL_KEYS: [&str; 7] = [
    "monte_carlo.slots",
    "monte_carlo.seed",
    "monte_carlo.fraction",
    "monte_carlo.precision",
    "monte_carlo.max_slots",
    "solver.max_size",
    "solver.tolerance",
];

const MOST_SLOTS: u64 = MonteCarlo::MOST_SLOTS;

/// How a sweep's jobs are solved.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SolverOptions {
    pub monte_carlo: MonteCarlo,
    pub max_size: u64,
    pub tolerance: f64,
}

impl SolverOptions {
    pub(super) fn read(monte_carlo: &[Entry], solver: &[Entry], report: &mut Reporter) -> Self {
        let mut options = Self {
            monte_carlo: MonteCarlo::default(),
            max_size: Solver::DEFAULT_MAX_SIZE,
            tolerance: *Solver::TOLERANCES.start(),
        };
        let monte_carlo = keys_in("[monte_carlo]", monte_carlo, MONTE_CARLO_KEYS, report);
        let solver = keys_in("[solver]", solver, SOLVER_KEYS, report);
        for entry in monte_carlo.into_iter().chain(solver).flatten() {
            report.take(options.set(&entry.key.to_lowercase(), &entry.item));
        }
        options
    }

    /// Sets one of [`MONTE_CARLO_KEYS`] or [`SOLVER_KEYS`].
    pub(super) fn set(&mut self, key: &str, item: &Item) -> Result<(), Problem> {
        match key {
            "slots" => {
                self.monte_carlo.slots = whole_number(key, item, 0, MOST_SLOTS)?;
                self.monte_carlo.fixed_slots = true;
            }
            "seed" => self.monte_carlo.seed = whole_number(key, item, 0, u64::MAX)?,
            "fraction" => self.monte_carlo.fraction = share(key, item)?,
            "precision" => self.monte_carlo.precision = precision(key, item)?,
            "max_slots" => self.monte_carlo.max_slots = whole_number(key, item, 1, MOST_SLOTS)?,
            "tolerance" => self.tolerance = tolerance(key, item)?,
            _ => self.max_size = whole_number(key, item, 0, u64::MAX)?,
        }
        Ok(())
    }
}

fn share(name: &str, item: &Item) -> Result<f64, Problem> {
    let fits = |share| (0.0..=1.0).contains(&share);
    share_that(fits, name, item, "from 0 to 1", "write a tenth as 0.1 or \"10%\"")
}

fn tolerance(name: &str, item: &Item) -> Result<f64, Problem> {
    let (least, most) = Solver::TOLERANCES.into_inner();
    let fix =
        "it is the relative error that will do; write one part in 10,000 as 1e-4 or \"0.01%\"";
    let range = format!("from {least:e} to {most:e}");
    share_that(|error| Solver::TOLERANCES.contains(&error), name, item, &range, fix)
}

/// `none` lets `--set` take a file's precision away.
fn precision(name: &str, item: &Item) -> Result<Option<f64>, Problem> {
    if item.scalar(name)?.eq_ignore_ascii_case("none") {
        return Ok(None);
    }
    let fix = "write a standard error of 2% as 0.02 or \"2%\", and no precision as \"none\"";
    share_that(|share| share > 0.0 && share < 1.0, name, item, "above 0 and below 1", fix).map(Some)
}

fn share_that(
    fits: impl Fn(f64) -> bool,
    name: &str,
    item: &Item,
    range: &str,
    fix: &str,
) -> Result<f64, Problem> {
    let text = item.scalar(name)?;
    let amount = Amount::parse(text, name, Quantity::Probability).map_err(|m| m.at(item.span))?;
    Some(amount.number.to_f64()).filter(|&share| fits(share)).ok_or_else(|| {
        Mistake::new(format!("`{name}` must be {range}, not {}", excerpt(text)), fix).at(item.span)
    })
}
