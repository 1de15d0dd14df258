//! Fits the constants of the times again, for the `fit_costs` example. Not a stable interface.
//!
//! With `t_j` a job's measured time and `f_j(c)` its formula, the constants `c` make this least:
//!
//! ```text
//! Σ_j ln²(f_j(c) / t_j) + ANCHOR · Σ_k ln²(c_k / today's c_k)
//! ```

use crate::detector::Detector;
use crate::exact::plan::cost::{Costs, Effort};
use crate::exact::{self, Limits, Plan};
use crate::job::Job;
use crate::scenario::Scenario;
use crate::system::System;

/// Keeps a constant where it is unless the jobs say something about it.
const ANCHOR: f64 = 0.1;

/// A job with its detector already worked out, so that only its solver is timed.
pub struct Trial {
    system: System,
    plan: Plan,
}

impl Trial {
    /// `None` for a job that is invalid or past the default size limit.
    pub fn new(job: &Job, tolerance: f64) -> Option<Self> {
        let Scenario { system, .. } =
            Scenario::resolve(job, &mut job.values.clone(), &Detector::default()).ok()?;
        let limits = Limits { tolerance, ..Limits::DEFAULT };
        let fits = exact::size(&system) <= limits.max_size;
        fits.then(|| Self { plan: Plan::of(&system, limits), system })
    }

    /// The name of the route that the formula is for.
    pub fn route(&self) -> &'static str {
        self.plan.routes[0].name()
    }

    /// Solves the job, and tells whether that route gave the answer.
    pub fn solve(&self) -> bool {
        exact::solve_by(&self.system, &self.plan).is_ok_and(|found| found.route == self.route())
    }

    /// The seconds and the bytes that today's formula gives.
    pub fn predicted(&self) -> (f64, f64) {
        (self.plan.effort.seconds, self.plan.effort.bytes)
    }

    fn effort(&self, costs: &Costs) -> Effort {
        Plan::priced(&self.system, self.plan.limits, costs).effort
    }
}

/// Each constant's name, its value today, and the value that fits these times best.
pub fn refit(timed: &[(Trial, f64)]) -> Vec<(&'static str, f64, f64)> {
    let (mut today, mut best) = (Costs::FITTED, Costs::FITTED);
    let today: Vec<_> = today.each().into_iter().map(|(name, value)| (name, *value)).collect();
    let misfit = |costs: &mut Costs| {
        let squared = |ratio: f64| ratio.ln().powi(2);
        let jobs: f64 =
            timed.iter().map(|(trial, time)| squared(trial.effort(costs).seconds / time)).sum();
        let moved = costs.each().into_iter().zip(&today).map(|(new, old)| squared(*new.1 / old.1));
        jobs + ANCHOR * moved.sum::<f64>()
    };
    // One constant at a time, by ever smaller factors.
    let (mut least, mut factor) = (misfit(&mut best), 2.0_f64);
    while factor > 1.005 {
        let before = least;
        for (index, factor) in (0..today.len()).flat_map(|k| [(k, factor), (k, factor.recip())]) {
            let mut tried = best.clone();
            *tried.each()[index].1 *= factor;
            let found = misfit(&mut tried);
            if found < least {
                (best, least) = (tried, found);
            }
        }
        if least == before {
            factor = factor.sqrt();
        }
    }
    today.into_iter().zip(best.each()).map(|((name, old), (_, new))| (name, old, *new)).collect()
}
