//! The way in: solves a job exactly where its size allows, and checks it by simulation.

use std::borrow::Cow;
use std::ops::RangeInclusive;

use crate::capture::Capture;
use crate::detector::Detector;
use crate::exact::{Decline, Failure, Limits, PROMISED, Plan};
use crate::fault::Fault;
use crate::job::Job;
use crate::metric::Metric;
use crate::outcome::{Answer, Method, Outcome};
use crate::scenario::Scenario;
use crate::simulator::{self, MonteCarlo};
use crate::system::{LongRun, Share, System};
use crate::values::Values;
use crate::{exact, metric};

/// The note of a job that is simulated for its size.
pub(crate) const TOO_LARGE: &str = "the job is past the exact solver's size limit";

const NO_SHARES: &str = "pu_interference_max is null, since the radio does not keep going round \
                         the channels and no solver can tell how it divides its time among them";

const UNSETTLED: &str = "the simulation is short against the chain's memory, so its estimates may be \
                         biased; raise slots under [monte_carlo]";

const PAST_MAX_SLOTS: &str = "64 passes over the capture are more than max_slots; raise that under \
                              [monte_carlo], or keep a part of the capture with `from` and `to`";

/// How the note of an answer begins whose solver fell short of the tolerance.
const STOPPED: &str = "the solver stopped at an estimated error of";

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
    /// How the job will be solved, with `Exact` also for one that may come out approximate; `None`
    /// if it is invalid, or too large with Monte Carlo off.
    pub method: Option<Method>,
    /// Whether [`Prepared::work_ahead`] solves the job's chain, and nothing slow is left after it.
    #[doc(hidden)]
    pub is_batched: bool,
}

/// Solves jobs. Share one between threads, so that jobs share the detector's work.
///
/// A large job spreads over the Rayon pool that it is called in. Its digits do not depend on the
/// number of threads.
#[derive(Debug)]
pub struct Solver {
    pub(crate) limits: Limits,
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

    /// The relative errors that may be asked for. The least is the default.
    pub const TOLERANCES: RangeInclusive<f64> = Limits::DEFAULT.tolerance..=1e-2;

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

    /// Sets the relative error that will do, which only slow jobs make use of. It is no part of a
    /// job's id. One outside [`Self::TOLERANCES`] counts as the nearer end, and NaN as the default.
    #[must_use]
    pub fn tolerance(self, tolerance: f64) -> Self {
        let tolerance = tolerance.max(*Self::TOLERANCES.start()).min(*Self::TOLERANCES.end());
        Self { limits: Limits { tolerance, ..self.limits }, ..self }
    }

    /// Sets how much to simulate.
    #[must_use]
    pub fn monte_carlo(self, monte_carlo: MonteCarlo) -> Self {
        Self { monte_carlo, ..self }
    }

    /// Solves a job. A job with no meaning, or no trustworthy answer, says so in its status.
    pub fn solve(&self, job: &Job) -> Outcome {
        self.prepare(job).solve()
    }

    /// Works out a job's error rates and plans its solution, once for both its cost and its answer.
    pub fn prepare<'a>(&'a self, job: &'a Job) -> Prepared<'a> {
        let mut values = job.values.clone();
        let task = Scenario::resolve(job, &mut values, &self.detector).map(|it| self.plan(it));
        Prepared { solver: self, job, values, task }
    }

    /// What [`Self::solve`] will take for this job. It solves nothing.
    pub fn cost(&self, job: &Job) -> Cost {
        /// A job this slow is worth the detector's work, since its error rates tell how long a
        /// visit lasts.
        const WORTH_PREPARING: f64 = 0.01;
        let task = Scenario::outline(job).map(|it| self.plan(it));
        match &task {
            Ok((_, Some(plan))) if plan.effort.seconds > WORTH_PREPARING => {
                self.prepare(job).cost()
            }
            _ => self.cost_of(job, &task),
        }
    }

    /// Whether a stored approximate row with this `residual` and `note` is as good as this solver's
    /// own: it is within the tolerance, or its solver could get no further.
    pub fn accepts(&self, residual: f64, note: Option<&str>) -> bool {
        residual <= self.limits.tolerance || note.is_some_and(|note| note.starts_with(STOPPED))
    }

    /// The one choice between solved and simulated: the method for a system, if it has any.
    pub(crate) fn method(&self, system: &System) -> Option<Method> {
        let fits = exact::size(system) <= self.limits.max_size.max(exact::REPLAY_SIZE);
        if fits && exact::obstacle(system).is_none() {
            Some(Method::Exact)
        } else {
            self.fallback(system)
        }
    }

