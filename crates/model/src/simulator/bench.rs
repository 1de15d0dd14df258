//! Both simulators behind one door, for the benchmark. Not a stable interface.

use super::bits::random::Key;
use super::plain;
use crate::detector::Detector;
use crate::job::Job;
use crate::scenario::Scenario;
use crate::system::System;

/// A job with its detector already worked out, so that only simulation is timed.
#[derive(Clone, Debug)]
pub struct Case {
    system: System,
    job: u128,
}

impl Case {
    /// `None` for an invalid job.
    pub fn new(job: &Job) -> Option<Self> {
        let scenario =
            Scenario::resolve(job, &mut job.values.clone(), &Detector::default()).ok()?;
        Some(Self { system: scenario.system, job: job.id().to_u128() })
    }

    /// The payload per slot in the plain loop, which has no warm-up and only the built-in algorithms.
    pub fn plain(&self, seed: u64, slots: u64) -> f64 {
        plain::simulate(&self.system, Key { seed, job: self.job, group: 0 }, slots).means.payload
    }

    /// The payload per slot in the simulator that sweeps use, and its standard error.
    pub fn vectorised(&self, seed: u64, slots: u64) -> (f64, Option<f64>) {
        let estimate = super::estimate::simulate(&self.system, seed, self.job, slots, true);
        (estimate.long_run.means.payload, estimate.payload_se)
    }

    /// The seconds that the cost formula gives for [`Self::vectorised`].
    pub fn predicted_seconds(&self, slots: u64) -> f64 {
        super::statistics::plan::Plan::seconds(&self.system, slots)
    }
}
