//! The way in: solves a job exactly where its size allows, and checks it by simulation.

use std::borrow::Cow;

use crate::detector::Detector;
use crate::exact::{Failure, Limits, Plan};
use crate::fault::Fault;
use crate::job::{Job, Values};
use crate::metric::Metric;
use crate::outcome::{Answer, Method, Outcome};
use crate::scenario::Scenario;
use crate::simulator::{self, Finding, MonteCarlo};
use crate::system::{Means, System};
use crate::{exact, metric};

/// The note of a job that is simulated for its size.
pub(crate) const TOO_LARGE: &str = "the job is past the exact solver's size limit";

const NO_SHARES: &str = "pu_interference_max is null, since the radio does not keep going round \
                         the channels and no solver can tell how it divides its time among them";

/// What a job will take, from a fixed formula: the same on every machine.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cost {
    /// Time on one thread of a current server CPU.
    pub seconds: f64,
    /// Peak working memory.
    pub bytes: u64,
    /// The job's size as the size limit counts it; 0 for an invalid job.
    pub size: u64,
    /// How the job will be solved; `None` if it is invalid, or too large with Monte Carlo off.
    pub method: Option<Method>,
}

/// Solves jobs. Share one between threads, so that jobs share the detector's work.
///
/// A large job spreads over the Rayon pool that it is called in. Its digits do not depend on the
/// number of threads.
#[derive(Debug)]
pub struct Solver {
    limits: Limits,
    monte_carlo: MonteCarlo,
    pub(crate) detector: Detector,
}

impl Default for Solver {
    fn default() -> Self {
        Self::new()
    }
}

impl Solver {
    /// The size of the largest job that is solved exactly, unless [`Self::max_size`] changes it.
    pub const DEFAULT_MAX_SIZE: u64 = Limits::DEFAULT.max_size;

    /// A solver with the default size limit and the default Monte Carlo settings.
    pub fn new() -> Self {
        Self {
            limits: Limits::DEFAULT,
            monte_carlo: MonteCarlo::default(),
            detector: Detector::default(),
        }
    }

    /// Sets the size past which a job is simulated instead of solved.
    #[must_use]
    pub fn max_size(self, max_size: u64) -> Self {
        Self { limits: Limits { max_size, ..self.limits }, ..self }
    }

    /// Sets how much to simulate.
    #[must_use]
    pub fn monte_carlo(self, monte_carlo: MonteCarlo) -> Self {
        Self { monte_carlo, ..self }
    }

    /// Solves a job. A job with no meaning, or no trustworthy answer, says so in its status.
    pub fn solve(&self, job: &Job) -> Outcome {
        Outcome::of(job, |values| self.answer(job, values))
    }

    /// What [`Self::solve`] will take for this job. It solves nothing.
    pub fn cost(&self, job: &Job) -> Cost {
        /// Resolving a job, its metrics, and its row.
        const OVERHEAD_SECONDS: f64 = 3e-6;
        let mut cost = Cost { seconds: OVERHEAD_SECONDS, bytes: 0, size: 0, method: None };
        let Ok(Scenario { system, detector_seconds, .. }) = Scenario::outline(job) else {
            return cost;
        };
        // A job alone cannot tell whether others have done the detector's work for it.
        cost.seconds += 0.5 * detector_seconds;
        cost.size = exact::size(&system);
        cost.method = self.method(&system, cost.size);
        if cost.method == Some(Method::Exact) {
            let effort = Plan::of(&system, self.limits).effort;
            cost.seconds += effort.seconds;
            cost.bytes = effort.bytes as u64;
        }
        if cost.method == Some(Method::Simulation) || self.monte_carlo.validates(job.id()) {
            let is_check = cost.method == Some(Method::Exact);
            cost.seconds += simulator::seconds(&system, self.monte_carlo, is_check);
            cost.bytes = cost.bytes.max(simulator::bytes(&system));
        }
        cost
    }

    /// The one choice between exact and simulated: the method for a system of this size, if it has any.
    pub(crate) fn method(&self, system: &System, size: u64) -> Option<Method> {
        if size <= self.limits.max_size && exact::obstacle(system).is_none() {
            Some(Method::Exact)
        } else {
            self.fallback()
        }
    }

    /// The method for a job that has no exact answer.
    fn fallback(&self) -> Option<Method> {
        (self.monte_carlo.slots > 0).then_some(Method::Simulation)
    }

    fn answer(&self, job: &Job, values: &mut Values) -> Result<Answer, Fault> {
        let scenario = Scenario::resolve(job, values, &self.detector)?;
        let system = &scenario.system;
        let simulate = |exact: Option<&Means>| {
            simulator::run(system, self.monte_carlo, job.id().to_u128(), exact)
        };
        let attempt = self.method(system, exact::size(system)) == Some(Method::Exact);
        let (why_not, remedy) =
            match attempt.then(|| exact::solve_by(system, &Plan::of(system, self.limits))) {
                Some(Ok(solution)) => {
                    let is_checked = self.monte_carlo.validates(job.id());
                    let check = is_checked.then(|| simulate(Some(&solution.means)));
                    return Ok(solved(&scenario, solution, check));
                }
                Some(Err(fault @ Failure::Unsound)) => {
                    return Err(Fault::failed(format!(
                        "{fault}, which is a fault in sensweep; report the row, and lower max_size \
                     under [solver] to simulate it"
                    )));
                }
                Some(Err(declined)) => (
                    declined.to_string().into(),
                    "turn Monte Carlo on, or use fewer channels or less extreme probabilities",
                ),
                None => match exact::obstacle(system) {
                    Some(obstacle) => {
                        (obstacle.into(), "turn Monte Carlo on, or set coherence_time to 0")
                    }
                    None => (
                        Cow::Borrowed(TOO_LARGE),
                        "raise max_size under [solver], turn Monte Carlo on, or use fewer channels",
                    ),
                },
            };
        if self.fallback().is_none() {
            return Err(Fault::failed(format!("{why_not} and Monte Carlo is off; {remedy}")));
        }
        let finding = simulate(None);
        Ok(Answer {
            metrics: metric::evaluate_all(&scenario, &finding.estimate.long_run),
            method: Method::Simulation,
            residual: None,
            simulated: Some(finding.in_units(&scenario)),
            caveat: (!finding.estimate.settled).then_some(
                "the simulation is short against the chain's memory, so its estimates may be \
                 biased; raise slots under [monte_carlo]",
            ),
            note: Some(match finding.note {
                Some(more) => format!("{why_not}, and {more}").into(),
                None => why_not,
            }),
        })
    }
}

/// The answer of an exact solution, with the simulation that checks it.
fn solved(scenario: &Scenario, solution: exact::Solution, check: Option<Finding>) -> Answer {
    let (residual, found) = (solution.residual(), solution.long_run());
    let mut metrics = metric::evaluate_all(scenario, &found);
    let mut note = check.as_ref().and_then(|finding| finding.note.clone());
    if found.collisions.iter().any(|share| share.is_nan()) {
        metrics[Metric::PuInterferenceMax as usize] = None;
        note = Some(note.map_or(NO_SHARES.into(), |more| format!("{NO_SHARES}, and {more}")));
    }
    Answer {
        metrics,
        method: Method::Exact,
        residual: Some(residual),
        caveat: None,
        simulated: check.as_ref().map(|finding| finding.in_units(scenario)),
        note: note.map(Cow::Owned),
    }
}
