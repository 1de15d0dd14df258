//! The settings of `[monte_carlo]`.

use crate::job::JobId;

/// How much to simulate.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct MonteCarlo {
    /// Counted slots per job, over all replications; 0 turns simulation off.
    pub slots: u64,
    /// With the job's id, fixes every random number.
    pub seed: u64,
    /// The share of exactly solved jobs to validate, picked by id.
    pub fraction: f64,
    /// With one, a run goes past `slots` until it is long against the chain's memory, and the
    /// standard error of the throughput is at most this share of it.
    pub precision: Option<f64>,
    /// How far a run may grow. It never cuts one below `slots`.
    pub max_slots: u64,
    /// Whether `slots` was chosen, although it has its default. If it was not, a run that stands in
    /// for an exact answer grows until it is long against the chain's memory.
    pub fixed_slots: bool,
}

impl Default for MonteCarlo {
    fn default() -> Self {
        Self {
            slots: 1_000_000,
            seed: 1,
            fraction: 1.0,
            precision: None,
            max_slots: 1_000_000_000,
            fixed_slots: false,
        }
    }
}

impl MonteCarlo {
    /// The longest run that is worth asking for: weeks for one job, and still exact as a float.
    pub const MOST_SLOTS: u64 = 1_000_000_000_000_000;

    /// No simulation at all.
    pub fn off() -> Self {
        Self { slots: 0, ..Self::default() }
    }

    /// Whether this job is among those validated. A larger fraction keeps a smaller one's picks.
    pub fn validates(&self, id: JobId) -> bool {
        let position = (id.to_u128() as u64 >> 11) as f64 / (1u64 << 53) as f64;
        self.slots > 0 && position < self.fraction
    }

    pub(crate) fn may_grow(&self) -> bool {
        self.precision.is_some() || (!self.fixed_slots && self.slots == Self::default().slots)
    }

    /// The most slots that a run counts where it stands in for an exact answer.
    pub fn stand_in_cap(&self) -> u64 {
        if self.may_grow() { self.max_slots.max(self.slots) } else { self.slots }
    }

    /// The most slots that a run counts where it checks a solved job.
    pub fn cap(&self) -> u64 {
        if self.precision.is_some() { self.max_slots.max(self.slots) } else { self.slots }
    }
}