    /// The method for a job that is not solved.
    fn fallback(&self, system: &System) -> Option<Method> {
        let can_simulate = self.monte_carlo.slots > 0 && simulator::fits(system, self.monte_carlo);
        can_simulate.then_some(Method::Simulation)
    }

    fn plan(&self, scenario: Scenario) -> Task {
        let is_solved = self.method(&scenario.system) == Some(Method::Exact);
        let plan = is_solved.then(|| Plan::of(&scenario.system, self.limits));
        (scenario, plan)
    }

    fn cost_of(&self, job: &Job, task: &Result<Task, Fault>) -> Cost {
        /// Resolving a job, its metrics, and its row.
        const OVERHEAD_SECONDS: f64 = 3e-6;
        /// A batch's simulations run one after another, so longer ones are better left to other threads.
        const SHORT_SIMULATION: f64 = 0.02;
        let mut cost =
            Cost { seconds: OVERHEAD_SECONDS, bytes: 0, size: 0, method: None, is_batched: false };
        let Ok((Scenario { system, detector_seconds, .. }, plan)) = task else { return cost };
        // A job alone cannot tell whether others have done the detector's work for it.
        cost.seconds += 0.5 * detector_seconds;
        (cost.size, cost.method) = (exact::size(system), self.fallback(system));
        if let Some(plan @ Plan { effort, .. }) = plan {
            cost.is_batched = plan.is_batched(system);
            cost.seconds += effort.seconds;
            (cost.bytes, cost.method) = (effort.bytes as u64, Some(Method::Exact));
        }
        let is_wanted = plan.is_none() || self.monte_carlo.validates(job.id());
        if is_wanted && self.fallback(system).is_some() {
            let seconds = simulator::seconds(system, self.monte_carlo, plan.is_some());
            cost.seconds += seconds;
            cost.bytes = cost.bytes.max(simulator::bytes(system));
            cost.is_batched &= seconds < SHORT_SIMULATION;
        }
        cost
    }

    pub(crate) fn answer(
        &self,
        job: &Job,
        (scenario, plan): &Task,
    ) -> Result<(Answer, Found), Fault> {
        let system = &scenario.system;
        let (why_not, remedy) = match plan.as_ref().map(|plan| exact::solve_by(system, plan)) {
            Some(Ok(solution)) => return Ok(self.solved(job, scenario, solution)),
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
                Some(obstacle) if system.fade().is_some() => {
                    (obstacle.into(), "turn Monte Carlo on, or set coherence_time to 0")
                }
                Some(obstacle) => (
                    obstacle.into(),
                    "turn Monte Carlo on, or give su_arrival = 1, su_departure = 0 and no buffer",
                ),
                None => (
                    Cow::Borrowed(TOO_LARGE),
                    "raise max_size under [solver], turn Monte Carlo on, or use fewer channels",
                ),
            },
        };
        if self.monte_carlo.slots == 0 {
            return Err(Fault::failed(format!("{why_not} and Monte Carlo is off; {remedy}")));
        } else if !simulator::fits(system, self.monte_carlo) {
            return Err(Fault::failed(format!("{why_not}, and {PAST_MAX_SLOTS}")));
        }
        let finding = simulator::run(system, self.monte_carlo, job.id().to_u128(), None);
        let answer = Answer {
            metrics: metric::evaluate_all(scenario, &finding.estimate.long_run),
            method: Method::Simulation,
            route: None,
            residual: None,
            simulated: Some(finding.in_units(scenario)),
            caveat: (!finding.estimate.settled).then_some(UNSETTLED),
            note: joined([
                Some(why_not),
                finding.note.map(Cow::from),
                short_capture(job, system, &finding.estimate.long_run),
            ]),
        };
        Ok((
            answer,
            Found { long_run: finding.estimate.long_run, errors: finding.estimate.shares_se },
        ))
    }

    /// The answer of a solution, with the simulation that checks it.
    fn solved(&self, job: &Job, scenario: &Scenario, solution: exact::Solution) -> (Answer, Found) {
        let (system, residual, route) = (&scenario.system, solution.residual(), solution.route);
        let method = if residual <= PROMISED { Method::Exact } else { Method::Approximate };
        let falls_short = residual > self.limits.tolerance.max(PROMISED);
        let shortfall =
            solution.shortfall.filter(|_| falls_short).map(|why| stopped(residual, why));
        let found = solution.long_run();
        let (is_wanted, fits) =
            (self.monte_carlo.validates(job.id()), simulator::fits(system, self.monte_carlo));
        let unchecked =
            (is_wanted && !fits).then(|| format!("the row is not checked, since {PAST_MAX_SLOTS}"));
        let check = (is_wanted && fits).then(|| {
            let check =
                simulator::run(system, self.monte_carlo, job.id().to_u128(), Some(&found.means));
            if method == Method::Exact {
                check
            } else {
                check.allowing(system, &found.means, residual)
            }
        });
        let mut metrics = metric::evaluate_all(scenario, &found);
        let lacks_shares = found.shares.iter().any(|share| share.collided.is_nan());
        if lacks_shares {
            metrics[Metric::PuInterferenceMax as usize] = None;
        }
        let simulated = check.as_ref().map(|finding| finding.in_units(scenario));
        let note = joined([
            shortfall.map(Cow::from),
            lacks_shares.then_some(NO_SHARES.into()),
            check.and_then(|it| it.note).map(Cow::from),
            unchecked.map(Cow::from),
            short_capture(job, system, &found),
        ]);
        let answer = Answer {
            metrics,
            method,
            route: Some(route),
            residual: Some(residual),
            simulated,
            caveat: None,
            note,
        };
        (answer, Found { long_run: found, errors: Vec::new() })
    }
}

