//! How large a job is, and what solving it takes. All are fixed formulas.

use super::explicit::levels;
use super::{algebra::krylov::basis_limit, reduce, single::sweeps};
use crate::system::{Algorithm, System};

/// The size that the solver's limit counts. `docs/methods.md` gives the formula, which is part of
/// the interface: it decides whether a row is exact or simulated.
pub(crate) fn size(system: &System) -> u64 {
    let System { algorithm, stages, channels, buffer, .. } = reduce::core(system);
    let (stages, buffer) = (stages as u64, buffer as u64);
    let (per_channel, per_buffer) = match algorithm {
        _ if channels == 1 => (2, buffer + 1),
        Algorithm::Parallel => (2 * stages + 2, (buffer + channels as u64 + 1) * (buffer + 16)),
        _ => (2, (buffer + 1) * (buffer + 4)),
    };
    u64::saturating_pow(per_channel, channels as u32).saturating_mul(per_buffer)
}

/// Time on one thread and peak memory.
#[derive(Clone, Copy)]
pub(crate) struct Effort {
    pub seconds: f64,
    pub bytes: f64,
}

/// The effort of the route that a job takes first.
pub(crate) fn effort(system: &System) -> Effort {
    let core = reduce::core(system);
    let structured = structured(&core);
    by_levels(&core).filter(|levels| levels.seconds < structured.seconds).unwrap_or(structured)
}

/// Whether doubling the queue's levels is quicker than the structured route.
pub(super) fn favours_levels(core: &System) -> bool {
    by_levels(core).is_some_and(|levels| levels.seconds < structured(core).seconds)
}

/// Seconds per multiplication and addition in a dense product.
const PRODUCT: f64 = 5e-11;

fn by_levels(core: &System) -> Option<Effort> {
    let (heights, middles) = levels::layout(core)?;
    let (stages, channels) = (core.stages as f64, core.channels as i32);
    let patterns = 2f64.powi(channels);
    let (per_level, crossing_share, moves) = match core.algorithm {
        Algorithm::Parallel => {
            (2.0 * (2.0 * stages + 2.0).powi(channels), 0.6, patterns * patterns * 4.0)
        }
        _ => (2.0 * (stages + 2.0) * patterns, 0.4, patterns * 4.0),
    };
    let states = per_level * heights[2] as f64;
    let joins = 2.0 * f64::from(middles.ilog2() + 1);
    let products = 4.0 * states.powi(3) + joins * 3.0 * (crossing_share * states).powi(3);
    (states <= levels::MOST_STATES as f64).then_some(Effort {
        seconds: 3e-5 + PRODUCT * products + 3.0 * states * (moves * 3e-8 + 3e-6),
        bytes: states * (32.0 * states + 72.0 * moves),
    })
}

fn structured(core: &System) -> Effort {
    let (stages, channels) = (core.stages as f64, core.channels as f64);
    let levels = core.buffer as f64 + 1.0;
    let small_chain = 4.0 * (stages + 3.0) * levels;
    let with_basis = |unknowns: f64, others: f64, steps: f64| {
        8.0 * unknowns * (others + steps.min(basis_limit(unknowns as usize) as f64))
    };
    if core.channels == 1 {
        return Effort {
            seconds: small_chain * (7e-7 + 1e-8 * stages),
            bytes: small_chain * 40.0 * (stages + 16.0),
        };
    }
    if core.algorithm == Algorithm::Parallel {
        let configurations = (2.0 * stages + 2.0).powi(core.channels as i32);
        let (unknowns, lanes) = (configurations * 2.0 * levels, 2.0 * (levels + channels));
        let steps = 40.0 + levels.min(100.0);
        return Effort {
            seconds: 1e-4 + steps * (configurations * lanes * channels * 5e-9 + unknowns * 2e-8),
            bytes: with_basis(unknowns, 12.0, 2.0 * steps) + 24.0 * configurations * lanes,
        };
    }
    let entries = if core.su.departure == 0.0 || core.algorithm == Algorithm::P0Q0 {
        1.0
    } else {
        2.0 * (levels - 1.0).max(1.0)
    };
    let patterns = 2f64.powi(core.channels as i32);
    let unknowns = entries * patterns;
    let setup = 4e-6 + channels * small_chain * (3e-8 + entries * 5e-9);
    let matrices =
        32.0 * (channels + 2.0) * entries * entries + small_chain * 50.0 * (stages + 16.0);
    let hop = unknowns * if entries == 1.0 { 3e-10 } else { 2e-9 + 2.0 * entries * PRODUCT };
    if sweeps::suits(core) {
        let hops = 150.0 + 2.0 * entries;
        let bytes = matrices + with_basis(unknowns, 3.0, hops / channels * 3.0);
        return Effort { seconds: setup + hops * (hop + 3e-8), bytes };
    }
    let inverses = patterns * entries.powi(3) * PRODUCT;
    let step = hop + unknowns * (1.5e-8 + channels * 6e-10 + entries * 5e-10);
    Effort {
        seconds: 2.0 * setup + inverses + 60.0 * step,
        bytes: matrices + with_basis(unknowns, 9.0 + 1.5 * entries / channels, 60.0),
    }
}
