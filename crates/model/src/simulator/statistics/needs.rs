//! How many counted slots would do, judged from a run of any length.
//!
//! Each answer has a margin for its own noise, and is infinite where no length would do.

use super::memory;
use super::verdict::{EXACT_ZERO, Evidence};
use crate::simulator::bits::word::LANES;
use crate::simulator::play::sample::Sample;
use crate::system::{Means, System};

/// The queue's relaxation time is measured anew in each run, and seldom comes out twice as long.
const QUEUE_MARGIN: f64 = 2.0;

/// Nothing tells when a queue that has met neither of its ends will do so.
const QUEUE_GUESS: f64 = 8.0;

/// With this many clumps of events to a lane, 86% of the lanes see one, where a verdict needs half.
pub const CLUMPS_PER_LANE: f64 = 2.0;

/// Fewer lanes than this with an event say little about how often one comes.
const TELLING_LANES: usize = 4;

/// One variance from 64 lanes is over this many times another in 2% of cases, by Fisher's F distribution.
pub const VARIANCE_MARGIN: f64 = 1.7;

/// Rounds a number of slots up to two digits.
pub fn rounded_up(slots: f64) -> u64 {
    let slots = slots.ceil() as u64;
    let unit = 10_u64.pow(slots.max(10).ilog10() - 1);
    slots.div_ceil(unit).saturating_mul(unit)
}

impl Evidence {
    fn slots(&self) -> f64 {
        (self.plan.length.max(1) * LANES as u64) as f64
    }

    /// To be long against the chain's memory.
    pub fn slots_to_forget(&self, system: &System) -> f64 {
        let (plan, memory) = (&self.plan, &self.plan.memory);
        let least = plan.least_slots() * if plan.trial > 0 { QUEUE_MARGIN } else { 1.0 };
        if memory.may_queue != memory.must_queue {
            // Chance decides once and for all whether such a queue fills.
            f64::INFINITY
        } else if plan.outlasts_memory && !plan.backlog.has_settled(system, memory, &self.counts) {
            least.max(QUEUE_GUESS * self.slots())
        } else {
            least
        }
    }

    /// For most lanes to see a delivery and a collision, if those occur.
    pub fn slots_to_see_events(&self, system: &System, exact: &Means) -> f64 {
        let occurring = self.compared(exact).into_iter().filter(|(_, mean)| *mean >= EXACT_ZERO);
        let periods = occurring.map(|(counts, mean)| self.period(system, counts, mean));
        CLUMPS_PER_LANE * LANES as f64 * periods.fold(0.0, f64::max)
    }

    /// For the throughput's standard error to be at most this share of it.
    pub fn slots_to_reach(&self, precision: f64, system: &System, exact: Option<&Means>) -> f64 {
        let counts = &self.counts.payload;
        let relative_variance = if counts.sum() > 0.0 {
            self.slots() * (counts.error() / counts.mean()).powi(2)
        } else {
            let mean = exact.map(|exact| exact.payload).filter(|&mean| mean >= EXACT_ZERO);
            mean.map_or(0.0, |mean| self.period(system, counts, mean))
        };
        VARIANCE_MARGIN * relative_variance / precision / precision
    }

    /// The mean slots from one clump of events to the next, for events with this `mean` in a slot.
    ///
    /// If clumps come at random, a lane of `n` slots sees none with probability `exp(−n / period)`.
    fn period(&self, system: &System, counts: &Sample, mean: f64) -> f64 {
        let (seen, lanes) = (counts.lanes_with_any(), LANES as f64);
        if seen == LANES {
            return 0.0;
        }
        let by_lanes = self.slots() / lanes / -libm::log1p(-(seen as f64).max(0.5) / lanes);
        if seen >= TELLING_LANES {
            return by_lanes;
        }
        // A clump lasts for a pass through the modes, or else for a burst of the rarest traffic.
        let by_bursts = memory::burst_period(system).min(self.plan.memory.reach(system) / mean);
        by_lanes.max(by_bursts).max(memory::cycle(system) / mean)
    }
}