/// What an answer's metrics follow from, with the standard errors of any simulated shares.
pub(crate) struct Found {
    pub long_run: LongRun,
    pub errors: Vec<Share<Option<f64>>>,
}

type Note = Option<Cow<'static, str>>;

fn joined<const N: usize>(notes: [Note; N]) -> Note {
    notes.into_iter().flatten().reduce(|a, b| format!("{a}, and {b}").into())
}

/// A note, if the job's worst case rests on a few busy periods of its capture.
fn short_capture(job: &Job, system: &System, found: &LongRun) -> Note {
    const LEAST_PERIODS: u64 = 30;
    let capture = job.band()?.capture()?;
    let alone = [Share::of(&found.means)];
    let (worst, _) =
        metric::worst_channel(system, if system.is_band() { &found.shares } else { &alone })?;
    (capture.busy_periods(worst) < LEAST_PERIODS).then_some(Capture::TOO_SHORT.into())
}

/// The note of an answer that falls short. Its error is rounded up to one digit, so that a sweep
/// has few distinct notes.
fn stopped(error: f64, why: Decline) -> String {
    let unit = libm::exp10(libm::log10(error).floor());
    let why = if why == Decline::OutOfWork { "ran out of work" } else { "could get no closer" };
    format!("{STOPPED} {:.0e}, since it {why}", (error / unit).ceil() * unit)
}

/// A valid job, with its plan unless it is to be simulated.
type Task = (Scenario, Option<Plan>);

/// A job that is ready to be solved, from [`Solver::prepare`].
pub struct Prepared<'a> {
    solver: &'a Solver,
    job: &'a Job,
    pub(crate) values: Values,
    pub(crate) task: Result<Task, Fault>,
}

impl Prepared<'_> {
    /// As [`Solver::cost`], so the detector's work counts although it is done.
    pub fn cost(&self) -> Cost {
        self.solver.cost_of(self.job, &self.task)
    }

    /// As [`Solver::solve`].
    pub fn solve(&self) -> Outcome {
        let task = self.task.as_ref().map_err(Clone::clone);
        let answer = task.and_then(|task| Ok(self.solver.answer(self.job, task)?.0));
        Outcome::new(self.job, self.values.clone(), answer)
    }

    /// Does for some jobs at once what is quicker so. No digit of their outcomes depends on it.
    pub fn work_ahead(all: &mut [Self]) {
        let tasks = all.iter_mut().filter_map(|job| job.task.as_mut().ok());
        exact::work_ahead(
            tasks.filter_map(|(scenario, plan)| Some((&scenario.system, plan.as_mut()?))),
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stored_answer_that_fell_short_is_accepted_at_any_tolerance() {
        let note = stopped(2.1e-6, Decline::OutOfWork);
        assert_eq!(
            note,
            "the solver stopped at an estimated error of 3e-6, since it ran out of work"
        );
        assert!(Solver::new().accepts(2.1e-6, Some(&note)));
        assert!(!Solver::new().accepts(2.1e-6, Some(NO_SHARES)));
        assert!(Solver::new().tolerance(1e-5).accepts(2.1e-6, None));
    }
}
