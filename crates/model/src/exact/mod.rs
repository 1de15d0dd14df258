//! Exact solvers.

use crate::system::{Means, System};

pub(crate) struct Solution {
    pub means: Means,
    pub residual: f64,
}

pub(crate) fn size(system: &System) -> u64 {
    (system.buffer as u64 + 1).saturating_mul(1 << system.channels.min(63))
}

pub(crate) fn cost(system: &System) -> (f64, u64) {
    (size(system) as f64 * 1e-6, size(system).saturating_mul(100))
}

pub(crate) fn solve(_: &System) -> Result<Solution, String> {
    Err("no exact solver covers this job".to_owned())
}
