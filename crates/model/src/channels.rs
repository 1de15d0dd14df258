//! A job's results channel by channel.

use crate::job::Job;
use crate::metric::{self, Metric};
use crate::outcome::{Answer, Outcome, Simulated};
use crate::parameter::Parameter;
use crate::scenario::Scenario;
use crate::solver::{Found, Prepared, Solver};
use crate::system::{LongRun, Means, Share, System};
use crate::values::Values;
use crate::{exact, outcome::Method};

/// One channel of a solved job.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ChannelOutcome {
    /// The job's outcome, with this channel's own parameters, and with only [`Self::METRICS`].
    pub outcome: Outcome,
    /// The share of slots in which the radio is on it, or retunes to it; 1 for parallel radios.
    pub time_share: Option<f64>,
    /// Its standard error, if it is simulated.
    pub time_share_se: Option<f64>,
}

impl ChannelOutcome {
    /// The metrics that a channel has. The first two add up to the job's. Of the times and the
    /// interference, the greatest is the job's worst case.
    pub const METRICS: &[Metric] = &[
        Metric::Throughput,
        Metric::Collisions,
        Metric::PuInterference,
        Metric::DetectionTime,
        Metric::DetectionTimeP90,
        Metric::DetectionTimeP99,
        Metric::SilenceTime,
        Metric::SilenceTimeP99,
        Metric::Threshold,
    ];
}

impl Solver {
    /// Solves a job as [`Self::solve`] does, and gives each of its channels, in hopping order.
    ///
    /// ```
    /// use sensweep_model::{Inputs, Solver};
    ///
    /// let channels = Solver::new().channels(&Inputs::new().job());
    /// assert!(channels.iter().all(|it| it.time_share == Some(1.0 / channels.len() as f64)));
    /// ```
    pub fn channels(&self, job: &Job) -> Vec<ChannelOutcome> {
        let Prepared { values, task, .. } = self.prepare(job);
        let ((scenario, _), (answer, found)) = match task
            .and_then(|task| self.answer(job, &task).map(|found| (task, found)))
        {
            Ok(solved) => solved,
            Err(fault) => {
                let channels = values.number(Parameter::Channels).unwrap_or(1.0) as usize;
                let outcome = Outcome::new(job, values, Err(fault));
                let unsolved = ChannelOutcome { outcome, time_share: None, time_share_se: None };
                return vec![unsolved; channels];
            }
        };
        let (shares, errors) = self.shares(&scenario, &answer, found);
        let channel = |(index, share): (usize, &Share)| {
            let own = scenario.of_band.get(index).map_or(values.clone(), |own| or(own, &values));
            let (error, is_parallel) = (errors.get(index), scenario.system.parallel);
            let answer = on_channel(&scenario, index, &answer, share, error);
            ChannelOutcome {
                outcome: Outcome::new(job, own, Ok(answer)),
                time_share: Some(if is_parallel { 1.0 } else { share.time.clamp(0.0, 1.0) })
                    .filter(|share| !share.is_nan()),
                time_share_se: error.and_then(|error| error.time).filter(|_| !is_parallel),
            }
        };
        shares.iter().enumerate().map(channel).collect()
    }

    /// Each channel's share, also where the job's own metrics did not need it, and any standard errors.
    fn shares(
        &self,
        scenario: &Scenario,
        answer: &Answer,
        Found { long_run: LongRun { means, shares }, errors }: Found,
    ) -> (Vec<Share>, Vec<Share<Option<f64>>>) {
        let (system, count) = (&scenario.system, scenario.system.channels);
        if !shares.is_empty() {
            return (shares, errors);
        } else if !system.parallel && !exact::is_uniform(system) {
            return (exact::unequal_shares(system, &means, self.limits), errors);
        }
        let equal = |all: &f64| all / count as f64;
        let errors = answer.simulated.filter(|_| answer.method == Method::Simulation).map(|run| {
            let payload = run.throughput_se.map(|error| error / scenario.frame_rate());
            let errors = Share { time: None, payload, collided: run.collisions_se };
            vec![errors.map(|error| error.as_ref().map(equal)); count]
        });
        let share = Share { time: 1.0, ..Share::of(&means) }.map(equal);
        (vec![share; count], errors.unwrap_or_default())
    }
}

/// A channel's own values, and for the rest the job's.
fn or(own: &Values, of_job: &Values) -> Values {
    let mut values = own.clone();
    for &parameter in Parameter::ALL.iter().filter(|&&it| own.get(it).is_none()) {
        values.set(parameter, of_job.get(parameter));
    }
    values
}

/// The job's answer as it would be on one channel alone, if that had only its share.
fn on_channel(
    scenario: &Scenario,
    channel: usize,
    answer: &Answer,
    share: &Share,
    error: Option<&Share<Option<f64>>>,
) -> Answer {
    let system: System = scenario.system.on_channel(channel);
    let own = scenario.of_band.get(channel).and_then(|own| own.number(Parameter::Threshold));
    let alone = Scenario {
        system,
        threshold: own.or(scenario.threshold),
        of_band: Vec::new(),
        ..*scenario
    };
    // Rounding can leave a true 0 just below it.
    let Share { payload, collided, .. } = share.map(|&part| if part < 0.0 { 0.0 } else { part });
    let means = Means { payload, collided, ..Means::default() };
    let mut metrics = metric::evaluate_all(&alone, &LongRun { means, shares: Vec::new() });
    for &other in Metric::ALL.iter().filter(|it| !ChannelOutcome::METRICS.contains(it)) {
        metrics[other as usize] = None;
    }
    let simulated = answer.simulated.zip(error).map(|(run, error)| Simulated {
        throughput: alone.frame_rate() * payload,
        throughput_se: error.payload.map(|error| alone.frame_rate() * error),
        collisions: collided,
        collisions_se: error.collided,
        pu_interference_se: metric::interference_errors(&alone.system, &[], error.collided, &[])[0],
        pu_interference_max_se: None,
        ..run
    });
    Answer { metrics, simulated, ..answer.clone() }
}
