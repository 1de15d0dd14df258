//! Both simulators behind one door, for the benchmark. Not a stable interface.

use super::plain;
use super::random::Key;
use crate::detector::Detector;
use crate::job::Job;
use crate::scenario::Scenario;
use crate::system::System;

/// A job with its detector already worked out, so that only simulation is timed.
#[derive(Clone, Copy, Debug)]
pub struct Case {
    system: System,
    job: u128,
}

impl Case {
    /// `None` for an invalid job.
    pub fn new(job: &Job) -> Option<Self> {
        let scenario = Scenario::resolve(&mut job.values.clone(), &Detector::default()).ok()?;
        Some(Self { system: scenario.system, job: job.id().to_u128() })
    }

    /// The frames delivered per slot in the plain loop, which has no warm-up.
    pub fn plain(&self, seed: u64, slots: u64) -> f64 {
        plain::simulate(&self.system, Key { seed, job: self.job, group: 0 }, slots).delivered
    }

    /// The frames delivered per slot in the simulator that sweeps use, and their standard error.
    pub fn vectorised(&self, seed: u64, slots: u64) -> (f64, Option<f64>) {
        let estimate = super::simulate(&self.system, seed, self.job, slots);
        (estimate.means.delivered, estimate.delivered_se)
    }

    /// The seconds that the cost formula gives for [`Self::vectorised`].
    pub fn predicted_seconds(&self, slots: u64) -> f64 {
        super::seconds(&self.system, slots)
    }
}
