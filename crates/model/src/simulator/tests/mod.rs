//! Tests of the simulator as a whole, and the systems that they share.

mod estimates;
mod lasting;
mod lengths;
mod verdicts;

use pulp::Arch;

use super::estimate::Estimate;
use crate::system::{ErrorRates, Means, OnOff, System};
use crate::testing::Classic;

const SLOTS: u64 = 1_000_000;
const SATURATED: OnOff = on_off(1.0, 0.0);

/// The paper's usual job, with short sensing.
const USUAL: Classic = Classic {
    algorithm: "P1Q1",
    stages: 4,
    channels: 6,
    buffer: 0,
    pu: on_off(0.01, 0.01),
    su: SATURATED,
    stage: errors(0.36, 0.1),
    long: errors(0.13, 2e-5),
};

const fn on_off(arrival: f64, departure: f64) -> OnOff {
    OnOff { arrival, departure }
}

const fn errors(false_alarm: f64, miss: f64) -> ErrorRates {
    ErrorRates { false_alarm, miss }
}

/// Simulates one of the paper's systems.
fn simulate(system: &Classic, seed: u64, job: u128, slots: u64) -> Estimate {
    super::simulate(&system.system(), seed, job, slots, false)
}

fn exact(system: &System) -> Means {
    crate::exact::solve(system).unwrap().means
}

/// Every instruction set that this CPU has, the portable one first.
pub(super) fn instruction_sets() -> Vec<Arch> {
    let sets = [
        Some(Arch::Scalar),
        #[cfg(target_arch = "x86_64")]
        pulp::x86::V3::try_new().map(Arch::V3),
        #[cfg(target_arch = "x86_64")]
        pulp::x86::V4::try_new().map(Arch::V4),
    ];
    sets.into_iter().flatten().collect()
}
