//! How large a job is, and what solving it takes.
//!
//! All are fixed formulas, so that every machine picks the same route and the same shards. The
//! constants of the efforts are fits to measured times and peak memory, good to a factor of 2 or 3.

use super::algebra::krylov::basis_limit;
use super::explicit::levels;
use super::single::sweeps;
use super::{RARE, protocol, reduce};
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
const PRODUCT: f64 = 4e-11;
/// Longer vectors than this do not stay in the cache.
const CACHED: f64 = 1e5;

/// `base` to the power of the channels, rounded alike on every platform.
fn per_channel(core: &System, base: f64) -> f64 {
    libm::pow(base, core.channels as f64)
}

fn cube(x: f64) -> f64 {
    x * x * x
}

fn by_levels(core: &System) -> Option<Effort> {
    let (heights, middles) = levels::layout(core)?;
    let (stages, patterns) = (core.stages as f64, per_channel(core, 2.0));
    let (per_level, crossing_share, moves) = match core.algorithm {
        Algorithm::Parallel => (per_channel(core, 2.0 * stages + 2.0), 0.6, patterns * patterns),
        _ => ((stages + 2.0) * patterns, 0.4, patterns),
    };
    let states = 2.0 * per_level * heights[2] as f64;
    let joins = 2.0 * f64::from(middles.ilog2() + 1);
    let products = 4.0 * cube(states) + 3.0 * joins * cube(crossing_share * states);
    (states <= levels::MOST_STATES as f64).then_some(Effort {
        seconds: 3e-5 + PRODUCT * products + states * (moves * 2e-7 + 3e-6),
        bytes: states * (32.0 * states + 300.0 * moves),
    })
}

fn structured(core: &System) -> Effort {
    let stages = core.stages as f64;
    let states = 4.0 * (stages + 3.0) * (core.buffer as f64 + 1.0);
    let small_chain =
        Effort { seconds: states * 2e-8 * (stages + 20.0), bytes: states * 50.0 * (stages + 16.0) };
    if core.channels == 1 {
        small_chain
    } else if core.algorithm == Algorithm::Parallel {
        parallel_radios(core)
    } else {
        single_radio(core, small_chain)
    }
}

/// The bytes of some working vectors, and of a basis that grows for so many steps.
fn vectors(unknowns: f64, working: f64, steps: f64) -> f64 {
    8.0 * unknowns * (working + steps.min(basis_limit(unknowns as usize) as f64))
}

fn parallel_radios(core: &System) -> Effort {
    let (channels, levels) = (core.channels as f64, core.buffer as f64 + 1.0);
    let configurations = per_channel(core, 2.0 * core.stages as f64 + 2.0);
    let (unknowns, lanes) = (configurations * 2.0 * levels, 2.0 * (levels + channels));
    let stiff = protocol::gap(core.pu).min(core.su.departure) < RARE;
    let steps = 40.0 + levels.min(100.0);
    let step = configurations * lanes * channels * 3e-9 + unknowns * 2e-8;
    Effort {
        seconds: 1e-4 + steps * step * if stiff { 3.0 } else { 1.0 },
        bytes: vectors(unknowns, 12.0, 2.0 * steps) + 40.0 * configurations * lanes,
    }
}

/// `small_chain` is the effort of the same job on one channel.
fn single_radio(core: &System, small_chain: Effort) -> Effort {
    let one_entry = core.su.departure == 0.0 || core.algorithm == Algorithm::P0Q0;
    let entries = if one_entry { 1.0 } else { 2.0 * core.buffer.max(1) as f64 };
    let (channels, patterns) = (core.channels as f64, per_channel(core, 2.0));
    let unknowns = entries * patterns;
    let setup = 4e-6 + channels * small_chain.seconds * (0.06 + 0.005 * entries);
    let matrices = 32.0 * (channels + 2.0) * entries * entries + small_chain.bytes;
    let per_unknown = if one_entry {
        2e-10
    } else {
        6e-10 + entries * PRODUCT * if entries > 24.0 { 2.0 } else { 1.0 }
    };
    let hop = unknowns * (per_unknown + if unknowns > CACHED { 6e-10 } else { 0.0 });
    if sweeps::suits(core) {
        let hops = 150.0 + 2.0 * entries;
        let bytes = matrices + vectors(unknowns, 5.0, 2.0 * hops / channels);
        return Effort { seconds: setup + hops * (hop + 3e-8), bytes };
    }
    let inverses = patterns * cube(entries) * PRODUCT;
    let step = hop + unknowns * (1.2e-8 + channels * 6e-10 + entries * 3e-10);
    Effort {
        seconds: 2.0 * setup + inverses + 60.0 * step,
        bytes: matrices + vectors(unknowns, 9.0 + 1.5 * entries / channels, 60.0),
    }
}
