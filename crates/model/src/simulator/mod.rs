//! Monte Carlo simulation of the protocol.

use crate::outcome::Verdict;
use crate::system::{Means, System};

/// What a simulation measured.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Estimate {
    pub means: Means,
    pub delivered_se: Option<f64>,
    pub collided_se: Option<f64>,
    /// The slots counted, over all replications.
    pub slots: u64,
    /// Whether the run was long against the chain's memory.
    pub settled: bool,
}

impl Estimate {
    pub(crate) fn verdict(&self, _: &System, _exact: &Means) -> Verdict {
        Verdict::Inconclusive
    }
}

pub(crate) fn simulate(_: &System, _seed: u64, _job: u128, _slots: u64) -> Estimate {
    Estimate::default()
}

/// The time that [`simulate`] takes on one thread, from a fixed formula.
pub(crate) fn seconds(_: &System, slots: u64) -> f64 {
    slots as f64 * 1e-9
}
