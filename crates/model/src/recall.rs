//! What a row that an earlier release stored is worth today: whether its results still hold, and
//! the columns that it lacks.
//!
//! The row's chain is not solved again. A column *follows* if the job and the row's other columns
//! settle it, to the very digits that solving the job would give.

use crate::column::{Cell, Column};
use crate::detector::Detector;
use crate::job::Job;
use crate::metric::{self, Metric};
use crate::outcome::{Answer, Method, Outcome, Simulated};
use crate::parameter::Parameter;
use crate::protocol::{LONG, STAGE, Test};
use crate::scenario::Scenario;
use crate::solver::{Solver, TOO_LARGE};
use crate::system::{LongRun, Means, System};
use crate::{RESULTS_REVISION, exact};

impl Column {
    /// Whether [`Solver::recall`] gives this column of a job.
    pub fn follows_for(self, job: &Job) -> bool {
        match self {
            Self::JobId | Self::Parameter(_) | Self::Note => true,
            // A row is worth keeping without these, so they are null where they do not follow.
            Self::Route
            | Self::McSlotsNeeded
            | Self::McPuInterferenceSe
            | Self::McPuInterferenceMaxSe => true,
            Self::Metric(metric) => follows(metric, job),
            _ => false,
        }
    }
}

fn follows(metric: Metric, job: &Job) -> bool {
    use Parameter::{PowerIdle, PowerSense, PowerTransmit};
    match metric {
        Metric::CollisionsPerRadio | Metric::PuInterference => true,
        Metric::PuInterferenceMax => {
            system_of(job, &Detector::default()).is_none_or(|system| exact::shares_equally(&system))
        }
        // They are null unless all three powers are given.
        Metric::Power | Metric::EnergyPerBit => {
            [PowerTransmit, PowerSense, PowerIdle].iter().any(|&power| job.value(power).is_none())
        }
        _ => metric.is_closed_form(),
    }
}

/// A valid job's system. An outline would not do: an error rate that the detector puts at 0 or 1
/// can stop a radio hopping.
fn system_of(job: &Job, detector: &Detector) -> Option<System> {
    Some(Scenario::resolve(job, &mut job.values.clone(), detector).ok()?.system)
}

impl Solver {
    /// Whether a job's row may differ from the one of a release with this [`RESULTS_REVISION`].
    pub fn corrects(&self, job: &Job, revision: u32) -> bool {
        match revision {
            RESULTS_REVISION => false,
            // It took `pu_interference` for `pu_interference_max` wherever a single radio had no
            // band.
            1 => system_of(job, &self.detector).is_some_and(|system| {
                !system.parallel && !system.is_band() && !exact::shares_equally(&system)
            }),
            _ => true,
        }
    }

    /// The greatest false alarm probability of a test on any of a job's channels, which a row
    /// leaves null where they differ. `None` if the job is invalid, or its protocol never makes the
    /// test.
    pub fn worst_false_alarm(&self, job: &Job, test: Test) -> Option<f64> {
        let test = if test == Test::Stage { STAGE } else { LONG };
        let system = system_of(job, &self.detector).filter(|system| system.table.uses(test))?;
        system.kinds.iter().map(|channel| channel.tests[test].false_alarm).reduce(f64::max)
    }

    /// As [`Self::recall_row`], for a row of which only the metrics are known.
    pub fn recall(&self, job: &Job, stored: impl Fn(Metric) -> Option<f64>) -> Outcome {
        self.recall_row(job, |column| match column {
            Column::Metric(metric) => stored(metric).into(),
            _ => Cell::Null,
        })
    }

    /// A job's outcome as far as it follows from a `stored` row. Only the columns of
    /// [`Column::follows_for`] mean anything in it. Its `note` tells why a job is simulated, but
    /// not why a stored verdict was inconclusive, and `route` and `mc_slots_needed` are null. So is
    /// `mc_pu_interference_max_se` where the channels' shares may differ.
    pub fn recall_row<'a>(&self, job: &Job, stored: impl Fn(Column) -> Cell<'a>) -> Outcome {
        Outcome::of(job, |values| {
            let scenario = Scenario::resolve(job, values, &self.detector)?;
            let system = &scenario.system;
            // A row without collisions has failed, and has no metrics at all.
            let metrics = stored(Column::Metric(Metric::Collisions)).number().map(|collided| {
                let means = Means { collided, ..Means::default() };
                metric::evaluate_all(&scenario, &LongRun { means, shares: Vec::new() })
            });
            let is_simulated = stored(Column::Method) == Cell::Text(Method::Simulation.name());
            let simulated = is_simulated.then(|| {
                let collisions_se = stored(Column::McCollisionsSe).number();
                let [of_mean, _] = metric::interference_errors(system, &[], collisions_se, &[]);
                Simulated {
                    pu_interference_se: of_mean,
                    pu_interference_max_se: of_mean.filter(|_| exact::shares_equally(system)),
                    ..Simulated::UNKNOWN
                }
            });
            let method = self.method(system);
            let why = exact::obstacle(system).unwrap_or(TOO_LARGE);
            Ok(Answer {
                metrics: metrics.unwrap_or([None; _]),
                method: Method::Exact,
                route: None,
                residual: None,
                simulated,
                caveat: None,
                note: (method == Some(Method::Simulation)).then_some(why.into()),
            })
        })
    }
}
