//! How a job's slots are laid out: the warm-up, and the groups of replications.
//!
//! Each lane starts where the model does, and discards ten relaxation times. A run is *too short
//! against the chain's memory* if it cannot afford that, if it counts under 100 relaxation times, or
//! if its queue is still growing or has been neither empty nor full.
//!
//! A long run is cut into groups of 64 lanes, each with its own streams and warm-up. Rayon spreads
//! the groups over the threads, and their counts are added into 64 totals.

use pulp::Arch;

use super::backlog::Backlog;
use super::memory::Memory;
use crate::simulator::bits::random::Key;
use crate::simulator::bits::word::LANES;
use crate::simulator::play::cost;
use crate::system::System;

/// The warm-up in relaxation times. It leaves `e^−10` of the start's effect.
const RELAXATIONS: f64 = 10.0;

/// A lane may always warm up for this long, or for twice its counted slots if that is more.
const GRANTED_WARM_UP: u64 = 8192;

/// A long run adds this share to its warm-up, against any slowness that was overlooked.
const SPARE_WARM_UP: u64 = 64;

/// The counted slots of a settled run, over all lanes, span at least this many relaxation times.
const LEAST_SPAN: f64 = 100.0;

/// A run is split into groups only while each keeps this much work, and this many warm-ups' worth
/// of counted slots.
const GROUP_SECONDS: f64 = 0.02;
const GROUP_WARM_UPS: u64 = 6;
const MOST_GROUPS: u64 = 256;

/// Setting up a group.
const START_SECONDS: f64 = 20e-6;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Plan {
    /// The counted slots of one lane, summed over the groups.
    pub length: u64,
    /// The slots that each lane of each group discards.
    pub warm_up: u64,
    pub groups: u64,
    /// The slots of one lane in the trial run that measures the backlog, its warm-up included.
    pub trial: u64,
    pub memory: Memory,
    pub backlog: Backlog,
    /// Whether the warm-up and the count are both long against the relaxation time.
    pub outlasts_memory: bool,
}

impl Plan {
    pub fn new(system: &System, slots: u64, key: Key, arch: Arch) -> Self {
        Self::with(system, slots, Memory::of(system), |memory, slots| {
            Backlog::measure(system, memory, Key { group: u32::MAX, ..key }, arch, slots)
        })
    }

    /// The time that a simulation takes on one thread, by a plan that needs no trial run.
    pub fn seconds(system: &System, slots: u64) -> f64 {
        let outline = Self::with(system, slots, Memory::outline(system), |_, _| Backlog::default());
        let Self { warm_up, groups, trial, .. } = outline;
        let uncounted = (groups as f64 * warm_up as f64 + trial as f64) * LANES as f64;
        START_SECONDS * groups as f64 + cost::per_slot(system) * (slots as f64 + uncounted)
    }

    fn with(
        system: &System,
        slots: u64,
        memory: Memory,
        trial_run: impl Fn(&Memory, [u64; 2]) -> Backlog,
    ) -> Self {
        let length = slots / LANES as u64;
        let most = (2 * length).max(GRANTED_WARM_UP);
        let needed = |relaxation: f64| (RELAXATIONS * relaxation).ceil() as u64;
        // A warm-up that cannot be long enough is not worth the most that it may cost.
        let afford = |relaxation: f64| match needed(relaxation) {
            enough if enough <= most => enough,
            _ => most / 2,
        };

        let radios = memory.relaxation;
        let (mut trial, mut backlog) = (0, Backlog::default());
        if memory.may_queue && !system.saturates() {
            // The larger the buffer, the smaller the drift that matters.
            let counted = needed(radios).max(16 * system.buffer as u64).min(most / 8);
            trial = counted + counted / 2;
            backlog = trial_run(&memory, [counted / 2, counted]);
        }
        let both = radios + backlog.relaxation;
        let warm_up = afford(radios).max(afford(both));

        let by_work = (cost::per_slot(system) * slots as f64 / GROUP_SECONDS) as u64;
        let room = by_work.min(length / GROUP_WARM_UPS / warm_up).clamp(1, MOST_GROUPS);
        let groups = 1 << room.ilog2();
        let mut plan = Self {
            length,
            warm_up: warm_up.max(length / groups / SPARE_WARM_UP),
            groups,
            trial,
            backlog,
            outlasts_memory: false,
            memory,
        };
        plan.outlasts_memory = plan.least_slots() <= slots as f64;
        plan
    }

    /// The fewest counted slots that pay for a whole warm-up, and are long against the memory.
    pub fn least_slots(&self) -> f64 {
        let both = self.memory.relaxation + self.backlog.relaxation;
        let warm_up = (RELAXATIONS * both).ceil();
        let length = if warm_up <= GRANTED_WARM_UP as f64 { 0.0 } else { (warm_up / 2.0).ceil() };
        let least = (length * LANES as f64).max(LEAST_SPAN * both.max(self.memory.round()));
        if both.is_nan() { f64::INFINITY } else { least }
    }

    /// The counted slots of each lane in one group.
    pub fn share(&self, group: u64) -> u64 {
        self.length / self.groups + u64::from(group < self.length % self.groups)
    }
}
