//! What solving a job gives: one row of a result.

use std::borrow::Cow;

use crate::fault::Fault;
use crate::job::{Job, JobId};
use crate::metric::{Metric, Metrics};
use crate::names::named;
use crate::parameter::Parameter;
use crate::protocol::{ModeField, Protocol};
use crate::value::Value;
use crate::values::Values;

named! {
    /// Whether a job has metrics.
    Status {
        /// It has.
        Ok = "ok",
        /// Its combination of values has no meaning.
        Invalid = "invalid",
        /// It has a meaning, but no trustworthy answer was found.
        Failed = "failed",
    }
}

named! {
    /// Where a job's metrics come from.
    Method {
        /// The Markov chain's stationary distribution, to
        /// [`Accuracy::PROMISED`](crate::Accuracy::PROMISED).
        Exact = "exact",
        /// Monte Carlo, since the job has no exact route within the size limit, or that found no
        /// answer.
        Simulation = "simulation",
        /// The same distribution as [`Self::Exact`], to the greater error that
        /// [`Outcome::residual`] gives.
        Approximate = "approximate",
    }
}

named! {
    /// How the simulated values compare with the exact ones.
    Verdict {
        /// They differ by no more than chance explains.
        Agrees = "agrees",
        /// They differ by more: the solver or the simulator is at fault.
        Disagrees = "disagrees",
        /// The run saw too few events, or is short against the chain's memory.
        Inconclusive = "inconclusive",
    }
}

/// A job's Monte Carlo estimates.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Simulated {
    /// Throughput in bit/s.
    pub throughput: f64,
    /// Its standard error, where the run gives one.
    pub throughput_se: Option<f64>,
    /// Collisions per slot.
    pub collisions: f64,
    /// Their standard error, where the run gives one.
    pub collisions_se: Option<f64>,
    /// The standard error of `pu_interference`, where the run stands in for exact metrics and gives
    /// one.
    pub pu_interference_se: Option<f64>,
    /// The same for `pu_interference_max`: that of the worst channel's share.
    pub pu_interference_max_se: Option<f64>,
    /// The slots counted, over all replications.
    pub slots: u64,
    /// About how many would do, if the run was too short and any length would.
    pub slots_needed: Option<u64>,
    /// The comparison with the exact values, where there are any.
    pub verdict: Option<Verdict>,
}

impl Simulated {
    /// A run of which nothing is known.
    pub(crate) const UNKNOWN: Self = Self {
        throughput: 0.0,
        throughput_se: None,
        collisions: 0.0,
        collisions_se: None,
        pu_interference_se: None,
        pu_interference_max_se: None,
        slots: 0,
        slots_needed: None,
        verdict: None,
    };
}

/// A solved job. No value in it is NaN or infinite.
#[derive(Clone, Debug, PartialEq)]
pub struct Outcome {
    id: JobId,
    values: Values,
    own_protocol: Option<Protocol>,
    answer: Result<Answer, Fault>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Answer {
    pub metrics: Metrics,
    pub method: Method,
    pub route: Option<&'static str>,
    pub residual: Option<f64>,
    pub simulated: Option<Simulated>,
    pub caveat: Option<&'static str>,
    pub note: Option<Cow<'static, str>>,
}

impl Outcome {
    /// The outcome of a job whose `answer` may write derived values beside those of the job.
    pub(crate) fn of(job: &Job, answer: impl FnOnce(&mut Values) -> Result<Answer, Fault>) -> Self {
        let mut values = job.values.clone();
        let answer = answer(&mut values);
        Self::new(job, values, answer)
    }

    pub(crate) fn new(job: &Job, values: Values, answer: Result<Answer, Fault>) -> Self {
        Self { id: job.id(), values, own_protocol: job.own_protocol.clone(), answer }
    }

    /// The job's id.
    #[inline]
    pub fn id(&self) -> JobId {
        self.id
    }

    /// The value used for a parameter, derived ones included; `None` if it differs between the
    /// channels. Never [`Value::Slots`].
    #[inline(always)]
    pub fn value(&self, parameter: Parameter) -> Option<Value> {
        let derived =
            || self.metric(Metric::Threshold).filter(|_| parameter == Parameter::Threshold);
        self.values.shown(parameter).or_else(|| derived().map(Value::Real))
    }

    /// As [`Job::mode_value`].
    pub fn mode_value(&self, mode: &str, field: ModeField) -> Option<Value> {
        self.own_protocol.as_ref()?.mode(mode)?.value(field)
    }

    /// A metric; `None` where it has no finite value, or the status is not [`Status::Ok`].
    #[inline]
    pub fn metric(&self, metric: Metric) -> Option<f64> {
        self.answer.as_ref().ok()?.metrics[metric as usize]
    }

    /// Whether the job has metrics.
    #[inline]
    pub fn status(&self) -> Status {
        match self.answer {
            Ok(_) => Status::Ok,
            Err(Fault::Invalid(_)) => Status::Invalid,
            Err(Fault::Failed(_)) => Status::Failed,
        }
    }

    /// Why the job has no metrics, or why they need care, and what to change.
    /// Jobs with the same cause have the same message.
    #[inline]
    pub fn message(&self) -> Option<&str> {
        match &self.answer {
            Ok(answer) => answer.caveat,
            Err(Fault::Invalid(message) | Fault::Failed(message)) => Some(message),
        }
    }

    /// Why a sound job was simulated, how far its solver got, why its verdict is inconclusive, or
    /// that its run fell short of the precision. It casts no doubt on the metrics, as a
    /// [`Self::message`] does.
    #[inline]
    pub fn note(&self) -> Option<&str> {
        self.answer.as_ref().ok()?.note.as_deref()
    }

    /// Where the metrics come from.
    #[inline]
    pub fn method(&self) -> Option<Method> {
        Some(self.answer.as_ref().ok()?.method)
    }

    /// The solver that gave the metrics, unless they are simulated. The names may change between
    /// releases.
    #[inline]
    pub fn route(&self) -> Option<&'static str> {
        self.answer.as_ref().ok()?.route
    }

    /// How far an exact solution is from its balance equations. For an approximate one, it
    /// estimates from above the greatest relative error in the means.
    #[inline]
    pub fn residual(&self) -> Option<f64> {
        self.answer.as_ref().ok()?.residual
    }

    /// The Monte Carlo estimates, if the job was simulated.
    #[inline]
    pub fn simulated(&self) -> Option<Simulated> {
        self.answer.as_ref().ok()?.simulated
    }
}
